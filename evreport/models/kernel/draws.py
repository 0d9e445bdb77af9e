"""Drawing a resample as counts, from a stream whose whole state is one number."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from evreport.models.kernel.compilation import inlined

# Three draws from 64 bits are jointly uniform within n³ / 2⁶⁴, which is 5e-8 for 10,000 values.
_DRAWS_A_NUMBER = 3


@inlined
def _split_mix(state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The next state and 64 random bits (SplitMix64; Steele, Lea and Flood 2014)."""
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, bits ^ (bits >> np.uint64(31))


@intrinsic
def _next_digit(typing: Any, fraction: Any, base: Any) -> Any:
    """The first digit of a 64-bit fraction in this base, and the fraction that is left."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(factor, wide) for factor in arguments))
        parts = builder.lshr(product, wide(64)), product
        halves = [builder.trunc(part, ir.IntType(64)) for part in parts]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(types.uint64, 2)(types.uint64, types.uint64), code


@inlined
def count_draws(
    entry_of: NDArray[np.uint32], counts: NDArray[np.int32], state: np.uint64
) -> np.uint64:
    """Draw as many members as there are, count each at its entry, and return the next state."""
    n = len(entry_of)
    for _ in range(n // _DRAWS_A_NUMBER):
        state, bits = _split_mix(state)
        for _ in range(_DRAWS_A_NUMBER):
            member, bits = _next_digit(bits, n)
            counts[entry_of[member]] += 1
    state, bits = _split_mix(state)
    for _ in range(n % _DRAWS_A_NUMBER):
        member, bits = _next_digit(bits, n)
        counts[entry_of[member]] += 1
    return state
