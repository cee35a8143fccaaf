"""The recursive engine for automata, with a table for only the last few sizes.

A trial walks the Boltzmann chain until `horizon` letters remain, and goes on from state A with a
chance in proportion to the entry of A and what remains. Every word then has its Boltzmann
probability over one constant, whatever the horizon. A table that has the counts too spares all
but sqrt(size / horizon) of the trials for each.
"""

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, ints
from boltzword.counting.layout import Shape
from boltzword.counting.rings import PROBABILITIES
from boltzword.counting.table import Table, filled
from boltzword.engines.alias import alias_of
from boltzword.engines.boltzmann import step_seconds
from boltzword.engines.forecast import BATCH, Forecast, gamma_mass, shape_of
from boltzword.engines.interface import Option
from boltzword.engines.recursive import SOUND, Recursive, table_step_seconds
from boltzword.tuning.methods import at_mean_size

FIRST_HORIZON = 16
_MOST_SIZES = 10**7
_MOST_TOTALS = 1_000
_TABLE_SECONDS = 1.0
_GOOD = 0.25


def options(forecast: Forecast) -> list[Option]:
    """Lengthen the horizon until a good share of the walks can be finished."""
    region, window = forecast.region, forecast.window
    system = region.system
    horizon = max(int(system.rules.size.max()), FIRST_HORIZON)
    if not system.is_linear or system.is_finite or 2 * horizon > window.low:
        return []
    if window.high - window.low > _MOST_SIZES or not forecast.spreads:
        return []
    chances, reach = _chain(forecast)
    while True:
        table = filled(replace(region.by_size, horizon=horizon), PROBABILITIES, chances)
        bound, longer = _largest_entry(table), replace(region.by_size, horizon=2 * horizon)
        if (
            reach > _GOOD * bound > 0
            or 4 * horizon > window.low
            or longer.seconds() > _TABLE_SECONDS
        ):
            break
        horizon *= 2
    if bound < SOUND or reach < SOUND:
        return []
    trials = min(forecast.sized_draws * max(bound / reach, 1.0), 1e300)
    plain = _priced(forecast, table.shape, trials, partial(_over_sizes, forecast, table))
    return [plain, *_with_counts(forecast, chances, horizon, trials)]


def _chain(forecast: Forecast) -> tuple[Array, float]:
    """The chances to walk by, and the chance that they give one of the sizes."""
    region, tilt, window = forecast.region, forecast.tilt, forecast.window
    size, law, chances = float(region.goal[0]), tilt.free, forecast.chances
    if tilt.method == "asymptotic":
        return chances, float(forecast.size_chance(ints([size]))[0])
    if shape_of(law) < 1.2:
        # One pole: a longer mean makes early ends rare, and leaves the law at each size as it is.
        law = at_mean_size(tilt.oracle, tilt.theta, 8 * size, region.lattice, forecast.deadline)
        chances = tilt.oracle.chances(law.theta)
    if forecast.size_table:
        sizes = region.sizes.between(window.low, window.high)
        return chances, float(filled(region.by_size, PROBABILITIES, chances).of_start(sizes).mean())
    return chances, float(gamma_mass(law, np.array([size]), forecast.period)[0])


def _priced(forecast: Forecast, shape: Shape, trials: float, build: "partial[Recursive]") -> Option:
    horizon = shape.horizon or 0
    walked = trials * (forecast.region.goal[0] - horizon) * step_seconds(forecast)
    finished = (1 if shape.columns else trials) * horizon * table_step_seconds(forecast)
    kind = "a table over counts" if shape.columns else "a table"
    variant = f"a walk, with {kind} for the last {horizon} letters"
    seconds = float(forecast.steps_per_letter * (walked + finished))
    return Option("recursive", variant, shape.seconds(), seconds, trials, build, shape.bytes)


def _with_counts(forecast: Forecast, chances: Array, horizon: int, trials: float) -> list[Option]:
    """For one size and few totals: a table over the counts too, at the horizon that costs least."""
    region, window, columns = forecast.region, forecast.window, forecast.free_columns
    vectors = region.system.labels.vectors
    if not columns or window.low < window.high or (vectors[:, columns] > vectors[:, :1]).any():
        return []
    least, most = (side[0].tolist() for side in window.bounds([window.low]))
    ranges = [range(least[c - 1], most[c - 1] + 1) for c in columns]
    if not 0 < math.prod(map(len, ranges)) <= _MOST_TOTALS:
        return []
    known = ints(list(itertools.product([window.low], *ranges)))
    totals, real = region.lattice.completed(known, [0, *columns], 1 + window.keys)
    known, found = known[real & window.holds(totals)], []
    while len(known) and 2 * horizon <= window.low:
        ceilings = tuple(min(horizon, most[c - 1]) for c in columns)
        shape = replace(region.by_size, columns=tuple(columns), ceilings=ceilings, horizon=horizon)
        spread = forecast.gaussian_estimate() * (horizon / window.low) ** (len(columns) / 2)
        build = partial(_over_counts, forecast, shape, chances, known)
        found.append(
            _priced(forecast, shape, max(trials * len(known) / max(spread, 1), 1.0), build)
        )
        horizon += horizon // 2 + 1
    return sorted(found, key=lambda option: option.setup + BATCH * option.per_word)[:1]


def _over_sizes(forecast: Forecast, table: Table, _: limits.Deadline) -> Recursive:
    sizes = forecast.region.sizes.between(forecast.window.low, forecast.window.high)
    return _built(forecast, table, sizes[:, None])


def _over_counts(
    forecast: Forecast, shape: Shape, chances: Array, totals: Array, deadline: limits.Deadline
) -> Recursive:
    return _built(forecast, filled(shape, PROBABILITIES, chances, deadline), totals)


def _built(forecast: Forecast, table: Table, totals: Array) -> Recursive:
    """Each row of `totals`, a size and the table's counts, is tried equally often."""
    sizes, alias = ints(totals[:, 0]), alias_of(table.shape.system, table.weights)
    cumulative = np.arange(len(sizes) + 1.0)
    return Recursive(
        table,
        forecast.window,
        sizes,
        0 * sizes,
        cumulative,
        alias,
        _largest_entry(table),
        ints(totals[:, 1:]),
    )


def _largest_entry(table: Table) -> float:
    """Among the sizes that a walk can stop at."""
    shape, layout, largest = table.shape, table.shape.layout, 0.0
    horizon, rows = shape.horizon or 0, table.entries.reshape(-1, shape.cells)
    for size in range(horizon - int(shape.system.rules.size.max()) + 1, horizon + 1):
        bases = layout.base[(layout.low <= size) & (size <= layout.high)]
        largest = rows[bases // shape.cells + size].max(initial=largest)
    return float(largest)
