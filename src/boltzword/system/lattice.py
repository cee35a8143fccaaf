"""The shifted integer lattice that holds the totals (size, counts...) of all words."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from flint import fmpz_mat

from boltzword.compiled import Array, ints, kernel
from boltzword.model.graph import kinds_of
from boltzword.system.system import System
from boltzword.system.window import GIVE_SHARE, HIGH_SHARE, LOW_SHARE, Window

_MOST_NODES = 20_000


@dataclass(frozen=True, eq=False)
class Lattice:
    """The points origin + z @ basis, for integer z. The basis is in Hermite normal form."""

    origin: Array
    basis: Array

    @cached_property
    def row_of(self) -> dict[int, int]:
        """The basis row that starts at each free column. Earlier columns fix any other."""
        return {int(np.flatnonzero(row)[0]): index for index, row in enumerate(self.basis)}

    def step(self, column: int) -> int:
        """The spacing of a column's values once the earlier ones are fixed; 0 if that fixes it."""
        return int(self.basis[self.row_of[column], column]) if column in self.row_of else 0

    def projected(self, columns: list[int]) -> "Lattice":
        return Lattice(self.origin[columns], hermite(self.basis[:, columns]))

    def completed(self, known: Array, columns: list[int], width: int) -> tuple[Array, Array]:
        """Points from their values in `columns`, which hold every free column below `width`.

        Also a mask of the rows that really are points of the lattice.
        """
        points = np.tile(self.origin[:width], (len(known), 1))
        for index, column in enumerate(columns):
            if step := self.step(column):
                moves = (known[:, index] - points[:, column]) // step
                points += moves[:, None] * self.basis[self.row_of[column], :width]
        return points, (points[:, columns] == known).all(axis=1)

    def nearest(self, wanted: Array) -> Array:
        """A point near the wanted one, found column by column."""
        point = self.origin
        for column, row in self.row_of.items():
            point = (
                point
                + round((wanted[column] - point[column]) / self.step(column)) * self.basis[row]
            )
        return point

    def meets(self, window: Window) -> bool | None:
        """Whether some point lies in the window; None if the search gave up.

        Counts that do not depend on the size are tried first without it, for a wide range's sake.
        """
        steady = np.flatnonzero(~window.targets[:, [LOW_SHARE, HIGH_SHARE, GIVE_SHARE]].any(axis=1))
        if len(steady) and window.low < window.high:
            least, most = (int(side[0, steady[0]]) for side in window.bounds([window.high]))
            own = self.projected((steady + 1).tolist())
            if own._search(Window(least, most, window.targets[steady[1:]])) is False:
                return False
        return self._search(window)

    def _search(self, window: Window) -> bool | None:
        limits = {0: (window.low, window.high)}
        stack = [(0, self.origin, self._moves(0, self.origin, *limits[0]))]
        for _ in range(_MOST_NODES):
            if not stack:
                return False
            column, point, moves = stack.pop()
            if not moves:
                continue
            stack.append((column, point, moves[1:]))
            if self.step(column):
                point = point + moves[0] * self.basis[self.row_of[column]]
            if column == window.keys:
                return True
            if column == 0:
                least, most = window.bounds([point[0]])
                limits |= dict(enumerate(zip(least[0].tolist(), most[0].tolist(), strict=True), 1))
            stack.append((column + 1, point, self._moves(column + 1, point, *limits[column + 1])))
        return None

    def _moves(self, column: int, point: Array, least: int, most: int) -> range:
        value = int(point[column])
        if not (step := self.step(column)):
            return range(int(least <= value <= most))
        return range(-((value - least) // step), (most - value) // step + 1)


_known: WeakKeyDictionary[System, Lattice] = WeakKeyDictionary()


def lattice_of(system: System) -> Lattice:
    if system not in _known:
        _known[system] = _spanned(system)
    return _known[system]


def _spanned(system: System) -> Lattice:
    """Spanned by what each rule changes, next to its head's simplest derivation."""
    rules, vectors = system.rules, system.labels.vectors
    base = np.zeros((system.nonterminals + 1, system.features), np.int64)
    _simplest_totals(
        system.simplest, system.head, rules.left, rules.right, rules.label, vectors, base
    )

    def changes(own: Array, below: Array, which: Array | slice) -> Array:
        inner = below[rules.left[which]] + below[rules.right[which]]
        return np.asarray(own[rules.label[which]] + inner - below[system.head[which]])

    # A random linear hash finds the distinct changes without writing out one vector a rule.
    codes = np.random.default_rng(0).integers(-(2**63), 2**63, size=system.features)
    distinct = kinds_of(changes(vectors @ codes, base @ codes, slice(None)))[0]
    return Lattice(base[system.start], hermite(changes(vectors, base, distinct)))


def hermite(rows: Array) -> Array:
    width = rows.shape[1]
    basis = np.zeros((0, width), np.int64)
    while len(rows := rows[rows.any(axis=1)]):
        form = fmpz_mat([*basis.tolist(), *rows[: 2 * width].tolist()]).hnf()
        basis = ints([[int(entry) for entry in row] for row in form.tolist() if any(row)])
        rows = rows[2 * width :].copy()
        for row in basis:
            column = np.flatnonzero(row)[0]
            rows -= (rows[:, column] // row[column])[:, None] * row
    return basis


@kernel
def _simplest_totals(
    simplest: Array,
    head: Array,
    left: Array,
    right: Array,
    label: Array,
    vectors: Array,
    base: Array,
) -> None:
    for rule in simplest:
        for column in range(base.shape[1]):
            inner = base[left[rule], column] + base[right[rule], column]
            base[head[rule], column] = vectors[label[rule], column] + inner
