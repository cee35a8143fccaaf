"""`explain --plot`: the laws of the size and of each targeted count, before and after tuning."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from boltzword import limits
from boltzword.compiled import Array, triangular
from boltzword.counting.layout import Shape
from boltzword.counting.moments import Moments
from boltzword.counting.rings import Logs
from boltzword.counting.table import filled
from boltzword.engines.forecast import gamma_mass
from boltzword.errors import InputError, LimitError, need_extra, printable, quoted
from boltzword.files import staged
from boltzword.report import Plan, Survey
from boltzword.system.lattice import lattice_of
from boltzword.system.system import System
from boltzword.tuning import methods
from boltzword.tuning.tilt import Tilt, flat_oracle

_FORMATS = (".png", ".svg", ".pdf")
_EXACT_SECONDS = 1.5
_MOST_PANELS = 12
_UNTUNED_X = 0.9
_BEFORE, _AFTER, _WINDOW = "#8a8f98", "#1f6fb2", "#f2b134"

Curve = tuple[Array, Array]


def save_plot(plan: Plan | Survey, path: Path) -> None:
    if isinstance(plan, Survey):
        raise InputError("--plot needs a size", "give --size")
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"cannot draw {quoted(path.name)}", f"end the name in {', '.join(_FORMATS)}"
        )
    if plan._choice.forecast.tilt.method == "asymptotic":
        raise LimitError("this automaton is too large to plot", "leave out --plot")
    need_extra("--plot", "matplotlib", "plot")
    from matplotlib.figure import Figure

    tilt, system = plan._choice.forecast.tilt, plan._problem.system
    assert system is not None
    keys = list(tilt.region.request.targets)[: _MOST_PANELS - 1]
    across = min(1 + len(keys), 3)
    down = math.ceil((1 + len(keys)) / across)
    figure = Figure(figsize=(4.8 * across, 3.8 * down), layout="constrained")
    _size_panel(figure.add_subplot(down, across, 1), system, tilt)
    for column, key in enumerate(keys, 1):
        _count_panel(figure.add_subplot(down, across, 1 + column), system, tilt, column, key)
    with staged(path.parent, "--plot") as scratch:
        figure.savefig(scratch / path.name, dpi=130)


def _size_panel(axes: Any, system: System, tilt: Tilt) -> None:
    """Untuned, every letter weighs 1, and x is a fixed share of the singularity."""
    window, theta, name = tilt.region.window, np.zeros(system.features), "x = 1"
    oracle, lattice = flat_oracle(system), lattice_of(system)
    if not system.is_finite:
        limit = methods.at_singularity(
            oracle, methods.inside(oracle, theta), {}, lattice, limits.Deadline()
        )
        theta, name = (
            limit.theta + np.eye(len(theta))[0] * math.log(_UNTUNED_X),
            f"x = {_UNTUNED_X} ρ",
        )
    top = (
        3 * window.high + 10
        if not system.is_finite
        else min(int(system.longest[system.start]), 3 * window.high + 10)
    )
    before = _size_law(oracle.system, oracle(theta) or methods.inside(oracle, theta), top)
    after = _size_law(tilt.oracle.system, tilt.free, top)
    _draw(
        axes, before, after, (window.low, window.high), f"before: weights 1, {name}", "after tuning"
    )
    lowest = after[1][(after[0] <= window.high)][-1:].max(initial=0) or after[1].max()
    axes.set(title="Size of a free draw", xlabel="letters", yscale="log", ylim=(lowest / 1e3, 2))


def _size_law(system: System, law: Moments, top: int) -> Curve:
    shape, period = Shape(system, 0, top), lattice_of(system).step(0) or 1
    shortest = int(system.shortest[system.start])
    if shape.seconds(8e-9) < _EXACT_SECONDS and shortest <= top:
        sizes = np.arange(shortest, min(top, int(system.longest[system.start])) + 1, period)
        logs = filled(shape, Logs(), system.log_weights(law.theta)).of_start(sizes)
        return sizes, np.exp(logs - law.log_total)
    sizes = np.unique(
        np.append(np.linspace(shortest, top, 600), np.geomspace(shortest + 1, top + 1, 200)).round()
    )
    return sizes, gamma_mass(law, sizes, period)


def _count_panel(axes: Any, system: System, tilt: Tilt, column: int, key: str) -> None:
    region = tilt.region
    size = region.sizes.nearest(region.goal[0])
    before, exact = _count_law(system, np.zeros(system.features), column, size)
    after, also_exact = _count_law(region.system, tilt.theta, column, size)
    least, most = (int(side[0, column - 1]) for side in region.window.bounds([size]))
    _draw(axes, before, after, (least, most), "before: weights 1", "after tuning")
    seen = np.concatenate([[least, most], *(x[y > 1e-4 * y.max()] for x, y in (before, after))])
    margin = 1 + 0.05 * np.ptp(seen)
    note = "" if exact and also_exact else " (Gaussian)"
    axes.set_title(f"Count of {printable(key)} at size {size:,}{note}", parse_math=False)
    axes.set(xlabel="count", xlim=(seen.min() - margin, seen.max() + margin), ylim=(0, None))


def _count_law(system: System, theta: Array, column: int, size: int) -> tuple[Curve, bool]:
    """The law among words of one size, and whether it is exact."""
    oracle, lattice = flat_oracle(system), lattice_of(system)
    law = methods.at_mean_size(oracle, theta, size, lattice, limits.Deadline())
    root = law.root[:, [0, column]]
    spread = abs(triangular(root)[1, 1]) if lattice.step(0) else math.hypot(*root[:, 1])
    mean, spread = law.mean[column], max(float(spread), 0.3)
    shape = Shape(system, size, size, (column,), (max(size, int(mean + 8 * spread)),))
    if shape.seconds(12e-9) < _EXACT_SECONDS:
        counts = np.arange(shape.cells)
        logs = filled(shape, Logs(), system.log_weights(law.theta)).of_start(np.array(size), counts)
        if (possible := logs > -np.inf).any():
            return (counts[possible], np.exp(logs[possible] - np.logaddexp.reduce(logs))), True
    counts = np.linspace(max(mean - 5 * spread, 0), mean + 5 * spread, 400)
    step = lattice.projected([0, column]).step(1) or 1
    return (
        counts,
        step * np.exp(-0.5 * ((counts - mean) / spread) ** 2) / (spread * math.sqrt(2 * math.pi)),
    ), False


def _draw(axes: Any, before: Curve, after: Curve, window: tuple[int, int], *names: str) -> None:
    axes.axvspan(window[0] - 0.5, window[1] + 0.5, color=_WINDOW, alpha=0.45, label="accepted")
    for (x, y), colour, name in zip((before, after), (_BEFORE, _AFTER), names, strict=True):
        axes.plot(
            x, y, color=colour, label=name, marker="o" if len(x) <= 60 else None, markersize=3
        )
    axes.set_ylabel("probability")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3)
