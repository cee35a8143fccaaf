"""Parsing a notation with a small lark grammar, and reporting its syntax errors."""

from dataclasses import replace

from lark import Lark, Token, Tree, UnexpectedInput

from boltzword import limits
from boltzword.errors import InputError, Place, quoted


def syntax_error(document: Place, error: UnexpectedInput, remedy: str) -> InputError:
    token = getattr(error, "token", None)
    offset = error.pos_in_stream
    if offset is None or getattr(token, "type", "") == "$END" or offset >= len(document.text):
        offset, found = len(document.text.rstrip()), "the text ends too early"
    elif document.text[offset] == "\n":
        found = "the line ends too early"
    elif token is None and document.text[offset] in "\"'":
        found = "this quote is never closed"
    else:
        found = f"unexpected {quoted(str(token or document.text[offset]))}"
    return InputError(f"syntax error: {found}", remedy, place=replace(document, offset=offset))


def parsed(parser: Lark, document: Place, remedy: str) -> Tree[Token]:
    try:
        limits.check_nesting(parser.lex(document.text))
        return parser.parse(document.text)
    except UnexpectedInput as error:
        raise syntax_error(document, error, remedy) from None
