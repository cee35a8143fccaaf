"""Parsing a notation with a small lark grammar, and reporting its syntax errors."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from lark import Lark, Token, UnexpectedInput
from lark.exceptions import VisitError
from lark.lark import PostLex

from boltzword import limits
from boltzword.errors import InputError, Place, quoted


class NotationError(InputError):
    """The text is not in this notation, so detection may try another."""


def unexpected(
    document: Place, offset: int, remedy: str, found: str | None = None
) -> NotationError:
    if offset >= len(document.text.rstrip()):
        offset, cause = len(document.text.rstrip()), "the text ends too early"
    elif document.text[offset] == "\n":
        cause = "the line ends too early"
    elif found is None and document.text[offset] in "\"'":
        cause = "this quote is never closed"
    else:
        cause = f"unexpected {quoted(found or document.text[offset])}"
    return NotationError(f"syntax error: {cause}", remedy, place=replace(document, offset=offset))


def syntax_error(document: Place, error: UnexpectedInput, remedy: str) -> InputError:
    token, offset = getattr(error, "token", None), error.pos_in_stream
    if offset is None or getattr(token, "type", "") == "$END":
        offset = len(document.text)
    return unexpected(document, offset, remedy, token and str(token))


class _Nesting(PostLex):
    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return limits.within_nesting(stream)


@cache
def _parser(notation: str) -> Lark:
    return Lark(
        notation, parser="lalr", lexer="basic", postlex=_Nesting(), maybe_placeholders=False
    )


def read_into(sheet: Any, notation: str, remedy: str, text: str | None = None) -> None:
    """Parse the sheet's document, or a `text` of the same layout, and run the sheet's callbacks."""
    try:
        sheet.transform(_parser(notation).parse(sheet.document.text if text is None else text))
    except UnexpectedInput as error:
        raise syntax_error(sheet.document, error, remedy) from None
    except VisitError as error:
        raise error.orig_exc from None


def blanked(document: Place, opening: str, closing: str, skipped: str) -> str:
    """The text with its comments, which may nest, turned to spaces. `skipped` matches strings."""
    outside = re.compile(f"{re.escape(opening)}|{skipped}")
    inside = re.compile(f"{re.escape(opening)}|{re.escape(closing)}")
    text, parts, done, at, depth = document.text, [], 0, 0, 0
    while found := (inside if depth else outside).search(text, at):
        at = found.end()
        if found[0] == opening and not depth:
            parts.append(text[done : (done := found.start())])
        depth += (found[0] == opening) - (found[0] == closing)
        if found[0] == closing and not depth:
            parts.append(" " * (at - done))
            done = at
    if depth:
        place = replace(document, offset=done)
        raise NotationError(
            "syntax error: this comment is never closed", f"end it with {closing}", place=place
        )
    return "".join([*parts, text[done:]])
