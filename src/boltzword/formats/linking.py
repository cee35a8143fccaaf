"""From a sheet's rules to a language: open names, spellings, the alphabet and exceptions."""

from collections.abc import Iterator
from dataclasses import replace

from boltzword.errors import InputError, quoted, suggestion
from boltzword.formats.alphabet import default_alphabet
from boltzword.formats.options import Gap, leaving_out
from boltzword.formats.sheet import Sheet
from boltzword.formats.spelled import texts_of
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet
from boltzword.model.definition import Definition
from boltzword.model.expression import NOTHING, Choice, Expression, Name, names_in
from boltzword.model.grammar import Draft, Grammar, NoWordError, lowered
from boltzword.model.letters import Characters
from boltzword.model.normal import trimmed
from boltzword.model.product import product
from boltzword.model.regular import state_rules
from boltzword.model.source import normal


def linked(sheet: Sheet, default_start: str | None = None, strict: bool = False) -> Definition:
    """With `strict`, an undefined name is an error, even out of reach. Else words leave it out."""
    if not sheet.rules:
        remedy = "write one, or give --format"
        raise InputError("the grammar has no rule", remedy, place=sheet.document)
    start = sheet.written(sheet.options.start or default_start or next(iter(sheet.rules)))
    linker = _Linker(sheet)
    roots = list(sheet.rules) if strict else [start] * (start in sheet.rules)
    gaps = list(linker.gaps(roots, strict))
    linker.check_spelled()
    with leaving_out(gaps):
        grammar = linker.grammar(start)
    known = (linker.named | CharSet.union(grammar.sets)) & linker.allowed
    return Definition(grammar, Characters(known))


class _Linker:
    """`_meanings` gains a helper for each open name and each exception that is reached."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._helpers = sheet, set(sheet.exceptions)
        self._spell = {sheet.written(name): own for name, own in sheet.options.spell.items()}
        self.named = CharSet.union([*sheet.named, *(own.named for own in self._spell.values())])
        self.allowed = sheet.options.alphabet or default_alphabet(self.named)
        self._meanings: dict[str, Expression | Grammar] = {
            name: Choice(tuple(bodies)) for name, bodies in sheet.rules.items()
        }
        self._mentioned = {use.name for name in sheet.rules for use in self._uses(name)}
        for name, pattern in self._spell.items():
            draft = Draft()
            bodies = state_rules(texts_of(pattern, self.allowed), draft)
            self._meanings[name] = draft.finish(draft.add(bodies))

    def check_spelled(self) -> None:
        names = [*self._sheet.rules, *sorted(self._mentioned - set(self._sheet.exceptions))]
        replace(self._sheet.options, spell=self._spell).check_spelled(names)

    def gaps(self, roots: list[str], strict: bool) -> Iterator[Gap]:
        """Go through the rules that the roots reach, and settle the names that none defines."""
        sheet, order = self._sheet, list(roots)
        owners = {name: name for name in roots}
        for rule in order:
            for use in (use for use in self._uses(rule) if use.name not in owners):
                order.append(use.name)
                self._mentioned.add(use.name)
                owners[use.name] = use.name if use.name in sheet.rules else owners[rule]
                if use.name in self._meanings or use.name in sheet.exceptions:
                    continue
                self._helpers.add(use.name)
                meaning = sheet.resolved(use)
                self._meanings[use.name] = NOTHING if meaning is use else meaning
                if meaning is use:
                    yield self._gap(use, owners[rule], strict)

    def grammar(self, start: str, within: tuple[str, ...] = ()) -> Grammar:
        """`within` are the exceptions being worked out.

        The whole grammar also keeps the names of rules out of reach, which keys may use.
        """
        order = [start] * (start in self._meanings)
        seen = set(order)
        for name in order:
            if name not in self._sheet.exceptions:
                order += dict.fromkeys(u.name for u in self._uses(name) if u.name not in seen)
                seen.update(order[len(seen) :])
            elif name not in self._meanings:
                self._meanings[name] = self._difference(name, within)
        rules = dict.fromkeys(() if within else self._meanings, NOTHING)
        reached = {name: self._meanings[name] for name in order}
        return lowered(rules | reached, start, dict.fromkeys(self._helpers), self.allowed)

    def _uses(self, name: str) -> list[Name]:
        if name in self._sheet.exceptions:
            return names_in(*self._sheet.exceptions[name][:2])
        meaning = self._meanings[name]
        return [] if isinstance(meaning, Grammar) else names_in(meaning)

    def _gap(self, use: Name, owner: str, strict: bool) -> Gap:
        place = use.place or self._sheet.document
        if kind := self._sheet.prose_kinds.get(use.name):
            return Gap(f"the {kind} {quoted(use.name)}", place, owner)
        gap = Gap(f"the undefined rule {quoted(use.name)}", place, use.name)
        if strict:
            hint = suggestion(use.name, self._sheet.rules, "rules")
            remedy = f"define it, or put literal text in quotes; or {gap.remedy}"
            raise InputError(f"undefined rule {quoted(use.name)}", hint, remedy, place=place)
        return gap

    def _difference(self, name: str, within: tuple[str, ...]) -> Expression | Grammar:
        left, right, place = self._sheet.exceptions[name]
        if name in within:
            remedy = "take it out of the recursion"
            raise InputError("this exception depends on itself", remedy, place=place)
        kept = self._side(f"{name}.kept", left, (*within, name))
        taken = self._side(f"{name}.taken", right, (*within, name))
        if kept is None or taken is None:
            return kept or NOTHING
        if not isinstance(dfa := normal(taken).body, Automaton):
            remedy = "write it without recursion"
            raise InputError("what an exception takes away must be regular", remedy, place=place)
        return product(kept, dfa.complement())

    def _side(self, name: str, body: Expression, within: tuple[str, ...]) -> Grammar | None:
        self._meanings[name] = body
        self._helpers.add(name)
        try:
            return trimmed(self.grammar(name, within))
        except NoWordError:
            return None
