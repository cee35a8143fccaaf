"""Which totals the engine fixes before a trial, and where it picks them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from boltzword.compiled import Array, ints
from boltzword.engines.forecast import Forecast
from boltzword.system.lattice import Lattice

_LOOSE = 0.25
_DEVIATIONS = 1.5


@dataclass(frozen=True, eq=False)
class Aim:
    """The `tight` features, size first, are picked on their `lattice` and then met exactly.

    The other counts are left to the weights, and fit with the `chance`. Sizes are picked from low
    to high, where those weights suit the targets. `totals` are the tight features' middle values.
    """

    tight: list[int]
    lattice: Lattice
    totals: Array
    low: int
    high: int
    chance: float


def aim_of(forecast: Forecast) -> Aim:
    region, window, tilt = forecast.region, forecast.window, forecast.tilt
    size = region.sizes.nearest(region.goal[0])
    reach = np.geomspace(1, window.high - window.low + 1, 400).round() - 1
    sizes = np.unique(ints(np.append(size - reach, size + reach)).clip(window.low, window.high))
    middle = int(np.searchsorted(sizes, size))
    keys = slice(1, 1 + window.keys)
    means = (tilt.expected + np.outer(sizes - tilt.expected[0], tilt.slopes))[:, keys]
    root = tilt.exact.root if tilt.exact else tilt.free.root[bool(region.lattice.step(0)) :]
    spread = np.outer(np.sqrt((sizes + 1) / (size + 1)), np.linalg.norm(root[:, keys], axis=0))
    least, most = window.bounds(sizes)
    below, above = ((end - means) / (spread + 1e-3) for end in (least - 0.5, most + 0.5))

    chances = (ndtr(above) - ndtr(below))[middle]
    is_loose = (chances > _LOOSE) & (least < most)[middle]
    narrow = [0, *(1 + np.flatnonzero(~is_loose)).tolist()]
    lattice = region.lattice.projected(narrow)
    tight = [column for i, column in enumerate(narrow) if i == 0 or lattice.step(i)]

    distance = np.maximum(below, -above).max(axis=1, initial=0)
    far = np.flatnonzero(distance > distance[middle] + _DEVIATIONS)
    low = sizes[far[far < middle].max(initial=-1) + 1]
    high = sizes[far[far > middle].min(initial=len(sizes)) - 1]
    totals = np.append(size, means[middle].clip(least[middle], most[middle]))[tight]
    chance = float(chances[is_loose].prod())
    return Aim(tight, region.lattice.projected(tight), totals, int(low), int(high), chance)
