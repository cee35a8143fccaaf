"""Pairs of tokens that no text can hold side by side. Sampling avoids them, and need not reject."""

from collections import defaultdict
from functools import cache

from boltzword.model.automaton import Automaton, determinised, nfa_of
from boltzword.model.charset import CharSet
from boltzword.model.dots import Dots, bits
from boltzword.model.grammar import Grammar
from boltzword.model.reading import cut_edges
from boltzword.model.tokens import Tokens


def followers(grammar: Grammar) -> dict[CharSet | None, CharSet]:
    """The letters that can follow each set of letters in a word, and under None start one."""
    dots = Dots(grammar)
    lookaheads = dots.lookaheads()
    after: dict[CharSet | None, int] = {None: 0}
    for dot in dots.entries[grammar.start]:
        after[None] |= lookaheads[dot]
    for dot, symbol in enumerate(dots.symbol):
        if isinstance(symbol, CharSet):
            after[symbol] = after.get(symbol, 0) | lookaheads[dot + 1]
    return {
        letters: CharSet.union(dots.parts.atoms[atom] for atom in bits(mask & ~dots.end))
        for letters, mask in after.items()
    }


def without_fused_pairs(grammar: Grammar, lexer: Tokens) -> Automaton | None:
    """The sequences with no such pair; None if the grammar has none anyway."""
    moves = cache(Automaton.moves)
    variants = defaultdict(list)
    for token, letter in enumerate(lexer.letter_of):
        variants[letter].append(token)

    def survives(token: int, texts: Automaton) -> bool:
        """Whether the token can end before one of these texts."""
        reading = lexer.readings[token]
        pairs = [(state, 0) for state in set(reading.target[cut_edges(reading)].tolist())]
        seen = set(pairs)
        while pairs:
            ours, theirs = pairs.pop()
            if texts.accepting[theirs]:
                return True
            for onward, allowed in moves(reading, ours).items():
                for ahead, written in moves(texts, theirs).items():
                    if (onward, ahead) not in seen and allowed & written:
                        seen.add((onward, ahead))
                        pairs.append((onward, ahead))
        return False

    gaps = [_just(text) for text in dict.fromkeys(text for _, text in lexer.separators)]

    @cache
    def can_be_parted(letter: int) -> bool:
        return any(survives(token, gap) for gap in gaps for token in variants[letter])

    barred: dict[int, set[int]] = defaultdict(set)
    for letters, after in followers(grammar).items():
        for letter in letters or ():
            for other in () if can_be_parted(letter) else after:
                texts = [lexer.spellings[token] for token in lexer.openers(other)]
                if not any(survives(token, own) for token in variants[letter] for own in texts):
                    barred[letter].add(other)
    if not barred:
        return None
    bars = {letter: CharSet.of(barred.get(letter, ())) for letter in lexer.known}
    state = {own: i for i, own in enumerate(dict.fromkeys([CharSet(), *bars.values()]))}
    entering = {own: CharSet.of(letter for letter in bars if bars[letter] == own) for own in state}
    edges = [(state[a], entering[b] - a, state[b]) for a in state for b in state if entering[b] - a]
    return determinised(nfa_of(edges, [1] * len(state), [0]))


def _just(text: str) -> Automaton:
    edges = [(i, CharSet.of(character), i + 1) for i, character in enumerate(text)]
    return determinised(nfa_of(edges, [0] * len(text) + [1], [0]))
