"""Exact size and exact counts by the `linear` engine, beside the `boltzmann` engine."""

import statistics
import sys
from dataclasses import replace
from functools import partial

import numpy as np

import boltzword as bw
from benchmarks.common import DOCS, EXAMPLES, header, rna, row, seconds, warm_run

SIZES = [10**power for power in range(3, 8)]
SITES = ("GAATTC", "GGATCC", "AAGCTT")
CASES = {
    "RNA": (rna, [str(EXAMPLES / "rna.lark")], {"(": 30}, 0),
    "DNA": (
        lambda: bw.regex("[ACGT]*").avoiding(*SITES),
        ["--regex=[ACGT]*", *(f"--avoid={site}" for site in SITES)],
        {"A": 20, "C": 30, "G": 30, "T": 20},
        0,
    ),
    "Expressions": (
        lambda: bw.load(EXAMPLES / "expression.bnf"),
        [str(EXAMPLES / "expression.bnf")],
        {"+": 10, "-": 5, "*": 10, "/": 5},
        1,
    ),
}


def counts(percents, size):
    return {key: size * percent // 100 for key, percent in percents.items()}


def a_word(sampler, words, seed=1):
    return seconds(lambda: sampler.sample(words, seed=seed)) / words


def free_draws(language, size, targets):
    """A function that times free Boltzmann draws, kept whatever their size, in seconds a letter."""
    sampler = language.sampler(size, targets, average=True, engine="boltzmann", max_seconds=1e99)
    drawer = replace(sampler._drawer, steps=4 * sampler._drawer.steps)
    object.__setattr__(drawer.engine, "window", drawer.engine.window._replace(low=0, high=10**9))

    def timed(seed):
        words, key = [], np.array([seed, 0], np.uint64)
        spent = seconds(lambda: words.extend(drawer.batch(key, np.arange(12)).texts))
        return spent / sum(map(len, words))

    return timed


def main():
    header("A word of 10^7 letters", "Bytes a letter above a word of 1,000")
    for name, (_, arguments, percents, odd) in CASES.items():
        peaks = []
        for size in (1000, 10**7):
            wanted = [f"--target={key}={count}" for key, count in counts(percents, size).items()]
            command = [sys.executable, "-m", "boltzword", "sample", "--engine=linear", *arguments]
            peaks.append(warm_run([*command, f"--size={size + odd}", *wanted])[1])
        row(name, f"{(peaks[1] - peaks[0]) / 10**7:.0f}")

    print()
    header("Case", *(f"10^{len(str(n)) - 1}" for n in SIZES), "10^7 / 10^4", "Over a free draw")
    curves = {}
    for name, (make, _, percents, odd) in CASES.items():
        language, costs, trials, paper = make(), [], [], []
        for size in SIZES:
            sampler = language.sampler(size + odd, counts(percents, size), engine="linear")
            sampler.sample()
            costs.append(a_word(sampler, min(max(3 * 10**7 // size, 20), 500)) / size)
            trials.append(sampler.stats.trials / sampler.stats.words)
            options = sampler.plan.as_dict()["options"]
            paper.append(next(o["per_word"] for o in options if o["engine"] == "boltzmann") / size)
        size = 10**6 + odd
        sampler = language.sampler(size, counts(percents, size), engine="linear")
        free = free_draws(language, size, counts(percents, size))
        ratio = statistics.median(a_word(sampler, 20, s) / size / free(s) for s in range(5))
        row(
            f"{name}: ns a letter",
            *(f"{c * 1e9:.0f}" for c in costs),
            f"{costs[4] / costs[1]:.2f}",
            f"{ratio:.1f}",
        )
        row(f"{name}: trials a word", *(f"{t:.3g}" for t in trials), "", "")
        small = [
            n for n in (20, 40, 100, 200, 400, 1000, 2000) if n <= (2000 if name == "RNA" else 100)
        ]
        rejecting = partial(language.sampler, engine="boltzmann")
        measured = [a_word(rejecting(n + odd, counts(percents, n)), 20) / n for n in small]
        curves[name] = costs, (small, measured), paper
    plot(curves)


def plot(curves):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for axes, (name, (ours, measured, paper)) in zip(
        figure.subplots(1, 3, sharey=True), curves.items(), strict=True
    ):
        axes.loglog(SIZES, ours, "o-", color="#1f6fb2", label="linear")
        axes.loglog(*measured, "o-", color="#c0392b", label="boltzmann")
        axes.loglog(SIZES, paper, ":", color="#c0392b", label="boltzmann, predicted")
        axes.set(title=name, xlabel="size", ylim=(1e-9, 10))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("seconds a letter")
    figure.axes[0].legend(frameon=False, fontsize=8)
    figure.savefig(DOCS / "linear.png", dpi=100)
