"""Equivalent states of a trimmed, partial automaton."""

import numpy as np

from boltzword.compiled import Array, helper, kernel
from boltzword.model.graph import grouped, sources

# The rows of a refinable partition. Part p is _MEMBER[_BEGIN[p]:_END[p]], marked members first.
_MEMBER, _POSITION, _PART, _BEGIN, _END, _MARKED, _TOUCHED = range(7)


def equivalence(source: Array, label: Array, target: Array, accepting: Array) -> Array:
    """A number for each state of a DFA, shared by exactly those that accept the same words.

    This is Valmari and Lehtinen's partition refinement.
    """
    blocks, block_count = _refinable(accepting)
    cords, cord_count = _refinable(label)
    first, entering = grouped(target, len(accepting))
    _refine(blocks, block_count, cords, cord_count, source, first, entering)
    return np.asarray(blocks[_PART], np.int64)


def bisimulation(first: Array, label: Array, target: Array, accepting: Array) -> Array:
    """The same for an NFA: states share a number if each can answer every move of the other."""
    source, block, count = sources(first), accepting.astype(np.int64), 0
    while count != (count := int(block.max()) + 1):
        span = (int(label.max()) + 1) * count
        owner, move = np.divmod(np.unique(source * span + label * count + block[target]), span)
        rank = np.arange(len(owner)) - np.searchsorted(owner, owner)
        for turn in range(int(rank.max()) + 1):
            column = np.zeros(len(block), np.int64)
            column[owner[rank == turn]] = 1 + move[rank == turn]
            block = np.unique(block * (span + 1) + column, return_inverse=True)[1]
    return block


def _refinable(kind: Array) -> tuple[Array, int]:
    kinds, part = np.unique(kind, return_inverse=True)
    first, order = grouped(part, len(kinds))
    parts = np.zeros((7, len(kind)), np.int32)
    parts[_MEMBER], parts[_PART] = order, part
    parts[_POSITION, order] = np.arange(len(kind))
    parts[_BEGIN, : len(kinds)], parts[_END, : len(kinds)] = first[:-1], first[1:]
    return parts, len(kinds)


@helper
def _mark(parts: Array, member: int, touched: int) -> int:
    part, position = parts[_PART, member], parts[_POSITION, member]
    front = parts[_BEGIN, part] + parts[_MARKED, part]
    displaced = parts[_MEMBER, front]
    parts[_MEMBER, position], parts[_POSITION, displaced] = displaced, position
    parts[_MEMBER, front], parts[_POSITION, member] = member, front
    parts[_MARKED, part] += 1
    if parts[_MARKED, part] > 1:
        return touched
    parts[_TOUCHED, touched] = part
    return touched + 1


@helper
def _split(parts: Array, count: int, touched: int) -> int:
    """Cut each touched part between marked and unmarked. The smaller side gets a new number."""
    for i in range(touched):
        part = parts[_TOUCHED, i]
        begin, end = parts[_BEGIN, part], parts[_END, part]
        cut = begin + parts[_MARKED, part]
        parts[_MARKED, part] = 0
        if cut == end:
            continue
        if cut - begin <= end - cut:
            parts[_BEGIN, count], parts[_END, count], parts[_BEGIN, part] = begin, cut, cut
        else:
            parts[_BEGIN, count], parts[_END, count], parts[_END, part] = cut, end, cut
        for position in range(parts[_BEGIN, count], parts[_END, count]):
            parts[_PART, parts[_MEMBER, position]] = count
        count += 1
    return count


@kernel
def _refine(
    blocks: Array,
    block_count: int,
    cords: Array,
    cord_count: int,
    source: Array,
    first: Array,
    entering: Array,
) -> None:
    """Blocks of states and cords of edges (one label, into one block) split each other."""
    none = block_count * 0  # an int64 and not a literal, so that the helpers compile once
    block, cord = 1, 0
    while cord < cord_count:
        touched = none
        for position in range(cords[_BEGIN, cord], cords[_END, cord]):
            touched = _mark(blocks, source[cords[_MEMBER, position]], touched)
        block_count = _split(blocks, block_count, touched)
        cord += 1
        while block < block_count:
            touched = none
            for position in range(blocks[_BEGIN, block], blocks[_END, block]):
                state = blocks[_MEMBER, position]
                for e in range(first[state], first[state + 1]):
                    touched = _mark(cords, entering[e], touched)
            cord_count = _split(cords, cord_count, touched)
            block += 1
