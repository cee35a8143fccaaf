"""An Earley parser that counts derivations: for membership, for ambiguity, and for trees."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, ints, kernel
from boltzword.errors import LimitError
from boltzword.model.dots import Dots
from boltzword.model.grammar import Grammar, children
from boltzword.model.graph import components_of, flattened, offsets

MOST_STEPS = 400_000_000
_MOST_ROWS = 30_000_000

# An item's columns. _CHILD is the item that it last passed, _LETTER, or _EMPTY - nonterminal.
_POSITION, _ORDER, _TAG, _DOT, _ORIGIN, _PREVIOUS, _CHILD, _WAYS = range(8)
_LETTER, _EMPTY = -1, -2
_DONE, _HEAP_FULL, _ITEMS_FULL, _TOO_SLOW = range(4)


class Lattice(NamedTuple):
    """A text as a graph: edges first[p] to first[p + 1] read a letter from position p."""

    first: Array
    letter: Array
    target: Array
    final: Array

    @staticmethod
    def of(letters: Array) -> "Lattice":
        positions = np.arange(len(letters) + 2)
        final = positions[:-1] == len(letters)
        return Lattice(np.minimum(positions, len(letters)), letters, positions[1:-1], final)


class _Tables(NamedTuple):
    """A dot at the end of a body is replaced by `dots + head`, which stands for the nonterminal."""

    waits: Array
    advance: Array
    rank: Array
    viable: Array
    entry_first: Array
    entry: Array
    own_tag: Array
    empty_first: Array
    empty_tag: Array
    empty_ways: Array


@dataclass(frozen=True, eq=False)
class Parse:
    """The number of derivations for each tag, and one derivation."""

    ways: dict[int, float]
    items: Array
    root: int
    steps: int


def wrapped(tag: int) -> int:
    return (tag + 2**63) % 2**64 - 2**63


class Parser:
    """For a trimmed grammar without cycles. A derivation's tag sums the `tags` of its rules."""

    def __init__(self, grammar: Grammar, tags: Mapping[str, int] | None = None) -> None:
        self.grammar = grammar
        self.dots = dots = Dots(grammar)
        count = len(dots.symbol)
        own_tag = [(tags or {}).get(role.name or "", 0) for role in grammar.roles]
        node = [d if s is not None else count + dots.head[d] for d, s in enumerate(dots.symbol)]
        waits = ints([s if isinstance(s, int) else -1 for s in dots.symbol])
        advance = ints([*node[1:], 0])
        width = len(dots.parts.atoms) // 8 + 1
        packed = b"".join(mask.to_bytes(width, "little") for mask in dots.lookaheads())
        self._empty = _empty_derivations(grammar, own_tag)
        self._tables = _Tables(
            waits,
            advance,
            _same_span_ranks(dots, node),
            np.frombuffer(packed, np.uint8).reshape(-1, width).copy(),
            *flattened([[d for d in entries if node[d] == d] for entries in dots.entries]),
            ints(own_tag),
            offsets([len(ways) for ways in self._empty]),
            ints([tag for ways in self._empty for tag in ways]),
            np.array([number for ways in self._empty for number in ways.values()], float),
        )

    def parse(self, text: Lattice, most_steps: int = MOST_STEPS) -> Parse:
        start = self.grammar.start
        text = text._replace(letter=self.dots.parts.classify(text.letter))
        heap, items = (np.empty((4 * len(text.final) + 256, 8), np.int64) for _ in range(2))
        while True:
            column = np.empty(len(text.final) + 1, np.int64)
            predicted = np.full(len(self.grammar.rules), -1)
            status, count, steps = _earley(
                self._tables, text, start, len(self.dots.parts.atoms), most_steps,
                heap, heap.view(np.float64), items, items.view(np.float64), column, predicted,
            )  # fmt: skip
            if status == _DONE:
                break
            if status == _TOO_SLOW or max(len(heap), len(items)) > _MOST_ROWS // 4:
                raise LimitError(
                    "this word is too long to parse with so ambiguous a grammar",
                    "use a smaller --size, or make the grammar unambiguous",
                )
            if status == _HEAP_FULL:
                heap = np.empty((4 * len(heap), 8), np.int64)
            else:
                items = np.empty((4 * len(items), 8), np.int64)
        items = items[:count]
        whole = (items[:, _DOT] == len(self.dots.symbol) + start) & (items[:, _ORIGIN] == 0)
        roots = np.flatnonzero(whole & text.final[items[:, _POSITION]]).tolist()
        ways = {int(items[r, _TAG]): float(items.view(np.float64)[r, _WAYS]) for r in roots}
        if text.final[0] and self._empty[start]:
            return Parse(dict(self._empty[start]), items, _EMPTY - start, steps)
        return Parse(ways, items, roots[0] if roots else _LETTER, steps)

    def events(self, parse: Parse) -> Iterator[tuple[str, int]]:
        """One derivation from left to right: ("open", head), ("letter", 0) and ("close", 0)."""
        stack: list[int | None] = [parse.root]
        while stack:
            item = stack.pop()
            if item is None:
                yield "close", 0
            elif item == _LETTER:
                yield "letter", 0
            elif item <= _EMPTY:
                yield "open", _EMPTY - item
                body = self.grammar.shortest[_EMPTY - item][1]
                stack += None, *(_EMPTY - child for child in reversed(children(body)))
            else:
                yield "open", int(parse.items[item, _DOT]) - len(self.dots.symbol)
                stack.append(None)
                while parse.items[item, _PREVIOUS] >= 0:
                    stack.append(int(parse.items[item, _CHILD]))
                    item = int(parse.items[item, _PREVIOUS])


