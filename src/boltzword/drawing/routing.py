"""For a lexer with modes: which of its rules writes each letter, found from left to right."""

import numpy as np

from boltzword.compiled import Array, kernel
from boltzword.drawing.writer import Runs
from boltzword.engines.random import SPELLING, below, stream
from boltzword.model.modes import Machine, obeyed

NO_GAP = -1
_TRIES = 20


def routed(
    machine: Machine, letters: Runs, key: Array, numbers: Array, rounds: Array
) -> tuple[Runs, Array, Array]:
    """The tokens, the mode after each (NO_GAP inside a letter), and a mask of the words routed."""
    room = 2 * int(letters.ends[-1]) + 64
    ends, found = np.zeros(len(letters) + 1, np.int64), np.zeros(len(letters), bool)
    while True:
        tokens, modes = np.empty(room, np.int32), np.empty(room, np.int32)
        stack = np.empty(room * int(np.diff(machine.command_first).max()) + 1, np.int64)
        if _route(
            machine, letters.values, letters.ends, key, ~numbers, rounds,
            stack, tokens, modes, ends, found,
        ):  # fmt: skip
            return Runs(tokens[: ends[-1]], ends), modes, found
        room *= 4


@kernel
def _route(
    machine: Machine,
    letters: Array,
    letter_ends: Array,
    key: Array,
    numbers: Array,
    rounds: Array,
    stack: Array,
    tokens: Array,
    modes: Array,
    ends: Array,
    found: Array,
) -> bool:
    first, width = machine.route_first, len(machine.more)
    for word in range(len(numbers)):
        state = stream(key, numbers[word], 4 * (rounds[word] + (1 << 40)) + SPELLING)
        used = top = 0
        for _ in range(_TRIES):
            used, at, top, stack[0] = ends[word], letter_ends[word], 0, 0
            detours = 0
            while at < letter_ends[word + 1] and top >= 0:
                slot = stack[top] * width + letters[at]
                begin, end = 0, 1
                is_detour = first[slot] == first[slot + 1]
                if is_detour and (machine.exits[stack[top]] < 0 or detours > 100):
                    top = -1
                    break
                if not is_detour:
                    state, route = below(state, first[slot + 1] - first[slot])
                    route += first[slot]
                    begin, end = machine.piece_first[route], machine.piece_first[route + 1]
                at, detours = at + (not is_detour), (detours + 1) * is_detour
                for piece in range(begin, end):
                    if used == len(tokens):
                        return False
                    token = machine.exits[stack[top]] if is_detour else machine.route[piece]
                    top = obeyed(machine, token, stack, top)
                    tokens[used], modes[used] = token, NO_GAP if machine.more[token] else stack[top]
                    used += 1
            if top >= 0:
                break
        found[word], ends[word + 1] = top >= 0, used if top >= 0 else ends[word]
    return True
