"""Where each (nonterminal, size, counts) lies in a table, and what filling the table costs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, ints
from boltzword.model.graph import offsets
from boltzword.system.lattice import Lattice
from boltzword.system.system import NONE, System
from boltzword.system.window import Window


class Layout(NamedTuple):
    """Entry (A, size, cell) is at base[A] + size * len(counts) + cell, for sizes low to high.

    A cell is a row of `counts`, whose last column varies fastest and runs up to `top`. A label
    moves a cell on by `shift`, or NONE if it alone passes a ceiling.
    """

    low: Array
    high: Array
    base: Array
    counts: Array
    top: Array
    shift: Array


@dataclass(frozen=True, eq=False)
class Shape:
    """A table for the sizes low to high, and for the feature `columns` up to their `ceilings`.

    Each nonterminal gets only the band of sizes that it can have in such a word, up to `horizon`.
    Nothing large is allocated until `layout` is read.
    """

    system: System
    low: int
    high: int
    columns: tuple[int, ...] = ()
    ceilings: tuple[int, ...] = ()
    horizon: int | None = None

    @staticmethod
    def of(system: System, window: Window, lattice: Lattice) -> "Shape":
        """Over the targeted counts, less those that the size and earlier counts determine."""
        columns = tuple(c for c in range(1, 1 + window.keys) if lattice.step(c))
        ceilings = []
        for column in columns:
            own, size = system.labels.vectors[:, column], system.labels.vectors[:, 0]
            ceiling = int(window.ceilings[column - 1])
            ceilings.append(min(ceiling, window.high) if (own <= size).all() else ceiling)
        return Shape(system, window.low, window.high, columns, tuple(ceilings))

    @cached_property
    def _bands(self) -> tuple[Array, Array]:
        least, most = self.system.context
        low = np.maximum(self.system.shortest, self.low - most)
        high = np.minimum(self.system.longest, self.high - least)
        if self.horizon is not None:
            high = np.minimum(high, self.horizon)
        return low, np.maximum(high, low - 1)

    @property
    def cells(self) -> int:
        return math.prod(ceiling + 1 for ceiling in self.ceilings)

    @property
    def rows(self) -> int:
        low, high = self._bands
        return int((high - low + 1).sum())

    @property
    def bytes(self) -> float:
        return 8.0 * min(self.cells * (self.rows + 2 * len(self.columns)), 10**300)

    @cached_property
    def terms(self) -> tuple[float, float]:
        """Roughly how many rules are visited, and how many products are added up."""
        low, high = self._bands
        width = np.append(high - low + 1.0, 1.0)
        rules, own = self.system.rules, width[self.system.head]
        splits = np.minimum(width[rules.left], width[rules.right])
        pairs = (own * splits * (1 - 0.5 * np.minimum(splits / np.maximum(own, 1), 1)))[
            rules.right != NONE
        ].sum()
        cells = float(min(self.cells, 10**100))
        spread = cells * cells / 4 ** len(self.columns)
        return float(own.sum()), float(own.sum() * cells + pairs * spread)

    def seconds(self, per_product: float = 1.2e-9) -> float:
        visits, products = self.terms
        return 20e-9 * visits + 2e-9 * self.bytes / 8 + per_product * products

    @cached_property
    def layout(self) -> Layout:
        low, high = self._bands
        top = ints(self.ceilings or [0])
        counts = ints(np.indices(tuple(top + 1)).reshape(len(top), -1).T)
        vectors = self.system.labels.vectors
        own = vectors[:, self.columns] if self.columns else 0 * vectors[:, :1]
        shift = np.ravel_multi_index(tuple(own.T), tuple(top + 1), mode="clip")
        base = (offsets(high - low + 1)[:-1] - low) * self.cells
        return Layout(low, high, base, counts, top, np.where((own <= top).all(axis=1), shift, NONE))
