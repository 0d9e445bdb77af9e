"""Eight doubles or sixteen singles as one Numba value, with arithmetic and comparisons.

LLVM's loop vectoriser chooses its own width and order of summation, and gives up at a branch.
Explicit lanes compile to whatever vector instructions the processor has. They are loaded from the
rows of an array made by `rows`, and have its precision. A comparison gives lanes of 1 and 0.

No multiplication is fused with an addition, so every processor gives the same bits, and a checker's
machine can verify results that were computed in single precision.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from evreport.core.types import Floats

_BYTES = 64
Lanes = Any


def width(dtype: DTypeLike) -> int:
    return _BYTES // np.dtype(dtype).itemsize


def rows(count: int, dtype: DTypeLike) -> Floats:
    """Zeroed rows of one vector each. Loads are fastest within one cache line."""
    memory = np.zeros((count + 1) * width(dtype), dtype)
    start = -memory.ctypes.data % _BYTES // memory.itemsize
    return memory[start : start + count * width(dtype)].reshape(count, -1)


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        super().__init__(name=f"Lanes({dtype})")
        self.dtype, self.bits, self.width = dtype, dtype.bitwidth, width(dtype.name)
        element = ir.DoubleType() if self.bits == 64 else ir.FloatType()
        self.floats = ir.VectorType(element, self.width)
        self.integers = ir.VectorType(ir.IntType(self.bits), self.width)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, lanes.floats)


def constant(vector_type: Any, number: float) -> Any:
    return ir.Constant(vector_type, [number] * vector_type.count)


def _shuffle(builder: Any, vector: Any, order: Sequence[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))
    return builder.shuffle_vector(vector, vector, mask)


def _as_lanes(context: Any, builder: Any, value: Any, value_type: Any, lanes: LanesType) -> Any:
    if value_type == lanes:
        return value
    number = context.cast(builder, value, value_type, lanes.dtype)
    first = builder.insert_element(constant(lanes.floats, 0.0), number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * lanes.width)


def _lowering(build: Callable[..., Any]) -> Callable[..., Any]:
    """Code that applies `build` to the arguments, with any plain number put in every lane."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        typed, lanes = zip(arguments, signature.args, strict=True), signature.return_type
        return build(builder, *(_as_lanes(context, builder, *each, lanes) for each in typed))

    return code


def _define(operation: Callable[..., Any], build: Callable[..., Any]) -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: next((t for t in (left, right) if type(t) is LanesType), None)

    for operands in (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType):
        lower_builtin(operation, *operands)(_lowering(build))


def _is_set(builder: Any, mask: Any) -> Any:
    return builder.fcmp_ordered("!=", mask, constant(mask.type, 0.0))


def _mask(builder: Any, truths: Any, like: Any) -> Any:
    return builder.select(truths, constant(like.type, 1.0), constant(like.type, 0.0))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: _mask(builder, builder.fcmp_ordered(sign, a, b), a)


def _logic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: _mask(
        builder, getattr(builder, instruction)(_is_set(builder, a), _is_set(builder, b)), a
    )


_define(operator.add, _arithmetic("fadd"))
_define(operator.iadd, _arithmetic("fadd"))
_define(operator.sub, _arithmetic("fsub"))
_define(operator.mul, _arithmetic("fmul"))
_define(operator.truediv, _arithmetic("fdiv"))
_define(operator.lt, _comparison("<"))
_define(operator.le, _comparison("<="))
_define(operator.eq, _comparison("=="))
_define(operator.gt, _comparison(">"))
_define(operator.and_, _logic("and_"))
_define(operator.or_, _logic("or_"))


@intrinsic
def where(typing: Any, mask: Any, then: Any, otherwise: Any) -> Any:
    def build(builder: Any, mask: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(_is_set(builder, mask), then, otherwise)

    return mask(mask, then, otherwise), _lowering(build)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


@intrinsic
def smaller(typing: Any, a: Any, b: Any) -> Any:
    return a(a, b), _lowering(_choice("<"))


@intrinsic
def larger(typing: Any, a: Any, b: Any) -> Any:
    return a(a, b), _lowering(_choice(">"))


@intrinsic
def magnitude(typing: Any, x: Any) -> Any:
    return x(x), _lowering(lambda builder, x: _choice(">")(builder, x, builder.fneg(x)))


@intrinsic
def any_set(typing: Any, mask: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(_is_set(builder, arguments[0]), ir.IntType(mask.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), code


def _address(context: Any, builder: Any, signature: Any, arguments: Any, below: int = 0) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    vectors = builder.bitcast(data, LanesType(signature.args[0].dtype).floats.as_pointer())
    return builder.gep(vectors, [builder.add(arguments[1], arguments[1].type(below))])


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return LanesType(array.dtype)(array, types.intp), code


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _as_lanes(context, builder, arguments[2], value, LanesType(array.dtype))
        builder.store(vector, _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, value), code


@intrinsic
def load_three(typing: Any, array: Any, row: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = (_address(context, builder, signature, arguments, i) for i in range(3))
        loaded = [builder.load(place, align=4) for place in places]
        return context.make_tuple(builder, signature.return_type, loaded)

    return types.UniTuple(LanesType(array.dtype), 3)(array, types.intp), code


@intrinsic
def store_three(typing: Any, array: Any, row: Any, values: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for i in range(3):
            place = _address(context, builder, signature, arguments, i)
            builder.store(builder.extract_value(arguments[2], i), place, align=4)

    return types.void(array, types.intp, types.UniTuple(LanesType(array.dtype), 3)), code


@intrinsic
def zeros(typing: Any, like: Any) -> Any:
    lanes = LanesType(like.dtype)
    return lanes(like), lambda *_: constant(lanes.floats, 0.0)


def _reduction(combine: Callable[..., Any]) -> Any:
    @intrinsic
    def reduce(typing: Any, lanes: Any) -> Any:
        def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            (vector,) = arguments
            while (half := vector.type.count // 2) > 0:
                halves = (_shuffle(builder, vector, range(i, i + half)) for i in (0, half))
                vector = combine(builder, *halves)
            return builder.extract_element(vector, ir.IntType(32)(0))

        return lanes.dtype(lanes), code

    return reduce


total = _reduction(lambda builder, a, b: builder.fadd(a, b))
largest = _reduction(_choice(">"))
