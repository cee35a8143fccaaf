"""What every engine offers the planner, and the job that it works on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from boltzword.compiled import Array, helper
from boltzword.engines.random import DERIVATION, Stream, stream
from boltzword.limits import Deadline
from boltzword.system.system import System
from boltzword.system.window import Window

DONE, PAUSED, STEPS_FULL, STACK_FULL, SPARE_FULL = range(5)
STEPS_A_CALL = 4_000_000


class Job(NamedTuple):
    """Word i is drawn from the stream of numbers[i] and rounds[i].

    Its derivation, as labels in preorder, goes to steps[ends[i]:ends[i + 1]]. An engine may stop
    before any trial: cursor[0] is then the word, and `saved` its stream if cursor[1] is set.
    """

    key: Array
    numbers: Array
    rounds: Array
    ends: Array
    totals: Array
    trials: Array
    cursor: Array
    saved: Array
    steps: Array
    stack: Array
    spare: Array


class Engine(Protocol):
    @property
    def spare(self) -> int:
        """The entries of `Job.spare` to begin with."""

    def run(self, job: Job) -> int:
        """Work for a while, and say why it stopped."""


@dataclass(frozen=True, eq=False)
class Option:
    """One way to serve a request, with its predicted seconds and trials.

    Unless it `spreads`, its sizes would crowd into one part of the range, so it comes last.
    """

    engine: str
    variant: str
    setup: float
    per_word: float
    trials: float
    build: Callable[[Deadline], Engine]
    table_bytes: float = 0.0
    spreads: bool = True


def ceilings_of(system: System, window: Window) -> Array:
    """The most of each feature that an accepted word can have."""
    ceilings = np.full(system.features, 2**62)
    ceilings[: 1 + window.keys] = window.high, *window.ceilings
    return ceilings


@helper
def resumed(job: Job, word: int) -> Stream:
    if job.cursor[1]:
        return job.saved[0], job.saved[1], job.saved[2], job.saved[3]
    return stream(job.key, job.numbers[word], 4 * job.rounds[word] + DERIVATION)


@helper
def begin_trial(job: Job, word: int, state: Stream) -> None:
    job.saved[0], job.saved[1], job.saved[2], job.saved[3] = state
    job.cursor[1] = 1
    for feature in range(job.totals.shape[1]):
        job.totals[word, feature] = 0


@helper
def tally(job: Job, word: int, vectors: Array, ceilings: Array, label: int) -> bool:
    """Add a label's counts, and say whether all are still within their ceilings."""
    for feature in range(1, len(ceilings)):
        total = job.totals[np.uint64(word), feature] + vectors[np.uint64(label), feature]
        job.totals[np.uint64(word), feature] = total
        # Leaving at once also keeps the compiler from vectorising a loop this short.
        if total > ceilings[feature]:
            return False
    return True


@helper
def end_word(job: Job, word: int, used: int) -> None:
    job.ends[word + 1], job.cursor[0], job.cursor[1] = used, word + 1, 0
