"""The languages that several benchmarks use, a stopwatch, and Markdown tables."""

import time
from pathlib import Path

import boltzword as bw

EXAMPLES = Path(__file__).parent.parent / "examples"


def motzkin():
    return bw.load(EXAMPLES / "motzkin.bnf")


def rna():
    return bw.load(EXAMPLES / "rna.lark")


def dna():
    return bw.regex("[ACGT]*").avoiding("GAATTC")


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def header(*columns):
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
