"""A grammar as dotted rules, with the letters that can come next: what parsers share."""

from collections import defaultdict
from collections.abc import Iterator

from boltzword.model.charset import CharSet, partition
from boltzword.model.grammar import Grammar, Symbol


def bits(mask: int) -> Iterator[int]:
    while mask:
        yield (low := mask & -mask).bit_length() - 1
        mask ^= low


class Dots:
    """Dot d of a rule of head[d] stands before symbol[d], or at the end if that is None.

    Sets of letters are masks over `parts.atoms`, with `end` for the end of the word. first[d] is
    what the rest of the body can start with, and vanishes[d] says that it can be empty.
    """

    def __init__(self, grammar: Grammar, finer: tuple[CharSet, ...] = ()) -> None:
        self.grammar = grammar
        self.parts = partition(grammar.sets + finer)
        self.end = 1 << len(self.parts.atoms)
        self.mask = {
            letters: sum(1 << atom for atom in self.parts.atoms_of(index))
            for index, letters in enumerate(grammar.sets)
        }
        self.head: list[int] = []
        self.symbol: list[Symbol | None] = []
        self.entries: list[list[int]] = [[] for _ in grammar.rules]
        for head, bodies in enumerate(grammar.rules):
            for body in bodies:
                self.entries[head].append(len(self.symbol))
                self.symbol += *body, None
                self.head += [head] * (len(body) + 1)
        count = len(self.symbol)
        self.vanishes = [True] * count
        for dot in reversed(range(count)):
            if (symbol := self.symbol[dot]) is not None:
                self.vanishes[dot] = symbol in grammar.nullable and self.vanishes[dot + 1]
        self.first = self._first()

    def lookaheads(self) -> list[int]:
        """All that can come next in some word: at each dot, and then after each nonterminal."""
        follow = [0] * len(self.entries)
        follow[self.grammar.start] = self.end
        flows = defaultdict(list)
        for dot, symbol in enumerate(self.symbol):
            if isinstance(symbol, int):
                follow[symbol] |= self.first[dot + 1]
                if self.vanishes[dot + 1]:
                    flows[self.head[dot]].append(symbol)
        _spread(follow, flows)
        return [
            first | (follow[head] if vanishes else 0)
            for first, head, vanishes in zip(self.first, self.head, self.vanishes, strict=True)
        ] + follow

    def _first(self) -> list[int]:
        count = len(self.symbol)
        masks = [0] * (count + len(self.entries))
        flows = defaultdict(list)
        for dot, symbol in enumerate(self.symbol):
            if isinstance(symbol, CharSet):
                masks[dot] = self.mask[symbol]
            elif symbol is not None:
                flows[count + symbol].append(dot)
                if symbol in self.grammar.nullable:
                    flows[dot + 1].append(dot)
        for head, entries in enumerate(self.entries):
            for dot in entries:
                flows[dot].append(count + head)
        _spread(masks, flows)
        return masks[:count]


def _spread(masks: list[int], flows: dict[int, list[int]]) -> None:
    changed = [node for node, mask in enumerate(masks) if mask]
    while changed:
        node = changed.pop()
        for other in flows.get(node, ()):
            if masks[node] & ~masks[other]:
                masks[other] |= masks[node]
                changed.append(other)
