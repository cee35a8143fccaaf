"""From derivations to letters: each label's sets are filled in, in the order of the word."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, ints, kernel, last_at_most
from boltzword.engines.random import LETTERS, below, stream
from boltzword.engines.scripts import EMITS, END, HOLE, LAST_HOLE, ONWARD, onward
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
    """Each label has a script of tokens: set << 3 | EMITS | what comes after it."""

    def __init__(self, labels: Labels) -> None:
        number: dict[CharSet, int] = {CharSet.of([0]): 0}
        scripts = [_script(shape.segments, number) for shape in labels.shapes]
        self._first, self._tokens = flattened(scripts)
        self._sets = sets_of(list(number))
        lengths = np.add.reduceat(self._tokens >> 2 & 1, self._first[:-1])
        self._lengths = None if (lengths == labels.vectors[:, 0]).all() else lengths
        is_small = self._sets.size.max() <= _LISTED
        self._is_flat = bool(is_small and len(self._tokens) == len(scripts))

    def letters(
        self, steps: Runs, sizes: Array, key: Array, numbers: Array, rounds: Array,
        picks: Array = _NO_PICKS,
    ) -> Runs:  # fmt: skip
        """Letters are drawn from each word's stream, or decoded from the ranks in `picks`."""
        ends = offsets(sizes)
        if self._lengths is not None:
            ends = offsets(self._lengths[steps.values[: steps.ends[-1]]])[steps.ends]
        letters, room = np.empty(ends[-1] + 1, np.int32), 4096
        while not _write(
            self._first, self._tokens, self._sets, self._is_flat and not len(picks),
            steps.values, steps.ends, picks.copy(), key, numbers, rounds,
            letters, np.empty(room, np.int64),
        ):  # fmt: skip
            room *= 8
        return Runs(letters[:-1], ends)


def _script(segments: Sequence[Sequence[CharSet]], number: dict[CharSet, int]) -> list[int]:
    tokens: list[int] = []
    for index, segment in enumerate(segments):
        tokens += [number.setdefault(letters, len(number)) << 3 | EMITS for letters in segment]
        if index == len(segments) - 1 and tokens and not segment:
            tokens[-1] += LAST_HOLE - HOLE
        else:
            tokens += [] if segment else [ONWARD]
            tokens[-1] |= END if index == len(segments) - 1 else HOLE
    return tokens


@kernel
def _write(
    first: Array,
    tokens: Array,
    sets: Sets,
    is_flat: bool,
    steps: Array,
    ends: Array,
    picks: Array,
    key: Array,
    numbers: Array,
    rounds: Array,
    letters: Array,
    stack: Array,
) -> bool:
    """Every token writes a letter, and one that has none is then overwritten: that needs no branch.

    Where each script is a single token, as an automaton's are, no stack is needed either.
    """
    written = 0
    for word in range(len(numbers)):
        state = stream(key, numbers[word], 4 * rounds[word] + LETTERS)
        for own in range(np.uint64(ends[word]), np.uint64(ends[word + is_flat])):
            token = tokens[np.uint64(steps[own])]
            state, rank = below(state, sets.size[np.uint64(token >> 3)])
            letters[np.uint64(written)] = sets.low[
                np.uint64(sets.first[np.uint64(token >> 3)] + rank)
            ]
            written += token >> 2 & 1
        step, last, top = ends[word], ends[word + 1] - 1, 0 if is_flat else 1
        at = first[steps[step]] | step << 32
        while top:
            if top == len(stack):
                return False
            token = tokens[np.uint64(at & 0xFFFFFFFF)]
            size = sets.size[np.uint64(token >> 3)]
            state, rank = below(state, size)
            if len(picks):
                rank, picks[at >> 32] = picks[at >> 32] % size, picks[at >> 32] // size
            letters[np.uint64(written)] = letter_of(sets, token >> 3, rank)
            written += token >> 2 & 1
            child = first[np.uint64(steps[np.uint64(min(step + 1, last))])] | step + 1 << 32
            at, top, enters = onward(token, at, child, stack, top)
            step += enters
    return True
