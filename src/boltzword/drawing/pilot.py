"""A few words from a fixed seed, parsed to find ambiguity at the real size and to price its cure."""

from dataclasses import replace

import numpy as np

from boltzword import limits
from boltzword.drawing.batches import Drawer
from boltzword.drawing.correction import Derivations
from boltzword.errors import LimitError
from boltzword.model.ambiguity import Verdict
from boltzword.system.problem import Problem

_WORDS = 64
_SECONDS = 0.5
_PROBE_STEPS = 100_000_000
_PROBE_LETTERS = 20_000
_KEY = np.zeros(2, np.uint64)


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
