"""What a language's letters are: characters, the tokens of a lexer, or fixed texts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from boltzword.compiled import ints
from boltzword.model.charset import CharSet, code_points, text_of
from boltzword.model.chart import Lattice
from boltzword.model.tokens import Tokens
from boltzword.model.vocabulary import Vocabulary


@dataclass(frozen=True, eq=False)
class Characters:
    """`known` holds the characters that keys may name, and `names` their names as tokens.

    `groups` are an application's own keys, each for a set of letters.
    """

    known: CharSet
    names: Mapping[str, int] = field(default_factory=dict)
    groups: Mapping[str, CharSet] = field(default_factory=dict)

    def name(self, letter: int) -> str:
        return chr(letter)

    def show(self, letters: Sequence[int]) -> str:
        return text_of(ints(letters))

    def lattice(self, text: str) -> Lattice:
        return Lattice.of(code_points(text))


Letters: TypeAlias = Characters | Tokens | Vocabulary


def sizes_of_letters(letters: Letters) -> tuple[int, ...] | None:
    """Each letter's size, unless all are 1."""
    return letters.sizes if isinstance(letters, Vocabulary) and set(letters.sizes) - {1} else None
