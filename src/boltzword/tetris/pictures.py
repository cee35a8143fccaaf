"""Tilings side by side: as SVG, still or falling, as PNG, and as blocks for a terminal."""

import math
import os
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from boltzword.compiled import Array
from boltzword.errors import InputError, LimitError, need_extra, quoted
from boltzword.files import staged
from boltzword.tetris.pieces import SHAPES, TYPE_OF, Cells
from boltzword.tetris.tiling import Tiling

_COLOURS = ("#e5484d", "#f5d038", "#f5942b", "#3f6fe0", "#3cc8e0", "#4cc35e", "#a45ad6")
_TERMINAL_COLOURS = (167, 220, 208, 68, 44, 71, 134)
_INK, _WELL = "#1c2030", "#2b3047"
_PIXELS = 9
_MOST_PIECES = 200_000
_LONGEST_SIDE, _MOST_PIXELS = 30_000, 60_000_000
_DROP_SECONDS, _PAUSE_SECONDS, _LONGEST_GAME = 0.25, 2.0, 30.0


def check_picture(path: Path, animate: bool, pieces: int) -> None:
    """Refuse a picture before the work of drawing its tilings."""
    endings = (".svg",) if animate else (".svg", ".png")
    if path.suffix.lower() not in endings:
        raise InputError(
            f"cannot draw {quoted(path.name)}", f"end the name in {' or '.join(endings)}"
        )
    if not path.parent.is_dir():
        raise InputError(
            f"there is no folder {quoted(str(path.parent))}", "make it, or change the name"
        )
    if path.suffix.lower() == ".png":
        need_extra("a PNG picture", "matplotlib", "plot")
    _check_size(pieces)


def save_picture(
    tilings: Tiling | Sequence[Tiling], path: str | os.PathLike[str], *, animate: bool = False
) -> None:
    """Write an SVG or a PNG, by the name's ending. A failure leaves an older file as it was."""
    path, tilings = Path(path), _listed(tilings)
    check_picture(path, animate, 0)
    with staged(path.parent, "the picture's name") as scratch:
        if path.suffix.lower() == ".svg":
            (scratch / path.name).write_text(svg(tilings, animate=animate), "utf-8")
        else:
            _png(tilings, scratch / path.name)


def svg(tilings: Tiling | Sequence[Tiling], *, animate: bool = False) -> str:
    """With `animate`, the pieces fall in playing order, again and again."""
    tilings = _listed(tilings)
    corners, across, down = _layout(tilings)
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'viewBox="0 0 {across} {down}" width="{across * _PIXELS}" height="{down * _PIXELS}">',
        f"<title>{len(tilings)} Tetris tiling(s)</title>\n<defs>",
    ]
    for number, cells in enumerate(SHAPES):
        points = " ".join(f"{x},{-y}" for x, y in _outline(cells))
        parts.append(
            f'<polygon id="p{number}" points="{points}" fill="{_COLOURS[TYPE_OF[number]]}"/>'
        )
    parts.append(f'</defs>\n<rect width="{across}" height="{down}" fill="{_INK}"/>')
    longest = max(len(tiling._word) for tiling in tilings)
    for tiling, (x, y) in zip(tilings, corners, strict=True):
        # A nested picture clips, which hides the pieces that wait above the board.
        size = f'width="{tiling.width}" height="{tiling.height}"'
        parts += [
            f'<svg x="{x}" y="{y - tiling.height}" {size} stroke="{_INK}" stroke-width=".16">',
            f'<rect {size} fill="{_WELL}"/>',
            _uses(tiling, longest if animate else 0),
            "</svg>",
        ]
    return "\n".join([*parts, "</svg>\n"])


