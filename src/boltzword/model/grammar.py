"""Context-free grammars, and the lowering of rules with brackets and repeats to plain ones."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from boltzword import limits
from boltzword.compiled import Array, ints
from boltzword.errors import InputError, listed, quoted, suggestion
from boltzword.model.charset import CharSet
from boltzword.model.expression import Choice, Concat, Expression, Name, Repeat

Symbol: TypeAlias = int | CharSet
Body: TypeAlias = tuple[Symbol, ...]

_MOST_EXPANSIONS = 16


@dataclass(frozen=True)
class Role:
    """What a nonterminal stands for. Normal forms copy roles, so keys and trees outlive them.

    `name` is the user's rule, or None for a helper that trees leave out. `folds` holds the
    grammars that a DFA replaced, to parse its letters back into a tree. `hit` is the motif tag
    of a nonterminal that wraps one letter.
    """

    name: str | None = None
    folds: tuple["Grammar", ...] = ()
    hit: int = 0


@dataclass(frozen=True, eq=False)
class Grammar:
    """Nonterminal i has the role roles[i] and the alternatives rules[i].

    One that `is_proved` is unambiguous by the way that it was made, and needs no normal form.
    """

    roles: tuple[Role, ...]
    rules: tuple[tuple[Body, ...], ...]
    start: int = 0
    is_proved: bool = False

    @cached_property
    def length(self) -> int:
        return sum(len(body) + 1 for bodies in self.rules for body in bodies)

    @cached_property
    def sets(self) -> tuple[CharSet, ...]:
        symbols = (symbol for bodies in self.rules for body in bodies for symbol in body)
        return tuple(dict.fromkeys(s for s in symbols if isinstance(s, CharSet)))

    @cached_property
    def edges(self) -> tuple[Array, Array]:
        """Each use of a nonterminal: the rule that uses it, and the nonterminal."""
        pairs = [
            (head, child)
            for head, bodies in enumerate(self.rules)
            for body in bodies
            for child in children(body)
        ]
        source, target = ints(pairs).reshape(-1, 2).T
        return source, target

    @cached_property
    def shortest(self) -> dict[int, tuple[int, Body]]:
        """For each nonterminal that has a word, the least size and a body that gives it.

        A body uses only nonterminals that come earlier in the dict (Knuth's algorithm).
        """
        rules = [(head, body) for head, bodies in enumerate(self.rules) for body in bodies]
        users: list[list[int]] = [[] for _ in self.rules]
        missing, size, heap = [], [], []
        for index, (_, body) in enumerate(rules):
            inner = children(body)
            for child in inner:
                users[child].append(index)
            missing.append(len(inner) + (CharSet() in body))
            size.append(len(body) - len(inner))
            if not missing[index]:
                heap.append((size[index], index))
        heapq.heapify(heap)
        found: dict[int, tuple[int, Body]] = {}
        while heap:
            least, index = heapq.heappop(heap)
            head, body = rules[index]
            if head in found:
                continue
            found[head] = least, body
            for user in users[head]:
                size[user] += least
                missing[user] -= 1
                if not missing[user]:
                    heapq.heappush(heap, (size[user], user))
        return found

    @cached_property
    def nullable(self) -> frozenset[int]:
        return frozenset(head for head, (size, _) in self.shortest.items() if size == 0)

    @property
    def is_empty(self) -> bool:
        return self.start not in self.shortest


def children(body: Body) -> list[int]:
    return [symbol for symbol in body if isinstance(symbol, int)]


class Draft:
    """A grammar being built."""

    def __init__(self, base: Grammar | None = None) -> None:
        self.roles = list(base.roles) if base else []
        self.rules = [list(bodies) for bodies in base.rules] if base else []

    def add(self, bodies: Iterable[Body] = (), role: Role = Role()) -> int:
        self.roles.append(role)
        self.rules.append(list(bodies))
        limits.check_rules(len(self.rules))
        return len(self.rules) - 1

    def include(self, grammar: Grammar) -> int:
        """Add a copy of a grammar, and return its start."""
        shift = len(self.rules)
        for role, bodies in zip(grammar.roles, grammar.rules, strict=True):
            moved = (tuple(s + shift if isinstance(s, int) else s for s in b) for b in bodies)
            self.add(moved, role)
        return grammar.start + shift

    def finish(self, start: int) -> Grammar:
        rules = tuple(tuple(dict.fromkeys(bodies)) for bodies in self.rules)
        return Grammar(tuple(self.roles), rules, start)


class NoWordError(InputError):
    """The start of a grammar never finishes."""


def lowered(
    definitions: Mapping[str, Expression | Grammar],
    start: str,
    shown: Mapping[str, str | None] | None = None,
    within: CharSet | None = None,
) -> Grammar:
    """The plain grammar of some named rules.

    `shown` renames rules for keys and trees, or hides them. Sets are cut to the letters `within`.
    """
    if start not in definitions:
        hint = suggestion(start, definitions, "rules")
        raise InputError(f"there is no rule {quoted(start)} to start from", hint, "use --start")
    draft = Draft()
    number = {name: draft.add(role=Role((shown or {}).get(name, name))) for name in definitions}
    lowering = _Lowering(draft, number, within)
    with limits.nested_text():
        for name, expression in definitions.items():
            if isinstance(expression, Grammar):
                draft.rules[number[name]] = [(draft.include(expression),)]
            else:
                draft.rules[number[name]] = lowering.bodies(expression)
    grammar = draft.finish(number[start])
    if grammar.is_empty:
        heads = (head for head in number.values() if head not in grammar.shortest)
        stuck = [draft.roles[h].name for h in heads if draft.rules[h] and draft.roles[h].name]
        raise NoWordError(
            f"the grammar has no word: {quoted(start)} never finishes",
            f"rules that never finish: {listed(stuck)}",
            "give one of them an alternative that uses none of them, within the alphabet",
        )
    return grammar


class _Lowering:
    """Small choices are multiplied out and loops recurse on the left, to keep rules LR(1)."""

    def __init__(self, draft: Draft, number: Mapping[str, int], within: CharSet | None) -> None:
        self._draft, self._within = draft, within
        self._number = number
        self._helpers: dict[tuple[object, ...], int] = {}
        self._symbols = 0

    def bodies(self, expression: Expression) -> list[Body]:
        match expression:
            case CharSet():
                return [(expression if self._within is None else expression & self._within,)]
            case Name(name, place):
                if name not in self._number:
                    hint = suggestion(name, self._number, "rules")
                    remedy = "define it, or put literal text in quotes"
                    raise InputError(f"undefined rule {quoted(name)}", hint, remedy, place=place)
                return [(self._number[name],)]
            case Choice(options):
                alternatives = [self.bodies(option) for option in options]
                return list(dict.fromkeys(body for bodies in alternatives for body in bodies))
            case Concat(parts):
                return self._product([self.bodies(part) for part in parts])
            case Repeat(body, least, most):
                return self._repeat(self.bodies(body), least, most)
        raise AssertionError(f"{expression} belongs in a pattern")

    def _product(self, factors: Sequence[list[Body]]) -> list[Body]:
        prefixes: list[list[Symbol]] = [[]]
        for endings in factors:
            if len(endings) > 1 and len(prefixes) * len(endings) > _MOST_EXPANSIONS:
                endings = [(self._symbol(endings),)]
            if len(endings) == 1:
                for prefix in prefixes:
                    prefix += endings[0]
            else:
                prefixes = [[*prefix, *ending] for prefix in prefixes for ending in endings]
        return [tuple(prefix) for prefix in prefixes]

    def _repeat(self, once: list[Body], least: int, most: int | None) -> list[Body]:
        limits.check_repeat(max(least, most or 0))
        if (least, most) == (0, 1):
            return [*once, ()]
        self._symbols += most or least
        limits.check_rules(self._symbols)
        item = self._symbol(once)
        if most is None:
            if ("+", item) not in self._helpers:
                loop = self._helpers["+", item] = self._draft.add([(item,)])
                self._draft.rules[loop].append((loop, item))
            loop = self._helpers["+", item]
            return [(item,) * (least - 1) + (loop,)] if least else [(loop,), ()]
        extra: Body = ()
        for _ in range(most - least):
            extra = (self._symbol([(item, *extra), ()]),)
        return [(item,) * least + extra]

    def _symbol(self, bodies: list[Body]) -> Symbol:
        if len(bodies) == 1 and len(bodies[0]) == 1:
            return bodies[0][0]
        if (key := tuple(bodies)) not in self._helpers:
            self._helpers[key] = self._draft.add(bodies)
        return self._helpers[key]
