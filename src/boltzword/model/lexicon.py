"""The tokens of a grammar with a lexer, and how that lexer tells them apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, allocating_kernel, grown, helper, ints, last_at_most
from boltzword.model.automaton import Automaton, everything
from boltzword.model.charset import CharSet, Partition, code_points, partition, text_of
from boltzword.model.chart import Lattice
from boltzword.model.dots import Dots, bits
from boltzword.model.grammar import Grammar
from boltzword.model.graph import gathered, offsets
from boltzword.model.reading import CUT, claims, spellings


@dataclass(frozen=True, eq=False)
class Token:
    """`reading` is the token's own match (see `reading`), and `text` its literal text, if any.

    `keywords` are the literal tokens that this one's matches are turned into. It is spelled
    with its `usual` characters if it can be.
    """

    name: str
    text: str | None
    pattern: str
    reading: Automaton
    ignored: bool
    keywords: frozenset[int]
    usual: CharSet


class Readers(NamedTuple):
    """Several reading automata as one table. A `sure` state accepts whatever follows."""

    start: Array
    table: Array
    accepting: Array
    sure: Array
    bounds: Array
    owner: Array
    cut: int


@dataclass(frozen=True, eq=False)
class Lexicon:
    """The tokens in the order that the lexer tries them: token i is letter i.

    Each mask in `contexts` holds the tokens that the parser may expect at one place.
    """

    tokens: tuple[Token, ...]
    contexts: frozenset[int]

    @property
    def known(self) -> CharSet:
        return CharSet.of(i for i, token in enumerate(self.tokens) if not token.ignored)

    @cached_property
    def names(self) -> dict[str, int]:
        """The letter that each name, literal text or quoted literal text stands for."""
        tokens = [(letter, self.tokens[letter]) for letter in self.known]
        names = {f'"{token.text}"': letter for letter, token in tokens if token.text}
        names |= {token.text: letter for letter, token in tokens if token.text}
        return names | {token.name: letter for letter, token in tokens}

    def name(self, letter: int) -> str:
        token = self.tokens[letter]
        return token.text if token.text and self.names[token.text] == letter else token.name

    def show(self, letters: Sequence[int]) -> str:
        return " ".join(map(self.name, letters))

    def lattice(self, text: str) -> Lattice:
        """Every way to cut a text into tokens, each matched as if it alone were expected."""
        readers = self._own_readers
        ignored = np.array([token.ignored for token in self.tokens])
        first, final = np.zeros(len(text) + 2, np.int64), np.zeros(len(text) + 1, bool)
        edges = _scan(readers, ignored, ints(code_points(text)), first, final)
        return Lattice(first, ints(edges[::2]), ints(edges[1::2]), final)

    @cached_property
    def separators(self) -> list[tuple[int, str]]:
        """Ignored tokens with a short text for each, the plainest first."""
        found = []
        for letter, token in enumerate(self.tokens):
            if token.ignored and not (texts := spellings(token.reading)).is_empty:
                plain = [text for text in " \n" if texts.accepts(code_points(text))]
                found += [(letter, text) for text in plain or [_shortest(texts)]]
        return sorted(found, key=lambda pair: (pair[1] != " ", len(pair[1])))

    @cached_property
    def readings(self) -> list[Automaton]:
        """Each token's reading, less what its rivals would claim.

        A rival that would leave nothing is passed over: only a parser that knows which token it
        expects can read such a grammar.
        """
        starts = [CharSet.union(token.reading.moves(0).values()) for token in self.tokens]
        claimed: dict[int, Automaton] = {}
        readings = []
        for letter, token in enumerate(self.tokens):
            reading = token.reading
            for other, rival in enumerate(self.tokens):
                if not starts[letter] & starts[other]:
                    continue
                if other in token.keywords:
                    narrower = reading - rival.reading
                elif not self._compete(letter, other):
                    continue
                elif letter in rival.keywords:
                    narrower = reading & rival.reading
                elif other < letter:
                    if other not in claimed:
                        claimed[other] = claims(rival.reading)
                    narrower = reading - claimed[other]
                else:
                    continue
                reading = reading if narrower.is_empty else narrower
            readings.append(reading)
        return readings

    @cached_property
    def spellings(self) -> list[Automaton]:
        """The texts that each token is spelled from."""
        found = []
        for token, reading in zip(self.tokens, self.readings, strict=True):
            texts = spellings(reading)
            usual = texts & everything(token.usual) if texts.letters - token.usual else texts
            found.append(texts if usual.is_empty else usual)
        return found

    @property
    def characters(self) -> CharSet:
        """What spelled words can hold. Later separators serve only where the first is swallowed."""
        texts = [self.spellings[letter] for letter in self.known]
        last = CharSet.union(t.classes[c] for t in texts for c in t.label[t.accepting[t.target]])
        separators = [text for _, text in self.separators]
        if separators and ord(separators[0][0]) not in last:
            del separators[1:]
        return CharSet.union([CharSet.of("".join(separators)), *(t.letters for t in texts)])

    def _compete(self, letter: int, other: int) -> bool:
        token, rival = self.tokens[letter], self.tokens[other]
        both = 1 << letter | 1 << other
        # A separator costs nothing, so with one at hand even a lexer without context is served.
        is_word = rival.text is not None or letter in rival.keywords
        return (
            token.ignored
            or rival.ignored
            or (is_word and bool(self.separators))
            or any(context & both == both for context in self.contexts)
        )

    @cached_property
    def _own_readers(self) -> Readers:
        return readers_of([token.reading for token in self.tokens])


def contexts_of(grammar: Grammar) -> frozenset[int]:
    """The tokens that can start a word, and those that can follow each token, as masks."""
    dots = Dots(grammar)
    lookaheads = dots.lookaheads()
    after: dict[CharSet | None, int] = {None: 0}
    for dot in dots.entries[grammar.start]:
        after[None] |= lookaheads[dot]
    for dot, symbol in enumerate(dots.symbol):
        if isinstance(symbol, CharSet):
            after[symbol] = after.get(symbol, 0) | lookaheads[dot + 1]
    return frozenset(
        sum(1 << letter for atom in bits(mask & ~dots.end) for letter in dots.parts.atoms[atom])
        for mask in after.values()
    )


def readers_of(readings: Sequence[Automaton]) -> Readers:
    parts: Partition = partition([*(c for r in readings for c in r.classes), CharSet.of([CUT])])
    start = offsets([reading.states for reading in readings])
    class_start = offsets([len(reading.classes) for reading in readings])
    # The last column, which an atom of -1 picks, is for letters outside the alphabet.
    table = np.full((start[-1], len(parts.atoms) + 1), -1)
    for reading, base, first_class in zip(readings, start, class_start, strict=False):
        edge, member = gathered(parts.first, reading.label + first_class)
        table[base + reading.source[edge], parts.members[member]] = base + reading.target[edge]
    cut = int(parts.classify(ints([CUT]))[0])
    accepting = np.concatenate([reading.accepting for reading in readings])
    loops = np.delete(table, [cut, -1], axis=1) == np.arange(len(table))[:, None]
    return Readers(
        start, table, accepting, accepting & loops.all(axis=1), parts.bounds, parts.owner, cut
    )


def _shortest(automaton: Automaton) -> str:
    paths: dict[int, tuple[int, ...]] = {0: ()}
    order = [0]
    for state in order:
        if automaton.accepting[state]:
            break
        for target, letters in automaton.moves(state).items():
            if target not in paths:
                paths[target] = (*paths[state], letters.first)
                order.append(target)
    return text_of(ints(paths[state]))


@helper
def after_letter(readers: Readers, state: int, letter: int) -> int:
    piece = last_at_most(readers.bounds, 0, len(readers.bounds), letter)
    return int(readers.table[state, readers.owner[piece]])


@helper
def ends_here(readers: Readers, state: int, text: Array, position: int) -> bool:
    """Whether a token that has reached this state ends here, before text[position:]."""
    state = readers.table[state, readers.cut]
    while state >= 0 and not readers.sure[state] and position < len(text):
        state = after_letter(readers, state, text[position])
        position += 1
    return state >= 0 and bool(readers.accepting[state])


@allocating_kernel
def _scan(readers: Readers, ignored: Array, text: Array, first: Array, final: Array) -> Array:
    """The lattice's edges as flat pairs (token, end). Ignored tokens are folded into the next."""
    edges = np.empty(64, np.int64)
    reached = np.zeros(len(text) + 1, np.bool_)
    skipped_to = np.empty(len(text) + 1, np.int64)
    seen = np.zeros(len(text) + 1, np.int64)
    used = 0
    for origin in range(len(text) + 1):
        pending = 1 if origin == 0 or reached[origin] else 0
        skipped_to[0] = origin
        while pending:
            pending -= 1
            begin = skipped_to[pending]
            final[origin] |= begin == len(text)
            for token in range(len(ignored)):
                state, end = readers.start[token], begin
                while end < len(text):
                    state = after_letter(readers, state, text[end])
                    end += 1
                    if state < 0:
                        break
                    if not ends_here(readers, state, text, end):
                        continue
                    if not ignored[token]:
                        if used + 2 > len(edges):
                            edges = grown(edges, used + 2)
                        edges[used], edges[used + 1], reached[end] = token, end, True
                        used += 2
                    elif seen[end] != origin + 1:
                        seen[end], skipped_to[pending] = origin + 1, end
                        pending += 1
                    break
        first[origin + 1] = used // 2
    return edges[:used]
