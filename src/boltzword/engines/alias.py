"""Walker's alias tables: one random number picks a nonterminal's rule in constant time."""

from typing import Any, NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, kernel
from boltzword.engines.random import Stream, random_bits, wide_product
from boltzword.model.graph import offsets, sources
from boltzword.system.system import NONE, System

_LOW = 0xFFFFFFFF


class Alias(NamedTuple):
    """A node is a nonterminal's first slot << 32 | its number of slots, or NONE.

    Slot s gives outcome 2 s below its threshold and 2 s + 1 above it. An outcome is three
    entries: size << 32 | label, then the children's nodes, so that a step needs no other lookup.
    """

    thresholds: Array
    outcomes: Array
    start: int
    head: Array


class Urns(NamedTuple):
    """Urn u has the slots first[u] to first[u + 1]. Slot s gives values[2 s] or the next one."""

    first: Array
    thresholds: Array
    values: Array


def nodes_of(system: System) -> Array:
    first = system.rules.first
    return np.append(first[:-1] << 32 | np.diff(first), NONE)


def alias_of(system: System, chances: Array) -> Alias:
    rules, node = system.rules, nodes_of(system)
    thresholds, other = _slots(rules.first, chances * np.diff(rules.first)[system.head])
    own = np.column_stack([rules.size << 32 | rules.label, node[rules.left], node[rules.right]])
    outcomes = np.stack([own, own[other]], axis=1).ravel()
    return Alias(thresholds, outcomes, int(node[system.start]), system.head)


def joined(aliases: list[Alias]) -> tuple[Alias, Array]:
    """One table for all, and what to add to each one's nodes."""
    shifts = offsets([len(alias.thresholds) for alias in aliases])[:-1] << 32
    parts = [alias.outcomes.reshape(-1, 3).copy() for alias in aliases]
    for part, shift in zip(parts, shifts, strict=True):
        part[:, 1:] += shift * (part[:, 1:] != NONE)
    thresholds = np.concatenate([alias.thresholds for alias in aliases])
    return Alias(thresholds, np.concatenate(parts).ravel(), NONE, shifts[:0]), shifts


def urns_of(first: Array, weights: Array, values: Array) -> Urns:
    urn = sources(first)
    totals = np.bincount(urn, weights)[urn]
    thresholds, other = _slots(first, weights * np.diff(first)[urn] / np.maximum(totals, 1e-300))
    return Urns(first, thresholds, np.column_stack([values, values[other]]).ravel())


def _slots(first: Array, kept: Array) -> tuple[Array, Array]:
    """From weights that average 1 in each group: each slot's threshold, and its other outcome."""
    other = np.arange(len(kept))
    _pair(first, kept, other, np.empty(int(np.diff(first).max()), np.int64))
    return (np.clip(kept, 0, 1 - 2.0**-53) * 2.0**64).astype(np.uint64), other


@kernel
def _pair(first: Array, kept: Array, other: Array, work: Array) -> None:
    """Vose's method. Light slots stack up from the front of `work`, and heavy ones from its end."""
    for head in range(len(first) - 1):
        light, heavy = 0, len(work)
        for slot in range(first[head], first[head + 1]):
            if kept[slot] < 1:
                work[light] = slot
                light += 1
            else:
                heavy -= 1
                work[heavy] = slot
        while light > 0 and heavy < len(work):
            slot, giver = work[light - 1], work[heavy]
            other[slot] = giver
            kept[giver] -= 1 - kept[slot]
            if kept[giver] < 1:
                work[light - 1] = giver
                heavy += 1
            else:
                light -= 1


@helper
def picked(urns: Urns, state: Stream, urn: int) -> tuple[Stream, int]:
    state, bits = random_bits(state)
    first = np.uint64(urns.first[np.uint64(urn)])
    column, fraction = wide_product(bits, np.uint64(urns.first[np.uint64(urn + 1)]) - first)
    slot: Any = first + column
    return state, urns.values[slot + slot + np.uint64(fraction >= urns.thresholds[slot])]


@helper
def step(alias: Alias, state: Stream, node: int) -> tuple[Stream, int, int, int, int]:
    """Draw a rule: its label, its size and its children's nodes."""
    state, bits = random_bits(state)
    column, fraction = wide_product(bits, np.uint64(node & _LOW))
    slot: Any = np.uint64(node >> 32) + column
    at = np.uint64(3) * (slot + slot + np.uint64(fraction >= alias.thresholds[slot]))
    left, right = alias.outcomes[at + np.uint64(1)], alias.outcomes[at + np.uint64(2)]
    return state, alias.outcomes[at] & _LOW, alias.outcomes[at] >> 32, left, right
