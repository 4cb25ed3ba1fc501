"""Explicit vector code for kernels, since LLVM does not vectorise their recurrences itself.

A `Lanes` value holds WIDTH integers. The operations are plain LLVM vector instructions, which it
lowers to whatever the processor has, so only the speed depends on the choice of WIDTH.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model

from solvers.kernels.compiling import inline
from solvers.model.arrays import Array

TILE = 4  # columns transposed at once: one 128-bit load from each lane's row


def _register_width() -> int:
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return 16 if "+avx512f" in features else 8 if "+avx2" in features else 4


WIDTH = _register_width()


class Lanes(types.Type):
    """Numba's type for a vector register of integers."""

    def __init__(self, bits: int) -> None:
        super().__init__(f"Lanes({bits})")
        self.bits = bits


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _vector(lanes.bits))


def _vector(bits: int, width: int = WIDTH) -> ir.VectorType:
    return ir.VectorType(ir.IntType(bits), width)


def _shuffle(builder: Any, one: Any, other: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.Constant(_vector(32, len(picks)), picks))


def _address(
    context: Any, builder: Any, kind: Any, array: Any, offset: Any, width: int = WIDTH
) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
    return builder.bitcast(first, _vector(kind.dtype.bitwidth, width).as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """The WIDTH elements of a contiguous array from `start` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return Lanes(array.dtype.bitwidth)(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)

    return types.none(array, types.intp, lanes), generate


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same 32-bit number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        single = builder.insert_element(_vector(32)(None), values[0], cgutils.int32_t(0))
        return _shuffle(builder, single, single, [0] * WIDTH)

    return Lanes(32)(types.int32), generate


@intrinsic
def shifted(_: Any, lanes: Any, following: Any) -> Any:
    """Each lane takes the value of the next, and the last one that of the first in `following`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _shuffle(builder, values[0], values[1], list(range(1, WIDTH + 1)))

    return lanes(lanes, following), generate


@intrinsic
def widen(_: Any, lanes: Any) -> Any:
    """To 64 bits, for sums that would overflow."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(values[0], _vector(64))

    return Lanes(64)(lanes), generate


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of 64-bit lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [_vector(64)])
        reduce = cgutils.get_or_insert_function(
            builder.module, kind, f"llvm.vector.reduce.add.v{WIDTH}i64"
        )
        return builder.call(reduce, values)

    return types.int64(lanes), generate


@intrinsic
def any_negative(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        signs = builder.icmp_signed("<", values[0], _vector(lanes.bits)(None))
        bits = builder.bitcast(signs, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(lanes), generate


@intrinsic
def where_less(_: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane: `then` if `one` < `other`, else `otherwise`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *values[:2]), *values[2:])

    return then(one, other, then, otherwise), generate


@intrinsic
def row_starts(_: Any, rows: Any, chosen: Any) -> Any:
    """Where in `rows` each lane's row `chosen[i]` begins."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        length = builder.extract_value(
            context.make_array(rows)(context, builder, values[0]).shape, 1
        )
        indices = context.make_array(chosen)(context, builder, values[1]).data
        numbers = (builder.load(builder.gep(indices, [cgutils.intp_t(i)])) for i in range(WIDTH))
        starts = [builder.mul(builder.zext(number, cgutils.intp_t), length) for number in numbers]
        return context.make_tuple(builder, signature.return_type, starts)

    return types.UniTuple(types.intp, WIDTH)(rows, chosen), generate


@intrinsic
def transposed_tile(_: Any, rows: Any, starts: Any, column: Any) -> Any:
    """Columns `column` to `column + 3` of the lanes' rows, a vector for each column."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def piece(lane: int) -> Any:
            offset = builder.add(builder.extract_value(values[1], lane), values[2])
            return builder.load(_address(context, builder, rows, values[0], offset, TILE), align=4)

        registers = [
            _concatenate(builder, [piece(i) for i in range(r, WIDTH, TILE)]) for r in range(TILE)
        ]
        return context.make_tuple(builder, signature.return_type, _transpose(builder, registers))

    return types.UniTuple(Lanes(32), TILE)(rows, starts, types.intp), generate


def _concatenate(builder: Any, pieces: list[Any]) -> Any:
    while len(pieces) > 1:
        picks = list(range(2 * pieces[0].type.count))
        pieces = [_shuffle(builder, *pieces[i : i + 2], picks) for i in range(0, len(pieces), 2)]
    return pieces[0]


def _transpose(builder: Any, registers: list[Any]) -> list[Any]:
    """The paper's shifts sh1 and sh2, which transpose each 4 x 4 square of the registers."""
    for step in (1, 2):
        low = [WIDTH + i - step if i & step else i for i in range(WIDTH)]
        high = [WIDTH + i if i & step else i + step for i in range(WIDTH)]
        for first in (r for r in range(TILE) if not r & step):
            pair = registers[first], registers[first + step]
            registers[first], registers[first + step] = (
                _shuffle(builder, *pair, p) for p in (low, high)
            )
    return registers


def _lane_by_lane(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(_: Any, one: Any, other: Any) -> Any:
        return one(one, other), lambda context, builder, signature, values: instruction(
            builder, *values
        )

    return apply


def _define_operator(symbol: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    apply = _lane_by_lane(instruction)

    @overload(symbol)
    def for_lanes(one, other):  # type: ignore[no-untyped-def]  # Numba compares the signatures
        if isinstance(one, Lanes) and one == other:
            return lambda one, other: apply(one, other)
        return None


maximum = _lane_by_lane(lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))
minimum = _lane_by_lane(lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
_define_operator(operator.add, ir.IRBuilder.add)
_define_operator(operator.sub, ir.IRBuilder.sub)
_define_operator(operator.mul, ir.IRBuilder.mul)


def aligned_zeros(rows: int, columns: int, dtype: Any = np.int32) -> Array:
    """A vector that straddles two cache lines is slow to store and to load again."""
    size = rows * columns * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(rows, columns)


@inline
def late_cost(end: Any, due: Any, weight: Any) -> Any:
    return widen(maximum(end - due, splat(0))) * widen(weight)
