"""The weightings whose bounds enclose the law of the number of pieces, and the trials they cost.

Each weighting bounds the log weight of the derivations with m pieces by a line in m. The least
of those lines is concave, with a peak of width `spread` around `pieces`.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from boltzword.compiled import Array, triangular
from boltzword.counting.moments import Moments
from boltzword.engines.linear.aim import Aim
from boltzword.engines.linear.cutting import Cut, Weighting
from boltzword.limits import Deadline
from boltzword.system.lattice import lattice_of
from boltzword.tuning.newton import Goal, descend
from boltzword.tuning.oracle import Oracle

_NEAR = 0.02
_ITERATIONS = 12
_LEAST_SPREAD = 0.7


@dataclass(frozen=True, eq=False)
class Peak:
    """Near the aim, the likeliest number of pieces moves by `gradient` with the tight totals."""

    weighting: Weighting
    pieces: float
    spread: float
    gradient: Array


def peak_near(weighting: Weighting, aim: Aim, pieces: float | None = None) -> Peak:
    """By least squares: the pieces that best give the totals and leave no hole open."""
    columns = [*aim.tight, -1]
    each = weighting.piece.mean[columns] - np.eye(len(columns))[-1]
    wanted = np.append(aim.totals, 0) - weighting.frame.mean[columns]
    guess = pieces or max(wanted[0] / (each[0] + 1e-9), 1.0)
    _, values, axes = np.linalg.svd(weighting.together(guess).root[:, columns], full_matrices=False)
    pull = axes.T @ (axes @ each / (values**2 + 1e-5))
    variance = 1 / max(float(pull @ each), 1 / (guess + 1) ** 2)
    fitted = float(pull @ wanted) * variance
    return Peak(weighting, max(fitted, 1.0), variance**0.5, pull[:-1] * variance)


def weightings_around(
    cut: Cut, aim: Aim, peak: Peak, deadline: Deadline
) -> tuple[Peak, list[Weighting]]:
    """The peak found more exactly, its weighting, and those to either side."""
    step = cut.lattice(aim.tight).step(len(aim.tight))
    for _ in range(5):
        middle = _tuned(cut, aim, peak.weighting, peak.pieces, deadline)
        near = peak_near(middle, aim, peak.pieces)
        shift = near.spread**2 * middle.slope + near.pieces - peak.pieces
        pieces = min(max(peak.pieces + shift, peak.pieces / 2, 1.0), 2 * peak.pieces)
        peak = Peak(middle, pieces, near.spread, near.gradient)
        if not step or abs(shift) < 0.3 * max(near.spread, _LEAST_SPREAD):
            break
    found = [peak.weighting]
    for side in (-1, 1) if step else ():
        last, reach = peak.weighting, max(peak.spread, _LEAST_SPREAD * step)
        for turn in range(5):
            pieces = max(peak.pieces + side * reach * 3**turn, 0.5)
            found.append(last := _tuned(cut, aim, last, pieces, deadline))
            if -side * last.slope * reach > 0.2 or pieces < 1:
                break
    return peak, found


def _goal(columns: list[int], values: Array, span: Array) -> Goal:
    """The size goes last, so that the descent does not expect a singularity ahead."""
    return Goal(np.eye(span.shape[1])[columns[::-1]], values[::-1], np.ones(len(columns)), span)


def _tuned(cut: Cut, aim: Aim, start: Weighting, pieces: float, deadline: Deadline) -> Weighting:
    seen = {start.theta.tobytes(): start}

    def evaluate(theta: Array) -> Moments | None:
        if (weighting := cut(theta)) is None:
            return None
        seen[theta.tobytes()] = weighting
        return weighting.together(pieces)

    goal = _goal([*aim.tight, -1], np.append(aim.totals, pieces), cut.moves.basis)
    descend(evaluate, start.together(pieces), goal, deadline, _NEAR, most_iterations=_ITERATIONS)
    return min(seen.values(), key=lambda weighting: line(weighting, aim, pieces))


def bare_law(oracle: Oracle, aim: Aim, theta: Array, deadline: Deadline) -> Moments | None:
    """For the derivations with no pivot: the weights that bound them best."""
    seen = []

    def evaluate(theta: Array) -> Moments | None:
        seen.append(oracle(theta))
        return seen[-1]

    if (start := evaluate(theta)) is None:
        return None
    goal = Goal.of(aim.tight, aim.totals, lattice_of(oracle.system).basis)
    descend(evaluate, start, goal, deadline, 1e-2 / (1 + aim.totals[0]) ** 0.5, most_iterations=40)
    return min(filter(None, seen), key=lambda law: log_bound(law, aim))


def log_bound(law: Moments, aim: Aim) -> float:
    return law.log_total - float(law.theta[aim.tight] @ aim.totals)


def line(weighting: Weighting, aim: Aim, pieces: float) -> float:
    return log_bound(weighting.frame, aim) + pieces * weighting.slope


def log_mode(means: Array) -> Array:
    """The log of the largest probability of each Poisson law."""
    modes = np.floor(means)
    exact = modes * np.log(np.maximum(means, 1)) - means - gammaln(modes + 1)
    return np.where(means < 1e5, exact, -0.5 * np.log(2 * math.pi * (means + 1e-300)))


def log_hit(law: Moments, columns: list[int], values: Array, steps: list[int]) -> float:
    """The Gaussian estimate of the log chance that these features have exactly these values."""
    free = [i for i, step in enumerate(steps) if step]
    if not free:
        return 0.0
    units = np.array(steps)[free]
    root = triangular(np.vstack([law.root[:, columns][:, free], np.diag(0.1 * units)]))
    deviations = np.linalg.solve(root.T, (values - law.mean[columns])[free])
    widths = np.maximum(math.sqrt(2 * math.pi) * abs(np.diag(root)) / units, 1)
    return float(-np.log(widths).sum() - 0.5 * deviations @ deviations)


def log_acceptance(cut: Cut, aim: Aim, peak: Peak, bricks: Array, is_tuned: bool) -> float:
    """At the peak: the chance of exact totals, over the bricks' largest probabilities."""
    columns, law = [*aim.tight, -1], peak.weighting.together(peak.pieces)
    values = np.append(aim.totals, peak.pieces) if is_tuned else law.mean[columns]
    moves = cut.moves.projected(columns)
    hit = log_hit(law, columns, values, list(map(moves.step, range(len(columns)))))
    chance = hit + log_mode(np.array(peak.pieces)) - log_mode(peak.pieces * bricks).sum()
    return min(float(chance), 0.0)