def _empty_derivations(grammar: Grammar, own_tag: list[int]) -> list[dict[int, float]]:
    """For each nonterminal, the number of ways that it derives the empty word, by tag."""
    bodies = {
        head: [children(b) for b in grammar.rules[head] if grammar.nullable.issuperset(b)]
        for head in grammar.nullable
    }
    pairs = [(head, child) for head in bodies for body in bodies[head] for child in body]
    component = components_of(pairs, len(own_tag))
    ways: list[dict[int, float]] = [{} for _ in own_tag]
    for head in sorted(bodies, key=lambda head: component[head]):
        for body in bodies[head]:
            partial = {own_tag[head]: 1.0}
            for child in body:
                longer: dict[int, float] = {}
                for tag, number in partial.items():
                    for more, times in ways[child].items():
                        total = wrapped(tag + more)
                        longer[total] = longer.get(total, 0.0) + number * times
                partial = longer
            for tag, number in partial.items():
                ways[head][tag] = ways[head].get(tag, 0.0) + number
    return ways


def _same_span_ranks(dots: Dots, node: list[int]) -> Array:
    """An order in which every item comes after those with the same span that it is built from."""
    count, pairs = len(node), []
    prefix_vanishes = True
    for dot, symbol in enumerate(dots.symbol):
        if isinstance(symbol, int) and prefix_vanishes:
            pairs.append((node[dot + 1], count + symbol))
        if symbol in dots.grammar.nullable:
            pairs.append((node[dot + 1], dot))
        prefix_vanishes = symbol is None or (prefix_vanishes and symbol in dots.grammar.nullable)
    return components_of(pairs, count + len(dots.entries))


@helper
def _before(heap: Array, a: int, b: int) -> bool:
    if heap[a, _POSITION] != heap[b, _POSITION]:
        return bool(heap[a, _POSITION] < heap[b, _POSITION])
    if heap[a, _ORDER] != heap[b, _ORDER]:
        return bool(heap[a, _ORDER] < heap[b, _ORDER])
    return bool(heap[a, _TAG] < heap[b, _TAG])


@helper
def _copy(source: Array, a: int, target: Array, b: int) -> None:
    for column in range(8):
        target[b, column] = source[a, column]


