"""The stated limits, and the checks that hold work to them."""

import math
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from boltzword.compiled import working_time
from boltzword.errors import LimitError

TEXT_BYTES = 16_000_000
NESTING = 1_000
REPEAT = 100_000
STATES = 5_000_000
RULES = 2_000_000
SIZE = 10**9
TABLE_BYTES = 4 * 2**30
GROUP_VALUES = 1_000
MAX_SECONDS = 600.0
COUNT_SECONDS = 120.0
LISTING_SECONDS = 20.0
_Piece = TypeVar("_Piece", bound=str)


def check_text(length: int) -> None:
    if length > TEXT_BYTES:
        raise LimitError(
            f"the text is longer than the limit of {TEXT_BYTES // 10**6} MB",
            "remove the rules that you do not need, or build it with bw.automaton",
        )


def too_deep() -> LimitError:
    return LimitError(
        f"the text nests deeper than the limit of {NESTING:,}",
        "remove needless brackets, or give the inner parts rules of their own",
    )


def within_nesting(pieces: Iterable[_Piece]) -> Iterator[_Piece]:
    """The pieces of a text, in which a bracket stands alone only where it is one."""
    depth = 0
    for piece in pieces:
        depth += (piece in ("(", "[", "{", "(/", "(:")) - (piece in (")", "]", "}", "/)", ":)"))
        if depth > NESTING:
            raise too_deep()
        yield piece


def check_nesting(pieces: Iterable[str]) -> None:
    deque(within_nesting(pieces), 0)


def check_repeat(count: int) -> None:
    if count > REPEAT:
        raise LimitError(
            f"a repeat of {count:,} is past the limit of {REPEAT:,}",
            "write * or + instead, and give the length with --size",
        )


def too_many_states() -> LimitError:
    return LimitError(
        f"the automaton grows past the limit of {STATES:,} states, or of the work to build them",
        "shorten the counted repeats, above all one that follows a * or + over the same letters",
    )


def check_rules(count: int) -> None:
    if count > RULES:
        raise LimitError(
            f"the grammar grows past the limit of {RULES:,} rules",
            "use fewer or shorter motifs, or shorter counted repeats",
        )


def table_too_large(size_in_bytes: float, *remedies: str) -> LimitError:
    return LimitError(
        f"this needs tables of {size_in_bytes / 2**30:,.1f} GiB, "
        f"past the limit of {TABLE_BYTES // 2**30} GiB",
        *remedies,
    )


def duration(seconds: float) -> str:
    """A rough time, as a person would say it."""
    if not seconds < 3e13:
        return "a million years or more"
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


@contextmanager
def nested_text() -> Iterator[None]:
    """Room for code that recurses once per bracket of a text, as `re` and lark do."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + 20 * NESTING)
    try:
        yield
    except RecursionError:
        raise too_deep() from None
    finally:
        sys.setrecursionlimit(before)


class Deadline:
    """The time that work may take without giving a word."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.seconds = seconds
        self.restart()

    def restart(self) -> None:
        self._end = working_time() + self.seconds

    @property
    def left(self) -> float:
        return self._end - working_time()

    def check(self, doing: str, *remedies: str) -> None:
        if self.left < 0:
            raise LimitError(
                f"no word came within {self.seconds:g} s: still {doing}",
                *remedies,
                "to wait longer, raise --max-seconds",
            )
