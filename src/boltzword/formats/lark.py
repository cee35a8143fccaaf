"""Lark grammars. lark resolves imports and builds the tokens' patterns; the rules are read here.

lark would multiply out every optional part of a rule, which takes exponential time, so it only
ever compiles a stand-in rule that lists the tokens.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lark import Tree
from lark.grammar import NonTerminal, RuleOptions, Terminal
from lark.lexer import PatternStr, TerminalDef
from lark.load_grammar import Grammar as LarkGrammar
from lark.load_grammar import load_grammar

from boltzword.errors import InputError, LimitError, Place, notes, quoted, suggestion
from boltzword.formats import regex
from boltzword.formats.alphabet import default_alphabet
from boltzword.formats.decoding import read_file
from boltzword.formats.lark_errors import (
    REMEDY,
    check_nesting,
    defined_names,
    explained,
    in_token,
    place_of,
)
from boltzword.formats.options import Gap, Options, leaving_out
from boltzword.formats.sheet import TIMES
from boltzword.formats.spelled import is_silent, overridden
from boltzword.model.charset import CharSet
from boltzword.model.definition import Definition
from boltzword.model.expression import Choice, Concat, Expression, Name, Repeat
from boltzword.model.grammar import Grammar, lowered
from boltzword.model.letters import Characters
from boltzword.model.lexicon import Lexicon, contexts_of
from boltzword.model.normal import trimmed
from boltzword.model.reading import preferred_match
from boltzword.model.tokens import Token, usual_characters

_MOST_TEMPLATE_USES = 5_000


def read(document: Place, options: Options) -> Definition:
    documents, start = [document], options.start
    with explained(documents):
        loaded = _load(documents)
        rules = {str(name): (params, tree) for name, params, tree, _ in loaded.rule_defs}
        if start in [name for name, _ in loaded.term_defs]:
            rules, start = {"start": ((), Tree("value", [Terminal(str(start))]))}, "start"
        plain = [name for name, (params, tree) in rules.items() if not params and tree]
        if not plain:
            raise InputError(
                "the grammar has no rule", REMEDY, "--start can name a token", place=document
            )
        if start is None:
            start = _default_start(document, plain)
        if start not in plain:
            hint = suggestion(start, plain, "rules")
            raise InputError(f"there is no rule {quoted(start)} to start from", hint)
        terminals, name_of = _terminals(loaded, _used_tokens(rules, start))

    options.check_spelled([*name_of.values(), *map(_shown_name, terminals), *loaded.ignore])
    patterns = []
    for terminal in terminals:
        with in_token(document, _shown_name(terminal), terminal.pattern.raw):
            patterns.append(regex.parse(terminal.pattern.to_regexp()))
    named = CharSet.union(p.named for p in [*patterns, *options.spell.values()])
    allowed = options.alphabet or default_alphabet(named)

    is_plain = not (loaded.ignore or options.spell) and all(
        len(_text(t) or "") == 1 for t in terminals
    )
    if is_plain and len({_text(t) for t in terminals}) == len(terminals):
        codes = {str(t.name): ord(t.pattern.value) for t in terminals}
        sets = {name: CharSet.of([code]) & allowed for name, code in codes.items()}
        with leaving_out(_gaps(documents, name_of, sets, terminals)):
            return Definition(
                _grammar(rules, start, name_of, sets),
                Characters(CharSet.union(sets.values()), codes),
            )

    spell = dict(options.spell)
    declared = set(name_of.values()) - {terminal.name for terminal in terminals}
    if any("INDENT" in name for name in declared - set(spell)):
        # Blanks after a line break would open a block that the words do not have.
        breaks = (
            t.name
            for t in terminals
            if re.search("NEWLINE|NL$", t.name) and re.fullmatch(t.pattern.to_regexp(), "\n")
        )
        spell = dict.fromkeys(breaks, regex.parse("\n")) | spell
    tokens = []
    for terminal, pattern in zip(terminals, patterns, strict=True):
        name = _shown_name(terminal)
        with in_token(document, name, terminal.pattern.raw):
            expression = pattern.expression(allowed, narrow=True)
        expression, preferred = overridden(expression, spell.get(name), allowed)
        usual = usual_characters(options.alphabet, allowed, pattern.named)
        reading, is_ignored = preferred_match(expression, allowed), terminal.name in loaded.ignore
        keywords = _keywords(terminal, terminals)
        tokens.append(
            Token(
                name, _text(terminal), pattern.text, reading, is_ignored, usual, preferred, keywords
            )
        )
    names = [str(terminal.name) for terminal in terminals]
    for name in sorted(declared & set(spell)):
        reading = preferred_match(spell[name].expression(allowed, whole=True), allowed)
        tokens.append(Token(name, None, spell[name].text, reading, False, allowed))
        names.append(name)
    symbols: dict[str, Expression] = {
        name: Concat() if is_silent(spell.get(token.name)) else CharSet.of([letter])
        for letter, (name, token) in enumerate(zip(names, tokens, strict=True))
        if is_silent(spell.get(token.name)) or not (token.reading.is_empty or token.ignored)
    }
    with leaving_out(_gaps(documents, name_of, symbols, terminals)):
        grammar = _grammar(rules, start, name_of, symbols)
    return Definition(grammar, Lexicon(tuple(tokens), contexts_of(trimmed(grammar))))


def _gaps(
    documents: list[Place],
    name_of: dict[Any, str],
    symbols: Mapping[str, Expression],
    terminals: list[TerminalDef],
) -> list[Gap]:
    gaps, shown = [], {terminal.name: _shown_name(terminal) for terminal in terminals}
    for name in sorted({name for name in name_of.values() if not symbols.get(name)}):
        places = (place_of(document, name) for document in documents)
        place = next((place for place in places if place.offset), documents[0])
        if name in shown:
            why = "is ignored or lies outside the alphabet"
            gaps.append(Gap(f"the token {quoted(shown[name])}, which {why}", place, None))
        else:
            if declaration := re.search(rf"%declare\b.*\b{name}\b", place.text):
                place = replace(place, offset=declaration.end() - len(name))
            gaps.append(Gap(f"the declared token {quoted(name)}", place, name))
    return gaps


def _load(documents: list[Place]) -> Any:
    document = documents[0]

    def read_import(base: Any, path: str) -> tuple[str, str]:
        """Imported files are decoded like the main one. An OSError sends lark on to its own."""
        if not isinstance(base, str) or not os.path.isfile(joined := os.path.join(base, path)):
            raise FileNotFoundError(path)
        documents.append(Place(read_file(joined), 0, joined))
        check_nesting(documents[-1])
        return joined, documents[-1].text

    check_nesting(document)
    source = os.path.abspath(document.file or "grammar")
    try:
        loaded = load_grammar(document.text, source, [read_import], False)[0]  # type: ignore[no-untyped-call]
    except OSError as error:
        module = os.path.splitext(os.path.basename(error.filename or ""))[0]
        raise InputError(
            f"cannot import {quoted(module)}",
            f"put {module}.lark beside this grammar, and write %import .{module}.NAME",
            place=place_of(document, module),
        ) from None
    return loaded


def _default_start(document: Place, names: list[str]) -> str:
    if "start" in names:
        return "start"
    first = next((name for name in defined_names(document) if name in names), names[0])
    notes.info("no rule is named 'start', so words start from %r; --start picks another", first)
    return str(first)


def _used_tokens(rules: dict[str, Any], start: str) -> dict[Any, Any]:
    """The named tokens and the literals that the start can reach, each as lark's tree holds it."""
    order, seen, used = [start], {start}, {}
    for name in order:
        for node in rules[name][1].iter_subtrees() if rules[name][1] else ():
            for child in node.children:
                if isinstance(child, NonTerminal):
                    if child.name in rules and child.name not in seen:
                        seen.add(child.name)
                        order.append(child.name)
                elif (key := _token_key(child)) is not None:
                    used[key] = child
    return used


