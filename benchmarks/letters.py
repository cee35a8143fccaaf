"""The `boltzmann` engine's time for each letter that it draws, beside a bare alias-table walk."""

import statistics

import numba
import numpy as np
from scipy import stats

from benchmarks.common import dna, header, motzkin, rna, row, seconds

SIZES = (90_000, 110_000)
WORDS = 50
STEPS = 20_000_000
U = np.uint64


@numba.njit
def bare_walk(thresholds, successors, steps):
    """SplitMix64 and one lookup a letter, on a DFA with four slots a state. It writes nothing."""
    counter, state = U(1), U(0)
    for _ in range(steps):
        counter += U(0x9E3779B97F4A7C15)
        bits = (counter ^ (counter >> U(30))) * U(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> U(27))) * U(0x94D049BB133111EB)
        bits ^= bits >> U(31)
        slot = U(4) * state + (bits >> U(62))
        state = successors[U(2) * slot + U((bits << U(2)) > thresholds[slot])]
    return state


def letters_a_trial(shape):
    """A trial stops at the largest size, and sizes follow a Gamma law of this shape."""
    law = stats.gamma(shape, scale=sum(SIZES) / 2 / shape)
    return law.expect(lambda size: size, ub=SIZES[1]) + SIZES[1] * law.sf(SIZES[1])


def main():
    generator = np.random.default_rng(1)
    tables = generator.integers(2**64, size=24, dtype=U), generator.integers(6, size=48, dtype=U)
    bare_walk(*tables, 1)
    header("Language", "ns a letter drawn", "Bare walk, ns", "Ratio")
    for name, language, shape, targets in [
        ("DNA without GAATTC", dna(), 1, None),
        ("The same, 60% of `[GC]` ± 1%", dna(), 1, {"[GC]": 0.6}),
        ("Motzkin words", motzkin(), 0.5, None),
        ("RNA, 30% of `(` ± 1%", rna(), 0.5, {"(": 0.3}),
    ]:
        sampler = language.sampler(SIZES, targets, tolerance=0.01, engine="boltzmann")
        sampler.sample()
        runs = []
        for seed in range(5):
            before = sampler.stats.trials
            spent = seconds(lambda: sampler.sample(WORDS, seed=seed))  # noqa: B023
            ours = spent / (sampler.stats.trials - before) / letters_a_trial(shape)
            bare = seconds(lambda: bare_walk(*tables, STEPS)) / STEPS
            runs.append((ours * 1e9, bare * 1e9, ours / bare))
        row(name, *(f"{statistics.median(column):.1f}" for column in zip(*runs, strict=True)))
