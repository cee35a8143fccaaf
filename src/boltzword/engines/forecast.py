"""The chance that a trial is accepted, by the paper's formulas.

The size follows the Gamma law of Theorem 1, whose shape mean^2 / variance tends to the singular
exponent. Where a table of sizes is cheap, its coefficients are summed instead, which is Theorem 2
for rational languages. At each size the counts are Gaussian (Theorem 4), on their lattice.
"""

import math
from functools import cached_property

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr, ndtri

from boltzword.compiled import Array, ints, triangular
from boltzword.counting.moments import Moments
from boltzword.counting.rings import PROBABILITIES
from boltzword.counting.table import Table, accepted, filled
from boltzword.limits import Deadline
from boltzword.tuning.feasibility import SMALL_SECONDS
from boltzword.tuning.tilt import Tilt

BATCH = 100
"""Options are compared by their time for this many words."""
_POINTS = 1024
_LEAST_SHAPE = 0.3
_TINY = 1e-300


def shape_of(law: Moments) -> float:
    return float(law.mean[0] ** 2 / max(law.root[0, 0] ** 2, 1e-12))


def gamma_mass(law: Moments, sizes: Array, period: int) -> Array:
    """The chance of each size, under the Gamma law with the law's mean and variance."""
    if law.root[0, 0] ** 2 < 1e-9:
        return np.where(abs(sizes - law.mean[0]) < 0.5, 1.0, 0.0)
    shape, rate = shape_of(law), law.mean[0] / law.root[0, 0] ** 2
    low, high = (np.maximum(sizes + side * period / 2, 0) * rate for side in (-1, 1))
    rising = gammainc(shape, high) - gammainc(shape, low)
    return np.asarray(np.where(low < shape, rising, gammaincc(shape, low) - gammaincc(shape, high)))


