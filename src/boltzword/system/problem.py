"""A request put to a language: its keys, the normal form that they need, and its system."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from boltzword.compiled import Array
from boltzword.errors import notes
from boltzword.model.definition import Definition, Sieve
from boltzword.model.letters import Letters, sizes_of_letters
from boltzword.model.source import Normal
from boltzword.request import Request, read_request, read_size
from boltzword.system.build import build
from boltzword.system.keys import Key, RuleKey, check_shares, read_key
from boltzword.system.lattice import lattice_of
from boltzword.system.sizes import sizes_of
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


def posed_for_drawing(definition: Definition, request: Request, has_targets: bool) -> Problem:
    """The problem that a sampler solves. A file's own size and targets fill what was not given."""
    definition, own = definition.spellable, definition.defaults
    if not (has_targets or request.weights) and (own.targets or own.weights):
        filled = read_request(None, own.targets, weights=own.weights)
        average = bool(own.targets) and not request.tolerance
        notes.info(
            "the file's own %s apply; --natural leaves them out",
            "targets" if own.targets else "weights",
        )
        request = replace(request, targets=filled.targets, weights=filled.weights, average=average)
    if request.size is not None or own.size is None:
        return posed(definition, request)
    problem = posed(definition, replace(request, size=(size := read_size(own.size))))
    if problem.system is None or size[0] < size[1]:
        return problem
    nearest = sizes_of(problem.system, lattice_of(problem.system).step(0)).nearest(size[0])
    if nearest != size[0]:
        notes.info("no word has the file's size of %d, so %d is used", size[0], nearest)
    return replace(problem, request=replace(problem.request, size=(nearest, nearest)))


def without(system: System, columns: list[int]) -> System | None:
    """The words in which these features are all zero."""
    return system.only(system.labels.vectors[:, columns].sum(axis=1)[system.rules.label] == 0)
