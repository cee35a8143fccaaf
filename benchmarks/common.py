"""The languages that several benchmarks use, a stopwatch, and Markdown tables."""

import os
import subprocess
import sys
import time
from pathlib import Path

import boltzword as bw

EXAMPLES = Path(__file__).parent.parent / "examples"
CORPUS = EXAMPLES.parent.parent / "shared" / "corpus"
DOCS = EXAMPLES.parent / "docs"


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


def run(command, **environment):
    """Its seconds, and its peak memory in bytes."""
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, env=os.environ | environment, **quiet)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0, command
    return time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def warm_run(command):
    """The figures of a second run, which has no kernel left to compile."""
    run(command)
    return run(command)


def header(*columns):
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