@kernel
def _earley(
    tables: _Tables,
    text: Lattice,
    start: int,
    end_atom: int,
    most_steps: int,
    heap: Array,
    heap_ways: Array,
    items: Array,
    item_ways: Array,
    column: Array,
    predicted: Array,
) -> tuple[int, int, int]:
    """Items leave one heap by position, then by falling origin, then by rank.

    All contributions to an item are therefore next to each other, and complete, when it leaves.
    New ones are written after the heap's `size` rows, and join it at the top of the loop.
    """
    waits, advance, rank, viable = tables.waits, tables.advance, tables.rank, tables.viable
    dots, spare = len(waits), len(heap) - 1
    size = filled = count = steps = position = 0
    column[0] = 0
    wanted = start
    while True:
        if wanted >= 0 and predicted[wanted] != position:
            predicted[wanted] = position
            for e in range(tables.entry_first[wanted], tables.entry_first[wanted + 1]):
                if filled == spare:
                    return _HEAP_FULL, 0, 0
                heap[filled, _POSITION] = heap[filled, _ORIGIN] = position
                heap[filled, _DOT], heap[filled, _TAG] = tables.entry[e], tables.own_tag[wanted]
                heap[filled, _PREVIOUS], heap_ways[filled, _WAYS] = -1, 1.0
                filled += 1
        for row in range(size, filled):
            dot, at = heap[row, _DOT], heap[row, _POSITION]
            alive = text.final[at] and viable[dot, end_atom >> 3] >> (end_atom & 7) & 1 == 1
            for e in range(text.first[at], text.first[at + 1]):
                atom = text.letter[e]
                alive |= atom >= 0 and viable[dot, atom >> 3] >> (atom & 7) & 1 == 1
            # Empty spans are passed over with the tables, and never completed.
            alive &= dot < dots or heap[row, _ORIGIN] < at
            if alive:
                heap[row, _ORDER] = rank[dot] - heap[row, _ORIGIN] * len(rank)
                _copy(heap, row, heap, spare)
                hole = size
                while hole > 0 and _before(heap, spare, (hole - 1) >> 1):
                    _copy(heap, (hole - 1) >> 1, heap, hole)
                    hole = (hole - 1) >> 1
                _copy(heap, spare, heap, hole)
                size += 1
        steps += 8 * (filled - size + 1)
        if size == 0 or steps > most_steps:
            return (_DONE if size == 0 else _TOO_SLOW), count, steps
        if count == len(items):
            return _ITEMS_FULL, 0, 0
        top = size * 0
        _copy(heap, top, items, count)
        ways = 0.0
        while (
            size > 0
            and heap[0, _POSITION] == items[count, _POSITION]
            and heap[0, _ORDER] == items[count, _ORDER]
            and heap[0, _TAG] == items[count, _TAG]
        ):
            ways += heap_ways[0, _WAYS]
            size -= 1
            hole = top
            while 2 * hole + 1 < size:
                child = 2 * hole + 1
                if child + 1 < size and _before(heap, child + 1, child):
                    child += 1
                if not _before(heap, child, size):
                    break
                _copy(heap, child, heap, hole)
                hole = child
            _copy(heap, size, heap, hole)
            steps += 30
        item_ways[count, _WAYS] = ways
        while position < items[count, _POSITION]:
            position += 1
            column[position] = count
        dot, origin = items[count, _DOT], items[count, _ORIGIN]
        filled = size
        wanted = waits[dot] if dot < dots else -1
        if dot >= dots:
            low, high = column[origin], column[origin + 1]
        elif wanted >= 0:
            low, high = tables.empty_first[wanted], tables.empty_first[wanted + 1]
        else:
            low, high = text.first[position], text.first[position + 1]
        steps += high - low
        for e in range(low, high):
            previous, to, passed, tag, times = count, position, _LETTER, 0, 1.0
            if dot >= dots:
                if items[e, _DOT] >= dots or waits[items[e, _DOT]] != dot - dots:
                    continue
                previous, passed, tag, times = e, count, items[count, _TAG], ways
            elif wanted >= 0:
                passed, tag, times = _EMPTY - wanted, tables.empty_tag[e], tables.empty_ways[e]
            else:
                to, atom = text.target[e], text.letter[e]
                if atom < 0 or viable[dot, atom >> 3] >> (atom & 7) & 1 == 0:
                    continue
            if filled == spare:
                return _HEAP_FULL, 0, 0
            heap[filled, _POSITION], heap[filled, _ORIGIN] = to, items[previous, _ORIGIN]
            heap[filled, _DOT] = advance[items[previous, _DOT]]
            heap[filled, _TAG] = items[previous, _TAG] + tag
            heap[filled, _PREVIOUS], heap[filled, _CHILD] = previous, passed
            heap_ways[filled, _WAYS] = item_ways[previous, _WAYS] * times
            filled += 1
        count += 1
