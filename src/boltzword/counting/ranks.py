"""The derivation with a given rank among those of one size and counts."""

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, ints, kernel
from boltzword.counting.layout import Layout
from boltzword.counting.rings import Floats
from boltzword.counting.table import Table, choose
from boltzword.system.system import NONE, Rules


def unranked(table: Table, sizes: Array, cells: Array, ranks: Array) -> tuple[Array, Array, Array]:
    """From a table of counts: labels in preorder, the rank of each one's letters, and word ends."""
    shape, room = table.shape, 2 * int(sizes.sum()) + 8 * len(sizes)
    while 48 * room <= limits.TABLE_BYTES:
        steps, picks = np.empty(room, np.int32), np.empty(room, np.int64)
        ends, stack = np.zeros(len(sizes) + 1, np.int64), np.empty((room + 2, 4), np.int64)
        assert isinstance(table.ring, Floats)
        if _unrank(
            table.ring, shape.system.rules, shape.layout, table.weights, table.entries,
            shape.system.start, ints(sizes), ints(cells), ints(ranks), steps, picks, ends, stack,
        ):  # fmt: skip
            return steps[: ends[-1]], picks[: ends[-1]], ends
        room *= 4
    raise limits.table_too_large(48 * room, "use a smaller size")


@kernel
def _unrank(
    ring: Floats,
    rules: Rules,
    layout: Layout,
    ways: Array,
    entries: Array,
    start: int,
    sizes: Array,
    cells: Array,
    ranks: Array,
    steps: Array,
    picks: Array,
    ends: Array,
    stack: Array,
) -> bool:
    """A saturated count is above every rank, so dividing by it still gives the right digits."""
    used, width = 0, len(layout.counts)
    for word in range(len(sizes)):
        stack[0, 0], stack[0, 1], stack[0, 2] = start, sizes[word], cells[word]
        stack[0, 3], top = ranks[word], 1
        while top:
            if used == len(steps):
                return False
            top -= 1
            head, size, cell = stack[top, 0], stack[top, 1], stack[top, 2]
            rule, split, own, offset = choose(
                ring, rules, layout, ways, entries, head, size, cell, float(stack[top, 3])
            )
            rank = int(offset)
            for side in range(2):
                child = rules.left[rule] if side else rules.right[rule]
                if child != NONE:
                    part = split if side else size - rules.size[rule] - split
                    where = own if side else cell - layout.shift[rules.label[rule]] - own
                    count = int(entries[layout.base[child] + part * width + where])
                    stack[top, 0], stack[top, 1], stack[top, 2] = child, part, where
                    stack[top, 3], rank = rank % count, rank // count
                    top += 1
            steps[used], picks[used] = rules.label[rule], rank
            used += 1
        ends[word + 1] = used
    return True
