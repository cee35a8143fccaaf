"""Whether a request can be met, and the part of the system and the middle totals that meet it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, ints
from boltzword.counting.layout import Shape
from boltzword.counting.table import accepted, counted
from boltzword.errors import InfeasibleError, InputError, LimitError
from boltzword.request import Request
from boltzword.system.lattice import Lattice, lattice_of
from boltzword.system.problem import Problem, without
from boltzword.system.sizes import Sizes, sizes_of
from boltzword.system.system import ENDLESS, System
from boltzword.system.window import GIVE, GIVE_SHARE, HIGH, HIGH_SHARE, LOW_SHARE, SINGLE, Window
from boltzword.tuning.flow import RULES_FOR_FLOW, Flow, Limits, NoAnswer, limits_of
from boltzword.tuning.refusals import no_such_size, no_such_word

SMALL_SECONDS = 0.02
_RULES_FOR_SEARCH = 600
RULES_FOR_FLOW_IF_NEEDED = 100_000
_BLOCKS_FOR_SEARCH = 24
_LONG = 1_000
_LARGEST_FOR_SEARCH = 10**7


@dataclass(frozen=True, eq=False)
class Region:
    """The rules that the request's words can use, and its window cut to the sizes that exist.

    `goal` holds the size and the targeted counts to tune for. `zero` lists the features that
    are ruled out. With `whole`, no size was asked for, so sizes get no weight. Unless it
    `is_solved`, linear programs may still move the goal or rule out more.
    """

    request: Request
    system: System
    lattice: Lattice
    sizes: Sizes
    window: Window
    goal: Array
    zero: tuple[int, ...]
    on_boundary: bool = False
    is_solved: bool = True

    @property
    def whole(self) -> bool:
        return self.request.size is None and self.window.low < self.window.high

    @property
    def accepting(self) -> Window:
        """The window that each word must lie in."""
        return self.window.sizes_only() if self.request.average else self.window

    @cached_property
    def by_size(self) -> Shape:
        return Shape(self.system, self.window.low, self.window.high)

    @cached_property
    def by_counts(self) -> Shape:
        return Shape.of(self.system, self.accepting, self.lattice)


def feasible_region(problem: Problem, deadline: limits.Deadline, thorough: bool = False) -> Region:
    """Raises InfeasibleError with the cause. `thorough` solves flows for large systems too."""
    request = problem.request
    full = problem.without_zero_weights()
    if full is None:
        cause = "every word holds a key of weight 0" if problem.system else "the language is empty"
        raise InfeasibleError("there is no word to draw", cause)
    low, high = request.size or (0, ENDLESS)
    asked = Window.of(request, low, high)
    never = asked.targets[:, [HIGH, HIGH_SHARE]].sum(axis=1) == 0
    zero = 1 + np.flatnonzero(never if request.average else asked.ceilings == 0)
    if request.size is None:
        allowed = without(full, zero.tolist()) or full
        asked = asked._replace(high=_longest_word(allowed))
    lattice, sizes, asked = _sized(full, asked)
    if asked.low > asked.high:
        raise no_such_size(request, sizes)

    def refusal() -> InfeasibleError:
        return no_such_word(full, lattice, request, asked, deadline)

    def narrowed(region: Region, system: System | None) -> Region:
        if system is region.system:
            return region
        if system is None:
            raise refusal()
        lattice, sizes, window = _sized(system, region.window)
        if window.low > window.high:
            raise refusal()
        return replace(region, system=system, lattice=lattice, sizes=sizes, window=window)

    region = Region(request, full, lattice, sizes, asked, np.zeros(0), tuple(zero.tolist()))
    region = narrowed(region, without(full, zero.tolist()))
    if len(full.bias) > RULES_FOR_FLOW:
        region = narrowed(region, _saturated(region))
    region = narrowed(region, region.system.fitting(region.window.low, region.window.high))
    if not request.average and region.lattice.meets(region.window) is False:
        raise refusal()
    is_small = region.by_counts.seconds() < SMALL_SECONDS
    if is_small and (request.targets or not region.sizes.exact):
        totals, cells = accepted(region.by_counts, region.accepting, region.lattice)
        if not len(found := totals[counted(region.by_counts).of_start(totals[:, 0], cells) > 0, 0]):
            raise refusal()
        window = region.window._replace(low=int(found.min()), high=int(found.max()))
        region = replace(region, window=window)

    middle = (region.window.low + region.window.high) / 2
    goal = np.append(middle, region.window.middles(middle))
    rules = len(region.system.bias)
    if request.average and rules > RULES_FOR_FLOW and not _means_add_up(region):
        raise InfeasibleError(
            f"no weights give words of {request.describe_size()} "
            f"an average of {request.describe_targets()}",
            "the size and the other counts fix one of the counts, and at another value",
            "leave out one of the targets",
        )
    if len(zero) == len(request.targets) or rules > RULES_FOR_FLOW_IF_NEEDED:
        return replace(region, goal=goal)
    if (rules > RULES_FOR_FLOW or _is_routine(region)) and not thorough:
        return replace(region, goal=goal, is_solved=False)

    bounds = limits_of(region.window, full.features, request.average)
    flow = Flow(region.system, deadline)
    searches = rules <= _RULES_FOR_SEARCH and region.window.high <= _LARGEST_FOR_SEARCH
    if searches and not is_small and not request.average:
        if flow.witness(bounds, 2.0) is NoAnswer.INFEASIBLE:
            raise refusal()
        if 2 <= region.system.cyclic.sum() <= _BLOCKS_FOR_SEARCH:
            system = region.system
            region = narrowed(
                region, system.only(flow.blocks_in_use(bounds)[system.block[system.head]])
            )
            flow = Flow(region.system, deadline)
    if (aimed := _aim(flow, bounds, region.window, goal)) is None:
        raise refusal()
    inner = narrowed(region, region.system.only(flow.usable(bounds)))
    if inner is not region and not request.average and inner.lattice.meets(inner.window) is False:
        raise refusal()
    return replace(inner, goal=aimed, on_boundary=inner is not region)


def _means_add_up(region: Region) -> bool:
    """Whether at some size the targets keep every linear equation that all words do."""
    window = region.window
    if not window.keys or not window.targets[:, SINGLE].all():
        return True
    own = region.lattice.projected(list(range(1 + window.keys)))
    ends = (
        np.array([[size, *window.middles(size)] for size in (window.low, window.high)]) - own.origin
    )
    span = np.linalg.qr(own.basis.T.astype(float))[0]
    first, last = ends - ends @ span @ span.T
    way = np.clip(first @ (first - last) / (((first - last) ** 2).sum() + 1e-12), 0, 1)
    return bool(np.linalg.norm(first + way * (last - first)) < 1e-6 + 1e-10 * window.high)


def _is_routine(region: Region) -> bool:
    """Long words of one recursive component, where mild weights show that targets are inside."""
    window = region.window
    is_single = window.low == window.high >= _LONG and window.targets[:, SINGLE].all()
    return bool(is_single and region.system.cyclic.sum() == 1)


def _saturated(region: Region) -> System | None:
    """Where disjoint keys must take every letter, the system without the rules that hold others."""
    system, window = region.system, region.window
    if region.request.average:
        return system
    least = window.bounds([window.high])[0][0]
    rows, vectors = window.targets, system.labels.vectors
    for keys in [list(range(window.keys)), *([key] for key in range(window.keys))]:
        if window.low == window.high:
            takes_all = least[keys].sum() >= window.high
        else:
            is_firm = not rows[keys][:, [GIVE, GIVE_SHARE]].any()
            takes_all = is_firm and len(keys) == 1 and rows[keys[0], LOW_SHARE] >= 1
        spare = vectors[:, 0] - vectors[:, [1 + key for key in keys]].sum(axis=1)
        if takes_all and (spare >= 0).all():
            return system.only(spare[system.rules.label] == 0)
    return system


def _longest_word(system: System) -> int:
    if not system.is_finite:
        sizes = sizes_of(system, lattice_of(system).step(0))
        raise InputError(
            "the language has words of endless sizes, so a size is needed",
            str(sizes),
            f"give --size, such as --size {sizes.nearest(max(20, sizes.shortest))}",
        )
    if (longest := int(system.longest[system.start])) > limits.SIZE:
        raise LimitError(f"some words are past the limit of {limits.SIZE:,} letters", "give --size")
    return longest


def _sized(system: System, window: Window) -> tuple[Lattice, Sizes, Window]:
    """The window's ends are moved in to sizes that exist, and cross if there are none."""
    lattice = lattice_of(system)
    sizes = sizes_of(system, lattice.step(0))
    low, high = sizes.at_least(window.low), sizes.at_most(window.high)
    if low is None or high is None:
        low, high = 1, 0
    return lattice, sizes, window._replace(low=low, high=high)


