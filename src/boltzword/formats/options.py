"""What a user may say about how a grammar is read, and the symbols that a grammar leaves open."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from boltzword.errors import InputError, Place, notes, printable, quoted, suggestion
from boltzword.formats import regex
from boltzword.model.charset import CharSet
from boltzword.model.grammar import NoWordError

_MOST_WARNINGS = 8


@dataclass(frozen=True)
class Options:
    start: str | None = None
    alphabet: CharSet | None = None
    spell: Mapping[str, regex.Pattern] = field(default_factory=dict)

    def check_spelled(self, names: Iterable[str]) -> None:
        names = list(names)
        for name in self.spell:
            if name not in names:
                hint = suggestion(name, names, "symbols that can be spelled")
                raise InputError(f"--spell names {quoted(name)}, which this grammar lacks", hint)


def read_spell(spell: object) -> dict[str, regex.Pattern]:
    if spell is None:
        return {}
    if not isinstance(spell, Mapping) or not all(
        isinstance(s, str) for p in spell.items() for s in p
    ):
        raise InputError("spell must be a dict from names to patterns, both of them strings")
    return {name: regex.parse(pattern) for name, pattern in spell.items()}


class Gap(NamedTuple):
    """Something with no words of its own. `--spell` can supply it under `name`, if there is one."""

    what: str
    place: Place
    name: str | None

    @property
    def remedy(self) -> str:
        if self.name is None:
            return "change the lexer, or --alphabet"
        return f"--spell {printable(shlex.quote(self.name + '=REGEX'))} supplies it"


def warn_at(warnings: Sequence[tuple[Place, str]]) -> None:
    for place, message in warnings[:_MOST_WARNINGS]:
        where = f"{printable(place.file)}, " if place.file else ""
        notes.warning("%sline %d: %s", where, place.line, message)
    if rest := warnings[_MOST_WARNINGS:]:
        lines = ", ".join(str(place.line) for place, _ in rest[:40])
        notes.warning("and %d more of that kind, on lines %s", len(rest), lines)


@contextmanager
def leaving_out(gaps: Sequence[Gap]) -> Iterator[None]:
    """Around the lowering of a grammar: warn of its gaps, or blame them if no word is left."""
    try:
        yield
    except NoWordError:
        if not gaps:
            raise
        others = [
            f"line {gap.place.line}: {gap.what}; {gap.remedy}" for gap in gaps[1:_MOST_WARNINGS]
        ]
        raise InputError(
            f"no word is left without {gaps[0].what}", gaps[0].remedy, *others, place=gaps[0].place
        ) from None
    warn_at([(gap.place, f"words leave out {gap.what}; {gap.remedy}") for gap in gaps])
