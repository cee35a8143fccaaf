"""The alphabet: the characters that words may hold."""

import re

from boltzword.errors import InputError, notes
from boltzword.formats.regex import class_letters
from boltzword.model.charset import ASCII, PRINTABLE, UNICODE, CharSet

_SWAMPING = 50_000


def read_alphabet(text: str | None) -> CharSet | None:
    if text is None:
        return None
    if not isinstance(text, str) or not text:
        raise InputError(
            f"{text!r} is no alphabet",
            "give ascii, unicode, a class such as [a-z], or the characters themselves",
        )
    if text.lower() in ("ascii", "unicode"):
        return ASCII if text.lower() == "ascii" else UNICODE
    if re.fullmatch(r"\[.+\]", text, re.DOTALL) and (letters := class_letters(text, UNICODE)):
        return letters
    return CharSet.of(text) & UNICODE


def default_alphabet(named: CharSet) -> CharSet:
    if len(named) > _SWAMPING:
        notes.info(
            "%s characters are named, so few in the output will be ASCII; try --alphabet ascii",
            f"{len(named):,}",
        )
    return (PRINTABLE | named) & UNICODE
