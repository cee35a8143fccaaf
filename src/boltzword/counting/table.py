"""The total weight of the derivations of each nonterminal, by size and counts."""

from dataclasses import dataclass

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, helper, ints, kernel
from boltzword.counting.layout import Layout, Shape
from boltzword.counting.rings import (
    COUNTS,
    EXACT_BELOW,
    Ring,
    as_part,
    dot,
    plus_product,
    product,
    settled,
)
from boltzword.system.lattice import Lattice
from boltzword.system.system import NONE, Rules
from boltzword.system.window import Window

_STEPS_A_CALL = 20_000_000


@dataclass(frozen=True, eq=False)
class Table:
    shape: Shape
    ring: Ring
    weights: Array
    entries: Array

    def of_start(self, sizes: Array, cells: Array | int = 0) -> Array:
        layout, start = self.shape.layout, self.shape.system.start
        return np.asarray(self.entries[layout.base[start] + sizes * self.shape.cells + cells])


def filled(
    shape: Shape, ring: Ring, weights: Array, deadline: limits.Deadline | None = None
) -> Table:
    """The table in which rule r has the weight weights[r], in the ring's terms."""
    if shape.bytes > limits.TABLE_BYTES:
        raise limits.table_too_large(shape.bytes, "use a smaller --size, or fewer targets")
    entries = np.full(shape.rows * shape.cells, ring.zero)
    rules, layout = shape.system.rules, shape.layout
    tallest = layout.low - 1
    block = size = 0
    while block < len(rules.blocks) - 1:
        if deadline:
            deadline.check("filling tables", "a range of sizes or a --tolerance needs none")
        block, size = _fill(ring, rules, layout, weights, entries, tallest, block, size)
    return Table(shape, ring, weights, entries)


def counted(shape: Shape, deadline: limits.Deadline | None = None) -> Table:
    """The numbers of derivations, which saturate at 2^53."""
    system = shape.system
    ways = np.array([min(ways, int(EXACT_BELOW)) for ways in system.labels.ways], float)
    return filled(shape, COUNTS, ways[system.rules.label], deadline)


def accepted(shape: Shape, window: Window, lattice: Lattice) -> tuple[Array, Array]:
    """The start's entries that lie in the window and the lattice: their totals, and their cells."""
    layout, start = shape.layout, shape.system.start
    sizes = np.arange(max(layout.low[start], window.low), min(layout.high[start], window.high) + 1)
    least, most = window.bounds(sizes)
    inside = np.ones((len(sizes), shape.cells), bool)
    for index, column in enumerate(shape.columns):
        counts = layout.counts[:, index]
        inside &= (least[:, column - 1, None] <= counts) & (counts <= most[:, column - 1, None])
    row, cell = np.nonzero(inside)
    known = np.column_stack([sizes[row], layout.counts[cell, : len(shape.columns)]])
    totals, real = lattice.completed(known, [0, *shape.columns], 1 + window.keys)
    real[real] = window.holds(totals[real])
    return totals[real], ints(cell[real])


@helper
def _within(counts: Array, small: int, large: int) -> bool:
    """Whether no count of one cell exceeds that of another, so that cells can be subtracted."""
    for column in range(counts.shape[1]):  # noqa: SIM110
        if counts[small, column] > counts[large, column]:
            return False
    return True


@helper
def _add_shifted(
    ring: Ring, layout: Layout, entries: Array, to: int, source: int, factor: float, shift: int
) -> None:
    """Add factor times the cells at `source` to those at `to`, moved on by `shift`."""
    counts, last = layout.counts, len(layout.top) - 1
    run = layout.top[last] + 1
    for row in range(0, len(counts) - shift, run):
        if _within(counts, row, len(counts) - 1 - shift):
            for cell in range(row, row + run - counts[shift, last]):
                at, old = np.uint64(to + shift + cell), entries[np.uint64(source + cell)]
                entries[at] = plus_product(ring, entries[at], factor, old)


