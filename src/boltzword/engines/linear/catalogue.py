"""The likeliest pieces, listed in advance and sorted into classes, and the bricks among those.

Leftmost derivations are expanded likeliest first. What is left unexpanded are the stubs: every
piece is either listed, or the completion of exactly one stub.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from boltzword.compiled import Array
from boltzword.model.graph import flattened, gathered, offsets
from boltzword.system.system import NONE, System

_LONGEST = 200
_LEAST_RATE = 0.5
_MOST_CLASSES = 4_000
_Entry = tuple[float, tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Entry e applies rules[first[e]:first[e + 1]], and leaves its `pending` nonterminals open.

    Class c holds the entries classes[c] to classes[c + 1], which are whole pieces with one vector.
    The first `bricks` classes are the bricks. The entries after the last class are the stubs.
    """

    first: Array
    rules: Array
    pending_first: Array
    pending: Array
    vectors: Array
    classes: Array
    bricks: int

    def chances(self, of_rules: Array) -> Array:
        return np.asarray(np.multiply.reduceat(of_rules[self.rules], self.first[:-1]))

    def shares(self, of_rules: Array) -> Array:
        """The chance of each class, and last of all the stubs together."""
        return np.asarray(np.add.reduceat(np.append(self.chances(of_rules), 0), self.classes))


def catalogue_of(
    system: System, chances: Array, columns: list[int], pieces: float, budget: int
) -> Catalogue:
    """`columns` are the features that the bricks must make exact, in a word of so many pieces."""
    entries = _expanded(system, chances, budget)
    first, rules = flattened([entry[1] for entry in entries])
    pending_first, pending = flattened([entry[2] for entry in entries])
    vectors = np.add.reduceat(system.labels.vectors[system.rules.label[rules]], first[:-1])
    odds = -np.array([entry[0] for entry in entries])

    whole = np.flatnonzero(np.diff(pending_first) == 0)
    kinds, kind = np.unique(vectors[whole], axis=0, return_inverse=True)
    shares = np.bincount(kind, odds[whole])
    ranked = np.argsort(-shares, kind="stable")
    bricks = ranked[_independent(kinds[ranked][:, columns], pieces * shares[ranked])]
    frequent = ranked[~np.isin(ranked, bricks) & (pieces * shares[ranked] > _LEAST_RATE)]
    kept = np.append(bricks, frequent[:_MOST_CLASSES])

    number, group = np.full(len(kinds), len(kept)), np.full(len(entries), len(kept))
    number[kept] = np.arange(len(kept))
    group[whole] = number[kind]
    order = np.argsort(group, kind="stable")
    return Catalogue(
        offsets(np.diff(first)[order]),
        rules[gathered(first, order)[1]],
        offsets(np.diff(pending_first)[order]),
        pending[gathered(pending_first, order)[1]],
        vectors[order],
        np.searchsorted(group[order], np.arange(len(kept) + 1)),
        len(bricks),
    )


def _expanded(system: System, chances: Array, budget: int) -> list[_Entry]:
    """Entries as (minus the chance, the rules, the pending nonterminals with the next one last)."""
    first, odds = system.rules.first.tolist(), chances.tolist()
    sides = zip(system.rules.right.tolist(), system.rules.left.tolist(), strict=True)
    children = [tuple(child for child in pair if child != NONE) for pair in sides]
    heap: list[_Entry] = [(-1.0, (), (system.start,))]
    done: list[_Entry] = []
    for _ in range(8 * budget):
        if not heap or len(heap) + len(done) > budget:
            break
        chance, rules, pending = heapq.heappop(heap)
        for rule in range(first[pending[-1]], first[pending[-1] + 1]):
            entry = chance * odds[rule], (*rules, rule), pending[:-1] + children[rule]
            if entry[2] and len(rules) < _LONGEST:
                heapq.heappush(heap, entry)
            else:
                done.append(entry)
    return done + heap


def _independent(vectors: Array, rates: Array) -> list[int]:
    """Acceptance grows with the product of the bricks' rates, for which greed is optimal."""
    rest = np.column_stack([vectors, np.ones(len(vectors))])[rates > 1e-9]
    chosen = []
    while (outside := np.linalg.norm(rest, axis=1) > 1e-5).any():
        chosen.append(int(outside.argmax()))
        axis = rest[chosen[-1]] / np.linalg.norm(rest[chosen[-1]])
        rest = rest - np.outer(rest @ axis, axis)
    return chosen
