"""Eight doubles as one Numba value, with arithmetic, log and exp.

Numba calls the scalar `log` and `exp`, and LLVM's loop vectoriser chooses its own width and order
of summation. Explicit lanes compile to whatever vector instructions the processor has, and are
always summed in the same order.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_FUSE = ("contract",)

# Adding this rounds a double to a whole number, which then sits in its low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = 0x4338000000000000
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_LOG2_HIGH = 0.693145751953125
_LOG2_LOW = 1.4286068203094173e-06
_ATANH_SERIES = tuple(2 / (2 * power + 1) for power in range(10))
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13))


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _DOUBLES)


def _doubles(number: float) -> Any:
    return ir.Constant(_DOUBLES, [number] * WIDTH)


def _integers(number: int) -> Any:
    return ir.Constant(_INTEGERS, [number] * WIDTH)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def _as_lanes(context: Any, builder: Any, value: Any, value_type: Any) -> Any:
    if value_type == _LANES:
        return value
    number = context.cast(builder, value, value_type, types.float64)
    first = builder.insert_element(_doubles(0.0), number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: _LANES if _LANES in (left, right) else None

    @lower_builtin(operation, _LanesType, _LanesType)
    @lower_builtin(operation, _LanesType, types.Number)
    @lower_builtin(operation, types.Number, _LanesType)
    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = (
            _as_lanes(context, builder, *typed)
            for typed in zip(arguments, signature.args, strict=True)
        )
        return getattr(builder, instruction)(left, right, flags=_FUSE)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.isub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _DOUBLES.as_pointer())


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, types.intp), code


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _as_lanes(context, builder, arguments[2], signature.args[2])
        builder.store(lanes, _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, value), code


@intrinsic
def zeros(typing: Any) -> Any:
    return _LANES(), lambda context, builder, signature, arguments: _doubles(0.0)


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (vector,) = arguments
        while (half := vector.type.count // 2) > 0:
            vector = builder.fadd(
                _shuffle(builder, vector, list(range(half))),
                _shuffle(builder, vector, list(range(half, 2 * half))),
            )
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_LANES), code


def _polynomial(builder: Any, x: Any, coefficients: tuple[float, ...]) -> Any:
    """Estrin's scheme, whose chain of dependent operations is far shorter than Horner's."""
    terms = [_doubles(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = [
            builder.fadd(low, builder.fmul(high, x, flags=_FUSE), flags=_FUSE)
            for low, high in zip(terms[::2], terms[1::2], strict=False)
        ]
        terms = pairs + terms[2 * len(pairs) :]
        x = builder.fmul(x, x)
    return terms[0]


def polynomial(coefficients: tuple[float, ...]) -> Any:
    """A compiled function of lanes; the coefficients start with the constant term."""

    @intrinsic
    def evaluate(typing: Any, x: Any) -> Any:
        def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _polynomial(builder, arguments[0], coefficients)

        return _LANES(_LANES), code

    return evaluate


@intrinsic
def log(typing: Any, x: Any) -> Any:
    """For positive x = m 2^k with m near 1: k log 2 + 2 atanh((m - 1) / (m + 1))."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], _INTEGERS)
        k = builder.ashr(builder.sub(bits, _integers(_SQRT_HALF_BITS)), _integers(52))
        m = builder.bitcast(builder.sub(bits, builder.shl(k, _integers(52))), _DOUBLES)
        rounded = builder.bitcast(builder.add(k, _integers(_ROUNDER_BITS)), _DOUBLES)
        octaves = builder.fmul(builder.fsub(rounded, _doubles(_ROUNDER)), _doubles(math.log(2)))
        s = builder.fdiv(builder.fsub(m, _doubles(1.0)), builder.fadd(m, _doubles(1.0)))
        series = _polynomial(builder, builder.fmul(s, s), _ATANH_SERIES)
        return builder.fadd(octaves, builder.fmul(s, series, flags=_FUSE), flags=_FUSE)

    return _LANES(_LANES), code


@intrinsic
def exp(typing: Any, x: Any) -> Any:
    """2^k exp(x - k log 2), with x held within ±700 so that nothing overflows."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (held,) = arguments
        for comparison, bound in (("<", _doubles(700.0)), (">", _doubles(-700.0))):
            held = builder.select(builder.fcmp_ordered(comparison, held, bound), held, bound)
        octaves = builder.fmul(held, _doubles(1 / math.log(2)), flags=_FUSE)
        rounded = builder.fadd(octaves, _doubles(_ROUNDER), flags=_FUSE)
        k = builder.fsub(rounded, _doubles(_ROUNDER))
        for part in (_LOG2_HIGH, _LOG2_LOW):
            held = builder.fsub(held, builder.fmul(k, _doubles(part), flags=_FUSE), flags=_FUSE)
        series = builder.bitcast(_polynomial(builder, held, _EXP_SERIES), _INTEGERS)
        exponent = builder.shl(builder.bitcast(rounded, _INTEGERS), _integers(52))
        return builder.bitcast(builder.add(series, exponent), _DOUBLES)

    return _LANES(_LANES), code
