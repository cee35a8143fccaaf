"""The paper's disassembly automaton, upside down: each piece covers the lowest, leftmost free cell.

A boundary is the mask of the covered cells above the last full row, with cell (x, y) at bit
y * width + x. A tiling is a path from the flat boundary, 0, back to itself.
"""

import numpy as np

from boltzword.compiled import Array, allocating_kernel, grown, helper, ints
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet
from boltzword.model.graph import gathered, offsets
from boltzword.model.minimize import bisimulation, equivalence
from boltzword.tetris.pieces import CELLS, TYPE_OF

_BAND = 4


def minimal_states(dfa: Automaton) -> int:
    return int(equivalence(dfa.source, dfa.label, dfa.target, dfa.accepting).max()) + 1


def states_by_type(dfa: Automaton) -> int:
    """With a piece's type as its label, tilings are paths and not words, so this only measures."""
    return int(bisimulation(dfa.first, TYPE_OF[dfa.label], dfa.target, dfa.accepting).max()) + 1


def disassembly(width: int) -> Automaton:
    """Up to width 10, the test on holes leaves only boundaries that lead back to the flat one."""
    x = CELLS[:, :, 0] + np.arange(width)[:, None, None]
    fits = ((x >= 0) & (x < width)).all(axis=2)
    masks = (1 << (CELLS[:, :, 1] * width + x.clip(0))).sum(axis=2) * fits
    boundaries, edges = _explore(ints(masks), width)
    classes = tuple(CharSet.of([letter]) for letter in range(len(CELLS)))
    # In the order of their masks, neighbouring states have neighbouring successors.
    order, first = np.argsort(boundaries), offsets(np.bincount(edges >> 32))
    number = np.empty(len(order), np.int64)
    number[order] = np.arange(len(order))
    edges = edges[gathered(first, order)[1]]
    first, target = offsets(np.diff(first)[order]), number[edges >> 5 & (1 << 27) - 1]
    return Automaton(classes, first, edges & 31, target, order == 0, 0 * order)


@helper
def _flooded(seed: int, free: int, width: int, left_edge: int) -> int:
    while True:
        sideways = (seed << 1 & ~left_edge) | (seed & ~left_edge) >> 1
        wider = (seed | sideways | seed << width | seed >> width) & free
        if wider == seed:
            return seed
        seed = wider


@helper
def _has_dead_hole(mask: int, width: int, left_edge: int) -> bool:
    """Whether the cells of some enclosed hole are no multiple of four."""
    free = ~mask & (1 << (_BAND + 1) * width) - 1
    free &= ~_flooded(free >> _BAND * width << _BAND * width, free, width, left_edge)
    while free:
        hole, cells = _flooded(free & -free, free, width, left_edge), 0
        free &= ~hole
        while hole:
            hole, cells = hole & hole - 1, cells + 1
        if cells % 4:
            return True
    return False


@helper
def _slot(table: Array, mask: int) -> int:
    """Where the mask is, or would go. An entry is mask << 23 | its state's number, or -1."""
    slot = (mask * 0x2545F4914F6CDD1D >> 32) & len(table) - 1
    while table[slot] >= 0 and table[slot] >> 23 != mask:
        slot = slot + 1 & len(table) - 1
    return slot


@allocating_kernel
def _explore(masks: Array, width: int) -> tuple[Array, Array]:
    """A breadth-first search. An edge is source << 32 | target << 5 | orientation."""
    row, left_edge = (1 << width) - 1, 0
    for y in range(_BAND + 1):
        left_edge |= 1 << y * width
    states, edges = np.zeros(64, np.int64), np.empty(64, np.int64)
    table = np.full(256, -1)
    table[0] = 0
    count, used, source = 1, 0, 0
    while source < count:
        if count + masks.shape[1] > len(states):
            states = grown(states, count)
            table = np.full(4 * len(states), -1)
            for state in range(count):
                table[_slot(table, states[state])] = states[state] << 23 | state
        if used + masks.shape[1] > len(edges):
            edges = grown(edges, used)
        x = 0
        while states[source] >> x & 1:
            x += 1
        for letter in range(masks.shape[1]):
            if masks[x, letter] == 0 or masks[x, letter] & states[source]:
                continue
            mask = states[source] | masks[x, letter]
            while mask & row == row:
                mask >>= width
            if _has_dead_hole(mask, width, left_edge):
                continue
            slot = _slot(table, mask)
            if table[slot] < 0:
                table[slot], states[count] = mask << 23 | count, mask
                count += 1
            edges[used] = source << 32 | (table[slot] & (1 << 23) - 1) << 5 | letter
            used += 1
        source += 1
    return states[:count], edges[:used]
