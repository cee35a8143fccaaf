"""Constraints that are met by rejection: wide GC windows, a long ring's join, or all of them."""

from dataclasses import dataclass

import numpy as np

from boltzword.compiled import Array, kernel
from boltzword.model.automaton import Automaton
from boltzword.model.charset import partition

_C, _G = map(ord, "CG")


@dataclass(frozen=True, eq=False)
class Checks:
    """A window is (width, least, most). `join` reads `reach` bases either side of the join.

    `whole` must accept the word.
    """

    windows: Array
    circular: bool
    join: Automaton | None = None
    reach: int = 0
    whole: Automaton | None = None

    @property
    def remedies(self) -> tuple[str, ...]:
        wider = "widen the range of --gc-window, aim --gc at its middle, or use a smaller --size"
        return (wider if len(self.windows) else "leave out --circular, or some motifs",)

    def failures(self, letters: Array, ends: Array) -> Array:
        found = np.full(len(ends) - 1, -1)
        for width, least, most in self.windows.tolist():
            _slide(letters, ends, width, least, most, self.circular, found)
        if self.join:
            _cross(letters, ends, _table(self.join), self.reach, found)
        if self.whole:
            _read(letters, ends, _table(self.whole), self.whole.accepting, found)
        return found


def _table(dfa: Automaton) -> Array:
    table = np.full((dfa.states, 128), -1)
    edge, letter = np.nonzero(dfa.label[:, None] == partition(dfa.classes).classify(np.arange(128)))
    table[dfa.source[edge], letter] = dfa.target[edge]
    return table


@kernel
def _read(letters: Array, ends: Array, table: Array, accepting: Array, found: Array) -> None:
    for word in range(len(found)):
        state, at = 0, ends[word]
        while state >= 0 and at < ends[word + 1]:
            state, at = table[state, letters[at]], at + 1
        if found[word] < 0 and (state < 0 or not accepting[state]):
            found[word] = at - ends[word]


@kernel
def _slide(
    letters: Array, ends: Array, width: int, least: int, most: int, circular: bool, found: Array
) -> None:
    for word in range(len(found)):
        begin, size, strong = ends[word], ends[word + 1] - ends[word], 0
        last = size + (width - 1) * circular if width <= size else 0
        for at in range(last if found[word] < 0 else min(found[word], last)):
            base = letters[begin + at - size * (at >= size)]
            strong += (base == _C) + (base == _G)
            if at >= width:
                strong -= (letters[begin + at - width] == _C) + (letters[begin + at - width] == _G)
            if at >= width - 1 and not least <= strong <= most:
                found[word] = min(at, size)
                break


@kernel
def _cross(letters: Array, ends: Array, table: Array, reach: int, found: Array) -> None:
    for word in range(len(found)):
        size, state = ends[word + 1] - ends[word], 0
        for at in range(-reach, reach if size and found[word] < 0 else -reach):
            state = table[state, letters[ends[word] + at % size]]
            if state < 0:
                found[word] = size
                break
