"""llama.cpp's GBNF."""

import re

from lark import Token

from boltzword.errors import InputError, Place, quoted
from boltzword.formats.linking import linked
from boltzword.formats.meta import read_into
from boltzword.formats.options import Options
from boltzword.formats.sheet import Sheet
from boltzword.model.charset import ANY_LETTER
from boltzword.model.definition import Definition
from boltzword.model.expression import Concat, Expression, Name

_NOTATION = r"""
start: rule*
rule: HEAD "::=" choice
choice: sequence ("|" sequence)*
sequence: item*
?item: NAME | STRING | CLASS | ANY | TOKEN | "(" choice ")"
     | item TIMES -> postfix | item BRACES -> counted
HEAD.2: /[\w-]++(?=\s*+::=)/
NAME: /[\w-]+/
STRING: /"(?:\\[\s\S]|[^"\\])*+"/
CLASS: /\[(?:\\[\s\S]|[^\]\\])*+\]/
ANY: "."
TOKEN: /!?<[^>\n]+>/
TIMES: /[*+?]/
BRACES: /\{\s*+[0-9]*+\s*+(?:,\s*+[0-9]*+\s*+)?\}/
%ignore /\s+|#[^\n]*/
"""
_REMEDY = 'a rule reads name ::= "text" (other | [a-z]){1,3}'
_MEMBER = r"\\x[0-9a-fA-F]{2}|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}|\\?[\s\S]"
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}


class _Sheet(Sheet):
    def rule(self, parts: tuple[Token, Expression]) -> None:
        self.rules[str(parts[0])] = [parts[1]]

    def NAME(self, token: Token) -> Expression:
        return Name(str(token), self.at(token))

    def ANY(self, token: Token) -> Expression:
        return ANY_LETTER

    def TOKEN(self, token: Token) -> Expression:
        return self.prose("model's token", token)

    def STRING(self, token: Token) -> Expression:
        codes = [self._code(member, token) for member in re.findall(_MEMBER, token[1:-1])]
        return Concat(tuple(self.among([self.span(code, code, token)]) for code in codes))

    def CLASS(self, token: Token) -> Expression:
        negated = token[1] == "^"
        members = re.findall(f"({_MEMBER})(?:-({_MEMBER}))?", token[1 + negated : -1])
        spans = [
            self.span(self._code(a, token), self._code(b or a, token), token) for a, b in members
        ]
        return self.among(spans, negated)

    def counted(self, parts: tuple[Expression, Token]) -> Expression:
        least, comma, most = "".join(parts[1][1:-1].split()).partition(",")
        return self.repeat(parts[0], least, most if comma else least, parts[1])

    def _code(self, member: str, token: Token) -> int:
        if len(member) > 2:
            return int(member[2:], 16)
        if len(member) == 2 and member[1].isalnum() and member[1] not in _ESCAPES:
            remedy = r"the escapes are \n, \r, \t, \xHH, \uHHHH and \UHHHHHHHH"
            raise InputError(f"unknown escape {quoted(member)}", remedy, place=self.at(token))
        return ord(_ESCAPES.get(member[1:], member[-1]))


def read(document: Place, options: Options) -> Definition:
    read_into(sheet := _Sheet(document, options), _NOTATION, _REMEDY)
    return linked(sheet, "root" if "root" in sheet.rules else None, strict=True)
