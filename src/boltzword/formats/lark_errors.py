"""lark's complaints about a grammar, as errors with a place. lark itself gives few places."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from lark import UnexpectedInput
from lark.exceptions import LarkError, VisitError
from regex import error as RegexError

from boltzword import limits
from boltzword.errors import BoltzwordError, InputError, Place, printable, quoted, suggestion
from boltzword.formats import regex
from boltzword.formats.meta import syntax_error

REMEDY = 'a rule reads name: other "text" | TOKEN, and a token reads NAME: /pattern/'
_NOT_NAMES = r'"(?:\\.|[^"\\\n])*"|(?://|#)[^\n]*|/(?:\\.|[^/\\\n])+/'
_UNDEFINED = re.compile(r"'(\w+)' used but not defined|used but not defined: (\w+)")
_LONG_RANGE = re.compile(r'"(?:\\.|[^"\\\n])*"\s*\.\.')


def defined_names(document: Place) -> list[str]:
    return re.findall(r"^[ \t]*+[?!]*(\w+)[^:\n]*+:", document.text, re.MULTILINE)


def check_nesting(document: Place) -> None:
    """Before lark sees the text, since its time grows with the square of the depth."""
    limits.check_nesting(re.findall(rf"{_NOT_NAMES}|[][(){{}}]", document.text))


def place_of(document: Place, name: str, last: bool = False) -> Place:
    """Where a name first (or last) stands outside strings, patterns and comments."""
    matches = re.finditer(rf"{_NOT_NAMES}|\b({re.escape(name)})\b", document.text)
    offsets = [match.start() for match in matches if match[1]] or [0]
    return replace(document, offset=offsets[-1 if last else 0])


@contextmanager
def explained(documents: list[Place]) -> Iterator[None]:
    """`documents` holds the grammar, and gains each import just before lark parses it."""
    try:
        yield
    except (LarkError, re.error, RegexError, AssertionError, ValueError) as error:
        raise _translated(documents, error) from None


@contextmanager
def in_token(document: Place, name: str, written: str | None) -> Iterator[None]:
    """Move an error in a token's pattern to that token's place in the grammar."""
    try:
        yield
    except InputError as error:
        headline, _, _, *remedies = str(error).split("\n  ")
        place = place_of(document, name)
        if written and (offset := document.text.find(written)) >= 0:
            place = replace(document, offset=offset)
        cause = headline.rpartition(" (line")[0]
        raise InputError(f"in {printable(name)}: {cause}", *remedies, place=place) from None


def _translated(documents: list[Place], error: BaseException) -> BoltzwordError:
    while isinstance(error, VisitError):
        error = error.orig_exc
    if isinstance(error, RecursionError):
        return limits.too_deep()
    document, headline = documents[0], str(error).partition("\n")[0]
    for cause in (error, error.__context__):
        if isinstance(cause, UnexpectedInput):
            guess = headline.partition(", at line")[0] if cause is not error else ""
            is_useful = guess and not guess.startswith("Unexpected")
            return syntax_error(documents[-1], cause, guess.lower() if is_useful else REMEDY)
    if undefined := _UNDEFINED.search(headline):
        name = undefined[1] or undefined[2]
        return InputError(
            f"undefined {'token' if name.isupper() else 'rule'} {quoted(name)}",
            suggestion(name, defined_names(document), "names defined here"),
            place=place_of(document, name),
        )
    if isinstance(error, RegexError):
        # With the regex package at hand, lark gives that a bad pattern too.
        error = ValueError(headline := error.pattern.removeprefix("(?:").removesuffix(")"))
    if isinstance(error, ValueError):
        # lark reports a bad pattern by its text alone.
        with in_token(document, "a token", headline):
            regex.parse(str(error))
    if isinstance(error, AssertionError) and (found := _LONG_RANGE.search(document.text)):
        headline = "a range needs one character at each end"
        document = replace(document, offset=found.start())
    elif named := re.search(r"'(\w+)'|\((\w+)\)", headline):
        document = place_of(document, named[1] or named[2], last="more than once" in headline)
    elif literal := re.search(r"\((.+)\)$", headline):
        document = replace(document, offset=max(document.text.find(literal[1]), 0))
    return InputError(f"bad grammar: {printable(headline)}", REMEDY, place=document)
