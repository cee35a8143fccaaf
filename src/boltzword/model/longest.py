"""A lexer that takes the longest match, and the first rule among equals, as ANTLR's does.

Its threads are kept in order of preference. Once a rule has matched, its later threads that went
through a lazy loop are dropped, which is what stops such a loop at its first chance.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

from boltzword import limits
from boltzword.model.automaton import Automaton, determinised, nfa_of
from boltzword.model.charset import CharSet, partition
from boltzword.model.expression import Expression
from boltzword.model.graph import grouped
from boltzword.model.reading import CUT
from boltzword.model.subsets import EMPTY
from boltzword.model.thompson import FINAL, START, thompson

END = CharSet.of([CUT + 1])
"""The end of the text, as a letter that a rule can ask for."""
NO_RULE = -1
_MOST_STEPS = 6_000_000

# A rule, a state of its NFA, and whether it has been through a lazy loop.
_Thread = tuple[int, int, bool]


class Longest:
    """The DFA of one mode. `moves[state]` maps atoms to states, and `winner` names a rule."""

    def __init__(self, patterns: Sequence[Expression], alphabet: CharSet) -> None:
        self._alphabet, self._steps = alphabet, 0
        with limits.nested_text():
            self._nfas = [thompson(pattern) for pattern in patterns]
        sets = [
            s & (alphabet | END) for n in self._nfas for s in n.labels if isinstance(s, CharSet)
        ]
        self.parts = partition([*sets, alphabet, END])
        self._edges: list[list[list[tuple[list[int] | None, int]]]] = []
        base = 0
        for nfa in self._nfas:
            atoms = [self.parts.atoms_of(base + index) for index in range(len(nfa.labels))]
            first, order = (part.tolist() for part in grouped(nfa.source, nfa.states))
            edges = [
                (None if label == EMPTY else atoms[label], target)
                for label, target in zip(
                    nfa.label[order].tolist(), nfa.target[order].tolist(), strict=True
                )
            ]
            self._edges.append([edges[a:b] for a, b in pairwise(first)])
            base += len(nfa.labels)
        self._explore()

    def _closed(self, seeds: Iterable[_Thread]) -> tuple[_Thread, ...]:
        found, seen, matched = [], set(), NO_RULE
        for seed in seeds:
            stack = [] if seed[0] == matched and seed[2] else [seed]
            while stack:
                rule, state, lazy = stack.pop()
                if (thread := (rule, state, lazy or state in self._nfas[rule].lazy)) in seen:
                    continue
                seen.add(thread)
                edges = self._edges[rule][state]
                if state == FINAL:
                    matched = rule
                    found.append((rule, FINAL, False))
                elif edges and edges[0][0] is not None:
                    found += [] if rule == matched and thread[2] else [thread]
                else:
                    stack += [(rule, target, thread[2]) for _, target in reversed(edges)]
        self._steps += len(seen)
        if self._steps > _MOST_STEPS:
            raise limits.too_many_states()
        return tuple(found)

    def _explore(self) -> None:
        states = [self._closed((rule, START, False) for rule in range(len(self._nfas)))]
        number: dict[tuple[_Thread, ...], int] = {}
        by_seeds: dict[tuple[_Thread, ...], int] = {}
        self.moves: list[dict[int, int]] = []
        for threads in states:
            seeds = defaultdict(list)
            for rule, state, lazy in threads:
                for atoms, target in self._edges[rule][state]:
                    self._steps += len(atoms or ()) // 8
                    for atom in atoms or ():
                        seeds[atom].append((rule, target, lazy))
            self.moves.append({})
            for atom, own in seeds.items():
                if (key := tuple(own)) not in by_seeds:
                    by_seeds[key] = number.setdefault(closed := self._closed(own), len(states))
                    if by_seeds[key] == len(states):
                        states.append(closed)
                self.moves[-1][atom] = by_seeds[key]
        self.winner = [
            next((r for r, s, _ in threads if s == FINAL), NO_RULE) for threads in states
        ]
        self.winner[0] = NO_RULE
        ends = [moves.pop(self.parts.atoms.index(END), 0) for moves in self.moves]
        self.winner_at_end = [self.winner[state] for state in ends]

    @cached_property
    def _before(self) -> list[dict[int, CharSet]]:
        """For each state, the letters that lead to it from each other."""
        atoms: list[dict[int, list[CharSet]]] = [defaultdict(list) for _ in self.moves]
        for state, moves in enumerate(self.moves):
            for atom, target in moves.items():
                atoms[target][state].append(self.parts.atoms[atom])
        return [{state: CharSet.union(own) for state, own in into.items()} for into in atoms]

    @cached_property
    def _wins(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for state, rule in enumerate(self.winner):
            found[rule].append(state)
        return found

    def reading(self, rule: int) -> Automaton:
        """The words `s CUT u` for which the lexer takes s from `s u`, by this rule.

        After the cut it follows a copy of the DFA, in which no rule may match again.
        """
        number: dict[tuple[bool, int], int] = {(False, 0): 0, (True, NO_RULE): 1}

        def node(is_after: bool, state: int) -> int:
            return number.setdefault((is_after, state), len(number))

        edges: list[tuple[int, CharSet | None, int]] = [(1, self._alphabet, 1)]
        before, after = list(self._wins[rule]), list(self._wins[rule])
        edges += [(node(False, state), CharSet.of([CUT]), node(True, state)) for state in before]
        for state in before:
            for source, letters in self._before[state].items():
                before += [] if (False, source) in number else [source]
                edges.append((node(False, source), letters, node(False, state)))
        for state in after:
            targets = set(self.moves[state].values())
            going = CharSet.union(self._before[target][state] for target in targets)
            edges.append((node(True, state), self._alphabet - going, 1))
            for target in (target for target in targets if self.winner[target] == NO_RULE):
                after += [] if (True, target) in number else [target]
                edges.append((node(True, state), self._before[target][state], node(True, target)))
        ends = [
            is_after
            and (state == NO_RULE or self.winner_at_end[state] in (NO_RULE, self.winner[state]))
            for is_after, state in number
        ]
        return determinised(nfa_of(edges, ends, [0]))
