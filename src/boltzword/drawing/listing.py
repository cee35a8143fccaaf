"""Every word inside a window, each once: by rank if the grammar is unambiguous, else by prefix."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, ints
from boltzword.counting.layout import Shape
from boltzword.counting.ranks import unranked
from boltzword.counting.rings import EXACT_BELOW
from boltzword.counting.table import accepted, counted
from boltzword.drawing.correction import Derivations
from boltzword.drawing.writer import Runs, Writer
from boltzword.errors import LimitError
from boltzword.model.charset import CharSet
from boltzword.model.chart import Lattice as Text
from boltzword.model.dots import Dots
from boltzword.model.motifs import IN_FRAME
from boltzword.model.prefixes import class_words
from boltzword.system.keys import Key, MotifKey, RuleKey
from boltzword.system.lattice import lattice_of
from boltzword.system.problem import Problem
from boltzword.system.system import System
from boltzword.system.window import Window

_LETTERS_A_CHUNK = 1 << 16
_LONGEST_BY_PREFIX = 2_000
_MOST_RULE_COUNTS = 10**6


class Ranking:
    """The derivations inside a window, numbered from 0. `total` is exact below 2^53."""

    def __init__(self, system: System, window: Window, deadline: limits.Deadline) -> None:
        lattice = lattice_of(system)
        shape = Shape.of(system, window, lattice)
        if shape.bytes <= limits.TABLE_BYTES and shape.seconds() > deadline.seconds:
            raise LimitError(
                f"listing these words needs tables that take {limits.duration(shape.seconds())}",
                "use a smaller size",
            )
        self._table = counted(shape, deadline)
        totals, self._cells = accepted(shape, window, lattice)
        self._sizes = totals[:, 0]
        counts = self._table.of_start(self._sizes, self._cells)
        self._before = np.append(0, np.minimum(np.cumsum(counts), EXACT_BELOW)).astype(np.int64)
        self.total = int(self._before[-1])
        self.longest = int(self._sizes[counts > 0].max(initial=0))
        self._writer = Writer(system.labels)

    def words(self, ranks: Array) -> tuple[Runs, Runs, Array]:
        """The steps, the letters and the totals of the derivations with these ranks."""
        entry = np.searchsorted(self._before, ranks, side="right") - 1
        sizes = self._sizes[entry]
        labels, picks, ends = unranked(
            self._table, sizes, self._cells[entry], ranks - self._before[entry]
        )
        steps, key = Runs(labels, ends), np.zeros(2, np.uint64)
        totals = np.add.reduceat(self._table.shape.system.labels.vectors[labels], ends[:-1])
        return steps, self._writer.letters(steps, sizes, key, ranks, ranks, picks), totals

    def chunks(self) -> Iterator[Array]:
        """All the ranks, in chunks that start small."""
        done, largest = 0, max(_LETTERS_A_CHUNK // (self.longest + 1), 1)
        while done < self.total:
            yield np.arange(done, done := min(done + min(done + 16, largest), self.total))


def letters_of_size(problem: Problem, size: int) -> Iterator[Runs]:
    if problem.system is None:
        return
    if problem.normal.verdict.unambiguous:
        deadline = limits.Deadline(limits.COUNT_SECONDS)
        ranking = Ranking(problem.system, Window.of(problem.request, size, size), deadline)
        for ranks in ranking.chunks():
            yield ranking.words(ranks)[1]
        return
    for classes in _class_words(problem, size):
        words = itertools.product(*classes)
        while chunk := list(itertools.islice(words, 256)):
            yield Runs(np.array(chunk, np.int32).ravel(), size * np.arange(len(chunk) + 1))


def count_words(problem: Problem, window: Window, deadline: limits.Deadline) -> int:
    """The number of words, not of derivations, by going through their classes of letters."""
    return sum(
        math.prod(map(len, classes)) for classes in class_words_in(problem, window, deadline)
    )


def class_words_in(
    problem: Problem, window: Window, deadline: limits.Deadline
) -> Iterator[tuple[CharSet, ...]]:
    """The words in the window, as sequences of classes that neither rules nor keys tell apart."""
    keys = problem.keys[: window.keys]
    by_rule = [index for index, key in enumerate(keys) if isinstance(key, RuleKey)]
    derivations = Derivations(problem) if by_rule else None
    assert problem.system is not None
    longest = min(window.high, int(problem.system.longest[problem.system.start]))
    for size in range(window.low, longest + 1):
        least, most = (side[0].tolist() for side in window.bounds([size]))
        if derivations:
            ranges = [range(least[index], most[index] + 1) for index in by_rule]
            if math.prod(map(len, ranges)) > _MOST_RULE_COUNTS:
                raise LimitError("the rule targets allow too many counts", "narrow their ranges")
            choices = ints(list(itertools.product(*ranges))).reshape(-1, len(by_rule))
            tags = set((choices @ derivations.codes[1:][by_rule]).tolist())
        for classes in _class_words(problem, size):
            if deadline.left < 0:
                raise LimitError(
                    f"an ambiguous grammar's words are counted one by one, "
                    f"and these took over {limits.duration(deadline.seconds)}",
                    "use a smaller --size, or --ambiguity allow to count derivations",
                )
            word = tuple(letters.first for letters in classes)
            if not all(
                index in by_rule or least[index] <= count <= most[index]
                for index, count in enumerate(totals_of(keys, word)[1:])
            ):
                continue
            if not derivations or tags & derivations.parser.parse(Text.of(ints(word))).ways.keys():
                yield classes


def totals_of(keys: Sequence[Key], word: tuple[int, ...]) -> list[int]:
    """A word's size and counts, with 0 for a rule, whose count depends on the derivation."""
    totals = [len(word)]
    for key in keys:
        if isinstance(key, MotifKey):
            motif, step = (key.motif[1:], 3) if key.motif[0] == IN_FRAME else (key.motif, 1)
            totals.append(sum(word[i : i + len(motif)] == motif for i in range(0, len(word), step)))
        else:
            totals.append(sum(map(key.__contains__, word)) if isinstance(key, CharSet) else 0)
    return totals


def _class_words(problem: Problem, size: int) -> Iterator[tuple[CharSet, ...]]:
    if size > _LONGEST_BY_PREFIX:
        raise LimitError(
            f"an ambiguous grammar's words are listed only up to size {_LONGEST_BY_PREFIX:,}",
            "use a smaller size",
        )
    finer = [key for key in problem.keys if isinstance(key, CharSet)]
    finer += [
        CharSet.of([c])
        for key in problem.keys
        if isinstance(key, MotifKey)
        for c in key.motif
        if c != IN_FRAME
    ]
    return class_words(Dots(problem.normal.grammar, tuple(finer)), size)
