"""Each word of one size exactly once, however ambiguous the grammar, by growing viable prefixes.

Sets of sizes are bit masks. A prefix is kept only if Earley's items for it can be completed with
exactly the letters that remain, so no branch of the search is a dead end.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from boltzword.model.charset import CharSet
from boltzword.model.dots import Dots, bits

_Item = tuple[int, int]


@dataclass(frozen=True)
class _Column:
    """The items that wait for each nonterminal here, and the sizes that can follow it."""

    waiting: dict[int, list[_Item]]
    after: dict[int, int]


def class_words(dots: Dots, size: int) -> Iterator[tuple[CharSet, ...]]:
    """The words as sequences of atoms, in the atoms' order."""
    rest = _rest_sizes(dots, size)
    entries = dots.entries[dots.grammar.start]
    if not any(rest[dot] >> size & 1 for dot in entries):
        return
    columns: list[_Column] = []
    word: list[CharSet] = []
    stack: list[tuple[int, int, list[_Item]]] = [(0, 0, [(dot, 0) for dot in entries])]
    while stack:
        position, atom, items = stack.pop()
        if position:
            word[position - 1 :] = [dots.parts.atoms[atom]]
        if position == size:
            yield tuple(word)
            continue
        del columns[position:]
        scans = defaultdict(list)
        for dot, origin in _extend(dots, rest, columns, items, size):
            letters = dots.symbol[dot]
            after = columns[origin].after[dots.head[dot]]
            if isinstance(letters, CharSet) and _sums(rest[dot], after) >> (size - position) & 1:
                for atom in bits(dots.mask[letters]):
                    scans[atom].append((dot + 1, origin))
        stack += [(position + 1, atom, scans[atom]) for atom in sorted(scans, reverse=True)]


def _sums(left: int, right: int) -> int:
    if left.bit_count() > right.bit_count():
        left, right = right, left
    total = 0
    for shift in bits(left):
        total |= right << shift
    return total


def _rest_sizes(dots: Dots, size: int) -> list[int]:
    """For each dot, the sizes up to `size` that the rest of its body can have."""
    limit = (2 << size) - 1
    rest = [1 if symbol is None else 0 for symbol in dots.symbol]
    whole = [0] * len(dots.entries)
    changed = True
    while changed:
        changed = False
        for dot in reversed(range(len(rest))):
            if (symbol := dots.symbol[dot]) is not None:
                own = whole[symbol] if isinstance(symbol, int) else 2
                rest[dot] = _sums(own, rest[dot + 1]) & limit
            if (dot == 0 or dots.symbol[dot - 1] is None) and rest[dot] & ~whole[dots.head[dot]]:
                whole[dots.head[dot]] |= rest[dot]
                changed = True
    return rest


def _extend(
    dots: Dots, rest: list[int], columns: list[_Column], items: list[_Item], size: int
) -> list[_Item]:
    """Append the column that starts with these items, and return all of its items."""
    position = len(columns)
    column = _Column(defaultdict(list), defaultdict(int))
    columns.append(column)
    if position == 0:
        column.after[dots.grammar.start] = 1
    items, seen = list(items), set(items)
    for dot, origin in items:
        symbol, more = dots.symbol[dot], []
        if symbol is None and origin < position:
            more = [(d + 1, o) for d, o in columns[origin].waiting[dots.head[dot]]]
        elif isinstance(symbol, int):
            column.waiting[symbol].append((dot, origin))
            more = [(entry, position) for entry in dots.entries[symbol]]
            if symbol in dots.grammar.nullable:
                more.append((dot + 1, origin))
        items += [item for item in more if item not in seen]
        seen.update(more)
    limit, changed = (2 << size) - 1, True
    while changed:
        changed = False
        for symbol, waiting in column.waiting.items():
            for dot, origin in waiting:
                sizes = _sums(rest[dot + 1], columns[origin].after[dots.head[dot]]) & limit
                if sizes & ~column.after[symbol]:
                    column.after[symbol] |= sizes
                    changed = True
    return items
