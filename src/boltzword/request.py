"""What a user asks for, checked and in one form: size, targets, tolerance and weights."""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from boltzword import limits
from boltzword.errors import InputError, LimitError, Place, listed, quoted, suggestion

SizeLike: TypeAlias = int | str | tuple[int, int]
AmountLike: TypeAlias = int | float | str | Fraction
TargetLike: TypeAlias = AmountLike | tuple[AmountLike, AmountLike]

AMBIGUITY = ("warn", "correct", "allow", "error")
METHODS = ("auto", "expectation", "asymptotic", "exact")

_WHOLE = re.compile(r"\d{1,30}(?:_\d{3}){0,9}")
_DECIMAL = re.compile(r"(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?")
_FRACTION = re.compile(r"[0-9]{1,30}/[1-9][0-9]{0,30}")
_AMOUNT_FORMS = "write a count (30), a share (30%), or a range of either (14..16, 40%..60%)"


@dataclass(frozen=True)
class Amount:
    """A count, or a share of the word's size."""

    count: int = 0
    share: Fraction = Fraction(0)

    def __str__(self) -> str:
        if (self.share * 10**12).denominator > 1 and self.share.denominator < 1000:
            return str(self.share)
        return f"{float(self.share * 100):.10g}%" if self.share else str(self.count)


@dataclass(frozen=True)
class Target:
    """An inclusive range. Only a `single` value is widened by the tolerance and by rounding."""

    low: Amount
    high: Amount
    single: bool

    def __str__(self) -> str:
        return str(self.low) if self.single else f"{self.low}..{self.high}"


@dataclass(frozen=True)
class Tolerance:
    """A single-valued target m becomes m ± (constant + share · size) · m^exponent."""

    constant: float = 0.0
    share: float = 0.0
    exponent: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.constant or self.share)

    def __str__(self) -> str:
        if self.exponent:
            return f"{self.constant:g}·m^{self.exponent:g}"
        return f"{self.share * 100:.10g}%" if self.share else f"{self.constant:.0f}"


@dataclass(frozen=True)
class Request:
    size: tuple[int, int] | None
    targets: Mapping[str, Target] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    tolerance: Tolerance = Tolerance()
    average: bool = False

    @property
    def keys(self) -> tuple[str, ...]:
        """The targeted keys, then the weighted ones: the order of a rule's features."""
        return (*self.targets, *self.weights)

    def describe_size(self) -> str:
        if self.size is None:
            return "any size"
        low, high = self.size
        return f"size {low}" if low == high else f"size {low}..{high}"

    def describe_target(self, key: str) -> str:
        target = self.targets[key]
        give = f" ± {self.tolerance}" if target.single and self.tolerance else ""
        return f"{target}{give} of {quoted(key)}"

    def describe_targets(self) -> str:
        if len(self.targets) > 2 and len(set(self.targets.values())) == 1:
            amount = self.describe_target(next(iter(self.targets))).partition(" of ")[0]
            return f"{amount} of each of {listed(map(quoted, self.targets))}"
        wanted = list(map(self.describe_target, self.targets))
        return " and ".join(wanted) if len(wanted) < 5 else listed(wanted, 4)


def read_request(
    size: SizeLike | None,
    targets: Mapping[str, TargetLike] | None = None,
    *,
    tolerance: AmountLike = 0,
    tolerance_exponent: float = 0,
    average: bool = False,
    weights: Mapping[str, float] | None = None,
) -> Request:
    request = Request(
        None if size is None else read_size(size),
        {key: _target(key, value) for key, value in _by_key(targets, "targets").items()},
        {key: _weight(key, value) for key, value in _by_key(weights, "weights").items()},
        _tolerance(tolerance, tolerance_exponent),
        bool(average),
    )
    for key in request.targets:
        if key in request.weights:
            raise InputError(f"{quoted(key)} has both a target and a weight", "give one of them")
    if request.average and request.tolerance:
        raise InputError(
            "a tolerance has no meaning for targets that hold on average",
            "drop --tolerance or --average",
        )
    return request


def read_size(size: SizeLike) -> tuple[int, int]:
    forms = "write a whole number (100) or an inclusive range (90..110, or (90, 110) in Python)"
    low, high = (_whole(end) for end in _ends(size) or (None, None))
    if low is None or high is None:
        place = Place(size) if isinstance(size, str) else None
        raise InputError(f"{_shown(size)} is not a size", forms, place=place)
    if low > high:
        raise InputError(f"the size range {low}..{high} runs backwards", f"write {high}..{low}")
    if high > limits.SIZE:
        raise LimitError(
            f"the size is past the limit of {limits.SIZE:,} letters", "ask for a smaller --size"
        )
    return low, high


