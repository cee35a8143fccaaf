"""The oracle: the generating functions at given weights, with exact means and covariances.

It solves y = H(y) block by block with Newton's iteration, which rises to the least solution. Only
log y is stored, and each step is taken in units of the current y, so no value leaves the range of
a double. In those units the Jacobian M holds the expected children of each nonterminal: the means
solve (I - M) m = own features, and the expected visits solve the transposed system.
"""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property

import numpy as np
from scipy import sparse

from boltzword.compiled import Array, helper, ints, kernel, triangular
from boltzword.counting.moments import Moments
from boltzword.system.system import Rules, System
from boltzword.tuning.sparse import Block, Solver, one_blas_thread
from boltzword.tuning.sweeps import ROUNDING

_DENSE = 128
_THREADED_ENTRIES = 2_000
_MOST_ITERATIONS = 100
_RULES_A_CHUNK = 1 << 12


class Oracle:
    """`tolerance` is for the moments of large blocks. The chances are always exact to rounding."""

    def __init__(self, system: System, tolerance: float = ROUNDING) -> None:
        self.system, self._tolerance = system, tolerance
        finished = system.head[system.simplest]
        self._finishing = ints(finished[np.argsort(system.block[finished], kind="stable")])
        ends = system.rules.blocks
        self._large = {
            block: Block(system.rules, ends[block], ends[block + 1])
            for block in np.flatnonzero(np.diff(ends) > _DENSE).tolist()
        }
        self._last: tuple[bytes, tuple[Array, Array]] | None = None
        self._cyclic = system.cyclic

    def __call__(self, theta: Array) -> Moments | None:
        """The Boltzmann law's moments, or None if theta is past the singularity."""
        with np.errstate(all="ignore"), self._threads():
            solved = self._solve(theta)
            self._last = solved and (theta.tobytes(), solved[:2])
            return self._moments(theta, *solved) if solved else None

    def chances(self, theta: Array) -> Array:
        """The probability of each rule given its head, at weights that the oracle accepts."""
        chances, system = self._solved(theta)[1], self.system
        return np.asarray(chances / np.add.reduceat(chances, system.rules.first[:-1])[system.head])

    def logs(self, theta: Array) -> Array:
        """The log of each generating function, at weights that the oracle accepts."""
        return self._solved(theta)[0]

    def _solved(self, theta: Array) -> tuple[Array, Array]:
        if not self._last or self._last[0] != theta.tobytes():
            with np.errstate(all="ignore"), self._threads():
                solved = self._solve(theta)
                for block in self._large.values() if solved is None else ():
                    block.failed_sweeps = 0
                solved = solved or self._solve(theta)
            assert solved is not None
            self._last = theta.tobytes(), solved[:2]
        return self._last[1]

    def _threads(self) -> AbstractContextManager[object]:
        is_large = self._large or len(self.system.bias) * self.system.features > _THREADED_ENTRIES
        return one_blas_thread() if is_large else nullcontext()

    def _stages(self) -> Iterator[tuple[int, int, bool]]:
        """Runs of small blocks, which kernels solve, and the large blocks between them."""
        begin = 0
        for block in self._large:
            yield begin, block, False
            yield block, block + 1, True
            begin = block + 1
        yield begin, len(self.system.rules.blocks) - 1, False

    def _solve(self, theta: Array) -> tuple[Array, Array, dict[int, Solver]] | None:
        system, rules = self.system, self.system.rules
        weights = system.log_weights(theta)
        logs = np.append(np.full(system.nonterminals, -math.inf), 0.0)
        chances, solvers = np.empty(len(weights)), {}
        scratch = np.empty((_DENSE, _DENSE + 1))
        for begin, end, large in self._stages():
            if not _small_blocks(
                rules, self._cyclic, self._finishing, weights, begin, end, logs, chances, scratch
            ):
                return None
            if large:
                if (solve := self._large_block(begin, weights, logs, chances)) is None:
                    return None
                solvers[begin] = solve
        return logs, chances, solvers

    @cached_property
    def _whole(self) -> Block:
        return Block(self.system.rules, 0, self.system.nonterminals)

    def _large_block(
        self, block: int, weights: Array, logs: Array, chances: Array
    ) -> Solver | None:
        rules = self.system.rules
        low, high = rules.blocks[block : block + 2].tolist()
        excess, previous = np.empty((high - low, 1)), math.inf
        for _ in range(_MOST_ITERATIONS):
            error = _excess(rules, weights, low, high, logs, chances, excess)
            if not error < math.inf:
                break
            solve = Solver(self._large[block], chances)
            if error < 1e-15 or previous / 2 < error < 1e-13 or previous < 1e-15:
                return solve
            step = solve(excess, False, 1.0)[:, 0]
            if not step.min() > (-1e-2 * abs(step).max() if error > 1e-10 else -1):
                break
            logs[low:high] += np.log1p(step)
            previous = error
        return None

    def _moments(
        self, theta: Array, logs: Array, chances: Array, solvers: dict[int, Solver]
    ) -> Moments | None:
        system, rules = self.system, self.system.rules
        count, vectors = system.nonterminals, system.labels.vectors.astype(float)
        by_label = sparse.csr_matrix((chances, rules.label, rules.first), (count, len(vectors)))
        means = np.vstack([by_label @ vectors, np.zeros(system.features)])
        visits = np.zeros((count, 1))
        visits[system.start] = 1
        if not self._substitute(chances, solvers, means, False):
            return None
        if not self._substitute(chances, solvers, visits, True):
            return None
        if not (means.min() >= -1e-6 * abs(means).max() and visits.min() >= -1e-6 * visits.max()):
            return None
        uses = np.maximum(visits[system.head, 0], 0) * chances
        root = np.zeros((system.features, system.features))
        for begin in range(0, len(uses), _RULES_A_CHUNK):
            stacked = np.empty((len(root), len(root) + min(_RULES_A_CHUNK, len(uses) - begin)))
            stacked[:, : len(root)] = root.T
            _gaps(rules, system.head, vectors, means, uses, begin, stacked)
            root = triangular(stacked.T)
        if not np.isfinite(root).all():
            return None
        return Moments(theta, float(logs[system.start]), means[system.start].copy(), root, uses)

    def _substitute(
        self, chances: Array, solvers: dict[int, Solver], values: Array, transposed: bool
    ) -> bool:
        """Replace `values` by the solution x of x = M x + values, block by block."""
        blocks, stages = self.system.rules.blocks, list(self._stages())
        if len(blocks) == 2 and solvers:
            values[: blocks[1]] = solvers[0](values[: blocks[1]], transposed, 0.0, self._tolerance)
            return True
        matrix = self._whole.matrix(chances)
        matrix = matrix.T.tocsr() if transposed else matrix
        arrays = ints(matrix.indptr), ints(matrix.indices), matrix.data
        scratch = np.empty((_DENSE, _DENSE + values.shape[1]))
        for begin, end, large in reversed(stages) if transposed else stages:
            if large:
                own = slice(blocks[begin], blocks[end])
                given, values[own] = values[own].copy(), 0
                given += matrix[own] @ values[: matrix.shape[1]]
                values[own] = solvers[begin](given, transposed, 0.0, self._tolerance)
            elif not _substitute(*arrays, blocks, begin, end, transposed, values, scratch):
                return False
        return True


