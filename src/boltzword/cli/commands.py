"""sample, count and explain."""

import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boltzword.cli import dna, outputs, tetris
from boltzword.cli import options as opt
from boltzword.cli.groups import Asking, Drawing, Showing, spread
from boltzword.cli.running import print_count, print_explanation, running
from boltzword.errors import InputError

if TYPE_CHECKING:
    from boltzword.language import Language

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        outputs.write([f"boltzword {version('boltzword')}"])
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Uniform random words from a regex or a grammar, at a chosen size and with chosen counts."""


@dataclass(frozen=True)
class Reading:
    file: opt.File = None
    regex: opt.Regex = None
    size: opt.Size = None
    avoid: opt.Avoid = None
    contain: opt.Contain = None
    format: opt.Format = None
    start: opt.Start = None
    alphabet: opt.Alphabet = None
    spell: opt.Spell = None
    ambiguity: opt.Ambiguity = "warn"

    def language(self) -> "Language":
        if (self.file is None) == (self.regex is None):
            raise InputError(
                "give a grammar FILE or --regex, "
                + ("not both" if self.file else "to say what the words are"),
                "for example: boltzword sample --regex '[ACGT]*' --size 20",
            )
        if self.regex is not None and (self.format or self.start or self.spell):
            raise InputError(
                "--format, --start and --spell are for grammars", "leave them out with --regex"
            )
        from boltzword import language
        from boltzword.formats.decoding import read_stream

        options: dict[str, Any] = {
            "format": self.format,
            "start": self.start,
            "alphabet": self.alphabet,
            "spell": opt.spellings_of(self.spell),
        }
        if self.regex is not None:
            whole = language.regex(self.regex, alphabet=self.alphabet)
        elif self.file == "-":
            whole = language.grammar(read_stream(sys.stdin.buffer, "standard input"), **options)
        else:
            whole = language.load(self.file or "", **options)
        return whole.avoiding(*self.avoid or ()).containing(*self.contain or ())


@app.command()
@spread
def sample(
    reading: Reading,
    asking: Asking,
    drawing: Drawing,
    output: opt.Output = "lines",
    natural: opt.Natural = False,
) -> None:
    """Print random words.

    \b
    boltzword sample --regex '[ACGT]*' --size 100 --target '[GC]=60%' -n 5
    """
    from boltzword.request import read_choice
    from boltzword.sampler import characters_of, keys_of

    read_choice(output, tuple(outputs.OUTPUTS), "output")
    targets, options = asking.targets or ({} if natural else None), asking.options
    with running(drawing) as run:
        language = reading.language()
        with outputs.words_only():
            sampler = language.sampler(
                reading.size, targets, ambiguity=reading.ambiguity, **options
            )
        outputs.warn_if_unsafe(output, characters_of(sampler), drawing.out_dir is not None)
        with outputs.sink(output, drawing.out_dir, run.count) as put:
            for batch, done in run.batches(sampler, output == "tree"):
                put(outputs.records(output, batch, keys_of(sampler), done))


@app.command()
@spread
def count(reading: Reading, target: opt.Targets = None) -> None:
    """Print the exact number of words.

    \b
    boltzword count examples/rna.lark --size 100 --target '(=30'
    """
    if (size := reading.size) is None:
        raise InputError("count needs a size", "give --size N, or --size LO..HI for a total")
    targets = opt.pairs_of(target, "--target")
    print_count(lambda: reading.language().count(size, targets, ambiguity=reading.ambiguity))


@app.command()
@spread
def explain(
    reading: Reading, asking: Asking, showing: Showing, natural: opt.Natural = False
) -> None:
    """Show a language's structure and how a request would be sampled.

    \b
    boltzword explain examples/rna.lark --size 900..1100 --target '(=30%'
    """
    from boltzword.language import explained

    how = asking.request(reading.size), asking.engine, reading.ambiguity, asking.max_seconds
    print_explanation(lambda: explained(reading.language(), *how, natural), showing)


app.add_typer(tetris.app, name="tetris")
app.add_typer(dna.app, name="dna")