def read_choice(value: object, choices: tuple[str, ...], what: str) -> str:
    if not isinstance(value, str) or value not in choices:
        hint = suggestion(str(value), choices, "choices")
        raise InputError(f"unknown {what} {_shown(value)}", hint)
    return value


def read_count(value: object, what: str) -> int:
    if not _is_integer(value) or (count := _whole(value)) is None:
        raise InputError(f"{what} must be a whole number, 0 or more, not {_shown(value)}")
    return count


def read_seconds(value: object) -> float:
    if not isinstance(value, numbers.Real) or not float(value) > 0:
        raise InputError(f"max_seconds must be a positive number, not {_shown(value)}")
    return float(value)


def _shown(value: object) -> str:
    return quoted(value) if isinstance(value, str) else repr(value)[:80]


def _by_key(mapping: object, what: str) -> Mapping[str, object]:
    if mapping is None:
        return {}
    if not isinstance(mapping, Mapping) or not all(isinstance(key, str) for key in mapping):
        raise InputError(f"{what} must be a dict with strings as keys, not {_shown(mapping)}")
    return mapping


def _is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _whole(value: object) -> int | None:
    if isinstance(value, str):
        return int(value) if _WHOLE.fullmatch(value.strip()) else None
    if isinstance(value, numbers.Integral) and _is_integer(value) and int(value) >= 0:
        return int(value)
    return None


def _is_range(value: object) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, str) and ".." in value)


def _ends(value: object) -> tuple[object, object] | None:
    if not _is_range(value):
        return value, value
    ends = value.split("..") if isinstance(value, str) else value
    assert isinstance(ends, tuple | list)
    return (ends[0], ends[1]) if len(ends) == 2 else None


def _number(value: object) -> Fraction | None:
    """The exact value meant: 0.55 is 11/20, and the float nearest a third is a third."""
    if isinstance(value, str):
        if _FRACTION.fullmatch(value.strip()):
            return Fraction(value.strip())
        digits = value.strip().removesuffix("%").rstrip()
        if not _DECIMAL.fullmatch(digits):
            return None
        return Fraction(digits) / (100 if "%" in value else 1)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return None
    if value < 0 or not value < 1e30:
        return None
    written = Fraction(str(value))
    simple = written.limit_denominator(10**6)
    return simple if float(simple) == float(written) else written


def _amount(value: object, what: str) -> Amount:
    if (count := _whole(value)) is not None:
        if count > 1000 * limits.SIZE:
            raise LimitError(f"{what} is far past the largest size, {limits.SIZE:,} letters")
        return Amount(count)
    share = _number(value)
    place = Place(value) if isinstance(value, str) else None
    if share is None:
        raise InputError(f"{_shown(value)} is no value for {what}", _AMOUNT_FORMS, place=place)
    if share > (1000 if isinstance(value, str) and "%" in value else 1):
        raise InputError(
            f"{what} is {_shown(value)}, which is a share above 1",
            "write a count as a whole number (30), and a share as 0.3 or 30%",
            place=place,
        )
    return Amount(share=share)


def _target(key: str, value: object) -> Target:
    what = f"the target of {quoted(key)}"
    if (ends := _ends(value)) is None:
        raise InputError(f"{_shown(value)} is no value for {what}", _AMOUNT_FORMS)
    low, high = (_amount(end, what) for end in ends)
    if isinstance(value, str) and "%" in str(ends[1]) and low.count:
        raise InputError(
            f"{what} starts with a count and ends with a share",
            f"write {low}%..{high} for shares",
            place=Place(value),
        )
    if low.count >= high.count and low.share >= high.share and low != high:
        raise InputError(f"{what} runs backwards", f"write {high}..{low}")
    return Target(low, high, single=not _is_range(value))


def _weight(key: str, value: object) -> float:
    try:
        weight = float(value) if isinstance(value, str | numbers.Real) else math.nan
    except (ValueError, OverflowError):
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise InputError(
            f"the weight of {quoted(key)} must be a number, 0 or more, not {_shown(value)}"
        )
    return weight


def _tolerance(value: object, exponent: object) -> Tolerance:
    if not isinstance(exponent, numbers.Real) or not 0 <= float(exponent) <= 1:
        raise InputError(f"the tolerance exponent must be from 0 to 1, not {_shown(exponent)}")
    if not exponent:
        amount = _amount(value, "the tolerance")
        return Tolerance(amount.count, float(amount.share))
    if (factor := _number(value)) is None:
        raise InputError(f"with an exponent, the tolerance is a factor, not {_shown(value)}")
    return Tolerance(float(factor), exponent=float(exponent))
