"""Targets out of reach in an automaton too large for linear programs, by max-plus powers."""

import math

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, ints, kernel
from boltzword.errors import InfeasibleError, listed, quoted
from boltzword.system.system import NONE, Rules, System
from boltzword.tuning.feasibility import Region

_MOST_VISITS, _QUICK_VISITS = 5e8, 1e6
_LAPS = (12, 60, 840, 2520)
_MOST_SIZES = 10**6


def check_reach(region: Region, drift: Array, deadline: limits.Deadline) -> None:
    """Refuse a request that lies beyond all words, the way that the weights ran off."""
    window, request = region.accepting, region.request
    if not window.keys or not region.system.is_automaton or window.high - window.low > _MOST_SIZES:
        return
    drift, sizes = drift[1 : 1 + window.keys], region.sizes.between(window.low, window.high)
    key, ends = int(abs(drift).argmax()), np.array(window.bounds(sizes))
    alone = np.eye(window.keys)[key] * np.sign(drift[key])
    for direction in [alone, drift][: window.keys]:
        scores = region.system.labels.vectors[:, 1 : 1 + window.keys] @ direction
        best = _best_scores(
            region.system, scores, sizes, region.lattice.step(0), _MOST_VISITS, deadline
        )
        if not ((ends * direction).min(axis=0).sum(axis=1) > best + 1e-6 * (1 + abs(best))).all():
            continue
        names = list(map(quoted, request.targets))
        cause = f"the counts of {listed(names)} are out of reach together"
        if direction is alone:
            bound = abs(math.floor(best[-1] + 1e-6))
            cause = f"at size {sizes[-1]}, " * (len(sizes) > 1)
            cause += (
                f"the count of {names[key]} is at {'most' if drift[key] > 0 else 'least'} {bound}"
            )
        raise InfeasibleError(
            f"no word of {request.describe_size()} has {request.describe_targets()}",
            cause,
            "move the targets inward",
        )


def reach(system: System, column: int, size: int) -> tuple[int, int] | None:
    """Quick bounds on a count among an automaton's words of one size; None if it has none.

    They are exact, unless the words are long and the best ones go round a long cycle.
    """
    counts = system.labels.vectors[:, column].astype(float)
    low, high = (
        _best_scores(system, sign * counts, ints([size]), 1, _QUICK_VISITS, limits.Deadline())[0]
        for sign in (-1, 1)
    )
    return (
        None if high < 0 else (max(math.ceil(-low - 1e-6), 0), math.floor(min(high, size) + 1e-6))
    )


def _best_scores(
    system: System,
    scores: Array,
    sizes: Array,
    period: int,
    visits: float,
    deadline: limits.Deadline,
) -> Array:
    """For each size, a bound on a word's total score. It is exact for the short ones.

    No state's best score gains more in a later lap of sizes than some state's did in the last.
    """
    best = np.full((2, system.nonterminals), -np.inf)
    if system.shortest[system.start] == system.longest[system.start]:
        # With one size, children come first, so a single pass in place settles every state.
        _lengthen(system.rules, scores, best[0], best[0], True)
        return np.where(sizes == system.shortest[system.start], best[0, system.start], -1e18)
    affordable, period = min(visits / len(system.bias), 10**5), max(period, 1)
    lap = period * max(own for own in _LAPS if own == _LAPS[0] or 2 * period * own <= affordable)
    steps = int(min(sizes[-1] + 1, max(affordable, 2 * lap)))
    own, done, earlier = np.full(steps, -np.inf), 0, best[0].copy()
    for end in (max(steps - lap, 0), steps):
        earlier = best[(done - 1) % 2].copy()
        while done < end:
            deadline.check("deciding whether the targets can be met")
            some = min(end, done + 1 + int(_QUICK_VISITS // len(system.bias)))
            _powers(system.rules, system.start, scores, best, own, done, some)
            done = some
    last = best[(done - 1) % 2]
    gain = float((last[last > -np.inf] - earlier[last > -np.inf]).max(initial=-1e18))
    laps = np.maximum(-((steps - 1 - sizes) // lap), 0)
    return np.asarray(np.maximum(own[sizes - laps * lap], -1e18) + laps * min(gain, 1e30))


@kernel
def _powers(
    rules: Rules, start: int, scores: Array, best: Array, own: Array, low: int, high: int
) -> None:
    for size in range(low, high):
        _lengthen(rules, scores, best[1 - size % 2], best[size % 2], size == 0)
        own[size] = best[size % 2, start]


@kernel
def _lengthen(rules: Rules, scores: Array, shorter: Array, best: Array, may_stop: bool) -> None:
    for head in range(len(best)):
        found = -math.inf
        for rule in range(rules.first[head], rules.first[head + 1]):
            if rules.left[rule] != NONE:
                found = max(found, scores[rules.label[rule]] + shorter[rules.left[rule]])
            elif may_stop:
                found = scores[rules.label[rule]]
        best[head] = found
