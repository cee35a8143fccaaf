"""The recursive method: exact sizes from tables of weighted counts, for any grammar.

With a table over sizes, words are rejected on their counts; with one over counts too, none is."""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, ints, kernel, last_at_most
from boltzword.counting.layout import Layout, Shape
from boltzword.counting.rings import PROBABILITIES, Logs, Ring, as_part
from boltzword.counting.table import Table, accepted, choose, filled
from boltzword.engines.alias import Alias, step
from boltzword.engines.forecast import Forecast
from boltzword.engines.interface import (
    DONE,
    PAUSED,
    STACK_FULL,
    STEPS_A_CALL,
    STEPS_FULL,
    Job,
    Option,
    begin_trial,
    ceilings_of,
    end_word,
    resumed,
    tally,
)
from boltzword.engines.random import uniform
from boltzword.errors import InfeasibleError
from boltzword.system.system import ENDLESS, NONE, Rules
from boltzword.system.window import Window, counts_fit
from boltzword.tuning.refusals import no_such_word

# Entries are probabilities, and each underflow loses under 1e-150, so one above this is sound.
SOUND = 1e-100
_NO_ALIAS = Alias(np.zeros(0, np.uint64), np.zeros(0, np.int64), NONE, np.zeros(0, np.int64))


@dataclass(frozen=True, eq=False)
class Recursive:
    """A trial starts at (sizes[i], cells[i]), with i drawn by `cumulative`.

    With an `alias` it first walks to the table's horizon. Row i of `counts` then holds the whole
    word's counts in the table's columns, and no entry there is above `bound`.
    """

    table: Table
    window: Window
    sizes: Array
    cells: Array
    cumulative: Array
    alias: Alias = _NO_ALIAS
    bound: float = 1.0
    counts: Array = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    spare: int = 0

    @cached_property
    def _ceilings(self) -> Array:
        return ceilings_of(self.table.shape.system, self.window)

    def run(self, job: Job) -> int:
        table, shape = self.table, self.table.shape
        system = shape.system
        return _draw(
            job, table.ring, system.rules, shape.layout, table.weights, table.entries, system.start,
            system.labels.vectors, self.window, self._ceilings,
            self.sizes, self.cells, self.cumulative,
            self.alias, ENDLESS if shape.horizon is None else shape.horizon, self.bound,
            ints(shape.columns), self.counts,
        )  # fmt: skip


def _branching(forecast: Forecast) -> tuple[float, float]:
    """The rules of an average step's nonterminal, and the share of steps that have two children."""
    system = forecast.region.system
    uses = (forecast.tilt.exact or forecast.tilt.free).uses
    drawn = system if forecast.tilt.exact else forecast.tilt.oracle.system
    degree = float(uses @ np.diff(drawn.rules.first)[drawn.head] / uses.sum())
    splitting = float(uses @ (drawn.rules.right != NONE) / uses.sum())
    return degree, splitting


def table_step_seconds(forecast: Forecast) -> float:
    region = forecast.region
    system, size = region.system, float(region.goal[0])
    # A choice looks at half of a nonterminal's rules, and at some log n splits if it has them.
    degree, splitting = _branching(forecast)
    turns = 1 + splitting * math.log2(size + 2) * (1 if system.branches else 0.2)
    return 35e-9 + 2e-9 * system.features + 12e-9 * degree * turns


def options(forecast: Forecast) -> list[Option]:
    region, (degree, splitting) = forecast.region, _branching(forecast)
    size = float(region.goal[0])
    per_trial = 80e-9 + (size + 1) * forecast.steps_per_letter * table_step_seconds(forecast)

    by_size, by_counts, trials = region.by_size, region.by_counts, forecast.sized_draws
    found = [
        Option(
            "recursive", "a table over sizes", by_size.seconds(), trials * per_trial, trials,
            partial(_over_sizes, forecast), by_size.bytes,
        )
    ]  # fmt: skip
    if forecast.window.keys:
        cells = float(min(by_counts.cells, 10**100))
        search = 5e-9 * cells * degree * (size + 1) ** 0.75 * (splitting > 0)
        found.append(
            Option(
                "recursive", "a table over sizes and counts",
                by_size.seconds() + by_counts.seconds(),
                per_trial + search, 1.0, partial(_over_counts, forecast),
                by_size.bytes + 1.5 * by_counts.bytes,
            )
        )  # fmt: skip
    return found


def _table(forecast: Forecast, shape: Shape, deadline: limits.Deadline, in_logs: bool) -> Table:
    if in_logs:
        return filled(shape, Logs(), shape.system.log_weights(forecast.tilt.theta), deadline)
    return filled(shape, PROBABILITIES, forecast.chances, deadline)


def _logs(table: Table, sizes: Array, cells: Array | int = 0) -> Array:
    entries = table.of_start(sizes, cells)
    with np.errstate(divide="ignore"):
        return entries if isinstance(table.ring, Logs) else np.log(entries)


def _size_table(forecast: Forecast, deadline: limits.Deadline) -> tuple[Table, Array]:
    """In probabilities, unless some size that is wanted is too unlikely for that."""
    region = forecast.region
    sizes = region.sizes.between(region.window.low, region.window.high)
    table = forecast.size_table or _table(forecast, region.by_size, deadline, False)
    if not region.whole and table.of_start(sizes).min() < SOUND:
        del table
        table = _table(forecast, region.by_size, deadline, True)
    return table, sizes


