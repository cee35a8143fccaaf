"""The paper's Algorithm 1: a damped Newton descent on the convex log C(theta) - theta . goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from boltzword import limits
from boltzword.compiled import Array
from boltzword.counting.moments import Moments

_MOST_ITERATIONS = 300
_MOST_HALVINGS = 50
_FARTHEST = 400.0
_GROWTH = 8.0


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
    evaluate: Callable[[Array], Moments | None],
    start: Moments,
    goal: Goal,
    deadline: limits.Deadline,
    precision: float = 1e-12,
    residual: Callable[[Moments], float] | None = None,
) -> Descent:
    """The best point that the descent reaches. The caller judges its residual."""
    residual = residual or goal.residual
    left, values, _ = np.linalg.svd(goal.rows @ goal.span.T.astype(float), full_matrices=False)
    basis = left[:, values > 1e-9]
    directions = goal.rows.T @ basis
    now, best = start, Descent(start, residual(start), 0)
    radius, stalled, iterations = 2.0, 0, 0
    while (
        best.residual > precision and stalled < 4 and iterations < _MOST_ITERATIONS and basis.size
    ):
        deadline.check("tuning")
        iterations += 1
        gap = goal.values - goal.rows @ now.mean
        _, spread, axes = np.linalg.svd(now.root @ directions, full_matrices=False)
        pull = axes @ (basis.T @ gap)
        moves = pull / np.maximum(spread, 1e-14 * spread[0] + 1e-100) ** 2
        step, decrement = directions @ (axes.T @ moves), float(pull @ moves)

        # The mean size grows like 1 / (distance to the singularity), so an intermediate target at
        # most _GROWTH times as large is hit by Newton's step times the ratio of the two sizes.
        size, reach, share = now.mean[0] + 1, math.inf, 1.0
        if goal.rows[0, 0] == 1:
            reach = 2 * max(size, min(goal.values[0] + 1, _GROWTH * size))
            if gap[0] > 0:
                share = min(1.0, (_GROWTH - 1) * size / gap[0])
                step, decrement = (
                    x * share * size / (size + share * gap[0]) for x in (step, decrement)
                )
        longest = float(abs(step).max())
        length = min(1.0, radius / longest) if longest else 0.0
        after = None
        for _ in range(_MOST_HALVINGS):
            theta = now.theta + length * step
            if (theta == now.theta).all() or abs(theta - start.theta).max() > _FARTHEST:
                break
            after = evaluate(theta)
            if after and after.mean[0] <= reach:
                moved = theta - now.theta
                rise = after.log_total - now.log_total - float(moved @ now.mean)
                noise = 1e-14 * (abs(now.log_total) + size * (1 + abs(theta).max()))
                if rise <= 0.9 * length * share * decrement + noise:
                    break
            after, length = None, length / 2
            deadline.check("tuning")
        if after is None:
            break
        radius = max(2 * length * longest, 0.5)
        now, reached = after, residual(after)
        stalled = stalled + 1 if reached > 0.9 * best.residual and decrement < 1e-4 else 0
        if reached < best.residual or (share < 1 and reached <= best.residual):
            best = Descent(now, reached, iterations)
    return Descent(best.moments, best.residual, iterations)
