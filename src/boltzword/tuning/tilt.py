"""The weights that a sampler draws with. Its law is right at any weights; tuning makes it fast."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boltzword import limits
from boltzword.compiled import Array
from boltzword.counting.layout import Shape
from boltzword.counting.moments import Moments
from boltzword.errors import InfeasibleError, LimitError
from boltzword.system.problem import Problem
from boltzword.system.system import System
from boltzword.system.window import HIGH_SHARE, LOW_SHARE
from boltzword.tuning import methods
from boltzword.tuning.extremes import check_reach
from boltzword.tuning.feasibility import RULES_FOR_FLOW_IF_NEEDED, Region, feasible_region
from boltzword.tuning.flow import RULES_FOR_FLOW
from boltzword.tuning.newton import Descent, Goal
from boltzword.tuning.oracle import Oracle
from boltzword.tuning.perron import Perron

_WORTHWHILE_SECONDS = 0.5
_AVERAGE_SECONDS = 30.0
_NEAR_ENOUGH = 1e-5
_STEEP = 3.0
# Walks then seldom end early, and free draws still have the size often enough.
_STRETCH = 4.0
_FARTHEST_REFINEMENT = 6.0


@dataclass(frozen=True, eq=False)
class Tilt:
    """`free` is the Boltzmann law on the oracle's system, which is pointed if it is tree-like.

    `exact` is the law at one size, where that was affordable.
    """

    region: Region
    oracle: Oracle
    free: Moments
    exact: Moments | None
    method: str
    residual: float

    @property
    def theta(self) -> Array:
        return self.free.theta

    @property
    def pointed(self) -> bool:
        return self.oracle.system is not self.region.system

    @cached_property
    def plain(self) -> Oracle:
        """The oracle of the system that is not pointed."""
        return Oracle(self.region.system) if self.pointed else self.oracle

    @property
    def slopes(self) -> Array:
        """How each feature's mean grows with the size."""
        root = self.free.root
        return np.asarray(root[0] / root[0, 0] if abs(root[0, 0]) > 1e-6 else np.eye(len(root))[0])

    @property
    def expected(self) -> Array:
        """The features' means at the size aimed at."""
        if self.exact or self.region.whole:
            return (self.exact or self.free).mean
        return np.asarray(self.free.mean + self.slopes * (self.region.goal[0] - self.free.mean[0]))


def flat_oracle(system: System) -> Oracle:
    """An oracle whose size law is flat or peaked, never heavy-tailed."""
    return Oracle(system.pointed() if system.branches else system)


def tilted(problem: Problem, deadline: limits.Deadline) -> Tilt:
    region = feasible_region(problem, deadline)
    theta = problem.fixed_theta
    pole = methods.pole_for(region.system, theta, region.goal, region.lattice, deadline)
    if pole and (tilt := _by_perron(region, pole, pole.theta - theta, deadline)):
        return tilt
    oracle, descent = _by_expectation(region, theta, pole, deadline)
    is_steep = abs(descent.moments.theta - theta)[1:].max(initial=0) > _STEEP
    is_cheap = not region.is_solved and len(region.system.bias) <= RULES_FOR_FLOW
    if region.window.keys and (descent.residual > _NEAR_ENOUGH or (is_steep and is_cheap)):
        closer = feasible_region(problem, deadline, thorough=True)
        if closer.on_boundary or not np.array_equal(closer.goal, region.goal):
            region = closer
            oracle, descent = _by_expectation(region, theta, None, deadline)
    tilt = Tilt(region, oracle, descent.moments, None, "expectation", descent.residual)
    tilt = _refined(tilt, deadline) or tilt
    if region.request.average and tilt.residual > _NEAR_ENOUGH:
        raise LimitError(
            "no weights were found that meet the targets on average",
            "the targets may be out of reach; move them toward the counts that explain expects",
        )
    return tilt


def _by_perron(
    region: Region, pole: Perron, drift: Array, deadline: limits.Deadline
) -> Tilt | None:
    """For an automaton so large that one call of the oracle is all that is worth its time."""
    if pole.residual == np.inf:
        check_reach(region, drift, deadline)
    if len(region.system.bias) <= RULES_FOR_FLOW_IF_NEEDED or region.request.average:
        return None
    if pole.residual == np.inf:
        raise LimitError(
            "the targets are too near the edge of what words have for so large an automaton",
            "move them inward",
        )
    oracle = Oracle(region.system, 1e-5)
    law = methods.below_pole(oracle, pole, _STRETCH * region.goal[0])
    return Tilt(region, oracle, law, None, "asymptotic", pole.residual) if law else None


def _by_expectation(
    region: Region, theta: Array, pole: Perron | None, deadline: limits.Deadline
) -> tuple[Oracle, Descent]:
    oracle, goal = flat_oracle(region.system), region.goal
    aim = Goal.of(list(range(len(goal))), goal, region.lattice.basis)
    if region.whole:
        # Weighing a count against its share of the size leaves the accepted words equally likely.
        rows = aim.rows[1:].copy()
        rows[:, 0] = -region.window.targets[:, [LOW_SHARE, HIGH_SHARE]].mean(axis=1)
        aim = Goal(rows, goal[1:] + rows[:, 0] * goal[0], aim.scale[1:], aim.span)
    start = methods.below_pole(oracle, pole, goal[0]) or methods.inside(oracle, theta)
    return oracle, methods.by_expectation(oracle, start, aim, deadline)


def _refined(tilt: Tilt, deadline: limits.Deadline) -> Tilt | None:
    """The tilt tuned among words of exactly the middle size, if that is needed and affordable."""
    region, average = tilt.region, tilt.region.request.average
    window, size = region.window, region.sizes.nearest(region.goal[0])
    if not region.request.keys or region.whole:
        return None
    # With one recursive component, the Boltzmann weights differ from these by O(1 / size) only.
    is_doubtful = region.system.cyclic.sum() > 1 or tilt.residual > _NEAR_ENOUGH
    if window.keys and not average and not (is_doubtful and window.low == window.high):
        return None
    shape = Shape(region.system, size, size)
    if methods.exact_seconds(shape) > (_AVERAGE_SECONDS if average else _WORTHWHILE_SECONDS):
        return None
    counts = region.goal[1:] + window.middles(size) - window.middles(region.goal[0])
    descent = methods.at_size(shape, tilt.theta, counts, region.lattice, deadline)
    if descent is None or descent.residual > _NEAR_ENOUGH:
        if descent and average and window.low == window.high:
            wanted = region.request.describe_targets()
            nearest = ", ".join(f"{mean:.6g}" for mean in descent.moments.mean[1 : 1 + window.keys])
            raise InfeasibleError(
                f"no weights give words of size {size} an average of {wanted}",
                "the counts that words of this size have do not surround these",
                f"the nearest means found: {nearest}",
            )
        return None
    # A long way means the edge of what this one size allows, where the counts would stop spreading.
    is_far = abs(descent.moments.theta - tilt.theta).max() > _FARTHEST_REFINEMENT
    if is_far and not average and tilt.residual <= _NEAR_ENOUGH:
        return None
    free = tilt.free
    if descent.iterations:
        theta = descent.moments.theta
        free = methods.at_mean_size(tilt.oracle, theta, region.goal[0], region.lattice, deadline)
    return Tilt(region, tilt.oracle, free, descent.moments, "exact", descent.residual)
