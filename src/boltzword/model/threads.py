"""Running a pattern that has look-around or back-references, one class of letters at a time.

A thread is a state of the NFA, the texts of its groups, and its duties: look-arounds that the rest
of the word has yet to settle. A duty is itself a set of threads, one of which must match (or none
may). The history holds, for each look-behind, the threads of its body from every earlier place.
All of these are finite, so they serve as the states of an ordinary automaton.
"""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from boltzword import limits
from boltzword.model.automaton import Automaton, determinised, nfa_of
from boltzword.model.charset import CharSet, partition
from boltzword.model.expression import Capture, Expression, Look, Recall
from boltzword.model.graph import grouped, reached
from boltzword.model.subsets import EMPTY, Nfa
from boltzword.model.thompson import FINAL, START, Thompson, thompson

_MOST_STEPS = 1_200_000


class Duty(NamedTuple):
    positive: bool
    threads: frozenset["Thread"]


class Thread(NamedTuple):
    state: int
    groups: frozenset[Capture] = frozenset()
    duties: frozenset[Duty] = frozenset()


History: TypeAlias = tuple[frozenset[Thread], ...]


class Threads:
    """The steps of one pattern. Letters are given as indices into `atoms`."""

    def __init__(self, nfa: Thompson, alphabet: CharSet) -> None:
        if nfa.states > _MOST_STEPS:
            raise limits.too_many_states()
        self._nfa = nfa
        sets = [label if isinstance(label, CharSet) else CharSet() for label in nfa.labels]
        parts = partition([*sets, alphabet])
        self.atoms = parts.atoms
        self._atoms_of = [frozenset(parts.atoms_of(index)) for index in range(len(sets))]
        first, order = grouped(nfa.source, nfa.states)
        self._first: list[int] = first.tolist()
        self._label: list[int] = nfa.label[order].tolist()
        self._target: list[int] = nfa.target[order].tolist()
        self._behind = {look: i for i, look in enumerate(k for k in nfa.looks if not k.ahead)}
        self._recalled = self._where_recalled()
        self._histories: dict[tuple[History | None, int], History] = {}
        self._duties: dict[tuple[Duty, int, History], Duty | bool] = {}
        self._steps = 0

    def history(self, before: History | None = None, atom: int = 0) -> History:
        """The history after one more letter; with no arguments, that of the empty word."""
        if (before, atom) not in self._histories:
            now: History = ()
            for look, index in self._behind.items():
                running = self.close(Thread(self._nfa.looks[look]), now)
                for thread in before[index] if before else ():
                    if thread.state != FINAL:
                        running += self.step(thread, atom, now)
                now += (frozenset(running),)
            self._histories[before, atom] = now
        return self._histories[before, atom]

    def readable(self, thread: Thread) -> frozenset[int]:
        if thread.state == FINAL:
            return frozenset()
        return self._atoms_of[self._label[self._first[thread.state]]]

    def step(self, thread: Thread, atom: int, history: History) -> list[Thread]:
        """A thread's successors, best first. One that has matched stays, to settle its duties."""
        self._spend()
        if thread.state != FINAL and atom not in self.readable(thread):
            return []
        duties = []
        for duty in thread.duties:
            if (duty, atom, history) not in self._duties:
                threads = [new for old in duty.threads for new in self.step(old, atom, history)]
                self._duties[duty, atom, history] = _settled(duty.positive, threads)
            outcome = self._duties[duty, atom, history]
            if outcome is False:
                return []
            if outcome is not True:
                duties.append(outcome)
        state = FINAL if thread.state == FINAL else self._target[self._first[thread.state]]
        return self.close(Thread(state, thread.groups, frozenset(duties)), history)

    def close(self, thread: Thread, history: History) -> list[Thread]:
        """The threads that wait for a letter or have matched, after every empty move."""
        found, seen, stack = [], set(), [thread]
        while stack:
            state, groups, duties = stack.pop()
            if groups:
                groups = frozenset(held for held in groups if self._recalled[held.group][state])
            if (thread := Thread(state, groups, duties)) in seen:
                continue
            seen.add(thread)
            self._spend()
            if state == FINAL:
                found.append(thread)
            for edge in reversed(range(self._first[state], self._first[state + 1])):
                label, target = self._label[edge], self._target[edge]
                match None if label == EMPTY else self._nfa.labels[label]:
                    case None:
                        stack.append(Thread(target, groups, duties))
                    case CharSet():
                        found.append(thread)
                    case Capture(group) as capture:
                        others = frozenset(held for held in groups if held.group != group)
                        stack.append(Thread(target, others | {capture}, duties))
                    case Recall(group, values, among):
                        text = next((held.value for held in groups if held.group == group), None)
                        if (text in values) == among:
                            stack.append(Thread(target, groups, duties))
                    case Look() as look:
                        duty = self._duty(look, groups, history)
                        if duty is not False:
                            more = duties if duty is True else duties | {duty}
                            stack.append(Thread(target, groups, more))
        return found

    def _duty(self, look: Look, groups: frozenset[Capture], history: History) -> Duty | bool:
        if look.ahead:
            threads = self.close(Thread(self._nfa.looks[look], groups), history)
        else:
            threads = [thread for thread in history[self._behind[look]] if thread.state == FINAL]
        return _settled(look.positive, threads)

    def _where_recalled(self) -> dict[int, list[bool]]:
        """For each group, the states from which its present text may still be asked for."""
        nfa = self._nfa
        labels = list(enumerate(nfa.labels))
        entry = np.array([nfa.looks[k] if isinstance(k, Look) else -1 for k in nfa.labels] + [-1])
        looking = entry[nfa.label] >= 0
        recalled = {}
        for group in {label.group for label in nfa.labels if isinstance(label, Capture)}:
            writes = [i for i, k in labels if isinstance(k, Capture) and k.group == group]
            reads = [i for i, k in labels if isinstance(k, Recall) and k.group == group]
            keeps = ~np.isin(nfa.label, writes)
            later = np.concatenate([nfa.target[keeps], entry[nfa.label[looking]]])
            earlier = np.concatenate([nfa.source[keeps], nfa.source[looking]])
            readers = nfa.source[np.isin(nfa.label, reads)]
            recalled[group] = reached(later, earlier, nfa.states, readers).tolist()
        return recalled

    def _spend(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise limits.too_many_states()


def _settled(positive: bool, threads: Iterable[Thread]) -> Duty | bool:
    """The duty, or whether it is met if the rest of the word can no longer change that."""
    running = frozenset(threads)
    if any(thread.state == FINAL and not thread.duties for thread in running):
        return positive
    return Duty(positive, running) if running else not positive


def matches_at_end(thread: Thread) -> bool:
    """Whether the thread is a match if the word ends here."""
    if thread.state != FINAL:
        return False
    for duty in thread.duties:
        if (True in [matches_at_end(inner) for inner in duty.threads]) != duty.positive:
            return False
    return True


def pattern_automaton(expression: Expression, alphabet: CharSet) -> Automaton:
    """The minimal DFA of the words that a pattern matches in full."""
    with limits.nested_text():
        nfa = thompson(expression)
        sets = tuple(label for label in nfa.labels if isinstance(label, CharSet))
        if len(sets) < len(nfa.labels):
            return determinised(_without_conditions(Threads(nfa, alphabet)))
    tags = np.zeros((nfa.states, 2), np.int32)
    tags[FINAL, 0] = 1
    return determinised(Nfa(sets, nfa.source, nfa.label, nfa.target, np.array([START]), tags))


def _without_conditions(threads: Threads) -> Nfa:
    history = threads.history()
    nodes = [(history, thread) for thread in threads.close(Thread(START), history)]
    number = {node: index for index, node in enumerate(nodes)}
    starts = range(len(nodes))
    edges = []
    for index, (history, thread) in enumerate(nodes):
        for atom in threads.readable(thread):
            after = threads.history(history, atom)
            for successor in threads.step(thread, atom, after):
                target = number.setdefault((after, successor), len(nodes))
                if target == len(nodes):
                    nodes.append((after, successor))
                edges.append((index, threads.atoms[atom], target))
    return nfa_of(edges, [matches_at_end(thread) for _, thread in nodes], starts)
