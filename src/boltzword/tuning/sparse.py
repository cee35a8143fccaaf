"""Solving (I - M) x = b on one large strongly connected block: by sweeps, LU or LGMRES."""

from contextlib import AbstractContextManager
from functools import cache, cached_property
from itertools import takewhile
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from boltzword.compiled import Array, ints, kernel
from boltzword.errors import LimitError
from boltzword.system.system import Rules
from boltzword.tuning.sweeps import ROUNDING, swept

Matrix: TypeAlias = Any

_CHEAP_FLOPS = 1e8
_MOST_FLOPS = 5e10
_ROUNDS = 12
_PATIENCE = 3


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


def _factoring_flops(matrix: Matrix) -> float:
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


class Block:
    """The entries of M among the nonterminals low to high, and what solving them has shown."""

    def __init__(self, rules: Rules, low: int, high: int) -> None:
        own = slice(rules.first[low], rules.first[high])
        child = np.column_stack([rules.left[own], rules.right[own]]).ravel() - low
        entries = np.flatnonzero(child >= 0)
        self._rule, self._column = own.start + entries // 2, child[entries].astype(np.int32)
        self._first = np.searchsorted(self._rule, rules.first[low : high + 1]).astype(np.int32)
        self._shape = high - low, high - low
        self.failed_sweeps = 0

    def matrix(self, chances: Array) -> Matrix:
        return sparse.csr_matrix((chances[self._rule], self._column, self._first), self._shape)

    @cached_property
    def flops(self) -> float:
        ones = np.ones(len(self._rule))
        return _factoring_flops(sparse.csr_matrix((ones, self._column, self._first), self._shape))


class Solver:
    """Solves one block at one set of chances. It may return NaN where the system is singular."""

    def __init__(self, block: Block, chances: Array) -> None:
        self._block, self._matrix = block, block.matrix(chances)
        self._factors: Any = None

    def __call__(
        self, right_sides: Array, transposed: bool, unit: float = 0.0, tolerance: float = ROUNDING
    ) -> Array:
        block = self._block
        if block.failed_sweeps < _PATIENCE and self._factors is None:
            if (found := swept(self._matrix, right_sides, transposed, unit, tolerance)) is not None:
                return found
            block.failed_sweeps += 1
        if self._factors is None and block.flops > _CHEAP_FLOPS:
            oriented = self._system.T.tocsr() if transposed else self._system
            columns = (_iterated(oriented, column, transposed) for column in right_sides.T)
            solved = list(takewhile(lambda column: column is not None, columns))
            if len(solved) == right_sides.shape[1]:
                return np.array(solved).T
        if block.flops > _MOST_FLOPS or not self._factored():
            return np.full(right_sides.shape, np.nan)
        return np.asarray(self._factors.solve(right_sides, "T" if transposed else "N"))

    @cached_property
    def _system(self) -> Matrix:
        return sparse.csr_matrix(sparse.identity(self._matrix.shape[0]) - self._matrix)

    def _factored(self) -> bool:
        from scipy.sparse.linalg import splu

        try:
            self._factors = self._factors or splu(self._system.tocsc(), diag_pivot_thresh=0)
        except RuntimeError:
            return False
        except MemoryError:
            raise LimitError("the grammar is too large to solve", "use a smaller one") from None
        return True


def _iterated(system: Matrix, right_side: Array, backward: bool) -> Array | None:
    """LGMRES, preconditioned by a Gauss-Seidel sweep, until only rounding is left."""
    from scipy.sparse.linalg import LinearOperator, lgmres

    first, column = ints(system.indptr), ints(system.indices)

    def once(vector: Array) -> Array:
        result = np.zeros(len(vector))
        _sweep(first, column, system.data, np.array(vector, float).ravel(), result, backward)
        return result

    sweep = LinearOperator(system.shape, once, dtype=float)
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
