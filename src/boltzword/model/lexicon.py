"""How lark's lexer tells a grammar's tokens apart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boltzword.compiled import Array, allocating_kernel, grown, ints
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet, code_points
from boltzword.model.chart import Lattice
from boltzword.model.grammar import Grammar
from boltzword.model.neighbours import followers
from boltzword.model.readers import Readers, after_letter, ends_here, readers_of
from boltzword.model.reading import claims
from boltzword.model.tokens import Tokens


@dataclass(frozen=True, eq=False)
class Lexicon(Tokens):
    """The tokens in the order that the lexer tries them: token i is letter i.

    Each mask in `contexts` holds the tokens that the parser may expect at one place.
    """

    contexts: frozenset[int]

    @cached_property
    def letter_of(self) -> list[int]:
        return list(range(len(self.tokens)))

    def lattice(self, text: str) -> Lattice:
        """Every way to cut a text into tokens, each matched as if it alone were expected."""
        readers = self._own_readers
        ignored = np.array([token.ignored for token in self.tokens])
        first, final = np.zeros(len(text) + 2, np.int64), np.zeros(len(text) + 1, bool)
        edges = _scan(readers, ignored, ints(code_points(text)), first, final)
        return Lattice(first, ints(edges[::2]), ints(edges[1::2]), final)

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
    return frozenset(sum(1 << letter for letter in own) for own in followers(grammar).values())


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
