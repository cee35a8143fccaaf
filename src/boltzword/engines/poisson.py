"""Poisson probabilities and draws that stay exact to rounding for means in the billions."""

import math

from boltzword.compiled import helper, kernel
from boltzword.engines.random import Stream, uniform

_INVERTED_BELOW = 10.0


@kernel
def log_poisson(count: int, mean: float) -> float:
    """For large counts, by Stirling's series, in a form in which no large terms cancel."""
    if count < 30:
        return (count * math.log(mean) if count else 0.0) - mean - math.lgamma(count + 1.0)
    square = 1.0 / (float(count) * count)
    series = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / count
    deviance = count * math.log1p((count - mean) / mean) - (count - mean)
    return -series - deviance - 0.5 * math.log(2 * math.pi * count)


@helper
def poisson(state: Stream, mean: float) -> tuple[Stream, int]:
    """By inversion for a small mean, else by Hörmann's transformed rejection (PTRS)."""
    if mean < _INVERTED_BELOW:
        state, point = uniform(state)
        count, term = 0, math.exp(-mean)
        while point >= term and term > 1e-30:
            point -= term
            count += 1
            term *= mean / count
        return state, count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = 0.02483 * b - 0.059
    while True:
        state, across = uniform(state)
        state, up = uniform(state)
        edge = max(0.5 - abs(across - 0.5), 1e-12)
        count = math.floor((2 * a / edge + b) * (across - 0.5) + mean + 0.43)
        if edge >= 0.07 and up * (b - 2) <= 0.9277 * (b - 2) - 3.6224:
            return state, count
        if count >= 0 and (edge >= 0.013 or up <= edge):
            height = up * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
            if height < math.exp(log_poisson(count, mean)):
                return state, count
