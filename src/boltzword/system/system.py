"""A positive polynomial system: rules with at most two children, each with a label."""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, allocating_kernel, ints, kernel
from boltzword.model.charset import CharSet
from boltzword.model.grammar import Role
from boltzword.model.graph import components, grouped, offsets, sources

NONE = -1
ENDLESS = 2**31 - 1
"""Sizes saturate here. It is past the size limit, so it also stands for no bound at all."""

# Smaller systems are renumbered depth first. These keep their order, which suits the cache better.
_LEAST_KEPT_IN_ORDER = 30_000


class Label(NamedTuple):
    """The letters of a rule before, between and after its children, and its head's role.

    `marks` recall the rules that were inlined: each opens a role, or closes one with None, after
    that many letters and children.
    """

    segments: tuple[tuple[CharSet, ...], ...]
    role: Role = Role()
    marks: tuple[tuple[int, Role | None], ...] = ()


PASS = Label(((), ()))
"""Label 0 of every system: one child, and nothing else."""


@dataclass(frozen=True, eq=False)
class Labels:
    """vectors[i] holds label i's size, then its count of each key."""

    shapes: tuple[Label, ...]
    vectors: Array

    @cached_property
    def ways(self) -> list[int]:
        """The number of ways to choose each label's letters."""
        return [math.prod(len(s) for part in shape.segments for s in part) for shape in self.shapes]

    @cached_property
    def log_ways(self) -> Array:
        return np.array([math.log(ways) for ways in self.ways])


class Rules(NamedTuple):
    """What kernels see. Nonterminal A has rules first[A] to first[A + 1].

    Children come before parents: by `blocks`, the strongly connected components, and inside one
    wherever the child can have the parent's whole size.
    """

    first: Array
    left: Array
    right: Array
    label: Array
    size: Array
    blocks: Array


@dataclass(frozen=True, eq=False)
class System:
    """Every rule is used by some word. `bias` adds to a rule's log weight (see `pointed`).

    `simplest` lists one rule a nonterminal, children first, that gives its `shortest` size.
    """

    rules: Rules
    bias: Array
    labels: Labels
    start: int
    shortest: Array
    simplest: Array

    @property
    def nonterminals(self) -> int:
        return len(self.shortest)

    @property
    def features(self) -> int:
        return int(self.labels.vectors.shape[1])

    @cached_property
    def head(self) -> Array:
        return sources(self.rules.first)

    @cached_property
    def block(self) -> Array:
        return sources(self.rules.blocks)

    @cached_property
    def _inner_children(self) -> Array:
        """For each block, the most children that one of its rules has inside it."""
        block = np.append(self.block, NONE)
        own = block[self.head]
        inner = (block[self.rules.left] == own) + ints(block[self.rules.right] == own)
        return np.asarray(np.maximum.reduceat(inner, self.rules.first[self.rules.blocks[:-1]]))

    @property
    def cyclic(self) -> Array:
        """A mask of the blocks that recurse."""
        return self._inner_children > 0

    @property
    def is_finite(self) -> bool:
        return not self.cyclic.any()

    @property
    def branches(self) -> bool:
        """Whether some block is tree-like: it recurses twice in one rule."""
        return bool((self._inner_children > 1).any())

    @property
    def is_linear(self) -> bool:
        return bool((self.rules.right == NONE).all())

    @property
    def is_automaton(self) -> bool:
        """Whether every rule reads one letter and moves on, or stops."""
        return self.is_linear and bool((self.rules.size == (self.rules.left != NONE)).all())

    @cached_property
    def longest(self) -> Array:
        longest = np.append(self.cyclic[self.block] * ENDLESS, 0)
        _longest(self.head, self.rules.left, self.rules.right, self.rules.size, longest)
        return longest[:-1]

    @cached_property
    def context(self) -> tuple[Array, Array]:
        """The least and the most letters that can stand around each nonterminal."""
        rules = self.rules
        child, sibling = np.append(rules.left, rules.right), np.append(rules.right, rules.left)
        uses = np.flatnonzero(child != NONE)
        uses = uses[grouped(child[uses], self.nonterminals)[1][::-1]]
        parent, size = (column[uses % len(rules.left)] for column in (self.head, rules.size))
        child, sibling, none = child[uses], sibling[uses], np.full(len(uses), NONE)
        least = shortest_sizes(
            np.append(child, self.start),
            np.append(parent, NONE),
            np.append(none, NONE),
            np.append(size + np.append(self.shortest, 0)[sibling], 0),
            self.nonterminals,
        )[0]
        most = np.append(self.cyclic[self.block] * ENDLESS, 0)
        _longest(child, parent, none, size + np.append(self.longest, 0)[sibling], most)
        return least, most[:-1]

    def log_weights(self, theta: Array) -> Array:
        """Each rule's log weight, where theta holds log x and then the keys' log weights."""
        per_label = self.labels.log_ways + self.labels.vectors @ theta
        return np.asarray(per_label[self.rules.label] + self.bias)

    def only(self, keep: Array) -> "System | None":
        """The system with just these rules, or None if it has no word."""
        if keep.all():
            return self
        rules = self.rules
        columns = (c[keep] for c in (self.head, rules.left, rules.right, rules.label, self.bias))
        return assembled(self.labels, self.start, *columns)

    def fitting(self, low: int, high: int) -> "System | None":
        """The system without the rules whose words are all shorter than low or longer than high."""
        rules = self.rules

        def whole(around: Array, own: Array) -> Array:
            own = np.append(own, 0)
            return np.asarray(around[self.head] + rules.size + own[rules.left] + own[rules.right])

        least, most = self.context
        return self.only((whole(least, self.shortest) <= high) & (whole(most, self.longest) >= low))

    def pointed(self, feature: int = 0, unmarked: bool = True) -> "System":
        """The system in which a derivation weighs its size plus 1 times as much.

        It has the same labels, so its derivations read as they are. Nonterminal A + N is A with
        one letter marked. Another `feature` can take the size's place, and the 1 can be left out.
        """
        rules, count = self.rules, self.nonterminals
        head, left, right, label, bias = self.head, rules.left, rules.right, rules.label, self.bias
        marks = self.labels.vectors[label, feature]
        here = bias + np.log(np.maximum(marks, 1))
        top = 2 * count if unmarked else self.start + count
        parts = [
            (head, left, right, label, bias),
            [column[marks > 0] for column in (head + count, left, right, label, here)],
            [column[left != NONE] for column in (head + count, left + count, right, label, bias)],
            [column[right != NONE] for column in (head + count, left, right + count, label, bias)],
            ([2 * count] * 2, [self.start, self.start + count], [NONE, NONE], [0, 0], [0.0, 0.0]),
        ]
        system = assembled(self.labels, top, *map(np.concatenate, zip(*parts, strict=True)))
        assert system is not None
        return system


