"""Why no word meets a request, and the nearest request that one does meet."""

import itertools
import math
import shlex
from dataclasses import replace

import numpy as np

from boltzword.compiled import Array
from boltzword.errors import InfeasibleError, LimitError, printable, quoted
from boltzword.limits import SIZE, Deadline
from boltzword.request import Request, Tolerance
from boltzword.system.lattice import Lattice
from boltzword.system.sizes import Sizes
from boltzword.system.system import System
from boltzword.system.window import HIGH_SHARE, SINGLE, Window
from boltzword.tuning.flow import RULES_FOR_FLOW, Flow, Limits, NoAnswer, limits_of

_MOST_RULES = 50_000
_SECONDS = 2.0
_NEAR_SIZES = 30


def no_such_size(request: Request, sizes: Sizes) -> InfeasibleError:
    low, high = request.size or (0, 0)
    near = [s for s in (sizes.at_most(low), sizes.at_least(high)) if s is not None and s <= SIZE]
    nearest = ["nearest: " + ", or ".join(f"--size {size}" for size in near)] if near else []
    return InfeasibleError(f"no word has {request.describe_size()}", str(sizes), *nearest)


def no_such_word(
    system: System,
    lattice: Lattice,
    request: Request,
    window: Window,
    deadline: Deadline,
) -> InfeasibleError:
    wanted = request.describe_targets()
    headline = f"no word of {request.describe_size()} has {wanted}"
    if not wanted:
        headline = f"no word has {request.describe_size()}"
    elif request.average:
        headline = f"no weights give words of {request.describe_size()} an average of {wanted}"
    cause = None if request.average else _lattice_cause(lattice, request, window)
    proposals: list[str] = []
    if cause and len(system.bias) > RULES_FOR_FLOW:
        if proposals := _lattice_proposals(lattice, request, window):
            proposals[-1] += " (going by the congruences alone)"
    elif len(system.bias) <= _MOST_RULES:
        flow = Flow(system, Deadline(min(5 * _SECONDS, max(deadline.left, _SECONDS))))
        bounds = limits_of(window, system.features, request.average)
        try:
            cause = _range_cause(flow, bounds, request, window) or cause
            proposals += _other_targets(flow, bounds, request, window)
            proposals += _other_size(flow, request, window)
        except LimitError:
            pass  # The refusal stands without what there was no time to find.
    return InfeasibleError(
        headline,
        cause or "the request falls in a gap between the totals that words have",
        "nearest: " + ", or ".join(proposals) if proposals else "try a wider range or --tolerance",
    )


