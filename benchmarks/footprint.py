"""Whole commands: the memory for a long word, the time to start, and the first compilation."""

import statistics
import sys
import tempfile

from benchmarks.common import EXAMPLES, header, row, run, warm_run

COMMAND = [sys.executable, "-m", "boltzword", "sample", "--seed", "1"]
BASELINE = [sys.executable, "-c", "import numba, scipy.sparse.linalg, scipy.optimize"]
RNA = [str(EXAMPLES / "rna.lark"), "--target", "(=30%", "--tolerance", "1%"]
DNA = ["--regex", "[ACGT]*", "--avoid", "GAATTC"]
SMALL = {
    "DNA, size 100, 60 of `[GC]`": ["--regex=(A|C|G|T)*", "--size=100", "--target=[GC]=60"],
    "RNA, size 900..1100, 30% of `(`": [*RNA, "--size", "900..1100"],
    "Arithmetic, 50 tokens, 3 of `rule:call`": [
        str(EXAMPLES / "arithmetic.lark"), "--size", "50", "--target", "rule:call=3",
    ],
}  # fmt: skip


def main():
    header("A word of 10^7 letters", "Bytes a letter above a word of 1,000")
    for name, language, short, long in [
        ("RNA, 30% of `(`, up to 10% longer", RNA, "1000..1100", "10000000..11000000"),
        ("DNA without GAATTC, exact size", DNA, "1000", "10000000"),
    ]:
        idle, busy = (warm_run([*COMMAND, *language, "--size", size])[1] for size in (short, long))
        row(name, f"{(busy - idle) / 10**7:.1f}")
    print()
    header("Small command", "First run, s", "Later runs, s", "Bare imports, s", "Ratio")
    for name, arguments in SMALL.items():
        with tempfile.TemporaryDirectory() as cache:
            first = run(COMMAND + arguments, NUMBA_CACHE_DIR=cache)[0]
            pairs = [
                (run(COMMAND + arguments, NUMBA_CACHE_DIR=cache)[0], run(BASELINE)[0])
                for _ in range(5)
            ]
        ours, bare = (statistics.median(column) for column in zip(*pairs, strict=True))
        ratio = statistics.median(a / b for a, b in pairs)
        row(name, f"{first:.0f}", f"{ours:.2f}", f"{bare:.2f}", f"{ratio:.2f}")
