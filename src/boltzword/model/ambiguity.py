"""The verdict on a grammar's ambiguity, and the bounded search for a witness."""

import heapq
import random
from dataclasses import dataclass

from boltzword.compiled import ints
from boltzword.errors import LimitError
from boltzword.model.charset import CharSet, partition
from boltzword.model.chart import Lattice, Parser
from boltzword.model.grammar import Body, Grammar, Symbol, children

_TRIES = 3_000
_TRIES_FOR_SHORTER = 200
_LONGEST = 2_000
_MOST_STEPS = 100_000_000


@dataclass(frozen=True)
class Verdict:
    """Proved unambiguous (True), ambiguous with a `witness` (False), or unknown (None)."""

    unambiguous: bool | None
    reason: str
    witness: tuple[int, ...] = ()


def searched(parser: Parser) -> Verdict:
    """Parse short words made by a few random choices below a random nonterminal."""
    grammar = parser.grammar
    contexts = _shortest_contexts(grammar)
    parts = partition(grammar.sets)
    samples = {
        letters: [parts.atoms[atom].first for atom in parts.atoms_of(index)]
        for index, letters in enumerate(grammar.sets)
    }
    generator = random.Random(0)
    tried: set[tuple[int, ...]] = set()
    witness: tuple[int, ...] | None = None
    steps, tries, attempt = _MOST_STEPS, _TRIES + min(grammar.length, _TRIES), 0
    while attempt < tries and steps > 0:
        attempt += 1
        head = generator.randrange(len(grammar.rules))
        choices = generator.randint(1, 2 + attempt.bit_length())
        sets = _short_word(grammar, contexts, head, choices, generator)
        if sets is None or (witness is not None and len(sets) >= len(witness)):
            continue
        steps -= 500 * len(sets)
        # Overlaps between classes show best when a whole word favours one letter.
        pick = generator.getrandbits(30) if attempt % 2 else None
        word = tuple(
            samples[s][(generator.getrandbits(30) if pick is None else pick) % len(samples[s])]
            for s in sets
        )
        if word in tried:
            continue
        tried.add(word)
        try:
            parse = parser.parse(Lattice.of(ints(word)), steps)
        except LimitError:
            break
        steps -= parse.steps
        if sum(parse.ways.values()) > 1:
            witness, tries = word, attempt + _TRIES_FOR_SHORTER
    if witness is None:
        return Verdict(None, "not proved LR(1), and no short word has two derivations")
    return Verdict(False, "a word has several derivations", witness)


def _shortest_contexts(grammar: Grammar) -> dict[int, tuple[int, Body, int]]:
    """For each nonterminal but the start, its parent, body and position in a shortest word."""
    contexts: dict[int, tuple[int, Body, int]] = {}
    best, heap = {grammar.start: 0}, [(0, grammar.start)]
    while heap:
        around, head = heapq.heappop(heap)
        for body in grammar.rules[head] if around == best[head] else ():
            inner = children(body)
            size = len(body) - len(inner) + sum(grammar.shortest[child][0] for child in inner)
            for position, child in enumerate(body):
                if isinstance(child, int):
                    outside = around + size - grammar.shortest[child][0]
                    if outside < best.get(child, outside + 1):
                        best[child], contexts[child] = outside, (head, body, position)
                        heapq.heappush(heap, (outside, child))
    return contexts


def _short_word(
    grammar: Grammar,
    contexts: dict[int, tuple[int, Body, int]],
    head: int,
    choices: int,
    generator: random.Random,
) -> list[CharSet] | None:
    form: list[Symbol] = [head]
    for _ in range(_LONGEST):
        spots = [i for i, symbol in enumerate(form) if isinstance(symbol, int)]
        if not spots or not choices or len(form) > _LONGEST:
            break
        spot = generator.choice(spots)
        bodies = grammar.rules[children((form[spot],))[0]]
        form[spot : spot + 1] = generator.choice(bodies)
        choices -= len(bodies) > 1
    while head in contexts and len(form) <= _LONGEST:
        head, body, position = contexts[head]
        form = [*body[:position], *form, *body[position + 1 :]]
    word: list[CharSet] = []
    while form and len(form) + len(word) <= _LONGEST:
        if isinstance(symbol := form.pop(), CharSet):
            word.append(symbol)
        elif symbol not in grammar.nullable:
            form += grammar.shortest[symbol][1]
    return None if form else word[::-1]
