"""Gathering a vocabulary, for the notations whose letters are fixed words or constructors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from boltzword import limits
from boltzword.errors import InputError, LimitError, Place, listed, quoted
from boltzword.formats.options import Options
from boltzword.model.charset import CharSet
from boltzword.model.definition import Defaults, Definition
from boltzword.model.expression import Concat, Expression, Repeat
from boltzword.model.grammar import Grammar, lowered
from boltzword.model.normal import trimmed, unit_cycles
from boltzword.model.vocabulary import PUNCTUATION, Vocabulary

_OPEN, _CLOSE, _OPEN_LIST, _CLOSE_LIST, _COMMA = (CharSet.of([i]) for i in range(len(PUNCTUATION)))


class Words:
    def __init__(self, gap: str = "", is_terms: bool = False) -> None:
        self._gap, self._is_terms = gap, is_terms
        self._letters = {text: (i, 0) for i, text in enumerate(PUNCTUATION * is_terms)}

    def letter(self, text: str, size: int = 1, place: Place | None = None) -> CharSet:
        if size > limits.REPEAT:
            raise LimitError(f"{quoted(text)} weighs over {limits.REPEAT:,}", "use smaller weights")
        letter, known = self._letters.setdefault(text, (len(self._letters), size))
        if known != size:
            raise InputError(
                f"{quoted(text)} has the size {known} elsewhere",
                "give each its own name",
                place=place,
            )
        return CharSet((letter, letter + 1))

    def term(self, head: CharSet | None, arguments: Sequence[Expression]) -> Expression:
        """Written `head(a, b)`, or `head` alone if it has no argument."""
        inner = [part for argument in arguments for part in (_COMMA, argument)][1:]
        return Concat((*([head] if head else ()), *([_OPEN, *inner, _CLOSE] if inner else ())))

    def list_of(self, item: Expression) -> Expression:
        items = Concat((item, Repeat(Concat((_COMMA, item)), 0, None)))
        return Concat((_OPEN_LIST, Repeat(items, 0, 1), _CLOSE_LIST))

    def definition(
        self,
        rules: Mapping[str, Expression],
        start: str,
        options: Options,
        defaults: Defaults | None = None,
    ) -> Definition:
        texts, sizes = tuple(self._letters), tuple(size for _, size in self._letters.values())
        allowed = None
        if alphabet := options.alphabet:
            fits = (not CharSet.of(text) - alphabet or text in PUNCTUATION for text in texts)
            allowed = CharSet.of(letter for letter, own in enumerate(fits) if own)
        grammar = lowered(rules, options.start or start, within=allowed)
        if 0 in sizes:
            _check_founded(trimmed(grammar), sizes)
        vocabulary = Vocabulary(texts, sizes, self._gap, self._is_terms)
        return Definition(
            replace(grammar, is_proved=self._is_terms), vocabulary, defaults or Defaults()
        )


def _check_founded(grammar: Grammar, sizes: tuple[int, ...]) -> None:
    rules = tuple(
        tuple(tuple(s for s in body if isinstance(s, int) or sizes[s.first]) for body in bodies)
        for bodies in grammar.rules
    )
    for cycle in unit_cycles(replace(grammar, rules=rules)):
        names = [name for head in sorted(cycle) if (name := grammar.roles[head].name)]
        raise InputError(
            f"{listed(map(quoted, names)) or 'a list'} can grow at no size, "
            "so one size has endless words",
            "give a weight above 0 to something that it repeats",
        )
