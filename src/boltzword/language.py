"""The public `Language`, and the functions that make one."""

import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping

import numpy as np

from boltzword import formats, limits
from boltzword.counting import exact
from boltzword.counting.frequencies import frequencies
from boltzword.drawing import listing
from boltzword.drawing.batches import Scribe
from boltzword.errors import InputError
from boltzword.formats import regex as patterns
from boltzword.formats.alphabet import default_alphabet, read_alphabet
from boltzword.formats.decoding import read_file
from boltzword.formats.options import Options, read_spell
from boltzword.formats.triples import read_triples
from boltzword.model.definition import Definition
from boltzword.model.letters import Characters
from boltzword.model.threads import pattern_automaton
from boltzword.planner import choose
from boltzword.report import Plan, Survey, plan_of
from boltzword.request import (
    AMBIGUITY,
    METHODS,
    AmountLike,
    Request,
    SizeLike,
    TargetLike,
    read_choice,
    read_count,
    read_request,
    read_seconds,
    read_size,
)
from boltzword.sampler import Sampler, report_ambiguity
from boltzword.system.keys import read_motif
from boltzword.system.problem import Problem, posed, posed_for_drawing
from boltzword.system.window import Window
from boltzword.tuning.feasibility import feasible_region
from boltzword.tuning.refusals import no_such_size
from boltzword.tuning.tune import Tuning, tune

Targets = Mapping[str, TargetLike] | None
Spell = Mapping[str, str] | None


