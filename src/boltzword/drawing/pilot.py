"""A few words from a fixed seed, drawn while a sampler is made.

They catch a prediction that is far off, find ambiguity at the real size, and price its cure.
Budgets are in trials and in predicted seconds, so the outcome never depends on timing.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from boltzword import limits
from boltzword.drawing.batches import Drawer, Scribe
from boltzword.drawing.correction import Derivations
from boltzword.drawing.writer import Writer
from boltzword.errors import LimitError
from boltzword.model.ambiguity import Verdict
from boltzword.planner import Choice
from boltzword.system.problem import Problem

_WRITING_SECONDS = 15e-9
_TRIAL_RUN_SECONDS = 0.02
_PATIENCE = 40
_WORDS = 64
_SECONDS = 0.5
_PROBE_STEPS = 100_000_000
_PROBE_LETTERS = 20_000
_KEY = np.zeros(2, np.uint64)


def tried_out(problem: Problem, choice: Choice, deadline: limits.Deadline) -> tuple[Choice, Drawer]:
    """The first option that gives a word in about the trials predicted, or else the last.

    The formulas assume one Gaussian peak. Where the counts have two, the target can lie between.
    """
    region = choice.forecast.region
    steps = (region.window.high + 1) * choice.forecast.steps_per_letter
    writer, scribe = Writer(region.system.labels), Scribe(problem.letters)
    number = np.zeros(1, np.int64)
    options = [choice.option, *choice.reserves]
    for option in options:
        engine, seconds = option.build(deadline), option.per_word + steps * _WRITING_SECONDS
        drawer = Drawer(
            region.system, engine, writer, scribe, deadline.seconds, option.trials, seconds, steps
        )
        if option is options[-1] or option.per_word > _TRIAL_RUN_SECONDS:
            break
        with contextlib.suppress(LimitError):
            hurried = replace(drawer, most_trials=_PATIENCE * option.trials)
            hurried.derivations(_KEY, number, number, deadline)
            break
    return replace(choice, option=option), drawer


def sieved(problem: Problem, drawer: Drawer, deadline: limits.Deadline) -> Drawer:
    """The drawer with the problem's sieve, if enough words pass. Failures come at a steady rate."""
    if problem.sieve is None:
        return drawer
    numbers = np.arange(
        int(np.clip(min(_SECONDS / 5 / drawer.seconds, 1e6 / drawer.steps), 1, 200))
    )
    _, letters, totals, _ = drawer.derivations(_KEY, numbers, 0 * numbers, deadline)
    failures, sizes = problem.sieve.failures(letters.values, letters.ends), totals[:, 0]
    rate = (failures >= 0).sum() / (1 + np.where(failures < 0, sizes, failures).sum())
    passed = float((failures < 0).mean())
    rounds = 1 / passed if passed else math.exp(min(rate * sizes.mean(), 600))
    if rounds * drawer.seconds > deadline.seconds:
        raise LimitError(
            f"only about one word in {rounds:.2g} passes, "
            f"so each would take about {limits.duration(rounds * drawer.seconds)}",
            *problem.sieve.remedies,
        )
    return replace(drawer, sieve=problem.sieve, rounds=rounds)


def examined(
    problem: Problem, drawer: Drawer, correct: bool, deadline: limits.Deadline
) -> tuple[Verdict, Drawer]:
    """The verdict on ambiguity, and the drawer with a corrector if one is wanted and needed."""
    verdict = problem.normal.verdict
    if verdict.unambiguous or (verdict.unambiguous is False and not correct):
        return verdict, drawer
    if not correct and (drawer.seconds > _SECONDS or drawer.steps > _PROBE_LETTERS):
        return verdict, drawer
    derivations = Derivations(problem)
    chances: list[float] = []
    spent = 0.0
    while len(chances) < _WORDS and spent < _SECONDS:
        number = np.array([len(chances)])
        _, letters, totals, _ = drawer.derivations(_KEY, number, 0 * number, deadline)
        try:
            budget = {} if correct else {"most_steps": _PROBE_STEPS}
            ways, seconds = derivations.count(letters, totals, deadline, **budget)
        except LimitError:
            if correct:
                raise
            break
        chances.append(1 / ways[0])
        spent += seconds + drawer.seconds
        if ways[0] > 1 and verdict.unambiguous is None:
            verdict = Verdict(False, "a word has several derivations", tuple(letters[0].tolist()))
    if not correct:
        return verdict, drawer
    rounds, seconds = 1 / max(float(np.mean(chances)), 1e-300), spent / len(chances)
    if rounds * seconds > deadline.seconds:
        raise LimitError(
            f"correcting ambiguity would take about {limits.duration(rounds * seconds)} a word: "
            f"words of this size have some {rounds:.2g} derivations",
            "use a smaller --size, make the grammar unambiguous, or use --ambiguity warn",
            f"to wait longer than {deadline.seconds:g} s, raise --max-seconds",
        )
    return verdict, replace(drawer, corrector=derivations, rounds=rounds, seconds=seconds)
