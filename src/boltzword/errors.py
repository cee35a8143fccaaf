"""The errors and the warning that users see, and the logger that carries notes."""

import difflib
import importlib
import logging
from collections.abc import Iterable
from dataclasses import dataclass

notes = logging.getLogger("boltzword")

_EXCERPT = 60


def printable(text: str) -> str:
    """The text with its control characters escaped, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def quoted(text: str) -> str:
    """The text in quotes, shortened to fit a message."""
    return repr(text if len(text) <= 2 * _EXCERPT else text[: 2 * _EXCERPT] + "...")


def listed(items: Iterable[object], most: int = 12) -> str:
    """The items joined by commas, shortened to fit a message."""
    names = [printable(str(item)) for item in items]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def suggestion(name: str, known: Iterable[str], what: str) -> str:
    """A line that offers the known name nearest to a wrong one, or else lists them."""
    known = list(known)
    by_lower = {candidate.lower(): candidate for candidate in known}
    if close := difflib.get_close_matches(name.lower()[:200], by_lower, n=1):
        return f"did you mean {by_lower[close[0]]!r}?"
    return f"the {what} are {listed(known)}" if known else f"there are no {what}"


@dataclass(frozen=True)
class Place:
    """An offset in a text that a user gave, and the file that held it."""

    text: str
    offset: int = 0
    file: str | None = None

    @property
    def line(self) -> int:
        return self.text.count("\n", 0, self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self.text.rfind("\n", 0, self.offset)

    def excerpt(self) -> tuple[str, str]:
        """The text around the offset, and a caret to print under it."""
        before = self.text[max(0, self.offset - _EXCERPT) : self.offset].rpartition("\n")[2]
        after = self.text[self.offset : self.offset + _EXCERPT].partition("\n")[0]
        before, after = (printable(part.replace("\t", " ")) for part in (before, after))
        return before + after, " " * len(before) + "^"


class BoltzwordError(Exception):
    """The root of boltzword's errors: a headline, then a line each for cause and remedy."""

    def __init__(self, message: str, *details: str) -> None:
        super().__init__("\n  ".join([message, *details]))


class InputError(BoltzwordError):
    """Bad text or a bad argument. `file`, `line` and `column` give the place, if there is one."""

    def __init__(self, message: str, *details: str, place: Place | None = None) -> None:
        self.file = place.file if place else None
        self.line = place.line if place else None
        self.column = place.column if place else None
        if place:
            if place.file:
                message = f"{printable(place.file)}:{self.line}:{self.column}: {message}"
            else:
                message = f"{message} (line {self.line}, column {self.column})"
            details = (*place.excerpt(), *details)
        super().__init__(message, *details)


class InfeasibleError(BoltzwordError):
    """No word meets the request."""


class LimitError(BoltzwordError):
    """The request is too large or too slow."""


def need_extra(what: str, package: str, extra: str) -> None:
    try:
        importlib.import_module(package)
    except ImportError:
        raise InputError(
            f"{what} needs {package}",
            f'install the {extra} extra: pip install ".[{extra}]" in the checkout',
        ) from None


class AmbiguityWarning(UserWarning):
    """The grammar gives some word several derivations, so its words are not equally likely."""
