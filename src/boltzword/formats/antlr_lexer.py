"""From ANTLR's lexer rules to patterns, and from those to a lexer with modes."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from boltzword import limits
from boltzword.errors import InputError, Place, quoted, suggestion
from boltzword.formats.alphabet import default_alphabet
from boltzword.formats.antlr_syntax import Command, Node, Rule
from boltzword.formats.options import Options
from boltzword.formats.sheet import TIMES
from boltzword.formats.spelled import overridden
from boltzword.model.charset import ANY_LETTER, CharSet, text_of
from boltzword.model.expression import Choice, Concat, Expression, Repeat, leaves
from boltzword.model.longest import END, Longest
from boltzword.model.modes import POP, Effect, ModalLexer
from boltzword.model.tokens import Token, usual_characters

_MEMBER = r"\\[pP]\{[^}]*\}|\\u\{[0-9a-fA-F]{1,6}\}|\\u[0-9a-fA-F]{4}|\\?[\s\S]"
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "b": "\b", "f": "\f"}
_RECURSIONS = 3
_MOST_NODES = 300_000
_COMMANDS = ("skip", "more", "popMode", "mode", "pushMode", "type", "channel")


def nodes(node: Node) -> Iterator[Node]:
    stack = [node]
    while stack:
        yield (node := stack.pop())
        stack += reversed(node.parts)


def needs_predicate(node: Node) -> bool:
    """Whether every way through it passes a predicate."""
    if node.kind == "repeat":
        return node.text[0] == "+" and needs_predicate(node.parts[0])
    needs = [needs_predicate(part) for part in node.parts]
    return node.kind == "predicate" or (all(needs) if node.kind == "choice" else any(needs))


def literal_text(node: Node) -> str:
    return "".join(chr(_code(member, node.place)) for member in re.findall(_MEMBER, node.text))


def sole_literal(rule: Rule) -> str | None:
    """The text by which a parser rule may name this token."""
    (body, _), *others = rule.alternatives
    is_literal = not others and len(body.parts) == 1 and body.parts[0].kind == "literal"
    return literal_text(body.parts[0]) if is_literal and not rule.is_fragment else None


def _code(member: str, place: Place) -> int:
    if len(member) <= 2:
        return ord(_ESCAPES.get(member[1:], member[-1]))
    if member[1] != "u" or (code := int(member[2:].strip("{}"), 16)) >= 0x110000:
        raise InputError(f"{quoted(member)} is no character", r"write \uXXXX or \u{X}", place=place)
    return code


@cache
def _all_characters() -> str:
    return text_of(np.arange(0x110000))


@cache
def _property(name: str) -> CharSet | None:
    import regex

    try:
        runs = regex.finditer(rf"\p{{{name}}}+", _all_characters())
    except (regex.error, ValueError):
        return None
    return CharSet.spanning(run.span() for run in runs)


@cache
def _case_pairs() -> list[tuple[int, int]]:
    pairs = ((c, c.swapcase()) for c in _all_characters()[:0x1F000])
    return [(ord(a), ord(b)) for a, b in pairs if a != b and len(b) == 1 and b.swapcase() == a]


@cache
def _both_cases(letters: CharSet) -> CharSet:
    pairs = _case_pairs()[: 52 if letters.bounds[-1:] <= (128,) else None]
    return letters | CharSet.of(b for a, b in pairs if a in letters)


class _Patterns:
    """Fragments are written out in place, and one that uses itself only a few levels deep."""

    def __init__(self, rules: dict[str, Rule]) -> None:
        self._rules, self._nodes = rules, 0
        self.named: list[CharSet] = []

    def of(self, node: Node, within: tuple[Rule, ...]) -> Expression:
        self._nodes += 1 + len(node.text) * (node.kind == "literal")
        if self._nodes > _MOST_NODES:
            raise limits.too_many_states()
        match node.kind:
            case "choice" | "sequence":
                parts = tuple([self.of(part, within) for part in node.parts])
                return (
                    parts[0]
                    if len(parts) == 1
                    else (Choice if node.kind == "choice" else Concat)(parts)
                )
            case "repeat":
                return Repeat(
                    self.of(node.parts[0], within), *TIMES[node.text[0]], len(node.text) > 1
                )
            case "literal":
                sets = [self._cased([CharSet.of(c)], within) for c in literal_text(node)]
                return sets[0] if len(sets) == 1 else Concat(tuple(sets))
            case "range":
                ends = [literal_text(end) for end in node.parts]
                if len(ends[0]) != 1 or len(ends[1]) != 1:
                    raise InputError(
                        "a range needs one character at each end",
                        "as in 'a'..'z'",
                        place=node.place,
                    )
                return self._cased([CharSet.spanning([(ord(ends[0]), ord(ends[1]) + 1)])], within)
            case "set":
                return self._set(node, within)
            case "not":
                return self._outside(node, within)
            case "predicate":
                return Concat() if needs_predicate(within[-1].body) else CharSet()
            case "name" if node.text != "EOF":
                if (rule := self._rules.get(node.text)) is None:
                    hint = suggestion(node.text, self._rules, "lexer's rules")
                    raise InputError(f"undefined token {quoted(node.text)}", hint, place=node.place)
                return (
                    CharSet()
                    if within.count(rule) >= _RECURSIONS
                    else self.of(rule.body, (*within, rule))
                )
        return END if node.kind == "name" else ANY_LETTER

    def _cased(self, spans: list[CharSet], within: tuple[Rule, ...]) -> CharSet:
        spans = list(map(_both_cases, spans)) if within[-1].ignores_case else spans
        self.named += spans
        return CharSet.union(spans)

    def _set(self, node: Node, within: tuple[Rule, ...]) -> CharSet:
        spans, properties = [], []
        for low, high in re.findall(f"({_MEMBER})(?:-({_MEMBER}))?", node.text):
            if low[:2] not in ("\\p", "\\P") or len(low) == 2:
                spans.append(
                    CharSet.spanning([(_code(low, node.place), _code(high or low, node.place) + 1)])
                )
            elif (letters := _property(re.sub(r"[^\w=&. -]", "?", low[3:-1]))) is None:
                raise InputError(
                    f"unknown property {quoted(low)}", r"write one such as \p{Lu}", place=node.place
                )
            else:
                properties.append(letters if low[1] == "p" else ANY_LETTER - letters)
        return CharSet.union([self._cased(spans, within), *properties])

    def _outside(self, node: Node, within: tuple[Rule, ...]) -> CharSet:
        before = len(self.named)
        inner = self.of(node.parts[0], within)
        self.named[before:] = [span for span in self.named[before:] if len(span) <= 2]
        options = [inner]
        for option in options:
            options += option.options if isinstance(option, Choice) else []
            if not isinstance(option, Choice | CharSet):
                raise InputError(
                    "~ needs single characters", "as in ~('a' | [0-9])", place=node.place
                )
        return ANY_LETTER - CharSet.union(s for s in leaves(inner) if isinstance(s, CharSet))


class _Variant(NamedTuple):
    """The alternatives of a rule that have the same commands."""

    rule: Rule
    name: str
    ignored: bool
    effect: Effect
    pattern: Expression
    named: CharSet


def _obeyed(
    rule: Rule, commands: tuple[Command, ...], modes: list[str]
) -> tuple[str, bool, Effect]:
    name, hidden, steps = rule.name, False, []
    for command, argument, place in commands:
        if command not in _COMMANDS:
            hint = suggestion(command, _COMMANDS, "commands")
            raise InputError(f"unknown lexer command {quoted(command)}", hint, place=place)
        if command in ("mode", "pushMode"):
            number = int(argument) if re.fullmatch("[0-9]{1,4}", argument) else len(modes)
            if (mode := modes.index(argument) if argument in modes else number) >= len(modes):
                raise InputError(
                    f"undefined mode {quoted(argument)}",
                    suggestion(argument, modes, "modes"),
                    place=place,
                )
            steps.append(2 * mode + (command == "pushMode"))
        steps += [POP] * (command == "popMode")
        name = argument if command == "type" and argument else name
        hidden |= command == "channel" and argument not in ("0", "DEFAULT_TOKEN_CHANNEL")
    given = [command for command, _, _ in commands]
    effect = Effect(modes.index(rule.mode), tuple(steps), "more" in given)
    return name, hidden or "skip" in given or effect.more, effect


def lexer_of(rules: list[Rule], options: Options) -> ModalLexer:
    """The rules are in their order of priority."""
    modes = list(dict.fromkeys(["DEFAULT_MODE", *(rule.mode for rule in rules)]))
    patterns, variants = _Patterns({rule.name: rule for rule in rules}), []
    for rule in (rule for rule in rules if not rule.is_fragment):
        groups: dict[tuple[str, bool, Effect], list[Node]] = {}
        for node, commands in rule.alternatives:
            groups.setdefault(_obeyed(rule, commands, modes), []).append(node)
        for (name, ignored, effect), own in groups.items():
            patterns.named = []
            pattern = patterns.of(Node("choice", rule.place, parts=tuple(own)), (rule,))
            variants.append(
                _Variant(rule, name, ignored, effect, pattern, CharSet.union(patterns.named))
            )

    named = CharSet.union(
        [*(v.named for v in variants), *(p.named for p in options.spell.values())]
    )
    allowed = options.alphabet or default_alphabet(named)
    spelled = [
        overridden(
            v.pattern,
            options.spell.get(v.rule.name, options.spell.get(v.name)),
            allowed,
            plain=True,
        )
        for v in variants
    ]
    members = [
        [i for i, v in enumerate(variants) if v.effect.mode == mode] for mode in range(len(modes))
    ]
    lexers = tuple(Longest([spelled[i][0] for i in own], allowed) for own in members)
    tokens = tuple(
        Token(
            v.name,
            sole_literal(v.rule),
            v.rule.name,
            lexers[v.effect.mode].reading(members[v.effect.mode].index(i)),
            v.ignored,
            usual_characters(options.alphabet, allowed, v.named),
            spelled[i][1],
        )
        for i, v in enumerate(variants)
    )
    return ModalLexer(tokens, tuple(v.effect for v in variants), lexers)
