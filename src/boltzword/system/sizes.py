"""The set of sizes that words have. It is periodic from some size on."""

from dataclasses import dataclass

import numpy as np

from boltzword.compiled import Array, kernel
from boltzword.errors import listed
from boltzword.system.system import ENDLESS, NONE, Rules, System

_MOST_STEPS = 300_000_000
_MOST_CELLS = 100_000_000
_LONGEST_TABLE = 6_000_000


@dataclass(frozen=True, eq=False)
class Sizes:
    """`table` covers the first sizes and `cycle` repeats after it, from shortest to longest.

    Unless `exact`, the cycle may also admit sizes that no word has.
    """

    table: Array
    cycle: Array
    shortest: int
    longest: int
    exact: bool

    def has(self, sizes: Array) -> Array:
        known = len(self.table)
        index = np.where(sizes < known, sizes, known + (sizes - known) % len(self.cycle))
        inside = (self.shortest <= sizes) & (sizes <= self.longest)
        return np.asarray(np.append(self.table, self.cycle)[index] & inside)

    def between(self, low: int, high: int) -> Array:
        sizes = np.arange(max(low, self.shortest), min(high, self.longest) + 1)
        return np.asarray(sizes[self.has(sizes)])

    def at_least(self, size: int) -> int | None:
        size = max(size, self.shortest)
        found = self.between(size, max(size, len(self.table)) + len(self.cycle))
        return int(found[0]) if len(found) else None

    def at_most(self, size: int) -> int | None:
        size = min(size, self.longest)
        for low, high in ((size - len(self.cycle), size), (0, min(size, len(self.table)))):
            if len(found := self.between(low, high)):
                return int(found[-1])
        return None

    def nearest(self, size: float) -> int:
        found = (self.at_most(int(size)), self.at_least(int(np.ceil(size))))
        return min((s for s in found if s is not None), key=lambda s: abs(s - size))

    def __str__(self) -> str:
        if self.shortest == ENDLESS:
            return f"every word has over {ENDLESS:,} letters"
        if self.shortest == self.longest:
            return f"only size {self.shortest} exists"
        endless = self.longest == ENDLESS
        reach = max(len(self.table), self.shortest) + 12 * len(self.cycle)
        sizes = self.between(0, min(reach, self.shortest + _LONGEST_TABLE))
        gaps = np.diff(sizes)
        if len(gaps) and (gaps == gaps[0]).all():
            span = f"{self.shortest} up" if endless else f"{self.shortest} to {self.longest}"
            steps = f", in steps of {gaps[0]}" if gaps[0] > 1 else ""
            return f"sizes run from {span}{steps}" + ("" if self.exact else ", perhaps with gaps")
        if not endless and len(sizes) <= 12 and sizes[-1] == self.longest:
            return f"the sizes are {listed(sizes)}"
        return f"the sizes are {listed(sizes[:10])}, ..." + ("" if endless else f" {self.longest}")


def sizes_of(system: System, period: int) -> Sizes:
    """`period` divides the difference of any two sizes (0 if there is only one size)."""
    shortest, longest = int(system.shortest[system.start]), int(system.longest[system.start])
    table, cycle = np.zeros(0, bool), None
    if shortest < longest:
        table, cycle = _by_frontiers(system) if system.is_automaton else _by_table(system, longest)
    exact = cycle is not None or shortest == longest
    if cycle is None:
        period = period if 0 < period <= _LONGEST_TABLE else 1
        cycle = (np.arange(period) + len(table) - shortest) % period == 0
    return Sizes(table, cycle, shortest, longest, exact)


def _by_frontiers(system: System) -> tuple[Array, Array | None]:
    table = np.zeros(_LONGEST_TABLE, bool)
    frontiers = np.empty((2, system.nonterminals), np.int64)
    seen = np.full(system.nonterminals, -1)
    begin, end = _frontiers(system.rules, system.start, table, frontiers, seen)
    if begin < 0:
        return table[:end].copy(), None
    return table[:begin].copy(), table[begin:end].copy()


@kernel
def _frontiers(
    rules: Rules, start: int, table: Array, frontiers: Array, seen: Array
) -> tuple[int, int]:
    """Follow the set of states at each size until it repeats (Brent's method, on a hash)."""
    frontiers[0, 0] = start
    count, steps = 1, 0
    saved_at, saved = -1, 0
    for size in range(len(table)):
        code = following = 0
        for i in range(count):
            state = frontiers[size & 1, i]
            mixed = (state + 1) * 0x2545F4914F6CDD1D
            code += (mixed ^ (mixed >> 29)) * 0x1E3779B97F4A7C15
            for rule in range(rules.first[state], rules.first[state + 1]):
                child = rules.left[rule]
                steps += 1
                if child == NONE:
                    table[size] = True
                elif seen[child] != size:
                    seen[child], frontiers[1 - (size & 1), following] = size, child
                    following += 1
        if saved_at >= 0 and code == saved:
            return saved_at, size
        if count == 0 or size & (size - 1) == 0:
            saved_at, saved = size, code
        if steps > _MOST_STEPS:
            return -1, size + 1
        count = following
    return -1, len(table)


def _by_table(system: System, longest: int) -> tuple[Array, Array | None]:
    """Once every nonterminal has repeated for over half the table, sums of sizes repeat too."""
    known, horizon = np.zeros(0, bool), 64
    widest = int(system.rules.size.max())
    while horizon * system.nonterminals <= _MOST_CELLS:
        table = np.zeros((system.nonterminals, horizon), bool)
        if not _fill(system.rules, system.shortest, system.longest, table):
            break
        known = table[system.start].copy()
        if longest < horizon:
            return known, np.zeros(1, bool)
        begin = (horizon - widest) // 4
        if begin > 0:
            columns = np.packbits(table[:, begin:].T, axis=1)
            for period in np.flatnonzero((columns[1:begin] == columns[0]).all(axis=1)) + 1:
                if np.array_equal(columns[period:], columns[:-period]):
                    return known[:begin], known[begin : begin + period]
        horizon *= 4
    return known, None


@kernel
def _fill(rules: Rules, shortest: Array, longest: Array, table: Array) -> bool:
    steps = 0
    for size in range(table.shape[1]):
        for head in range(len(table)):
            for rule in range(rules.first[head], rules.first[head + 1]):
                rest, left, right = size - rules.size[rule], rules.left[rule], rules.right[rule]
                steps += 1
                if rest < 0 or table[head, size]:
                    continue
                if right == NONE:
                    table[head, size] = rest == 0 if left == NONE else table[left, rest]
                    continue
                least = max(shortest[left], rest - longest[right])
                for split in range(least, min(longest[left], rest - shortest[right]) + 1):
                    steps += 1
                    if table[left, split] and table[right, rest - split]:
                        table[head, size] = True
                        break
        if steps > _MOST_STEPS:
            return False
    return True
