"""From tokens to text that the lexer reads back as those tokens.

Words are spelled from the right, so each token is checked against the very text that follows it.
"""

from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, ints, kernel
from boltzword.drawing.routing import routed
from boltzword.drawing.writer import Runs, Sets, letter_of, sets_of
from boltzword.engines.random import SPELLING, below, stream, uniform
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet, code_points
from boltzword.model.graph import flattened, offsets, sources
from boltzword.model.modes import ModalLexer
from boltzword.model.readers import Readers, after_letter, ends_here, readers_of
from boltzword.model.tokens import Tokens
from boltzword.system.system import NONE, shortest_sizes

_LONGER = 0.8
"""The chance of each further letter beyond a token's shortest spelling."""

_MOST_EXTRA = 40
_TRIES = 12


class _Walks(NamedTuple):
    """The DFAs of all tokens' spellings. Edge e reads set e; `distance` is to the nearest end.

    A token with only one spelling has it in `fixed_text`, and its reader's state after it.
    """

    start: Array
    first: Array
    target: Array
    distance: Array
    fixed_first: Array
    fixed_text: Array
    fixed_state: Array
    spaces: int
    separator_token: Array
    separator_mode: Array
    separator_first: Array
    separator_text: Array


class Speller:
    def __init__(self, lexicon: Tokens) -> None:
        automata = lexicon.spellings
        start = offsets([automaton.states for automaton in automata])
        sets: list[CharSet] = []
        rows = []
        for automaton, base in zip(automata, start.tolist(), strict=False):
            for state in range(automaton.states):
                moves = automaton.moves(state)
                rows.append([base + target for target in moves])
                sets += moves.values()
        first, target = flattened(rows)
        final = np.flatnonzero(np.concatenate([automaton.accepting for automaton in automata]))
        head = np.append(sources(first), final)
        left = np.append(target, np.full(len(final), NONE))
        distance = shortest_sizes(head, left, 0 * left + NONE, ints(left != NONE), len(rows))[0]
        tokens = ints([token for token, _ in lexicon.separators])
        texts = flattened([code_points(text).tolist() for _, text in lexicon.separators])
        modes = ints(list(map(lexicon.mode_of, tokens)))
        self._machine = (
            lexicon.machine if isinstance(lexicon, ModalLexer) and not lexicon.is_plain else None
        )
        spaces = sum(text == " " for _, text in lexicon.separators)
        self._readers = readers = readers_of(lexicon.readings)
        fixed = [_only_text(automaton) for automaton in automata]
        states = [_state_after(readers, token, text) for token, text in enumerate(fixed)]
        self._walks = _Walks(
            start,
            first,
            target,
            distance,
            *flattened(fixed),
            ints(states),
            spaces,
            tokens,
            modes,
            *texts,
        )
        self._sets = sets_of(sets)
        self._longest = int(distance.max()) + _MOST_EXTRA + len(texts[1])

    def spell(self, tokens: Runs, key: Array, numbers: Array, rounds: Array) -> tuple[Runs, Array]:
        """The texts, and a mask of the words that could be spelled."""
        modes, found = np.zeros(0, np.int32), np.ones(len(tokens), bool)
        if self._machine:
            tokens, modes, found = routed(self._machine, tokens, key, numbers, rounds)
        ends, spelled = np.zeros(len(tokens) + 1, np.int64), np.zeros(len(tokens), bool)
        marks = np.empty(np.diff(tokens.ends).max(initial=0) + 1, np.int64)
        room = 4 * len(tokens.values) + 2 * self._longest
        while True:
            text = np.empty(room, np.int32)
            if _spell(
                self._walks, self._sets, self._readers, tokens.values, tokens.ends, modes, key,
                numbers, rounds, np.empty(self._longest, np.int32), marks, text, ends, spelled,
            ):  # fmt: skip
                return Runs(text[: ends[-1]], ends), spelled & found
            room *= 3


def _only_text(texts: Automaton) -> list[int]:
    letters, state = [], 0
    while len(moves := texts.moves(state)) == 1 and not texts.accepting[state]:
        ((state, own),) = moves.items()
        if len(own) > 1:
            return []
        letters.append(own.first)
    return [] if moves else letters


