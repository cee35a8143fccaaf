"""The syntax of ANTLR 4 files. Embedded code is passed over, and never run.

Brackets and braces mean different things in different places, so no fixed lexer can cut the text.
"""

import re
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from boltzword import limits
from boltzword.errors import InputError, Place
from boltzword.formats.meta import NotationError, unexpected

_REMEDY = "a rule reads name : other 'text' | TOKEN ; and a token reads NAME : [a-z]+ ;"
_BLANK = re.compile(r"(?:\s++|//[^\n]*+|/\*[\s\S]*?\*/)*+")
_NAME = r"[^\W\d]\w*+"
_LITERAL = r"'(?:\\.|[^'\\\n])*+'"
_CODE = re.compile(
    r"""\\.|"(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])*+'|//[^\n}]*+|/\*[\s\S]*?\*/|[][{}]"""
)


@dataclass(frozen=True, eq=False)
class Node:
    """`kind` is name, literal, set, any or predicate, with a `text`; or it is range, not, choice,
    sequence or repeat, with `parts`. A repeat's text is its operator."""

    kind: str
    place: Place
    text: str = ""
    parts: tuple["Node", ...] = ()


Command: TypeAlias = tuple[str, str, Place]


@dataclass(frozen=True, eq=False)
class Rule:
    """Each of the outer `alternatives` has its lexer commands, as (name, argument, place)."""

    name: str
    place: Place
    alternatives: list[tuple[Node, tuple[Command, ...]]]
    is_fragment: bool
    mode: str
    ignores_case: bool | None

    @property
    def is_token(self) -> bool:
        return self.name[0].isupper()

    @property
    def body(self) -> Node:
        return Node("choice", self.place, parts=tuple(node for node, _ in self.alternatives))


@dataclass
class Unit:
    """One grammar: `kind` is lexer, parser or empty. `actions` are where its rules hold code."""

    kind: str
    name: str
    place: Place
    options: dict[str, tuple[str, Place]] = field(default_factory=dict)
    imports: list[tuple[str, Place]] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    actions: list[Place] = field(default_factory=list)


def units_of(document: Place) -> list[Unit]:
    """A text may hold a lexer grammar and a parser grammar, one after the other."""
    parser = _Parser(document)
    units = [parser.unit()]
    while not parser.sees(r"\Z"):
        units.append(parser.unit())
    return units


