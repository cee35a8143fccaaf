"""ABNF, by RFC 5234 and RFC 7405, with the core rules and HTTP's `#` lists."""

import re

from lark import Token

from boltzword.errors import InputError, Place, quoted
from boltzword.formats.linking import linked
from boltzword.formats.meta import read_into
from boltzword.formats.options import Options
from boltzword.formats.sheet import Sheet
from boltzword.model.charset import CharSet
from boltzword.model.definition import Definition
from boltzword.model.expression import Choice, Concat, Expression, Name, Repeat, names_in

_NAME = r"[A-Za-z][A-Za-z0-9_-]*+"
_NOTATION = rf"""
start: rule*
rule: HEAD _DEFINED choice
choice: sequence (("/" | "|") sequence)*
sequence: (atom | counted)+
counted: TIMES atom
?atom: NAME | STRING | NUMBERS | PROSE | "(" choice ")" | "[" choice "]" -> optional
HEAD.2: /(?:{_NAME}|<{_NAME}>)(?=(?:\s|;[^\n]*+)*+=)/
NAME: /{_NAME}/
_DEFINED: /=\/?/
STRING: /(?:%[sSiI])?"[^"\n]*"/
NUMBERS: /%[bBdDxX][0-9A-Fa-f]+(?:-[0-9A-Fa-f]+|(?:\.[0-9A-Fa-f]+)*)/
PROSE: /<[^>]*>/
TIMES: /[0-9]*[*#][0-9]*|[0-9]+/
%ignore /\s+|;[^\n]*/
"""
_REMEDY = 'a rule reads name = 1*other "text" / %x30-39, and a comment starts with ;'
_BASES = {"b": 2, "d": 10, "x": 16}
# Each is a choice of sequences, whose items are ranges of code points or other core rules.
_CORE = {
    "ALPHA": "41-5A|61-7A",
    "BIT": "30-31",
    "CHAR": "01-7F",
    "CR": "0D",
    "CRLF": "CR LF",
    "CTL": "00-1F|7F",
    "DIGIT": "30-39",
    "DQUOTE": "22",
    "HEXDIG": "DIGIT|41-46|61-66",
    "HTAB": "09",
    "LF": "0A",
    "LWSP": "WSP|CRLF WSP",
    "OCTET": "00-FF",
    "SP": "20",
    "VCHAR": "21-7E",
    "WSP": "SP|HTAB",
}


class _Sheet(Sheet):
    """Names ignore case. Each is known by the way that its first definition writes it."""

    def __init__(self, document: Place, options: Options) -> None:
        super().__init__(document, options)
        heads = re.findall(rf"(?m)^[ \t]*+<?({_NAME})>?\s*+=", document.text)
        self._heads = {name.lower(): name for name in [*_CORE, *reversed(heads)]}

    def written(self, name: str) -> str:
        return self._heads.setdefault(name.lower(), name)

    def rule(self, parts: tuple[Token, Expression]) -> None:
        self.add(self.written(parts[0].strip("<>")), parts[1])

    def NAME(self, token: Token) -> Expression:
        return Name(self.written(str(token)), self.at(token))

    def PROSE(self, token: Token) -> Expression:
        if known := self._heads.get(token[1:-1].lower()):
            return Name(known, self.at(token))
        return self.prose("prose", token)

    def STRING(self, token: Token) -> Expression:
        prefix, text, _ = token.split('"')
        is_exact = prefix.lower() == "%s"
        return self.text(text, lambda c: c if is_exact or not c.isascii() else c + c.swapcase())

    def NUMBERS(self, token: Token) -> Expression:
        try:
            codes = [
                int(digits, _BASES[token[1].lower()]) for digits in re.split("[-.]", token[2:])
            ]
        except ValueError:
            raise InputError(
                f"{quoted(token)} has a digit outside its base",
                "%x is hexadecimal",
                place=self.at(token),
            ) from None
        spans = [codes] if "-" in token else [[code, code] for code in codes]
        return Concat(tuple(self.among([self.span(low, high, token)]) for low, high in spans))

    def counted(self, parts: tuple[Token, Expression]) -> Expression:
        token, body = parts
        least, *most = re.split("[*#]", token)
        repeat = self.repeat(body, least, most[0] if most else least, token)
        if "#" not in token or not isinstance(repeat, Repeat):
            return repeat
        blanks = Repeat(self.among([CharSet.of(" \t")]), 0, None)
        further = Concat((blanks, self.text(","), blanks, body))
        rest = Repeat(further, max(repeat.least - 1, 0), repeat.most and repeat.most - 1)
        return Repeat(Concat((body, rest)), min(repeat.least, 1), 1)

    def add_core_rules(self) -> None:
        """Only those in use, so that the alphabet gains no character that no word can hold."""
        bodies = [body for own in self.rules.values() for body in own]
        wanted = [use.name for use in names_in(*bodies)]
        for name in (wanted := [*wanted, self.written(self.options.start or "")]):
            if name in _CORE and name not in self.rules:
                options = [list(map(self._core, own.split())) for own in _CORE[name].split("|")]
                body = Choice(tuple(Concat(tuple(items)) for items in options))
                self.add(name, Repeat(body, 0, None) if name == "LWSP" else body)
                wanted += [use.name for use in names_in(body)]

    def _core(self, item: str) -> Expression:
        if item in _CORE:
            return Name(self.written(item))
        return self.among([CharSet((int(item[:2], 16), int(item[-2:], 16) + 1))])


def read(document: Place, options: Options) -> Definition:
    read_into(sheet := _Sheet(document, options), _NOTATION, _REMEDY)
    sheet.add_core_rules()
    return linked(sheet)
