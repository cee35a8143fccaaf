"""Reading automata as one table, for kernels that ask where a token ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, ints, last_at_most
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet, Partition, partition
from boltzword.model.graph import gathered, offsets
from boltzword.model.reading import CUT


class Readers(NamedTuple):
    """Several reading automata as one table. A `sure` state accepts whatever follows.

    `narrow` holds the columns of the first code points, which then need no search.
    """

    start: Array
    table: Array
    accepting: Array
    sure: Array
    bounds: Array
    owner: Array
    cut: int
    narrow: Array


def readers_of(readings: Sequence[Automaton]) -> Readers:
    parts: Partition = partition([*(c for r in readings for c in r.classes), CharSet.of([CUT])])
    start = offsets([reading.states for reading in readings])
    class_start = offsets([len(reading.classes) for reading in readings])
    # The last column, which an atom of -1 picks, is for letters outside the alphabet.
    table = np.full((start[-1], len(parts.atoms) + 1), -1)
    for reading, base, first_class in zip(readings, start, class_start, strict=False):
        edge, member = gathered(parts.first, reading.label + first_class)
        table[base + reading.source[edge], parts.members[member]] = base + reading.target[edge]
    cut = int(parts.classify(ints([CUT]))[0])
    accepting = np.concatenate([reading.accepting for reading in readings])
    loops = np.delete(table, [cut, -1], axis=1) == np.arange(len(table))[:, None]
    return Readers(
        start,
        table,
        accepting,
        accepting & loops.all(axis=1),
        parts.bounds,
        parts.owner,
        cut,
        parts.classify(np.arange(256)),
    )


@helper
def after_letter(readers: Readers, state: int, letter: int) -> int:
    if letter < len(readers.narrow):
        return int(readers.table[np.uint64(state), readers.narrow[np.uint64(letter)]])
    piece = last_at_most(readers.bounds, 0, len(readers.bounds), letter)
    return int(readers.table[state, readers.owner[piece]])


@helper
def ends_here(readers: Readers, state: int, text: Array, position: int) -> bool:
    """Whether a token that has reached this state ends here, before text[position:]."""
    state = readers.table[state, readers.cut]
    while state >= 0 and not readers.sure[state] and position < len(text):
        state = after_letter(readers, state, text[position])
        position += 1
    return state >= 0 and bool(readers.accepting[state])
