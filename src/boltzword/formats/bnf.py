"""Plain BNF, as `<a> ::= "x" <a> | ""` or as `A -> "x" A | ε`. Its letters are characters."""

import re

from lark import Token

from boltzword.errors import Place
from boltzword.formats.linking import linked
from boltzword.formats.meta import read_into
from boltzword.formats.options import Options
from boltzword.formats.sheet import Sheet
from boltzword.model.definition import Definition
from boltzword.model.expression import Concat, Expression, Name

_ANGLED = r"<[^<>\n]+>"
_NAME = rf"(?:{_ANGLED}|[^\W\d]\w*+(?:-\w++)*+)"
_ARROW = r"(?:::=|:=|->|→)"
# A semicolon starts a comment, unless it ends a rule and the next rule follows on the same line.
_NOTATION = rf"""
start: rule*
rule: HEAD _ARROW choice
choice: sequence ("|" sequence)*
sequence: (atom | postfix)*
postfix: atom TIMES
?atom: NAME | STRING | "(" choice ")" | "[" choice "]" -> optional | "{{" choice "}}" -> loop
HEAD.2: /{_NAME}(?=\s*{_ARROW})/
NAME: /{_NAME}/
STRING: /"[\\]"(?![^\s|])|'[\\]'(?![^\s|])|"(?:\\[\s\S]|[^"\\])*+"|'(?:\\[\s\S]|[^'\\])*+'/
TIMES: /[*+?]/
_ARROW: /{_ARROW}/
%ignore /\s+|(?<=["'>\w)\]}}*+?]);(?=[ \t]*{_NAME}\s*{_ARROW})|(?:;|#|\/\/)[^\n]*/
"""
# As in the ALGOL 60 report: every mark outside the angle brackets stands for itself.
_UNQUOTED = rf"""
start: rule*
rule: HEAD _ARROW choice
choice: sequence ("|" sequence)*
sequence: (NAME | MARK)*
HEAD.4: /{_ANGLED}(?=\s*{_ARROW})/
_ARROW.3: /(?<=[>\s])::=/
NAME.2: /<\w[\w' -]*>/
MARK: /[^\s|]/
%ignore /\s+/
%ignore COMMENT
COMMENT.5: /(?<![^\n])[ \t]*(?:;|#|\/\/)[^\n]*/
"""
_REMEDY = 'a rule reads <name> ::= "text" <other> | "", with its literal text in plain quotes'
_EMPTY_NAMES = ("ε", "ϵ", "λ", "epsilon", "empty")
_ESCAPE = re.compile(r"""\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|[nrt\\"'])""")


class _Sheet(Sheet):
    def rule(self, parts: tuple[Token, Expression]) -> None:
        self.add(self.written(parts[0]), parts[1])

    def NAME(self, token: Token) -> Expression:
        return Name(self.written(token), self.at(token))

    def STRING(self, token: Token) -> Expression:
        return self.text(_ESCAPE.sub(_unescaped, token[1:-1]))

    def MARK(self, token: Token) -> Expression:
        return self.text("" if token in "εϵ" else token)

    def resolved(self, name: Name) -> Expression:
        return Concat() if name.name in _EMPTY_NAMES else name

    def written(self, name: str) -> str:
        return " ".join(name.removeprefix("<").removesuffix(">").split())


def read(document: Place, options: Options) -> Definition:
    rules = re.sub(r"(?m)^[ \t]*+(?:;|#|//).*", "", document.text)
    has_no_quote = re.match(rf"\s*+{_ANGLED}\s*::=", rules) and not re.search("[\"']", rules)
    is_unquoted = has_no_quote and re.search(r"[^\s|;()*+?]", re.sub(f"{_ANGLED}|::=", "", rules))
    read_into(sheet := _Sheet(document, options), _UNQUOTED if is_unquoted else _NOTATION, _REMEDY)
    return linked(sheet, strict=True)


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    if len(code) > 1:
        return chr(int(code[1:], 16))
    return {"n": "\n", "r": "\r", "t": "\t"}.get(code, code)
