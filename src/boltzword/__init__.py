"""Uniform random words from a regex or a grammar, at a chosen size and with chosen counts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from boltzword.errors import (
    AmbiguityWarning,
    BoltzwordError,
    InfeasibleError,
    InputError,
    LimitError,
)

if TYPE_CHECKING:
    from boltzword.drawing.trees import Tree
    from boltzword.language import Language, automaton, grammar, load, regex
    from boltzword.report import Plan
    from boltzword.sampler import Sampler
    from boltzword.tuning.tune import Tuning

__all__ = [
    "AmbiguityWarning",
    "BoltzwordError",
    "InfeasibleError",
    "InputError",
    "Language",
    "LimitError",
    "Plan",
    "Sampler",
    "Tree",
    "Tuning",
    "automaton",
    "grammar",
    "load",
    "regex",
]

_MODULES = {
    "Plan": "report",
    "Sampler": "sampler",
    "Tree": "drawing.trees",
    "Tuning": "tuning.tune",
}


def __getattr__(name: str) -> Any:
    """Names load on first use, so that `boltzword --help` needs neither numba nor scipy."""
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'language')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