@kernel
def _gaps(
    rules: Rules, head: Array, vectors: Array, means: Array, uses: Array, begin: int, out: Array
) -> None:
    """After the root's own columns: how each rule shifts the means, times the root of its uses."""
    for column in range(len(out), out.shape[1]):
        rule = begin + column - len(out)
        scale = math.sqrt(uses[rule])
        for i in range(len(out)):
            gap = means[rules.left[rule], i] + means[rules.right[rule], i] - means[head[rule], i]
            out[i, column] = (gap + vectors[rules.label[rule], i]) * scale


@helper
def _eliminate(matrix: Array, count: int, width: int) -> bool:
    """Solve in place, the right sides being the columns count to width.

    I - M needs no pivoting: its pivots are all positive just if M's spectral radius is below 1.
    """
    for pivot in range(count):
        if not matrix[pivot, pivot] > 0:
            return False
        for row in range(pivot + 1, count):
            if matrix[row, pivot] != 0:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                for column in range(pivot + 1, width):
                    matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(count - 1, -1, -1):
        for side in range(count, width):
            for column in range(row + 1, count):
                matrix[row, side] -= matrix[row, column] * matrix[column, side]
            matrix[row, side] /= matrix[row, row]
    return True


@kernel
def _excess(
    rules: Rules, weights: Array, low: int, high: int, logs: Array, chances: Array, excess: Array
) -> float:
    """Set the chances, and H(y) / y - 1. Return its largest size, next to the rounding of log y."""
    worst, scale = 0.0, 1.0
    for head in range(low, high):
        total = 0.0
        for rule in range(rules.first[head], rules.first[head + 1]):
            left, right = logs[rules.left[rule]], logs[rules.right[rule]]
            if abs(left) < abs(right):
                left, right = right, left
            chances[rule] = math.exp(left - logs[head] + right + weights[rule])
            total += chances[rule]
        excess[head - low, 0] = total - 1
        worst = max(worst, abs(total - 1)) if total < math.inf else math.inf
        scale = max(scale, abs(logs[head])) if total < math.inf else 1.0
    return worst / scale


