"""Timing boltzword and a peer in turn."""

import json
import statistics
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

PYTHON = Path(__file__).parent.parent / ".peers" / "bin" / "python"


def timed(work, *arguments):
    began = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - began, result


@contextmanager
def peer(name, **arguments):
    """Its set-up in seconds, and a function from a seed to a run's seconds and outputs."""
    if not PYTHON.exists():
        raise SystemExit("the peers are not installed: run make bench")
    command = [PYTHON, "-P", "-W", "ignore", Path(__file__).with_name("peer_side.py"), name]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:

        def ask(value):
            print(json.dumps(value), file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        yield ask(arguments), ask


def paired(ours, theirs, is_valid, pairs=5, amount=len):
    """Medians of our seconds for each unit of `amount`, of theirs, and of theirs over ours."""
    runs = []
    for seed in range(1, pairs + 1):
        costs = []
        for side in (ours, theirs):
            spent, outputs = side(seed)
            assert outputs and all(map(is_valid, outputs)), side
            costs.append(spent / amount(outputs))
        runs.append((*costs, costs[1] / costs[0]))
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def shown(seconds):
    for unit, scale in (("s", 1), ("ms", 1e3), ("µs", 1e6), ("ns", 1e9)):
        if seconds * scale >= 1 or unit == "ns":
            return f"{float(f'{seconds * scale:.2g}'):g} {unit}"
    raise AssertionError


def times(ratio):
    return f"{float(f'{ratio:.2g}'):,.0f}" if ratio >= 10 else f"{ratio:.2f}"
