"""The three arithmetics that tables are filled in. Kernels compile once for each that is used."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba.extending import overload

from boltzword.compiled import HELPER_OPTIONS, Array, helper


class Floats(NamedTuple):
    """Doubles. An entry below `floor` becomes 0, and one above `cap` becomes `cap`."""

    floor: float
    cap: float
    zero: float = 0.0
    one: float = 1.0


class Logs(NamedTuple):
    """Logarithms: several times slower, but with no underflow."""

    zero: float = -math.inf
    one: float = 0.0


class Residues(NamedTuple):
    """Integers modulo a prime below 2^28. Sums stay below `wrap`, a multiple of it near 2^62."""

    prime: int
    wrap: int
    zero: int = 0
    one: int = 1


Ring: TypeAlias = Floats | Logs | Residues

PROBABILITIES = Floats(1e-150, math.inf)
"""For entries that are probabilities. A product of two of them is never subnormal."""

EXACT_BELOW = 2.0**53
COUNTS = Floats(0.0, EXACT_BELOW)
"""Counts that are exact below 2^53, and saturate there."""


def _by_ring(*versions: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels whose first argument's type picks the version, in Ring's order."""

    def function(*arguments: Any) -> Any:
        raise TypeError("only kernels can call this")

    options = {key: value for key, value in HELPER_OPTIONS.items() if "wrapper" not in key}

    @overload(function, strict=False, jit_options=options)  # type: ignore[untyped-decorator]
    def _(*arguments: Any) -> Callable[..., Any]:
        return versions[(Floats, Logs, Residues).index(arguments[0].instance_class)]

    return function


def _add_logs(ring: Logs, total: float, a: float, b: float) -> float:
    high, low = max(total, a + b), min(total, a + b)
    return high + math.log1p(math.exp(low - high)) if low - high > -40 else high


def _add_residues(ring: Residues, total: int, a: int, b: int) -> int:
    total += (a & 0xFFFFFFFF) * (b & 0xFFFFFFFF)
    return total - ring.wrap if total >= ring.wrap else total


@helper
def _pair(table: Array, up: int, down: int, i: int) -> tuple[Any, Any]:
    """Unsigned indices spare the test for negative ones, which would block vector code."""
    return table[np.uint64(up + i)], table[np.uint64(down - i)]


def _dot_floats(ring: Floats, table: Array, up: int, down: int, count: int) -> float:
    a = b = c = d = 0.0
    for i in range(0, count - 3, 4):
        p, q = _pair(table, up, down, i), _pair(table, up, down, i + 1)
        r, s = _pair(table, up, down, i + 2), _pair(table, up, down, i + 3)
        a, b, c, d = a + p[0] * p[1], b + q[0] * q[1], c + r[0] * r[1], d + s[0] * s[1]
    for i in range(count & ~3, count):
        a += table[up + i] * table[down - i]
    return (a + b) + (c + d)


def _dot_logs(ring: Logs, table: Array, up: int, down: int, count: int) -> float:
    peak, total = -math.inf, 0.0
    for i in range(count):
        a, b = _pair(table, up, down, i)
        peak = max(peak, a + b)
    for i in range(count):
        a, b = _pair(table, up, down, i)
        if a + b - peak > -45:
            total += math.exp(a + b - peak)
    return peak + math.log(total)


def _dot_residues(ring: Residues, table: Array, up: int, down: int, count: int) -> int:
    """120 products below 2^56 fit in a signed word."""
    total = 0
    for begin in range(0, count, 120):
        for i in range(begin, min(begin + 120, count)):
            a, b = _pair(table, up, down, i)
            total += (a & 0xFFFFFFFF) * (b & 0xFFFFFFFF)
        total %= ring.prime
    return total


plus_product = _by_ring(lambda ring, total, a, b: total + a * b, _add_logs, _add_residues)
"""(ring, total, a, b): total + a b."""

product = _by_ring(
    lambda ring, a, b: a * b, lambda ring, a, b: a + b, lambda ring, a, b: a * b % ring.prime
)

settled = _by_ring(
    lambda ring, total: 0.0 if total < ring.floor else min(total, ring.cap),
    lambda ring, total: total,
    lambda ring, total: total % ring.prime,
)
"""(ring, total): a finished sum as the table stores it."""

dot = _by_ring(_dot_floats, _dot_logs, _dot_residues)
"""(ring, table, up, down, count): the sum of table[up + i] table[down - i] for i below count."""

as_part = _by_ring(lambda ring, term, total: term, lambda ring, term, total: math.exp(term - total))
"""(ring, term, total): a term as a plain number, on a scale that depends only on the total."""
