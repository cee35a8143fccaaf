"""Where a lexer ends a token, as an automaton over the token's text, a CUT, and all that follows.

Python's `re` prefers earlier options and greedy or lazy loops, not the longest match. The threads
of a pattern are therefore kept in order of preference, and the first that matches decides.
"""

import numpy as np

from boltzword import limits
from boltzword.compiled import Array
from boltzword.model.automaton import Automaton, determinised, nfa_of
from boltzword.model.charset import CharSet
from boltzword.model.expression import Expression
from boltzword.model.subsets import EMPTY, Nfa
from boltzword.model.thompson import FINAL, START, thompson
from boltzword.model.threads import History, Thread, Threads, matches_at_end

CUT = 0x110000
_CUT_SET = CharSet.of([CUT])

# Where a thread matched. One that is still running counts as _HERE.
_HERE, _AT_CUT, _ELSEWHERE = range(3)
_Ranked = tuple[tuple[Thread, int], ...]


def preferred_match(pattern: Expression, alphabet: CharSet) -> Automaton:
    """The words `s CUT u` for which `re.match` on `s u` matches exactly `s`, which is not empty."""
    with limits.nested_text():
        threads = Threads(thompson(pattern), alphabet)
        history = threads.history()
        ranked = _pruned([(t, _HERE) for t in threads.close(Thread(START), history)])
        states: list[tuple[History, _Ranked, bool]] = [(history, ranked, False)]
        number: dict[tuple[History, _Ranked, bool], int] = {}
        edges, accepting = [], []
        for index, (history, ranked, cut) in enumerate(states):
            moves = []
            for atom, letters in enumerate(threads.atoms):
                after = threads.history(history, atom)
                moved = [
                    (new, _ELSEWHERE if old.state == FINAL and where == _HERE else where)
                    for old, where in ranked
                    for new in threads.step(old, atom, after)
                ]
                moves.append((letters, (after, _pruned(moved), cut)))
            if index and not cut:
                marked = [(t, _AT_CUT if t.state == FINAL and w == _HERE else w) for t, w in ranked]
                moves.append((_CUT_SET, (history, tuple(marked), True)))
            for letters, state in moves:
                if any(where == (_AT_CUT if state[2] else _HERE) for _, where in state[1]):
                    if number.setdefault(state, len(states)) == len(states):
                        states.append(state)
                    edges.append((index, letters, number[state]))
            winner = next((where for thread, where in ranked if matches_at_end(thread)), None)
            accepting.append(winner == _AT_CUT)
    return determinised(nfa_of(edges, accepting, [0]))


def _pruned(ranked: list[tuple[Thread, int]]) -> _Ranked:
    """Without repeats, and without the threads that a sure match outranks."""
    kept: dict[Thread, int] = {}
    for thread, where in ranked:
        kept.setdefault(thread, where)
        if thread.state == FINAL and not thread.duties:
            break
    return tuple(kept.items())


def cut_edges(reading: Automaton) -> Array:
    labels = [index for index, letters in enumerate(reading.classes) if CUT in letters]
    return np.isin(reading.label, labels)


def claims(reading: Automaton) -> Automaton:
    """The texts at whose start the token matches, with a CUT anywhere."""
    states = np.arange(reading.states)
    label = np.where(cut_edges(reading), EMPTY, reading.label)
    return determinised(
        Nfa(
            (*reading.classes, _CUT_SET),
            np.concatenate([reading.source, states]),
            np.concatenate([label, np.full(len(states), len(reading.classes))]),
            np.concatenate([reading.target, states]),
            states[:1],
            np.column_stack([reading.accepting, np.zeros(len(states), bool)]),
        )
    )


def spellings(reading: Automaton) -> Automaton:
    """The texts that can stand before the CUT."""
    cuts, source = cut_edges(reading), reading.source
    tags = np.zeros((reading.states, 2), np.int32)
    tags[source[cuts], 0] = 1
    edges = source[~cuts], reading.label[~cuts], reading.target[~cuts]
    return determinised(Nfa(reading.classes, *edges, np.zeros(1, np.int64), tags))
