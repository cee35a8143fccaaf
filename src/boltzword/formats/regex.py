"""Python's regular expressions. `re` itself parses them and says what each class holds."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from re import _compiler, _constants, _parser  # type: ignore[attr-defined]
from typing import Any

import numpy as np

from boltzword import limits
from boltzword.errors import InputError, Place, listed, notes, quoted
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet, text_of
from boltzword.model.expression import Capture, Choice, Concat, Expression, Look, Recall, Repeat
from boltzword.model.threads import pattern_automaton

_CLASSES = ("LITERAL", "NOT_LITERAL", "ANY", "IN")
_CLASS_FLAGS = re.IGNORECASE | re.DOTALL | re.ASCII | re.UNICODE
_OPENERS = ("AT_BEGINNING", "AT_BEGINNING_STRING")
_CLOSERS = ("AT_END", "AT_END_STRING")
_UNSET = frozenset([None])
_BRACKETS = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*+\]?|[()]", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Pattern:
    """A parsed pattern. `named` holds the characters that it names."""

    text: str
    tree: Any
    named: CharSet

    def expression(
        self, alphabet: CharSet, whole: bool = False, narrow: bool = False
    ) -> Expression:
        """With `whole`, anchors at the very ends are dropped, since a full match implies them.

        With `narrow`, a group that is referred back to and has many values keeps only a few.
        """
        items = list(self.tree)
        for end, anchors in ((0, _OPENERS), (-1, _CLOSERS)) if whole else ():
            while items and str(items[end][0]) == "AT" and str(items[end][1]) in anchors:
                del items[end]
        with limits.nested_text():
            return _Translator(self, alphabet, narrow).sequence(items, self.tree.state.flags)


def parse(text: str, flags: int = 0) -> Pattern:
    limits.check_text(len(text))
    limits.check_nesting(_BRACKETS.findall(text))
    with limits.nested_text(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            tree = _parser.parse(text, flags)
        except re.error as error:
            raise InputError(
                f"bad pattern: {error.msg}",
                "patterns follow Python's re; a \\ makes the next character stand for itself",
                place=Place(text, error.pos or 0),
            ) from None
        except OverflowError:
            limits.check_repeat(_constants.MAXREPEAT)
            raise
        except ValueError as error:
            raise InputError(f"bad pattern: {error}", place=Place(text)) from None
        return Pattern(text, tree, _named(tree))


def class_letters(text: str, alphabet: CharSet) -> CharSet | None:
    """The letters of a pattern that is one class or one character; None for any other."""
    tree = parse(text).tree
    if len(tree) != 1 or str(tree[0][0]) not in _CLASSES:
        return None
    return _letters(tree[0][0], tree[0][1], tree.state.flags, alphabet)


def _items(tree: Any) -> Iterator[tuple[str, Any]]:
    """Every item of a parse tree, at any depth."""
    stack = [tree]
    while stack:
        for op, argument in stack.pop():
            yield str(op), argument
            parts = argument if isinstance(argument, tuple) else (argument,)
            stack += argument[1] if str(op) == "BRANCH" else []
            stack += [part for part in parts if isinstance(part, _parser.SubPattern)]


def _named(tree: Any) -> CharSet:
    spans = set()
    ignores_case = bool(tree.state.flags & re.IGNORECASE)
    for op, argument in _items(tree):
        ignores_case |= op == "SUBPATTERN" and bool(argument[1] & re.IGNORECASE)
        members = argument if op == "IN" else [(op, argument)]
        for kind, value in members:
            if str(kind) in ("LITERAL", "NOT_LITERAL"):
                spans.add((value, value + 1))
            elif str(kind) == "RANGE" and str(members[0][0]) != "NEGATE":
                spans.add((value[0], value[1] + 1))
    named = CharSet.spanning(spans)
    if not ignores_case:
        return named
    other_cases = (chr(letter).swapcase() for letter in named)
    return named | CharSet.of("".join(other for other in other_cases if len(other) == 1))


@lru_cache(maxsize=4)
def _spelled_out(alphabet: CharSet) -> str:
    return text_of(np.concatenate([np.arange(0), *(np.arange(*span) for span in alphabet.spans)]))


def _letters(op: Any, argument: Any, flags: int, alphabet: CharSet) -> CharSet:
    if str(op) == "LITERAL" and not flags & re.IGNORECASE:
        return CharSet.of([argument]) & alphabet
    state = _parser.State()
    state.flags = flags & _CLASS_FLAGS
    run = (
        _constants.MAX_REPEAT,
        (1, _constants.MAXREPEAT, _parser.SubPattern(state, [(op, argument)])),
    )
    text = _spelled_out(alphabet)
    runs = _compiler.compile(_parser.SubPattern(state, [run])).finditer(text)
    return (
        CharSet.spanning((ord(text[m.start()]), ord(text[m.end() - 1]) + 1) for m in runs)
        & alphabet
    )


class _Translator:
    def __init__(self, pattern: Pattern, alphabet: CharSet, narrow: bool) -> None:
        self._pattern, self._narrow = pattern, narrow
        self._alphabet = alphabet
        self._classes: dict[tuple[object, ...], CharSet] = {}
        self._anchors: dict[tuple[str, int], Expression] = {}
        items = list(_items(pattern.tree))
        self._recalled = {group for op, group in items if op == "GROUPREF"}
        self._tested = {argument[0] for op, argument in items if op == "GROUPREF_EXISTS"}
        self._values: dict[int, list[str]] = {}

    def sequence(self, items: Any, flags: int) -> Expression:
        parts = [self._item(op, argument, flags) for op, argument in items]
        return parts[0] if len(parts) == 1 else Concat(tuple(parts))

    def _item(self, op: Any, argument: Any, flags: int) -> Expression:
        match str(op):
            case name if name in _CLASSES:
                return self._class(op, argument, flags)
            case "BRANCH":
                return Choice(tuple([self.sequence(option, flags) for option in argument[1]]))
            case "SUBPATTERN":
                group, added, removed, items = argument
                inner = _compiler._combine_flags(flags, added, removed)
                return self._group(group, items, inner)
            case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT" as name:
                least, most, items = argument
                most = None if most == _constants.MAXREPEAT else int(most)
                limits.check_repeat(max(least, most or 0))
                repeat = Repeat(self.sequence(items, flags), least, most, name == "MIN_REPEAT")
                return self._possessive(repeat) if name == "POSSESSIVE_REPEAT" else repeat
            case "ASSERT" | "ASSERT_NOT" as name:
                return self._look(argument[1], flags, argument[0] > 0, name == "ASSERT")
            case "AT":
                if (key := (str(argument), flags)) not in self._anchors:
                    self._anchors[key] = self._anchor(*key)
                return self._anchors[key]
            case "GROUPREF":
                return self._recall(argument, self._values[argument], flags)
            case "GROUPREF_EXISTS":
                group, then, otherwise = argument
                matched = Concat((Recall(group, _UNSET, False), self.sequence(then, flags)))
                unmatched = Concat((Recall(group, _UNSET), self.sequence(otherwise or [], flags)))
                return Choice((matched, unmatched))
            case "FAILURE":
                return CharSet()
            case "ATOMIC_GROUP":
                inner_expression = self.sequence(argument, flags)
                if isinstance(inner_expression, Repeat) and not inner_expression.lazy:
                    return self._possessive(inner_expression)
                if len(set(argument.getwidth())) == 1 and not self._holds_groups(argument):
                    return inner_expression
        raise self._refusal("an atomic group of varying length", r"\(\?>", "write (?:...) instead")

    def _class(self, op: Any, argument: Any, flags: int) -> CharSet:
        key = str(op), tuple(argument) if str(op) == "IN" else argument, flags
        if key not in self._classes:
            self._classes[key] = _letters(op, argument, flags, self._alphabet)
        return self._classes[key]

    def _text(self, text: str, flags: int) -> list[Expression]:
        return [self._class(_constants.LITERAL, ord(character), flags) for character in text]

    def _recall(self, group: int, values: list[str], flags: int) -> Expression:
        """The group's text again, found by halving its possible values."""
        halves = values[: len(values) // 2], values[len(values) // 2 :]
        if len(values) > 1:
            rest: list[Expression] = [Choice(tuple(self._recall(group, h, flags) for h in halves))]
        else:
            rest = self._text("".join(values), flags)
        return Concat((Recall(group, frozenset(values)), *rest))

    def _possessive(self, repeat: Repeat) -> Expression:
        if not isinstance(repeat.body, CharSet):
            raise self._refusal(
                "a possessive repeat of more than one character",
                r"\)(?:[*+?]|\{[\d,]*\})\+|\(\?>",
                "write an ordinary repeat instead",
            )
        stopped = Concat((repeat, Look(repeat.body, ahead=True, positive=False)))
        if repeat.most is None:
            return stopped
        return Choice((Repeat(repeat.body, repeat.most, repeat.most), stopped))

    def _holds_groups(self, items: Any) -> bool:
        used = self._recalled | self._tested
        return any(op == "SUBPATTERN" and inner[0] in used for op, inner in _items(items))

    def _look(self, items: Any, flags: int, ahead: bool, positive: bool) -> Look:
        recalls = any(op.startswith("GROUPREF") for op, _ in _items(items))
        if self._holds_groups(items) or (recalls and not ahead):
            raise self._refusal(
                "a back-reference into a look-around, or from a look-behind",
                r"\(\?<?[=!]",
                "move the group out of the look-around",
            )
        if not ahead and len(set(items.getwidth())) > 1:
            raise InputError(
                "bad pattern: a look-behind must have a fixed width",
                "write one look-behind for each width",
                place=self._find(r"\(\?<[=!]"),
            )
        return Look(self.sequence(items, flags), ahead, positive)

    def _anchor(self, name: str, flags: int) -> Expression:
        anything, line_break = self._alphabet, CharSet.of("\n") & self._alphabet
        if name in _OPENERS + _CLOSERS:
            ahead = name in _CLOSERS
            if name.endswith("STRING"):
                return Look(anything, ahead, positive=False)
            if flags & re.MULTILINE:
                return Look(anything - line_break, ahead, positive=False)
            edge = Look(anything, ahead, positive=False)
            return Look(Concat((Repeat(line_break, 0, 1), edge)), True, True) if ahead else edge
        word = self._class(_constants.IN, [(_constants.CATEGORY, _constants.CATEGORY_WORD)], flags)
        changes = name == "AT_BOUNDARY"
        boundary = Choice(
            tuple(
                Concat((Look(word, False, before), Look(word, True, before != changes)))
                for before in (True, False)
            )
        )
        if changes or re.fullmatch(r"\B", ""):
            return boundary
        # Before Python 3.14, \B does not match in the empty word.
        return Concat((boundary, Choice((Look(anything, True, True), Look(anything, False, True)))))

    def _group(self, group: int | None, items: Any, flags: int) -> Expression:
        body = self.sequence(items, flags)
        if group is None:
            return body
        if group not in self._recalled:
            return Concat((body, Capture(group, ""))) if group in self._tested else body
        reference = rf"\\{group}|\(\?P="
        if self._holds_groups(items) or any(
            op.startswith(("AT", "ASSERT", "GROUPREF", "POSSESSIVE")) for op, _ in _items(items)
        ):
            raise self._refusal(
                f"a back-reference to group {group}, which holds anchors or references,",
                reference,
                "move those out of the group",
            )
        values = few_words(dfa := pattern_automaton(body, self._alphabet))
        if values is None and self._narrow:
            values = _some_words(dfa)
            notes.warning(
                "the group in %s is only spelled as %s", quoted(self._pattern.text), listed(values)
            )
        if values is None:
            raise self._refusal(
                f"a back-reference to a group with over {limits.GROUP_VALUES:,} values",
                reference,
                f"shorten group {group}, or narrow it with --alphabet",
            )
        self._values[group] = values
        return Choice(tuple(Concat((*self._text(v, 0), Capture(group, v))) for v in values))

    def _find(self, pattern: str) -> Place:
        found = re.search(pattern, self._pattern.text)
        return Place(self._pattern.text, found.start() if found else 0)

    def _refusal(self, what: str, where: str, remedy: str) -> InputError:
        return InputError(f"{what} is not supported", remedy, place=self._find(where))


def _some_words(automaton: Automaton) -> list[str]:
    """A few of the shortest that are not empty, of letters and digits where it has those."""
    level, seen = {0: [""]}, {0}
    while not (
        found := [w for s, own in level.items() if automaton.accepting[s] for w in own if w]
    ):
        longer: dict[int, list[str]] = {}
        for state, words in level.items():
            for target, letters in automaton.moves(state).items():
                plain = letters & CharSet((65, 91)) or letters
                if target not in seen or automaton.accepting[target]:
                    longer[target] = [word + chr(c) for word in words[:2] for c in islice(plain, 2)]
        level = longer
        seen.update(level)
    return found[:4]


def few_words(automaton: Automaton) -> list[str] | None:
    """All the words, longest first as a greedy match would try them; None if they are many."""
    words: list[str] = []
    level = [("", 0)]
    while level:
        words += [word for word, state in level if automaton.accepting[state]]
        longer = (
            (word + chr(letter), target)
            for word, state in level
            for target, letters in automaton.moves(state).items()
            for letter in letters
        )
        level = list(islice(longer, limits.GROUP_VALUES + 1))
        if len(words) + len(level) > limits.GROUP_VALUES:
            return None
    return words[::-1]
