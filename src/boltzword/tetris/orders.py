"""Counting the games that build a tiling: the words of an automaton whose states are skylines."""

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, allocating_kernel, grown
from boltzword.errors import LimitError
from boltzword.language import Language
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet
from boltzword.model.definition import Definition
from boltzword.model.graph import offsets
from boltzword.model.letters import Characters


def count_orders(grid: Array, cells: Array) -> int:
    """A letter is the leftmost column of the piece that is dropped."""
    width = grid.shape[1]
    count, edges = _skylines(grid, cells, limits.STATES)
    if count < 0:
        raise LimitError(
            f"the games of this tiling pass through over {limits.STATES:,} positions",
            "count the orders of a lower or narrower board",
        )
    source, label, target = edges.reshape(-1, 3).T.copy()
    states, columns = np.arange(count), tuple(CharSet.of([x]) for x in range(width))
    first = offsets(np.bincount(source, minlength=count))
    games = Automaton(columns, first, label, target, states == count - 1, 0 * states)
    return Language(Definition(games, Characters(CharSet((0, width))))).count(len(cells))


@allocating_kernel
def _skylines(grid: Array, cells: Array, most: int) -> tuple[int, Array]:
    """Breadth first: the number of skylines (-1 past `most`), and flat (source, column, target)."""
    height, width = grid.shape
    skylines, edges = np.zeros(64 * width, np.int32), np.empty(192, np.int64)
    codes, table = np.zeros(64, np.int64), np.zeros(128, np.int64)
    count, used, source = 1, 0, 0
    while source < count:
        for column in range(width):
            if count == len(codes):
                skylines, codes = grown(skylines, 0), grown(codes, 0)
                table = np.zeros(2 * len(codes), np.int64)
                for old in range(source, count):
                    slot = codes[old] >> 32 & len(table) - 1
                    while table[slot]:
                        slot = slot + 1 & len(table) - 1
                    table[slot] = old
            before, after = source * width, count * width
            if skylines[before + column] == height:
                continue
            piece, rests = grid[skylines[before + column], column], True
            for x in range(width):
                skylines[after + x] = skylines[before + x]
            for cell in range(4):
                x = cells[piece, cell, 0]
                rests &= x >= column and skylines[after + x] == cells[piece, cell, 1]
                skylines[after + x] += 1
            if not rests:
                continue
            mixed = (piece + 1) * 0x2545F4914F6CDD1D
            codes[count] = codes[source] + (mixed ^ mixed >> 29) * 0x1E3779B97F4A7C15
            slot, same = codes[count] >> 32 & len(table) - 1, False
            while table[slot] and not same:
                same = codes[table[slot]] == codes[count]
                for x in range(width if same else 0):
                    same &= skylines[table[slot] * width + x] == skylines[after + x]
                slot = slot + (not same) & len(table) - 1
            if not same:
                table[slot], count = count, count + 1
            if count > most:
                return -1, edges
            if used + 3 > len(edges):
                edges = grown(edges, 0)
            edges[used], edges[used + 1], edges[used + 2] = source, column, table[slot]
            used += 3
        source += 1
    return count, edges[:used]
