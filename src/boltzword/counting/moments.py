"""Means and covariances of the features among the words of exactly one size."""

import math
from dataclasses import dataclass

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, kernel
from boltzword.counting.layout import Layout, Shape
from boltzword.counting.rings import Logs
from boltzword.counting.table import filled
from boltzword.system.system import NONE, Rules

_STEPS_A_CALL = 5_000_000


@dataclass(frozen=True, eq=False)
class Moments:
    """A law at the log weights `theta`: the log of its total weight, and the features' moments.

    The covariance is root.T @ root; the root keeps twice the digits of its small directions.
    `uses` is the expected number of uses of each rule.
    """

    theta: Array
    log_total: float
    mean: Array
    root: Array
    uses: Array

    @property
    def covariance(self) -> Array:
        return np.asarray(self.root.T @ self.root)


def seconds_for_moments(shape: Shape) -> float:
    keys = shape.system.features - 1
    return shape.terms[1] * (50e-9 + 2e-9 * keys * (keys + 4))


def bytes_for_moments(shape: Shape) -> float:
    return shape.bytes * (shape.system.features + 1)


def moments_at_size(
    shape: Shape, theta: Array, deadline: limits.Deadline | None = None
) -> Moments | None:
    """None if no word has the shape's size.

    The covariance adds up the variance of each choice in a derivation, times its expected number.
    """
    system, layout, size = shape.system, shape.layout, shape.high
    if not layout.low[system.start] <= size <= layout.high[system.start]:
        return None
    table = filled(shape, Logs(), system.log_weights(theta), deadline)
    top = layout.base[system.start] + size
    if table.entries[top] == -math.inf:
        return None
    keys = system.features - 1
    counts = np.ascontiguousarray(system.labels.vectors[:, 1:], float)
    means, visits = np.zeros((shape.rows + 1, keys)), np.zeros(shape.rows + 1)
    uses, covariance = np.zeros(len(system.bias)), np.zeros((keys, keys))
    visits[top] = 1
    blocks = len(system.rules.blocks) - 1
    for backward in (False, True) if keys else (True,):
        block = done = 0
        while block < blocks:
            if deadline:
                deadline.check("tuning")
            block, done = _sweep(
                system.rules, layout, table.weights, table.entries, counts, backward, block, done,
                means, visits, uses, covariance, np.zeros(keys),
            )  # fmt: skip
    values, vectors = np.linalg.eigh(covariance)
    values[values < 1e-14 * values.max(initial=1e-8)] = 0
    root = np.zeros((keys + 1, keys + 1))
    root[1:, 1:] = (vectors * np.sqrt(values)).T
    return Moments(theta, float(table.entries[top]), np.append(size, means[top]), root, uses)


@kernel
def _sweep(
    rules: Rules,
    layout: Layout,
    weights: Array,
    logs: Array,
    counts: Array,
    backward: bool,
    blocks_done: int,
    sizes_done: int,
    means: Array,
    visits: Array,
    uses: Array,
    covariance: Array,
    gap: Array,
) -> tuple[int, int]:
    """Forward, each entry's mean counts; backward, its visits. The last row is for NONE."""
    low, high, base = layout.low, layout.high, layout.base
    blocks, steps = len(rules.blocks) - 1, 0
    for b in range(blocks_done, blocks):
        block = blocks - 1 - b if backward else b
        begin, end = rules.blocks[block], rules.blocks[block + 1]
        least, most = 1 << 62, -1
        for head in range(begin, end):
            if low[head] <= high[head]:
                least, most = min(least, low[head]), max(most, high[head])
        for s in range(sizes_done if b == blocks_done else 0, most + 1 - least):
            if steps > _STEPS_A_CALL:
                return b, s
            size = most - s if backward else least + s
            for h in range(end - begin):
                head = end - 1 - h if backward else begin + h
                at = base[head] + size
                if not low[head] <= size <= high[head] or logs[at] == -math.inf:
                    continue
                for rule in range(rules.first[head], rules.first[head + 1]):
                    left, right, rest = rules.left[rule], rules.right[rule], size - rules.size[rule]
                    first, last = (0, 0) if left == NONE else (low[left], high[left])
                    first = max(first, rest if right == NONE else rest - high[right])
                    last = min(last, rest if right == NONE else rest - low[right])
                    for split in range(first, last + 1):
                        up = NONE if left == NONE else base[left] + split
                        down = NONE if right == NONE else base[right] + rest - split
                        log = (0.0 if up == NONE else logs[up]) - logs[at] + weights[rule]
                        log += 0.0 if down == NONE else logs[down]
                        steps += 1
                        if log < -60:
                            continue
                        chance = math.exp(log)
                        for i in range(len(gap)):
                            gap[i] = counts[rules.label[rule], i] + means[up, i] + means[down, i]
                            if backward:
                                gap[i] -= means[at, i]
                            else:
                                means[at, i] += chance * gap[i]
                        if backward:
                            times = chance * visits[at]
                            uses[rule] += times
                            visits[up] += times
                            visits[down] += times
                            for i in range(len(gap)):
                                for j in range(i + 1):
                                    covariance[i, j] += times * gap[i] * gap[j]
    return blocks, 0
