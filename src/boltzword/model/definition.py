"""A language with its letters: membership, set operations, and its cached normal forms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Protocol

from boltzword.compiled import Array
from boltzword.errors import InputError
from boltzword.model.automaton import Automaton
from boltzword.model.charset import ANY_LETTER, code_points
from boltzword.model.grammar import Grammar
from boltzword.model.letters import Characters, Letters
from boltzword.model.lexicon import Lexicon
from boltzword.model.motifs import Motif, avoiding_all, containing_any
from boltzword.model.neighbours import without_fused_pairs
from boltzword.model.normal import trimmed
from boltzword.model.source import Filtered, Normal, Source, Union, normal, rule_names
from boltzword.model.tokens import Tokens


@dataclass(frozen=True)
class Defaults:
    """What a file itself asks for. Its targets hold on average, unless a tolerance is given."""

    size: str | None = None
    targets: Mapping[str, int | Fraction] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)


class Sieve(Protocol):
    """A further condition on words, which samplers meet by rejection and nothing else sees."""

    @property
    def remedies(self) -> tuple[str, ...]: ...

    def failures(self, letters: Array, ends: Array) -> Array:
        """For each word, how far it went before it failed, or -1."""


@dataclass(frozen=True, eq=False)
class Definition:
    source: Source
    letters: Letters
    defaults: Defaults = Defaults()
    sieve: Sieve | None = None
    _normals: dict[frozenset[str], Normal] = field(default_factory=dict, repr=False)

    @cached_property
    def rule_names(self) -> tuple[str, ...]:
        return rule_names(self.source)

    def normal(self, kept: frozenset[str] = frozenset()) -> Normal:
        if kept not in self._normals:
            self._normals[kept] = normal(self.source, kept)
        return self._normals[kept]

    @property
    def automaton(self) -> Automaton | None:
        """The minimal DFA, if the language is known to be regular."""
        body = self.normal().body
        return body if isinstance(body, Automaton) else None

    @cached_property
    def spellable(self) -> "Definition":
        """Without the words in which two tokens would always fuse, unless that leaves none."""
        if not isinstance(self.letters, Tokens):
            return self
        grammar = (
            trimmed(self.source) if isinstance(self.source, Grammar) else self.normal().grammar
        )
        if grammar.is_empty or not (sieve := without_fused_pairs(grammar, self.letters)):
            return self
        narrower = self._filtered(sieve, self.letters)
        return self if narrower.normal().grammar.is_empty else narrower

    def has(self, word: str) -> bool:
        if self.automaton and isinstance(self.letters, Characters):
            return self.automaton.accepts(code_points(word))
        form = self.normal()
        return not form.grammar.is_empty and bool(
            form.parser.parse(self.letters.lattice(word)).ways
        )

    def avoiding(self, motifs: Sequence[Motif]) -> "Definition":
        return self._filtered(avoiding_all(motifs, ANY_LETTER), self.letters)

    def containing(self, motif: Motif) -> "Definition":
        return self._filtered(containing_any([motif], ANY_LETTER), self.letters)

    def __and__(self, other: "Definition") -> "Definition":
        letters = self._common_letters(other)
        # The side that is filtered keeps its rules, so a grammar goes there.
        for kept, sieve in sorted(
            [(self, other), (other, self)], key=lambda p: not p[0].rule_names
        ):
            if sieve.automaton:
                return kept._filtered(sieve.automaton, letters)
        raise InputError(
            "& needs one regular side: two grammars' common words may have no grammar",
            "write one side as a regex",
        )

    def __sub__(self, other: "Definition") -> "Definition":
        letters = self._common_letters(other)
        if not other.automaton:
            raise InputError(
                "- needs a regular right side: what a grammar leaves out may have no grammar",
                "write the right side as a regex",
            )
        return self._filtered(other.automaton.complement(), letters)

    def __or__(self, other: "Definition") -> "Definition":
        letters = self._common_letters(other)
        if isinstance(self.source, Automaton) and isinstance(other.source, Automaton):
            return Definition(self.source | other.source, letters)
        return Definition(Union(self.source, other.source), letters)

    def _filtered(self, sieve: Automaton, letters: Letters) -> "Definition":
        match self.source:
            case Automaton():
                return Definition(self.source & sieve, letters, self.defaults)
            case Filtered(inner, earlier):
                return Definition(Filtered(inner, earlier & sieve), letters, self.defaults)
        return Definition(Filtered(self.source, sieve), letters, self.defaults)

    def _common_letters(self, other: "Definition") -> Letters:
        ours, theirs = self.letters, other.letters
        if isinstance(ours, Characters) and isinstance(theirs, Characters):
            return Characters(ours.known | theirs.known, {**theirs.names, **ours.names})
        if isinstance(ours, Lexicon) and isinstance(theirs, Lexicon):
            tokens = [
                [(t.name, t.pattern, t.ignored) for t in side.tokens] for side in (ours, theirs)
            ]
            if tokens[0] == tokens[1]:
                return Lexicon(ours.tokens, ours.contexts | theirs.contexts)
        if ours == theirs:
            return ours
        raise InputError(
            "these languages have different letters: one is a grammar whose letters are its tokens",
            "combine it with a grammar that has the same tokens, or use avoiding and containing",
        )
