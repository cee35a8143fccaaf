"""Sequences with the same count of every adjacent pair, as uniform Eulerian paths.

Each base but the last has a final exit, and those exits form a tree that leads to the last base.
Given the tree, any order of the other exits gives a path (the BEST theorem).
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpz

from boltzword import limits
from boltzword.compiled import Array, ints, kernel, last_at_most
from boltzword.drawing.batches import Batch, Drawer, Scribe
from boltzword.drawing.distinct import too_few
from boltzword.drawing.pilot import sieved
from boltzword.drawing.writer import Writer
from boltzword.engines.interface import DONE, STEPS_FULL, Job, begin_trial, end_word, resumed
from boltzword.engines.random import below, uniform
from boltzword.model.charset import code_points
from boltzword.report import table
from boltzword.sampler import Sampler, Stats
from boltzword.system.problem import Problem
from boltzword.system.system import NONE

_BASE_SECONDS = 2e-8


@dataclass(frozen=True, eq=False)
class Pairs:
    """counts[a, b] is the number of times that b follows a. A ring's path returns to its start."""

    counts: Array
    first: int
    last: int
    circular: bool

    @staticmethod
    def of(sequence: str, circular: bool) -> "Pairs":
        codes = code_points(sequence + sequence[:1] * circular)
        bases = np.searchsorted(code_points("ACGT"), codes).clip(max=3).astype(np.uint8)
        counts = np.bincount(4 * bases[:-1] + bases[1:], minlength=16).reshape(4, 4)
        return Pairs(ints(counts), int(bases[0]), int(bases[-1]), circular)

    @cached_property
    def trees(self) -> dict[tuple[int, ...], int]:
        """Each base's final exit, or NONE; and the number of paths, up to a common factor."""
        leaving = [a for a in range(4) if a != self.last and self.counts[a].any()]
        found = {}
        for exits in itertools.product(*(range(4) if a in leaving else [NONE] for a in range(4))):
            ends = leaving
            for _ in range(3):
                ends = [exits[a] for a in ends if a != self.last]
            if set(ends) <= {self.last} and (
                ways := math.prod(int(self.counts[a, exits[a]]) for a in leaving)
            ):
                found[exits] = ways
        return found

    def count(self) -> int:
        exits = self.counts.sum(axis=1).tolist()
        orders = math.prod(fmpz.fac_ui(max(n - (a != self.last), 0)) for a, n in enumerate(exits))
        paths = (
            orders
            * sum(self.trees.values())
            // math.prod(map(fmpz.fac_ui, self.counts.ravel().tolist()))
        )
        return int(paths * sum(exits) // exits[self.first] if self.circular else paths)


@dataclass(frozen=True, eq=False)
class _Euler:
    """`labels` are those of A, C, G and T, and then of the end."""

    pairs: Pairs
    labels: Array
    totals: Array
    spare: int = 0

    def run(self, job: Job) -> int:
        pairs = self.pairs
        cumulative = np.append(0, np.cumsum(np.array(list(pairs.trees.values()), float)))
        return _walk(
            job, pairs.counts, pairs.first, pairs.circular, ints(list(pairs.trees)), cumulative,
            self.labels, self.totals, np.empty((4, 4), np.int64),
        )  # fmt: skip


@kernel
def _walk(
    job: Job,
    counts: Array,
    first: int,
    circular: bool,
    trees: Array,
    cumulative: Array,
    labels: Array,
    totals: Array,
    left: Array,
) -> int:
    """left[a, b] counts the exits from a to the bases up to b that remain, less the final one."""
    size = totals[0]
    for word in range(job.cursor[0], len(job.numbers)):
        state, begin = resumed(job, word), job.ends[word]
        begin_trial(job, word, state)
        if begin + size + 1 > len(job.steps):
            return STEPS_FULL
        state, point = uniform(state)
        tree = last_at_most(cumulative, 0, len(trees), point * cumulative[-1])
        for a in range(4):
            for b in range(4):
                left[a, b] = (left[a, b - 1] if b else 0) + counts[a, b] - (trees[tree, a] == b)
        state, at = below(state, size if circular else 1)
        base = first
        for _ in range(size):
            job.steps[np.uint64(begin + at)] = labels[base]
            at = (at + 1) * (at + 1 < size)
            state, rank = below(state, left[base, 3])
            onward = (rank >= left[base, 0]) + (rank >= left[base, 1]) + (rank >= left[base, 2])
            if left[base, 3] <= 0:
                onward = trees[tree, base]
            for b in range(4):
                left[base, b] -= b >= onward
            base = onward
        job.steps[begin + size], job.trials[word] = labels[4], 1
        for feature in range(len(totals)):
            job.totals[word, feature] = totals[feature]
        end_word(job, word, begin + size + 1)
    return DONE


@dataclass(frozen=True)
class ShufflePlan:
    """What a `Plan` says, for a method that needs no weights."""

    weights: dict[str, float]
    expected: dict[str, float]
    seconds: float
    engine: str = "eulerian"
    variant: str = "a uniform path through the adjacent pairs"
    trials: float = 1.0
    unambiguous: bool = True

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        kept = "  ".join(
            f"{key.removeprefix('motif:')} {n:.0f}" for key, n in self.expected.items()
        )
        trials = f"{self.trials:.3g} a word, about {limits.duration(self.seconds)}"
        return table(
            [("kept", kept), ("engine", f"{self.engine} ({self.variant})"), ("trials", trials)]
        )


class Shuffler(Sampler):
    """`problem` asks for the sequence's size and its four counts, and nothing else."""

    def __init__(self, problem: Problem, pairs: Pairs, bases: str, max_seconds: float) -> None:
        system, request = problem.system, problem.request
        assert system is not None and request.size is not None
        used = np.unique(system.rules.label)
        vectors = system.labels.vectors[used]
        labels = used[[*vectors[:, 1:].argmax(axis=0), vectors[:, 0].argmin()]]
        totals = ints([request.size[0], *(target.low.count for target in request.targets.values())])
        size, seconds = float(totals[0]), 1e-6 + totals[0] * _BASE_SECONDS
        writing = Writer(system.labels), Scribe(problem.letters)
        self._problem, self._pairs, self.stats = problem, pairs, Stats()
        self._drawer = Drawer(
            system, _Euler(pairs, ints(labels), totals), *writing, max_seconds, 1, seconds, size + 1
        )
        self._drawer = sieved(problem, self._drawer, limits.Deadline(max_seconds))
        names, rounds = (
            [*bases, *(f"motif:{a}{b}" for a in bases for b in bases)],
            self._drawer.rounds,
        )
        expected = dict(zip(names, map(float, [*totals[1:], *pairs.counts.ravel()]), strict=True))
        self.plan = ShufflePlan({}, expected, float(seconds * rounds), trials=rounds)  # type: ignore[assignment]

    def _distinct(self, key: Array, count: int, batches: Iterator[Batch]) -> Iterator[Batch]:
        """All words are equally likely, so skipping repeats costs at most a logarithm."""
        if count > (total := self._pairs.count()):
            raise too_few(count, total)
        seen: set[str] = set()
        deadline = limits.Deadline(self._drawer.max_seconds)
        for batch in batches if count else ():
            if seen.issuperset(batch.texts):
                deadline.check("meeting only repeats", "ask for fewer distinct words")
                continue
            deadline.restart()
            fresh = {
                text: i for i, text in reversed(list(enumerate(batch.texts))) if text not in seen
            }
            seen.update(fresh)
            kept = sorted(fresh.values())[: len(fresh) - max(len(seen) - count, 0)]
            yield batch.taken(kept)
            if len(seen) >= count:
                return
