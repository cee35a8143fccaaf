"""The EBNF of ISO/IEC 14977, and Wirth's form of it, which has no commas."""

import re

from lark import Token

from boltzword.errors import Place
from boltzword.formats.linking import linked
from boltzword.formats.meta import blanked, read_into, unexpected
from boltzword.formats.options import Options
from boltzword.formats.sheet import Sheet
from boltzword.model.definition import Definition
from boltzword.model.expression import Concat, Expression, Name

_STRING = r""""[^"\n]*"|'[^'\n]*'|`[^`\n]*`"""
_WORD = r"\w++(?:-\w++)*+"
_NOTATION = rf"""
start: rule*
rule: NAME _DEFINED choice _END
choice: sequence (_OR sequence)*
sequence: (term | ",")*
?term: factor | factor MINUS factor -> exception | factor LONE_MINUS -> not_empty
?factor: atom | TIMES atom -> counted
?atom: NAME -> use | STRING -> string | STRING _THROUGH STRING -> between | SPECIAL
     | "(" choice ")" | ("[" | "(/") choice ("]" | _END_OPTION) -> optional
     | ("{{" | "(:") choice ("}}" | ":)") -> loop
NAME: /(?![0-9]){_WORD}(?:\s++{_WORD}(?!\s*+\*))*+/
STRING: /{_STRING}/
SPECIAL: /\?[^?]*\?/
TIMES: /[0-9]+\s*\*/
LONE_MINUS.2: /-(?=\s*+[,;.|\/!)\]}}])/
MINUS: "-"
_DEFINED: /=|::=/
_THROUGH.2: /…|\.\.\.?/
_END: /[;.]/
_END_OPTION.2: "/)"
_OR: /[|\/!]/
%ignore /\s+/
"""
_REMEDY = 'a rule reads name = "text", { other }, [ "x" | "y" ] ; and ends with ; or .'


class _Sheet(Sheet):
    """Spaces inside a name do not count, so `white space` and `whitespace` are one rule."""

    def __init__(self, document: Place, options: Options) -> None:
        super().__init__(document, options)
        self._heads: dict[str, str] = {}

    def written(self, name: str) -> str:
        return self._heads.get("".join(name.split()), " ".join(name.split()))

    def rule(self, parts: tuple[Token, Expression]) -> None:
        self.add(
            self._heads.setdefault("".join(parts[0].split()), self.written(parts[0])), parts[1]
        )

    def use(self, parts: list[Token]) -> Expression:
        return Name(" ".join(parts[0].split()), self.at(parts[0]))

    def resolved(self, name: Name) -> Expression:
        """A name that no rule has may be several in a row, or one less another."""
        if (known := self.written(name.name)) != name.name:
            return Name(known, name.place)
        words = name.name.split() if name.name[0] != "?" else []
        if len(words) > 1 and any(word in self.rules for word in words):
            return Concat(tuple(Name(word, name.place) for word in words))
        left, minus, right = name.name.partition("-")
        if left in self.rules and right in self.rules:
            token = Token("MINUS", minus, name.place.offset if name.place else 0)
            return self.exception((Name(left), token, Name(right)))
        return name

    def string(self, parts: list[Token]) -> Expression:
        return self.text(parts[0][1:-1])

    def between(self, ends: list[Token]) -> Expression:
        if long := [end for end in ends if len(end) != 3]:
            remedy = "a range needs one character at each end"
            raise unexpected(self.document, self.at(long[0]).offset, remedy, long[0])
        return self.among([self.span(ord(ends[0][1]), ord(ends[1][1]), ends[0])])

    def SPECIAL(self, token: Token) -> Expression:
        return self.prose("special sequence", token)

    def counted(self, parts: tuple[Token, Expression]) -> Expression:
        times = re.sub(r"\D", "", parts[0])
        return self.repeat(parts[1], times, times, parts[0])

    def not_empty(self, parts: tuple[Expression, Token]) -> Expression:
        return self.exception((*parts, Concat()))


def read(document: Place, options: Options) -> Definition:
    text = blanked(document, "(*", "*)", rf"{_STRING}|\?[^?]*\?")
    read_into(sheet := _Sheet(document, options), _NOTATION, _REMEDY, text)
    return linked(sheet)
