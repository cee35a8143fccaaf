"""The syntax tree that patterns and the right sides of rules are read into."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from boltzword.errors import Place
from boltzword.model.charset import CharSet


@dataclass(frozen=True, eq=False)
class Concat:
    parts: tuple["Expression", ...] = ()


@dataclass(frozen=True, eq=False)
class Choice:
    """Any of the options. A lexer prefers the earlier ones."""

    options: tuple["Expression", ...]


@dataclass(frozen=True, eq=False)
class Repeat:
    """From `least` to `most` times, with None for no end. A lexer stops a lazy one early."""

    body: "Expression"
    least: int
    most: int | None
    lazy: bool = False


@dataclass(frozen=True, eq=False)
class Name:
    """A use of a rule. Grammars only."""

    name: str
    place: Place | None = None


@dataclass(frozen=True, eq=False)
class Look:
    """Holds where the body matches (or fails to match) just ahead or behind. Patterns only."""

    body: "Expression"
    ahead: bool
    positive: bool


@dataclass(frozen=True)
class Capture:
    """Records the text that a group has just matched. Patterns only."""

    group: int
    value: str


@dataclass(frozen=True)
class Recall:
    """Holds where a group's last text is (or is not) one of `values`, with None for no text.

    Patterns only.
    """

    group: int
    values: frozenset[str | None]
    among: bool = True


Condition: TypeAlias = Look | Capture | Recall
Expression: TypeAlias = CharSet | Concat | Choice | Repeat | Name | Condition
NOTHING = Choice(())


def leaves(*expressions: Expression) -> Iterator[Expression]:
    """The sets, names and conditions, from left to right."""
    stack = list(reversed(expressions))
    while stack:
        match expression := stack.pop():
            case Concat(parts) | Choice(parts):
                stack += reversed(parts)
            case Repeat(body):
                stack.append(body)
            case _:
                yield expression


def names_in(*expressions: Expression) -> list[Name]:
    return [leaf for leaf in leaves(*expressions) if isinstance(leaf, Name)]