def _token_key(node: Any) -> object:
    if isinstance(node, Terminal):
        return str(node.name)
    if isinstance(node, Tree) and node.data in ("literal", "range"):
        return tuple(map(str, node.children))
    return None


def _terminals(loaded: Any, used: dict[Any, Any]) -> tuple[list[TerminalDef], dict[Any, str]]:
    """The tokens in the order of lark's lexer, and the name that lark gives to each use."""
    listing = Tree("expansions", [Tree("expansion", [Tree("value", [u]) for u in used.values()])])
    stand_in: Any = ("start", (), listing, RuleOptions())
    grammar = LarkGrammar([stand_in], loaded.term_defs, loaded.ignore)
    terminals, (rule,), _ = grammar.compile(["start"], set())
    terminals.sort(key=lambda t: (-t.priority, -t.pattern.max_width, -len(t.pattern.value), t.name))
    return terminals, {key: str(s.name) for key, s in zip(used, rule.expansion, strict=True)}


def _text(terminal: TerminalDef) -> str | None:
    is_literal = isinstance(terminal.pattern, PatternStr)
    return terminal.pattern.value if is_literal and not terminal.pattern.flags else None


def _shown_name(terminal: TerminalDef) -> str:
    anonymous = terminal.name.startswith("__")
    return str(terminal.pattern.raw or terminal.pattern.value if anonymous else terminal.name)


