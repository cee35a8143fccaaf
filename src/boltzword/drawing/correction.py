"""Uniform words from an ambiguous grammar: keep each with the chance 1 / its derivations."""

import numpy as np

from boltzword.compiled import Array, kernel
from boltzword.drawing.writer import Runs
from boltzword.engines.random import CORRECTION, stream, uniform
from boltzword.limits import Deadline
from boltzword.model.chart import MOST_STEPS, Lattice, Parser, wrapped
from boltzword.system.keys import RuleKey
from boltzword.system.problem import Problem

_CALL_SECONDS, _STEP_SECONDS = 6e-5, 2e-9
# A very ambiguous grammar draws the same short words over and over.
_REMEMBERED, _REMEMBERED_BYTES = 100_000, 256


class Derivations:
    """Counts a word's derivations that have the same `rule:` counts, told apart by a hash."""

    def __init__(self, problem: Problem) -> None:
        generator = np.random.default_rng(0)
        self.codes = np.zeros(1 + len(problem.keys), np.int64)
        self._known: dict[bytes, tuple[dict[int, float], int]] = {}
        tags: dict[str, int] = {}
        for column, key in enumerate(problem.keys, 1):
            if isinstance(key, RuleKey):
                self.codes[column] = code = int(generator.integers(2**62))
                tags[key.name] = wrapped(tags.get(key.name, 0) + code)
        self.parser = Parser(problem.normal.grammar, tags) if tags else problem.normal.parser

    def count(
        self, words: Runs, totals: Array, deadline: Deadline, most_steps: int = MOST_STEPS
    ) -> tuple[Array, float]:
        """The number for each word, and the predicted seconds that counting them took."""
        ways, steps = np.empty(len(words)), 0
        data, ends = words.values.tobytes(), (words.ends * words.values.itemsize).tolist()
        for index, tag in enumerate((totals @ self.codes).tolist()):
            word = data[ends[index] : ends[index + 1]]
            if (found := self._known.get(word)) is None:
                deadline.check("counting derivations", "use a smaller --size, or --ambiguity warn")
                parse = self.parser.parse(Lattice.of(words[index]), most_steps)
                found = parse.ways, parse.steps
                if len(self._known) < _REMEMBERED and len(word) < _REMEMBERED_BYTES:
                    self._known[word] = found
            ways[index], steps = found[0][tag], steps + found[1]
        return ways, len(words) * _CALL_SECONDS + steps * _STEP_SECONDS

    def kept(
        self,
        words: Runs,
        totals: Array,
        key: Array,
        numbers: Array,
        rounds: Array,
        deadline: Deadline,
    ) -> Array:
        points = np.empty(len(numbers))
        _points(key, numbers, rounds, points)
        ways = self.count(words, totals, deadline)[0]
        return np.asarray(points < 1 / ways)


@kernel
def _points(key: Array, numbers: Array, rounds: Array, points: Array) -> None:
    for word in range(len(numbers)):
        points[word] = uniform(stream(key, numbers[word], 4 * rounds[word] + CORRECTION))[1]
