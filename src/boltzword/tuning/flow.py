"""Linear programs over the number of uses of each rule.

The uses in a derivation form a flow: each nonterminal is expanded as often as it is produced.
Conversely, a whole-numbered flow whose rules the start can all reach is some derivation's.
"""

import time
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np
from scipy import sparse

from boltzword.compiled import Array, ints
from boltzword.limits import Deadline
from boltzword.model.graph import reached
from boltzword.system.system import NONE, System
from boltzword.system.window import (
    EXPONENT,
    GIVE,
    GIVE_SHARE,
    HIGH,
    HIGH_SHARE,
    LOW,
    LOW_SHARE,
    SINGLE,
    Window,
)

RULES_FOR_FLOW = 3_000
"""Up to here a flow is solved in passing. Above it, only where nothing else will do."""
_MOST_BRANCHES = 80
_MOST_NODES = 300


class NoAnswer(Enum):
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, eq=False)
class Limits:
    """low <= rows @ totals <= high. `column` names the feature that each row is about."""

    rows: Array
    low: Array
    high: Array
    column: Array

    def about(self, columns: list[int]) -> "Limits":
        keep = np.isin(self.column, columns)
        return Limits(self.rows[keep], self.low[keep], self.high[keep], self.column[keep])

    def fixing(self, column: int, value: float, slack: float = 0.0) -> "Limits":
        return Limits(
            np.vstack([self.rows, np.eye(self.rows.shape[1])[column]]),
            np.append(self.low, value - slack),
            np.append(self.high, value + slack),
            np.append(self.column, column),
        )


def limits_of(window: Window, features: int, average: bool = False) -> Limits:
    """Linear limits that hold the window. For averages, shares are not rounded to whole counts."""
    unit = np.eye(features)
    found = [(unit[0], float(window.low), float(window.high), 0)]
    least, most = window.bounds([window.high])
    for key, target in enumerate(window.targets):
        own = unit[1 + key]
        if not average:
            floor = least[0, key] if window.low == window.high or not target[LOW_SHARE] else 0
            found.append((own, floor, most[0, key], 1 + key))
            if window.low == window.high:
                continue
        give, spread = target[GIVE], target[GIVE_SHARE]
        give *= (target[HIGH] + target[HIGH_SHARE] * window.high) ** target[EXPONENT]
        if target[SINGLE] and target[LOW_SHARE] and not average:
            # Rounding moves a share by less than a letter: by 0.9999 at most, if it has 4 decimals.
            rounding = 0.9999 if round(target[LOW_SHARE] * 1e4, 9).is_integer() else 1.0
            give = max(give, rounding - spread * window.low)
        below, above = target[LOW_SHARE] - spread, target[HIGH_SHARE] + spread
        found.append((own - below * unit[0], target[LOW] - give, np.inf, 1 + key))
        found.append((own - above * unit[0], -np.inf, target[HIGH] + give, 1 + key))
    rows, low, high, column = (np.array(part) for part in zip(*found, strict=True))
    return Limits(rows, low.astype(float), high.astype(float), column)


@dataclass(frozen=True, eq=False)
class _Program:
    """Minimise cost @ x with low <= matrix @ x <= high and least <= x <= most."""

    cost: Array
    matrix: Any
    low: Array
    high: Array
    least: Array
    most: Array


