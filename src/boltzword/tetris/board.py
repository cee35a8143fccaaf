"""The public `Board`, and its sampler."""

import numbers
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from boltzword import limits
from boltzword.errors import InputError
from boltzword.language import Language, Targets
from boltzword.model.automaton import Automaton
from boltzword.model.definition import Definition
from boltzword.model.letters import Characters
from boltzword.request import AmountLike, SizeLike, read_request
from boltzword.sampler import Sampler
from boltzword.tetris import boundaries
from boltzword.tetris.explanation import Explanation, explanation_of
from boltzword.tetris.pieces import LETTERS, TYPES
from boltzword.tetris.tiling import Tiling
from boltzword.tetris.wording import Asked, asked, letters_of

_WIDTHS = range(2, 11)


class Board:
    """The tilings of one width. A size is a number of `pieces` or a `height`, or a range of either.

    Unless targets or weights are given, or `natural`, the seven pieces have equal shares.
    """

    def __init__(self, width: int) -> None:
        if not isinstance(width, numbers.Integral) or width not in _WIDTHS:
            raise InputError(f"the width must be from 2 to 10, not {repr(width)[:40]}")
        self.width: int = int(width)

    @property
    def states(self) -> int:
        """The boundaries that lie on a cycle through the flat one."""
        return self._automaton.states

    @property
    def transitions(self) -> int:
        return len(self._automaton.label)

    def minimal_states(self, *, by_type: bool = False) -> int:
        """The states left by merging, with the 19 orientations as labels or the 7 types."""
        return (boundaries.states_by_type if by_type else boundaries.minimal_states)(
            self._automaton
        )

    def count(
        self,
        pieces: SizeLike | None = None,
        targets: Targets = None,
        *,
        height: SizeLike | None = None,
        natural: bool = False,
    ) -> int:
        """The exact number of the tilings that `sampler` draws from."""
        wish = asked(self.width, pieces, height, targets, natural)
        request = read_request(wish.needed_size(), wish.targets)
        with wish.errors():
            return self._language(request.keys).count(wish.needed_size(), wish.targets)

    def sampler(
        self,
        pieces: SizeLike | None = None,
        targets: Targets = None,
        *,
        height: SizeLike | None = None,
        natural: bool = False,
        weights: Mapping[str, float] | None = None,
        **options: Any,
    ) -> "TilingSampler":
        """The `options` are those of `Language.sampler`."""
        wish = asked(self.width, pieces, height, targets, natural, bool(weights))
        size = wish.needed_size()
        language = self._language(read_request(size, wish.targets, weights=weights).keys)
        with wish.errors():
            return TilingSampler(
                language.sampler(size, wish.targets, weights=weights, **options), wish
            )

    def explain(
        self,
        pieces: SizeLike | None = None,
        targets: Targets = None,
        *,
        height: SizeLike | None = None,
        natural: bool = False,
        weights: Mapping[str, float] | None = None,
        tolerance: AmountLike = 0,
        tolerance_exponent: float = 0,
        average: bool = False,
        engine: str = "auto",
        max_seconds: float = limits.MAX_SECONDS,
    ) -> Explanation:
        """The states, the tilings, the natural shares, the tuned weights, and the plan if any."""
        wish = asked(self.width, pieces, height, targets, natural, bool(weights))
        request = read_request(
            wish.size,
            wish.targets,
            tolerance=tolerance,
            tolerance_exponent=tolerance_exponent,
            average=average,
            weights=weights,
        )
        language = self._language([*TYPES, *request.keys])
        return explanation_of(language, self._automaton, wish, request, engine, max_seconds)

    def __repr__(self) -> str:
        return f"Board({self.width})"

    @cached_property
    def _automaton(self) -> Automaton:
        return boundaries.disassembly(self.width)

    def _language(self, keys: Iterable[str]) -> Language:
        letters = Characters(LETTERS, groups={key: letters_of(key) for key in keys})
        return Language(Definition(self._automaton, letters))


class TilingSampler:
    """A `Sampler` whose words are tilings. Made by `Board.sampler`."""

    def __init__(self, sampler: Sampler, wish: Asked) -> None:
        self._sampler, self._wish = sampler, wish
        self.plan, self.stats = sampler.plan, sampler.stats

    def sample(self, count: int = 1, **options: Any) -> list[Tiling]:
        """The `options` are those of `Sampler.sample`, such as `seed` and `distinct`."""
        with self._wish.errors():
            return list(map(self._tiling, self._sampler.sample(count, **options)))

    def stream(self, **options: Any) -> Iterator[Tiling]:
        return map(self._tiling, self._sampler.stream(**options))

    def _tiling(self, word: str) -> Tiling:
        return Tiling(self._wish.width, word.encode())
