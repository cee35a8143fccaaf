"""The paper's Algorithm 1: a damped Newton descent on the convex log C(theta) - theta . goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from boltzword import limits
from boltzword.compiled import Array
from boltzword.counting.moments import Moments

_MOST_HALVINGS = 50
_FARTHEST = 400.0
_GROWTH = 6.0
_STEPS_A_TARGET = 25

Evaluate = Callable[[Array], Moments | None]


@dataclass(frozen=True, eq=False)
class Goal:
    """rows @ mean = values, each to within a share of its `scale`.

    Theta moves only along the rows, and only inside `span`: where the features can vary at all.
    """

    rows: Array
    values: Array
    scale: Array
    span: Array

    @staticmethod
    def of(columns: list[int], values: Array | list[float], span: Array) -> "Goal":
        wanted = np.array(values, float)
        return Goal(np.eye(span.shape[1])[columns], wanted, np.maximum(abs(wanted), 1e-3), span)

    def residual(self, moments: Moments) -> float:
        return float((abs(self.rows @ moments.mean - self.values) / self.scale).max(initial=0))


@dataclass(frozen=True, eq=False)
class Descent:
    moments: Moments
    residual: float
    iterations: int


def descend(
    evaluate: Evaluate,
    start: Moments,
    goal: Goal,
    deadline: limits.Deadline,
    precision: float = 1e-12,
    residual: Callable[[Moments], float] | None = None,
    most_iterations: int = 300,
) -> Descent:
    """The best point that the descent reaches. The caller judges its residual.

    A mean size of n lies within 1/n of the singularity, a curved surface along which only tiny
    steps are possible. So the descent follows intermediate targets on the line from the start to
    the goal, and moves to one of a larger size only when it has nearly met the last.
    """
    residual = residual or goal.residual
    left, values, _ = np.linalg.svd(goal.rows @ goal.span.T.astype(float), full_matrices=False)
    basis = left[:, values > 1e-9]
    origin = goal.rows @ start.mean
    climbs = bool(basis.size) and goal.rows[0, 0] == 1 and goal.values[0] > origin[0]
    way = 0.0 if climbs else 1.0
    now, best = start, Descent(start, residual(start), 0)
    radius, stalled, iterations, since = 2.0, 0, 0, 0

    def waypoint() -> Array:
        return np.asarray(goal.values - (1 - way) * (goal.values - origin))

    def newton() -> tuple[Array, float]:
        gap = waypoint() - goal.rows @ now.mean
        _, spread, axes = np.linalg.svd(now.root @ goal.rows.T @ basis, full_matrices=False)
        pull = axes @ (basis.T @ gap)
        moves = pull / np.maximum(spread, 1e-14 * spread[0] + 1e-100) ** 2
        return goal.rows.T @ basis @ axes.T @ moves, float(pull @ moves)

    while basis.size and best.residual > precision and stalled < 4 and iterations < most_iterations:
        step, decrement = newton()
        if way < 1 and (decrement < 0.3 or since > _STEPS_A_TARGET):
            size = waypoint()[0]
            growth = _GROWTH ** (2 if since == 1 else 1)
            way, since = min((growth * (size + 1) - origin[0]) / (goal.values[0] - origin[0]), 1), 0
            step, decrement = newton()
        size = None
        if goal.rows[0, 0] == 1:
            # The size grows like 1 / (distance to the singularity), which shortens the step so.
            size = waypoint()[0]
            ratio = min((now.mean[0] + 1) / (size + 1), 1.0)
            step, decrement = step * ratio, decrement * ratio
        length = min(1.0, radius / max(abs(step).max(), 1e-300))
        after = _damped(evaluate, now, length * step, length * decrement, size, deadline)
        iterations, since = iterations + 1, since + 1
        if after is None or abs(after.theta - start.theta).max() > _FARTHEST:
            break
        radius = max(2 * float(abs(after.theta - now.theta).max()), 0.5)
        now, reached = after, residual(after)
        is_idle = way == 1 and reached > 0.9 * best.residual and decrement < 1e-4
        stalled = stalled + 1 if is_idle else 0
        if reached < best.residual:
            best = Descent(now, reached, iterations)
    return Descent(best.moments, best.residual, iterations)


def _damped(
    evaluate: Evaluate,
    now: Moments,
    step: Array,
    decrement: float,
    size: float | None,
    deadline: limits.Deadline,
) -> Moments | None:
    """Halve the step until it stays in the domain, descends, and does not far overshoot `size`.

    Near a singularity the step bends with it: its curvature is the counts' variance a letter.
    """
    mean = float(now.mean[0])
    reach, pull, bend = math.inf, 0.0, 0.0
    if size is not None:
        reach, pull = max(2 * size, 1.1 * mean) + 2, size - mean
        if now.root[0, 0] ** 2 > 0.1 * (mean + 1) ** 2:
            bend = -0.5 * float(((now.root[1:] @ step) ** 2).sum()) / (mean + 1)
    for _ in range(_MOST_HALVINGS):
        deadline.check("tuning")
        theta = now.theta + step
        theta[0] += bend
        if (theta == now.theta).all():
            break
        if (after := evaluate(theta)) and after.mean[0] <= reach:
            rise = after.log_total - now.log_total - float((theta - now.theta) @ now.mean)
            noise = 1e-14 * (abs(now.log_total) + (mean + 1) * (1 + abs(theta).max()))
            if rise - bend * pull <= 0.9 * decrement + noise:
                return after
        step, decrement, bend = step / 2, decrement / 2, bend / 4
    return None
