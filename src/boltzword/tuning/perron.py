"""Tuning a large automaton for endless words, on the Perron vectors of its one recursive block.

Gauss-Seidel sweeps refine the left and the right vector in turn. x follows so that a sweep neither
grows nor shrinks them, and the keys' weights follow by BFGS. A step costs two passes over the
rules, where one call of the oracle costs some hundreds.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from boltzword import limits
from boltzword.compiled import Array, kernel
from boltzword.system.lattice import Lattice
from boltzword.system.system import Rules, System
from boltzword.tuning.sparse import one_blas_thread

_LEAST_STATES = 129
_SWEEPS_A_DIGIT = 100
_MOST_UNSETTLED = 120
_FARTHEST = 12.0


@dataclass(frozen=True, eq=False)
class Perron:
    """theta[0] is the log of the pole. `shares` and each state's `visits` are for one letter."""

    theta: Array
    shares: Array
    visits: Array
    residual: float
    steps: int


def applies(system: System) -> bool:
    sizes = np.diff(system.rules.blocks)[system.cyclic]
    return len(sizes) == 1 and sizes[0] >= _LEAST_STATES and system.is_linear


def perron(
    system: System,
    theta: Array,
    shares: dict[int, float],
    lattice: Lattice,
    precision: float,
    gap: float,
    deadline: limits.Deadline,
) -> Perron | None:
    """The shares to a relative `precision`, and log x to within `gap`.

    None if the vectors never settle. If they stop settling as the weights move, the residual is
    endless.
    """
    with np.errstate(all="ignore"), one_blas_thread():
        vectors = _Vectors(system, theta)
        columns, wanted = list(shares), np.array(list(shares.values()))
        # In units of each share's own root, rare and common keys are equally well conditioned.
        unit = np.sqrt(wanted)
        level = lattice.basis[lattice.basis[:, 0] == 0][:, columns]
        _, values, axes = np.linalg.svd(level, full_matrices=False)
        free = np.linalg.qr((axes[values > 1e-9] / unit).T)[0]
        free = free @ free.T
        inverse: Array | None = None
        step = last_miss = 0 * wanted
        before, unsettled, steps = np.zeros(system.features), 0, 0
        for _ in range(_SWEEPS_A_DIGIT * round(-math.log10(precision))):
            deadline.check("tuning")
            moved = vectors.sweep()
            now, unsettled = vectors.shares, unsettled + 1
            if not np.isfinite(now + moved).all() or unsettled > _MOST_UNSETTLED:
                break
            if abs(vectors.theta - theta)[1:].max(initial=0) > _FARTHEST:
                break
            change, before = (abs(now - before) / np.maximum(now, 1e-30)).max(), now
            miss = free @ ((wanted - now[columns]) / unit)
            residual = float((abs(miss) / unit).max(initial=0))
            if residual <= precision:
                if change < precision / 2 and abs(moved) < gap:
                    return Perron(vectors.theta, now, vectors.visits, residual, steps)
            elif change < 0.1 * min(residual, 0.3):
                if inverse is None:
                    spread = vectors.spread(columns) / np.outer(unit, unit)
                    inverse = free @ np.linalg.pinv(spread, 1e-10, hermitian=True) @ free
                elif (curvature := float(step @ (turn := last_miss - miss))) > 0:
                    mixed = np.eye(len(step)) - np.outer(step, turn) / curvature
                    inverse = mixed @ inverse @ mixed.T + np.outer(step, step) / curvature
                step, last_miss, unsettled, steps = inverse @ miss, miss, 0, steps + 1
                step /= max(abs(step / unit).max(), 1)
                vectors.theta[columns] += step / unit
                vectors.theta[0] -= now[columns] @ (step / unit)
    return (
        None if inverse is None else Perron(vectors.theta, before, vectors.visits, math.inf, steps)
    )


class _Vectors:
    """`_carried` is what the left vector has pushed along the rules that a sweep passes late."""

    def __init__(self, system: System, theta: Array) -> None:
        self._system, self._vectors = system, sparse.csr_array(system.labels.vectors.astype(float))
        self._sizes = system.labels.vectors[:, 0].astype(float)
        block = int(system.cyclic.argmax())
        self._ends = system.rules.blocks[block : block + 2].tolist()
        self._right = np.append(system.block == block, 0.0)
        self._carried = self._right.copy()
        self.visits, self._flow = np.zeros(system.nonterminals), np.zeros(len(self._sizes))
        self.theta = np.append(0.0, theta[1:])
        own = slice(*system.rules.first[self._ends])
        uses = np.bincount(system.rules.label[own], minlength=len(self._sizes))
        self.theta[0] = -np.log(uses @ self._weights() / self._right.sum())

    def _weights(self) -> Array:
        return np.asarray(np.exp(self._system.labels.log_ways + self._vectors @ self.theta))

    def sweep(self) -> float:
        """Refine both vectors and x. Returns how far log x moved."""
        rules, weights, (low, high) = self._system.rules, self._weights(), self._ends
        self._flow[:] = 0
        growth, late = _sweep(
            rules, weights, low, high, self._right, self._carried, self._flow, self.visits
        )
        letters = self._flow @ self._sizes
        self.visits /= letters
        self._flow /= letters
        self._right /= self._right.max()
        self._carried /= self._carried.max()
        moved = float(-np.log(growth) * late / letters) if growth > 0 else math.nan
        self.theta[0] += moved
        return moved

    @property
    def shares(self) -> Array:
        return np.asarray(self._flow @ self._vectors)

    def spread(self, columns: list[int]) -> Array:
        """The covariance a letter that the counts would have if the steps were independent."""
        moments = (self._vectors.T * self._flow @ self._vectors).toarray()
        centred = np.eye(len(moments))[columns]
        centred[:, 0] -= self.shares[columns]
        return np.asarray(centred @ moments @ centred.T)


@kernel
def _sweep(
    rules: Rules,
    weights: Array,
    low: int,
    high: int,
    right: Array,
    carried: Array,
    flow: Array,
    visits: Array,
) -> tuple[float, float]:
    """The right vector's growth, and the flow along late rules. It is 0 outside low to high."""
    old = new = late = 0.0
    for head in range(low, high):
        total = 0.0
        for rule in range(rules.first[head], rules.first[head + 1]):
            total += weights[rules.label[rule]] * right[rules.left[rule]]
        old, new = old + carried[head] * right[head], new + carried[head] * total
        right[head] = total
    for head in range(high - 1, low - 1, -1):
        arrived, carried[head] = carried[head], 0.0
        visits[head] = arrived * right[head]
        for rule in range(rules.first[head], rules.first[head + 1]):
            child = rules.left[rule]
            if child >= low:
                pushed = arrived * weights[rules.label[rule]]
                carried[child] += pushed
                flow[rules.label[rule]] += pushed * right[child]
                late += pushed * right[child] * (child >= head)
    return new / old, late
