"""The rules that a reader has found, for the notations whose letters are characters."""

from collections.abc import Callable
from dataclasses import replace

from lark import Token
from lark.visitors import Transformer_NonRecursive

from boltzword.errors import InputError, Place, quoted
from boltzword.formats.options import Options
from boltzword.model.charset import ANY_LETTER, CharSet
from boltzword.model.expression import Choice, Concat, Expression, Name, Repeat

TIMES = {"*": (0, None), "+": (1, None), "?": (0, 1)}


class Sheet(Transformer_NonRecursive[Token, None]):
    """Turns a notation's parse tree into rules. Each reader adds the callbacks of its own parts.

    Sets of letters are kept whole, and cut to the alphabet once every named character is known.
    """

    def __init__(self, document: Place, options: Options) -> None:
        super().__init__()
        self.document, self.options = document, options
        self.rules: dict[str, list[Expression]] = {}
        self.named: list[CharSet] = []
        self.prose_kinds: dict[str, str] = {}
        self.exceptions: dict[str, tuple[Expression, Expression, Place]] = {}

    # Callbacks that every notation has

    def choice(self, options: list[Expression]) -> Expression:
        return options[0] if len(options) == 1 else Choice(tuple(options))

    def sequence(self, parts: list[Expression]) -> Expression:
        return parts[0] if len(parts) == 1 else Concat(tuple(parts))

    def optional(self, parts: list[Expression]) -> Expression:
        return Repeat(parts[0], 0, 1)

    def loop(self, parts: list[Expression]) -> Expression:
        return Repeat(parts[0], 0, None)

    def postfix(self, parts: tuple[Expression, Token]) -> Expression:
        return Repeat(parts[0], *TIMES[parts[1]])

    def exception(self, parts: tuple[Expression, Token, Expression]) -> Expression:
        name = f"\0{len(self.exceptions)}"
        self.exceptions[name] = parts[0], parts[2], self.at(parts[1])
        return Name(name)

    # Building blocks for the readers

    def at(self, token: Token) -> Place:
        return replace(self.document, offset=token.start_pos or 0)

    def add(self, name: str, body: Expression) -> None:
        self.rules.setdefault(name, []).append(body)

    def span(self, low: int, high: int, token: Token) -> CharSet:
        if not low <= high < 0x110000:
            cause = "runs backwards" if low > high else "is past the last code point, 10FFFF"
            raise InputError(f"{quoted(token)} {cause}", "correct the range", place=self.at(token))
        return CharSet((low, high + 1))

    def among(self, spans: list[CharSet], negated: bool = False) -> CharSet:
        self.named += [span for span in spans if not negated or len(span) == 1]
        return ANY_LETTER - CharSet.union(spans) if negated else CharSet.union(spans)

    def text(self, text: str, cases: Callable[[str], str] = str) -> Expression:
        return Concat(tuple(self.among([CharSet.of(cases(character))]) for character in text))

    def repeat(self, body: Expression, least: str, most: str, token: Token) -> Expression:
        """An empty `most` sets no end."""
        low, high = (int(digits.lstrip("0")[:12] or 0) for digits in (least, most))
        if most and low > high:
            raise InputError(
                f"the repeat {quoted(token)} runs backwards",
                "put the smaller number first",
                place=self.at(token),
            )
        return Concat() if most and not high else Repeat(body, low, high if most else None)

    def prose(self, what: str, token: Token) -> Expression:
        self.prose_kinds[str(token)] = what
        return Name(str(token), self.at(token))

    def resolved(self, name: Name) -> Expression:
        """A reader may give a name that no rule has another meaning."""
        return name

    def written(self, name: str) -> str:
        """The rule that a user means by a name."""
        return name
