"""dna sample, count and explain."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boltzword.cli import options as opt
from boltzword.cli import outputs
from boltzword.cli.groups import Asking, Drawing, Showing, spread
from boltzword.cli.options import option
from boltzword.cli.running import print_count, print_explanation, running
from boltzword.errors import InfeasibleError, InputError, LimitError, quoted

if TYPE_CHECKING:
    from boltzword.dna import Design

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="DNA and RNA sequences.")

Output = Annotated[
    str, option("--output", metavar="FORM", help="fasta (default), lines, jsonl or nul.")
]
Targets = Annotated[
    list[str] | None,
    option(
        "--target",
        metavar="KEY=VALUE",
        help="Such as A=20%, motif:CG=5 or codon:GCC=3. Repeatable.",
    ),
]


def _text(name: str, metavar: str, help: str) -> Any:
    return option(name, metavar=metavar, help=help)


@dataclass(frozen=True)
class Wanted:
    size: Annotated[str | None, _text("--size", "N|LO..HI", "The number of bases.")] = None
    gc: Annotated[str | None, _text("--gc", "VALUE", "G and C: 450, 45% or 40%..60%.")] = None
    avoid: Annotated[
        list[str] | None,
        _text("--avoid", "SITE", "An IUPAC motif or an enzyme to leave out. Repeatable."),
    ] = None
    contain: Annotated[list[str] | None, _text("--contain", "SITE", "One to hold. Repeatable.")] = (
        None
    )
    strand: Annotated[
        str, _text("--strand", "WHICH", "Where sites count: both (default) or forward.")
    ] = "both"
    max_run: Annotated[int | None, _text("--max-run", "N", "The longest run of one base.")] = None
    gc_window: Annotated[
        list[str] | None,
        _text("--gc-window", "WIDTH:LO..HI", "G and C in every window: 50:40%..60%."),
    ] = None
    circular: Annotated[bool, option("--circular", help="The end joins the start.")] = False
    rna: Annotated[bool, option("--rna", help="Write U for T.")] = False
    template: Annotated[
        str | None, _text("--template", "CODES", "An IUPAC code for each base.")
    ] = None
    protein: Annotated[str | None, _text("--protein", "SEQUENCE|FILE", "Code for this.")] = None
    codon_table: Annotated[int, _text("--codon-table", "N", "NCBI's genetic code (default 1).")] = 1
    like: Annotated[
        str | None, _text("--like", "SEQUENCE|FILE", "Copy its length and base counts.")
    ] = None
    order: Annotated[int, _text("--order", "1|2", "With 2, --like also keeps adjacent pairs.")] = 1

    def designs(self) -> list[tuple[str, "Design"]]:
        """One for each record of --like or --protein, with its name. All are checked first."""
        from boltzword.dna import Design
        from boltzword.dna.fasta import records_of

        given = {name: value for name, value in asdict(self).items() if value is not None}
        if (source := next((name for name in ("like", "protein") if name in given), None)) is None:
            return [("", Design(**given))]
        records = records_of(given.pop(source))
        return [(record.name, Design(**given, **{source: record})) for record in records]  # type: ignore[arg-type]


@dataclass(frozen=True)
class AskingBases(Asking):
    target: Targets = None


def _names(names: list[str]) -> Iterator[str]:
    """Names for FASTA records, with none used twice."""
    seen: set[str] = set()
    for number, name in enumerate(names, 1):
        name = name or ("seq" if len(names) == 1 else f"seq{number}")
        seen.add(name := f"{name}.{number}" if name in seen else name)
        yield name + "_"


@app.command()
@spread
def sample(wanted: Wanted, asking: AskingBases, drawing: Drawing, output: Output = "fasta") -> None:
    """Print random sequences: -n of them for each record of --like or --protein.

    \b
    boltzword dna sample --size 5000 --gc 45% --avoid EcoRI --avoid GGTCTC --max-run 4 -n 100
    """
    from boltzword.request import read_choice
    from boltzword.sampler import keys_of

    read_choice(output, ("fasta", "lines", "jsonl", "nul"), "output")
    with running(drawing) as run:
        designs = wanted.designs()
        names = _names([name for name, _ in designs])
        with outputs.sink(output, drawing.out_dir, run.count * len(designs)) as put:
            for name, design in designs:
                try:
                    with outputs.words_only():
                        sampler = design.sampler(asking.targets, **asking.options)
                except (InfeasibleError, LimitError) as error:
                    raise type(error)(
                        f"for {quoted(name)}, " * (len(designs) > 1) + str(error)
                    ) from None
                prefix = next(names)
                for batch, done in run.batches(sampler):
                    put(outputs.records(output, batch, keys_of(sampler), done, prefix))


@app.command()
@spread
def count(wanted: Wanted, target: Targets = None) -> None:
    """Print the exact number of sequences: a line for each record of --like or --protein.

    \b
    boltzword dna count --protein MKEFL --avoid GAATTC
    """
    targets = opt.pairs_of(target, "--target")
    for _, design in wanted.designs():
        print_count(lambda: design.count(targets))  # noqa: B023


@app.command()
@spread
def explain(wanted: Wanted, asking: AskingBases, showing: Showing) -> None:
    """Show how the sequences would be sampled.

    \b
    boltzword dna explain --size 5000 --gc 45% --avoid GGTCTC
    """
    designs = wanted.designs()
    if showing.plot and (len(designs) > 1 or wanted.order == 2):
        raise InputError(
            "--plot draws the tuning of one design", "give one record, and no --order 2"
        )
    for _, design in designs:
        print_explanation(lambda: design.explain(asking.targets, **asking.options), showing)  # noqa: B023