def _engine(
    forecast: Forecast, table: Table, sizes: Array, cells: Array, log_weights: Array
) -> Recursive:
    possible = log_weights > -np.inf
    if not possible.any():
        raise _refusal(forecast)
    weights = np.exp(log_weights[possible] - log_weights.max())
    sizes, cells = ints(sizes[possible]), ints(cells[possible])
    return Recursive(table, forecast.window, sizes, cells, np.append(0, np.cumsum(weights)))


def _refusal(forecast: Forecast) -> InfeasibleError:
    region = forecast.region
    return no_such_word(
        region.system,
        region.lattice,
        region.request,
        region.window,
        limits.Deadline(),
    )


def _over_sizes(forecast: Forecast, deadline: limits.Deadline) -> Recursive:
    table, sizes = _size_table(forecast, deadline)
    logs = _logs(table, sizes)
    if not forecast.region.whole:
        logs = np.where(logs > -np.inf, 0.0, -np.inf)
    return _engine(forecast, table, sizes, 0 * sizes, logs)


def _over_counts(forecast: Forecast, deadline: limits.Deadline) -> Recursive:
    """Totals are drawn by the law that rejection from the table over sizes would leave."""
    region = forecast.region
    totals, cells = accepted(region.by_counts, forecast.window, region.lattice)
    sizes = totals[:, 0]
    by_size = _size_table(forecast, deadline)[0]
    table = _table(forecast, region.by_counts, deadline, isinstance(by_size.ring, Logs))
    if not isinstance(table.ring, Logs) and table.of_start(sizes, cells).max(initial=0) < SOUND:
        del table
        table = _table(forecast, region.by_counts, deadline, True)
        by_size = _table(forecast, region.by_size, deadline, True)
    logs = _logs(table, sizes, cells)
    if not isinstance(table.ring, Logs):
        logs[logs < math.log(SOUND) - 50] = -np.inf
    if not region.whole:
        possible = logs > -np.inf
        logs[possible] -= _logs(by_size, sizes[possible])
    return _engine(forecast, table, sizes, cells, logs)


@kernel
def _draw(
    job: Job,
    ring: Ring,
    rules: Rules,
    layout: Layout,
    weights: Array,
    entries: Array,
    start: int,
    vectors: Array,
    window: Window,
    ceilings: Array,
    sizes: Array,
    cells: Array,
    cumulative: Array,
    alias: Alias,
    horizon: int,
    bound: float,
    columns: Array,
    counts: Array,
) -> int:
    steps, stack, width, work = job.steps, job.stack, len(layout.counts), 0
    for word in range(job.cursor[0], len(job.numbers)):
        state = resumed(job, word)
        while True:
            begin_trial(job, word, state)
            if work > STEPS_A_CALL:
                return PAUSED
            state, point = uniform(state)
            index = last_at_most(cumulative, 0, len(sizes), point * cumulative[-1])
            head, size, cell, used, top = start, sizes[index], cells[index], job.ends[word], 0
            job.totals[word, 0], alive = size, True
            if size > horizon:
                node = alias.start
                while size > horizon and alive:
                    if used == len(steps):
                        return STEPS_FULL
                    state, label, letters, node, _ = step(alias, state, node)
                    steps[np.uint64(used)] = label
                    used += 1
                    size -= letters
                    alive = tally(job, word, vectors, ceilings, label) and node != NONE
                if alive:
                    head = alias.head[node >> 32]
                    state, point = uniform(state)
                    alive = layout.low[head] <= size <= layout.high[head]
                    for i in range(len(columns)):
                        rest = counts[index, i] - job.totals[word, columns[i]]
                        alive &= 0 <= rest <= layout.top[i]
                        cell = cell * (layout.top[i] + 1) + rest
                    alive = (
                        alive and point * bound < entries[layout.base[head] + size * width + cell]
                    )
            while alive:
                if used == len(steps) or top + 3 > len(stack):
                    return STEPS_FULL if used == len(steps) else STACK_FULL
                total = entries[layout.base[head] + size * width + cell]
                state, point = uniform(state)
                point *= as_part(ring, total, total)
                rule, split, own, _offset = choose(
                    ring, rules, layout, weights, entries, head, size, cell, point
                )
                if rule == NONE:
                    continue
                label = steps[used] = rules.label[rule]
                used += 1
                alive = tally(job, word, vectors, ceilings, label)
                if rules.right[rule] != NONE:
                    stack[top], stack[top + 1] = rules.right[rule], size - rules.size[rule] - split
                    stack[top + 2] = cell - layout.shift[label] - own
                    top += 3
                if rules.left[rule] != NONE:
                    head, size, cell = rules.left[rule], split, own
                elif top:
                    top -= 3
                    head, size, cell = stack[top], stack[top + 1], stack[top + 2]
                else:
                    break
            work += 4 * (used - job.ends[word] + 1) + width
            job.trials[word] += 1
            if alive and counts_fit(window.targets, job.totals, word):
                break
        end_word(job, word, used)
    return DONE
