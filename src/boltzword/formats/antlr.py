"""ANTLR 4 grammars: their files, and their parser rules. Letters are token types."""

import os
from collections.abc import Iterator
from dataclasses import replace

from boltzword.errors import InputError, Place, quoted, suggestion
from boltzword.formats.antlr_lexer import (
    lexer_of,
    literal_text,
    needs_predicate,
    nodes,
    sole_literal,
)
from boltzword.formats.antlr_syntax import Node, Rule, Unit, units_of
from boltzword.formats.decoding import read_file
from boltzword.formats.options import Gap, Options, leaving_out, warn_at
from boltzword.formats.sheet import TIMES
from boltzword.formats.spelled import is_silent
from boltzword.model.automaton import determinised, nfa_of
from boltzword.model.charset import CharSet
from boltzword.model.definition import Definition
from boltzword.model.expression import NOTHING, Choice, Concat, Expression, Name, Repeat
from boltzword.model.grammar import Grammar, NoWordError, lowered
from boltzword.model.modes import ModalLexer
from boltzword.model.neighbours import followers
from boltzword.model.normal import trimmed
from boltzword.model.product import product


def read(document: Place, options: Options) -> Definition:
    units = _units(document)
    everything: dict[str, Rule] = {}
    for unit in units:
        for rule in _checked(unit):
            everything.setdefault(rule.name, rule)
    rules = {name: rule for name, rule in everything.items() if not rule.is_token}
    if not rules:
        raise InputError(
            "this grammar has no parser rule",
            "give the parser grammar, with the lexer grammar in the same folder",
            place=units[0].place,
        )
    start = options.start or _default_start(rules)
    if start not in rules:
        raise InputError(
            f"there is no rule {quoted(start)} to start from", suggestion(start, rules, "rules")
        )
    used = [node for rule in rules.values() for node in nodes(rule.body)]
    ignores_case = _ignores_case(units[0])
    tokens, name_of = _token_rules(
        [r for r in everything.values() if r.is_token], used, ignores_case, options
    )
    lexer = lexer_of(tokens, options)

    reached = _reached(rules, start)
    for trusting in (False, True):
        parser = _Parser(lexer, name_of, options, trusting)
        bodies = {n: parser.of(r.body, r) if n in reached else NOTHING for n, r in rules.items()}
        try:
            grammar = lowered(bodies, start)
            break
        except NoWordError:
            if trusting or not any(node.kind == "predicate" for node in used):
                with leaving_out(list(parser.gaps.values())):
                    raise
    with leaving_out(list(parser.gaps.values())):
        _warn_of_code(units, [*(rules[name] for name in reached), *tokens], trusting)
    return Definition(_ended(grammar, parser.end), lexer)


def _units(document: Place) -> list[Unit]:
    """The grammar and all that it draws on, in the order in which their rules take priority."""
    units, folder = units_of(document), os.path.dirname(document.file or "")
    if len(units) == 1 and units[0].kind == "lexer" and document.file:
        partner = os.path.join(folder, units[0].name.removesuffix("Lexer") + "Parser.g4")
        units = (
            [*units_of(Place(read_file(partner), 0, partner)), *units]
            if os.path.isfile(partner)
            else units
        )
    seen, found = {unit.name for unit in units}, []
    while units:
        found.append(unit := units.pop(0))
        wanted = [
            *unit.imports,
            *([unit.options["tokenVocab"]] if "tokenVocab" in unit.options else ()),
        ]
        imported = []
        for name, place in ((os.path.basename(n), p) for n, p in wanted if n not in seen):
            seen.add(name)
            if not os.path.isfile(path := os.path.join(folder, f"{name}.g4")):
                raise InputError(
                    f"cannot find the grammar {quoted(name)}",
                    f"put {name}.g4 beside this file",
                    place=place,
                )
            imported += units_of(Place(read_file(path), 0, path))
            if _ignores_case(unit) and unit.kind != "parser":
                imported[-1].options.setdefault("caseInsensitive", unit.options["caseInsensitive"])
        units[:0] = imported
    return found


def _ignores_case(unit: Unit) -> bool:
    return unit.options.get("caseInsensitive", ("",))[0] == "true"


def _checked(unit: Unit) -> Iterator[Rule]:
    seen = set()
    for rule in unit.rules:
        if rule.name in seen:
            raise InputError(f"{quoted(rule.name)} is defined twice", "keep one", place=rule.place)
        seen.add(rule.name)
        yield replace(rule, ignores_case=_ignores_case(unit)) if rule.ignores_case is None else rule


def _default_start(rules: dict[str, Rule]) -> str:
    """The first rule, unless one that no other uses ends the text."""
    uses = {
        name: {n.text for n in nodes(rule.body) if n.kind == "name"} for name, rule in rules.items()
    }
    used = set().union(*uses.values())
    tops = (name for name in rules if name not in used and "EOF" in uses[name])
    return next(tops, next(iter(rules)))


