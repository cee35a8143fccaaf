"""The subset construction: the one way that automata are determinised and multiplied."""

from dataclasses import dataclass

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, allocating_kernel, grown, ints
from boltzword.model.charset import CharSet, partition
from boltzword.model.graph import gathered, grouped

EMPTY = -1
_MOST_MEMBERS = 64_000_000
_MOST_EDGES = 30_000_000
_MOST_STEPS = 600_000_000


@dataclass(frozen=True, eq=False)
class Nfa:
    """Edges labelled by an index into `sets`, or EMPTY. Each state carries two tags, 0 or more."""

    sets: tuple[CharSet, ...]
    source: Array
    label: Array
    target: Array
    starts: Array
    tags: Array


@dataclass(frozen=True, eq=False)
class Subsets:
    """A deterministic graph from state 0. A state's tags are the largest among its members'."""

    atoms: tuple[CharSet, ...]
    source: Array
    label: Array
    target: Array
    tags: Array


def subsets(nfa: Nfa, most_states: int = limits.STATES) -> Subsets:
    states = len(nfa.tags)
    parts = partition(nfa.sets)
    empty = nfa.label == EMPTY
    empty_first, empty_order = grouped(nfa.source[empty], states)
    if np.diff(parts.first)[nfa.label[~empty]].sum() > _MOST_EDGES:
        raise limits.too_many_states()
    edge, member = gathered(parts.first, nfa.label[~empty])
    first, order = grouped(nfa.source[~empty][edge], states)
    tags = np.ascontiguousarray(nfa.tags, np.int32)
    scale = most_states / limits.STATES
    count, used, edges, found_tags = _subsets(
        empty_first,
        ints(nfa.target[empty][empty_order]),
        first,
        ints(parts.members[member][order]),
        ints(nfa.target[~empty][edge][order]),
        ints(nfa.starts),
        tags,
        (np.diff(first) > 0) | tags.any(axis=1),
        np.full(len(parts.atoms) + 1, -1),
        most_states,
        int(_MOST_STEPS * scale**0.5),
    )
    if count < 0:
        raise limits.too_many_states()
    source, label, target = (ints(edges[column:used:3]) for column in range(3))
    return Subsets(parts.atoms, source, label, target, found_tags[: 2 * count].reshape(count, 2))


@allocating_kernel
def _subsets(
    empty_first: Array,
    empty_target: Array,
    first: Array,
    atom: Array,
    target: Array,
    starts: Array,
    tags: Array,
    matters: Array,
    head: Array,
    most_states: int,
    most_steps: int,
) -> tuple[int, int, Array, Array]:
    """The number of subsets (-1 past a limit), their edges as flat triples, and their tags.

    Subsets are never sorted: their hash ignores order, and they are compared through `seen`.
    `head` and `link` chain the moves of one subset by atom; `bucket` and `chained` chain
    subsets by hash.
    """
    link = np.empty(len(target) + len(starts), np.int32)
    moved = np.empty(len(link), np.int32)
    touched = np.empty(len(head), np.int32)
    closure = np.empty(len(tags), np.int32)
    seen = np.zeros(len(tags), np.int32)
    pool, begin = np.empty(64, np.int32), np.zeros(64, np.int32)
    hashes, chained = np.empty(64, np.int32), np.empty(64, np.int32)
    found_tags, edges = np.empty(128, np.int32), np.empty(64, np.int32)
    bucket = np.zeros(64, np.int32)
    count = used = stamp = steps = 0
    state = -1
    while state < count:
        moves = atoms = 0
        if state < 0:
            atoms, touched[0] = 1, 0
            for member in starts:
                link[moves], moved[moves], head[0] = head[0], member, moves
                moves += 1
        else:
            for position in range(begin[state], begin[state + 1]):
                for e in range(first[pool[position]], first[pool[position] + 1]):
                    if head[atom[e]] < 0:
                        touched[atoms] = atom[e]
                        atoms += 1
                    link[moves], moved[moves], head[atom[e]] = head[atom[e]], target[e], moves
                    moves += 1
        for a in range(atoms):
            stamp += 1
            size = 0
            move = head[touched[a]]
            head[touched[a]] = -1
            while move >= 0:
                if seen[moved[move]] != stamp:
                    seen[moved[move]], closure[size] = stamp, moved[move]
                    size += 1
                move = link[move]
            done = kept = code = 0
            while done < size:
                member = closure[done]
                done += 1
                for e in range(empty_first[member], empty_first[member + 1]):
                    if seen[empty_target[e]] != stamp:
                        seen[empty_target[e]], closure[size] = stamp, empty_target[e]
                        size += 1
                if matters[member]:
                    closure[kept] = member
                    kept += 1
                    mixed = (member + 1) * 0x2545F4914F6CDD1D
                    code += (mixed ^ (mixed >> 29)) * 0x1E3779B97F4A7C15
            steps += size
            code = (code >> 32) & 0x7FFFFFFF
            other = bucket[code & (len(bucket) - 1)] - 1
            while other >= 0:
                same = hashes[other] == code and begin[other + 1] - begin[other] == kept
                position = 0
                while same and position < kept:
                    same = seen[pool[begin[other] + position]] == stamp
                    position += 1
                if same:
                    break
                other = chained[other] - 1
            if other < 0:
                other, end = count, begin[count] + kept
                count += 1
                if count > most_states or end > _MOST_MEMBERS:
                    return -1, 0, edges, found_tags
                if end > len(pool):
                    pool = grown(pool, end)
                if count == len(begin):
                    begin, hashes = grown(begin, count), grown(hashes, count)
                    chained, found_tags = grown(chained, count), grown(found_tags, count)
                    bucket = np.zeros(len(begin), np.int32)
                    for old in range(other):
                        slot = hashes[old] & (len(bucket) - 1)
                        chained[old], bucket[slot] = bucket[slot], old + 1
                slot = code & (len(bucket) - 1)
                begin[count], hashes[other] = end, code
                chained[other], bucket[slot] = bucket[slot], count
                found_tags[2 * other] = found_tags[2 * other + 1] = 0
                for position in range(kept):
                    member = pool[begin[other] + position] = closure[position]
                    for side in range(2):
                        if tags[member, side] > found_tags[2 * other + side]:
                            found_tags[2 * other + side] = tags[member, side]
            if state >= 0:
                if used + 3 > len(edges):
                    edges = grown(edges, used + 3)
                edges[used], edges[used + 1], edges[used + 2] = state, touched[a], other
                used += 3
        if steps > most_steps or used > 3 * _MOST_EDGES:
            return -1, 0, edges, found_tags
        state += 1
    return count, used, edges, found_tags
