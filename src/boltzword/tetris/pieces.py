"""The seven pieces and their 19 orientations. Orientation i is letter i of a tiling's word."""

from boltzword.compiled import ints
from boltzword.model.charset import CharSet

TYPES = "ZOLJIST"
_DRAWINGS = ("##./.##", "##/##", "..#/###", "#../###", "####", ".##/##.", ".#./###")

Cells = tuple[tuple[int, int], ...]


def normalised(cells: list[tuple[int, int]]) -> Cells:
    """The cells (x, y) from the bottom row up and left to right, moved so the first is (0, 0)."""
    ordered = sorted(cells, key=lambda cell: cell[::-1])
    return tuple((x - ordered[0][0], y - ordered[0][1]) for x, y in ordered)


def _rotations(drawing: str) -> list[Cells]:
    rows = enumerate(drawing.split("/"))
    turns = [normalised([(x, -y) for y, row in rows for x, c in enumerate(row) if c == "#"])]
    while (turned := normalised([(-y, x) for x, y in turns[-1]])) != turns[0]:
        turns.append(turned)
    return turns


SHAPES = [cells for drawing in _DRAWINGS for cells in _rotations(drawing)]
LETTERS = CharSet((0, len(SHAPES)))
CELLS = ints(SHAPES)
"""CELLS[orientation, cell] is (x, y)."""
TYPE_OF = ints([kind for kind, drawing in enumerate(_DRAWINGS) for _ in _rotations(drawing)])
