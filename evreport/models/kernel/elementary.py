"""Elementary functions of lanes, to their precision. Numba's own take one number at a time."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from evreport.models.kernel.compilation import inlined
from evreport.models.kernel.lanes import Lanes, LanesType, constant

# By the bits in a number.
_FRACTION_BITS = {64: 52, 32: 23}
_LARGEST_POWER = {64: 700.0, 32: 80.0}
# Taylor's series for doubles. For singles, Chebyshev's need fewer terms over the range used.
_ATANH_TAIL = {
    64: [2 / (2 * power + 3) for power in range(10)],
    32: [0.66666687, 0.39988777, 0.29580045],
}
_EXP = {
    64: [1 / math.factorial(power) for power in range(13)],
    32: [1.0000001, 1.0, 0.4999887, 0.16666505, 0.041917544, 0.008369154],
}

LOG_2 = math.log(2)
# The first part has so few bits that its multiples are exact.
_LOG_2_PARTS = (0.693145751953125, 1.4286068203094173e-06)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    """Estrin's scheme, whose chain of dependent operations is far shorter than Horner's."""
    terms = [constant(x.type, coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = [
            builder.fadd(low, builder.fmul(high, x))
            for low, high in zip(terms[::2], terms[1::2], strict=False)
        ]
        terms = pairs + terms[2 * len(pairs) :]
        x = builder.fmul(x, x)
    return terms[0]


def _rounder(lanes: LanesType) -> float:
    """Adding this rounds a number to a whole one, which then sits in the low bits."""
    return 1.5 * 2.0 ** _FRACTION_BITS[lanes.bits]


def _bits(lanes: LanesType, number: float) -> Any:
    return constant(
        lanes.integers, int(np.array(number, f"f{lanes.bits // 8}").view(f"i{lanes.bits // 8}"))
    )


@intrinsic
def octaves(typing: Any, x: Any) -> Any:
    """For positive x, the whole k and the m between sqrt(1/2) and sqrt(2) with x = m 2^k."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shift = constant(x.integers, _FRACTION_BITS[x.bits])
        bits = builder.bitcast(arguments[0], x.integers)
        k = builder.ashr(builder.sub(bits, _bits(x, math.sqrt(0.5))), shift)
        m = builder.bitcast(builder.sub(bits, builder.shl(k, shift)), x.floats)
        rounded = builder.bitcast(builder.add(k, _bits(x, _rounder(x))), x.floats)
        whole = builder.fsub(rounded, constant(x.floats, _rounder(x)))
        return context.make_tuple(builder, signature.return_type, [whole, m])

    return types.UniTuple(x, 2)(x), code


@intrinsic
def atanh_tail(typing: Any, square: Any) -> Any:
    """2 (atanh(s) - s) / s³, from s², for the s = (m - 1) / (m + 1) of `octaves`."""
    series = _ATANH_TAIL[square.bits]
    return square(square), lambda _, builder, __, arguments: _polynomial(
        builder, arguments[0], series
    )


@inlined
def log(x: Lanes) -> Lanes:
    k, m = octaves(x)
    s = (m - 1.0) / (m + 1.0)
    return k * LOG_2 + s * (2.0 + s * s * atanh_tail(s * s))


@intrinsic
def exp(typing: Any, x: Any) -> Any:
    """2^k exp(x - k log 2), with x held where nothing overflows."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (held,) = arguments
        for comparison, sign in ("<", 1), (">", -1):
            bound = constant(x.floats, sign * _LARGEST_POWER[x.bits])
            held = builder.select(builder.fcmp_ordered(comparison, held, bound), held, bound)
        unrounded = builder.fmul(held, constant(x.floats, 1 / LOG_2))
        rounded = builder.fadd(unrounded, constant(x.floats, _rounder(x)))
        k = builder.fsub(rounded, constant(x.floats, _rounder(x)))
        for part in _LOG_2_PARTS:
            multiple = builder.fmul(k, constant(x.floats, part))
            held = builder.fsub(held, multiple)
        series = builder.bitcast(_polynomial(builder, held, _EXP[x.bits]), x.integers)
        shift = constant(x.integers, _FRACTION_BITS[x.bits])
        exponent = builder.shl(builder.bitcast(rounded, x.integers), shift)
        return builder.bitcast(builder.add(series, exponent), x.floats)

    return x(x), code