def assembled(
    labels: Labels, start: int, head: Array, left: Array, right: Array, label: Array, bias: Array
) -> System | None:
    """A system from rules in any order, without the useless ones; None if it has no word."""
    count = max(int(column.max(initial=start)) for column in (head, left, right)) + 1
    size = ints(labels.vectors[label, 0])
    shortest, simplest = shortest_sizes(head, left, right, size, count)
    if shortest[start] == NONE:
        return None
    own = np.append(shortest, 0)
    usable = (own[left] != NONE) & (own[right] != NONE)

    def edges(by_left: Array, by_right: Array) -> tuple[Array, Array]:
        by_left, by_right = by_left & (left != NONE), by_right & (right != NONE)
        return np.append(head[by_left], head[by_right]), np.append(left[by_left], right[by_right])

    block, rank = components(*edges(usable, usable), count, [start])
    usable &= block[head] >= 0
    order = np.flatnonzero(block >= 0)
    if len(order) < _LEAST_KEPT_IN_ORDER:
        order = order[np.argsort(rank[order])]
    elif (left > head).mean() > 0.5:
        order = order[::-1]
    silent = usable & (size == 0)
    same_size = edges(silent & (own[right] == 0), silent & (own[left] == 0))
    order = order[np.lexsort((components(*same_size, count, order)[1][order], block[order]))]
    number = np.full(count + 1, NONE)
    number[order] = np.arange(len(order))

    kept = np.flatnonzero(usable)
    first, by_head = grouped(number[head[kept]], len(order))
    kept = kept[by_head]
    position = np.full(len(head), NONE)
    position[kept] = np.arange(len(kept))
    simplest = position[simplest[block[head[simplest]] >= 0]]
    blocks = offsets(np.bincount(block[order]))
    rules = Rules(first, number[left[kept]], number[right[kept]], label[kept], size[kept], blocks)
    return System(rules, bias[kept], labels, int(number[start]), shortest[order], simplest)


def shortest_sizes(
    head: Array, left: Array, right: Array, size: Array, count: int
) -> tuple[Array, Array]:
    """Each nonterminal's least size (NONE if it has no word), and the rules that give them."""
    child = np.append(left, right)
    uses = np.flatnonzero(child != NONE)
    first, order = grouped(child[uses], count)
    missing = (left != NONE) + ints(right != NONE)
    shortest, simplest = np.full(count, NONE), np.empty(count, np.int64)
    users = uses[order] % max(len(head), 1)
    found = _knuth(ints(head), np.minimum(size, ENDLESS), missing, first, users, shortest, simplest)
    return shortest, simplest[:found]


@allocating_kernel
def _knuth(
    head: Array,
    size: Array,
    missing: Array,
    first: Array,
    users: Array,
    shortest: Array,
    simplest: Array,
) -> int:
    """Sizes that come in rising order, as all of an automaton's do, wait in a queue and no heap."""
    heap = [size[rule] << 31 | rule for rule in range(len(head)) if missing[rule] == 0]
    heapq.heapify(heap)
    queue = np.empty(len(head), np.int64)
    found = front = back = 0
    while len(heap) or front < back:
        if front < back and (len(heap) == 0 or queue[front] < heap[0]):
            rule, front = queue[front] & ENDLESS, front + 1
        else:
            rule = heapq.heappop(heap) & ENDLESS
        if shortest[head[rule]] != NONE:
            continue
        shortest[head[rule]], simplest[found] = size[rule], rule
        found += 1
        for use in range(first[head[rule]], first[head[rule] + 1]):
            user = users[use]
            size[user] = min(size[user] + size[rule], ENDLESS)
            missing[user] -= 1
            if missing[user] or shortest[head[user]] != NONE:
                continue
            if front == back or size[user] >= queue[back - 1] >> 31:
                queue[back], back = size[user] << 31 | user, back + 1
            else:
                heapq.heappush(heap, size[user] << 31 | user)
    return found


@kernel
def _longest(head: Array, left: Array, right: Array, size: Array, longest: Array) -> None:
    """Rules come children first. The last entry of `longest`, which NONE picks, stays 0."""
    for rule in range(len(head)):
        total = min(size[rule] + longest[left[rule]] + longest[right[rule]], ENDLESS)
        longest[head[rule]] = max(longest[head[rule]], total)
