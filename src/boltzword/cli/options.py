"""The options that the commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from boltzword.errors import InputError, Place, quoted


def option(*names: str, metavar: str | None = None, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


File = Annotated[
    str | None,
    typer.Argument(metavar="FILE", help="A grammar, or - for standard input.", show_default=False),
]
Regex = Annotated[
    str | None, option("--regex", metavar="R", help="A Python regex, instead of FILE.")
]
Format = Annotated[
    str | None,
    option(
        "--format",
        metavar="NAME",
        help="lark, antlr, abnf, bnf, ebnf, iso-ebnf, gbnf, nltk, boltzmann-brain, "
        "arbogen or genrgens; detected if not given.",
    ),
]
Start = Annotated[
    str | None, option("--start", metavar="RULE", help="The rule that words start from.")
]
Alphabet = Annotated[
    str | None,
    option(
        "--alphabet", metavar="A", help="ascii, unicode, a class such as [a-z], or the characters."
    ),
]
Avoid = Annotated[
    list[str] | None, option("--avoid", metavar="MOTIF", help="No word holds this. Repeatable.")
]
Contain = Annotated[
    list[str] | None,
    option("--contain", metavar="MOTIF", help="Every word holds this. Repeatable."),
]
Spell = Annotated[
    list[str] | None,
    option("--spell", metavar="NAME=REGEX", help="Spell a token or an open symbol so. Repeatable."),
]
Natural = Annotated[bool, option("--natural", help="Leave out the file's own targets or weights.")]
Size = Annotated[str | None, option("--size", metavar="N|LO..HI", help="The number of letters.")]
Targets = Annotated[
    list[str] | None,
    option(
        "--target",
        metavar="KEY=VALUE",
        help="KEY is G, [GC], IF|WHILE, rule:NAME or motif:CG; "
        "VALUE is 30, 30%, 14..16 or 40%..60%. Repeatable.",
    ),
]
Tolerance = Annotated[
    str,
    option(
        "--tolerance", metavar="T", help="Widen single targets by a count, or a share of the size."
    ),
]
Exponent = Annotated[
    float, option("--tolerance-exponent", metavar="E", help="Widen a target m by T * m^E instead.")
]
Average = Annotated[bool, option("--average", help="Meet the targets on average only.")]
Weights = Annotated[
    list[str] | None,
    option("--weight", metavar="KEY=W", help="A fixed weight instead of a target. Repeatable."),
]
Engine = Annotated[
    str, option("--engine", metavar="NAME", help="auto (default), boltzmann, recursive or linear.")
]
Ambiguity = Annotated[
    str, option("--ambiguity", metavar="MODE", help="warn (default), correct, allow or error.")
]
MaxSeconds = Annotated[
    float, option("--max-seconds", metavar="S", help="The longest wait for a word (default 600).")
]
Count = Annotated[
    int, option("-n", "--count", metavar="COUNT", help="The number of words (default 1).")
]
Seed = Annotated[
    int | None, option("--seed", metavar="S", help="The same seed gives the same words.")
]
Distinct = Annotated[bool, option("--distinct", help="No word twice.")]
Workers = Annotated[
    int, option("--workers", metavar="N", help="Draw on N threads. The words stay the same.")
]
Scheduler = Annotated[
    str | None, option("--scheduler", metavar="ADDRESS", help="Draw on a Dask cluster.")
]
Output = Annotated[
    str, option("--output", metavar="FORM", help="lines (default), jsonl, fasta, nul or tree.")
]
OutDir = Annotated[Path | None, option("--out-dir", metavar="DIR", help="Write one file a word.")]
Stats = Annotated[bool, option("--stats", help="Report the trials used, on standard error.")]
Json = Annotated[bool, option("--json", help="Print the plan as JSON.")]
Plot = Annotated[
    Path | None, option("--plot", metavar="FILE", help="Draw the laws of the size and the counts.")
]


def spellings_of(texts: list[str] | None) -> dict[str, str]:
    """NAME=REGEX splits at the first = after the name, since a pattern may hold more."""
    pairs = [
        re.fullmatch(r"""("[^"]+"|'[^']+'|[^=]+)=(.*)""", text, re.DOTALL) for text in texts or ()
    ]
    if not all(pairs):
        raise InputError("--spell needs NAME=REGEX", "for example: --spell 'NAME=[a-z]{1,3}'")
    return {pair[1]: pair[2] for pair in pairs if pair}


def pairs_of(texts: list[str] | None, option: str) -> dict[str, Any]:
    """KEY=VALUE splits at the last =."""
    pairs: dict[str, Any] = {}
    for text in texts or ():
        key, _, value = text.rpartition("=")
        if not key or not value:
            example = "G=30%" if option == "--target" else "G=2"
            raise InputError(
                f"{option} needs KEY=VALUE",
                f"for example: {option} {example}",
                place=Place(text, len(text)),
            )
        if key in pairs:
            raise InputError(f"{option} gives {quoted(key)} twice", "keep one of them")
        pairs[key] = value
    return pairs