def blocks(tilings: Tiling | Sequence[Tiling], *, columns: int = 80) -> str:
    """Coloured blocks with ANSI codes, as many tilings abreast as fit in `columns`."""
    tilings = _listed(tilings)
    width = max(tiling.width for tiling in tilings)
    across, bands = max((columns + 2) // (2 * width + 2), 1), []
    for first in range(0, len(tilings), across):
        boards = [_block_rows(tiling, width) for tiling in tilings[first : first + across]]
        rows = list(map("  ".join, zip_longest(*boards, fillvalue="  " * width)))
        bands.append("\n".join(reversed(rows)))
    return "\n\n".join(bands)


def _block_rows(tiling: Tiling, width: int) -> list[str]:
    """From the bottom up. An underline and a bar part a piece from those below and to its right."""
    styles = [
        f"\x1b[48;5;{colour};38;5;16;{line}m {bar}"
        for colour in _TERMINAL_COLOURS
        for line in (24, 4)
        for bar in " ▕"
    ]
    grid = tiling._grid
    style = 4 * tiling._types[grid]
    style[1:] += 2 * (grid[1:] != grid[:-1])
    style[:, :-1] += grid[:, 1:] != grid[:, :-1]
    ends = np.full((len(grid), 1), "\x1b[0m" + "  " * (width - tiling.width), object)
    return list(map("".join, np.hstack([np.array(styles, object)[style], ends]).tolist()))


def _listed(tilings: Tiling | Sequence[Tiling]) -> list[Tiling]:
    found = [tilings] if isinstance(tilings, Tiling) else list(tilings)
    if not found or not all(isinstance(tiling, Tiling) for tiling in found):
        raise InputError("a picture needs one tiling or more")
    return found


def _check_size(pieces: int) -> None:
    if pieces > _MOST_PIECES:
        raise LimitError(
            f"a picture holds at most {_MOST_PIECES:,} pieces, not {pieces:,}",
            "draw fewer tilings, or use --output jsonl",
        )


def _layout(tilings: list[Tiling]) -> tuple[list[tuple[int, int]], int, int]:
    """Each board's bottom left corner with y downward, and the picture's size, in cells."""
    _check_size(sum(len(tiling._word) for tiling in tilings))
    width, height = max(t.width for t in tilings) + 1, max(t.height for t in tilings) + 1
    rows = max(int(math.sqrt(len(tilings) * width / height / 1.5)), 1)
    across = math.ceil(len(tilings) / rows)
    corners = [(1 + i % across * width, (1 + i // across) * height) for i in range(len(tilings))]
    return corners, 1 + across * width, 1 + corners[-1][1]


def _outline(cells: Cells) -> list[tuple[int, int]]:
    sides = set()
    for x, y in cells:
        corners = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)]
        sides |= set(zip(corners, corners[1:] + corners[:1], strict=True))
    following = {begin: end for begin, end in sides if (end, begin) not in sides}
    points = [(0, 0)]
    while following[points[-1]] != points[0]:
        points.append(following[points[-1]])
    return points


def _uses(tiling: Tiling, turns: int) -> str:
    """The pieces in playing order. With `turns`, they fall in a game of that many drops."""
    shapes, cells, _ = tiling._played
    x, y = cells[:, 0, 0], tiling.height - cells[:, 0, 1]
    template, columns = '<use xlink:href="#p%d" x="%d" y="%d"', [shapes, x, y]
    if not turns:
        return _filled(template + "/>", columns)
    game = min(_DROP_SECONDS * turns, _LONGEST_GAME)
    whole, turn = game + _PAUSE_SECONDS, game / turns
    begins = np.arange(len(x)) * turn / whole
    template += (
        '><animateTransform attributeName="transform" type="translate" values="0 %d;0 %d;0 0;0 0" '
        f'keyTimes="0;%.7f;%.7f;1" dur="{whole:g}s" repeatCount="indefinite"/></use>'
    )
    return _filled(template, [*columns, -y - 1, -y - 1, begins, begins + turn / whole])


def _filled(template: str, columns: list[Array]) -> str:
    return "\n".join([template] * len(columns[0])) % tuple(
        np.column_stack(columns).ravel().tolist()
    )


def _png(tilings: list[Tiling], path: Path) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.figure import Figure

    corners, across, down = _layout(tilings)
    scale = min(
        2 * _PIXELS, _LONGEST_SIDE / max(across, down), (_MOST_PIXELS / across / down) ** 0.5
    )
    figure = Figure(figsize=(across * scale / 72, down * scale / 72), dpi=72, facecolor=_INK)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, across), ylim=(-down, 0))
    axes.set_axis_off()
    shapes = np.concatenate([tiling._played[0] for tiling in tilings])
    anchors = np.concatenate(
        [t._cells[:, 0] + np.array([x, -y]) for t, (x, y) in zip(tilings, corners, strict=True)]
    )
    for number, cells in enumerate(SHAPES):
        outlines = list(anchors[shapes == number, None] + np.array(_outline(cells)))
        colour = _COLOURS[TYPE_OF[number]]
        axes.add_collection(PolyCollection(outlines, fc=colour, ec=_INK, lw=0.16 * scale))
    figure.savefig(path, format="png")
