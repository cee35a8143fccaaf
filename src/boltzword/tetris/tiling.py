"""One tiling, and the game that builds it."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from boltzword.compiled import Array, ints, kernel
from boltzword.errors import InputError, quoted
from boltzword.model.charset import text_of
from boltzword.tetris.orders import count_orders
from boltzword.tetris.pieces import CELLS, SHAPES, TYPE_OF, TYPES, Cells, normalised

_JSON = [json.dumps({"type": kind, "cells": [[0, 0]] * 4}).replace("0", "%d") for kind in TYPES]


class Piece(NamedTuple):
    """A type of `ZOLJIST`, and four cells (x, y): x from the left and y from the bottom."""

    type: str
    cells: Cells


@dataclass(frozen=True, repr=False)
class Tiling:
    """A full board. Its pieces are numbered in an order in which they can be dropped.

    `str` gives each cell as its piece's type, top row first.
    """

    width: int
    _word: bytes

    @staticmethod
    def from_rows(rows: list[str]) -> "Tiling":
        """From rows of text, top row first, in which each piece has a character of its own."""
        if not rows or {len(row) for row in rows} != {len(rows[0]) or -1}:
            raise InputError("a tiling's rows must be equally long, and not empty")
        pieces: dict[str, list[tuple[int, int]]] = {}
        for y, row in enumerate(reversed(rows)):
            for x, mark in enumerate(row):
                pieces.setdefault(mark, []).append((x, y))
        for mark, cells in pieces.items():
            if normalised(cells) not in SHAPES:
                raise InputError(
                    f"the cells marked {quoted(mark)} are no tetromino",
                    "give each piece a character of its own",
                )
        return Tiling(len(rows[0]), bytes(SHAPES.index(normalised(c)) for c in pieces.values()))

    @property
    def height(self) -> int:
        return 4 * len(self._word) // self.width

    @property
    def counts(self) -> dict[str, int]:
        """The number of pieces of each type."""
        return dict(zip(TYPES, np.bincount(self._types, minlength=7).tolist(), strict=True))

    @cached_property
    def pieces(self) -> list[Piece]:
        """In playing order: dropping each straight down rebuilds the tiling."""
        cells = self._cells.tolist()
        return [
            Piece(TYPES[t], tuple(map(tuple, c))) for t, c in zip(self._types, cells, strict=True)
        ]

    @cached_property
    def dependencies(self) -> list[tuple[int, int]]:
        """The paper's dependency graph: (a, b) where piece a rests on piece b."""
        pairs = np.column_stack([self._grid[1:].ravel(), self._grid[:-1].ravel()])
        return list(map(tuple, np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0).tolist()))

    def count_orders(self) -> int:
        """The number of orders in which dropping the pieces rebuilds the tiling."""
        return count_orders(self._grid, self._cells)

    def to_json(self) -> str:
        template = ", ".join(map(_JSON.__getitem__, self._types.tolist()))
        pieces = template % tuple(self._cells.ravel().tolist())
        return f'{{"width": {self.width}, "height": {self.height}, "pieces": [{pieces}]}}'

    def __str__(self) -> str:
        codes = ints(list(TYPES.encode()))[self._types][self._grid[::-1]]
        return text_of(np.pad(codes, ((0, 0), (0, 1)), constant_values=10).ravel()[:-1])

    def __repr__(self) -> str:
        return f"<Tiling of {self.width} x {self.height}>"

    @cached_property
    def _played(self) -> tuple[Array, Array, Array]:
        """The pieces' orientations and cells in playing order, and the piece at grid[y, x]."""
        word = ints(np.frombuffer(self._word, np.uint8))
        cells, grid = CELLS[word], np.full((self.height, self.width), -1)
        rank = np.full(len(word), -1)
        _play(cells, grid, rank, np.empty(len(word), np.int64))
        order = np.argsort(rank)
        return word[order], cells[order], rank[grid]

    @property
    def _types(self) -> Array:
        return np.asarray(TYPE_OF[self._played[0]])

    @property
    def _cells(self) -> Array:
        return self._played[1]

    @property
    def _grid(self) -> Array:
        return self._played[2]


@kernel
def _play(cells: Array, grid: Array, rank: Array, stack: Array) -> None:
    """Move each piece to the first free cell. Then rank each after all that it rests on."""
    width, free = grid.shape[1], 0
    for piece in range(len(cells)):
        while grid[free // width, free % width] >= 0:
            free += 1
        for cell in range(4):
            cells[piece, cell, 0] += free % width
            cells[piece, cell, 1] += free // width
            grid[cells[piece, cell, 1], cells[piece, cell, 0]] = piece
    played = 0
    for wanted in range(len(cells)):
        stack[0], top = wanted, 1 if rank[wanted] < 0 else 0
        while top:
            piece = needed = stack[top - 1]
            for cell in range(4):
                under = grid[max(cells[piece, cell, 1] - 1, 0), cells[piece, cell, 0]]
                if under != piece and rank[under] < 0:
                    needed = under
            if needed == piece:
                rank[piece], played, top = played, played + 1, top - 1
            else:
                stack[top], top = needed, top + 1
