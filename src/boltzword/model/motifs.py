"""Aho-Corasick automata: words that avoid, contain or count given runs of letters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from boltzword.model.automaton import Automaton, determinised, everything, nfa_of, paired, trimmed
from boltzword.model.charset import CharSet
from boltzword.model.subsets import Nfa, subsets

Motif: TypeAlias = tuple[int, ...]
IN_FRAME = -1
"""A motif that starts with this is a codon: it counts only at positions 0, 3, 6 and so on."""


@dataclass(frozen=True, eq=False)
class Tagger:
    """An automaton of all words. Entering a state with tag t completes the motifs in hits[t]."""

    automaton: Automaton
    hits: tuple[frozenset[Motif], ...]


def containing_any(motifs: Sequence[Motif], letters: CharSet) -> Automaton:
    """The words over the letters that hold at least one of the motifs."""
    search = subsets(_search(motifs, letters))
    found = search.tags[:, 0] > 0
    edges: list[tuple[int, CharSet | None, int]] = [
        (source, search.atoms[label], target)
        for source, label, target in zip(
            search.source.tolist(), search.label.tolist(), search.target.tolist(), strict=True
        )
        if not found[source]
    ]
    edges += [(state, letters, state) for state in np.flatnonzero(found).tolist()]
    return determinised(nfa_of(edges, found.tolist(), [0]))


def avoiding_all(motifs: Sequence[Motif], letters: CharSet) -> Automaton:
    return everything(letters) - containing_any(motifs, letters)


def tagger(motifs: Sequence[Motif], letters: CharSet) -> Tagger:
    # The longest motif that ends at a place has the largest tag, and the others are its suffixes.
    ordered = sorted({m for m in motifs if m[0] != IN_FRAME}, key=lambda motif: (len(motif), motif))
    search = subsets(_search(ordered, letters))
    hits = [frozenset(m for m in ordered if longest[-len(m) :] == m) for longest in ordered]
    automaton = trimmed(search, np.ones(len(search.tags), bool), search.tags[:, 0])
    if not (codons := sorted(set(motifs) - set(ordered))):
        return Tagger(automaton, (frozenset(), *hits))
    search = subsets(_search([codon[1:] for codon in codons], letters, period=3))
    framed = trimmed(search, np.ones(len(search.tags), bool), search.tags[:, 0])
    pairs = paired(automaton, automaton.tags, framed, framed.tags)
    both = trimmed(pairs, np.ones(len(pairs.tags), bool), pairs.tags @ [len(codons) + 1, 1])
    endings = [frozenset(), *(frozenset([codon]) for codon in codons)]
    return Tagger(both, tuple(own | codon for own in (frozenset(), *hits) for codon in endings))


def _search(motifs: Sequence[Motif], letters: CharSet, period: int = 1) -> Nfa:
    """A trie whose root loops, in `period` steps. The end of motif i has tag i + 1."""
    children: dict[tuple[int, int], int] = {}
    tags = [0] * period
    for index, motif in enumerate(motifs):
        state = 0
        for letter in motif:
            state = children.setdefault((state, letter), len(tags))
            if state == len(tags):
                tags.append(0)
        tags[state] = index + 1
    edges = [(state, CharSet.of([letter]), child) for (state, letter), child in children.items()]
    return nfa_of([*((i, letters, (i + 1) % period) for i in range(period)), *edges], tags, [0])
