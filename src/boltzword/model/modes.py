"""A longest-match lexer with a stack of modes: reading a text, and routes for writing one."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, ints, kernel
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet, code_points, partition
from boltzword.model.chart import Lattice
from boltzword.model.graph import flattened, offsets
from boltzword.model.longest import NO_RULE, Longest
from boltzword.model.tokens import Tokens

POP = -1
"""A command is POP, 2 * mode to replace the mode, or 2 * mode + 1 to push it."""
_LONGEST_ROUTE = 4
_FILLINGS = 8


class Effect(NamedTuple):
    """The mode that a token is matched in, and its commands. `more` joins it to the next one."""

    mode: int
    commands: tuple[int, ...]
    more: bool


class Machine(NamedTuple):
    """Token t runs commands[command_first[t]:command_first[t + 1]].

    To write a letter in a mode, take one of the routes from route_first[mode * tokens + letter]
    on. Route r is the tokens route[piece_first[r]:piece_first[r + 1]]. `exits` names an ignored
    token that leaves each mode, or -1.
    """

    command_first: Array
    commands: Array
    more: Array
    route_first: Array
    piece_first: Array
    route: Array
    exits: Array


@dataclass(frozen=True, eq=False)
class ModalLexer(Tokens):
    """Rule r of modes[m] is the r-th of the tokens whose effect has the mode m."""

    effects: tuple[Effect, ...]
    modes: tuple[Longest, ...]

    @cached_property
    def readings(self) -> list[Automaton]:
        return [token.reading for token in self.tokens]

    def can_separate(self, token: int) -> bool:
        effect = self.effects[token]
        return self.tokens[token].ignored and not effect.commands and not effect.more

    def mode_of(self, token: int) -> int:
        return self.effects[token].mode

    def openers(self, letter: int) -> list[int]:
        silent = (
            t for t, token in enumerate(self.tokens) if token.ignored and not self.can_separate(t)
        )
        return [*super().openers(letter), *silent]

    @cached_property
    def is_plain(self) -> bool:
        """Whether each letter is one token, whatever came before."""
        is_steady = not any(effect.commands or effect.more for effect in self.effects)
        return (
            is_steady
            and len(self.modes) == 1
            and all(self.letter_of.count(i) == 1 for i in self.known)
        )

    @cached_property
    def machine(self) -> Machine:
        by_mode: dict[int, list[int]] = defaultdict(list)
        for token, effect in enumerate(self.effects):
            by_mode[effect.mode] += [] if self.tokens[token].reading.is_empty else [token]
        routes: list[list[tuple[int, ...]]] = []
        exits = []
        for mode in range(len(self.modes)):
            found = self._routes(mode, by_mode)
            routes += [found.get(letter, []) for letter in range(len(self.tokens))]
            leaving = (t for t in by_mode[mode] if POP in self.effects[t].commands)
            exits.append(next((t for t in leaving if self.tokens[t].ignored), -1))
        return Machine(
            *flattened([effect.commands for effect in self.effects]),
            ints([effect.more for effect in self.effects]),
            offsets(list(map(len, routes))),
            *flattened([route for own in routes for route in own]),
            ints(exits),
        )

    def _routes(self, mode: int, by_mode: dict[int, list[int]]) -> dict[int, list[tuple[int, ...]]]:
        """For each letter, the shortest routes: ignored tokens that change the mode, then it."""
        found: dict[int, list[tuple[int, ...]]] = {}
        level: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((), (mode,))]
        seen = set()
        for _ in range(_LONGEST_ROUTE):
            longer, new = [], defaultdict[int, list[tuple[int, ...]]](list)
            for route, stack in level:
                own = by_mode[stack[-1]]
                fillers = [t for t in own if self.effects[t].more and not self.effects[t].commands]
                fillings = [(t,) * n for t in fillers for n in range(1, _FILLINGS)] if route else []
                for token in own:
                    if not self.tokens[token].ignored:
                        new[self.letter_of[token]] += [(*route, *f, token) for f in [(), *fillings]]
                    elif self.effects[token].commands and token not in seen:
                        seen.add(token)
                        if after := _applied(stack, self.effects[token].commands):
                            longer.append(((*route, token), after))
            found, level = new | found, longer
        return found

    def lattice(self, text: str) -> Lattice:
        bounds, owner, start, table, winners = self._tables
        atoms = owner[np.searchsorted(bounds, code_points(text), side="right") - 1]
        letters = ints(
            [-1 if t.ignored else i for i, t in zip(self.letter_of, self.tokens, strict=True)]
        )
        found = np.empty(len(text) + 1, np.int64)
        stack = np.zeros(len(text) * max(len(e.commands) for e in self.effects) + 2, np.int64)
        count = _lex(self.machine, start, table, winners, letters, ints(atoms), stack, found)
        return Lattice.of(found[:count] if count >= 0 else ints([-1]))

    @cached_property
    def _tables(self) -> tuple[Array, ...]:
        """All the modes' DFAs as one. `winners` holds each state's token, and that at the end."""
        parts = partition([CharSet(), *(atom for mode in self.modes for atom in mode.parts.atoms)])
        start = offsets([len(mode.moves) for mode in self.modes])
        table, winners = np.full((start[-1], len(parts.atoms) + 1), -1), []
        for index, mode in enumerate(self.modes):
            own = np.full((len(mode.moves), len(mode.parts.atoms) + 1), -1)
            for state, moves in enumerate(mode.moves):
                own[state, list(moves)] = start[index] + ints(list(moves.values()))
            columns = mode.parts.classify(ints([atom.first for atom in parts.atoms]))
            table[start[index] : start[index + 1], :-1] = own[:, columns]
            tokens = ints([*(t for t, e in enumerate(self.effects) if e.mode == index), NO_RULE])
            winners.append(tokens[ints([mode.winner, mode.winner_at_end]).T])
        return parts.bounds, parts.owner, start, table, ints(np.concatenate(winners))


def _applied(stack: tuple[int, ...], commands: tuple[int, ...]) -> tuple[int, ...]:
    """Empty if a command pops a mode that is not known."""
    for command in commands:
        stack = stack if command != POP and command & 1 else stack[:-1]
        if command != POP:
            stack += (command >> 1,)
        elif not stack:
            break
    return stack


@helper
def obeyed(machine: Machine, token: int, stack: Array, top: int) -> int:
    """Run a token's commands on the stack of modes. The new top is -1 if it popped the last."""
    for at in range(machine.command_first[token], machine.command_first[token + 1]):
        command = machine.commands[at]
        top += -1 if command == POP else command & 1
        if top < 0:
            break
        if command != POP:
            stack[top] = command >> 1
    return top


@kernel
def _lex(
    machine: Machine,
    start: Array,
    table: Array,
    winners: Array,
    letters: Array,
    atoms: Array,
    stack: Array,
    found: Array,
) -> int:
    count = begin = top = unfinished = 0
    while begin < len(atoms):
        state, at, token = start[stack[top]], begin, NO_RULE
        while at < len(atoms) and table[state, atoms[at]] >= 0:
            state, at = table[state, atoms[at]], at + 1
            for side in range(1 + (at == len(atoms))):
                if winners[state, side] != NO_RULE:
                    token, begin = winners[state, side], at
        top = -1 if token == NO_RULE else obeyed(machine, token, stack, top)
        if top < 0:
            return -1
        found[count], unfinished = letters[token], machine.more[token]
        count += letters[token] >= 0
    return -1 if unfinished else count
