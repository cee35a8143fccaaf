"""The three arithmetics that tables are filled in. Kernels compile once for each that is used."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from numba.extending import overload

from boltzword.compiled import HELPER_OPTIONS, Array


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


def _dot_floats(ring: Floats, table: Array, up: int, down: int, count: int) -> float:
    a = b = c = d = 0.0
    for i in range(0, count - 3, 4):
        a += table[up + i] * table[down - i]
        b += table[up + i + 1] * table[down - i - 1]
        c += table[up + i + 2] * table[down - i - 2]
        d += table[up + i + 3] * table[down - i - 3]
    for i in range(count & ~3, count):
        a += table[up + i] * table[down - i]
    return (a + b) + (c + d)


def _dot_logs(ring: Logs, table: Array, up: int, down: int, count: int) -> float:
    peak, total = -math.inf, 0.0
    for i in range(count):
        peak = max(peak, table[up + i] + table[down - i])
    for i in range(count):
        gap = table[up + i] + table[down - i] - peak
        if gap > -45:
            total += math.exp(gap)
    return peak + math.log(total)


def _dot_residues(ring: Residues, table: Array, up: int, down: int, count: int) -> int:
    total = 0
    for begin in range(0, count, 120):
        for i in range(begin, min(begin + 120, count)):
            total += table[up + i] * table[down - i]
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
