"""Deterministic automata over classes of letters, and their set operations."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, ints, kernel
from boltzword.model.charset import ANY_LETTER, CharSet, partition
from boltzword.model.graph import grouped, reached, sources
from boltzword.model.minimize import equivalence
from boltzword.model.subsets import EMPTY, Nfa, Subsets, subsets


@dataclass(frozen=True, eq=False)
class Automaton:
    """A partial DFA that starts in state 0. Labels index disjoint `classes`, in rising order.

    `tags` mark states for motif keys; an automaton without them has all zeros.
    """

    classes: tuple[CharSet, ...]
    first: Array
    label: Array
    target: Array
    accepting: Array
    tags: Array

    @property
    def states(self) -> int:
        return len(self.accepting)

    @property
    def source(self) -> Array:
        return sources(self.first)

    @property
    def is_empty(self) -> bool:
        return not self.accepting.any()

    @cached_property
    def letters(self) -> CharSet:
        return CharSet.union(self.classes[label] for label in np.unique(self.label))

    def moves(self, state: int) -> dict[int, CharSet]:
        """The letters that lead from a state to each of its successors."""
        found: dict[int, list[CharSet]] = {}
        for edge in range(self.first[state], self.first[state + 1]):
            found.setdefault(int(self.target[edge]), []).append(self.classes[self.label[edge]])
        return {target: CharSet.union(sets) for target, sets in found.items()}

    def accepts(self, letters: Array) -> bool:
        state = _run(self.first, self.label, self.target, partition(self.classes).classify(letters))
        return state >= 0 and bool(self.accepting[state])

    def __and__(self, other: "Automaton") -> "Automaton":
        return _combined(self, other, np.logical_and)

    def __or__(self, other: "Automaton") -> "Automaton":
        return _combined(self, other, np.logical_or)

    def __sub__(self, other: "Automaton") -> "Automaton":
        return _combined(self, other, np.greater)

    def complement(self) -> "Automaton":
        return everything(ANY_LETTER) - self

    def tagged_by(self, tagger: "Automaton") -> "Automaton":
        """The same words, each state tagged like the tagger's state after the same letters."""
        pairs = paired(self, self.accepting, tagger, tagger.tags)
        return trimmed(pairs, pairs.tags[:, 0] > 0, pairs.tags[:, 1])


def nfa_of(
    edges: Iterable[tuple[int, CharSet | None, int]], tags: Sequence[int], starts: Sequence[int]
) -> Nfa:
    """An NFA from edges, with None for an empty move. A state with a positive tag accepts."""
    number: dict[CharSet, int] = {}
    rows = [
        (source, EMPTY if letters is None else number.setdefault(letters, len(number)), target)
        for source, letters, target in edges
    ]
    source, label, target = ints(rows).reshape(-1, 3).T
    both_tags = np.column_stack([ints(tags), np.zeros(len(tags), np.int64)])
    return Nfa(tuple(number), source, label, target, ints(starts), both_tags)


def determinised(nfa: Nfa, most_states: int = limits.STATES) -> Automaton:
    """The minimal DFA of an NFA."""
    graph = subsets(nfa, most_states)
    return minimal(graph, graph.tags[:, 0] > 0)


def minimal(graph: Subsets, accepting: Array) -> Automaton:
    dfa = trimmed(graph, accepting, np.zeros(len(accepting), np.int64))
    source = dfa.source
    block = equivalence(source, dfa.label, dfa.target, dfa.accepting)
    leaders = np.unique(block, return_index=True)[1]
    keep = np.zeros(dfa.states, bool)
    keep[leaders] = True
    merged = Subsets(dfa.classes, source, dfa.label, leaders[block][dfa.target], dfa.tags)
    return _restricted(merged, keep, dfa.accepting, dfa.tags)


def trimmed(graph: Subsets, accepting: Array, tags: Array) -> Automaton:
    """The automaton without the states that lead to no word."""
    live = reached(graph.target, graph.source, len(accepting), np.flatnonzero(accepting))
    return _restricted(graph, live, accepting, tags) if live[0] else _NOTHING


def everything(letters: CharSet) -> Automaton:
    return determinised(nfa_of([(0, letters, 0)], [1], [0]))


def _restricted(graph: Subsets, keep: Array, accepting: Array, tags: Array) -> Automaton:
    number = np.cumsum(keep) - 1
    edges = np.flatnonzero(keep[graph.source] & keep[graph.target])
    edges = edges[grouped(graph.label[edges], len(graph.atoms))[1]]
    first, order = grouped(number[graph.source[edges]], int(keep.sum()))
    edges = edges[order]
    target = ints(number[graph.target[edges]])
    return Automaton(graph.atoms, first, graph.label[edges], target, accepting[keep], tags[keep])


def paired(left: Automaton, left_tags: Array, right: Automaton, right_tags: Array) -> Subsets:
    """The product of two DFAs, as the subsets of their disjoint union."""
    tags = np.zeros((left.states + right.states, 2), np.int32)
    tags[: left.states, 0], tags[left.states :, 1] = left_tags, right_tags
    return subsets(
        Nfa(
            left.classes + right.classes,
            np.concatenate([left.source, right.source + left.states]),
            np.concatenate([left.label, right.label + len(left.classes)]),
            np.concatenate([left.target, right.target + left.states]),
            ints([0, left.states]),
            tags,
        )
    )


def _combined(left: Automaton, right: Automaton, keep: Callable[..., Array]) -> Automaton:
    pairs = paired(left, left.accepting, right, right.accepting)
    return minimal(pairs, keep(pairs.tags[:, 0], pairs.tags[:, 1]))


@kernel
def _run(first: Array, label: Array, target: Array, labels: Array) -> int:
    state = 0
    for wanted in labels:
        edge = first[state]
        while edge < first[state + 1] and label[edge] != wanted:
            edge += 1
        if edge == first[state + 1]:
            return -1
        state = target[edge]
    return state


_NOTHING = Automaton((), ints([0, 0]), ints([]), ints([]), np.zeros(1, bool), ints([0]))
