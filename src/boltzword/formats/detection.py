"""The formats, and which of them a file's extension and content point to."""

import re
from pathlib import PurePath
from typing import NamedTuple

from boltzword.errors import InputError, Place

_QUOTED_OR_NOTED = re.compile(
    r""""[^"\n]*"|(?<!\w)'[^'\n]*'|/\*[\s\S]*?(?:\*/|\Z)|\(\*(?![\w(])[\s\S]*?(?:\*\)|\Z)|\{-\s[\s\S]*?(?:-\}|\Z)"""
    r"|(?://|--|#(?!x[0-9A-Fa-f])|^[ \t]*+;).*",
    re.MULTILINE,
)
_LOOKED_AT = 200_000


class Format(NamedTuple):
    """`module` has a `read` function. `sign` is found in the text, once quotes are emptied."""

    module: str
    extensions: tuple[str, ...]
    sign: str


_W3C_RULE = r"^[^\S\n]*+(?:\[\w+\][^\S\n]*+)?[\w.-]++\s*+::="
# In order of how telling each sign is.
FORMATS = {
    "antlr": Format("antlr", (".g4", ".g"), r"\A\s*+(?:(?:lexer|parser)\s++)?grammar\s++\w++\s*+;"),
    "genrgens": Format("genrgens", (".ggd",), r"\A\s*+TYPE\s*+=\s*+[A-Z]++\s++[A-Z]++\s*+="),
    "arbogen": Format(
        "arbogen",
        (".spec",),
        r'\A(?=[^"]*+\Z)(?![\s\S]*?<z>\s*+::=)(?=[\s\S]*?::=)[\s\S]*?<z(?:\^\d+)?>',
    ),
    "boltzmann-brain": Format(
        "brain",
        (".alg", ".rat"),
        r'\A(?=[^";]*+\Z)[\s\S]*?(?:^[ \t]*+[A-Z]\w*+\s*+=|\}\s*+\w++\s*+->)',
    ),
    "nltk": Format("nltk", (".cfg", ".pcfg"), r"^%\s*+start\b|^[^\n>]*->[^\n\[]*+\[[\d.]+\]"),
    "gbnf": Format("gbnf", (".gbnf",), r"^[ \t]*+root\s*+::="),
    "ebnf": Format(
        "ebnf",
        (".ebnf",),
        rf"\A(?=[\s\S]*?{_W3C_RULE})[\s\S]*?(?:#x[0-9A-Fa-f]|\[\^|\[[^][\s\"<]++\])",
    ),
    "bnf": Format("bnf", (".bnf",), r"^[ \t]*+(?:<[^<>\n]+>|[^\W\d][\w'-]*+)\s*+(?:::=|:=|->|→)"),
    "lark": Format(
        "lark",
        (".lark",),
        r"^[ \t]*+(?:[?!]{0,2}\w++(?:\{[^}\n]*\})?(?:\.-?\d+)?[ \t]*+:(?![:=])|%[a-z]{5})",
    ),
    "iso-ebnf": Format("iso_ebnf", (".iso-ebnf", ".isoebnf"), r"^[ \t]*+\w[\w -]*+\s*+(?:::)?="),
    "abnf": Format("abnf", (".abnf",), r"^[ \t]*+[A-Za-z][\w-]*+\s*+="),
}


def candidates(document: Place) -> list[str]:
    """The formats to try, in order. `.bnf` and `.ebnf` are used for many notations."""
    extension = PurePath(document.file or "").suffix.lower()
    named = [name for name, own in FORMATS.items() if extension in own.extensions]
    if named and named[0] not in ("bnf", "ebnf"):
        return named
    bare = _QUOTED_OR_NOTED.sub(lambda m: '""' * (m[0][0] in "\"'"), document.text[:_LOOKED_AT])
    seen = [name for name, own in FORMATS.items() if re.search(own.sign, bare, re.MULTILINE)]
    if "lark" in seen and re.match(rf"\s*+(?:{FORMATS['lark'].sign[1:]})", bare):
        seen.insert(0, "lark")
    elif "lark" in seen and len(seen) > 1:
        seen.remove("lark")
    if "bnf" in seen and "gbnf" in seen and not re.search(r"[\[{.]", bare):
        seen.insert(0, "bnf")
    if named == ["bnf"]:
        named = [name for name in seen if name in ("gbnf", "ebnf", "bnf")] or seen or named
    elif named and not re.search(_W3C_RULE, bare, re.MULTILINE):
        named = seen or named
    found = list(
        dict.fromkeys([*named, *seen, *["ebnf"] * bool(re.search(_W3C_RULE, bare, re.MULTILINE))])
    )
    if not found:
        raise InputError(
            "no rule found, so the grammar's format is unknown",
            'write rules as S -> "a" S | ε (bnf) or as start: "a"* (lark), or give --format',
            place=document,
        )
    return found
