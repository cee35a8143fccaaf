"""Exact size and exact counts in linear time: choosing the pivot, and pricing the engine.

docs/method.md states the method and proves it uniform.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from boltzword.compiled import Array, ints
from boltzword.engines.forecast import Forecast
from boltzword.engines.interface import Option
from boltzword.engines.linear import envelope
from boltzword.engines.linear.aim import Aim, aim_of
from boltzword.engines.linear.catalogue import Catalogue, catalogue_of
from boltzword.engines.linear.counts import Bounds, fill_cells
from boltzword.engines.linear.cutting import Cut, cut_at, with_holes, without_pivot
from boltzword.engines.linear.envelope import Peak
from boltzword.engines.linear.stocking import Bare, Linear, Pivoted, bounds_of, desk_for, stock_of
from boltzword.limits import Deadline
from boltzword.system.system import Labels
from boltzword.tuning.oracle import Oracle

SETUP_SECONDS = 0.04
_STEP_SECONDS = 12e-9
_CLASS_SECONDS, _RARE_SECONDS, _TRIAL_SECONDS, _WORD_SECONDS = 45e-9, 50e-9, 300e-9, 2e-6
_MOST_RULES, _MOST_RULES_IF_ASKED = 20_000, 200_000
_LONGEST_PIECES = 25
_PIVOTS = 4
_FIRST_BUDGET, _LARGEST_BUDGET = 500, 40_000
_PATIENCE = 8


@dataclass(frozen=True, eq=False)
class _Candidate:
    pivot: int
    cut: Cut
    peak: Peak
    seconds: float


def options(forecast: Forecast) -> list[Option]:
    """None where no size was asked for, or where even its best could not beat the rival's cost."""
    region, rules = forecast.region, len(forecast.region.system.bias)
    assembly = _WORD_SECONDS + region.goal[0] * forecast.steps_per_letter * _STEP_SECONDS
    setup = SETUP_SECONDS * (1 + rules / 1000)
    rival = forecast.rival(setup)
    if region.whole or assembly > rival:
        return []
    if rules > (_MOST_RULES if rival < math.inf else _MOST_RULES_IF_ASKED):
        return []
    aim, labels = aim_of(forecast), with_holes(region.system.labels)
    best = min(_candidates(forecast, aim, labels, rival), key=lambda c: c.seconds, default=None)
    if rival < math.inf and (best is None or best.seconds > 3 * rival):
        return []

    pivoted = _pivoted(best, aim, forecast.deadline) if best else None
    bare = None
    system = without_pivot(region.system, labels, best.pivot if best else None)
    if system and (system := system.fitting(aim.low, aim.high)):
        oracle, theta = Oracle(system), np.append(forecast.tilt.theta, 0.0)
        if (law := envelope.bare_law(oracle, aim, theta, forecast.deadline)) is None:
            return []
        bare = Bare(oracle, law)
    if not (pivoted or bare):
        return []
    bounds = bounds_of(aim, pivoted, bare)
    trials, per_trial = _forecast(aim, bounds, pivoted, bare)
    build = partial(_built, forecast, labels, aim, bounds, pivoted, bare, trials)
    variant = f"shuffled pieces, {pivoted.catalogue.bricks} brick(s)" if pivoted else "no pivot"
    return [Option("linear", variant, setup, assembly + trials * per_trial, trials, build)]


def _candidates(forecast: Forecast, aim: Aim, labels: Labels, rival: float) -> list[_Candidate]:
    """The recursive nonterminals that words use most, each priced at the Boltzmann weights."""
    system, tilt = forecast.region.system, forecast.tilt
    if (law := tilt.plain(tilt.theta)) is None:
        return []
    visits = np.bincount(system.head, law.uses) * system.cyclic[system.block]
    logs, found = tilt.plain.logs(tilt.theta), []
    for pivot in np.argsort(-visits, kind="stable")[:_PIVOTS].tolist():
        if not visits[pivot] or (
            rival < math.inf and visits[pivot] * _LONGEST_PIECES < law.mean[0]
        ):
            break
        cut = cut_at(system, labels, pivot)
        if weighting := cut(np.append(tilt.theta, logs[pivot])):
            peak = envelope.peak_near(weighting, aim)
            catalogue, chances = _catalogue(cut, aim, peak, _FIRST_BUDGET)
            bricks = catalogue.shares(chances)[: catalogue.bricks]
            log = envelope.log_acceptance(cut, aim, peak, bricks, is_tuned=False)
            seconds = _trial_seconds(peak, catalogue, chances) * math.exp(min(-log, 600))
            found.append(_Candidate(pivot, cut, peak, seconds / aim.chance))
    return found


