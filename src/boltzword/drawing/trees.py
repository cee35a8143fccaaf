"""Derivation trees, in the names of the user's rules."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from boltzword.compiled import Array
from boltzword.model.chart import Lattice, Parser
from boltzword.model.grammar import Grammar, Role
from boltzword.model.letters import Letters
from boltzword.model.normal import acyclic, trimmed
from boltzword.model.vocabulary import Vocabulary
from boltzword.system.system import Label, Labels

_Event = tuple[str, Role]
_LETTER, _CLOSE = ("letter", Role()), ("close", Role())


@dataclass(eq=False, slots=True)
class Tree:
    """A rule with its children in order, or a letter with none. `str` gives it in brackets."""

    label: str
    children: list["Tree"] = field(default_factory=list)
    is_letter: bool = False

    def _pieces(self) -> Iterator[str]:
        stack: list[Tree | None] = [self]
        while stack:
            node = stack.pop()
            if node is None:
                yield ")"
            elif node.is_letter:
                yield " " + json.dumps(node.label, ensure_ascii=not node.label.isprintable())
            else:
                yield " (" + "_".join(node.label.split())
                stack += None, *reversed(node.children)

    def __str__(self) -> str:
        return "".join(self._pieces())[1:]

    def __repr__(self) -> str:
        return f"Tree({self})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class TreeBuilder:
    """`root` is the role of the whole word, for a language that was folded into one DFA."""

    def __init__(self, labels: Labels, letters: Letters, root: Role) -> None:
        self._scripts = [_script(label) for label in labels.shapes]
        self._letters = letters
        self._root = root
        self._first_shown = (
            letters.known.first if isinstance(letters, Vocabulary) and letters.known else 0
        )
        self._parsers: dict[Grammar, Parser] = {}

    def tree(self, steps: Array, word: Array, parser: Parser | None = None) -> Tree:
        """From a derivation, or if there is none, from the parser's reading of the word."""
        events = self._events(steps.tolist()) if len(steps) else _parsed(parser, word) or iter(())
        forest = self._forest(iter([("open", self._root), *events, _CLOSE]), word)
        return forest[0] if len(forest) == 1 and not forest[0].is_letter else Tree("start", forest)

    def _events(self, steps: list[int]) -> Iterator[_Event]:
        """Each pending entry is the rest of a node's script, which pauses at each child."""
        pending = []
        for label in steps:
            pending.append(self._scripts[label][::-1])
            while pending:
                yield from pending[-1].pop()
                if pending[-1]:
                    break
                pending.pop()

    def _forest(self, events: Iterator[_Event], word: Array) -> list[Tree]:
        """Helpers add to their parent's children. What a DFA drew is parsed again."""
        letters, position = word.tolist(), 0
        top: list[Tree] = []
        children, stack = top, []
        for kind, role in events:
            if kind == "letter":
                if letters[position] >= self._first_shown:
                    children.append(Tree(self._letters.name(letters[position]), [], True))
                position += 1
            elif kind == "open":
                stack.append((role, children, len(children), position))
                if role.name and not role.folds:
                    children.append(Tree(role.name, children := []))
            else:
                role, children, count, begin = stack.pop()
                for grammar in role.folds:
                    if parsed := _parsed(self._parser(grammar), word[begin:position]):
                        children[count:] = self._forest(parsed, word[begin:position])
                        break
        return top

    def _parser(self, grammar: Grammar) -> Parser:
        if grammar not in self._parsers:
            self._parsers[grammar] = Parser(acyclic(trimmed(grammar)))
        return self._parsers[grammar]


def _script(label: Label) -> list[list[_Event]]:
    """The label's events before, between and after its children."""
    items = [item for segment in label.segments for item in (*[True] * len(segment), False)]
    marks = defaultdict(list)
    for position, role in label.marks:
        marks[position].append(("open", role) if role else _CLOSE)
    script = [[("open", label.role)]]
    for position, is_letter in enumerate(items):
        script[-1] += marks[position] + [_LETTER] * is_letter
        if not is_letter:
            script.append([])
    script[-2].append(_CLOSE)
    return script[:-1]


def _parsed(parser: Parser | None, word: Array) -> Iterator[_Event] | None:
    if parser is None or not (parse := parser.parse(Lattice.of(word))).ways:
        return None
    return ((kind, parser.grammar.roles[head]) for kind, head in parser.events(parse))