class _Parser:
    def __init__(self, document: Place) -> None:
        self._document, self._text, self._depth = document, document.text, 0
        self._move(0)

    def _move(self, offset: int) -> None:
        blank = _BLANK.match(self._text, offset)
        self._at = blank.end() if blank else offset

    @property
    def _here(self) -> Place:
        return replace(self._document, offset=self._at)

    def sees(self, pattern: str) -> re.Match[str] | None:
        return re.compile(pattern).match(self._text, self._at)

    def _take(self, pattern: str) -> str:
        if found := self.sees(pattern):
            self._move(found.end())
        return found[0] if found else ""

    def _need(self, pattern: str, remedy: str = _REMEDY) -> str:
        if not (found := self._take(pattern)):
            word = self.sees(rf"\w+|{_LITERAL}")
            raise unexpected(self._document, self._at, remedy, word[0] if word else None)
        return found

    def _code(self, brackets: str) -> bool:
        """Pass over a block in these brackets, if one starts here."""
        if not self._text.startswith(brackets[0], self._at):
            return False
        depth = 0
        for piece in _CODE.finditer(self._text, self._at):
            depth += (piece[0] == brackets[0]) - (piece[0] == brackets[1])
            if not depth:
                self._move(piece.end())
                return True
        raise NotationError(
            "syntax error: this block is never closed",
            f"end it with {brackets[1]}",
            place=self._here,
        )

    def _options(self) -> dict[str, tuple[str, Place]]:
        found = {}
        if self._take(r"options\s*+\{"):
            while not self._take(r"\}"):
                name, _, place = self._need(_NAME), self._need("="), self._here
                value = "" if self._code("{}") else self._need(rf"[\w./]+|{_LITERAL}")
                found[name] = value.strip("'"), place
                self._need(";")
        return found

    def _named_action(self) -> bool:
        return bool(self._take(rf"@\s*+{_NAME}(?:\s*+::\s*+{_NAME})?")) and self._code("{}")

    def unit(self) -> Unit:
        place, kind = self._here, self._take(r"(?:lexer|parser)\b")
        self._need(r"grammar\b", "an ANTLR 4 file starts with: grammar Name;")
        unit, mode = Unit(kind, self._need(_NAME), place), "DEFAULT_MODE"
        self._need(";")
        while not self.sees(r"\Z|(?:(?:lexer|parser)\s++)?grammar\b"):
            if self.sees(r"options\s*+\{"):
                unit.options |= self._options()
            elif self._take(r"(?:tokens|channels)(?=\s*+\{)"):
                self._code("{}")
            elif self._take(r"import\b"):
                while True:
                    self._take(rf"{_NAME}\s*+=")
                    place = self._here
                    unit.imports.append((self._need(_NAME), place))
                    if self._need("[,;]") == ";":
                        break
            elif self._take(r"mode\b(?!\s*+:)"):
                mode = self._need(_NAME)
                self._need(";")
            elif not self._named_action():
                unit.rules.append(self._rule(unit, mode))
        return unit

    def _rule(self, unit: Unit, mode: str) -> Rule:
        modifiers = list(
            iter(lambda: self._take(r"(?:fragment|public|private|protected)\b(?!\s*+:)"), "")
        )
        place, name, options = self._here, self._need(_NAME), dict[str, tuple[str, Place]]()
        while not self._take(":"):
            if self.sees(r"options\s*+\{"):
                options |= self._options()
            elif not (self._code("[]") or self._named_action()):
                self._need(rf"(?:returns|locals)\b|throws\s++{_NAME}(?:\s*+,\s*+{_NAME})*+")
        self._actions, self._in_lexer = unit.actions, name[0].isupper()
        alternatives = self._alternatives()
        self._need(";")
        while self._take(r"catch(?=\s*+\[)|finally(?=\s*+\{)"):
            self._code("[]")
            self._code("{}")
        case = options["caseInsensitive"][0] == "true" if "caseInsensitive" in options else None
        return Rule(name, place, alternatives, "fragment" in modifiers, mode, case)

    def _alternatives(self) -> list[tuple[Node, tuple[Command, ...]]]:
        found = []
        while True:
            place, parts, commands = self._here, [], list[Command]()
            self._take("<[^>]*+>")
            while not self.sees(r"[|;)#]|->|\Z"):
                parts += self._element()
            while self._take("," if commands else "->"):
                where, command, argument = self._here, self._need(_NAME), ""
                if self._take(r"\("):
                    argument, _ = self._need(r"\w+"), self._need(r"\)")
                commands.append((command, argument, where))
            self._take(rf"#\s*+{_NAME}")
            found.append((Node("sequence", place, parts=tuple(parts)), tuple(commands)))
            if not self._take(r"\|"):
                return found

    def _element(self) -> list[Node]:
        place = self._here
        if self._code("{}"):
            if self._take(r"\?"):
                self._take(rf"<(?:{_LITERAL}|\{{[^}}]*+\}}|[^>])*+>")
                return [Node("predicate", place)]
            self._actions.append(place)
            return []
        self._take(rf"{_NAME}\s*+\+?=")
        node = self._atom()
        if operator := self._take(r"[?*+](?:\s*+\?)?"):
            node = Node("repeat", place, operator, (node,))
        return [node]

    def _atom(self) -> Node:
        place = self._here
        self._depth += 1
        if self._depth > limits.NESTING + 1:
            raise limits.too_deep()
        if self._take("~"):
            node = Node("not", place, parts=(self._atom(),))
        elif self._take(r"\("):
            if self.sees(r"options\s*+\{|@|:"):
                self._options()
                while self._named_action():
                    pass
                self._need(":")
            node = Node("choice", place, parts=tuple(node for node, _ in self._alternatives()))
            self._need(r"\)")
        elif text := self._take(_LITERAL):
            node = Node("literal", place, text[1:-1])
            if self._take(r"\.\."):
                node = Node(
                    "range",
                    place,
                    parts=(node, Node("literal", self._here, self._need(_LITERAL)[1:-1])),
                )
        elif self._in_lexer and (text := self._take(r"\[(?:\\.|[^\]\\\n])*+\]")):
            node = Node("set", place, text[1:-1])
        elif self._take(r"\."):
            node = Node("any", place)
        else:
            node = Node("name", place, self._need(_NAME))
            if not self._in_lexer and self.sees(r"\["):
                if node.text[0].isupper():
                    raise InputError(
                        "a set of characters belongs in a token's rule", _REMEDY, place=self._here
                    )
                self._code("[]")
        self._take(r"<[\w\s=,.']*+>")
        self._depth -= 1
        return node