def _lattice_proposals(lattice: Lattice, request: Request, window: Window) -> list[str]:
    """The least tolerance that the lattice allows, and the nearest sizes with whole shares."""
    proposals = []
    for give in range(1, 9) if not request.tolerance else ():
        if lattice.meets(Window.of(replace(request, tolerance=Tolerance(give)), *window[:2])):
            proposals.append(f"--tolerance {give}")
            break
    step = math.lcm(*(t.low.share.denominator for t in request.targets.values() if t.single))
    below = range((window.low - 1) // step * step, 0, -step)
    above = range((window.high // step + 1) * step, min(10 * window.high, SIZE), step)
    for sizes in (below, above):
        met = (s for s in sizes[:_NEAR_SIZES] if lattice.meets(window._replace(low=s, high=s)))
        proposals += [f"--size {size}" for size in itertools.islice(met, 1)]
    return proposals


def _range_cause(flow: Flow, bounds: Limits, request: Request, window: Window) -> str | None:
    """The first target that is out of reach alone, or else given those before it."""
    keys = list(request.targets)
    fewest, greatest = window.bounds([window.low])
    if window.low == window.high and not request.average and (fewest > greatest).any():
        empty = keys[int((fewest > greatest).argmax())]
        return f"at this size, the range {request.targets[empty]} holds no whole count"
    if flow.extreme(bounds, 0, 1) is not NoAnswer.INFEASIBLE:
        return None
    alone = [([0], column) for column in range(1, len(keys) + 1)]
    together = [(list(range(column)), column) for column in range(2, len(keys) + 1)]
    for given, column in alone + together:
        if flow.extreme(bounds.about([*given, column]), 0, 1) is not NoAnswer.INFEASIBLE:
            continue
        others, where = bounds.about(given), ""
        size = flow.extreme(others, 0, -1)
        if isinstance(size, NoAnswer):
            return None
        size = math.floor(size + 1e-6)
        is_sized = window.low == window.high or window.targets[column - 1, HIGH_SHARE]
        if window.low < window.high and is_sized:
            others, where = others.fixing(0, size), f"at size {size}, "
        if len(given) > 1:
            where += f"with {' and '.join(map(request.describe_target, keys[: column - 1]))}, "
        least, most = flow.extreme(others, column, 1), flow.extreme(others, column, -1)
        if isinstance(least, NoAnswer) or isinstance(most, NoAnswer):
            return None
        least, most = math.ceil(least - 1e-6), math.floor(most + 1e-6)
        too_many = window.middles(size)[column - 1] > most
        bound = most if too_many else least
        word = "always" if least == most else "at most" if too_many else "at least"
        share = f" ({100 * bound / size:.4g}% of the size)" if is_sized and size and bound else ""
        return f"{where}the count of {quoted(keys[column - 1])} is {word} {bound}{share}"
    return None


def _lattice_cause(lattice: Lattice, request: Request, window: Window) -> str | None:
    """A congruence that one count breaks: always, at this size, or given the counts before it."""
    keys = list(request.targets)
    least, most = (side[0] for side in window.bounds([window.low]))
    columns = range(1, len(keys) + 1)
    for column in columns:
        own = lattice.projected([column])
        step, value = own.step(0), int(own.origin[0])
        steady = window.low == window.high or not window.targets[column - 1, HIGH_SHARE]
        if (
            steady
            and own.meets(Window(least[column - 1], most[column - 1], window.targets[:0])) is False
        ):
            return f"the count of {quoted(keys[column - 1])} is always {_residue(value, step)}"
    for given in [[c] for c in columns] + [list(range(1, c + 1)) for c in columns[1:]]:
        own = lattice.projected([0, *given])
        if own.meets(window._replace(targets=window.targets[[c - 1 for c in given]])) is not False:
            continue
        name, earlier = quoted(keys[given[-1] - 1]), [c - 1 for c in given[:-1]]
        if window.low < window.high or (least[earlier] != most[earlier]).any():
            return f"the size and the other counts leave no such count of {name}"
        known = np.array([[window.low, *least[earlier]]])
        value = own.completed(known, list(range(len(given))), len(given) + 1)[0][0, -1]
        where = "at this size" + (" and with the counts before it" if earlier else "")
        return (
            f"{where}, the count of {name} is always {_residue(int(value), own.step(len(given)))}"
        )
    return None


def _residue(value: int, step: int) -> str:
    if step == 0:
        return str(value)
    if step == 2:
        return "odd" if value % 2 else "even"
    return f"{value % step} more than " * bool(value % step) + f"a multiple of {step}"


def _other_targets(flow: Flow, bounds: Limits, request: Request, window: Window) -> list[str]:
    """Targets, or a tolerance, that a word found by the integer program meets."""
    targeted = list(range(1, window.keys + 1))
    totals = flow.nearest(bounds.about([0]), bounds.about(targeted), _SECONDS)
    if isinstance(totals, NoAnswer) or not window.low <= totals[0] <= window.high:
        return []
    counts, middles = totals[targeted], window.middles(totals[0])
    least, most = (side[0] for side in window.bounds([totals[0]]))
    missed: Array = (counts != middles) if request.average else (counts < least) | (counts > most)
    changes = [
        f"--target {printable(shlex.quote(f'{key}={count}'))}"
        for key, count, misses in zip(request.targets, counts, missed, strict=True)
        if misses
    ]
    proposals = [" ".join(changes)] if changes else []
    single = window.targets[:, SINGLE] > 0
    if changes and single[missed].all() and not (request.average or request.tolerance.exponent):
        proposals.append(f"--tolerance {math.ceil(abs(counts - middles)[single].max() - 1e-9)}")
    return proposals


def _other_size(flow: Flow, request: Request, window: Window) -> list[str]:
    if request.size is None or request.average:
        return []
    wide = window._replace(low=1, high=min(100 * window.high + 1000, SIZE))
    features = flow.system.features
    own = limits_of(window, features).about([0])
    totals = flow.nearest(limits_of(wide, features), own, _SECONDS)
    if isinstance(totals, NoAnswer) or not wide.holds(totals[None])[0]:
        return []
    # At a tiny size any share can be met by rounding, which is not what was wanted.
    is_rounding = window.targets[:, HIGH_SHARE].any() and 2 * totals[0] < window.low
    return [] if is_rounding else [f"--size {totals[0]}"]
