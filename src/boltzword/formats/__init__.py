"""Readers: from a user's text to a language's definition and its letters."""

import re
from importlib import import_module
from pathlib import PurePath

from boltzword import limits
from boltzword.errors import InputError, Place
from boltzword.formats.decoding import cleaned
from boltzword.model.charset import CharSet
from boltzword.model.grammar import Grammar
from boltzword.model.letters import Letters
from boltzword.request import read_choice

# For each format: its module, which has a `read` function, its extensions, and its first rule.
_FORMATS = {
    "bnf": ("bnf", (".bnf",), r"(?:<[^<>\n]+>|[^\W\d][\w'-]*)\s*(?:::=|:=|->|→)"),
    "lark": ("lark", (".lark",), r"[?!]{0,2}\w+(?:\{[^}\n]*\})?(?:\.-?\d+)?[ \t]*:|%\w+"),
}


def read_grammar(
    text: str, file: str | None, format: str | None, start: str | None, alphabet: CharSet | None
) -> tuple[Grammar, Letters]:
    limits.check_text(len(text))
    document = Place(cleaned(text), 0, file)
    if format is None:
        format = _detected(document)
    module = _FORMATS[read_choice(str(format).lower(), tuple(_FORMATS), "format")][0]
    with limits.nested_text():
        found: tuple[Grammar, Letters] = import_module(f"{__name__}.{module}").read(
            document, start, alphabet
        )
    return found


def _detected(document: Place) -> str:
    extension = PurePath(document.file or "").suffix.lower()
    for name, (_, extensions, _) in _FORMATS.items():
        if extension in extensions:
            return name
    starts = [
        (found.start(), name)
        for name, (_, _, opening) in _FORMATS.items()
        if (found := re.search(rf"^[ \t]*+(?:{opening})", document.text, re.MULTILINE))
    ]
    if not starts:
        raise InputError(
            "no rule found, so the grammar's format is unknown",
            'write rules as S -> "a" S | ε (bnf) or as start: "a"* (lark), or give --format',
            place=document,
        )
    return min(starts)[1]
