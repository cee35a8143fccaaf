"""The exact number of an automaton's words, by adding up long integers one size at a time.

Only the states that the current size can reach are held, so no table is needed.
"""

import math

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, helper, ints, kernel
from boltzword.counting.layout import Shape
from boltzword.system.system import NONE, Rules, System

# A limb has 32 bits, so the products that enter one state fit a word if their ways stay below this.
_MOST_WAYS = 2**30
_STEPS_A_CALL = 200_000_000
_SIZE, _HELD, _LIMBS = range(3)
_DONE, _PAUSED, _ROWS_FULL, _LIMBS_FULL = range(4)


def seconds_for_paths(shape: Shape, period: int) -> float:
    """Endless where the method does not apply."""
    system = shape.system
    if not system.is_automaton or shape.columns:
        return math.inf
    ways = np.array(system.labels.ways, float)[system.rules.label]
    if np.bincount(system.rules.left + 1, ways).max() >= _MOST_WAYS:
        return math.inf
    branching = np.add.reduceat(ways, system.rules.first[:-1]).mean()
    limbs = 1 + min(shape.high, system.longest[system.start]) * math.log2(branching) / 32
    return float(shape.terms[0] / max(period, 1) * (15e-9 + 0.8e-9 * limbs))


def by_paths(system: System, low: int, high: int) -> int:
    ways, progress = ints(system.labels.ways), ints([0, 1, 1])
    states, values = np.zeros((2, 64), np.int64), np.zeros((2, 64, 4), np.int64)
    total, place = np.zeros(4, np.int64), np.zeros(system.nonterminals, np.int64)
    states[0, 0], values[0, 0, 0] = system.start, 1
    while status := _advance(
        system.rules, ways, system.shortest, system.longest, low, high,
        states, values, place, total, progress,
    ):  # fmt: skip
        rows = values.shape[1] // 2 * (status == _ROWS_FULL)
        limbs = (4 + len(total) // 4) * (status == _LIMBS_FULL)
        if (needed := 16 * (values.shape[1] + rows) * (len(total) + limbs)) > limits.TABLE_BYTES:
            raise limits.table_too_large(needed, "count with a smaller --size")
        if rows or limbs:
            values = np.pad(values, ((0, 0), (0, rows), (0, limbs)))
            states, total = np.pad(states, ((0, 0), (0, rows))), np.pad(total, (0, limbs))
    return int.from_bytes(total.astype("<u4").tobytes(), "little")


@helper
def _carried(number: Array, limbs: int) -> int:
    """Bring the limbs back to 32 bits, and return the last one."""
    carry = 0
    for i in range(np.uint64(limbs)):
        carry += number[i]
        number[i], carry = carry & 0xFFFFFFFF, carry >> 32
    return int(number[limbs - 1])


@kernel
def _advance(
    rules: Rules,
    ways: Array,
    shortest: Array,
    longest: Array,
    low: int,
    high: int,
    states: Array,
    values: Array,
    place: Array,
    total: Array,
    progress: Array,
) -> int:
    """values[size & 1, i] paths of the current size end in states[size & 1, i]."""
    steps = 0
    while progress[_HELD]:
        size, limbs, held = progress[_SIZE], progress[_LIMBS], 0
        now, then = size & 1, 1 - (size & 1)
        if limbs + 2 > len(total) or steps > _STEPS_A_CALL:
            return _LIMBS_FULL if limbs + 2 > len(total) else _PAUSED
        for i in range(progress[_HELD]):
            for rule in range(rules.first[states[now, i]], rules.first[states[now, i] + 1]):
                child = rules.left[rule]
                if child == NONE or size + shortest[child] >= high:
                    continue
                if size + 1 + longest[child] < low:
                    continue
                if place[child] >= held or states[then, place[child]] != child:
                    if held == states.shape[1]:
                        return _ROWS_FULL
                    place[child], states[then, held] = held, child
                    for limb in range(np.uint64(limbs + 2)):
                        values[then, held, limb] = 0
                    held += 1
                source, target = values[now, i], values[then, place[child]]
                factor = ways[rules.label[rule]] & 0xFFFFFFFF
                for limb in range(np.uint64(limbs)):
                    target[limb] += factor * (source[limb] & 0xFFFFFFFF)
                steps += limbs + 20
        for i in range(progress[_HELD] if size >= low else 0):
            for rule in range(rules.first[states[now, i]], rules.first[states[now, i] + 1]):
                for limb in range(limbs if rules.left[rule] == NONE else 0):
                    total[limb] += values[now, i, limb]
        _carried(total, limbs + 2)
        for i in range(held):
            if _carried(values[then, i], limbs + 1):
                progress[_LIMBS] = limbs + 1
        progress[_SIZE], progress[_HELD] = size + 1, held
    return _DONE
