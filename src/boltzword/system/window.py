"""The totals that a request accepts: a range of sizes, and at each size a range for each count."""

import math
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, ints, kernel
from boltzword.request import Request

LOW, LOW_SHARE, HIGH, HIGH_SHARE, GIVE, GIVE_SHARE, EXPONENT, SINGLE = range(8)


class Window(NamedTuple):
    """One row of `targets` for each of the first keys. Any later key is free."""

    low: int
    high: int
    targets: Array

    @staticmethod
    def of(request: Request, low: int, high: int) -> "Window":
        give = request.tolerance
        rows = [
            (t.low.count, t.low.share, t.high.count, t.high.share)
            + ((give.constant, give.share, give.exponent, 1) if t.single else (0, 0, 0, 0))
            for t in request.targets.values()
        ]
        return Window(low, high, np.array(rows, float).reshape(-1, 8))

    @property
    def keys(self) -> int:
        return len(self.targets)

    def sizes_only(self) -> "Window":
        return self._replace(targets=self.targets[:0])

    def bounds(self, sizes: Array | list[int]) -> tuple[Array, Array]:
        """The least and the most of each count, one row for each size."""
        least, most = (np.empty((len(sizes), self.keys), np.int64) for _ in range(2))
        if self.keys:
            _all_bounds(self.targets, ints(sizes), least, most)
        return least, most

    @property
    def ceilings(self) -> Array:
        """The most of each count at any size: the upper bounds never fall as the size grows."""
        return ints(self.bounds([self.high])[1][0])

    def middles(self, size: float) -> Array:
        rows = self.targets
        ends = rows[:, [LOW, HIGH]] + rows[:, [LOW_SHARE, HIGH_SHARE]] * size
        return np.asarray(ends.mean(axis=1))

    def holds(self, totals: Array) -> Array:
        """A mask of the rows (size, counts...) that lie inside."""
        sizes, counts = totals[:, 0], totals[:, 1 : 1 + self.keys]
        least, most = self.bounds(sizes)
        inside = ((least <= counts) & (counts <= most)).all(axis=1)
        return np.asarray(inside & (self.low <= sizes) & (sizes <= self.high))


@helper
def count_bounds(targets: Array, key: int, size: int) -> tuple[int, int]:
    low = targets[key, LOW] + targets[key, LOW_SHARE] * size
    high = targets[key, HIGH] + targets[key, HIGH_SHARE] * size
    give = targets[key, GIVE] + targets[key, GIVE_SHARE] * size
    if targets[key, EXPONENT]:
        give *= low ** targets[key, EXPONENT]
    # Shares are exact, so a product within rounding of a whole number is that number.
    fuzz = 1e-15 * (high + give)
    least, most = math.ceil(low - give - fuzz), math.floor(high + give + fuzz)
    if targets[key, SINGLE]:
        least, most = min(least, math.floor(low + fuzz)), max(most, math.ceil(high - fuzz))
    return max(least, 0), most


@helper
def counts_fit(targets: Array, totals: Array, word: int) -> bool:
    for key in range(len(targets)):
        least, most = count_bounds(targets, key, totals[word, 0])
        if not least <= totals[word, 1 + key] <= most:
            return False
    return True


@kernel
def _all_bounds(targets: Array, sizes: Array, least: Array, most: Array) -> None:
    for row in range(len(sizes)):
        for key in range(len(targets)):
            least[row, key], most[row, key] = count_bounds(targets, key, sizes[row])
