"""The paper's sampler: free draws, abandoned at a ceiling, until one lies in the window."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from boltzword.compiled import Array, kernel
from boltzword.engines.alias import Alias, alias_of, step
from boltzword.engines.forecast import Forecast, Thinning, shape_of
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
from boltzword.limits import Deadline
from boltzword.system.system import NONE
from boltzword.system.window import HIGH, Window, counts_fit

_TRIAL_SECONDS = 50e-9


def step_seconds(forecast: Forecast) -> float:
    system = forecast.region.system
    return 7e-9 + 2e-9 * system.features + 8e-9 * math.log10(1 + len(system.bias) / 3000)


@dataclass(frozen=True, eq=False)
class Boltzmann:
    alias: Alias
    vectors: Array
    window: Window
    ceilings: Array
    power: float
    rate: float
    spare: int = 0

    def run(self, job: Job) -> int:
        return _draw(
            job, self.alias, self.vectors, self.window, self.ceilings, self.power, self.rate
        )


def options(forecast: Forecast) -> list[Option]:
    tilt, window = forecast.tilt, forecast.window
    law, system = tilt.free, tilt.oracle.system
    is_wide = window.high > 1.5 * window.low and not window.targets[:, HIGH].any()
    is_falling = shape_of(law) < 1.5 and not forecast.region.whole
    keep = Thinning(law, window.high) if is_wide and is_falling else None
    trials = forecast.free_draws(keep)[1]
    letters = min(law.mean[0], window.high) * (0.6 if shape_of(law) < 2 else 0.9) + 1
    per_trial = _TRIAL_SECONDS + letters * forecast.steps_per_letter * step_seconds(forecast)

    build = partial(_built, forecast, keep)
    setup = 2e-7 * len(system.bias)
    variant = "pointed draws" if tilt.pointed else "free draws"
    return [
        Option("boltzmann", variant, setup, trials * per_trial, trials, build, 0, forecast.spreads)
    ]


def _built(forecast: Forecast, keep: Thinning | None, _: Deadline) -> Boltzmann:
    oracle, window = forecast.tilt.oracle, forecast.window
    system, alias = oracle.system, alias_of(oracle.system, oracle.chances(forecast.tilt.theta))
    power, rate = (keep.power, keep.rate) if keep else (0.0, 0.0)
    return Boltzmann(alias, system.labels.vectors, window, ceilings_of(system, window), power, rate)


@kernel
def _draw(
    job: Job,
    alias: Alias,
    vectors: Array,
    window: Window,
    ceilings: Array,
    power: float,
    rate: float,
) -> int:
    """stack[0] holds NONE, so popping an empty stack ends the trial without a test of its own."""
    steps, stack, work = job.steps, job.stack, 0
    stack[0] = NONE
    for word in range(job.cursor[0], len(job.numbers)):
        state = resumed(job, word)
        while True:
            begin_trial(job, word, state)
            if work > STEPS_A_CALL:
                return PAUSED
            used, size, top, node = job.ends[word], 0, 0, alias.start
            while node != NONE:
                if used == len(steps) or top + 2 > len(stack):
                    return STEPS_FULL if used == len(steps) else STACK_FULL
                state, label, letters, left, right = step(alias, state, node)
                steps[np.uint64(used)] = label
                used += 1
                size += letters
                if size > window.high or not tally(job, word, vectors, ceilings, label):
                    break
                # A mask picks the left child or the top of the stack, with no branch to mispredict.
                waiting, is_leaf = stack[np.uint64(top)], left >> 63
                stack[np.uint64(top + 1)] = right
                top += 1 + (right >> 63) + is_leaf
                node = left & (waiting | ~is_leaf)
            work += used - job.ends[word] + 4
            job.trials[word] += 1
            job.totals[word, 0] = size
            if node == NONE and size >= window.low and counts_fit(window.targets, job.totals, word):
                state, point = uniform(state)
                ramp = power * math.log((size + 1) / (window.high + 1)) if power else 0.0
                if not rate or point < math.exp(ramp + rate * (size - window.high)):
                    break
        end_word(job, word, used)
    return DONE
