"""Solving x = M x + b by Gauss-Seidel sweeps, with the one slow mode summed in closed form.

Near a singularity, what each sweep adds to x soon shrinks by one steady ratio close to 1. The rest
of that geometric series is then added at once, so the sweeps needed follow how fast the block
mixes, and not the mean size. A ratio above 1 gives a negative x, as a direct solver would.
"""

from typing import Any

import numpy as np

from boltzword.compiled import Array, helper, kernel

ROUNDING = 4e-15
_GRACE = 25
# The ratio; a sweep's additions, their Kahan remainder and worst error; and the sum before.
_RATIO, _SUM, _LOST, _WORST, _BEFORE = range(5)


def swept(
    matrix: Any, right_sides: Array, transposed: bool, unit: float, tolerance: float
) -> Array | None:
    """The tolerance is relative to each entry plus `unit`. None if the block mixes badly."""
    most = 300 if matrix.shape[0] < 30_000 else 2000
    solution, added = np.zeros(right_sides.shape), np.zeros(right_sides.shape)
    waiting, state = np.array(right_sides, order="C"), np.zeros((5, right_sides.shape[1]))
    first, column = (np.asarray(part, np.int32) for part in (matrix.indptr, matrix.indices))
    if not _iterate(
        first,
        column,
        matrix.data,
        waiting,
        transposed,
        unit,
        tolerance,
        most,
        added,
        solution,
        state,
    ):
        return None
    added *= state[_RATIO] / (1 - state[_RATIO])
    return solution + added


@kernel
def _iterate(
    first: Array,
    column: Array,
    value: Array,
    waiting: Array,
    transposed: bool,
    unit: float,
    tolerance: float,
    most: int,
    added: Array,
    x: Array,
    state: Array,
) -> bool:
    """Gives up as soon as the error lags behind the pace that `most` sweeps would need."""
    for sweep in range(most):
        if transposed:
            _push(first, column, value, waiting, unit, added, x, state)
        else:
            _pull(first, column, value, waiting, sweep == 0, unit, added, x, state)
        worst = 0.0
        for side in range(x.shape[1]):
            worst = max(worst, state[_WORST, side]) if state[_SUM, side] < np.inf else np.inf
        if sweep and worst <= tolerance:
            return True
        if worst > (tolerance ** ((sweep - _GRACE) / (most - _GRACE)) if sweep > _GRACE else 1e308):
            break
        for side in range(x.shape[1]):
            before, state[_BEFORE, side] = state[_BEFORE, side], state[_SUM, side]
            state[_RATIO, side] = state[_SUM, side] / before if before > 0 else 0.0
            state[_SUM, side] = state[_LOST, side] = state[_WORST, side] = 0.0
    return False


@helper
def _record(
    row: Any, side: Any, new: float, unit: float, added: Array, x: Array, state: Array
) -> None:
    ratio = state[_RATIO, side]
    error = abs(new - ratio * added[row, side])
    added[row, side] = new
    x[row, side] += new
    scale = abs(1 - ratio) * (abs(x[row, side]) + unit) + abs(new) + 1e-300
    state[_WORST, side] = max(state[_WORST, side], error / scale)
    term = abs(new) - state[_LOST, side]
    total = state[_SUM, side] + term
    state[_LOST, side], state[_SUM, side] = total - state[_SUM, side] - term, total


@kernel
def _pull(
    first: Array,
    column: Array,
    value: Array,
    given: Array,
    is_first: bool,
    unit: float,
    added: Array,
    x: Array,
    state: Array,
) -> None:
    sides = np.uint64(x.shape[1])
    for row in range(np.uint64(len(x))):
        begin, end = np.uint64(first[row]), np.uint64(first[row + np.uint64(1)])
        for side in range(sides):
            total = given[row, side] if is_first else 0.0
            for entry in range(begin, end):
                total += value[entry] * added[np.uint64(column[entry]), side]
            _record(row, side, total, unit, added, x, state)


@kernel
def _push(
    first: Array,
    column: Array,
    value: Array,
    waiting: Array,
    unit: float,
    added: Array,
    x: Array,
    state: Array,
) -> None:
    """The same for the transpose, from the last row up."""
    for row in range(len(x) - 1, -1, -1):
        for side in range(x.shape[1]):
            total, waiting[row, side] = waiting[row, side], 0.0
            for entry in range(np.uint64(first[row]), np.uint64(first[row + 1])):
                waiting[np.uint64(column[entry]), side] += value[entry] * total
            _record(np.uint64(row), np.uint64(side), total, unit, added, x, state)
