"""What every `sample`, `count` and `explain` command does once it has read its own options."""

import json
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from boltzword.cli import outputs, terminal
from boltzword.cli.groups import Drawing, Showing

if TYPE_CHECKING:
    from boltzword.drawing.batches import Batch
    from boltzword.sampler import Sampler


class Run:
    """Draws a sampler's words, and writes them as they come."""

    def __init__(self, drawing: Drawing, progress: terminal.Progress) -> None:
        from boltzword.request import read_count

        self._drawing, self._progress = drawing, progress
        self.count = read_count(drawing.count, "-n")
        self.seed = (
            secrets.randbits(63) if drawing.seed is None else read_count(drawing.seed, "--seed")
        )
        self.used: list[Sampler] = []

    def batches(self, sampler: "Sampler", as_trees: bool = False) -> Iterator[tuple["Batch", int]]:
        """Each batch, with the number of words that came before it."""
        from boltzword.sampler import batches_of

        self.used.append(sampler)
        done, drawing = 0, self._drawing
        self._progress.update("drawing", done, self.count)
        for batch in batches_of(sampler, self.count, self.seed, drawing.distinct, as_trees):
            if drawing.out_dir is None and sys.stdout.isatty():
                self._progress.stop()
            yield batch, done
            done += len(batch.texts)
            self._progress.update("drawing", done, self.count)


@contextmanager
def running(drawing: Drawing) -> Iterator[Run]:
    with terminal.working("planning") as progress:
        yield (run := Run(drawing, progress))
    for sampler in run.used if drawing.stats else ():
        used, plan = sampler.stats, sampler.plan
        terminal.say(
            "stats",
            f"{used.words} word(s) in {used.trials} trials: "
            f"{used.trials / max(used.words, 1):.1f} a word, "
            f"{plan.trials:.1f} predicted; engine {plan.engine}; seed {run.seed}",
        )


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
