"""sample, count and explain."""

import json
import secrets
import sys
from typing import Annotated

import typer

from boltzword.cli import options as opt
from boltzword.cli import outputs, terminal
from boltzword.errors import InputError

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


@app.command()
def sample(
    file: opt.File = None,
    regex: opt.Regex = None,
    size: opt.Size = None,
    target: opt.Targets = None,
    count: opt.Count = 1,
    seed: opt.Seed = None,
    tolerance: opt.Tolerance = "0",
    tolerance_exponent: opt.Exponent = 0,
    average: opt.Average = False,
    weight: opt.Weights = None,
    distinct: opt.Distinct = False,
    avoid: opt.Avoid = None,
    contain: opt.Contain = None,
    format: opt.Format = None,
    start: opt.Start = None,
    alphabet: opt.Alphabet = None,
    engine: opt.Engine = "auto",
    ambiguity: opt.Ambiguity = "warn",
    max_seconds: opt.MaxSeconds = 600,
    output: opt.Output = "lines",
    out_dir: opt.OutDir = None,
    stats: opt.Stats = False,
) -> None:
    """Print random words.

    \b
    boltzword sample --regex '[ACGT]*' --size 100 --target '[GC]=60%' -n 5
    """
    from boltzword.request import read_choice, read_count
    from boltzword.sampler import batches_of, characters_of

    read_choice(output, tuple(outputs.OUTPUTS), "output")
    read_count(count, "-n")
    seed = secrets.randbits(63) if seed is None else read_count(seed, "--seed")
    targets, weights = opt.pairs_of(target, "--target"), opt.pairs_of(weight, "--weight")
    with terminal.working("planning") as progress:
        language = opt.language_of(file, regex, format, start, alphabet, avoid, contain)
        with outputs.words_only():
            sampler = language.sampler(
                size,
                targets,
                tolerance=tolerance,
                tolerance_exponent=tolerance_exponent,
                average=average,
                weights=weights,
                engine=engine,
                ambiguity=ambiguity,
                max_seconds=max_seconds,
            )
        outputs.warn_if_unsafe(output, characters_of(sampler), out_dir is not None)
        done = 0
        progress.update("drawing", done, count)
        with outputs.sink(output, out_dir, count) as put:
            for batch in batches_of(sampler, count, seed, distinct, output == "tree"):
                if out_dir is None and sys.stdout.isatty():
                    progress.stop()
                put(outputs.records(output, batch, [*targets, *weights], done))
                done += len(batch.texts)
                progress.update("drawing", done, count)
    if stats:
        used, plan = sampler.stats, sampler.plan
        terminal.say(
            "stats",
            f"{used.words} word(s) in {used.trials} trials: "
            f"{used.trials / max(used.words, 1):.1f} a word, "
            f"{plan.trials:.1f} predicted; engine {plan.engine}; seed {seed}",
        )


@app.command("count")
def count_words(
    file: opt.File = None,
    regex: opt.Regex = None,
    size: opt.Size = None,
    target: opt.Targets = None,
    avoid: opt.Avoid = None,
    contain: opt.Contain = None,
    format: opt.Format = None,
    start: opt.Start = None,
    alphabet: opt.Alphabet = None,
    ambiguity: opt.Ambiguity = "warn",
) -> None:
    """Print the exact number of words.

    \b
    boltzword count examples/rna.lark --size 100 --target '(=30'
    """
    if size is None:
        raise InputError("count needs a size", "give --size N, or --size LO..HI for a total")
    from flint import fmpz

    targets = opt.pairs_of(target, "--target")
    with terminal.working("counting"):
        language = opt.language_of(file, regex, format, start, alphabet, avoid, contain)
        # Python's own conversion is quadratic, and refuses long numbers.
        digits = str(fmpz(language.count(size, targets, ambiguity=ambiguity)))
    outputs.write([digits])


@app.command()
def explain(
    file: opt.File = None,
    regex: opt.Regex = None,
    size: opt.Size = None,
    target: opt.Targets = None,
    tolerance: opt.Tolerance = "0",
    tolerance_exponent: opt.Exponent = 0,
    average: opt.Average = False,
    weight: opt.Weights = None,
    avoid: opt.Avoid = None,
    contain: opt.Contain = None,
    format: opt.Format = None,
    start: opt.Start = None,
    alphabet: opt.Alphabet = None,
    engine: opt.Engine = "auto",
    ambiguity: opt.Ambiguity = "warn",
    max_seconds: opt.MaxSeconds = 600,
    as_json: opt.Json = False,
    plot: opt.Plot = None,
) -> None:
    """Show a language's structure and how a request would be sampled.

    \b
    boltzword explain examples/rna.lark --size 900..1100 --target '(=30%'
    """
    from boltzword.language import explained
    from boltzword.request import read_request

    request = read_request(
        size,
        opt.pairs_of(target, "--target"),
        tolerance=tolerance,
        tolerance_exponent=tolerance_exponent,
        average=average,
        weights=opt.pairs_of(weight, "--weight"),
    )
    with terminal.working("planning"), outputs.words_only():
        language = opt.language_of(file, regex, format, start, alphabet, avoid, contain)
        plan = explained(language, request, engine, ambiguity, max_seconds)
        text = json.dumps(plan.as_dict(), indent=2) if as_json else str(plan)
        if plot is not None:
            from boltzword.plot import save_plot

            with outputs.staged(plot.parent, "--plot") as scratch:
                save_plot(plan, scratch / plot.name)
    outputs.write([text])
