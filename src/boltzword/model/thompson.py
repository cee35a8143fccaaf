"""A pattern's syntax tree as an NFA whose edges stand in a lexer's order of preference."""

from array import array
from dataclasses import dataclass

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, ints
from boltzword.model.charset import CharSet
from boltzword.model.expression import Choice, Concat, Condition, Expression, Look, Name, Repeat
from boltzword.model.subsets import EMPTY

START, FINAL = 0, 1
_MOST_STATES = 2 * limits.STATES


@dataclass(frozen=True, eq=False)
class Thompson:
    """An NFA from START to FINAL. A state has one labelled edge, or only EMPTY ones.

    The body of each look-around runs from its entry in `looks` to FINAL. Inner ones come first.
    In the `lazy` states a lazy repeat chooses whether to go on.
    """

    states: int
    labels: tuple[CharSet | Condition, ...]
    source: Array
    label: Array
    target: Array
    looks: dict[Look, int]
    lazy: frozenset[int]


def thompson(expression: Expression) -> Thompson:
    builder = _Builder()
    looks: dict[Look, int] = {}
    for look in _looks(expression, {}):
        looks[look] = builder.state()
        builder.add(look.body, looks[look], FINAL)
    builder.add(expression, START, FINAL)
    source, label, target = (ints(column) for column in ints(builder.edges).reshape(-1, 3).T)
    return Thompson(
        builder.states, tuple(builder.labels), source, label, target, looks, frozenset(builder.lazy)
    )


def _looks(expression: Expression, found: dict[Look, None]) -> dict[Look, None]:
    match expression:
        case Concat(parts) | Choice(parts):
            for part in parts:
                _looks(part, found)
        case Repeat(body):
            _looks(body, found)
        case Look(body) if expression not in found:
            _looks(body, found)[expression] = None
    return found


class _Builder:
    def __init__(self) -> None:
        self.states = 2
        self.labels: dict[CharSet | Condition, int] = {}
        self.edges = array("q")
        self.lazy: list[int] = []

    def state(self, count: int = 1) -> int:
        self.states += count
        if self.states > _MOST_STATES:
            raise limits.too_many_states()
        return self.states - count

    def add(self, expression: Expression, source: int, target: int) -> None:
        """Add paths from source to target, with no edge into the one or out of the other."""
        match expression:
            case Concat(()):
                self.edges.extend((source, EMPTY, target))
            case Concat(parts):
                for part in parts[:-1]:
                    self.add(part, source, source := self.state())
                self.add(parts[-1], source, target)
            case Choice(options):
                for option in options:
                    self.edges.extend((source, EMPTY, entry := self.state()))
                    self.add(option, entry, target)
            case Repeat():
                self._repeat(expression, source, target)
            case _:
                assert not isinstance(expression, Name)
                label = self.labels.setdefault(expression, len(self.labels))
                self.edges.extend((source, label, target))

    def _repeat(self, repeat: Repeat, source: int, target: int) -> None:
        copies = max(repeat.least, 1) if repeat.most is None else repeat.most
        if copies == 0:
            self.edges.extend((source, EMPTY, target))
            return
        mark, entry = len(self.edges), self.state(2)
        self.add(repeat.body, entry, entry + 1)
        stride = self.states - entry
        if copies > 1:
            self.state(stride * (copies - 1))
            body = ints(self.edges[mark:]).reshape(1, -1, 3)
            shifts = np.arange(1, copies).reshape(-1, 1, 1) * ints([stride, 0, stride])
            self.edges.frombytes((body + shifts).tobytes())
        joint = source
        for done in range(copies + 1):
            onward = [entry + stride * min(done, copies - 1)]
            if done == repeat.most:
                onward = []
            if done >= repeat.least:
                onward = [target, *onward] if repeat.lazy else [*onward, target]
            self.lazy += [joint] * (repeat.lazy and len(onward) > 1)
            for state in onward:
                self.edges.extend((joint, EMPTY, state))
            joint = entry + stride * done + 1
