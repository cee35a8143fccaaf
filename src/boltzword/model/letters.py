"""What a language's letters are: characters, or the tokens of a lexicon."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from boltzword.compiled import ints
from boltzword.model.charset import CharSet, code_points, text_of
from boltzword.model.chart import Lattice
from boltzword.model.lexicon import Lexicon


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


Letters: TypeAlias = Characters | Lexicon
