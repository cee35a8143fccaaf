"""The EBNF of W3C's specifications, as section 6 of XML 1.0 defines it."""

import re

from lark import Token

from boltzword.errors import Place, notes
from boltzword.formats.linking import linked
from boltzword.formats.meta import read_into
from boltzword.formats.options import Options
from boltzword.formats.sheet import Sheet
from boltzword.model.definition import Definition
from boltzword.model.expression import Expression, Name

_NAME = r"[^\W\d]\w*+(?:[-.]\w++)*+"
_NOTATION = rf"""
start: (rule | TERMINALS | PASS choice)*
rule: HEAD "::=" choice ";"?
choice: sequence ("|" sequence)*
sequence: (item | exception)*
exception: (item | exception) MINUS item
?item: NAME | STRING | CODE | CLASS | "(" choice ")" | item TIMES -> postfix
HEAD.3: /{_NAME}(?=(?:\s|\/\*(?:(?!\*\/)[\s\S])*+\*\/)*+::=)/
NAME: /{_NAME}/
STRING: /"[^"\n]*"|'[^'\n]*'/
CODE.2: /#x[0-9a-fA-F]+/
CLASS: /\[[^\]\n]+\]/
TIMES: /[*+?]/
MINUS: "-"
TERMINALS: "@terminals"
PASS: "@pass"
NOISE.2: /(?<![^\n])[^\S\n]*+\[\w+\](?=[^\S\n]*+{_NAME}\s*+::=)|\[\s*(?i:wfc|vc|nsc):[^\]]*\]/
%ignore NOISE
%ignore /\n|[^\S\n]+|\/\*[\s\S]*?\*\/|(?:#|\/\/)[^\n]*/
"""
_REMEDY = "a rule reads name ::= 'text' (other | [a-z#x20])*"
_MEMBER = r"#x[0-9a-fA-F]+|."


class _Sheet(Sheet):
    def rule(self, parts: tuple[Token, Expression]) -> None:
        self.add(str(parts[0]), parts[1])

    def NAME(self, token: Token) -> Expression:
        return Name(str(token), self.at(token))

    def STRING(self, token: Token) -> Expression:
        return self.text(token[1:-1])

    def CODE(self, token: Token) -> Expression:
        return self.among([self.span(_code(token), _code(token), token)])

    def CLASS(self, token: Token) -> Expression:
        negated = token[1] == "^" and len(token) > 3
        members = re.findall(f"({_MEMBER})(?:-({_MEMBER}))?", token[1 + negated : -1])
        return self.among([self.span(_code(a), _code(b or a), token) for a, b in members], negated)

    def TERMINALS(self, token: Token) -> None:
        notes.info("letters are characters here, so no white space is put between the terminals")


def read(document: Place, options: Options) -> Definition:
    read_into(sheet := _Sheet(document, options), _NOTATION, _REMEDY)
    return linked(sheet)


def _code(member: str) -> int:
    return int(member[2:], 16) if len(member) > 1 else ord(member)
