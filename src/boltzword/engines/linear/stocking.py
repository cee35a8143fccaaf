"""From a catalogue and some weightings to the flat tables that trials read."""

from dataclasses import dataclass

import numpy as np

from boltzword.compiled import Array, ints
from boltzword.counting.moments import Moments
from boltzword.engines.alias import alias_of, joined, nodes_of, urns_of
from boltzword.engines.interface import Job
from boltzword.engines.linear import counts
from boltzword.engines.linear.aim import Aim
from boltzword.engines.linear.catalogue import Catalogue
from boltzword.engines.linear.counts import Bounds
from boltzword.engines.linear.cutting import Cut, Weighting
from boltzword.engines.linear.envelope import Peak
from boltzword.engines.linear.trials import Desk, Stock, draw
from boltzword.engines.scripts import EMITS, END, HOLE, LAST_HOLE
from boltzword.model.graph import offsets, sources
from boltzword.system.lattice import Lattice
from boltzword.system.system import NONE, Labels
from boltzword.tuning.oracle import Oracle


@dataclass(frozen=True, eq=False)
class Pivoted:
    """The derivations that reach the pivot. `chances` are the pieces' rules', a row a weighting."""

    cut: Cut
    peak: Peak
    weightings: list[Weighting]
    catalogue: Catalogue
    chances: list[Array]


@dataclass(frozen=True, eq=False)
class Bare:
    """The derivations that do not."""

    oracle: Oracle
    law: Moments


@dataclass(frozen=True, eq=False)
class Linear:
    stock: Stock
    bounds: Bounds
    targets: Array
    spare: int

    def run(self, job: Job) -> int:
        job.spare[: len(self.stock.listed)] = self.stock.listed
        return draw(job, self.stock, self.bounds, self.targets, desk_for(self.bounds, self.stock))


def desk_for(bounds: Bounds, stock: Stock | None = None) -> Desk:
    tight = len(bounds.tight)
    classes, features = stock.class_vectors.shape if stock else (0, 0)
    totals, point, have, drawn = (
        np.zeros(n, np.int64) for n in (tight, tight + 1, features, classes)
    )
    return Desk(totals, point, np.zeros((counts.ROWS, counts.CELLS + 1)), have, drawn)


def _square(lattice: Lattice) -> Array:
    rows = np.zeros((len(lattice.origin) + 1, len(lattice.origin)), np.int64)
    rows[0], rows[1 + ints(list(lattice.row_of))] = lattice.origin, lattice.basis
    return rows


def bounds_of(aim: Aim, pivoted: Pivoted | None, bare: Bare | None) -> Bounds:
    tight = len(aim.tight)
    base = [bare.law.log_total if bare else -np.inf]
    theta, slope = [bare.law.theta[aim.tight] if bare else np.zeros(tight)], [0.0]
    lattice, shares = np.zeros((tight + 2, tight + 1), np.int64), np.zeros((1, 0))
    centre, gradient, spread = 0.0, np.zeros(tight), 1.0
    if pivoted:
        base += [weighting.frame.log_total for weighting in pivoted.weightings]
        theta += [weighting.theta[aim.tight] for weighting in pivoted.weightings]
        slope += [weighting.slope for weighting in pivoted.weightings]
        lattice = _square(pivoted.cut.lattice(aim.tight))
        shares = _shares(pivoted)[:, : pivoted.catalogue.bricks].copy()
        gradient, spread = pivoted.peak.gradient, pivoted.peak.spread
        centre = pivoted.peak.pieces - float(gradient @ aim.totals)
    return Bounds(
        ints(aim.tight), _square(aim.lattice), lattice, aim.low, aim.high,
        np.array(base), np.array(theta), np.array(slope), shares,
        centre, gradient, float(spread),
    )  # fmt: skip


def _shares(pivoted: Pivoted) -> Array:
    return np.pad([pivoted.catalogue.shares(own) for own in pivoted.chances], ((1, 0), (0, 0)))


def stock_of(
    labels: Labels, aim: Aim, pivoted: Pivoted | None, bare: Bare | None, patience: int
) -> Stock:
    aliases = [alias_of(bare.oracle.system, bare.oracle.chances(bare.law.theta))] if bare else []
    catalogue, shares = _NOTHING, np.zeros((1, 1))
    label = pending = np.zeros(0, np.int64)
    odds: list[Array] = []
    if pivoted:
        cut, catalogue, shares = pivoted.cut, pivoted.catalogue, _shares(pivoted)
        for weighting, chances in zip(pivoted.weightings, pivoted.chances, strict=True):
            aliases.append(alias_of(cut.frames.system, cut.frames.chances(weighting.theta)))
            aliases.append(alias_of(cut.pieces.system, chances))
            odds.append(catalogue.chances(chances))
        label = cut.pieces.system.rules.label[catalogue.rules]
        pending = nodes_of(cut.pieces.system)[catalogue.pending]
    alias, shifts = joined(aliases)
    starts, skip = shifts + ints([own.start for own in aliases]), int(bool(bare))

    tokens = np.where(label == len(labels.shapes) - 1, HOLE, label << 3 | EMITS)
    whole, split = int(catalogue.classes[-1]), int(catalogue.first[catalogue.classes[-1]])
    vectors = catalogue.vectors.reshape(-1, labels.vectors.shape[1])
    listed, places = _closed(catalogue.first[: whole + 1], tokens[:split], vectors[:whole, -1])
    stubs = np.arange(len(vectors) - whole)
    urns = urns_of(
        np.append(catalogue.classes, whole + len(stubs) * np.arange(len(odds) + 1)),
        np.concatenate([odds[0][:whole] if odds else [], *(own[whole:] for own in odds)]),
        np.concatenate([places, *[stubs] * len(odds)]),
    )
    class_vectors, columns = vectors[catalogue.classes[:-1]], ints([*aim.tight, -1])
    bricks = np.column_stack(
        [class_vectors[: catalogue.bricks, columns], np.ones(catalogue.bricks)]
    )
    return Stock(
        alias, np.append(0, shifts[skip + 1 :: 2]),
        np.append(starts[0] if bare else NONE, starts[skip::2]),
        labels.vectors, urns, shares, class_vectors, listed,
        vectors[whole:], catalogue.first[whole:] - split, tokens[split:].astype(np.int32),
        catalogue.pending_first[whole:], pending,
        columns, np.ascontiguousarray(np.linalg.pinv(bricks.T)), patience,
    )  # fmt: skip


def _closed(first: Array, tokens: Array, holes: Array) -> tuple[Array, Array]:
    """Whole pieces as `spare` holds them, and where each one's tokens start.

    A hole that follows a label shares its token.
    """
    tokens, last = tokens.copy(), first[1:] - 1
    tokens[last] += np.where(tokens[last] == HOLE, LAST_HOLE - HOLE, END)
    joins = np.flatnonzero((tokens[:-1] & 7 == EMITS) & (tokens[1:] & EMITS == 0))
    tokens[joins] |= tokens[joins + 1]
    begins = offsets(np.bincount(np.delete(sources(first), joins + 1), minlength=len(holes)))[:-1]
    listed = np.insert(np.delete(tokens, joins + 1), begins, holes)
    return listed.astype(np.int32), begins + np.arange(len(holes)) + 1


_NOTHING = Catalogue(ints([0]), ints([]), ints([0]), ints([]), ints([]), ints([0]), 0)
