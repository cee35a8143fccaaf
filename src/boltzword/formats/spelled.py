"""`--spell` on a token: the texts to prefer, and a pattern that admits them."""

from boltzword.errors import InputError, Place
from boltzword.formats.regex import Pattern
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet
from boltzword.model.expression import Choice, Expression, leaves
from boltzword.model.threads import pattern_automaton


def texts_of(spelling: Pattern, alphabet: CharSet) -> Automaton:
    return pattern_automaton(spelling.expression(alphabet, whole=True), alphabet)


def is_silent(spelling: Pattern | None) -> bool:
    """An empty pattern takes the token out of the words."""
    return spelling is not None and not spelling.text


def overridden(
    pattern: Expression, spelling: Pattern | None, alphabet: CharSet, plain: bool = False
) -> tuple[Expression, Automaton | None]:
    """The token's own pattern stays, so that its neighbours are still kept from fusing with it.

    With `plain`, the pattern must be free of look-around.
    """
    if spelling is None or is_silent(spelling):
        return pattern, None
    texts, given = texts_of(spelling, alphabet), spelling.expression(alphabet, whole=True)
    if (texts - pattern_automaton(pattern, alphabet)).is_empty:
        return pattern, texts
    if plain and not all(isinstance(leaf, CharSet) for leaf in leaves(given)):
        raise InputError(
            "this spelling lies outside its token's rule, so it cannot have anchors or look-around",
            "write it without them",
            place=Place(spelling.text),
        )
    return Choice((given, pattern)), texts
