"""Picks an engine by its predicted cost. It times nothing, so seeds reproduce."""

import math
from dataclasses import dataclass

from boltzword import limits
from boltzword.engines import boltzmann, linear, recursive, walk
from boltzword.engines.forecast import BATCH, Forecast
from boltzword.engines.interface import Option
from boltzword.errors import LimitError
from boltzword.request import read_choice
from boltzword.system.problem import Problem
from boltzword.tuning.tilt import tilted

ENGINES = {
    "boltzmann": [boltzmann.options],
    "recursive": [recursive.options, walk.options],
    "linear": [linear.options],
}
PRICE_ALL = False
"""For tests: weigh even the options that cannot win."""


@dataclass(frozen=True, eq=False)
class Choice:
    """The option to run, among all those weighed. `refusal` is set if even that one cannot.

    `reserves` could also serve, should the option's prediction prove far off.
    """

    forecast: Forecast
    option: Option
    options: tuple[Option, ...]
    reserves: tuple[Option, ...]
    forced: bool
    refusal: LimitError | None


def batch_seconds(option: Option) -> float:
    return option.setup + BATCH * option.per_word


def _preference(option: Option) -> tuple[bool, float]:
    return not option.spreads, batch_seconds(option)


def choose(problem: Problem, engine: str, deadline: limits.Deadline) -> Choice:
    engine = read_choice(engine, ("auto", *ENGINES), "engine")
    forecast, options = Forecast(tilted(problem, deadline), deadline), list[Option]()
    for name, offers in ENGINES.items():
        # An engine that is costly to price may pass, if it is not asked for and cannot win.
        rivals = [o for o in options if o.spreads and o.table_bytes <= limits.TABLE_BYTES]
        best = min(map(batch_seconds, rivals), default=1e300)
        forecast.to_beat = math.inf if engine == name or PRICE_ALL else min(best, 1e300)
        options += [option for offer in offers for option in offer(forecast)]
    if engine != "auto" and all(option.engine != engine for option in options):
        cause = "it needs a size" if forecast.region.whole else "the grammar is too large to cut"
        raise LimitError(f"the {engine} engine cannot serve this: {cause}", "leave out --engine")
    options.sort(key=_preference)
    fitting = [o for o in options if o.table_bytes <= limits.TABLE_BYTES]
    timely = [o for o in fitting if o.setup + o.per_word <= deadline.seconds]

    def allowed(candidates: list[Option]) -> list[Option]:
        return [o for o in candidates if engine in ("auto", o.engine)]

    option = (allowed(timely) or allowed(fitting) or allowed(options))[0]
    refusal = None
    if option not in timely:
        remedies = [f"--engine {timely[0].engine} can serve it"] if timely else _remedies(forecast)
        who = "this" if engine == "auto" else f"the {engine} engine"
        if option not in fitting:
            refusal = limits.table_too_large(option.table_bytes, *remedies)
        else:
            option = min(allowed(fitting), key=lambda o: o.setup + o.per_word)
            trials = f", at {option.trials:.2g} trials a word" if option.trials > 2 else ""
            refusal = LimitError(
                f"{who} would take about {limits.duration(option.setup + option.per_word)} "
                f"for a first word{trials}",
                *remedies,
                f"to wait longer than {deadline.seconds:g} s, raise --max-seconds",
            )
    reserves = tuple(allowed(timely)[1:])
    return Choice(forecast, option, tuple(options), reserves, engine != "auto", refusal)


def _remedies(forecast: Forecast) -> list[str]:
    window, remedies = forecast.window, []
    if forecast.sized_draws > 10:
        spread = abs(forecast.count_root).max(initial=1)
        remedies.append(f"widen the targets, such as with --tolerance {max(2 * spread, 1):.0f}")
    if window.high < 1.1 * window.low:
        low, high = window.low * 19 // 20, min(-(-window.high * 21 // 20), limits.SIZE)
        remedies.append(f"allow a range of sizes, such as --size {low}..{high}")
    return remedies or ["use a smaller --size"]