def _reached(rules: dict[str, Rule], start: str) -> dict[str, None]:
    order = [start]
    for name in order:
        for node in nodes(rules[name].body):
            if node.kind == "name" and not node.text[0].isupper() and node.text not in order:
                if node.text not in rules:
                    hint = suggestion(node.text, rules, "rules")
                    raise InputError(f"undefined rule {quoted(node.text)}", hint, place=node.place)
                order.append(node.text)
    return dict.fromkeys(order)


def _token_rules(
    written: list[Rule], used: list[Node], ignores_case: bool, options: Options
) -> tuple[list[Rule], dict[str, str]]:
    """The lexer's rules in order, and the token that each literal of the parser means.

    A literal that no rule spells out gets a rule of its own, before all the others.
    """
    name_of: dict[str, str] = {}
    for rule in written:
        if (text := sole_literal(rule)) is not None:
            name_of.setdefault(text, rule.name)

    def made(name: str, node: Node) -> Rule:
        body = Node("sequence", node.place, parts=(node,))
        return Rule(name, node.place, [(body, ())], False, "DEFAULT_MODE", ignores_case)

    implicit = []
    for node in used:
        if node.kind == "literal" and literal_text(node) not in name_of:
            name_of[literal_text(node)] = f"'{node.text}'"
            implicit.append(made(f"'{node.text}'", node))
    typed = {
        arg
        for r in written
        for _, commands in r.alternatives
        for c, arg, _ in commands
        if c == "type"
    }
    defined = [rule.name for rule in implicit + written if not rule.is_fragment]
    named = {node.text: node for node in used if node.kind == "name" and node.text[0].isupper()}
    options.check_spelled([*defined, *typed, *named])
    supplied = [name for name in options.spell if name not in defined and name not in typed]
    opened = [made(name, Node("choice", named[name].place)) for name in supplied]
    return [*implicit, *opened, *written], name_of


class _Parser:
    """Translates parser rules. `end` stands for EOF. When `trusting`, every predicate holds."""

    def __init__(
        self, lexer: ModalLexer, name_of: dict[str, str], options: Options, trusting: bool
    ) -> None:
        self._name_of, self._options, self._trusting = name_of, options, trusting
        self._letters = {
            token.name: CharSet.of([letter])
            for letter, token in zip(lexer.letter_of, lexer.tokens, strict=True)
            if not token.ignored and not token.reading.is_empty
        }
        self._why = {
            t.name: "is skipped" if t.ignored else "other rules always match first"
            for t in lexer.tokens
        }
        self.end = CharSet.of([len(lexer.tokens)])
        self.gaps: dict[str, Gap] = {}

    def of(self, node: Node, rule: Rule) -> Expression:
        match node.kind:
            case "choice":
                return Choice(tuple([self.of(part, rule) for part in node.parts]))
            case "sequence":
                return Concat(tuple([self.of(part, rule) for part in node.parts]))
            case "repeat":
                return Repeat(self.of(node.parts[0], rule), *TIMES[node.text[0]])
            case "predicate":
                return Concat() if self._trusting or needs_predicate(rule.body) else CharSet()
            case "any" | "not":
                barred = {
                    self._name(part) for part in nodes(node) if part.kind in ("name", "literal")
                }
                return CharSet.union(
                    own for name, own in self._letters.items() if name not in barred
                )
            case "name" if not node.text[0].isupper():
                return Name(node.text, node.place)
            case "name" | "literal":
                return self._token(self._name(node), node.place)
        raise InputError(
            "a range of characters belongs in a token's rule", "move it there", place=node.place
        )

    def _name(self, node: Node) -> str:
        return node.text if node.kind == "name" else self._name_of[literal_text(node)]

    def _token(self, name: str, place: Place) -> Expression:
        if name == "EOF" or is_silent(self._options.spell.get(name)):
            return self.end if name == "EOF" else Concat()
        if name not in self._letters:
            why = self._why.get(name, "no lexer rule gives")
            gap = Gap(
                f"the token {quoted(name)}, which {why}", place, None if name in self._why else name
            )
            self.gaps.setdefault(name, gap)
        return self._letters.get(name, CharSet())


def _ended(grammar: Grammar, end: CharSet) -> Grammar:
    """The words in which no token follows EOF, without it."""
    if followers(trimmed(grammar)).get(end, end) - end:
        edges = [(0, CharSet((0, end.first)), 0), (0, end, 1), (1, end, 1)]
        grammar = product(trimmed(grammar), determinised(nfa_of(edges, [1, 1], [0])))
    rules = (
        dict.fromkeys(tuple(symbol for symbol in body if symbol != end) for body in bodies)
        for bodies in grammar.rules
    )
    return replace(grammar, rules=tuple(map(tuple, rules)))


def _warn_of_code(units: list[Unit], rules: list[Rule], trusting: bool) -> None:
    warn_at([(place, "an action is ignored") for unit in units for place in unit.actions])
    outcomes = (
        "words leave out what it guards",
        "it is taken to hold, so the parser may reject some words",
    )
    warnings = []
    for rule in rules:
        outcome = outcomes[needs_predicate(rule.body) or (trusting and not rule.is_token)]
        places = [node.place for node in nodes(rule.body) if node.kind == "predicate"]
        warnings += [(place, f"a predicate cannot be run: {outcome}") for place in places]
    warn_at(warnings)
