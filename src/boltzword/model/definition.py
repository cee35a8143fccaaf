"""A language with its letters: membership, set operations, and its cached normal forms."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from boltzword.errors import InputError
from boltzword.model.automaton import Automaton
from boltzword.model.charset import ANY_LETTER, code_points
from boltzword.model.letters import Characters, Letters
from boltzword.model.lexicon import Lexicon
from boltzword.model.motifs import Motif, avoiding_all, containing_any
from boltzword.model.source import Filtered, Normal, Source, Union, normal, rule_names


@dataclass(frozen=True, eq=False)
class Definition:
    source: Source
    letters: Letters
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
                return Definition(self.source & sieve, letters)
            case Filtered(inner, earlier):
                return Definition(Filtered(inner, earlier & sieve), letters)
        return Definition(Filtered(self.source, sieve), letters)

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
        raise InputError(
            "these languages have different letters: one is a grammar whose letters are its tokens",
            "combine it with a grammar that has the same tokens, or use avoiding and containing",
        )
