"""An automaton given as (state, letter, state) triples."""

from collections.abc import Hashable, Iterable

from boltzword.errors import InputError
from boltzword.model.automaton import Automaton, determinised, nfa_of
from boltzword.model.charset import UNICODE, CharSet
from boltzword.model.letters import Characters, Letters


def read_triples(
    transitions: Iterable[tuple[Hashable, str, Hashable]],
    start: Hashable,
    accepting: Iterable[Hashable],
) -> tuple[Automaton, Letters]:
    number: dict[Hashable, int] = {}
    edges: list[tuple[int, CharSet | None, int]] = []
    try:
        number[start] = 0
        for source, letter, target in transitions:
            ends = [number.setdefault(state, len(number)) for state in (source, target)]
            edges.append((ends[0], _letter(letter), ends[1]))
        if isinstance(accepting, str) and accepting in number:
            accepting = [accepting]
        final = set(accepting)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"bad automaton: {error}",
            "give (state, letter, state) triples, one start state and a set of accepting states",
        ) from None
    if unknown := [state for state in final if state not in number]:
        raise InputError(
            f"the accepting state {unknown[0]!r} is in no transition", "check its name"
        )
    nfa = nfa_of(edges, [state in final for state in number], [0])
    return determinised(nfa), Characters(CharSet.union(nfa.sets))


def _letter(letter: object) -> CharSet | None:
    if letter is None or letter == "":
        return None
    if not isinstance(letter, str) or len(letter) != 1 or ord(letter) not in UNICODE:
        raise InputError(
            f"{letter!r} is not a letter",
            "label each transition with one character, or with '' for an empty move",
        )
    return CharSet.of(letter)
