"""What `tetris explain` shows. Figures are exact where that is quick, and else limits."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from flint import fmpz

from boltzword import limits
from boltzword.compiled import Array
from boltzword.counting import exact
from boltzword.counting.layout import Shape
from boltzword.counting.moments import moments_at_size
from boltzword.counting.paths import seconds_for_paths
from boltzword.errors import InfeasibleError, LimitError
from boltzword.language import Language, explained, problem_of
from boltzword.model.automaton import Automaton
from boltzword.report import Plan, table
from boltzword.request import Request, read_request
from boltzword.system.lattice import lattice_of
from boltzword.system.problem import without
from boltzword.system.system import System
from boltzword.system.window import Window
from boltzword.tetris.boundaries import minimal_states
from boltzword.tetris.pieces import TYPES
from boltzword.tetris.wording import Asked
from boltzword.tuning import methods
from boltzword.tuning.perron import Perron, perron

_EXACT_SECONDS = 12.0
_TALL = 7 * 10**6
_HOW = {
    "given": "as given",
    "exact": "among tilings of this size",
    "asymptotic": "in the limit of tall boards",
    "expectation": "on average over free draws",
}


@dataclass(frozen=True, eq=False)
class Explanation:
    """`tilings` counts all tilings of the size; where that is slow, only its logarithm is given.

    `weights` meet the targets on average; fixed ones give the `weighted_shares`.
    `plan` is None with no size, or with a `refusal`.
    """

    width: int
    states: int
    transitions: int
    minimal_states: int
    pieces: tuple[int, int] | None
    tilings: int | None
    log10_tilings: float | None
    natural_shares: dict[str, float]
    weighted_shares: dict[str, float]
    shares_method: str
    weights: dict[str, float]
    weights_method: str
    plan: Plan | None
    refusal: str | None

    def as_dict(self) -> dict[str, Any]:
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        return own | {"plan": self.plan and self.plan.as_dict()}

    def __str__(self) -> str:
        rows = [("board", f"width {self.width}")]
        if self.pieces:
            pieces = "..".join(map(str, dict.fromkeys(self.pieces)))
            height = "..".join(str(4 * n // self.width) for n in dict.fromkeys(self.pieces))
            rows = [("board", f"width {self.width}, height {height}, {pieces} pieces")]
        merged = f"{self.minimal_states:,} once minimised"
        rows.append(("states", f"{self.states:,} with {self.transitions:,} transitions; {merged}"))
        if self.tilings is not None:
            rows.append(("tilings", str(fmpz(self.tilings))))
        elif self.log10_tilings is not None:
            power, rest = divmod(self.log10_tilings, 1)
            rows.append(("tilings", f"about {10**rest:.2f}e{power:.0f}"))
        for name, shares in (("natural", self.natural_shares), ("weighted", self.weighted_shares)):
            line = "  ".join(f"{kind} {100 * share:.4f}%" for kind, share in shares.items())
            rows += [(name, line)] * bool(shares)
        rows.append(("", _HOW[self.shares_method]))
        if self.weights:
            weights = (f"{key} {weight:.6g}" for key, weight in self.weights.items())
            rows += [("weights", "  ".join(weights)), ("", _HOW[self.weights_method])]
        for index, line in enumerate((self.refusal or "").splitlines()):
            rows.append(("" if index else "refused", line.strip()))
        return table(rows) + (f"\n\n{self.plan}" if self.plan else "")


def explanation_of(
    language: Language, dfa: Automaton, wish: Asked, request: Request, engine: str, seconds: float
) -> Explanation:
    plan = refusal = None
    if wish.size:
        try:
            with wish.errors():
                plan = explained(language, request, engine, "allow", seconds)
        except (InfeasibleError, LimitError) as error:
            refusal = str(error)
    assert plan is None or isinstance(plan, Plan)
    system = problem_of(language, read_request(None, weights=dict.fromkeys(TYPES, 1))).system
    assert system is not None
    limit = _limit(system, {}, wish.size[1] if wish.size else 1)
    assert limit is not None
    shape, weighted = _exact_shape(system, wish), {}
    shares, how = _shares(shape, limit, 0 * limit.theta), "exact" if shape else "asymptotic"
    if request.weights and not request.targets:
        theta = np.zeros(system.features)
        for key, weight in request.weights.items():
            theta[1:] += math.log(max(weight, 1e-30)) * np.isin(list(TYPES), list(key.upper()))
        weighted = _shares(shape, None if shape else _limit(system, {}, 1, theta), theta)
    count, log = _counted(system, limit, *wish.size) if wish.size else (None, None)
    del system, shape
    weights, method = _weights(language, wish, request, plan)
    if set(weights) == set(TYPES) and weights["Z"] and request.targets:
        weights = {key: weight / weights["Z"] for key, weight in weights.items()}
    return Explanation(
        wish.width, dfa.states, len(dfa.label), minimal_states(dfa), wish.size, count, log,
        shares, weighted, how, weights, method, plan, refusal,
    )  # fmt: skip


def _shares(shape: Shape | None, limit: Perron | None, theta: Array) -> dict[str, float]:
    law = shape and moments_at_size(shape, theta)
    means = law.mean if law else limit.shares if limit else None
    return {} if means is None else dict(zip(TYPES, (means[1:] / means[0]).tolist(), strict=True))


def _limit(
    system: System, shares: dict[int, float], size: int, theta: Array | None = None
) -> Perron | None:
    theta, gap = np.zeros(system.features) if theta is None else theta, max(1e-5 / size, 1e-14)
    return perron(system, theta, shares, lattice_of(system), 1e-7, gap, limits.Deadline())


def _exact_shape(system: System, wish: Asked) -> Shape | None:
    if wish.size is None or wish.size[0] < wish.size[1]:
        return None
    shape = Shape(system, *wish.size)
    return shape if methods.exact_seconds(shape) < _EXACT_SECONDS else None


def _counted(system: System, limit: Perron, low: int, high: int) -> tuple[int | None, float]:
    """Tall boards have period * (the flat boundary's visits a piece) / x^pieces tilings."""
    period = lattice_of(system).step(0)
    if seconds_for_paths(Shape(system, low, high), period) < _EXACT_SECONDS:
        count = exact.count(system, Window.of(read_request(None), low, high))
        return count, math.log10(count)
    fall = limit.theta[0]
    sizes = math.expm1(fall * (high - low + period)) / math.expm1(fall * period)
    return None, (math.log(period * limit.visits[system.start] * sizes) - fall * high) / math.log(
        10
    )


def _weights(
    language: Language, wish: Asked, request: Request, plan: Plan | None
) -> tuple[dict[str, float], str]:
    """Weights exist even where no single tiling meets the targets, as with an odd count of T."""
    if not request.targets or request.weights:
        return (plan.weights if plan else dict(request.weights)), (
            "expectation" if request.targets else "given"
        )
    size = sum(wish.size) / 2 if wish.size else _TALL
    counts = Window.of(request, 0, 0).middles(size)
    system = problem_of(language, request).system
    if not (system := system and without(system, (1 + np.flatnonzero(counts == 0)).tolist())):
        return {}, "exact"
    theta, method = None, "asymptotic"
    if shape := _exact_shape(system, wish):
        start = np.zeros(system.features)
        found = methods.at_size(shape, start, counts, lattice_of(system), limits.Deadline())
        theta, method = found.moments.theta if found and found.residual < 1e-6 else None, "exact"
    if theta is None and plan:
        return plan.weights, plan._choice.forecast.tilt.method
    if theta is None and system.cyclic.sum() == 1:
        shares = {column: count / size for column, count in enumerate(counts, 1) if count}
        limit = _limit(system, shares, 1)
        if limit and np.allclose(limit.shares[1:] * size, counts, 1e-5):
            theta, method = limit.theta, "asymptotic"
    if theta is None:
        return {}, method
    return dict(zip(request.keys, (np.exp(theta[1:]) * (counts > 0)).tolist(), strict=True)), method