class Language:
    """A set of words. Made by `regex`, `grammar`, `load` and `automaton`; never changed."""

    def __init__(self, definition: Definition) -> None:
        self._definition = definition

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and self._definition.has(word)

    def __and__(self, other: "Language") -> "Language":
        return Language(self._definition & _definition_of(other))

    def __or__(self, other: "Language") -> "Language":
        return Language(self._definition | _definition_of(other))

    def __sub__(self, other: "Language") -> "Language":
        return Language(self._definition - _definition_of(other))

    def avoiding(self, *motifs: str) -> "Language":
        """The words that hold none of these substrings."""
        read = [read_motif(motif, self._definition.letters) for motif in motifs]
        return Language(self._definition.avoiding(read)) if motifs else self

    def containing(self, *motifs: str) -> "Language":
        """The words that hold each of these substrings."""
        definition = self._definition
        for motif in motifs:
            definition = definition.containing(read_motif(motif, definition.letters))
        return Language(definition)

    def count(self, size: SizeLike, targets: Targets = None, *, ambiguity: str = "warn") -> int:
        """The exact number of words. An ambiguous grammar counts derivations, unless corrected."""
        mode = read_choice(ambiguity, AMBIGUITY, "ambiguity")
        problem = posed(self._definition, read_request(low_high := read_size(size), targets))
        return _count(problem, Window.of(problem.request, *low_high), mode)

    def words(self, size: int) -> Iterator[str]:
        """Every word of this size, once each, lazily and in a fixed order."""
        size = read_count(size, "the size")
        return _words(posed(self._definition, read_request(size)), size)

    def frequencies(
        self, size: int, *, weights: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """Each letter's expected share among the words of this size. The shares add up to 1."""
        size = read_count(size, "the size")
        return _frequencies(posed(self._definition, read_request(size, weights=weights)), size)

    def tune(self, size: SizeLike, targets: Targets, *, method: str = "auto") -> Tuning:
        """Weights that meet the targets on average: "expectation", "asymptotic" or "exact"."""
        request = read_request(read_size(size), targets, average=True)
        return tune(posed(self._definition, request), read_choice(method, METHODS, "method"))

    def sampler(
        self,
        size: SizeLike | None = None,
        targets: Targets = None,
        *,
        tolerance: AmountLike = 0,
        tolerance_exponent: float = 0,
        average: bool = False,
        weights: Mapping[str, float] | None = None,
        engine: str = "auto",
        ambiguity: str = "warn",
        max_seconds: float = limits.MAX_SECONDS,
    ) -> Sampler:
        """A sampler of the words with this size and these targets. All analysis happens here."""
        request = read_request(
            size,
            targets,
            tolerance=tolerance,
            tolerance_exponent=tolerance_exponent,
            average=average,
            weights=weights,
        )
        mode = read_choice(ambiguity, AMBIGUITY, "ambiguity")
        problem = posed_for_drawing(self._definition, request, targets is not None)
        deadline = limits.Deadline(read_seconds(max_seconds))
        return Sampler(problem, choose(problem, engine, deadline), mode, deadline)

    def __repr__(self) -> str:
        rules = len(self._definition.rule_names)
        return f"<Language of a grammar with {rules} rule(s)>" if rules else "<Language, regular>"


def regex(pattern: str | re.Pattern[str], *, alphabet: str | None = None) -> Language:
    """The strings over the alphabet that `re.fullmatch` accepts."""
    text, flags = (
        (pattern.pattern, pattern.flags) if isinstance(pattern, re.Pattern) else (pattern, 0)
    )
    parsed = patterns.parse(_text(text, "pattern"), flags)
    letters = read_alphabet(alphabet) or default_alphabet(parsed.named)
    dfa = pattern_automaton(parsed.expression(letters, whole=True), letters)
    return Language(Definition(dfa, Characters(dfa.letters | (parsed.named & letters))))


def grammar(
    text: str,
    *,
    format: str | None = None,
    start: str | None = None,
    alphabet: str | None = None,
    spell: Spell = None,
) -> Language:
    """The language of a grammar. Its format is detected unless it is given.

    `spell` gives patterns for tokens, or for symbols that the grammar leaves open.
    """
    return _read(_text(text, "grammar"), None, format, start, alphabet, spell)


def load(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    start: str | None = None,
    alphabet: str | None = None,
    spell: Spell = None,
) -> Language:
    """The language of the grammar in a file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a path is needed, not {type(path).__name__}")
    return _read(read_file(path), os.fspath(path), format, start, alphabet, spell)


def automaton(
    transitions: Iterable[tuple[Hashable, str, Hashable]],
    *,
    start: Hashable,
    accepting: Iterable[Hashable],
) -> Language:
    """The language of (state, letter, state) triples, deterministic or not."""
    return Language(Definition(*read_triples(transitions, start, accepting)))


def problem_of(language: Language, request: Request) -> Problem:
    return posed(language._definition, request)


def explained(
    language: Language,
    request: Request,
    engine: str,
    ambiguity: str,
    max_seconds: float,
    natural: bool = False,
) -> Plan | Survey:
    """For the command line: the plan, even of a request that is too slow to run.

    With no size, a language of endless sizes gets only its hypotheses.
    """
    mode = read_choice(ambiguity, AMBIGUITY, "ambiguity")
    problem = posed_for_drawing(language._definition, request, natural or bool(request.targets))
    request = problem.request
    if (
        request.size is None
        and not request.keys
        and not (problem.system and problem.system.is_finite)
    ):
        return Survey(problem)
    deadline = limits.Deadline(read_seconds(max_seconds))
    choice = choose(problem, engine, deadline)
    if choice.refusal or (choice.option.setup > 1 and mode != "correct"):
        return plan_of(problem, choice, problem.normal.verdict, 1.0, choice.option.per_word)
    return Sampler(problem, choice, "allow" if mode == "warn" else mode, deadline).plan


def _read(
    text: str,
    file: str | None,
    format: str | None,
    start: str | None,
    alphabet: str | None,
    spell: Spell,
) -> Language:
    rule = None if start is None else _text(start, "start rule")
    options = Options(rule, read_alphabet(alphabet), read_spell(spell))
    return Language(formats.read_grammar(text, file, format, options))


def _text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"the {what} must be a str, not {type(value).__name__}")
    return value


def _definition_of(other: object) -> Definition:
    if not isinstance(other, Language):
        raise InputError(
            f"a Language combines with another, not with {type(other).__name__}",
            "make one with bw.regex or bw.grammar",
        )
    return other._definition


def _count(problem: Problem, window: Window, mode: str) -> int:
    if problem.system is None:
        return 0
    if mode != "allow":
        verdict = problem.normal.verdict
        report_ambiguity(verdict, problem, mode, "this counts derivations, not words")
        if mode == "correct" and not verdict.unambiguous:
            return listing.count_words(problem, window, limits.Deadline(limits.LISTING_SECONDS))
    return exact.count(problem.system, window)


def _words(problem: Problem, size: int) -> Iterator[str]:
    scribe, done = Scribe(problem.letters), 0
    for letters in listing.letters_of_size(problem, size):
        numbers = np.arange(done, done := done + len(letters))
        texts, spelled = scribe.texts(letters, np.zeros(2, np.uint64), numbers, 0 * numbers)
        yield from (text for text, has_text in zip(texts, spelled, strict=True) if has_text)


def _frequencies(problem: Problem, size: int) -> dict[str, float]:
    region = feasible_region(problem, limits.Deadline())
    report_ambiguity(problem.normal.verdict, problem, "warn", "these are shares among derivations")
    if (shares := frequencies(region.system, size, problem.fixed_theta)) is None:
        raise no_such_size(problem.request, region.sizes)
    of_letter = dict.fromkeys(problem.letters.known, 0.0)
    of_letter |= {letter: share for letters, share in shares.items() for letter in letters}
    return {
        problem.letters.name(letter): share
        for letter, share in of_letter.items()
        if letter in problem.letters.known
    }
