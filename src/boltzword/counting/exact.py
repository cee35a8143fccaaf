"""The exact number of derivations: by tables modulo many primes, by paths, or by a recurrence."""

import math
from collections.abc import Iterator

import numpy as np
from flint import fmpz, fmpz_mat, fmpz_poly

from boltzword import limits
from boltzword.compiled import Array, ints
from boltzword.counting.layout import Shape
from boltzword.counting.paths import by_paths, seconds_for_paths
from boltzword.counting.rings import Logs, Residues
from boltzword.counting.table import accepted, filled
from boltzword.errors import LimitError
from boltzword.system.lattice import lattice_of
from boltzword.system.system import System
from boltzword.system.window import Window

_PRIME_BITS = 27.9
_LOG_PRODUCT_SECONDS = 15e-9
_MOST_STATES_FOR_RECURRENCE = 500


def count(system: System, window: Window) -> int:
    """By the fastest method that applies."""
    lattice = lattice_of(system)
    if lattice.meets(window) is False:
        return 0
    is_plain_automaton = system.is_automaton and not window.keys
    if is_plain_automaton and (by_recurrence := _by_recurrence(system, window)) is not None:
        return by_recurrence
    shape, by_size = Shape.of(system, window, lattice), Shape(system, window.low, window.high)
    if is_plain_automaton and (direct := seconds_for_paths(shape, lattice.step(0))) < math.inf:
        _check_time(direct)
        return by_paths(system, window.low, window.high)
    if shape.bytes > limits.TABLE_BYTES:
        raise limits.table_too_large(shape.bytes, "count with a smaller --size, or fewer targets")
    _check_time(max(shape.seconds(), by_size.seconds(_LOG_PRODUCT_SECONDS)))
    totals, cells = accepted(shape, window, lattice)
    if not len(totals):
        return 0
    logs = filled(by_size, Logs(), system.log_weights(np.zeros(system.features)))
    if (bound := np.logaddexp.reduce(logs.of_start(np.unique(totals[:, 0])))) < -0.5:
        return 0
    bits = bound / math.log(2) + 2
    needed = int(bits / _PRIME_BITS) + 1
    seconds = needed * (shape.seconds() + 1e-4 + 2e-10 * bits)
    _check_time(seconds)
    residues = []
    for prime, _ in zip(_primes(), range(needed), strict=False):
        weights = ints([ways % prime for ways in system.labels.ways])[system.rules.label]
        table = filled(shape, Residues(prime, 2**62 // prime * prime), weights)
        residues.append((int(table.of_start(totals[:, 0], cells).sum()) % prime, prime))
    return _combined(residues)


def _check_time(seconds: float) -> None:
    if seconds > limits.COUNT_SECONDS:
        raise LimitError(
            f"counting exactly would take {limits.duration(seconds)} or more, "
            f"past the limit of {limits.duration(limits.COUNT_SECONDS)}",
            "count with a smaller --size, or fewer targets",
        )


def _primes() -> Iterator[int]:
    return (number for number in range(2**28 - 1, 2**27, -2) if fmpz(number).is_prime())


def _combined(residues: list[tuple[int, int]]) -> int:
    """The Chinese remainder theorem."""
    value, modulus = 0, 1
    for residue, prime in residues:
        value += modulus * ((residue - value % prime) * pow(modulus % prime, -1, prime) % prime)
        modulus *= prime
    return value


def _by_recurrence(system: System, window: Window) -> int | None:
    """For a small automaton and long words: z^n modulo the characteristic polynomial.

    A range of sizes is a difference of two partial sums, which one more state accumulates.
    """
    rules, states = system.rules, system.nonterminals + 1
    if system.is_finite or states > _MOST_STATES_FOR_RECURRENCE or window.high < 4 * states + 200:
        return None
    ways = np.array(system.labels.ways, object)[rules.label]
    matrix: Array = np.zeros((states, states), object)
    np.add.at(matrix, (system.head, rules.left), ways)
    matrix[-1, -1] = 1
    growth = float(np.abs(np.linalg.eigvals(matrix.astype(float))).max())
    bits = states * (window.high * math.log2(growth) + 64)
    if bits > limits.TABLE_BYTES:
        raise limits.table_too_large(bits, "count with a smaller --size")
    _check_time(4e-8 * bits)
    step = fmpz_mat(matrix.tolist())
    column = fmpz_mat([[0]] * (states - 1) + [[1]])
    shorter_than = []
    for _ in range(states):
        shorter_than.append(column[system.start, 0])
        column = step * column
    modulus = step.charpoly()

    def words_shorter_than(size: int) -> int:
        power = fmpz_poly([1])
        for bit in f"{size:b}":
            power = (power * power).left_shift(int(bit)) % modulus
        return int(sum(a * b for a, b in zip(power.coeffs(), shorter_than, strict=False)))

    return words_shorter_than(window.high + 1) - words_shorter_than(window.low)
