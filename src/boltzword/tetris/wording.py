"""A request about a board in the general terms, and the general errors in the board's terms."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from boltzword.errors import InfeasibleError, InputError, LimitError, quoted
from boltzword.model.charset import CharSet
from boltzword.request import SizeLike, TargetLike, read_size
from boltzword.tetris.pieces import TYPE_OF, TYPES

_KEY = re.compile(rf"\[[{TYPES}]+\]|[{TYPES}](?:\|[{TYPES}])*", re.IGNORECASE | re.ASCII)


def letters_of(key: str) -> CharSet:
    """The orientations that a key counts."""
    if not _KEY.fullmatch(key):
        raise InputError(
            f"unknown key {quoted(key)}",
            f"the pieces are {' '.join(TYPES)}; [LJ] or L|J counts either of two",
        )
    kinds = [kind for kind, name in enumerate(TYPES) if name in key.upper()]
    return CharSet.of(np.flatnonzero(np.isin(TYPE_OF, kinds)).tolist())


@dataclass(frozen=True)
class Asked:
    """`size` is in pieces, and None only for `explain`. With `bag`, the targets are the default."""

    width: int
    size: tuple[int, int] | None
    targets: Mapping[str, TargetLike]
    by_height: bool
    bag: bool

    def needed_size(self) -> tuple[int, int]:
        if self.size is None:
            raise InputError(
                f"the board needs a size: give --pieces, such as {7 * self.width}, or --height"
            )
        return self.size

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except (InfeasibleError, LimitError) as error:
            raise type(error)(self._reworded(str(error))) from None

    def _reworded(self, message: str) -> str:
        def each(found: re.Match[str]) -> str:
            low, high = self.size or (1, 1)
            if low < high or low % 7:
                return f"a seventh{found[1]} of each piece"
            return f"{'' if found[1] else 'exactly '}{low // 7}{found[1]} of each piece"

        def heights(found: re.Match[str]) -> str:
            return re.sub(r"\d+", lambda n: str(4 * int(n[0]) // self.width), found[0])

        if self.by_height:
            message = re.sub(r"--size [\d.]+", heights, message)
        message = message.replace("--size", "--height" if self.by_height else "--pieces")
        message = re.sub(r"1/7(.*?) of each of ('.'(, )?){7}", each, message)
        message = re.sub(r"\bword(s?)\b", r"tiling\1", message)
        message = re.sub(r"of size ([\d.]+)", r"of \1 pieces", message)
        message = re.sub(rf"'([{TYPES}])'", r"\1", message)
        message = re.sub(
            r"(?m)^(  the count of \w is always .*)", rf"\1 at width {self.width}", message
        )
        return message + "\n  the default is equal shares; --natural sets no targets" * (
            self.bag and "congruences" not in message and "-n " not in message
        )


def asked(
    width: int,
    pieces: SizeLike | None,
    height: SizeLike | None,
    targets: Mapping[str, TargetLike] | None,
    natural: bool,
    is_weighted: bool = False,
) -> Asked:
    if pieces is not None and height is not None:
        raise InputError("give --pieces or --height, not both: each fixes the other")
    if natural and targets:
        raise InputError("--natural sets no targets, so leave it out or leave out --target")
    bag = targets is None and not natural and not is_weighted
    shares = dict.fromkeys(TYPES, Fraction(1, 7)) if bag else targets or {}
    given = pieces if height is None else height
    size = None if given is None else _pieces(width, read_size(given), height is not None)
    return Asked(width, size, shares, height is not None, bag)


def _pieces(width: int, given: tuple[int, int], by_height: bool) -> tuple[int, int]:
    """The fewest and the most pieces of the boards that can be filled."""
    pieces_a_step, rows_a_step = width // math.gcd(width, 4), 4 // math.gcd(width, 4)
    step = rows_a_step if by_height else pieces_a_step
    low, high = max(-(-given[0] // step), 1), given[1] // step
    if low > high:
        what = "--height" if by_height else "--pieces"
        near = " or ".join(str(steps * step) for steps in (high, low) if steps)
        rule = f"a multiple of {step}" if step > 1 else "1 or more"
        raise InfeasibleError(
            f"no tetrominoes fill this board: at width {width}, "
            f"{what} must be {rule}, such as {near}"
        )
    return low * pieces_a_step, high * pieces_a_step
