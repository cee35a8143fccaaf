"""Each letter's expected share among the words of one size."""

from collections import defaultdict

import numpy as np

from boltzword import limits
from boltzword.compiled import Array
from boltzword.counting.layout import Shape
from boltzword.counting.moments import bytes_for_moments, moments_at_size, seconds_for_moments
from boltzword.errors import LimitError
from boltzword.model.charset import CharSet, partition
from boltzword.system.system import System


def frequencies(system: System, size: int, theta: Array) -> dict[CharSet, float] | None:
    """The share of each single letter of some disjoint classes; None if no word has this size."""
    shape = Shape(system, size, size)
    remedy = "use a smaller size: shares settle as the size grows"
    if (needed := bytes_for_moments(shape)) > limits.TABLE_BYTES:
        raise limits.table_too_large(needed, remedy)
    if (seconds := seconds_for_moments(shape)) > limits.COUNT_SECONDS:
        raise LimitError(f"exact frequencies would take about {limits.duration(seconds)}", remedy)
    if (moments := moments_at_size(shape, theta)) is None:
        return None
    labels = system.labels
    uses = np.bincount(system.rules.label, moments.uses, len(labels.shapes))
    total = float(uses @ labels.vectors[:, 0]) or 1.0
    of_set: dict[CharSet, float] = defaultdict(float)
    for label, times in zip(labels.shapes, uses.tolist(), strict=True):
        for letters in (letters for segment in label.segments for letters in segment):
            of_set[letters] += times / total / len(letters)
    parts = partition(list(of_set))
    shares = np.repeat(list(of_set.values()), np.diff(parts.first))
    return dict(zip(parts.atoms, np.bincount(parts.members, shares).tolist(), strict=True))