def _state_after(readers: Readers, token: int, text: list[int]) -> int:
    state = int(readers.start[token])
    for column in readers.owner[np.searchsorted(readers.bounds, text, side="right") - 1]:
        state = int(readers.table[state, column]) if state >= 0 else state
    return state


@helper
def _is_wordy(code: int) -> bool:
    return 48 <= code <= 57 or 97 <= code | 32 <= 122 or code == 95


@kernel
def _spell(
    walks: _Walks,
    sets: Sets,
    readers: Readers,
    tokens: Array,
    token_ends: Array,
    modes: Array,
    key: Array,
    numbers: Array,
    rounds: Array,
    draft: Array,
    marks: Array,
    text: Array,
    ends: Array,
    spelled: Array,
) -> bool:
    """A word grows down from the end of `text`, token i at marks[i], then moves to its place."""
    for word in range(len(numbers)):
        state = stream(key, numbers[word], 4 * rounds[word] + SPELLING)
        count = token_ends[word + 1] - token_ends[word]
        marks[count] = len(text)
        index, failures, setbacks = count - 1, 0, 0
        while index >= 0 and setbacks < 30 + count:
            token, after = tokens[token_ends[word] + index], marks[index + 1]
            if after - 2 * len(draft) < ends[word]:
                return False
            here, begin = walks.start[token], walks.fixed_first[token]
            length, room = walks.fixed_first[token + 1] - begin, walks.distance[here]
            reader, is_free = walks.fixed_state[token], length == 0
            for i in range(np.uint64(length)):
                draft[i] = walks.fixed_text[np.uint64(begin) + i]
            while is_free and room < walks.distance[here] + _MOST_EXTRA:
                state, point = uniform(state)
                if point > _LONGER:
                    break
                room += 1
            while is_free and reader >= 0:
                total = 0
                for e in range(walks.first[here], walks.first[here + 1]):
                    total += sets.size[e] * (length + walks.distance[walks.target[e]] < room)
                if total == 0:
                    break
                state, rank = below(state, total)
                e = walks.first[here]
                while True:
                    size = sets.size[e] * (length + walks.distance[walks.target[e]] < room)
                    if rank < size:
                        break
                    rank -= size
                    e += 1
                here, draft[length] = walks.target[e], letter_of(sets, e, rank)
                reader = after_letter(readers, reader, draft[length])
                length += 1
            # Two words run together are hard to read, even where this lexer could part them.
            touches = after < len(text) and _is_wordy(text[after]) and _is_wordy(draft[length - 1])
            fits, ways = False, len(walks.separator_token) + 1
            mode = modes[token_ends[word] + index] if len(modes) else 0
            for turn in range(ways if reader >= 0 else 0):
                # Between two words the spaces are tried first, and then no separator.
                which = turn - 1
                if touches:
                    which = (
                        turn if turn < walks.spaces else -1 if turn == walks.spaces else turn - 1
                    )
                if which >= 0 and walks.separator_mode[which] != mode:
                    continue
                after, fits = marks[index + 1], True
                if which >= 0:
                    begin, end = walks.separator_first[which], walks.separator_first[which + 1]
                    own = readers.start[walks.separator_token[which]]
                    for i in range(begin, end):
                        text[after - end + i] = walks.separator_text[i]
                        if own >= 0:
                            own = after_letter(readers, own, text[after - end + i])
                    fits = own >= 0 and ends_here(readers, own, text, after)
                    after -= end - begin
                fits = fits and ends_here(readers, reader, text, after)
                if fits:
                    break
            if fits:
                marks[index] = after - length
                for i in range(np.uint64(length)):
                    text[np.uint64(after - length) + i] = draft[i]
                index, failures = index - 1, 0
            elif failures < _TRIES:
                failures += 1
            else:
                index, failures, setbacks = min(index + 1, count - 1), 0, setbacks + 1
        spelled[word] = index < 0
        length = len(text) - marks[0] if index < 0 else 0
        for i in range(length):
            text[ends[word] + i] = text[marks[0] + i]
        ends[word + 1] = ends[word] + length
    return True
