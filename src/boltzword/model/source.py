"""A language as it was defined, and the normal form in which it is counted and sampled."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from boltzword.model.ambiguity import Verdict, searched
from boltzword.model.automaton import Automaton
from boltzword.model.chart import Parser
from boltzword.model.grammar import Draft, Grammar, Role
from boltzword.model.lr import is_lr1
from boltzword.model.normal import acyclic, trimmed
from boltzword.model.product import product
from boltzword.model.regular import folded, state_rules


@dataclass(frozen=True, eq=False)
class Filtered:
    """The words of `inner` that the automaton accepts."""

    inner: "Source"
    automaton: Automaton


@dataclass(frozen=True, eq=False)
class Union:
    left: "Source"
    right: "Source"


Source: TypeAlias = Automaton | Grammar | Filtered | Union


@dataclass(frozen=True, eq=False)
class Normal:
    """A minimal DFA, or a trimmed grammar without cycles.

    `folds` are the grammars that the DFA replaced. `proofs` are other ways to show that the
    grammar is unambiguous: it is, if every grammar in one of the tuples is.
    """

    body: Automaton | Grammar
    folds: tuple[Grammar, ...] = ()
    proofs: tuple[tuple[Grammar, ...], ...] = field(default=((),))

    @cached_property
    def grammar(self) -> Grammar:
        if isinstance(self.body, Grammar):
            return self.body
        draft = Draft()
        start = draft.add(state_rules(self.body, draft), Role(folds=self.folds))
        return trimmed(draft.finish(start))

    @cached_property
    def parser(self) -> Parser:
        return Parser(self.grammar)

    @cached_property
    def verdict(self) -> Verdict:
        if isinstance(self.body, Automaton):
            return Verdict(True, "regular, sampled from its minimal DFA")
        if () in self.proofs:
            return Verdict(True, "a term can be read in one way only")
        if self.body.is_empty or any(all(map(is_lr1, proof)) for proof in self.proofs):
            return Verdict(True, "free of LR(1) conflicts")
        return searched(self.parser)


def normal(source: Source, kept: frozenset[str] = frozenset()) -> Normal:
    """The normal form in which uses of the `kept` rules can still be counted."""
    match source:
        case Automaton():
            return Normal(source)
        case Grammar(is_proved=True):
            return Normal(trimmed(source))
        case Grammar():
            written = trimmed(source)
            body = folded(written, kept)
            if isinstance(body, Automaton):
                return Normal(body, (written,))
            body = acyclic(body)
            return Normal(body, proofs=((written,), (body,)))
        case Filtered(inner, automaton):
            return _filtered(normal(inner, kept), automaton)
        case Union(left, right):
            return _united(normal(left, kept), normal(right, kept))


def rule_names(source: Source) -> tuple[str, ...]:
    match source:
        case Automaton():
            return ()
        case Grammar():
            return tuple(dict.fromkeys(role.name for role in source.roles if role.name))
        case Filtered(inner):
            return rule_names(inner)
        case Union(left, right):
            return tuple(dict.fromkeys(rule_names(left) + rule_names(right)))


def _filtered(inner: Normal, automaton: Automaton) -> Normal:
    if isinstance(inner.body, Automaton):
        return Normal(inner.body & automaton, inner.folds)
    body = product(inner.body, automaton)
    return Normal(body, proofs=(*inner.proofs, (body,)))


def _united(left: Normal, right: Normal) -> Normal:
    if isinstance(left.body, Automaton):
        if isinstance(right.body, Automaton):
            return Normal(left.body | right.body, left.folds + right.folds)
        left, right = right, left
    proofs: tuple[tuple[Grammar, ...], ...] = ()
    if isinstance(right.body, Automaton):
        # The regular side gives up no word, so the other must, or shared words would count twice.
        left = _filtered(left, right.body.complement())
        proofs = left.proofs
    draft = Draft()
    starts = [(draft.include(side.grammar),) for side in (left, right)]
    body = trimmed(draft.finish(draft.add(starts)))
    return Normal(body, proofs=(*proofs, (body,)))
