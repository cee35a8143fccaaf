"""Folding the parts of a grammar that are not self-embedding into minimal DFAs."""

from dataclasses import replace

from boltzword.errors import LimitError
from boltzword.model.automaton import Automaton, determinised, nfa_of
from boltzword.model.charset import CharSet
from boltzword.model.grammar import Body, Draft, Grammar, Role, Symbol, children
from boltzword.model.graph import components
from boltzword.model.normal import trimmed

_WHOLE_STATES = 100_000
_PART_STATES = 1_000
_EDGES = 600_000


def folded(grammar: Grammar, kept: frozenset[str]) -> Grammar | Automaton:
    """A trimmed grammar with its largest regular parts as DFAs, or one DFA if it is all regular.

    Uses of the `kept` rules stay visible. A part whose DFA would be large is left as it is.
    """
    folder = _Folder(grammar, kept)
    may_vanish = grammar.roles[grammar.start].name not in kept
    draft = Draft(grammar)
    order, seen = [grammar.start], {grammar.start}
    for head in order:
        whole = head == grammar.start
        dfa = folder.automaton(head, _WHOLE_STATES + grammar.length if whole else _PART_STATES)
        if dfa and whole and may_vanish:
            return dfa
        if dfa:
            draft.rules[head] = state_rules(dfa, draft)
            draft.roles[head] = Role(grammar.roles[head].name, (replace(grammar, start=head),))
            continue
        for body in grammar.rules[head]:
            for child in children(body):
                if child not in seen:
                    seen.add(child)
                    order.append(child)
    return trimmed(draft.finish(grammar.start))


def state_rules(dfa: Automaton, draft: Draft) -> list[Body]:
    """Add a nonterminal for each state, and return the bodies of the first."""
    heads = [draft.add() for _ in range(dfa.states)]
    for state, head in enumerate(heads):
        draft.rules[head] = [(letters, heads[to]) for to, letters in dfa.moves(state).items()]
        if dfa.accepting[state]:
            draft.rules[head].append(())
    return draft.rules[heads[0]]


class _Folder:
    def __init__(self, grammar: Grammar, kept: frozenset[str]) -> None:
        self._grammar = grammar
        self._edges_left = _EDGES + 10 * grammar.length
        self._component: list[int] = components(*grammar.edges, len(grammar.rules))[0].tolist()
        count = max(self._component) + 1
        self._rightward, leftward, self._regular = ([True] * count for _ in range(3))
        for head in sorted(range(len(grammar.rules)), key=self._component.__getitem__):
            own = self._component[head]
            for body in grammar.rules[head]:
                for position, symbol in enumerate(body):
                    if isinstance(symbol, CharSet):
                        continue
                    if self._component[symbol] == own:
                        self._rightward[own] &= position == len(body) - 1
                        leftward[own] &= position == 0
                    self._regular[own] &= (
                        self._regular[self._component[symbol]]
                        and (self._rightward[own] or leftward[own])
                        and grammar.roles[symbol].name not in kept
                    )

    def automaton(self, head: int, most_states: int) -> Automaton | None:
        if not self._regular[self._component[head]] or not (edges := self._nfa_edges(head)):
            return None
        tags = [0] * (max(max(source, target) for source, _, target in edges) + 1)
        tags[1] = 1
        try:
            dfa = determinised(nfa_of(edges, tags, [0]), 4 * most_states)
        except LimitError:
            dfa = None
        if dfa is None or dfa.states > most_states:
            self._edges_left -= most_states
            return None
        return dfa

    def _nfa_edges(self, head: int) -> list[tuple[int, CharSet | None, int]]:
        """An NFA from state 0 to state 1, or no edges if it is too large.

        A rule that recurses on the right is expanded once for each state that follows it, and one
        that recurses on the left once for each state that precedes it; recursion then loops.
        """
        edges: list[tuple[int, CharSet | None, int]] = []
        expanded: dict[tuple[int, int], int] = {}
        tasks: list[tuple[int, Symbol, int]] = [(0, head, 1)]
        states, most = 2, self._edges_left // 2
        while tasks and len(edges) < most:
            source, symbol, target = tasks.pop()
            if isinstance(symbol, CharSet):
                edges.append((source, symbol, target))
                continue
            rightward = self._rightward[self._component[symbol]]
            key = symbol, target if rightward else source
            is_new = key not in expanded
            joint = expanded.setdefault(key, states)
            edges.append((source, None, joint) if rightward else (joint, None, target))
            if not is_new:
                continue
            states += 1
            begin, end = (joint, target) if rightward else (source, joint)
            for body in self._grammar.rules[symbol]:
                if not body:
                    edges.append((begin, None, end))
                    continue
                stops = [begin, *range(states, states + len(body) - 1), end]
                states += len(body) - 1
                tasks += zip(stops, body, stops[1:], strict=False)
        self._edges_left -= len(edges)
        return [] if tasks else edges
