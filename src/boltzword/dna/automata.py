"""Each constraint as an automaton over `bases`, which is ACGT or ACGU."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from boltzword import limits
from boltzword.compiled import ints
from boltzword.dna.codes import IUPAC
from boltzword.errors import LimitError
from boltzword.model.automaton import Automaton, determinised, everything, minimal, nfa_of, trimmed
from boltzword.model.charset import CharSet, code_points
from boltzword.model.graph import flattened, gathered, offsets
from boltzword.model.subsets import Nfa, Subsets

_MOST_RING_EDGES = 10**7


def anything(bases: str) -> Automaton:
    return everything(CharSet.of(bases))


def without(motifs: Sequence[str], bases: str) -> Automaton:
    sets = {code: CharSet.of(own.replace("T", bases[3])) for code, own in IUPAC.items()}
    edges: list[tuple[int, CharSet | None, int]] = [(0, sets["N"], 0), (1, sets["N"], 1)]
    states = 2
    for motif in motifs:
        stops = [0, *range(states, states + len(motif) - 1), 1]
        edges += zip(stops, map(sets.__getitem__, motif), stops[1:], strict=False)
        states += len(motif) - 1
    return anything(bases) - determinised(nfa_of(edges, [0, 1] + [0] * (states - 2), [0]))


def around(dfa: Automaton) -> Automaton:
    """For a constraint on every stretch of some length: the words that also meet it as a ring.

    Such a word leads some state back to itself. The NFA guesses that state, and remembers it.
    """
    count = dfa.states
    if count * len(dfa.label) > _MOST_RING_EDGES:
        raise LimitError(
            "these constraints are too many to close into a ring",
            "leave out --circular, or some motifs",
        )
    base = np.repeat(np.arange(count) * count, len(dfa.label))
    source, label, target = (np.tile(own, count) for own in (dfa.source, dfa.label, dfa.target))
    starts, tags = np.arange(count) * (count + 1), np.zeros((count * count, 2), np.int32)
    tags[starts, 0] = dfa.accepting
    return determinised(Nfa(dfa.classes, base + source, label, base + target, starts, tags))


def chain(text: str, options: Mapping[str, Sequence[str]], bases: str) -> Automaton:
    """Each character of the text in turn gives one of its `options`, which are equally long."""
    tries = [_trie(own) for own in options.values()]
    number = np.zeros(128, np.int64)
    number[list(map(ord, options))] = np.arange(len(tries))
    kinds = number[code_points(text)]
    begins = offsets(ints([max(edge[2] for edge in own) for own in tries])[kinds])
    if begins[-1] > limits.STATES:
        raise LimitError(
            f"this needs an automaton of over {limits.STATES:,} states",
            "split the sequence into parts",
        )
    first, edges = flattened([[entry for edge in own for entry in edge] for own in tries])
    position, edge = gathered(first // 3, kinds)
    source, label, target = edges.reshape(-1, 3)[edge].T
    states = np.arange(begins[-1] + 1)
    classes = tuple(map(CharSet.of, bases))
    graph = Subsets(
        classes, source + begins[position], ints(label), target + begins[position], states
    )
    return trimmed(graph, states == begins[-1], 0 * states)


def _trie(words: Sequence[str]) -> list[tuple[int, int, int]]:
    """Edges from state 0, with every word ending in the last state."""
    prefixes = sorted({word[:i] for word in words for i in range(len(word))})
    number = {prefix: state for state, prefix in enumerate(prefixes)}
    steps = {word[: i + 1] for word in words for i in range(len(word))}
    return [
        (number[s[:-1]], "ACGT".index(s[-1]), number.get(s, len(number))) for s in sorted(steps)
    ]


def window_states(width: int, least: int, most: int) -> int:
    """At most how many states `windowed` has."""
    width = min(width, 64)
    return sum(
        math.comb(width, count) for count in range(max(min(least, 32) - 1, 0), min(most, width) + 1)
    )


def windowed(width: int, least: int, most: int, bases: str) -> Automaton:
    """A state is 1 followed by a bit for each of the last width - 1 bases, set for G and C."""
    states = np.arange(1, 1 << width)
    longer = np.arange(2, 2 << width)
    is_full, strong = longer >> width > 0, np.bitwise_count(longer).astype(np.int64) - 1
    fits = ~is_full | ((least <= strong) & (strong <= most))
    target = np.where(is_full, longer & (1 << width - 1) - 1 | 1 << width - 1, longer)
    classes = CharSet.of("A" + bases[3]), CharSet.of("CG")
    graph = Subsets(
        classes, np.repeat(states - 1, 2)[fits], (longer & 1)[fits], target[fits] - 1, states
    )
    return minimal(graph, np.ones(len(states), bool))