@kernel
def _fill(
    ring: Ring,
    rules: Rules,
    layout: Layout,
    weights: Array,
    entries: Array,
    tallest: Array,
    first_block: int,
    first_size: int,
) -> tuple[int, int]:
    """Fill for a while, and return where to go on. Sizes above tallest[A] are all zero so far."""
    low, high, base, cells = layout.low, layout.high, layout.base, len(layout.counts)
    steps = 0
    for block in range(first_block, len(rules.blocks) - 1):
        least, most = 1 << 62, -1
        for head in range(rules.blocks[block], rules.blocks[block + 1]):
            if low[head] <= high[head]:
                least, most = min(least, low[head]), max(most, high[head])
        for size in range(max(least, first_size if block == first_block else 0), most + 1):
            if steps > _STEPS_A_CALL:
                return block, size
            for head in range(rules.blocks[block], rules.blocks[block + 1]):
                if not low[head] <= size <= high[head]:
                    continue
                to = base[head] + size * cells
                for rule in range(rules.first[head], rules.first[head + 1]):
                    left, right, weight = rules.left[rule], rules.right[rule], weights[rule]
                    rest, shift = size - rules.size[rule], layout.shift[rules.label[rule]]
                    steps += 4 + cells
                    if rest < 0 or shift == NONE:
                        continue
                    if left == NONE:
                        if rest == 0:
                            at = to + shift
                            entries[at] = plus_product(ring, entries[at], weight, ring.one)
                        continue
                    if right == NONE:
                        if low[left] <= rest <= tallest[left]:
                            at = base[left] + rest * cells
                            if cells == 1:
                                entries[to] = plus_product(ring, entries[to], weight, entries[at])
                            else:
                                _add_shifted(ring, layout, entries, to, at, weight, shift)
                        continue
                    begin = max(low[left], rest - tallest[right])
                    splits = min(tallest[left], rest - low[right]) + 1 - begin
                    up, down = base[left] + begin * cells, base[right] + (rest - begin) * cells
                    if cells == 1 and splits > 0:
                        total = dot(ring, entries, up, down, splits)
                        entries[to] = plus_product(ring, entries[to], weight, total)
                        steps += splits
                    for i in range(splits if cells > 1 else 0):
                        for cell in range(cells - shift):
                            own = entries[up + i * cells + cell]
                            if own != ring.zero and _within(layout.counts, cell, cells - 1 - shift):
                                factor = product(ring, weight, own)
                                at = down - i * cells
                                _add_shifted(ring, layout, entries, to, at, factor, shift + cell)
                                steps += cells
                for at in range(to, to + cells):
                    entries[at] = settled(ring, entries[at])
                    if entries[at] != ring.zero:
                        tallest[head] = size
    return len(rules.blocks) - 1, 0


@helper
def choose(
    ring: Ring,
    rules: Rules,
    layout: Layout,
    weights: Array,
    entries: Array,
    head: int,
    size: int,
    cell: int,
    point: float,
) -> tuple[int, int, int, float]:
    """The term of an entry that holds `point`: its rule, the left child's size and cell, and the
    point's offset in it. The rule is NONE if rounding left the point past the last term.

    Splits are tried from both ends inward, all rules in step, so a word costs O(n log n).
    """
    low, high, base, cells = layout.low, layout.high, layout.base, len(layout.counts)
    total = entries[base[head] + size * cells + cell]
    turn, more = 0, True
    while more:
        more = False
        for rule in range(rules.first[head], rules.first[head + 1]):
            left, right, weight = rules.left[rule], rules.right[rule], weights[rule]
            rest, shift = size - rules.size[rule], layout.shift[rules.label[rule]]
            if shift == NONE or (cells > 1 and not _within(layout.counts, shift, cell)):
                continue
            remaining = cell - shift
            if right == NONE:
                if turn > 0:
                    continue
                if left == NONE:
                    if rest != 0 or remaining != 0:
                        continue
                elif low[left] <= rest <= high[left]:
                    weight = product(ring, weight, entries[base[left] + rest * cells + remaining])
                else:
                    continue
                part = as_part(ring, weight, total)
                if point < part:
                    return rule, rest, remaining, point
                point -= part
                continue
            begin, end = max(low[left], rest - high[right]), min(high[left], rest - low[right])
            if turn > end - begin:
                continue
            more = True
            split = end - (turn >> 1) if turn & 1 else begin + (turn >> 1)
            up, down = base[left] + split * cells, base[right] + (rest - split) * cells + remaining
            for own in range(remaining + 1):
                if cells == 1 or _within(layout.counts, own, remaining):
                    both = product(ring, entries[up + own], entries[down - own])
                    part = as_part(ring, product(ring, weight, both), total)
                    if point < part:
                        return rule, split, own, point
                    point -= part
        turn += 1
    return NONE, 0, 0, 0.0
