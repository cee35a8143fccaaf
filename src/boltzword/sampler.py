"""The public `Sampler`."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from boltzword import limits
from boltzword.compiled import Array
from boltzword.drawing.batches import Batch
from boltzword.drawing.pilot import examined, sieved, tried_out
from boltzword.drawing.trees import Tree, TreeBuilder
from boltzword.engines.random import Seed, seed_key
from boltzword.errors import AmbiguityWarning, InputError, notes
from boltzword.model.ambiguity import Verdict
from boltzword.model.charset import CharSet
from boltzword.model.grammar import Role
from boltzword.model.letters import Characters
from boltzword.parallel import Pool
from boltzword.planner import Choice
from boltzword.report import Plan, describe_verdict, plan_of
from boltzword.request import read_count
from boltzword.system.problem import Problem


@dataclass
class Stats:
    """The words returned so far, and the trials that they took."""

    words: int = 0
    trials: int = 0


class Sampler:
    """Draws the words of one request. Made by `Language.sampler`."""

    plan: Plan
    stats: Stats

    def __init__(
        self, problem: Problem, choice: Choice, ambiguity: str, deadline: limits.Deadline
    ) -> None:
        if choice.refusal:
            raise choice.refusal
        self._problem, self._tilt = problem, choice.forecast.tilt
        choice, drawer = tried_out(problem, choice, deadline)
        verdict, self._drawer = examined(
            problem, sieved(problem, drawer, deadline), ambiguity == "correct", deadline
        )
        report_ambiguity(verdict, problem, ambiguity, "words with more derivations come more often")
        self.plan = plan_of(problem, choice, verdict, self._drawer.rounds, self._drawer.seconds)
        self.stats = Stats()

    def sample(
        self,
        count: int = 1,
        *,
        seed: Seed = None,
        distinct: bool = False,
        workers: int = 1,
        executor: Any = None,
    ) -> list[str]:
        """The first `count` words of the seed. With `distinct`, no word comes twice.

        They are the same words on several threads, or on an `Executor` or a Dask `Client`.
        """
        words: list[str] = []
        for batch in self._batches(count, seed, distinct, pool=Pool(workers, executor)):
            words += batch.texts
        return words

    def stream(self, *, seed: Seed = None, workers: int = 1, executor: Any = None) -> Iterator[str]:
        """The same words as `sample`, endlessly."""
        return self._stream(
            Pool(workers, executor).batches(self._drawer, seed_key(seed), None, True)
        )

    def trees(self, count: int = 1, *, seed: Seed = None) -> list[Tree]:
        """The derivation trees of the same words as `sample`. For grammars only."""
        builder = self._tree_builder()
        return [
            tree for batch in self._batches(count, seed) for tree in self._trees(builder, batch)
        ]

    def __repr__(self) -> str:
        return f"<Sampler of {self._problem.request.describe_size()} by {self.plan.engine}>"

    def _stream(self, batches: Iterator[Batch]) -> Iterator[str]:
        for batch in batches:
            for text, trials in zip(batch.texts, batch.trials.tolist(), strict=True):
                self.stats.words += 1
                self.stats.trials += trials
                yield text

    def _distinct(self, key: Array, count: int, batches: Iterator[Batch]) -> Iterator[Batch]:
        from boltzword.drawing.distinct import Distinct

        return Distinct(self._problem, self._tilt, self._drawer, key).batches(count, batches)

    def _batches(
        self,
        count: int,
        seed: Seed,
        distinct: bool = False,
        streaming: bool = False,
        pool: Pool | None = None,
    ) -> Iterator[Batch]:
        count, key, pool = read_count(count, "the number of words"), seed_key(seed), pool or Pool()
        if distinct:
            endless = replace(pool, details=True).batches(self._drawer, key, None, True)
            batches = self._distinct(key, count, endless)
        else:
            batches = pool.batches(self._drawer, key, count, streaming)
        for batch in batches:
            self.stats.words += len(batch.texts)
            self.stats.trials += int(batch.trials.sum())
            yield batch

    def _tree_builder(self) -> TreeBuilder:
        if not self._problem.has_rules:
            raise InputError(
                "a regex or an automaton has no derivation trees", "write it as a grammar"
            )
        root = Role(folds=self._problem.normal.folds)
        return TreeBuilder(self._drawer.system.labels, self._problem.letters, root)

    def _trees(self, builder: TreeBuilder, batch: Batch) -> Iterator[Tree]:
        for steps, letters in zip(batch.steps, batch.letters, strict=True):
            yield builder.tree(steps, letters, None if len(steps) else self._problem.normal.parser)


def batches_of(
    sampler: Sampler, count: int, seed: Seed, distinct: bool, as_trees: bool, pool: Pool
) -> Iterator[Batch]:
    """For the command line: words as they come, with their totals, or with trees as their text."""
    builder = sampler._tree_builder() if as_trees else None
    for batch in sampler._batches(count, seed, distinct, True, replace(pool, details=as_trees)):
        yield (
            replace(batch, texts=list(map(str, sampler._trees(builder, batch))))
            if builder
            else batch
        )


def keys_of(sampler: Sampler) -> tuple[str, ...]:
    """The keys whose counts follow the size in a batch's totals."""
    return sampler._problem.request.keys


def characters_of(sampler: Sampler) -> CharSet:
    """The characters that the sampler's words may hold."""
    if not isinstance(sampler._problem.letters, Characters):
        return sampler._problem.letters.characters
    drawer = sampler._drawer
    shapes = (
        drawer.system.labels.shapes[label] for label in set(drawer.system.rules.label.tolist())
    )
    return CharSet.union(letters for shape in shapes for part in shape.segments for letters in part)


def report_ambiguity(verdict: Verdict, problem: Problem, mode: str, consequence: str) -> None:
    if verdict.unambiguous or mode in ("allow", "correct"):
        return
    if verdict.unambiguous is None:
        notes.info(
            "the grammar could be proved neither ambiguous nor unambiguous; "
            "--ambiguity correct makes sure that each word counts once"
        )
        return
    cause = f"the grammar is {describe_verdict(verdict, problem)}"
    remedy = "--ambiguity correct counts each word once, and --ambiguity allow accepts this"
    if mode == "error":
        raise InputError(cause, remedy)
    warnings.warn(AmbiguityWarning(f"{cause}, so {consequence}\n  {remedy}"), stacklevel=4)
