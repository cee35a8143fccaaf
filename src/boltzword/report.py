"""What `explain` shows: a language's hypotheses, and the plan for a request."""

import math
from dataclasses import asdict, dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from boltzword import limits
from boltzword.compiled import Array
from boltzword.engines.forecast import BATCH, shape_of
from boltzword.errors import printable, quoted
from boltzword.model.ambiguity import Verdict
from boltzword.model.automaton import Automaton
from boltzword.planner import Choice, batch_seconds
from boltzword.system.lattice import lattice_of
from boltzword.system.problem import Problem
from boltzword.system.sizes import sizes_of
from boltzword.system.system import System
from boltzword.tuning import methods, perron
from boltzword.tuning.tilt import flat_oracle


@dataclass(frozen=True)
class Hypotheses:
    """What the paper's theorems assume of a language. `components` counts the recursive ones."""

    kind: str
    sizes: str
    components: int
    period: int
    lattice_dimension: int
    keys: int
    singularity: str

    def rows(self) -> list[tuple[str, str]]:
        connected = {0: "finite", 1: "strongly connected"}.get(self.components, "they may compete")
        periodic = {0: "one size only", 1: "aperiodic"}.get(self.period, "periodic")
        full = "full" if self.lattice_dimension == self.keys else "some counts follow from the rest"
        lattice = f"dimension {self.lattice_dimension} for {self.keys} key(s): {full}"
        return [
            ("language", self.kind),
            ("sizes", self.sizes),
            ("components", f"{self.components} recursive: {connected}"),
            ("period", f"{self.period}: {periodic}"),
            *([("lattice", lattice)] if self.keys else []),
            ("singularity", self.singularity),
        ]


def hypotheses_of(problem: Problem, theta: Array | None = None) -> Hypotheses:
    system, body = problem.system, problem.normal.body
    if system is None:
        return Hypotheses("empty", "none", 0, 0, 0, 0, "none")
    lattice = lattice_of(system)
    if isinstance(body, Automaton):
        kind = f"regular: a DFA of {body.states:,} state(s)"
    else:
        kind = f"context-free: {len(system.bias):,} rules over {system.nonterminals:,} nonterminals"
    return Hypotheses(
        kind,
        str(sizes_of(system, lattice.step(0))).removeprefix("sizes run "),
        int(system.cyclic.sum()),
        lattice.step(0),
        sum(1 for column in lattice.row_of if column),
        system.features - 1,
        _singularity(system, problem.fixed_theta if theta is None else theta),
    )


def _singularity(system: System, theta: Array) -> str:
    if system.is_finite:
        return "none: the language is finite"
    lattice, deadline = lattice_of(system), limits.Deadline(limits.MAX_SECONDS)
    if perron.applies(system) and (
        pole := perron.perron(system, theta, {}, lattice, 1e-3, 1e-11, deadline)
    ):
        return f"simple pole (exponent 1) at x = {math.exp(pole.theta[0]):.9g}"
    oracle = flat_oracle(system)
    limit = methods.at_singularity(oracle, methods.inside(oracle, theta), {}, lattice, deadline)
    if limit.residual:
        return "hidden behind a finite part that outweighs it"
    exponent = Fraction(limit.exponent - system.branches).limit_denominator(16)
    kind = {Fraction(-1, 2): "square root", 1: "simple pole"}.get(exponent, "branch point")
    if exponent > 1 and exponent.denominator == 1:
        kind = f"pole of order {exponent}"
    return f"{kind} (exponent {exponent}) at x = {math.exp(limit.theta[0]):.9g}"


def describe_verdict(verdict: Verdict, problem: Problem) -> str:
    if verdict.unambiguous is False:
        return f"ambiguous: {quoted(problem.letters.show(verdict.witness))} has several derivations"
    return f"{'unambiguous' if verdict.unambiguous else 'unknown'}: {verdict.reason}"


def table(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<13}{text}" for name, text in rows)


@dataclass(frozen=True, eq=False)
class Survey:
    """What can be said of a language before a size is chosen."""

    problem: Problem

    def as_dict(self) -> dict[str, Any]:
        verdict = self.problem.normal.verdict
        own = {"unambiguous": verdict.unambiguous, "witness": _witness(verdict, self.problem)}
        return own | asdict(hypotheses_of(self.problem))

    def __str__(self) -> str:
        verdict = describe_verdict(self.problem.normal.verdict, self.problem)
        rows = [("ambiguity", verdict), ("plan", "give --size to see one")]
        return table(hypotheses_of(self.problem).rows() + rows)


