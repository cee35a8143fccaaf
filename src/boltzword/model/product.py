"""The Bar-Hillel product of a grammar and a DFA, over the triples that can be reached."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from boltzword import limits
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet
from boltzword.model.grammar import Body, Draft, Grammar, Role, Symbol
from boltzword.model.normal import in_pairs, trimmed


def product(grammar: Grammar, dfa: Automaton) -> Grammar:
    """The grammar's words that the DFA accepts, each with the derivations that it had.

    A letter that enters a tagged state is wrapped in a nonterminal whose role holds the tag.
    """
    grammar = in_pairs(grammar)
    draft = Draft()
    moves = cache(dfa.moves)
    # For nonterminal A begun in state p: the triple (p, A, q) of each end q, and who waits for it.
    ends: dict[tuple[int, int], dict[int, int]] = {}
    waiting: dict[tuple[int, int], list[tuple[int, int, Body, Body]]] = defaultdict(list)
    # A body part-way: its head, the state it began in, what is done, what is left, and the state.
    items: list[tuple[int, int, Body, Body, int]] = []

    @cache
    def steps(letters: CharSet, state: int) -> list[tuple[int, Symbol]]:
        found: list[tuple[int, Symbol]] = []
        for target, allowed in moves(state).items():
            if common := letters & allowed:
                hit = int(dfa.tags[target])
                found.append((target, draft.add([(common,)], Role(hit=hit)) if hit else common))
        return found

    def begin(head: int, state: int) -> None:
        if (head, state) not in ends:
            ends[head, state] = {}
            items.extend((head, state, (), body, state) for body in grammar.rules[head])

    begin(grammar.start, 0)
    rules = 0
    while items:
        head, origin, done, left, state = items.pop()
        if left:
            found: Iterable[tuple[int, Symbol]]
            if isinstance(left[0], CharSet):
                found = steps(left[0], state)
            else:
                begin(left[0], state)
                waiting[left[0], state].append((head, origin, done, left[1:]))
                found = ends[left[0], state].items()
            items += [(head, origin, (*done, symbol), left[1:], to) for to, symbol in found]
            continue
        if state not in ends[head, origin]:
            triple = ends[head, origin][state] = draft.add(role=grammar.roles[head])
            items += [(h, o, (*d, triple), rest, state) for h, o, d, rest in waiting[head, origin]]
        draft.rules[ends[head, origin][state]].append(done)
        rules += 1
        limits.check_rules(rules + len(items))
    accepted = [(triple,) for q, triple in ends[grammar.start, 0].items() if dfa.accepting[q]]
    return trimmed(draft.finish(draft.add(accepted)))
