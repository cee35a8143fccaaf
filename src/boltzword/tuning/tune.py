"""`Language.tune`: weights for their own sake, so the residual is checked and reported."""

from dataclasses import dataclass, replace

import numpy as np

from boltzword import limits
from boltzword.compiled import Array
from boltzword.counting.layout import Shape
from boltzword.counting.moments import bytes_for_moments
from boltzword.errors import InfeasibleError, InputError, LimitError
from boltzword.system.lattice import lattice_of
from boltzword.system.problem import Problem, without
from boltzword.system.system import System
from boltzword.system.window import Window
from boltzword.tuning import methods
from boltzword.tuning.feasibility import feasible_region
from boltzword.tuning.newton import Goal
from boltzword.tuning.oracle import Oracle
from boltzword.tuning.tilt import flat_oracle

_AUTO_SECONDS = 2.0
_LARGEST_UNPOINTED = 2_000


@dataclass(frozen=True, eq=False)
class Tuning:
    """Weights under which the targets hold on average. A letter with no key weighs 1.

    `expected` and `covariance` (in the order of the keys) are those of the Boltzmann law at `x`
    for the method "expectation", and of words of the given size for the others. With `pointed`,
    that Boltzmann law weighs a word of size n by n + 1 as well. `residual` is relative.
    """

    weights: dict[str, float]
    x: float
    expected: dict[str, float]
    covariance: Array
    iterations: int
    method: str
    residual: float
    pointed: bool = False


def tune(problem: Problem, method: str) -> Tuning:
    request, deadline = problem.request, limits.Deadline(limits.MAX_SECONDS)
    assert request.size is not None
    low, high = request.size
    if method == "exact" and low < high:
        raise InputError("exact tuning needs one size, not a range", "give one size")
    size = (low + high) / 2
    goal = np.append(size, Window.of(request, low, high).middles(size))
    if not all(target.single for target in request.targets.values()):
        goal = feasible_region(problem, deadline, thorough=True).goal
    zero = [column for column in range(1, len(goal)) if goal[column] == 0]
    system = problem.system and without(problem.system, zero)
    tuning = _tuned(system, goal, method, low == high, request.keys, deadline) if system else None
    if tuning is None or not tuning.residual <= methods.reachable_precision(size):
        feasible_region(problem, deadline, thorough=True)
        if tuning is None or tuning.residual > 1e-4:
            raise InfeasibleError(
                f"no weights meet these targets by the method {method!r}",
                "they lie outside the counts that words have, or too near their edge",
                "move the targets inward, or try another method",
            )
        raise LimitError(
            f"tuning stopped at a relative residual of {tuning.residual:.1e}",
            "try the method 'asymptotic' for long words, or 'exact' for short ones",
        )
    return replace(tuning, weights=tuning.weights | {request.keys[c - 1]: 0.0 for c in zero})


def _tuned(
    system: System,
    goal: Array,
    method: str,
    one_size: bool,
    keys: tuple[str, ...],
    deadline: limits.Deadline,
) -> Tuning | None:
    lattice, size = lattice_of(system), float(goal[0])
    shape = Shape(system, int(size), int(size))
    if method == "auto":
        is_cheap = one_size and methods.exact_seconds(shape) < _AUTO_SECONDS
        method = "exact" if is_cheap else "expectation"

    def tuning(theta: Array, mean: Array, spread: Array, steps: int, residual: float) -> Tuning:
        weights, expected = (
            dict(zip(keys, v[1:].tolist(), strict=True)) for v in (np.exp(theta), mean)
        )
        return Tuning(
            weights, float(np.exp(theta[0])), expected, spread[1:, 1:], steps, method, residual
        )

    zeros = np.zeros(system.features)
    if method == "asymptotic":
        if system.is_finite or not size:
            raise InputError("asymptotic tuning needs endless sizes", "use the method 'exact'")
        oracle = flat_oracle(system)
        shares = {column: goal[column] / size for column in range(1, len(goal)) if goal[column]}
        limit = methods.at_pole(oracle, shares, lattice, deadline) or methods.at_singularity(
            oracle, methods.inside(oracle, zeros), shares, lattice, deadline
        )
        spread = limit.covariance * size
        return tuning(limit.theta, limit.shares * size, spread, limit.iterations, limit.residual)

    if method == "exact":
        _check_exact(shape)
    aim = Goal.of(list(range(len(goal))), goal, lattice.basis)
    oracles = [flat_oracle(system)]
    if method == "expectation" and system.branches and size <= _LARGEST_UNPOINTED:
        oracles.insert(0, Oracle(system))
    for oracle in oracles:
        near = methods.start_for(oracle, zeros, goal, lattice, deadline)
        descent = methods.by_expectation(oracle, near, aim, deadline)
        if descent.residual <= methods.PRECISION / 4:
            break
    law, theta, steps = descent.moments, descent.moments.theta, descent.iterations
    if method == "exact":
        start = theta if descent.residual < 1e-5 else zeros
        if (exact := methods.at_size(shape, start, goal[1:], lattice, deadline)) is None:
            return None
        descent, law, steps = exact, exact.moments, exact.iterations
        theta = methods.at_mean_size(oracle, law.theta, size, lattice, deadline).theta
    found = tuning(theta, law.mean, law.covariance, steps, descent.residual)
    return replace(found, pointed=method == "expectation" and oracle.system is not system)


def _check_exact(shape: Shape) -> None:
    remedy = "use the method 'asymptotic' or 'expectation', which is as close for long words"
    if (needed := bytes_for_moments(shape)) > limits.TABLE_BYTES:
        raise limits.table_too_large(needed, remedy)
    if (seconds := methods.exact_seconds(shape)) > limits.MAX_SECONDS:
        raise LimitError(f"exact tuning would take about {limits.duration(seconds)}", remedy)
