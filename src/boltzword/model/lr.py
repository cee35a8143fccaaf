"""Proof that a grammar is unambiguous: its LR(1) automaton has no conflict."""

from collections import defaultdict

from boltzword.model.charset import CharSet
from boltzword.model.dots import Dots, bits
from boltzword.model.grammar import Grammar

_MOST_STEPS = 1_500_000
_ACCEPT = -1


def is_lr1(grammar: Grammar) -> bool:
    """True is a proof. False may also mean that the automaton was too large to finish."""
    dots = Dots(grammar)
    verdict = _explore(dots, merge=True)
    return bool(_explore(dots, merge=False) if verdict is None else verdict)


def _explore(dots: Dots, merge: bool) -> bool | None:
    """Whether there is no conflict; None for one that merging states (LALR) may have caused."""
    states: dict[object, dict[int, int]] = {}
    pending: list[dict[int, int]] = [{_ACCEPT: dots.end}]
    steps = 0
    while pending:
        kernel = pending.pop()
        items = _closure(dots, kernel)
        successors: dict[int, dict[int, int]] = defaultdict(dict)
        shifts = reductions = 0
        clash = False
        for dot, ahead in items.items():
            symbol = dots.grammar.start if dot == _ACCEPT else _symbol(dots, dot)
            after = _ACCEPT - 1 if dot == _ACCEPT else dot + 1
            if symbol is None:
                clash |= bool(reductions & ahead)
                reductions |= ahead
            elif isinstance(symbol, CharSet):
                shifts |= dots.mask[symbol]
                for atom in bits(dots.mask[symbol]):
                    successors[~atom][after] = ahead
            else:
                successors[symbol][after] = ahead
        steps += len(items) + sum(map(len, successors.values()))
        if shifts & reductions or steps > _MOST_STEPS:
            return False
        if clash:
            return None if merge else False
        for successor in successors.values():
            key = frozenset(successor) if merge else frozenset(successor.items())
            known = states.setdefault(key, dict.fromkeys(successor, 0))
            if any(ahead & ~known[dot] for dot, ahead in successor.items()):
                known.update({dot: known[dot] | ahead for dot, ahead in successor.items()})
                pending.append(known)
    return True


def _symbol(dots: Dots, dot: int) -> int | CharSet | None:
    return dots.symbol[dot] if dot >= 0 else None


def _closure(dots: Dots, kernel: dict[int, int]) -> dict[int, int]:
    """The items of a state: a mask of lookaheads for each dot."""
    items = dict(kernel)
    wanted: dict[int, int] = defaultdict(int)
    pending = list(kernel)
    while pending:
        dot = pending.pop()
        if dot == _ACCEPT:
            head, ahead = dots.grammar.start, dots.end
        elif isinstance(symbol := _symbol(dots, dot), int):
            head = symbol
            ahead = dots.first[dot + 1] | (items[dot] if dots.vanishes[dot + 1] else 0)
        else:
            continue
        if ahead & ~wanted[head]:
            wanted[head] |= ahead
            items.update(dict.fromkeys(dots.entries[head], wanted[head]))
            pending += dots.entries[head]
    return items
