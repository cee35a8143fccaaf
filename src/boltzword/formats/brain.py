"""boltzmann-brain's specifications: algebraic ones, written as terms, and rational ones."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from boltzword.errors import InputError, Place, quoted
from boltzword.formats.meta import blanked, unexpected
from boltzword.formats.options import Options
from boltzword.formats.words import Words
from boltzword.model.definition import Defaults, Definition
from boltzword.model.expression import Choice, Concat, Expression, Name

_NAME = r"[^\W\d][\w']*+"
_NUMBER = r"[0-9]{1,20}+(?:\.[0-9]{1,30}+)?(?:[eE][-+]?[0-9]{1,2}+)?"
_WEIGHT = r"(?:\(\s*+(?P<weight>[0-9]{1,9})\s*+\)\s*+)?"
_TARGET = rf"(?:\[\s*+(?P<target>{_NUMBER})\s*+\]\s*+)?"
_ARGUMENT = rf"\[\s*+({_NAME})\s*+\]|({_NAME})"
_PATTERNS = {
    "annotation": r"@(\w+)[ \t]++(\S++)",
    "type": rf"({_NAME})\s*+=",
    "constructor": rf"(?P<name>{_NAME})\s*+(?P<arguments>(?:(?:{_ARGUMENT})\s*+)*+)"
    rf"{_WEIGHT}{_TARGET}",
    "abbreviation": rf"(?P<arguments>\[\s*+{_NAME}\s*+\]|"
    rf"\(\s*+{_NAME}(?:\s*+,\s*+{_NAME})++\s*+\))\s*+{_TARGET}",
    "letter": rf"(?P<name>\w++)\s*+(?::\s*+(?P<target>{_NUMBER})\s*+)?{_WEIGHT}",
    "state": rf"({_NAME})\s*+->",
    "move": rf"_(?!\w)|({_NAME})\s*+(?:\(\s*+(\w++)\s*+\))?",
    **{mark: re.escape(mark) for mark in "|.{},"},
    "end": r"\Z",
}
_COMPILED = {kind: re.compile(rf"\s*+(?:{pattern})") for kind, pattern in _PATTERNS.items()}
_REMEDY = "a type reads Tree = Leaf | Node Tree [Tree] (2) [0.3]. and ends with a full stop"


class _Reader:
    """A target below 1 is the share of the size that a constructor's weight makes up."""

    def __init__(self, document: Place) -> None:
        text = blanked(document, "{-", "-}", "--.*")
        self._text = re.sub("--.*", lambda comment: " " * len(comment[0]), text)
        self._document, self._at = document, 0
        self.rules: dict[str, Expression] = {}
        self.targets: dict[str, tuple[Fraction, int]] = {}
        self.notes = {found[1]: found[2] for found in self._each("annotation")}
        is_rational = bool(self._take("{"))
        self.words = Words(is_terms=not is_rational)
        self._rational() if is_rational else self._algebraic()
        self._need("end")

    def _take(self, kind: str) -> re.Match[str] | None:
        if found := _COMPILED[kind].match(self._text, self._at):
            self._at = found.end()
        return found

    def _need(self, kind: str) -> re.Match[str]:
        if (found := self._take(kind)) is None:
            raise unexpected(
                self._document, len(self._text) - len(self._text[self._at :].lstrip()), _REMEDY
            )
        return found

    def _each(self, kind: str, between: str | None = None) -> Iterator[re.Match[str]]:
        """Any number, or with something `between` them, one or more."""
        while found := self._need(kind) if between else self._take(kind):
            yield found
            if between and not self._take(between):
                return

    def _place(self, offset: int) -> Place:
        return replace(self._document, offset=offset)

    def _define(self, head: re.Match[str], options: list[Expression]) -> None:
        if head[1] in self.rules:
            raise InputError(
                f"{quoted(head[1])} is defined twice", "keep one", place=self._place(head.start(1))
            )
        self.rules[head[1]] = Choice(tuple(options))

    def _arguments(self, found: re.Match[str]) -> list[Expression]:
        uses = re.compile(_ARGUMENT).finditer(self._text, *found.span("arguments"))
        named = ((Name(use[1] or use[2], self._place(use.start())), use[1]) for use in uses)
        return [self.words.list_of(name) if is_list else name for name, is_list in named]

    def _algebraic(self) -> None:
        for head in self._each("type"):
            options: dict[str, Expression] = {}
            for found in (
                [short] if (short := self._take("abbreviation")) else self._each("constructor", "|")
            ):
                name, weight = (head[1], 0) if short else (found["name"], int(found["weight"] or 1))
                place = self._place(found.start("arguments" if short else "name"))
                if name in options:
                    raise InputError(
                        f"{quoted(name)} is in this type twice", "rename one", place=place
                    )
                options[name] = self.words.term(
                    self.words.letter(name, weight, place), self._arguments(found)
                )
                self._aim(name, found, weight)
            self._need(".")
            self._define(head, list(options.values()))

    def _rational(self) -> None:
        letters = {}
        for found in self._each("letter", ","):
            name, weight = found["name"], int(found["weight"] or len(found["name"]))
            letters[name] = self.words.letter(name, weight, self._place(found.start("name")))
            self._aim(name, found, weight)
        self._need("}")
        for head in self._each("state"):
            options: list[Expression] = []
            for move in self._each("move", "|"):
                if move[2] and move[2] not in letters:
                    place = self._place(move.start(2))
                    raise InputError(
                        f"{quoted(move[2])} is no letter", "add it between { and }", place=place
                    )
                onward = [Name(move[1], self._place(move.start(1)))] if move[1] else []
                options.append(Concat((*([letters[move[2]]] if move[2] else ()), *onward)))
            self._define(head, options)

    def _aim(self, name: str, found: re.Match[str], weight: int) -> None:
        if found["target"]:
            self.targets[name] = Fraction(found["target"]), weight


def read(document: Place, options: Options) -> Definition:
    options.check_spelled(())
    reader = _Reader(document)
    if not reader.rules:
        raise InputError("the specification has no type", _REMEDY, place=document)
    notes, size = reader.notes, reader.notes.get("size")
    total = int(size) if size and re.fullmatch("[0-9]{1,12}", size) else 0
    targets: dict[str, int | Fraction] = {}
    for name, (value, weight) in reader.targets.items():
        targets[name] = (
            value / max(weight, 1) if value < 1 else value / total if total else round(value)
        )
    if "upperBound" in notes:
        size = f"{notes.get('lowerBound', 1)}..{notes['upperBound']}"
    start = notes.get("generate", next(iter(reader.rules)))
    return reader.words.definition(reader.rules, start, options, Defaults(size, targets))
