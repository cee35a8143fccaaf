"""Words without repeats: the usual stream until repeats slow it, then the rest of the set."""

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, ints
from boltzword.drawing.batches import Batch, Drawer
from boltzword.drawing.listing import Ranking, class_words_in, totals_of
from boltzword.drawing.writer import Runs
from boltzword.errors import InfeasibleError, LimitError
from boltzword.system.keys import RuleKey
from boltzword.system.problem import Problem
from boltzword.tuning.tilt import Tilt

_CHECK_SECONDS = 1.0
_PATIENCE = 200
_MOST_RANKED = 50_000_000
_MOST_DERIVATIONS = 2_000_000
_CHUNK = 4096


class Distinct:
    """The switch depends only on the words drawn so far, so a longer run extends a shorter one."""

    def __init__(self, problem: Problem, tilt: Tilt, drawer: Drawer, key: Array) -> None:
        self._problem = problem
        self._region = tilt.region
        self._theta = tilt.theta
        self._drawer = drawer
        self._key = key
        self._seen: set[bytes] = set()
        self._deadline = limits.Deadline(drawer.max_seconds)

    def batches(self, count: int, stream: Iterator[Batch]) -> Iterator[Batch]:
        is_cheap = self._region.by_counts.seconds() < _CHECK_SECONDS and not self._problem.sieve
        if is_cheap and self._is_exact and self._ranking and count > self._ranking.total:
            raise too_few(count, self._ranking.total)
        for batch in itertools.chain(self._drawn(stream), self._listed()) if count else ():
            if (extra := len(self._seen) - count) > 0:
                batch = batch.taken(list(range(len(batch.texts) - extra)))
            if batch.texts:
                yield batch
                self._deadline.restart()
            if extra >= 0:
                return
            self._deadline.check("meeting only repeats", "ask for fewer distinct words")
        if count:
            raise too_few(count, len(self._seen))

    @property
    def _is_exact(self) -> bool:
        """Whether there are as many words as derivations."""
        return bool(self._problem.normal.verdict.unambiguous)

    @cached_property
    def _ranking(self) -> Ranking | None:
        try:
            return Ranking(self._region.system, self._region.accepting, limits.Deadline(30))
        except LimitError:
            return None

    @cached_property
    def _way_to_list(self) -> str | None:
        total = self._ranking.total if self._ranking else np.inf
        if self._is_exact:
            return "rank" if total <= _MOST_RANKED else None
        if total <= _MOST_DERIVATIONS:
            return "rank"
        return None if any(isinstance(key, RuleKey) for key in self._problem.keys) else "prefix"

    def _is_new(self, letters: Array) -> bool:
        before = len(self._seen)
        self._seen.add(letters.tobytes())
        return len(self._seen) > before

    def _drawn(self, stream: Iterator[Batch]) -> Iterator[Batch]:
        debt = spent = 0
        for batch in stream:
            fresh, trials, stalled = [], [], False
            for index, letters in enumerate(batch.letters):
                spent += int(batch.trials[index])
                if self._is_new(letters):
                    fresh.append(index)
                    trials.append(spent)
                    debt, spent = max(debt - 3, 0), 0
                elif (debt := debt + 1) > _PATIENCE and (stalled := bool(self._way_to_list)):
                    break
            kept = batch.taken(fresh)
            yield Batch(kept.texts, kept.letters, kept.steps, kept.totals, ints(trials))
            if stalled:
                return

    def _listed(self) -> Iterator[Batch]:
        """The remaining words in a random order, in which heavier words tend to come first."""
        generator = np.random.default_rng(self._key)
        listing = self._by_rank if self._way_to_list == "rank" else self._by_prefix
        for numbers, steps, letters, totals in listing(generator):
            texts, spelled = self._drawer.scribe.texts(
                letters, self._key, -1 - numbers, 0 * numbers
            )
            if sieve := self._problem.sieve:
                spelled &= sieve.failures(letters.values, letters.ends) < 0
            fresh = [i for i, word in enumerate(letters) if spelled[i] and self._is_new(word)]
            yield Batch(texts, letters, steps, totals, np.ones(len(texts), np.int64)).taken(fresh)

    def _order(self, logs: Array, generator: np.random.Generator) -> Array:
        """Sorting by log weight plus Gumbel noise is drawing by weight without replacement."""
        return np.argsort(-(logs + generator.gumbel(size=len(logs))), kind="stable")

    def _log_weights(self, totals: Array) -> Array:
        """Only fixed weights and averages shape the law between words; targets just accept."""
        first = 1 + self._region.accepting.keys
        return np.asarray(totals[:, first:] @ self._theta[first:])

    def _by_rank(self, generator: np.random.Generator) -> Iterator[tuple[Array, Runs, Runs, Array]]:
        ranking = self._ranking
        assert ranking is not None
        logs = np.zeros(ranking.total)
        if not self._is_exact or self._theta[1 + self._region.accepting.keys :].any():
            known: set[bytes] = set()
            for ranks in ranking.chunks():
                self._deadline.check("listing the words", "ask for fewer distinct words")
                _, letters, totals = ranking.words(ranks)
                logs[ranks] = self._log_weights(totals)
                for rank, word, own in (
                    zip(ranks, letters, totals, strict=True) if not self._is_exact else ()
                ):
                    if (identity := word.tobytes() + own.tobytes()) in known:
                        logs[rank] = -np.inf
                    known.add(identity)
        order = self._order(logs, generator)[: np.isfinite(logs).sum()]
        size = max(min(_CHUNK, 100 * _CHUNK // (ranking.longest + 1)), 1)
        for begin in range(0, len(order), size):
            yield order[begin : begin + size], *ranking.words(order[begin : begin + size])

    def _by_prefix(
        self, generator: np.random.Generator
    ) -> Iterator[tuple[Array, Runs, Runs, Array]]:
        words: list[tuple[int, ...]] = []
        for classes in class_words_in(self._problem, self._region.accepting, self._deadline):
            words += itertools.islice(itertools.product(*classes), _MOST_DERIVATIONS + 1)
            if len(words) > _MOST_DERIVATIONS:
                raise LimitError(
                    "most draws repeat a word, and the words are too many to list",
                    "ask for fewer distinct words, or make the grammar unambiguous",
                )
        totals = ints([totals_of(self._problem.keys, word) for word in words])
        allowed = np.flatnonzero(~totals[:, self._problem.weightless].any(axis=1))
        order = allowed[self._order(self._log_weights(totals[allowed]), generator)]
        for begin in range(0, len(order), _CHUNK):
            chunk = order[begin : begin + _CHUNK]
            letters = Runs.of([np.array(words[index], np.int32) for index in chunk])
            yield chunk, Runs(letters.values[:0], 0 * letters.ends), letters, totals[chunk]


def too_few(count: int, total: int) -> InfeasibleError:
    exist = "only 1 word meets" if total == 1 else f"only {total} words meet"
    return InfeasibleError(
        f"{count} distinct words were asked for, but {exist} the request", f"nearest: -n {total}"
    )
