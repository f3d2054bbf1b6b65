"""A number for each of several zones at once, as a Numba type.

Kernels compute with it as with a float, and every operation becomes one vector instruction, or a few on a narrower
processor. A comparison gives a mask, for `pick` and `anywhere`, which also take plain floats and truth values.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

LANES = 8

Lanes = Any  # in annotations; at run time it exists only inside a kernel

_FLAGS = ("contract", "nsz")
_NUMBERS = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.VectorType(ir.DoubleType(), 2)


class _Vector(types.Type):
    pass


_lanes, _mask = _Vector("fdsim.lanes"), _Vector("fdsim.mask")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _NUMBERS if kind == _lanes else ir.VectorType(ir.IntType(1), LANES))


def _shuffled(builder: Any, first: Any, second: Any, order: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(cgutils.int32_t, len(order))(list(order)))


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _Vector):
        return value
    single = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_NUMBERS(ir.Undefined), single, cgutils.int32_t(0))
    return _shuffled(builder, first, first, [0] * LANES)


def _define(operations: tuple[Any, ...], result: Any, emit: Callable[..., Any], operands: int = 2) -> None:
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, _: Any) -> Any:
            return result(*arguments) if any(isinstance(each, _Vector) for each in arguments) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_spread(context, builder, *pair) for pair in zip(values, signature.args, strict=True)))

    kinds = [(_Vector,)] if operands == 1 else [(_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)]
    for operation in operations:
        infer_global(operation)(Typing)
        for kind in kinds:
            lower_builtin(operation, *kind)(lower)


def _call(builder: Any, name: str, value: Any) -> Any:
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_NUMBERS, [_NUMBERS]), f"llvm.{name}.v{LANES}f64"
    )
    return builder.call(function, [value])


_define((operator.add, operator.iadd), _lanes, lambda builder, a, b: builder.fadd(a, b, flags=_FLAGS))
_define((operator.sub, operator.isub), _lanes, lambda builder, a, b: builder.fsub(a, b, flags=_FLAGS))
_define((operator.mul, operator.imul), _lanes, lambda builder, a, b: builder.fmul(a, b, flags=_FLAGS))
_define((operator.truediv,), _lanes, lambda builder, a, b: builder.fdiv(a, b, flags=(*_FLAGS, "arcp")))
_define((operator.gt,), _mask, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_define((operator.lt,), _mask, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_define((operator.or_,), _mask, lambda builder, a, b: builder.or_(a, b))
_define((operator.neg,), _lanes, lambda builder, a: builder.fneg(a), operands=1)
_define((abs,), _lanes, lambda builder, a: _call(builder, "fabs", a), operands=1)


def _instruction(typing: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(typing))


@_instruction
def sqrt(_: Any, value: Any) -> Any:
    return _lanes(_lanes), lambda context, builder, signature, values: _call(builder, "sqrt", values[0])


@_instruction
def spread(_: Any, value: Any) -> Any:
    """One float in every lane."""
    return _lanes(value), lambda context, builder, signature, values: _spread(context, builder, values[0], value)


@_instruction
def pick(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if condition != _mask:
            return builder.select(*values)
        return builder.select(
            values[0], *(_spread(context, builder, *pair) for pair in zip(values[1:], (chosen, other), strict=True))
        )

    return _lanes(condition, chosen, other) if condition == _mask else types.float64(
        condition, *[types.float64] * 2
    ), emit


@_instruction
def anywhere(_: Any, condition: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return (
            cgutils.is_not_null(builder, builder.bitcast(values[0], ir.IntType(LANES)))
            if condition == _mask
            else values[0]
        )

    return types.boolean(condition), emit


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, of: Any = None) -> Any:
    pointer = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(pointer, of.as_pointer()) if of else pointer


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _address(
        context, builder, signature.args[0], values[0], builder.mul(values[1], values[1].type(LANES)), _NUMBERS
    )


@_instruction
def load(_: Any, block: Any, row: Any) -> Any:
    return _lanes(block, types.intp), lambda *call: call[1].load(_row(*call), align=8)


@_instruction
def store(_: Any, block: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(_spread(context, builder, values[2], value), _row(context, builder, signature, values), align=8)

    return types.void(block, types.intp, value), emit


def _nodal(context: Any, builder: Any, signature: Any, values: Any, of: Any) -> list[Any]:
    """The address in a flat array of each lane's entry, from the arguments (array, indices, row, offset)."""
    (array, indices, row, offset), kinds = values[:4], signature.args
    addresses = []
    for lane in range(LANES):
        place = builder.add(builder.mul(row, row.type(LANES)), row.type(lane))
        index = builder.zext(builder.load(_address(context, builder, kinds[1], indices, place)), row.type)
        addresses.append(_address(context, builder, kinds[0], array, builder.add(index, offset), of))
    return addresses


@_instruction
def gather_pair(_: Any, array: Any, indices: Any, row: Any, offset: Any) -> Any:
    """Two neighbouring entries for each lane, starting `offset` after its index in that row of `indices`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [builder.load(address, align=8) for address in _nodal(context, builder, signature, values, _PAIR)]
        while len(parts) > 2:
            joined = range(2 * parts[0].type.count)
            parts = [_shuffled(builder, a, b, joined) for a, b in zip(parts[::2], parts[1::2], strict=True)]
        both = [_shuffled(builder, parts[0], parts[1], range(first, 2 * LANES, 2)) for first in (0, 1)]
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(_lanes, 2)(array, indices, types.intp, types.intp), emit


@_instruction
def add_pair(_: Any, array: Any, indices: Any, row: Any, offset: Any, first: Any, second: Any) -> Any:
    """The reverse of `gather_pair`. Lanes are added in turn, so they may share a node."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for lane, address in enumerate(_nodal(context, builder, signature, values, _PAIR)):
            pair = _shuffled(builder, values[4], values[5], [lane, LANES + lane])
            builder.store(builder.fadd(builder.load(address, align=8), pair), address, align=8)

    return types.void(array, indices, types.intp, types.intp, _lanes, _lanes), emit


@_instruction
def add_single(_: Any, array: Any, indices: Any, row: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for lane, address in enumerate(_nodal(context, builder, signature, values, None)):
            builder.store(
                builder.fadd(builder.load(address), builder.extract_element(values[4], cgutils.int32_t(lane))), address
            )

    return types.void(array, indices, types.intp, types.intp, _lanes), emit


@_instruction
def prefetch(_: Any, block: Any, row: Any) -> Any:
    """Hint that a row will be read soon. It may lie beyond the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_row(context, builder, signature, values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        for_reading, keep_nearest, is_data = map(cgutils.int32_t, (0, 3, 1))
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, for_reading, keep_nearest, is_data])

    return types.void(block, types.intp), emit