def _keywords(host: TerminalDef, terminals: list[TerminalDef]) -> frozenset[int]:
    """lark turns a pattern's match into the literal token of equal priority that it equals."""
    if isinstance(host.pattern, PatternStr):
        return frozenset()
    match = re.compile(host.pattern.to_regexp()).match
    return frozenset(
        letter
        for letter, other in enumerate(terminals)
        if isinstance(other.pattern, PatternStr)
        and other.priority == host.priority
        and (found := match(other.pattern.value))
        and found[0] == other.pattern.value
    )


def _grammar(
    rules: dict[str, Any], start: str, name_of: dict[Any, str], sets: Mapping[str, Expression]
) -> Grammar:
    # A template gives one rule for each list of arguments, which are names or sets of letters.
    uses: dict[tuple[str, tuple[Any, ...]], str] = {(n, ()): n for n in rules if not rules[n][0]}
    pending = list(uses)

    def translated(node: Any, bound: dict[str, Any]) -> Expression:
        if (key := _token_key(node)) is not None:
            return sets.get(name_of.get(key, ""), CharSet())
        if isinstance(node, NonTerminal):
            meaning = bound.get(node.name, str(node.name))
            return Name(meaning) if isinstance(meaning, str) else meaning
        first, *rest = node.children or [None]
        match node.data:
            case "expansions":
                return Choice(tuple([translated(child, bound) for child in node.children]))
            case "expansion":
                return Concat(tuple([translated(child, bound) for child in node.children]))
            case "maybe":
                return Repeat(translated(first, bound), 0, 1)
            case "expr" if rest[0] == "~":
                least, most = int(rest[1]), int(rest[-1])
                if not 0 <= least <= most:
                    raise InputError(f"the repeat ~{least}..{most} must run upward from 0 or more")
                return Repeat(translated(first, bound), least, most)
            case "expr":
                return Repeat(translated(first, bound), *TIMES[rest[0]])
            case "template_usage":
                arguments = [translated(child, bound) for child in rest]
                names = tuple(a.name if isinstance(a, Name) else a for a in arguments)
                use = bound.get(first.name, str(first.name)), names
                if use not in uses:
                    if len(uses) > len(rules) + _MOST_TEMPLATE_USES:
                        raise LimitError(f"the template {quoted(use[0])} expands without end")
                    uses[use] = f"{use[0]}{{{len(uses)}}}"
                    pending.append(use)
                return Name(uses[use])
        return translated(first, bound)

    definitions: dict[str, Expression] = {}
    for name, arguments in pending:
        params, tree = rules.get(name, ((), None))
        bound = dict(zip(params, arguments, strict=False))
        definitions[uses[name, arguments]] = translated(tree, bound) if tree else CharSet()
    return lowered(definitions, start, {unique: name for (name, _), unique in uses.items()})
