"""The tokens of a grammar with a lexer: their names, their texts, and what can part two of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from boltzword.compiled import ints
from boltzword.model.automaton import Automaton, everything
from boltzword.model.charset import CharSet, code_points, text_of
from boltzword.model.chart import Lattice
from boltzword.model.reading import spellings

# A tab or a line break that only the white space names should not turn up inside strings.
_CONTROLS = CharSet((0, 0x20, 0x7F, 0xA0))


@dataclass(frozen=True, eq=False)
class Token:
    """`reading` is the token's own match (see `reading`), and `text` its literal text, if any.

    It is spelled as one of its `preferred` texts, and with its `usual` characters, if it can be.
    `keywords` are the literal tokens that this one's matches are turned into.
    """

    name: str
    text: str | None
    pattern: str
    reading: Automaton
    ignored: bool
    usual: CharSet
    preferred: Automaton | None = None
    keywords: frozenset[int] = frozenset()


def usual_characters(alphabet: CharSet | None, allowed: CharSet, named: CharSet) -> CharSet:
    return alphabet or (allowed - (_CONTROLS - named))


@dataclass(frozen=True, eq=False)
class Tokens(ABC):
    """Tokens that share a name are one letter, which has the number of the first of them."""

    tokens: tuple[Token, ...]

    @cached_property
    @abstractmethod
    def readings(self) -> list[Automaton]:
        """Each token's reading, less what its rivals would claim."""

    @abstractmethod
    def lattice(self, text: str) -> Lattice:
        """The ways to cut a text into letters."""

    @cached_property
    def letter_of(self) -> list[int]:
        first: dict[tuple[str, bool], int] = {}
        return [first.setdefault((t.name, t.ignored), i) for i, t in enumerate(self.tokens)]

    @cached_property
    def known(self) -> CharSet:
        return CharSet.of(i for i in self.letter_of if not self.tokens[i].ignored)

    @cached_property
    def names(self) -> dict[str, int]:
        """The letter that each name, literal text or quoted literal text stands for."""
        tokens = [(letter, self.tokens[letter]) for letter in self.known]
        names = {q + t.text + q: letter for q in ("'", '"', "") for letter, t in tokens if t.text}
        return names | {token.name: letter for letter, token in tokens}

    def name(self, letter: int) -> str:
        token = self.tokens[letter]
        return token.text if token.text and self.names[token.text] == letter else token.name

    def text(self, letter: int) -> str:
        return self.tokens[letter].text or ""

    def show(self, letters: Sequence[int]) -> str:
        return " ".join(map(self.name, letters))

    def mode_of(self, token: int) -> int:
        return 0

    def openers(self, letter: int) -> list[int]:
        """The tokens that the letter's text can begin with."""
        return [token for token, own in enumerate(self.letter_of) if own == letter]

    def can_separate(self, token: int) -> bool:
        return self.tokens[token].ignored

    @cached_property
    def separators(self) -> list[tuple[int, str]]:
        """Ignored tokens with a short text for each, the plainest first."""
        found = []
        for index, token in enumerate(self.tokens):
            if self.can_separate(index) and not (texts := _texts(token, token.reading)).is_empty:
                plain = [text for text in " \n" if texts.accepts(code_points(text))]
                found += [(index, text) for text in plain or [_shortest(texts)]]
        return sorted(found, key=lambda pair: (pair[1] != " ", len(pair[1])))

    @cached_property
    def spellings(self) -> list[Automaton]:
        """The texts that each token is spelled from."""
        return list(map(_texts, self.tokens, self.readings))

    @property
    def characters(self) -> CharSet:
        """What spelled words can hold. Later separators serve only where the first is swallowed."""
        texts = [own for i, own in enumerate(self.spellings) if not self.can_separate(i)]
        last = CharSet.union(t.classes[c] for t in texts for c in t.label[t.accepting[t.target]])
        separators = [text for _, text in self.separators]
        if separators and ord(separators[0][0]) not in last:
            del separators[1:]
        return CharSet.union([CharSet.of("".join(separators)), *(t.letters for t in texts)])


def _texts(token: Token, reading: Automaton) -> Automaton:
    texts = spellings(reading)
    if token.preferred and not (preferred := texts & token.preferred).is_empty:
        return preferred
    usual = texts & everything(token.usual) if texts.letters - token.usual else texts
    return texts if usual.is_empty else usual


def _shortest(automaton: Automaton) -> str:
    paths: dict[int, tuple[int, ...]] = {0: ()}
    order = [0]
    for state in order:
        if automaton.accepting[state]:
            break
        for target, letters in automaton.moves(state).items():
            if target not in paths:
                paths[target] = (*paths[state], letters.first)
                order.append(target)
    return text_of(ints(paths[state]))
