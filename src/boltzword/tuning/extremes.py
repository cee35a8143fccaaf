"""Targets out of reach in an automaton too large for linear programs, by max-plus powers."""

import math

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, kernel
from boltzword.errors import InfeasibleError, listed, quoted
from boltzword.system.system import NONE, Rules, System
from boltzword.tuning.feasibility import Region

_MOST_VISITS = 1.5e9
_LAPS = 12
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
        best = _best_scores(region.system, scores, sizes, region.lattice.step(0), deadline)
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


def _best_scores(
    system: System, scores: Array, sizes: Array, period: int, deadline: limits.Deadline
) -> Array:
    """For each size, a bound on a word's total score. It is exact for the short ones.

    No state's best score gains more in a later lap of sizes than some state's did in the last.
    """
    lap = _LAPS * max(period, 1)
    steps = int(min(sizes[-1] + 1, max(min(_MOST_VISITS / len(system.bias), 1000), 2 * lap)))
    own, best = np.full(steps, -np.inf), np.full(system.nonterminals, -np.inf)
    earlier = best
    for size in range(steps):
        deadline.check("deciding whether the targets can be met")
        shorter, best = best, np.empty(len(best))
        _lengthen(system.rules, scores, size == 0, shorter, best)
        own[size] = best[system.start]
        earlier = best if size == steps - 1 - lap else earlier
    gain = float((best[best > -np.inf] - earlier[best > -np.inf]).max(initial=-1e18))
    laps = np.maximum(-((steps - 1 - sizes) // lap), 0)
    return np.asarray(np.maximum(own[sizes - laps * lap], -1e18) + laps * min(gain, 1e30))


@kernel
def _lengthen(rules: Rules, scores: Array, is_empty: bool, shorter: Array, best: Array) -> None:
    for head in range(len(best)):
        found = -math.inf
        for rule in range(rules.first[head], rules.first[head + 1]):
            if rules.left[rule] != NONE:
                found = max(found, scores[rules.label[rule]] + shorter[rules.left[rule]])
            elif is_empty:
                found = scores[rules.label[rule]]
        best[head] = found