@dataclass(frozen=True, eq=False)
class Plan:
    """How a sampler draws. `trials` and `seconds` are predicted for one word.

    `unambiguous` is None where it could be neither proved nor refuted; `witness` refutes it.
    """

    engine: str
    variant: str
    weights: dict[str, float]
    x: float
    expected: dict[str, float]
    trials: float
    seconds: float
    unambiguous: bool | None
    witness: str | None
    _problem: Problem = field(repr=False)
    _choice: Choice = field(repr=False)
    _verdict: Verdict = field(repr=False)

    @cached_property
    def _hypotheses(self) -> Hypotheses:
        return hypotheses_of(self._problem, self._choice.forecast.tilt.theta)

    def _estimates(self) -> dict[str, float | None]:
        forecast = self._choice.forecast
        counted = bool(forecast.window.keys)
        return {
            "size_trials": forecast.free_draws()[0],
            "count_trials": forecast.sized_draws if counted else None,
            "chebyshev_bound": forecast.chebyshev_bound(),
            "gaussian_estimate": forecast.gaussian_estimate() if counted else None,
        }

    def as_dict(self) -> dict[str, Any]:
        """The fields, the hypotheses, the paper's estimates and the options weighed, for JSON."""
        own = {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}
        options = [
            {
                key: getattr(option, key)
                for key in ("engine", "variant", "setup", "per_word", "trials")
            }
            for option in self._choice.options
        ]
        return own | asdict(self._hypotheses) | self._estimates() | {"options": options}

    def __str__(self) -> str:
        rows = self._hypotheses.rows()
        rows.append(("ambiguity", describe_verdict(self._verdict, self._problem)))
        return table([*rows, *self._tuning_rows(), *self._trial_rows(), *self._engine_rows()])

    def _tuning_rows(self) -> list[tuple[str, str]]:
        tilt, request = self._choice.forecast.tilt, self._problem.request
        how = {"exact": "at exactly this size", "asymptotic": "for endless words"}.get(
            tilt.method, "by expectation"
        )
        how += ", on the pointed grammar" * (tilt.pointed and tilt.method != "exact")
        rows = [
            ("request", request.describe_size() + ", targets on average" * request.average),
            ("tuning", f"{how}: x = {self.x:.9g}, relative residual {tilt.residual:.0e}"),
        ]
        if tilt.region.on_boundary:
            rows.append(("", "on the boundary: rules that no such word uses are left out"))
        for key, weight in self.weights.items():
            wanted = request.describe_target(key) if key in request.targets else quoted(key)
            rows.append(
                ("key", f"{wanted}: weight {weight:.9g}, expected {self.expected[key]:,.2f}")
            )
        return rows

    def _trial_rows(self) -> list[tuple[str, str]]:
        forecast, estimates = self._choice.forecast, self._estimates()
        law = f"the size law of exponent {shape_of(forecast.tilt.free):.3g}"
        if forecast.size_table:
            law = "the generating function's coefficients"
        lines = {
            "size_trials": f"free draws for a size that fits, from {law}",
            "count_trials": "words of such a size for counts that fit",
            "chebyshev_bound": "at most, for the counts, by the Chebyshev bound",
            "gaussian_estimate": "for exact counts, by the Gaussian estimate",
        }
        shown = [f"{_rough(value)} {lines[name]}" for name, value in estimates.items() if value]
        return [("" if index else "rejection", line) for index, line in enumerate(shown)]

    def _engine_rows(self) -> list[tuple[str, str]]:
        choice = self._choice
        why = "as asked" if choice.forced else f"the cheapest for {BATCH} words"
        if not choice.forced and choice.option is not choice.options[0]:
            why += " that fits the limits and gives words as predicted"
        rows = [("engine", f"{self.engine} ({self.variant}): {why}")]
        for option in choice.options:
            cost = limits.duration(batch_seconds(option))
            if option.table_bytes > limits.TABLE_BYTES:
                cost = "its tables are too large"
            mark = "*" if option is choice.option else " "
            rows.append(("", f"{mark} {option.engine}, {option.variant}: {cost}"))
        rows.append(
            ("trials", f"{_rough(self.trials)} a word, about {limits.duration(self.seconds)}")
        )
        if choice.refusal:
            rows.append(("refused", printable(str(choice.refusal).partition("\n")[0])))
        return rows


def plan_of(
    problem: Problem, choice: Choice, verdict: Verdict, rounds: float, seconds: float
) -> Plan:
    """`rounds` draws are needed for each word that ambiguity's correction keeps."""
    tilt, keys = choice.forecast.tilt, problem.request.keys
    weights = dict(zip(keys, np.exp(np.minimum(tilt.theta[1:], 700)).tolist(), strict=True))
    weights |= {keys[column - 1]: 0.0 for column in tilt.region.zero} | dict(
        problem.request.weights
    )
    return Plan(
        choice.option.engine,
        choice.option.variant,
        weights,
        math.exp(min(tilt.theta[0], 700)),
        dict(zip(keys, tilt.expected[1:].tolist(), strict=True)),
        float(choice.option.trials * rounds),
        float(seconds * rounds),
        verdict.unambiguous,
        _witness(verdict, problem),
        problem,
        choice,
        verdict,
    )


def _witness(verdict: Verdict, problem: Problem) -> str | None:
    return problem.letters.show(verdict.witness) if verdict.unambiguous is False else None


def _rough(number: float) -> str:
    return f"{number:,.0f}" if 100 <= number < 1e9 else f"{number:.3g}"
