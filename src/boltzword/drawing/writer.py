"""From derivations to letters: each label's sets are filled in, in the order of the word."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, ints, kernel, last_at_most
from boltzword.engines.random import LETTERS, below, stream
from boltzword.model.charset import CharSet, text_of
from boltzword.model.graph import flattened, offsets
from boltzword.system.system import Labels

_LISTED = 512
_NO_PICKS = np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Runs:
    """Arrays laid end to end: run i is values[ends[i]:ends[i + 1]]."""

    values: Array
    ends: Array

    @staticmethod
    def of(runs: Sequence[Array]) -> "Runs":
        values = np.concatenate([np.zeros(0, np.int32), *runs], dtype=np.int32)
        return Runs(values, offsets([len(run) for run in runs]))

    def __len__(self) -> int:
        return len(self.ends) - 1

    def __getitem__(self, index: int) -> Array:
        return self.values[self.ends[index] : self.ends[index + 1]]

    def __iter__(self) -> Iterator[Array]:
        return map(self.__getitem__, range(len(self)))

    def texts(self) -> list[str]:
        if len(self) > 16 and self.values.all():
            return text_of(np.insert(self.values, self.ends[1:-1], 0)).split("\0")
        text, ends = text_of(self.values), self.ends.tolist()
        return list(map(text.__getitem__, map(slice, ends, ends[1:])))


class Sets(NamedTuple):
    """Set s is the spans first[s] to first[s + 1]. A span starts at the letter `low` and has the
    set's ranks from `rank` on. A small set has one span a letter, which needs no search."""

    first: Array
    size: Array
    low: Array
    rank: Array


def sets_of(sets: Sequence[CharSet]) -> Sets:
    spans = [[(c, c + 1) for c in s] if len(s) <= _LISTED else list(s.spans) for s in sets]
    first, low = flattened([[low for low, _ in own] for own in spans])
    ranks = [offsets([high - low for low, high in own])[:-1].tolist() for own in spans]
    return Sets(first, ints([len(s) for s in sets]), low, flattened(ranks)[1])


@helper
def letter_of(sets: Sets, which: int, rank: int) -> int:
    low = sets.first[np.uint64(which)]
    if sets.size[np.uint64(which)] <= _LISTED:
        return sets.low[np.uint64(low + rank)]  # type: ignore[no-any-return]
    low = last_at_most(sets.rank, low, sets.first[which + 1], rank)
    return sets.low[low] + rank - sets.rank[low]  # type: ignore[no-any-return]


class Writer:
    def __init__(self, labels: Labels) -> None:
        number: dict[CharSet, int] = {}
        self._first, self._slots = flattened(
            [
                [number.setdefault(letters, len(number)) for letters in segment]
                for shape in labels.shapes
                for segment in (*shape.segments, (), ())[:3]
            ]
        )
        self._children = ints([len(shape.segments) - 1 for shape in labels.shapes])
        self._sets = sets_of(list(number))
        lengths = np.diff(self._first[::3])
        self._lengths = None if (lengths == labels.vectors[:, 0]).all() else lengths

    def letters(
        self, steps: Runs, sizes: Array, key: Array, numbers: Array, rounds: Array,
        picks: Array = _NO_PICKS,
    ) -> Runs:  # fmt: skip
        """Letters are drawn from each word's stream, or decoded from the ranks in `picks`."""
        ends = offsets(sizes)
        if self._lengths is not None:
            ends = offsets(self._lengths[steps.values[: steps.ends[-1]]])[steps.ends]
        letters, room = np.empty(ends[-1], np.int32), 4096
        while not _write(
            self._first, self._slots, self._children, self._sets, steps.values, steps.ends,
            picks.copy(), key, numbers, rounds, letters, np.empty(room, np.int64),
        ):  # fmt: skip
            room *= 8
        return Runs(letters, ends)


@kernel
def _write(
    first: Array,
    slots: Array,
    children: Array,
    sets: Sets,
    steps: Array,
    ends: Array,
    picks: Array,
    key: Array,
    numbers: Array,
    rounds: Array,
    letters: Array,
    stack: Array,
) -> bool:
    """Label l has segments 3 l to 3 l + 2. The stack holds 2 * step, plus 1 for its last one."""
    written, ranked = 0, len(picks) > 0
    for word in range(len(numbers)):
        state = stream(key, numbers[word], 4 * rounds[word] + LETTERS)
        top = 0
        for own in range(ends[word], ends[word + 1]):
            if top + 2 > len(stack):
                return False
            label = np.int64(steps[np.uint64(own)])
            count, segment, owner = children[np.uint64(label)], 3 * label, own
            stack[np.uint64(top)] = 2 * own + 1
            last = np.uint64(segment + count)
            top += count > 0 and first[last] < first[last + np.uint64(1)]
            stack[np.uint64(top)] = 2 * own
            top += count == 2
            unwinding = count == 0
            while True:
                for slot in range(first[np.uint64(segment)], first[np.uint64(segment + 1)]):
                    which = slots[np.uint64(slot)]
                    size = sets.size[np.uint64(which)]
                    if ranked:
                        rank, picks[owner] = picks[owner] % size, picks[owner] // size
                    else:
                        state, rank = below(state, size)
                    letters[np.uint64(written)] = letter_of(sets, which, rank)
                    written += 1
                if not unwinding or top == 0:
                    break
                top -= 1
                owner, unwinding = stack[top] >> 1, stack[top] & 1 == 1
                segment = 3 * steps[owner] + (children[steps[owner]] if unwinding else 1)
    return True
