"""tetris sample, count and explain."""

import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from boltzword.cli import options as opt
from boltzword.cli import outputs
from boltzword.cli.groups import Asking, Drawing, Showing, spread
from boltzword.cli.options import option
from boltzword.cli.running import print_count, print_explanation, running
from boltzword.errors import InputError, notes

if TYPE_CHECKING:
    from boltzword.tetris import Board, Tiling

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Perfect Tetris tilings.")

Picture = Annotated[
    Path | None, option("--picture", metavar="FILE", help="Draw them all, as .svg or .png.")
]
Animate = Annotated[
    str | None,
    option("--animate", metavar="[FILE]", help="An SVG of the pieces falling: FILE, or --picture."),
]
Orders = Annotated[bool, option("--orders", help="Also count the games that build each tiling.")]
Output = Annotated[str, option("--output", metavar="FORM", help="lines (default), jsonl or nul.")]
Targets = Annotated[
    list[str] | None,
    option("--target", metavar="KEY=VALUE", help="Such as T=0, I=30% or [LJ]=20..30. Repeatable."),
]


@dataclass(frozen=True)
class Shape:
    width: Annotated[int, option("--width", metavar="W", help="The board's width, 2 to 10.")]
    pieces: Annotated[
        str | None, option("--pieces", metavar="N|LO..HI", help="The number of pieces.")
    ] = None
    height: Annotated[
        str | None, option("--height", metavar="H|LO..HI", help="The height, instead of --pieces.")
    ] = None
    natural: Annotated[
        bool, option("--natural", help="No targets, instead of equal shares of the seven pieces.")
    ] = False

    def board(self) -> "Board":
        from boltzword.tetris import Board

        return Board(self.width)

    @property
    def options(self) -> dict[str, Any]:
        return {"pieces": self.pieces, "height": self.height, "natural": self.natural}


@dataclass(frozen=True)
class AskingPieces(Asking):
    target: Targets = None


class _BareAnimate(TyperCommand):
    """Lets --animate stand with no value, which typer has no setting for."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        bare = (
            a == "--animate" and b[:1] == "-" for a, b in zip(args, [*args[1:], "-"], strict=False)
        )
        return super().parse_args(ctx, [a + "=" * b for a, b in zip(args, bare, strict=True)])


@app.command(cls=_BareAnimate)
@spread
def sample(
    shape: Shape,
    asking: AskingPieces,
    drawing: Drawing,
    output: Output = "lines",
    orders: Orders = False,
    picture: Picture = None,
    animate: Animate = None,
) -> None:
    """Print random tilings.

    \b
    boltzword tetris sample --width 6 --pieces 105 --tolerance 1 -n 15 --picture tilings.svg
    """
    from boltzword.request import read_choice
    from boltzword.tetris import blocks, pictures
    from boltzword.tetris.wording import asked

    read_choice(output, ("lines", "jsonl", "nul"), "output")
    if animate == "" and picture is None:
        raise InputError("--animate needs a file", "for example: --animate falling.svg")
    files = {picture: animate == ""} if picture else {}
    files |= {Path(animate): True} if animate else {}
    coloured = output == "lines" and not drawing.out_dir and sys.stdout.isatty()
    coloured = coloured and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    board, columns = shape.board(), shutil.get_terminal_size().columns
    with running(drawing) as run:
        size = asked(board.width, shape.pieces, shape.height, None, False).needed_size()
        for path, falling in files.items():
            pictures.check_picture(path, falling, run.count * size[1])
        with outputs.words_only():
            sampler = board.sampler(
                targets=asking.targets or None, **shape.options, **asking.options
            )
        kept: list[Tiling] = []
        abreast, shown = 1 if orders else max((columns + 2) // (2 * board.width + 2), 1), 0
        with sampler._wish.errors(), outputs.sink(output, drawing.out_dir, run.count) as put:
            for batch, done in run.batches(sampler._sampler):
                tilings = list(map(sampler._tiling, batch.texts))
                kept += tilings if files or coloured else []
                if not coloured:
                    gap = "\n" * (output == "lines" and not drawing.out_dir)
                    texts = [_record(tiling, output, orders) for tiling in tilings]
                    put([gap * (i > 0) + text for i, text in enumerate(texts, done)])
                while coloured and min(shown + abreast, run.count) <= len(kept) > shown:
                    band = kept[shown : (shown := shown + abreast)]
                    put([blocks(band, columns=columns) + _orders_line(band[0], orders) + "\n"])
            with outputs.tidy_interrupts():
                for path, falling in files.items():
                    pictures.save_picture(kept, path, animate=falling)


def _record(tiling: "Tiling", output: str, orders: bool) -> str:
    from flint import fmpz

    if output != "jsonl":
        return str(tiling) + _orders_line(tiling, orders)
    text = tiling.to_json()
    return f'{text[:-1]}, "orders": {fmpz(tiling.count_orders())}}}' if orders else text


def _orders_line(tiling: "Tiling", orders: bool) -> str:
    from flint import fmpz

    return f"\norders: {fmpz(tiling.count_orders())}" if orders else ""


@app.command()
@spread
def count(shape: Shape, target: Targets = None) -> None:
    """Print the exact number of tilings.

    \b
    boltzword tetris count --width 6 --pieces 105 --natural
    """
    targets = opt.pairs_of(target, "--target") or None
    print_count(lambda: shape.board().count(targets=targets, **shape.options))
    if not targets and not shape.natural:
        notes.info("these have equal shares of the seven pieces; --natural counts all tilings")


@app.command()
@spread
def explain(shape: Shape, asking: AskingPieces, showing: Showing) -> None:
    """Show the states, the number of tilings, the natural shares and the tuned weights.

    \b
    boltzword tetris explain --width 6 --pieces 105 --tolerance 1
    """

    def plan_of(found: Any) -> Any:
        if found.plan is None:
            raise InputError(
                "--plot needs a request that can be met", found.refusal or "give a size"
            )
        return found.plan

    board, targets = shape.board(), asking.targets or None
    print_explanation(
        lambda: board.explain(targets=targets, **shape.options, **asking.options), showing, plan_of
    )
