"""Letters that each stand for one fixed text: a sentence's words, or a term's constructors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boltzword.compiled import Array, ints
from boltzword.model.charset import CharSet, code_points
from boltzword.model.chart import Lattice
from boltzword.model.graph import gathered, grouped, offsets

PUNCTUATION = ("(", ")", "[", "]", ", ")
"""The first letters of a vocabulary of terms. They have no size, and no key counts them."""


@dataclass(frozen=True)
class Vocabulary:
    """Letter i is written texts[i] and adds sizes[i] to a word's size. `gap` parts two letters."""

    texts: tuple[str, ...]
    sizes: tuple[int, ...]
    gap: str = " "
    is_terms: bool = False

    @property
    def known(self) -> CharSet:
        return CharSet.spanning([(len(PUNCTUATION) * self.is_terms, len(self.texts))])

    @cached_property
    def names(self) -> dict[str, int]:
        return {text.strip() or text: letter for letter, text in enumerate(self.texts)}

    @property
    def characters(self) -> CharSet:
        return CharSet.of("".join({*"".join(self.texts), *self.gap}))

    def name(self, letter: int) -> str:
        return self.texts[letter]

    text = name

    def show(self, letters: Sequence[int]) -> str:
        return self.gap.join(map(self.name, letters))

    def written(self, letters: Array, ends: Array) -> tuple[Array, Array]:
        """The code points of words laid end to end, and where each one's text ends."""
        first, codes = self._table
        written = offsets(np.diff(first)[letters])[ends]
        text = codes[gathered(first, letters)[1]]
        if not self.gap:
            return text, written
        has_letters = np.diff(ends) > 0
        return np.delete(text, written[1:][has_letters] - 1), written - offsets(has_letters)

    def lattice(self, text: str) -> Lattice:
        """Every way to read the text. White space between letters is passed over."""
        pieces = self._pieces(text)
        found = [
            (begin, letter, begin + length)
            for length, known in self._by_pieces.items()
            for begin, run in enumerate(zip(*(pieces[i:] for i in range(length)), strict=False))
            if (letter := known.get(run)) is not None
        ]
        source, letters, target = ints(found).reshape(-1, 3).T
        first, order = grouped(source, len(pieces) + 1)
        return Lattice(
            first, letters[order], target[order], np.arange(len(pieces) + 1) == len(pieces)
        )

    def _pieces(self, text: str) -> list[str]:
        pattern = r"[][(),]|[^][(),\s]+" if self.is_terms else r"\S+" if self.gap else r"\S"
        return re.findall(pattern, text)

    @cached_property
    def _by_pieces(self) -> dict[int, dict[tuple[str, ...], int]]:
        found: dict[int, dict[tuple[str, ...], int]] = {}
        for letter, text in enumerate(self.texts):
            pieces = tuple(self._pieces(text))
            found.setdefault(len(pieces), {})[pieces] = letter
        return found

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        texts = [text + self.gap for text in self.texts]
        return offsets(list(map(len, texts))), code_points("".join(texts))
