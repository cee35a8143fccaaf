"""Picking a trial's totals, and then its number of pieces in proportion to the bound on them.

The numbers of pieces are split into cells that widen away from the peak. In a cell the bound is
one weighting's line, times a factor that is taken at the cell's first number, where it is largest.
"""

import math
from typing import NamedTuple

from boltzword.compiled import Array, helper, kernel, last_at_most
from boltzword.engines.poisson import log_poisson
from boltzword.engines.random import Stream, below, uniform
from boltzword.system.window import count_bounds

_EDGES = (-400.0, -80.0, -20.0, -6.0, -2.0, -0.5, 0.5, 2.0, 6.0, 20.0, 80.0, 400.0, math.inf)
CELLS = len(_EDGES) + 1
# The rows of the cells' table. Cell 0 is for no piece at all. A cell has a share of BEFORE's rise.
BEFORE, LOG_MASS, FIRST, LENGTH, STEP, WEIGHTING, FACTOR = range(ROWS := 7)
_MOST_PIECES = 2**31 - 1


class Bounds(NamedTuple):
    """Weighting w bounds by base[w] - theta[w] . totals + slope[w] m. Weighting 0 is for m = 0.

    A lattice is its origin, and below it one row a column, which is zero if that column is fixed.
    The likeliest m is centre + gradient . totals.
    """

    tight: Array
    totals_lattice: Array
    pieces_lattice: Array
    low: int
    high: int
    base: Array
    theta: Array
    slope: Array
    brick_shares: Array
    centre: float
    gradient: Array
    spread: float


@kernel
def pick_totals(bounds: Bounds, targets: Array, state: Stream, totals: Array) -> bool:
    """Each tight feature in turn, uniformly among its values on the lattice and in the window."""
    lattice = bounds.totals_lattice
    for _ in range(64):
        for i in range(len(totals)):
            totals[i] = lattice[0, i]
        for i in range(len(totals)):
            least, most = bounds.low, bounds.high
            if i:
                least, most = count_bounds(targets, bounds.tight[i] - 1, totals[0])
            step = lattice[1 + i, i]
            if step:
                first, last = -((totals[i] - least) // step), (most - totals[i]) // step
                if first > last:
                    break
                state, moves = below(state, last - first + 1)
                for j in range(len(totals)):
                    totals[j] += (first + moves) * lattice[1 + i, j]
        else:
            return True
    return False


@helper
def log_factor(pieces: int) -> float:
    """Of 1 / (m Poisson(m; m)), which falls as m grows."""
    return -math.log(pieces) - log_poisson(pieces, float(pieces))


@helper
def _log_series(rate: float, length: float) -> float:
    """Of the sum of exp(rate i) for i below the length."""
    if abs(rate * length) < 1e-13:
        return math.log(length)
    falling = math.expm1(-abs(rate) * length) / math.expm1(-abs(rate))
    return max(rate, 0.0) * (length - 1) + math.log(falling)


@helper
def _line(bounds: Bounds, weighting: int, totals: Array) -> float:
    height = bounds.base[weighting]
    for i in range(len(totals)):
        height -= bounds.theta[weighting, i] * totals[i]
    return float(height)


@kernel
def fill_cells(bounds: Bounds, totals: Array, point: Array, cells: Array) -> float:
    """Returns the log of the whole bound. `point` is scratch, one longer than the totals."""
    lattice, last = bounds.pieces_lattice, len(totals)
    is_on_lattice, centre = len(bounds.base) > 1, bounds.centre
    for i in range(last + 1):
        point[i] = lattice[0, i]
    for i in range(last):
        moves = (totals[i] - point[i]) // lattice[1 + i, i] if lattice[1 + i, i] else 0
        for j in range(last + 1):
            point[j] += moves * lattice[1 + i, j]
        is_on_lattice &= point[i] == totals[i]
        centre += bounds.gradient[i] * totals[i]
    step = lattice[1 + last, last]
    first = 1 + (point[last] - 1) % step if step else point[last]
    most = _MOST_PIECES if step else first
    step = max(step, 1)

    top = cells[LOG_MASS, 0] = _line(bounds, 0, totals)
    cells[FIRST, 0] = cells[WEIGHTING, 0] = 0
    for cell in range(1, CELLS):
        end = min(centre + _EDGES[cell - 1] * max(bounds.spread, step), most)
        length = math.floor((end - first) / step) + 1
        cells[LOG_MASS, cell] = -math.inf
        if length <= 0 or first < 1 or not is_on_lattice:
            continue
        for weighting in range(1, len(bounds.base)):
            slope = bounds.slope[weighting]
            mass = (
                _line(bounds, weighting, totals) + slope * first + _log_series(slope * step, length)
            )
            if weighting == 1 or mass < cells[LOG_MASS, cell]:
                cells[LOG_MASS, cell], cells[WEIGHTING, cell] = mass, weighting
        factor = log_factor(first)
        for brick in range(bounds.brick_shares.shape[1]):
            mean = first * bounds.brick_shares[int(cells[WEIGHTING, cell]), brick]
            factor += log_poisson(int(mean), mean)
        cells[LOG_MASS, cell] += factor
        cells[FIRST, cell], cells[LENGTH, cell] = first, length
        cells[STEP, cell], cells[FACTOR, cell] = step, factor
        top, first = max(top, cells[LOG_MASS, cell]), first + length * step
    cells[BEFORE, 0] = 0
    for cell in range(CELLS):
        cells[BEFORE, cell + 1] = cells[BEFORE, cell] + math.exp(cells[LOG_MASS, cell] - top)
    return float(top + math.log(cells[BEFORE, CELLS])) if top > -math.inf else top


@helper
def pick_pieces(bounds: Bounds, cells: Array, state: Stream) -> tuple[Stream, int, int, float]:
    """The number of pieces, the weighting to draw them with, and its cell's log factor."""
    state, point = uniform(state)
    cell = last_at_most(cells[BEFORE], 0, CELLS, point * cells[BEFORE, CELLS])
    if cell == 0:
        return state, 0, 0, 0.0
    weighting, length = int(cells[WEIGHTING, cell]), cells[LENGTH, cell]
    rate = bounds.slope[weighting] * cells[STEP, cell]
    state, point = uniform(state)
    index = point * length
    if abs(rate * length) >= 1e-13:
        index = math.log1p(point * math.expm1(-abs(rate) * length)) / -abs(rate)
    index = min(math.floor(index), length - 1)
    index = length - 1 - index if rate > 0 else index
    return (
        state,
        int(cells[FIRST, cell] + index * cells[STEP, cell]),
        weighting,
        cells[FACTOR, cell],
    )
