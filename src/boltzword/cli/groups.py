"""Groups of options that several commands share, and the decorator that spreads them out."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from typing import TYPE_CHECKING, Any

from boltzword.cli import options as opt

if TYPE_CHECKING:
    from boltzword.request import Request, SizeLike


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each dataclass parameter replaced by one option for each of its fields."""
    groups: dict[str, Any] = {}
    parameters = []
    for name, parameter in inspect.signature(command).parameters.items():
        members = [parameter]
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            members = list(inspect.signature(groups[name]).parameters.values())
        parameters += [member.replace(kind=member.KEYWORD_ONLY) for member in members]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


@dataclass(frozen=True)
class Asking:
    target: opt.Targets = None
    tolerance: opt.Tolerance = "0"
    tolerance_exponent: opt.Exponent = 0
    average: opt.Average = False
    weight: opt.Weights = None
    engine: opt.Engine = "auto"
    max_seconds: opt.MaxSeconds = 600

    @property
    def targets(self) -> dict[str, Any]:
        return opt.pairs_of(self.target, "--target")

    @property
    def shaping(self) -> dict[str, Any]:
        return {
            "tolerance": self.tolerance,
            "tolerance_exponent": self.tolerance_exponent,
            "average": self.average,
            "weights": opt.pairs_of(self.weight, "--weight"),
        }

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments of `sampler`."""
        return self.shaping | {"engine": self.engine, "max_seconds": self.max_seconds}

    def request(self, size: "SizeLike | None") -> "Request":
        from boltzword.request import read_request

        return read_request(size, self.targets, **self.shaping)


@dataclass(frozen=True)
class Drawing:
    count: opt.Count = 1
    seed: opt.Seed = None
    distinct: opt.Distinct = False
    workers: opt.Workers = 1
    scheduler: opt.Scheduler = None
    out_dir: opt.OutDir = None
    stats: opt.Stats = False


@dataclass(frozen=True)
class Showing:
    as_json: opt.Json = False
    plot: opt.Plot = None
