"""Solving (I - M) x = b on one large strongly connected block: by LU, or else by iteration."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from boltzword.compiled import Array, ints, kernel
from boltzword.errors import LimitError

Matrix: TypeAlias = Any
Solver: TypeAlias = Callable[[Array, bool], Array]
"""(b, transposed) to x, for a matrix b. It may return NaN where the system is singular."""

_CHEAP_FLOPS = 1e8
_MOST_FLOPS = 5e10
_ROUNDS = 12


@cache
def _thread_pools() -> Any:
    import scipy.sparse.linalg  # noqa: F401  (loads the BLAS that is to be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """Threads would make rounding, and so a seed's words, depend on the number of cores.

    NumPy's and SciPy's pools also starve each other, which slows iteration tenfold.
    """
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


def factoring_flops(matrix: Matrix) -> float:
    """A rough upper estimate, from the envelope of the nodes that are not hubs."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    pattern = sparse.csr_matrix(matrix + matrix.T + sparse.identity(matrix.shape[0]))
    ordinary = np.diff(pattern.indptr) <= 4 * np.sqrt(matrix.shape[0])
    hubs = float((~ordinary).sum())
    pattern = pattern[ordinary][:, ordinary]
    if not pattern.shape[0]:
        return hubs**3
    order = reverse_cuthill_mckee(pattern, symmetric_mode=True)
    pattern = pattern[order][:, order]
    widths = np.arange(len(order)) - np.minimum.reduceat(pattern.indices, pattern.indptr[:-1])
    return float(((widths + hubs) ** 2).sum() + hubs**3)


def solver(matrix: Matrix, flops: float) -> Solver:
    """`flops` is the matrix's `factoring_flops`, which depends only on its pattern."""
    system = sparse.csr_matrix(sparse.identity(matrix.shape[0]) - matrix)
    factored = [_factored(system)] if flops <= _CHEAP_FLOPS else []

    def solve(right_sides: Array, transposed: bool) -> Array:
        if not factored:
            oriented = system.T.tocsr() if transposed else system
            columns = []
            for column in right_sides.T:
                if (found := _iterated(oriented, column, transposed)) is None:
                    break
                columns.append(found)
            else:
                return np.column_stack(columns)
            if flops > _MOST_FLOPS:
                return np.full(right_sides.shape, np.nan)
            factored.append(_factored(system))
        return factored[0](right_sides, transposed)

    return solve


def _factored(system: Matrix) -> Solver:
    from scipy.sparse.linalg import splu

    try:
        factors = splu(system.tocsc(), diag_pivot_thresh=0)
    except RuntimeError:
        return lambda right_sides, _: np.full(right_sides.shape, np.nan)
    except MemoryError:
        raise LimitError("the grammar is too large to solve", "use a smaller one") from None
    return lambda right_sides, transposed: factors.solve(right_sides, "T" if transposed else "N")


def _iterated(system: Matrix, right_side: Array, backward: bool) -> Array | None:
    """LGMRES, preconditioned by a Gauss-Seidel sweep, until only rounding is left."""
    from scipy.sparse.linalg import LinearOperator, lgmres

    first, column = ints(system.indptr), ints(system.indices)

    def swept(vector: Array) -> Array:
        result = np.zeros(len(vector))
        _sweep(first, column, system.data, np.array(vector, float).ravel(), result, backward)
        return result

    sweep = LinearOperator(system.shape, swept, dtype=float)
    solution, kept = np.zeros(len(right_side)), []  # type: ignore[var-annotated]
    for _ in range(_ROUNDS):
        noise = 2e-15 * np.linalg.norm(abs(system) @ abs(solution) + abs(right_side))
        if not np.isfinite(noise):
            break
        if np.linalg.norm(system @ solution - right_side) <= noise:
            return solution
        solution = lgmres(
            system, right_side, solution, rtol=0, atol=noise / 2, maxiter=1, M=sweep, outer_v=kept
        )[0]
    return None


@kernel
def _sweep(
    first: Array, column: Array, value: Array, vector: Array, result: Array, backward: bool
) -> None:
    for i in range(len(result)):
        row = len(result) - 1 - i if backward else i
        total, diagonal = vector[row], 1.0
        for entry in range(first[row], first[row + 1]):
            total -= value[entry] * result[column[entry]]
            if column[entry] == row:
                diagonal = value[entry]
        result[row] = total / diagonal
