"""The rules that a reader has found, for the notations whose letters are characters."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from lark import Token
from lark.visitors import Transformer_NonRecursive

from boltzword.errors import InputError, Place, quoted, suggestion
from boltzword.formats.alphabet import default_alphabet
from boltzword.formats.options import Gap, Options, leaving_out
from boltzword.model.automaton import Automaton
from boltzword.model.charset import ANY_LETTER, CharSet
from boltzword.model.definition import Definition
from boltzword.model.expression import Choice, Concat, Expression, Name, Repeat, leaves
from boltzword.model.grammar import Draft, Grammar, NoWordError, lowered
from boltzword.model.letters import Characters
from boltzword.model.normal import trimmed
from boltzword.model.product import product
from boltzword.model.regular import state_rules
from boltzword.model.source import normal
from boltzword.model.threads import pattern_automaton

TIMES = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_NOTHING = Choice(())


class Sheet(Transformer_NonRecursive[Token, None]):
    """Turns a notation's parse tree into rules. Each reader adds the callbacks of its own parts.

    Sets of letters are kept whole, and cut to the alphabet once every named character is known.
    """

    def __init__(self, document: Place, options: Options) -> None:
        super().__init__()
        self.document, self.options = document, options
        self.rules: dict[str, list[Expression]] = {}
        self._named: list[CharSet] = []
        self._prose: dict[str, str] = {}
        self._exceptions: dict[str, tuple[Expression, Expression, Place]] = {}

    # Callbacks that every notation has

    def choice(self, options: list[Expression]) -> Expression:
        return options[0] if len(options) == 1 else Choice(tuple(options))

    def sequence(self, parts: list[Expression]) -> Expression:
        return parts[0] if len(parts) == 1 else Concat(tuple(parts))

    def optional(self, parts: list[Expression]) -> Expression:
        return Repeat(parts[0], 0, 1)

    def loop(self, parts: list[Expression]) -> Expression:
        return Repeat(parts[0], 0, None)

    def postfix(self, parts: tuple[Expression, Token]) -> Expression:
        return Repeat(parts[0], *TIMES[parts[1]])

    def exception(self, parts: tuple[Expression, Token, Expression]) -> Expression:
        name = f"\0{len(self._exceptions)}"
        self._exceptions[name] = parts[0], parts[2], self.at(parts[1])
        return Name(name)

    # Building blocks for the readers

    def at(self, token: Token) -> Place:
        return replace(self.document, offset=token.start_pos or 0)

    def add(self, name: str, body: Expression) -> None:
        self.rules.setdefault(name, []).append(body)

    def span(self, low: int, high: int, token: Token) -> CharSet:
        if not low <= high < 0x110000:
            cause = "runs backwards" if low > high else "is past the last code point, 10FFFF"
            raise InputError(f"{quoted(token)} {cause}", "correct the range", place=self.at(token))
        return CharSet((low, high + 1))

    def among(self, spans: list[CharSet], negated: bool = False) -> CharSet:
        self._named += [span for span in spans if not negated or len(span) == 1]
        return ANY_LETTER - CharSet.union(spans) if negated else CharSet.union(spans)

    def text(self, text: str, cases: Callable[[str], str] = str) -> Expression:
        return Concat(tuple(self.among([CharSet.of(cases(character))]) for character in text))

    def repeat(self, body: Expression, least: str, most: str, token: Token) -> Expression:
        """An empty `most` sets no end."""
        low, high = (int(digits.lstrip("0")[:12] or 0) for digits in (least, most))
        if most and low > high:
            raise InputError(
                f"the repeat {quoted(token)} runs backwards",
                "put the smaller number first",
                place=self.at(token),
            )
        return Concat() if most and not high else Repeat(body, low, high if most else None)

    def prose(self, what: str, token: Token) -> Expression:
        self._prose[str(token)] = what
        return Name(str(token), self.at(token))

    def resolved(self, name: Name) -> Expression:
        """A reader may give a name that no rule has another meaning."""
        return name

    def written(self, name: str) -> str:
        """The rule that a user means by a name."""
        return name

    # From rules to a language

    def definition(self, default_start: str | None = None, strict: bool = False) -> Definition:
        """With `strict`, an undefined name is an error. Else words leave it out."""
        if not self.rules:
            raise InputError(
                "the grammar has no rule", "write one, or give --format", place=self.document
            )
        start = self.written(self.options.start or default_start or next(iter(self.rules)))
        spell = {self.written(name): pattern for name, pattern in self.options.spell.items()}
        self._known: dict[str, Expression | Grammar] = {
            name: Choice(tuple(bodies)) for name, bodies in self.rules.items()
        }
        self._known |= dict.fromkeys(spell, _NOTHING)
        self._helpers = set(self._exceptions)
        roots = list(self.rules) if strict else [start] * (start in self._known)
        gaps = list(self._gaps(roots, strict))
        used = {
            leaf.name
            for bodies in self.rules.values()
            for leaf in leaves(*bodies)
            if isinstance(leaf, Name)
        }
        replace(self.options, spell=spell).check_spelled(
            [*self.rules, *used - self._helpers, *self._used]
        )

        named = CharSet.union([*self._named, *(pattern.named for pattern in spell.values())])
        self._allowed = self.options.alphabet or default_alphabet(named)
        for name, pattern in spell.items():
            dfa, draft = (
                pattern_automaton(pattern.expression(self._allowed, True), self._allowed),
                Draft(),
            )
            self._known[name] = draft.finish(draft.add(state_rules(dfa, draft)))
        # Rules that the start never reaches stay, as names that keys may use.
        self._known = {n: self._known[n] if n in self._used else _NOTHING for n in self._known}
        with leaving_out(gaps):
            grammar = self._lowered(start, ())
        return Definition(
            grammar, Characters((named | CharSet.union(grammar.sets)) & self._allowed)
        )

    def _uses(self, name: str) -> list[Name]:
        body = self._known.get(name, _NOTHING)
        parts = self._exceptions[name][:2] if name in self._exceptions else [body]
        bodies = [part for part in parts if not isinstance(part, Grammar)]
        return [leaf for leaf in leaves(*bodies) if isinstance(leaf, Name)]

    def _gaps(self, order: list[str], strict: bool) -> Iterator[Gap]:
        """Go through the rules that these reach, and settle the names that none defines."""
        self._used, owners = set(order), {name: name for name in order}
        for rule in order:
            for use in self._uses(rule):
                if use.name in self._used:
                    continue
                self._used.add(use.name)
                order.append(use.name)
                owners[use.name] = use.name if use.name in self.rules else owners[rule]
                if use.name in self._known or use.name in self._exceptions:
                    continue
                self._helpers.add(use.name)
                self._known[use.name] = meaning = self.resolved(use)
                if meaning is not use:
                    continue
                self._known[use.name], place = _NOTHING, use.place or self.document
                if use.name in self._prose:
                    yield Gap(
                        f"the {self._prose[use.name]} {quoted(use.name)}", place, owners[rule]
                    )
                    continue
                gap = Gap(f"the undefined rule {quoted(use.name)}", place, use.name)
                if strict:
                    hint = suggestion(use.name, self.rules, "rules")
                    remedy = f"define it, or put literal text in quotes; or {gap.remedy}"
                    raise InputError(
                        f"undefined rule {quoted(use.name)}", hint, remedy, place=place
                    )
                yield gap

    def _lowered(self, start: str, within: tuple[str, ...]) -> Grammar:
        """`within` are the exceptions being worked out. Only the whole grammar keeps every rule."""
        order = [start] if start in self._known else []
        seen = set(order)
        for name in order:
            if name in self._exceptions and name not in self._known:
                self._known[name] = self._difference(name, within)
            fresh = (
                []
                if name in self._exceptions
                else {u.name: 0 for u in self._uses(name) if u.name not in seen}
            )
            seen.update(fresh)
            order += fresh
        rules = {
            n: self._known[n] if n in seen else _NOTHING for n in (order if within else self._known)
        }
        return lowered(rules, start, dict.fromkeys(self._helpers), self._allowed)

    def _difference(self, name: str, within: tuple[str, ...]) -> Grammar:
        place = self._exceptions[name][2]
        if name in within:
            raise InputError(
                "this exception depends on itself", "take it out of the recursion", place=place
            )
        sides = []
        for side, part in enumerate(self._exceptions[name][:2]):
            self._known[own := f"{name}.{side}"] = part
            self._helpers.add(own)
            try:
                sides.append(trimmed(self._lowered(own, (*within, name))))
            except NoWordError:
                sides.append(_empty())
        if sides[0].is_empty or sides[1].is_empty:
            return sides[0]
        if not isinstance(excepted := normal(sides[1]).body, Automaton):
            raise InputError(
                "what an exception takes away must be regular",
                "write it without recursion",
                place=place,
            )
        return product(sides[0], excepted.complement())


def _empty() -> Grammar:
    draft = Draft()
    return draft.finish(draft.add())
