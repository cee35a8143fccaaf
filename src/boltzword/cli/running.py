"""What every `sample`, `count` and `explain` command does once it has read its own options."""

import json
import logging
import re
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from boltzword.cli import outputs, terminal
from boltzword.cli.groups import Drawing, Showing
from boltzword.errors import InputError, need_extra, quoted

if TYPE_CHECKING:
    from boltzword.drawing.batches import Batch
    from boltzword.sampler import Sampler

_CONNECT_SECONDS = 4


class Run:
    """Draws a sampler's words, and writes them as they come."""

    def __init__(self, drawing: Drawing, progress: terminal.Progress, client: Any) -> None:
        from boltzword.parallel import Pool
        from boltzword.request import read_count

        self._drawing, self._progress = drawing, progress
        self.count = read_count(drawing.count, "-n")
        self.seed = (
            secrets.randbits(63) if drawing.seed is None else read_count(drawing.seed, "--seed")
        )
        self._pool, self._samplers = Pool(drawing.workers, client), 0
        self.reports: list[str] = []

    def batches(self, sampler: "Sampler", as_trees: bool = False) -> Iterator[tuple["Batch", int]]:
        """Each batch, with the number of words before it. Each sampler has a seed of its own."""
        from numpy.random import SeedSequence

        from boltzword.sampler import batches_of

        seed = SeedSequence(self.seed, spawn_key=(self._samplers,) * bool(self._samplers))
        self._samplers += 1
        done, drawing = 0, self._drawing
        self._progress.update("drawing", done, self.count)
        for batch in batches_of(sampler, self.count, seed, drawing.distinct, as_trees, self._pool):
            if drawing.out_dir is None and sys.stdout.isatty():
                self._progress.stop()
            yield batch, done
            done += len(batch.texts)
            self._progress.update("drawing", done, self.count)
        used, plan = sampler.stats, sampler.plan
        self.reports.append(
            f"{used.words} word(s) in {used.trials} trials: "
            f"{used.trials / max(used.words, 1):.1f} a word, "
            f"{plan.trials:.1f} predicted; engine {plan.engine}; seed {self.seed}"
        )


@contextmanager
def running(drawing: Drawing) -> Iterator[Run]:
    with _connected(drawing.scheduler) as client, terminal.working("planning") as progress:
        yield (run := Run(drawing, progress, client))
    for report in run.reports if drawing.stats else ():
        terminal.say("stats", report)


@contextmanager
def _connected(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    need_extra("--scheduler", "distributed", "dask")
    from distributed import Client

    for name in ("distributed", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    remedy = "start one with: dask scheduler, and give the address that it prints, such as tcp://HOST:8786"
    if not re.fullmatch(r"(?:\w+://)?\S+:[0-9]{1,5}/?", address):
        raise InputError(f"{quoted(address)} is no scheduler's address", remedy)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError, RuntimeError):
        raise InputError(f"no Dask scheduler answers at {quoted(address)}", remedy) from None
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=_CONNECT_SECONDS)


def print_count(count: Callable[[], int]) -> None:
    from flint import fmpz

    with terminal.working("counting"):
        # Python's own conversion is quadratic, and refuses long numbers.
        digits = str(fmpz(count()))
    outputs.write([digits])


def print_explanation(
    explain: Callable[[], Any], showing: Showing, plan_of: Callable[[Any], Any] = lambda own: own
) -> None:
    sys.set_int_max_str_digits(0)
    with terminal.working("planning"), outputs.words_only():
        found = explain()
        text = json.dumps(found.as_dict(), indent=2) if showing.as_json else str(found)
        if showing.plot is not None:
            from boltzword.plot import save_plot

            with outputs.tidy_interrupts():
                save_plot(plan_of(found), showing.plot)
    outputs.write([text])
