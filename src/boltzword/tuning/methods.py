"""The three ways to tune: by expectation, at the singularity, and at exactly one size."""

from dataclasses import dataclass

import numpy as np

from boltzword import limits
from boltzword.compiled import Array
from boltzword.counting.layout import Shape
from boltzword.counting.moments import (
    Moments,
    bytes_for_moments,
    moments_at_size,
    seconds_for_moments,
)
from boltzword.errors import LimitError
from boltzword.system.lattice import Lattice
from boltzword.system.system import System
from boltzword.tuning import perron
from boltzword.tuning.newton import Descent, Goal, descend
from boltzword.tuning.oracle import Oracle

PRECISION = 1e-9
EXACT_ITERATIONS = 8
_NEARLY_ENDLESS = 1e10


def reachable_precision(size: float) -> float:
    """x is within 1/size of the singularity, so a double fixes the mean size only so finely."""
    return max(PRECISION, 4e-15 * size)


def inside(oracle: Oracle, theta: Array) -> Moments:
    """The law at these weights of the keys, and at an x below the singularity."""
    system, theta = oracle.system, theta.copy()
    if not system.is_finite:
        theta[0] = -np.log(
            system.labels.ways[int(system.labels.log_ways.argmax())].bit_length() + 1
        )
    for _ in range(60):
        if (moments := oracle(theta)) is not None:
            return moments
        theta = theta.copy()
        theta[0] = 1.5 * theta[0] - 0.5
    raise LimitError("the grammar's equations have no solution in range", "use milder weights")


def pole_for(
    system: System, theta: Array, totals: Array, lattice: Lattice, deadline: limits.Deadline
) -> perron.Perron | None:
    """For a large automaton: the weights that give endless words the shares of these totals."""
    size = float(totals[0])
    if size < 1 or not perron.applies(system):
        return None
    shares = {column: totals[column] / size for column in range(1, len(totals)) if totals[column]}
    precision = min(1e-3, 0.1 / size**0.5)
    return perron.perron(system, theta, shares, lattice, precision, 0.01 / size, deadline)


def below_pole(oracle: Oracle, pole: perron.Perron | None, size: float) -> Moments | None:
    """The law whose long words have this mean size."""
    if pole is None or pole.residual == np.inf:
        return None
    return oracle(pole.theta - np.eye(len(pole.theta))[0] / size)


def start_for(
    oracle: Oracle, theta: Array, totals: Array, lattice: Lattice, deadline: limits.Deadline
) -> Moments:
    """Where a descent toward these totals begins."""
    pole = pole_for(oracle.system, theta, totals, lattice, deadline)
    return below_pole(oracle, pole, totals[0]) or inside(oracle, theta)


def by_expectation(
    oracle: Oracle, start: Moments, goal: Goal, deadline: limits.Deadline
) -> Descent:
    precision = max(1e-11, 1e-16 * float(goal.scale.max(initial=0)))
    return descend(oracle, start, goal, deadline, precision)


def at_mean_size(
    oracle: Oracle, theta: Array, size: float, lattice: Lattice, deadline: limits.Deadline
) -> Moments:
    """The law with the keys' weights as they are, and x moved toward this mean size."""
    start = oracle(theta) or oracle(theta - np.eye(len(theta))[0] * 1e-2) or inside(oracle, theta)
    return descend(oracle, start, Goal.of([0], [size], lattice.basis), deadline, 1e-4).moments


@dataclass(frozen=True, eq=False)
class Singularity:
    """The limit of long words: x, the features' shares and their covariance a letter.

    Near it the generating function behaves like (1 - z / x) ** -exponent.
    """

    theta: Array
    shares: Array
    covariance: Array
    exponent: float
    residual: float
    iterations: int


def at_singularity(
    oracle: Oracle,
    start: Moments,
    shares: dict[int, float],
    lattice: Lattice,
    deadline: limits.Deadline,
) -> Singularity:
    """Tune the shares of some features as x tends to the singularity; the oracle must be flat.

    The descent goes to a mean size of 10^10. There the slope of each count against the size is
    its limit share up to rounding, and the size's mean over its variance is the distance left.
    """
    columns, wanted = list(shares), np.array(list(shares.values()))
    offsets, now, iterations = np.zeros(len(columns)), start, 0
    for _ in range(2):

        def residual(moments: Moments, offsets: Array = offsets) -> float:
            size = moments.mean[0] + 1e-300
            missed = abs((moments.mean[columns] - offsets) / size / wanted - 1).max(initial=0)
            return float(
                missed + 1e-10 * abs(size / _NEARLY_ENDLESS - 1) + (size < 1e9) / (1 + size / 1e9)
            )

        values = np.append(1, wanted) * _NEARLY_ENDLESS + np.append(0, offsets)
        descent = descend(
            oracle, now, Goal.of([0, *columns], values, lattice.basis), deadline, 1e-12, residual
        )
        now, iterations = descent.moments, iterations + descent.iterations
        slopes = now.root[0] / (now.root[0, 0] or 1.0)
        offsets = (now.mean - slopes * now.mean[0])[columns]
    size, variance = now.mean[0], max(now.root[0, 0] ** 2, 1e-300)
    theta = now.theta + np.eye(len(slopes))[0] * size / variance
    spread = now.root[1:].T @ now.root[1:] / size
    missed = max(float(abs(slopes[columns] / wanted - 1).max(initial=0)), float(size < 1e9))
    return Singularity(theta, slopes, spread, size * size / variance, missed, iterations)


def at_pole(
    oracle: Oracle, shares: dict[int, float], lattice: Lattice, deadline: limits.Deadline
) -> Singularity | None:
    """The same from a large automaton's Perron vectors. The covariance is that of 10^7 letters."""
    system = oracle.system
    if not perron.applies(system):
        return None
    pole = perron.perron(system, np.zeros(system.features), shares, lattice, 3e-11, 1e-13, deadline)
    if pole is None or (law := below_pole(oracle, pole, 1e7)) is None:
        return None
    missed = max(
        (abs(pole.shares[column] / share - 1) for column, share in shares.items()), default=0
    )
    spread = law.root[1:].T @ law.root[1:] / law.mean[0]
    return Singularity(pole.theta, pole.shares, spread, 1.0, float(missed), pole.steps)


def exact_seconds(shape: Shape) -> float:
    """The predicted time of exact tuning, which is endless if its tables are too large."""
    fits = bytes_for_moments(shape) <= limits.TABLE_BYTES
    return EXACT_ITERATIONS * seconds_for_moments(shape) if fits else np.inf


def at_size(
    shape: Shape, theta: Array, counts: Array, lattice: Lattice, deadline: limits.Deadline
) -> Descent | None:
    """Tune the first keys' means among the words of the shape's one size; None if it has none."""

    def evaluate(theta: Array) -> Moments | None:
        return moments_at_size(shape, theta, deadline)

    if (start := evaluate(theta)) is None:
        return None
    span = lattice.basis[lattice.basis[:, 0] == 0]
    goal = Goal.of(list(range(1, 1 + len(counts))), counts, span)
    return descend(evaluate, start, goal, deadline)
