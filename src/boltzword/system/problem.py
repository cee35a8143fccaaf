"""A request put to a language: its keys, the normal form that they need, and its system."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from boltzword.compiled import Array
from boltzword.model.definition import Definition, Sieve
from boltzword.model.letters import Letters, sizes_of_letters
from boltzword.model.source import Normal
from boltzword.request import Request
from boltzword.system.build import build
from boltzword.system.keys import Key, RuleKey, check_shares, read_key
from boltzword.system.system import System

# Counting, tuning and sampling often follow each other with the same keys.
_last_built: WeakKeyDictionary[Normal, tuple[tuple[Key, ...], System | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Problem:
    """`system` is None if the language has no word at all."""

    request: Request
    letters: Letters
    keys: tuple[Key, ...]
    normal: Normal
    system: System | None
    has_rules: bool
    sieve: Sieve | None

    @property
    def fixed_theta(self) -> Array:
        """Log x = 0, then the keys' log weights. A weight of 0 removes rules instead."""
        weights = [self.request.weights.get(key) or 1.0 for key in self.request.keys]
        return np.log([1.0, *weights])

    @property
    def weightless(self) -> list[int]:
        """The features whose fixed weight is 0."""
        weights = self.request.weights
        return [c for c, key in enumerate(self.request.keys, 1) if weights.get(key) == 0]

    def without_zero_weights(self) -> System | None:
        return self.system and without(self.system, self.weightless)


def posed(definition: Definition, request: Request) -> Problem:
    keys = tuple(read_key(key, definition.letters, definition.rule_names) for key in request.keys)
    if (sizes := sizes_of_letters(definition.letters)) is None:
        check_shares(request.targets, keys)
    normal = definition.normal(frozenset(key.name for key in keys if isinstance(key, RuleKey)))
    last = _last_built.get(normal)
    system = last[1] if last and last[0] == keys else build(normal, keys, sizes)
    _last_built[normal] = keys, system
    return Problem(
        request,
        definition.letters,
        keys,
        normal,
        system,
        bool(definition.rule_names),
        definition.sieve,
    )


def without(system: System, columns: list[int]) -> System | None:
    """The words in which these features are all zero."""
    return system.only(system.labels.vectors[:, columns].sum(axis=1)[system.rules.label] == 0)
