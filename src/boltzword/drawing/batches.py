"""Running an engine for a batch of word numbers, within the time and the trials allowed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from boltzword import limits
from boltzword.compiled import Array
from boltzword.drawing.correction import Derivations
from boltzword.drawing.writer import Runs, Writer
from boltzword.engines.interface import DONE, SPARE_FULL, STACK_FULL, STEPS_FULL, Engine, Job
from boltzword.errors import LimitError
from boltzword.model.definition import Sieve
from boltzword.model.letters import Letters
from boltzword.model.tokens import Tokens
from boltzword.model.vocabulary import Vocabulary
from boltzword.system.system import System

if TYPE_CHECKING:
    from boltzword.drawing.spelling import Speller

_BATCH_SECONDS = 0.02
_BATCH_LETTERS = 1 << 18
_FAR_PAST = 100
_MOST_UNSPELLED = 20_000


@dataclass(frozen=True, eq=False)
class Batch:
    """Some words: their text, letters, derivation, totals (size, counts...) and trials."""

    texts: list[str]
    letters: Runs
    steps: Runs
    totals: Array
    trials: Array

    def bare(self) -> "Batch":
        """Without the letters and the derivations, which are large to send."""
        none = Runs(self.steps.values[:0].copy(), 0 * self.steps.ends)
        return Batch(self.texts, none, none, self.totals, self.trials)

    def taken(self, indices: list[int]) -> "Batch":
        return joined([(self, index) for index in indices], self.totals.shape[1])


def joined(words: list[tuple[Batch, int]], features: int) -> Batch:
    return Batch(
        [batch.texts[index] for batch, index in words],
        Runs.of([batch.letters[index] for batch, index in words]),
        Runs.of([batch.steps[index] for batch, index in words]),
        np.array([batch.totals[index] for batch, index in words], np.int64).reshape(-1, features),
        np.array([batch.trials[index] for batch, index in words], np.int64),
    )


class Scribe:
    """Turns letters into text."""

    def __init__(self, letters: Letters) -> None:
        self.speller: Speller | None = None
        self._vocabulary = letters if isinstance(letters, Vocabulary) else None
        if isinstance(letters, Tokens):
            from boltzword.drawing import spelling

            self.speller = spelling.Speller(letters)

    def texts(
        self, letters: Runs, key: Array, numbers: Array, rounds: Array
    ) -> tuple[list[str], Array]:
        """The texts, and a mask of the words that have one."""
        if self._vocabulary:
            letters = Runs(*self._vocabulary.written(letters.values, letters.ends))
        if self.speller is None:
            return letters.texts(), np.ones(len(letters), bool)
        text, spelled = self.speller.spell(letters, key, numbers, rounds)
        return text.texts(), spelled


@dataclass(frozen=True, eq=False)
class Drawer:
    """`trials`, `seconds` and `steps` are predicted for one draw of the engine.

    With a `corrector` or a `sieve`, about one draw in `rounds` is kept.
    """

    system: System
    engine: Engine
    writer: Writer
    scribe: Scribe
    max_seconds: float
    trials: float
    seconds: float
    steps: float
    corrector: Derivations | None = None
    rounds: float = 1.0
    most_trials: float = np.inf
    sieve: Sieve | None = None

    def spans(
        self, count: int | None, streaming: bool, parts: int = 1, scale: int = 1
    ) -> Iterator[tuple[int, int]]:
        """Word numbers in batches: at least `parts` of them, and `scale` times the usual size.

        A stream starts with small ones, to give a word early.
        """
        by_time = _BATCH_SECONDS / (self.seconds * self.rounds)
        largest = max(int(scale * min(by_time, _BATCH_LETTERS / (self.steps + 2))), 1)
        largest = largest if count is None else min(largest, max(-(-count // parts), 1))
        done = 0
        while count is None or done < count:
            size = min(done + 1, largest) if streaming else largest
            size = size if count is None else min(size, count - done)
            yield done, (done := done + size)

    def batch(self, key: Array, numbers: Array) -> Batch:
        """Each word is that of its first round to be kept, however many are drawn at once."""
        deadline = limits.Deadline(self.max_seconds)
        first, kept, _ = self._round(key, numbers, 0 * numbers, deadline)
        if kept.all():
            return first
        found = {index: (first, index) for index in np.flatnonzero(kept).tolist()}
        trials, pending, done, unspelled = first.trials.copy(), np.flatnonzero(~kept), 1, 0
        while len(pending):
            remedy = "use a smaller --size, or --ambiguity warn"
            deadline.check("rejecting words", *(self.sieve.remedies if self.sieve else [remedy]))
            each = max(int(min(done, 4096 / len(pending), 5 * _BATCH_SECONDS / self.seconds)), 1)
            rounds = np.tile(np.arange(done, done + each), len(pending))
            batch, kept, failures = self._round(
                key, np.repeat(numbers[pending], each), rounds, deadline
            )
            kept = kept.reshape(-1, each)
            best = np.where(kept.any(axis=1), kept.argmax(axis=1), each)
            needed = np.arange(each) <= best[:, None]
            trials[pending] += (batch.trials.reshape(-1, each) * needed).sum(axis=1)
            if len(rows := np.flatnonzero(best < each)):
                winners = batch.taken((rows * each + best[rows]).tolist())
                found |= {index: (winners, i) for i, index in enumerate(pending[rows].tolist())}
                unspelled = 0
                deadline.restart()
            elif (unspelled := unspelled + failures) > _MOST_UNSPELLED:
                raise LimitError(
                    f"none of {unspelled:,} words drawn can be spelled for the lexer",
                    "some neighbouring tokens always fuse, and no ignored token can part them",
                    "have the lexer skip spaces, or use a smaller --size",
                )
            pending, done = pending[best == each], done + each
        whole = joined([found[index] for index in range(len(numbers))], self.system.features)
        return Batch(whole.texts, whole.letters, whole.steps, whole.totals, trials)

    def _round(
        self, key: Array, numbers: Array, rounds: Array, deadline: limits.Deadline
    ) -> tuple[Batch, Array, int]:
        """The words, a mask of those to keep, and the number that could not be spelled."""
        steps, letters, totals, trials = self.derivations(key, numbers, rounds, deadline)
        texts, kept = self.scribe.texts(letters, key, numbers, rounds)
        unspelled = int((~kept).sum())
        if self.sieve:
            kept &= self.sieve.failures(letters.values, letters.ends) < 0
        if self.corrector:
            kept &= self.corrector.kept(letters, totals, key, numbers, rounds, deadline)
        return Batch(texts, letters, steps, totals, trials), kept, unspelled

    def derivations(
        self, key: Array, numbers: Array, rounds: Array, deadline: limits.Deadline
    ) -> tuple[Runs, Runs, Array, Array]:
        """The engine's draws: their steps, letters, totals and trials."""
        count = len(numbers)
        job = Job(
            key, numbers, rounds, np.zeros(count + 1, np.int64),
            np.zeros((count, self.system.features), np.int64), np.zeros(count, np.int64),
            np.zeros(2, np.int64), np.zeros(4, np.uint64),
            np.empty(min(int(1.2 * self.steps * count) + 64, 2**30), np.int32),
            np.empty(4096, np.int64), np.empty(self.engine.spare, np.int32),
        )  # fmt: skip
        word = 0
        while (status := self.engine.run(job)) != DONE:
            if status == STEPS_FULL:
                steps = np.empty(self._larger(job.steps), np.int32)
                steps[: job.ends[job.cursor[0]]] = job.steps[: job.ends[job.cursor[0]]]
                job = job._replace(steps=steps)
            elif status == STACK_FULL:
                job = job._replace(stack=np.empty(self._larger(job.stack), np.int64))
            elif status == SPARE_FULL:
                job = job._replace(spare=np.empty(self._larger(job.spare), np.int32))
            if job.cursor[0] > word and not (self.corrector or self.sieve):
                deadline.restart()
            word = int(job.cursor[0])
            self._check_progress(int(job.trials[word]), deadline)
        steps_of, totals, trials = Runs(job.steps, job.ends), job.totals, job.trials
        del job
        letters = self.writer.letters(steps_of, totals[:, 0], key, numbers, rounds)
        return steps_of, letters, totals, trials

    def _larger(self, array: Array) -> int:
        if array.nbytes > max(limits.TABLE_BYTES / 2, 8 * min(self.steps, 4 * limits.SIZE)):
            raise limits.table_too_large(2 * array.nbytes, "one derivation is this large")
        return 2 * len(array)

    def _check_progress(self, trials: int, deadline: limits.Deadline) -> None:
        remedy = "widen the targets with --tolerance, or allow a range of sizes"
        deadline.check(f"rejecting, after {trials:,} trials", remedy)
        is_overdue = trials > _FAR_PAST * self.trials and deadline.left < 0.97 * deadline.seconds
        if is_overdue or trials > self.most_trials:
            raise LimitError(
                f"no word came in {trials:,} trials, where {self.trials:.3g} were predicted",
                "the request may have no word, or only very rare ones",
                remedy,
                "to wait longer, raise --max-seconds",
            )
