"""Sixteen float32 values as one number, for numba kernels.

LLVM maps the type onto whatever vector registers the processor has. Its automatic vectoriser
gives up on a recurrence, which then runs ten times slower. Nothing here checks bounds.
"""

import math
import operator
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

WIDTH = 16

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)
_FLAGS = ("contract", "nnan", "nsz")


def aligned_empty(shape: tuple[int, ...]) -> NDArray[Any]:
    """Float32 values that start on a cache line. A vector across two takes twice as long."""
    size = math.prod(shape)
    room = np.empty(size + WIDTH, np.float32)
    first = -room.__array_interface__["data"][0] // room.itemsize % WIDTH
    return room[first : first + size].reshape(shape)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="SimgmVector")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _is_flat_float32(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.dtype, array.layout) == (types.float32, "C")


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [args[1]])


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)([0] * WIDTH))


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


def _larger_size(builder: Any, first: Any, second: Any) -> Any:
    """AVX-512 has one instruction for this, VRANGEPS, which LLVM never picks by itself."""
    unsigned_maximum, all_lanes, usual_rounding = _INDEX(0b1011), ir.IntType(16)(-1), _INDEX(4)
    arguments = [first, second, unsigned_maximum, first, all_lanes, usual_rounding]
    kind = ir.FunctionType(_VECTOR, [each.type for each in arguments])
    name = "llvm.x86.avx512.mask.range.ps.512"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """The WIDTH values from a flat offset into a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return (_vector(array, types.intp), generate) if _is_flat_float32(array) else None


@intrinsic
def store(typing: Any, array: Any, offset: Any, values: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(address, _VECTOR.as_pointer()), align=4)
        return context.get_dummy_value()

    return (types.void(array, types.intp, _vector), generate) if _is_flat_float32(array) else None


@intrinsic
def repeat(typing: Any, array: Any, offset: Any) -> Any:
    """The value at a flat offset into a contiguous array, in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _broadcast(builder, builder.load(_address(context, builder, signature, args)))

    return (_vector(array, types.intp), generate) if _is_flat_float32(array) else None


@intrinsic
def fill(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _broadcast(builder, args[0])

    return _vector(types.float32), generate


@intrinsic
def max_abs(typing: Any, peak: Any, values: Any) -> Any:
    """max(peak, |values|) in each lane, for a peak that is not negative."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if "+avx512dq" in context.codegen().magic_tuple()[2]:
            return _larger_size(builder, *args)
        absolute = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.fabs.v{WIDTH}f32"
        )
        return _larger(builder, builder.call(absolute, [args[1]]), args[0])

    return _vector(_vector, _vector), generate


def _folded(builder: Any, values: Any, join: Any) -> Any:
    half = WIDTH // 2
    while half:
        order = ir.VectorType(_INDEX, WIDTH)([lane ^ half for lane in range(WIDTH)])
        values = join(values, builder.shuffle_vector(values, values, order))
        half //= 2
    return builder.extract_element(values, _INDEX(0))


@intrinsic
def largest(typing: Any, values: Any) -> Any:
    """The largest lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _folded(builder, args[0], partial(_larger, builder))

    return types.float32(_vector), generate


@intrinsic
def total(typing: Any, values: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _folded(builder, args[0], builder.fadd)

    return types.float32(_vector), generate


@intrinsic
def lanes_above(typing: Any, values: Any, level: Any) -> Any:
    """An integer with one bit set for each lane that exceeds `level`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        above = builder.fcmp_ordered(">", args[0], _broadcast(builder, args[1]))
        return builder.zext(builder.bitcast(above, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(_vector, types.float32), generate


@intrinsic
def first_lane(typing: Any, lanes: Any) -> Any:
    """The place of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


def _define_operator(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=_FLAGS)

        return _vector(_vector, _vector), generate

    def implement(first: Any, second: Any) -> Any:
        return apply(first, second)

    @overload(operation)
    def choose(first: Any, second: Any) -> Any:
        return implement if first == second == _vector else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
