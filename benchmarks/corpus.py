"""Other people's grammars: whether each loads, and whether outside parsers accept its words.

It needs ../shared/corpus, the `bench` extra, and Debian's antlr4 and default-jdk-headless.
"""

import csv
import json
import logging
import os
import re
import sys
from collections import Counter

import boltzword as bw
from benchmarks.common import CORPUS, header, row, seconds
from benchmarks.judges import judges_of

WORDS = 200
VERDICTS = {True: "unambiguous", False: "ambiguous", None: "unknown"}
# What those that give no word as they stand need, so that their words can still be judged.
HELP = {
    "pascal-like.isoebnf": (
        "`--spell`",
        {"spell": {"white_space": " ", "all_characters": "."}},
        None,
    ),
    "common.lark": ("`--start`", {"start": "ESCAPED_STRING"}, None),
    "tilings-width-7-126-tiles.input": ("`--natural`", {}, {}),
}
LARGEST = [
    ("antlr/sqlite/SQLiteParser.g4", None, {"rule:select_core": (20, 30)}),
    ("lark/python/python.lark", "file_input", {"rule:lambdef": (20, 30)}),
]


def sampler_of(path, start, options=None, targets=None):
    language = bw.load(path, **{"start": start} | (options or {}))
    try:
        return language.sampler((100, 200), targets, ambiguity="allow")
    except bw.InfeasibleError as error:
        if not str(error).startswith("no word has size"):
            raise
        return language.sampler(ambiguity="allow")


def judged(name, start, words):
    for judge in judges_of(name):
        found = judge(CORPUS / name, start, words)
        assert len(found) == len(words)
        for complaint, times in Counter(c[:70] for c in found if c).most_common(5):
            print(f"{name}: {times} x {complaint!r}", file=sys.stderr)
        yield f"{judge.__name__[3:]} {100 * found.count(None) / len(words):.4g}%"


def main():
    if not CORPUS.is_dir():
        return print("skipped: other people's grammars are not beside this checkout")
    logging.getLogger("boltzword").setLevel(logging.ERROR)
    header("Grammar", "Gives words", "Verdict", "Accepted by")
    with (CORPUS / "SOURCES.tsv").open() as table:
        sources = [(s["file"], s["start"] or None) for s in csv.DictReader(table, delimiter="\t")]
    for name, start in sources:
        if re.search(r"^fasta|^regex|Lexer", name) or not re.search(os.getenv("ONLY", ""), name):
            continue
        path, needs = CORPUS / name, "yes"
        try:
            sampler = sampler_of(path, start)
        except bw.BoltzwordError as error:
            if path.name not in HELP:
                row(name, "no: " + str(error).partition("\n")[0].rpartition(": ")[2], "", "")
                continue
            needs, sampler = (
                "with " + HELP[path.name][0],
                sampler_of(path, start, *HELP[path.name][1:]),
            )
        words = sampler.sample(WORDS, seed=1)
        accepted = ", ".join(judged(name, start, words)) if path.name != "common.lark" else ""
        row(name, needs, VERDICTS[sampler.plan.unambiguous], accepted)

    patterns = [json.loads(line)["pattern"] for line in (CORPUS / "regex/schemastore.jsonl").open()]
    good = sum(
        all(re.fullmatch(p, word) for word in bw.regex(p).sampler((0, 200)).sample(WORDS, seed=1))
        for p in patterns
    )
    print(f"\nPatterns whose {WORDS} words all match: {good} of {len(patterns)}\n")
    header("A first word of 900..1100 tokens", "Target", "Seconds")
    for name, start, targets in LARGEST:

        def first(name=name, start=start, targets=targets):
            bw.load(CORPUS / name, start=start).sampler(
                (900, 1100), targets, ambiguity="allow"
            ).sample()

        row(name, *(f"`{k}={a}..{b}`" for k, (a, b) in targets.items()), f"{seconds(first):.1f}")
    return None