class Flow:
    """The variables are the uses of the rules, then the totals."""

    def __init__(self, system: System, deadline: Deadline) -> None:
        self.system = system
        self._deadline = deadline
        rules, count = system.rules, system.nonterminals
        self._rules = len(rules.left)
        index = np.arange(self._rules)
        balance = sparse.coo_matrix(
            (
                np.repeat([1.0, -1.0, -1.0], self._rules),
                (
                    np.concatenate([system.head, rules.left, rules.right]) % (count + 1),
                    np.tile(index, 3),
                ),
            ),
            (count + 1, self._rules),
        ).tocsr()[:count]
        features = sparse.csr_matrix(system.labels.vectors.astype(float))[rules.label].T
        self._balance = sparse.bmat(
            [[balance, None], [features, -sparse.identity(system.features)]]
        )
        self._supply = np.zeros(count + system.features)
        self._supply[system.start] = 1

    def extreme(self, limits: Limits, column: int, sign: int) -> float | NoAnswer:
        """The least (sign 1) or the most (sign -1) of a total, over fractional flows."""
        program = self._program(limits)
        found = self._solve(replace(program, cost=sign * self._unit(column)))
        return found if isinstance(found, NoAnswer) else float(found[self._rules + column])

    def usable(self, limits: Limits) -> Array:
        """A mask of the rules that some flow within the limits uses.

        Flows are scaled freely, so that one of them can give every such rule a use of 1.
        """
        program, count = self._program(limits), self._rules
        matrix, low, high = program.matrix.tocsr(), program.low, program.high
        sides = [(np.isfinite(low), low, 1.0), (np.isfinite(high) & (low != high), high, -1.0)]
        blocks = [
            sign * sparse.hstack([matrix[rows][:, :count], matrix[rows], -bound[rows, None]])
            for rows, bound, sign in sides
        ]
        cone = sparse.vstack(blocks)
        tops = np.append(
            np.where(low == high, 0, np.inf)[sides[0][0]], [np.inf] * blocks[1].shape[0]
        )
        capped = np.arange(cone.shape[1]) < count
        least = np.append(np.zeros(cone.shape[1] - 1), 1.0)
        most = np.where(capped, 1.0, np.inf)
        found = self._solve(_Program(-1.0 * capped, cone, np.zeros(len(tops)), tops, least, most))
        if isinstance(found, NoAnswer) or (keep := found[:count] > 0.5).all():
            return np.ones(count, bool)
        # A rule dropped by mistake would bias the law, so a second program must agree.
        cost = np.append(-1.0 * ~keep, np.zeros(self.system.features))
        check = self._solve(replace(program, cost=cost))
        return keep | (isinstance(check, NoAnswer) or -float(cost @ check) > 1e-7)

    def witness(self, limits: Limits, seconds: float) -> Array | NoAnswer:
        """The totals of some word within the limits."""
        return self._totals(self._connected(self._program(limits), True, seconds))

    def nearest(self, hard: Limits, soft: Limits, seconds: float) -> Array | NoAnswer:
        """The totals of a word within the hard limits that misses the soft ones by the least."""
        program, count = self._program(hard), len(soft.rows)
        slack = sparse.identity(count)
        soft_rows = sparse.hstack([sparse.csr_matrix((count, self._rules)), soft.rows])
        matrix = sparse.bmat([[program.matrix, None, None], [soft_rows, slack, -slack]])
        cost = np.append(program.cost, np.ones(2 * count))
        low, high = np.append(program.low, soft.low), np.append(program.high, soft.high)
        softened = _Program(cost, matrix, low, high, 0 * cost, np.full(len(cost), np.inf))
        return self._totals(self._connected(softened, True, seconds))

    def blocks_in_use(self, limits: Limits) -> Array:
        """A mask of the blocks, False for recursive ones that no word within the limits uses."""
        system, program = self.system, self._program(limits)
        in_use, settled = np.ones(len(system.cyclic), bool), ~system.cyclic
        settled[system.block[system.start]] = True
        for block in range(len(in_use)):
            if not settled[block]:
                entered = self._entering(program, system.block == block)
                found = self._connected(entered, False, None)
                in_use[block] = found is not NoAnswer.INFEASIBLE
                if not isinstance(found, NoAnswer):
                    settled[system.block[system.head[found[: self._rules] > 1e-6]]] = True
        return in_use

    def _unit(self, column: int) -> Array:
        return np.eye(1, self._balance.shape[1], self._rules + column).ravel()

    def _totals(self, found: Array | NoAnswer) -> Array | NoAnswer:
        if isinstance(found, NoAnswer):
            return found
        uses = ints(np.rint(found[: self._rules]))
        totals = uses @ self.system.labels.vectors[self.system.rules.label]
        balanced = (self._balance @ np.append(uses, totals) == self._supply).all()
        return ints(totals) if balanced else NoAnswer.UNKNOWN

    def _program(self, limits: Limits) -> _Program:
        rows = sparse.hstack([sparse.csr_matrix((len(limits.rows), self._rules)), limits.rows])
        low, high = (np.append(self._supply, side) for side in (limits.low, limits.high))
        zeros = np.zeros(self._balance.shape[1])
        return _Program(
            zeros, sparse.vstack([self._balance, rows]), low, high, zeros, zeros + np.inf
        )

    def _entering(self, program: _Program, members: Array) -> _Program:
        """The program in which some rule leads into these nonterminals from outside."""
        rules, inside = self.system.rules, np.append(members, False)
        row = np.zeros(len(program.cost))
        row[: self._rules] = ~inside[self.system.head] & (inside[rules.left] | inside[rules.right])
        matrix = sparse.vstack([program.matrix, sparse.csr_matrix(row)])
        low, high = np.append(program.low, 1.0), np.append(program.high, np.inf)
        return replace(program, matrix=matrix, low=low, high=high)

    def _connected(self, root: _Program, exact: bool, seconds: float | None) -> Array | NoAnswer:
        """The best flow with no loop out of the start's reach: such a loop is dropped or entered.

        Unless `exact`, only rules between blocks are whole, and only whole blocks must be reached.
        """
        system, rules = self.system, self.system.rules
        block = np.append(system.block, NONE)
        whole = np.zeros(len(root.cost))
        for child in (rules.left, rules.right):
            whole[: self._rules] += exact | ((child != NONE) & (block[child] != block[system.head]))
        end = time.monotonic() + (seconds or 0)
        pending, complete = [root], True
        best: Array | None = None
        for _ in range(_MOST_BRANCHES):
            left = None if seconds is None else end - time.monotonic()
            if not pending or (left is not None and left <= 0):
                break
            program = pending.pop()
            found = self._solve(program, whole > 0, left)
            if isinstance(found, NoAnswer):
                complete &= found is NoAnswer.INFEASIBLE
                continue
            if best is not None and root.cost @ found >= root.cost @ best - 1e-6:
                continue
            if (stray := self._stray(found[: self._rules] > 1e-6, exact)) is None:
                best = found
                if not root.cost.any():
                    return best
                continue
            most = program.most.copy()
            most[: self._rules][stray[system.head]] = 0
            pending += replace(program, most=most), self._entering(program, stray)
        if best is not None:
            return best
        return NoAnswer.INFEASIBLE if complete and not pending else NoAnswer.UNKNOWN

    def _stray(self, used: Array, exact: bool) -> Array | None:
        """The unreached nonterminals of the highest block that uses a rule out of reach."""
        system, rules = self.system, self.system.rules
        child = np.append(rules.left[used], rules.right[used])
        parent = np.tile(system.head[used], 2)[child != NONE]
        live = reached(parent, child[child != NONE], system.nonterminals, [system.start])
        if not exact:
            live = np.isin(system.block, system.block[live])
        if not len(lost := system.head[used & ~live[system.head]]):
            return None
        return np.asarray(~live & (system.block == system.block[lost].max()))

    def _solve(
        self, program: _Program, whole: Array | None = None, seconds: float | None = None
    ) -> Array | NoAnswer:
        """Only `seconds` may make an answer depend on timing: past the deadline there is none."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        # HiGHS's presolve has given wrong verdicts, so it never has the last word on a refusal.
        for presolve in (True, False) if whole is None else (False,):
            allowed = max(min(self._deadline.left + 0.01, seconds or 1e9), 0.01)
            result = milp(
                program.cost,
                constraints=LinearConstraint(program.matrix, program.low, program.high),
                integrality=whole,
                bounds=Bounds(program.least, program.most),
                options={"node_limit": _MOST_NODES, "time_limit": allowed, "presolve": presolve},
            )
            self._deadline.check("deciding whether the targets can be met")
            if result.status == 0:
                break
        if result.status == 2:
            return NoAnswer.INFEASIBLE
        usable = result.status == 0 or (whole is not None and result.x is not None)
        return np.asarray(result.x) if usable else NoAnswer.UNKNOWN
