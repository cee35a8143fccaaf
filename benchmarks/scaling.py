"""The `recursive` engine's time and memory, as the size and the number of rules grow."""

import tracemalloc

import boltzword as bw
from benchmarks.common import header, row, seconds

WORDS = 100


def ring(count):
    """Trees whose rules form one cycle. Each rule has a product of two others."""
    return "\n".join(
        f'R{i} -> "." | "-" R{(i + 1) % count} | "(" R{(i + 1) % count} R{(7 * i + 3) % count} ")"'
        for i in range(count)
    )


def chain(count):
    """A regular grammar whose words pass through all of its states."""
    return "\n".join(
        f'R{i} -> "a" R{(i + 1) % count} | "b" R{(3 * i) % count}' + " | ε" * (i == 0)
        for i in range(count)
    )


def measured(text, size):
    """Seconds to read and plan, seconds a word, and peak bytes."""

    def sampler():
        return bw.grammar(text).sampler(size, engine="recursive")

    ready = sampler()
    ready.sample()
    setup = min(seconds(sampler) for _ in range(2))
    word = min(seconds(lambda: ready.sample(WORDS, seed=1)) for _ in range(2)) / WORDS
    tracemalloc.start()
    sampler().sample()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return setup, word, peak


def main():
    header("Grammar", "Rules", "Size", "Set-up, s", "A word, ms", "Peak, MB")
    for name, make, alternatives in (("tree-like", ring, 3), ("regular", chain, 2)):
        for count, size in (
            (5, 10**3),
            (5, 10**4),
            (50, 10**3),
            (50, 10**4),
            (500, 10**3),
            (500, 10**4),
        ):
            setup, word, peak = measured(make(count), size)
            figures = f"{setup:.3f}", f"{word * 1e3:.3f}", f"{peak / 1e6:.1f}"
            row(name, f"{count * alternatives:,}", f"{size:,}", *figures)
