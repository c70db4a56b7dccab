"""A vector of sixteen float32 values, which numba kernels can add and multiply as one number.

Each of the sixteen positions is a "lane", and one SIMD instruction acts on all lanes. LLVM maps the
type onto whatever vector registers the processor has. Its automatic vectoriser gives up on a
recurrence, which then runs ten times slower.

Each `@intrinsic` is called from kernels without its first argument, `typing`. It returns a numba
signature and a function `generate` that emits the LLVM instructions. Nothing here checks bounds.
"""

import math
import operator
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

# Lanes in a vector: 16 float32 values fill one AVX-512 register, and one 64-byte cache line.
WIDTH = 16

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)
_FLAGS = ("contract", "nnan", "nsz")  # the fast-math flags of jit.py


def aligned_empty(shape: tuple[int, ...]) -> NDArray[Any]:
    """Return an empty float32 array that starts on a cache line.

    Loading a vector that lies across two cache lines takes twice as long.
    """
    size = math.prod(shape)
    buffer = np.empty(size + WIDTH, np.float32)
    first = -buffer.__array_interface__["data"][0] // buffer.itemsize % WIDTH
    return buffer[first : first + size].reshape(shape)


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
    """Emit the address of element `args[1]` of the flattened array `args[0]`."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [args[1]])


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)([0] * WIDTH))


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


def _larger_magnitude(builder: Any, first: Any, second: Any) -> Any:
    """Emit max(|first|, |second|) as AVX-512's VRANGEPS, which LLVM never picks by itself."""
    unsigned_maximum, all_lanes, usual_rounding = _INDEX(0b1011), ir.IntType(16)(-1), _INDEX(4)
    arguments = [first, second, unsigned_maximum, first, all_lanes, usual_rounding]
    function_type = ir.FunctionType(_VECTOR, [each.type for each in arguments])
    name = "llvm.x86.avx512.mask.range.ps.512"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, function_type, name), arguments
    )


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """Return the WIDTH values that start at a flat offset into a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return (_vector(array, types.intp), generate) if _is_flat_float32(array) else None


@intrinsic
def store(typing: Any, array: Any, offset: Any, values: Any) -> Any:
    """Write a vector into a contiguous array, starting at a flat offset."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(address, _VECTOR.as_pointer()), align=4)
        return context.get_dummy_value()

    return (types.void(array, types.intp, _vector), generate) if _is_flat_float32(array) else None


@intrinsic
def load_scalar(typing: Any, array: Any, offset: Any) -> Any:
    """Return a vector with one element of a contiguous array, at a flat offset, in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _broadcast(builder, builder.load(_address(context, builder, signature, args)))

    return (_vector(array, types.intp), generate) if _is_flat_float32(array) else None


@intrinsic
def fill(typing: Any, value: Any) -> Any:
    """Return a vector with `value` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _broadcast(builder, args[0])

    return _vector(types.float32), generate


@intrinsic
def max_abs(typing: Any, peak: Any, values: Any) -> Any:
    """Return max(peak, |values|) in each lane, for a peak that is not negative."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if "+avx512dq" in context.codegen().magic_tuple()[2]:
            return _larger_magnitude(builder, *args)
        absolute = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.fabs.v{WIDTH}f32"
        )
        # Floats that are not negative rank as their bits do, and integers compare sooner.
        bits = ir.VectorType(_INDEX, WIDTH)
        first = builder.bitcast(builder.call(absolute, [args[1]]), bits)
        second = builder.bitcast(args[0], bits)
        larger = builder.select(builder.icmp_signed(">", first, second), first, second)
        return builder.bitcast(larger, _VECTOR)

    return _vector(_vector, _vector), generate


def _reduce_lanes(builder: Any, values: Any, combine: Any) -> Any:
    """Emit the reduction of all lanes to one number, combining them in pairs."""
    half = WIDTH // 2
    while half:
        order = ir.VectorType(_INDEX, WIDTH)([lane ^ half for lane in range(WIDTH)])
        values = combine(values, builder.shuffle_vector(values, values, order))
        half //= 2
    return builder.extract_element(values, _INDEX(0))


@intrinsic
def max_of_lanes(typing: Any, values: Any) -> Any:
    """Return the largest value of any lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _reduce_lanes(builder, args[0], partial(_larger, builder))

    return types.float32(_vector), generate


@intrinsic
def sum_of_lanes(typing: Any, values: Any) -> Any:
    """Return the sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _reduce_lanes(builder, args[0], builder.fadd)

    return types.float32(_vector), generate


@intrinsic
def lanes_above(typing: Any, values: Any, level: Any) -> Any:
    """Return a bit mask in which bit i is set if lane i exceeds `level`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        above = builder.fcmp_ordered(">", args[0], _broadcast(builder, args[1]))
        return builder.zext(builder.bitcast(above, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(_vector, types.float32), generate


@intrinsic
def first_lane(typing: Any, mask: Any) -> Any:
    """Return the index of the lowest bit that is set in `mask`.

    Kernels visit a mask's lanes by calling this and clearing that bit: `mask &= mask - 1`.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


def _define_operator(operation: Any, instruction: str) -> None:
    """Make a Python operator act on two vectors, lane by lane, as an LLVM instruction."""

    @type_callable(operation)
    def result_type(typing: Any) -> Any:
        return lambda first, second: _vector if first == second == _vector else None

    @lower_builtin(operation, _VectorType, _VectorType)
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=_FLAGS)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
