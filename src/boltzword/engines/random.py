"""The random source: xoshiro256++ (Blackman and Vigna), with one stream for each word and use.

A stream's state is a tuple of four words, passed in and out so that it stays in registers.
"""

import numbers
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from boltzword.compiled import Array, helper
from boltzword.errors import InputError

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
Stream: TypeAlias = tuple[Any, Any, Any, Any]

# What a stream is for. One word's uses are independent, so none shifts another's numbers.
DERIVATION, LETTERS, SPELLING, CORRECTION = range(4)
_U = np.uint64
_GOLDEN = _U(0x9E3779B97F4A7C15)


def seed_key(seed: Seed) -> Array:
    """Two 64-bit words. A Generator is advanced, as any other use of it would."""
    if isinstance(seed, np.random.Generator):
        return seed.integers(2**64, size=2, dtype=np.uint64)
    if isinstance(seed, np.random.SeedSequence):
        return seed.generate_state(2, np.uint64)
    if seed is not None and (not isinstance(seed, numbers.Integral) or seed < 0):
        raise InputError(
            f"{seed!r} is not a seed",
            "give a whole number, 0 or more, or a NumPy Generator or SeedSequence",
        )
    return np.random.SeedSequence(seed).generate_state(2, np.uint64)


@intrinsic  # type: ignore[untyped-decorator]
def wide_product(context: Any, a: Any, b: Any) -> Any:
    """The high and the low 64 bits of a product."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide, narrow = ir.IntType(128), ir.IntType(64)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        halves = builder.lshr(product, ir.Constant(wide, 64)), product
        return context.make_tuple(
            builder, signature.return_type, [builder.trunc(half, narrow) for half in halves]
        )

    return types.UniTuple(types.uint64, 2)(types.uint64, types.uint64), emit


@helper
def _split_mix(x: Any) -> Any:
    x = (x ^ (x >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> _U(27))) * _U(0x94D049BB133111EB)
    return x ^ (x >> _U(31))


@helper
def stream(key: Array, number: int, use: int) -> Stream:
    """The stream of word `number`, filled by SplitMix64. `use` is 4 * round + purpose."""
    x = _split_mix(
        _split_mix(key[0] + _U(number) * _GOLDEN) ^ _split_mix(key[1] + _U(use) * _GOLDEN)
    )
    a, b = x + _GOLDEN, x + _U(2) * _GOLDEN
    return _split_mix(a), _split_mix(b), _split_mix(b + _GOLDEN), _split_mix(b + _U(2) * _GOLDEN)


@helper
def random_bits(state: Stream) -> tuple[Stream, Any]:
    a, b, c, d = state
    result = ((a + d) << _U(23) | (a + d) >> _U(41)) + a
    c, d = c ^ a, d ^ b
    return (a ^ d, b ^ c, c ^ (b << _U(17)), d << _U(45) | d >> _U(19)), result


@helper
def uniform(state: Stream) -> tuple[Stream, float]:
    state, bits = random_bits(state)
    return state, np.int64(bits >> _U(11)) * 2.0**-53


@helper
def below(state: Stream, bound: int) -> tuple[Stream, int]:
    """Uniform on 0 to bound - 1, to within bound / 2^64."""
    state, bits = random_bits(state)
    return state, np.int64(wide_product(bits, _U(bound))[0])  # type: ignore[return-value]
