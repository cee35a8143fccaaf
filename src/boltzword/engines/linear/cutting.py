"""A system cut at a pivot. Its labels gain one for a hole, and its features the number of holes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boltzword.compiled import Array, triangular
from boltzword.counting.moments import Moments
from boltzword.system.lattice import Lattice, hermite, lattice_of
from boltzword.system.system import NONE, Label, Labels, System, assembled
from boltzword.tuning.oracle import Oracle


@dataclass(frozen=True, eq=False)
class Weighting:
    """The laws of one piece and of the frame, at the same weights."""

    piece: Moments
    frame: Moments

    @property
    def theta(self) -> Array:
        return self.piece.theta

    @property
    def slope(self) -> float:
        """The log of what each further piece multiplies the bound by."""
        return self.piece.log_total - float(self.theta[-1])

    def together(self, pieces: float) -> Moments:
        """The law of the totals of a frame and so many pieces."""
        piece, frame = self.piece, self.frame
        root = triangular(np.vstack([piece.root * pieces**0.5, frame.root]))
        log_total, mean = (
            pieces * piece.log_total + frame.log_total,
            pieces * piece.mean + frame.mean,
        )
        return Moments(self.theta, log_total, mean, root, np.zeros(0))


@dataclass(frozen=True, eq=False)
class Cut:
    """The `frames` are pointed: each counts once for each of its holes."""

    pieces: Oracle
    frames: Oracle

    def __call__(self, theta: Array) -> Weighting | None:
        piece = self.pieces(theta)
        frame = self.frames(theta) if piece else None
        return Weighting(piece, frame) if piece and frame else None

    @cached_property
    def _lattices(self) -> tuple[Lattice, Lattice]:
        return lattice_of(self.pieces.system), lattice_of(self.frames.system)

    @cached_property
    def moves(self) -> Lattice:
        """How the totals can differ at a fixed number of pieces."""
        piece, frame = self._lattices
        return Lattice(0 * piece.origin, hermite(np.vstack([piece.basis, frame.basis])))

    def lattice(self, tight: list[int]) -> Lattice:
        """The tight features and then the number of pieces, where every hole is filled."""
        piece, frame = self._lattices
        columns = [-1, *tight]
        one_more = np.append(piece.origin[columns], 1)
        one_more[0] -= 1
        basis = hermite(
            np.vstack([one_more, np.pad(self.moves.basis[:, columns], ((0, 0), (0, 1)))])
        )
        origin = np.append(frame.origin[columns], 0)
        # Some piece has no hole, so the first row changes the open holes by exactly 1.
        return Lattice((origin - origin[0] * basis[0])[1:], basis[1:, 1:])


def with_holes(labels: Labels) -> Labels:
    vectors = np.pad(labels.vectors, ((0, 1), (0, 1)))
    vectors[-1, -1] = 1
    return Labels((*labels.shapes, Label(((),))), vectors)


def cut_at(system: System, labels: Labels, pivot: int) -> Cut:
    rules, hole = system.rules, system.nonterminals
    columns = (
        np.append(system.head, hole),
        *(
            np.append(np.where(side == pivot, hole, side), NONE)
            for side in (rules.left, rules.right)
        ),
        np.append(rules.label, len(labels.shapes) - 1),
        np.append(system.bias, 0.0),
    )
    pieces = assembled(labels, pivot, *columns)
    frames = assembled(labels, hole if system.start == pivot else system.start, *columns)
    assert pieces is not None and frames is not None
    return Cut(Oracle(pieces), Oracle(frames.pointed(-1, unmarked=False)))


def without_pivot(system: System, labels: Labels, pivot: int | None) -> System | None:
    """The derivations that never reach the pivot."""
    rules = system.rules
    keep = np.ones(len(system.bias), bool) if pivot is None else system.head != pivot
    columns = (c[keep] for c in (system.head, rules.left, rules.right, rules.label, system.bias))
    return assembled(labels, system.start, *columns)