@kernel
def _small_blocks(
    rules: Rules,
    cyclic: Array,
    finishing: Array,
    weights: Array,
    begin: int,
    end: int,
    logs: Array,
    chances: Array,
    matrix: Array,
) -> bool:
    """Solve some blocks; False if one diverges. A large block only gets its starting point."""
    for block in range(begin, end):
        low, high = rules.blocks[block], rules.blocks[block + 1]
        count = high - low
        # The first sweep makes every value finite; two more, children first, bring it to scale.
        for visit in range(3 * count if cyclic[block] else 1):
            head = finishing[low + visit] if visit < count else low + visit % count
            peak, total = -math.inf, 0.0
            for rule in range(rules.first[head], rules.first[head + 1]):
                term = weights[rule] + logs[rules.left[rule]] + logs[rules.right[rule]]
                if term > peak:
                    peak, total = term, total * math.exp(peak - term) + 1
                elif term > -math.inf:
                    total += math.exp(term - peak)
            logs[head] = peak + math.log(total)
        previous, rounds = math.inf, 0
        while count <= len(matrix):
            error = _excess(rules, weights, low, high, logs, chances, matrix)
            rounds += 1
            if not error < math.inf or rounds > _MOST_ITERATIONS:
                return False
            if not cyclic[block] or previous < 1e-15 or previous / 2 < error < 1e-13:
                break
            for row in range(count):
                matrix[row, count] = matrix[row, 0]
                for column in range(count):
                    matrix[row, column] = 1.0 if row == column else 0.0
                for rule in range(rules.first[low + row], rules.first[low + row + 1]):
                    if rules.left[rule] >= low:
                        matrix[row, rules.left[rule] - low] -= chances[rule]
                    if rules.right[rule] >= low:
                        matrix[row, rules.right[rule] - low] -= chances[rule]
            if not _eliminate(matrix, count, count + 1):
                return False
            for row in range(count):
                logs[low + row] += math.log1p(matrix[row, count])
            previous = error
    return True


@kernel
def _substitute(
    first: Array,
    column: Array,
    value: Array,
    blocks: Array,
    begin: int,
    end: int,
    backward: bool,
    values: Array,
    matrix: Array,
) -> bool:
    sides = values.shape[1]
    for b in range(begin, end):
        block = begin + end - 1 - b if backward else b
        low, count = blocks[block], blocks[block + 1] - blocks[block]
        for row in range(count):
            for other in range(count):
                matrix[row, other] = 1.0 if row == other else 0.0
            for side in range(sides):
                matrix[row, count + side] = values[low + row, side]
            for entry in range(first[low + row], first[low + row + 1]):
                if 0 <= column[entry] - low < count:
                    matrix[row, column[entry] - low] -= value[entry]
                else:
                    for side in range(sides):
                        matrix[row, count + side] += value[entry] * values[column[entry], side]
        if not _eliminate(matrix, count, count + sides):
            return False
        for row in range(count):
            for side in range(sides):
                values[low + row, side] = matrix[row, count + side]
    return True