def _catalogue(cut: Cut, aim: Aim, peak: Peak, budget: int) -> tuple[Catalogue, Array]:
    chances, budget = (
        cut.pieces.chances(peak.weighting.theta),
        int(min(200 + peak.pieces / 4, budget)),
    )
    return catalogue_of(cut.pieces.system, chances, [*aim.tight, -1], peak.pieces, budget), chances


def _pivoted(best: _Candidate, aim: Aim, deadline: Deadline) -> Pivoted:
    peak, weightings = envelope.weightings_around(best.cut, aim, best.peak, deadline)
    catalogue, _ = _catalogue(best.cut, aim, peak, _LARGEST_BUDGET)
    chances = [best.cut.pieces.chances(weighting.theta) for weighting in weightings]
    return Pivoted(best.cut, peak, weightings, catalogue, chances)


def _rare_steps(peak: Peak, catalogue: Catalogue, chances: Array) -> tuple[float, float]:
    """The steps that a trial copies from stubs, and those that it draws one by one."""
    steps = catalogue.chances(chances) * np.diff(catalogue.first)
    beyond = max(float(peak.weighting.piece.uses.sum() - steps.sum()), 0.0)
    copied = float(steps[catalogue.classes[-1] :].sum())
    return peak.pieces * copied, peak.pieces * beyond + float(peak.weighting.frame.uses.sum())


def _trial_seconds(peak: Peak, catalogue: Catalogue, chances: Array) -> float:
    copied, drawn = _rare_steps(peak, catalogue, chances)
    rare = peak.pieces * float(catalogue.shares(chances)[-1])
    fixed = _TRIAL_SECONDS + len(catalogue.classes) * _CLASS_SECONDS
    return fixed + rare * _RARE_SECONDS + copied * 1e-9 + drawn * (1.5 * _STEP_SECONDS)


def _forecast(
    aim: Aim, bounds: Bounds, pivoted: Pivoted | None, bare: Bare | None
) -> tuple[float, float]:
    """Trials a word, as the whole bound over an estimate of what it bounds; and a trial's time."""
    totals = aim.lattice.nearest(aim.totals)
    desk, near = desk_for(bounds), replace(aim, totals=totals.astype(float))
    bound = fill_cells(bounds, ints(totals), desk.point, desk.cells)
    weight, seconds = -math.inf, _TRIAL_SECONDS
    if pivoted:
        cut, peak, catalogue = pivoted.cut, pivoted.peak, pivoted.catalogue
        peak = replace(peak, pieces=max(peak.pieces + peak.gradient @ (totals - aim.totals), 1.0))
        bricks = bounds.brick_shares[1]
        step = cut.lattice(aim.tight).step(len(aim.tight))
        terms = max(math.sqrt(2 * math.pi) * peak.spread / step, 1) if step else 1
        weight = envelope.line(peak.weighting, near, peak.pieces) + math.log(terms / peak.pieces)
        weight += envelope.log_acceptance(cut, near, peak, bricks, is_tuned=True)
        weight += float(envelope.log_mode(peak.pieces * bricks).sum())
        weight -= float(envelope.log_mode(np.array(peak.pieces)))
        seconds = _trial_seconds(peak, catalogue, pivoted.chances[0])
    if bare:
        own, steps = (
            envelope.log_bound(bare.law, near),
            list(map(aim.lattice.step, range(len(totals)))),
        )
        weight = np.logaddexp(weight, own + envelope.log_hit(bare.law, aim.tight, totals, steps))
        seconds += math.exp(min(own - bound, 0)) * float(bare.law.uses.sum()) * _STEP_SECONDS
    return math.exp(min(max(bound - weight, 0), 600)) / aim.chance, seconds


def _built(
    forecast: Forecast,
    labels: Labels,
    aim: Aim,
    bounds: Bounds,
    pivoted: Pivoted | None,
    bare: Bare | None,
    trials: float,
    _: Deadline,
) -> Linear:
    # Sizes far from the middle suit the weightings less, and are given longer.
    patience = _PATIENCE * trials * min((aim.high + 1) / (aim.low + 1), 16)
    stock = stock_of(labels, aim, pivoted, bare, int(min(patience, 2**40)))
    room = 0.0
    if pivoted:
        rare = sum(_rare_steps(pivoted.peak, pivoted.catalogue, pivoted.chances[0]))
        room = (pivoted.peak.pieces + 1.5 * rare) * (aim.high + 1) / (aim.totals[0] + 1)
    spare = len(stock.listed) + 1024 + int(min(1.1 * room, 2**30))
    return Linear(stock, bounds, forecast.window.targets, spare)
