"""Walker's alias tables: one random number picks a nonterminal's rule in constant time."""

from typing import Any, NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, kernel
from boltzword.engines.random import Stream, random_bits, wide_product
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


def alias_of(system: System, chances: Array) -> Alias:
    rules = system.rules
    slots = np.diff(rules.first)
    kept, other = chances * slots[system.head], np.arange(len(chances))
    _pair(rules.first, kept, other, np.empty(int(slots.max()), np.int64))
    node = np.append(rules.first[:-1] << 32 | slots, NONE)
    own = np.column_stack([rules.size << 32 | rules.label, node[rules.left], node[rules.right]])
    outcomes = np.stack([own, own[other]], axis=1).ravel()
    thresholds = (np.clip(kept, 0, 1 - 2.0**-53) * 2.0**64).astype(np.uint64)
    return Alias(thresholds, outcomes, int(node[system.start]), system.head)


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
def step(alias: Alias, state: Stream, node: int) -> tuple[Stream, int, int, int, int]:
    """Draw a rule: its label, its size and its children's nodes."""
    state, bits = random_bits(state)
    column, fraction = wide_product(bits, np.uint64(node & _LOW))
    slot: Any = np.uint64(node >> 32) + column
    at = np.uint64(3) * (slot + slot + np.uint64(fraction >= alias.thresholds[slot]))
    left, right = alias.outcomes[at + np.uint64(1)], alias.outcomes[at + np.uint64(2)]
    return state, alias.outcomes[at] & _LOW, alias.outcomes[at] >> 32, left, right