def _aim(flow: Flow, bounds: Limits, window: Window, goal: Array) -> Array | None:
    """Totals inside the reachable part of the window, fixed one by one; None if there is none.

    A single value is kept if it is inside. Any other goes to the middle of what can be reached.
    """
    goal = goal.copy()
    least, most = (side[0] for side in window.bounds(ints([window.low])))
    for column in range(len(goal)):
        is_exact = window.low == window.high
        if column == 0 and is_exact:
            continue
        low = flow.extreme(bounds, column, 1)
        if low is NoAnswer.INFEASIBLE and column <= is_exact:
            return None
        is_pinned = is_exact and least[column - 1] == most[column - 1]
        high = low if is_pinned else flow.extreme(bounds, column, -1)
        if isinstance(low, NoAnswer) or isinstance(high, NoAnswer):
            continue
        margin = 1e-7 * (1 + high)
        if column:
            goal[column] = window.middles(goal[0])[column - 1]
        is_kept = column and window.targets[column - 1, SINGLE]
        if high - low <= margin:
            goal[column] = goal[column] if abs(goal[column] - low) <= margin else round(low, 7)
        elif not (is_kept and low + margin < goal[column] < high - margin):
            goal[column] = (low + high) / 2
        bounds = bounds.fixing(column, goal[column], 1e-12 * (1 + high))
    return goal