class Forecast:
    """`to_beat` is the predicted time of a batch by the best option so far, if that matters."""

    def __init__(self, tilt: Tilt, deadline: Deadline) -> None:
        self.tilt, self.deadline, self.to_beat = tilt, deadline, math.inf
        self.region = tilt.region
        self.window = tilt.region.accepting
        self.period = self.region.lattice.step(0) or 1

    def rival(self, setup: float) -> float:
        """The time a word that an option with this set-up must stay under to be of use."""
        return (self.to_beat - setup) / BATCH

    @cached_property
    def chances(self) -> Array:
        """The rules' probabilities, in the system that is not pointed."""
        return self.tilt.plain.chances(self.tilt.theta)

    @cached_property
    def size_table(self) -> Table | None:
        shape = self.region.by_size
        return (
            filled(shape, PROBABILITIES, self.chances) if shape.seconds() < SMALL_SECONDS else None
        )

    @property
    def steps_per_letter(self) -> float:
        return float(self.tilt.free.uses.sum() / (self.tilt.free.mean[0] + 1))

    @property
    def spreads(self) -> bool:
        """Whether free draws cover the range. A finite part can outweigh the rest at every x."""
        law, width = self.tilt.free, self.window.high - self.window.low
        is_centred = abs(law.mean[0] - self.region.goal[0]) < 0.1 * width
        if self.tilt.method == "asymptotic":
            return True
        return bool(not width or self.region.whole or (is_centred and shape_of(law) > _LEAST_SHAPE))

    def free_draws(self, keep: "Thinning | None" = None) -> tuple[float, float]:
        """Trials of the Boltzmann sampler for each word in the sizes, and for each accepted one."""
        law, window = self.tilt.free, self.window
        spread = 12 * abs(law.root[0, 0]) + 12 * self.period
        near = max(window.low, law.mean[0] - spread), min(window.high, law.mean[0] + spread)
        sizes, weight = self._points(*(near if near[0] <= near[1] else (window.low, window.high)))
        mass = weight * self.size_chance(sizes) * (keep.chance(sizes) if keep else 1)
        inside = float(mass @ self._count_chance(sizes))
        return 1 / max(float(mass.sum()), _TINY), 1 / max(inside, _TINY)

    @cached_property
    def sized_draws(self) -> float:
        """Trials for each accepted word, when every trial has one of the sizes."""
        if not self.window.keys:
            return 1.0
        sizes, weight = self._points(self.window.low, self.window.high)
        weight = weight * (self.size_chance(sizes) if self.region.whole else 1)
        return max(float(weight.sum()), _TINY) / max(
            float(weight @ self._count_chance(sizes)), _TINY
        )

    def size_chance(self, sizes: Array) -> Array:
        """The chance that a free draw has each size."""
        if self.tilt.method == "asymptotic":
            # Past some very short words, the law of one pole is geometric.
            mean, spread = self.tilt.free.mean[0], self.tilt.free.root[0, 0]
            rate = 2 * mean / (mean**2 + spread**2)
            return np.asarray(self.period * mean * rate**2 * np.exp(-rate * sizes))
        if self.size_table is None:
            return gamma_mass(self.tilt.free, sizes, self.period)
        chance = self.size_table.of_start(sizes)
        if self.tilt.pointed and (plain := self.tilt.plain(self.tilt.theta)):
            chance = chance * (sizes + 1) / (plain.mean[0] + 1)
        return chance

    @cached_property
    def free_columns(self) -> list[int]:
        return [c for c in range(1, 1 + self.window.keys) if self.region.lattice.step(c)]

    @cached_property
    def count_root(self) -> Array:
        """The triangular root of the free counts' covariance, at the size aimed at."""
        law = self.tilt.exact or self.tilt.free
        root = law.root[:, [0, *self.free_columns]]
        if self.tilt.exact or not self.region.lattice.step(0):
            return triangular(root[:, 1:])
        scale = math.sqrt((self.region.goal[0] + 1) / (law.mean[0] + 1))
        return triangular(root)[1:, 1:] * scale

    def chebyshev_bound(self) -> float | None:
        """Theorem 3's bound on the trials for the counts, with the narrowest of their ranges."""
        if not self.free_columns:
            return None
        keys = [column - 1 for column in self.free_columns]
        least, most = (side[0, keys] for side in self.window.bounds([round(self.region.goal[0])]))
        mean = self.tilt.expected[self.free_columns]
        room = float(np.minimum(mean - least, most - mean).min())
        ratio = max(room, 0) ** 2 / max(float((self.count_root**2).sum(axis=0).max()), _TINY)
        return ratio / (ratio - len(keys)) if ratio > len(keys) else None

    def gaussian_estimate(self) -> float:
        """Theorem 4's trials for exact counts: (2 pi)^(k/2) sqrt(det V) / the lattice's index."""
        steps = [self.region.lattice.step(column) for column in self.free_columns]
        factors = math.sqrt(2 * math.pi) * abs(np.diag(self.count_root)) / np.array(steps)
        return math.exp(min(np.log(np.maximum(factors, 1)).sum(), 700))

    def _points(self, low: float, high: float) -> tuple[Array, Array]:
        """Sizes spread over a range, and how many sizes that exist each stands for."""
        first = self.window.low + math.ceil((low - self.window.low) / self.period) * self.period
        count = max(int((high - first) // self.period) + 1, 1)
        if count <= _POINTS:
            index = np.tile(np.arange(count), max(_POINTS // 4 // count, 1))
        else:
            jitter = np.random.default_rng(0).random(_POINTS)
            index = ints((np.arange(_POINTS) + jitter) * count / _POINTS)
        sizes = np.minimum(first + index * self.period, self.window.high)
        return sizes, self.region.sizes.has(sizes) * count / len(sizes)

    def _count_chance(self, sizes: Array) -> Array:
        """At each size, the chance that the counts fit, or an unbiased estimate of it."""
        if not self.window.keys:
            return np.ones(len(sizes))
        if self._exact_count_chance is not None:
            return np.asarray(self._exact_count_chance[sizes - self.window.low])
        return self._gaussian_count_chance(sizes)

    @cached_property
    def _exact_count_chance(self) -> Array | None:
        shape, window = self.region.by_counts, self.window
        if self.size_table is None or shape.seconds() > SMALL_SECONDS:
            return None
        totals, cells = accepted(shape, window, self.region.lattice)
        sizes = totals[:, 0]
        joint = filled(shape, PROBABILITIES, self.chances).of_start(sizes, cells)
        if not joint.max(initial=0) > 1e-100:
            return None
        ratio = joint / np.maximum(self.size_table.of_start(sizes), _TINY)
        return np.bincount(sizes - window.low, ratio, window.high - window.low + 1)

    def _gaussian_count_chance(self, sizes: Array) -> Array:
        """Draw each count inside its range given the earlier ones, and multiply those chances."""
        lattice, tilt, root = self.region.lattice, self.tilt, self.count_root
        least, most = self.window.bounds(sizes)
        point = lattice.completed(sizes[:, None], [0], 1 + self.window.keys)[0]
        middle = tilt.expected[0]
        mean = tilt.expected + (sizes[:, None] - middle) * tilt.slopes
        mean = mean[:, self.free_columns]
        scale = np.sqrt((sizes + 1) / (middle + 1))
        chance, generator = np.ones(len(sizes)), np.random.default_rng(0)
        for key in range(self.window.keys):
            value, step = point[:, 1 + key], lattice.step(1 + key)
            if not step:
                chance *= (least[:, key] <= value) & (value <= most[:, key])
                continue
            free = self.free_columns.index(1 + key)
            sigma = np.maximum(abs(root[free, free]) * scale, 0.05 * step)
            first, last = -((value - least[:, key]) // step), (most[:, key] - value) // step
            low, high = (
                (value + m * step - mean[:, free]) / sigma for m in (first - 0.5, last + 0.5)
            )
            side = np.where(low > 0, -1.0, 1.0)
            begin, mass = ndtr(side * low), side * (ndtr(side * high) - ndtr(side * low))
            chance *= np.maximum(mass, 0)
            share = np.clip(begin + side * mass * generator.random(len(sizes)), _TINY, 1 - 1e-16)
            drawn = mean[:, free] + side * ndtri(share) * sigma
            moves = np.clip(ints(np.rint((drawn - value) / step)), first, np.maximum(last, first))
            point = (
                point + moves[:, None] * lattice.basis[lattice.row_of[1 + key], : point.shape[1]]
            )
            if abs(root[free, free]) > 1e-9:
                mean += np.outer(point[:, 1 + key] - mean[:, free], root[free] / root[free, free])
        return chance


class Thinning:
    """A chance to keep each size, which flattens a falling size law over a wide range."""

    def __init__(self, law: Moments, high: int) -> None:
        self.high = high
        self.power = max(1 - shape_of(law), 0.0)
        self.rate = float(min(shape_of(law), 1.0) / (law.mean[0] + 1))

    def chance(self, sizes: Array) -> Array:
        ramp = ((sizes + 1) / (self.high + 1)) ** self.power
        return np.asarray(ramp * np.exp(self.rate * (sizes - self.high)))
