"""Eight floats that compiled code treats as one value, so that a path's state stays in vector registers.

The compiler vectorises only an innermost loop, which must then load and store every path's state at each step. With
lanes the innermost loop can be over time. They take + - * / and comparisons, with each other or with a number, and
run on any processor: LLVM splits them to fit its registers.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8

Lanes = Any
Mask = Any
"""What comparing lanes gives."""

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_LANES, _MASK = _VectorType("lanes"), _VectorType("mask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Any) -> None:
        super().__init__(manager, vector, _FLOATS if vector == _LANES else ir.VectorType(ir.IntType(1), WIDTH))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    first = builder.insert_element(_FLOATS(None), context.cast(builder, value, kind, types.float64), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(operators: list[Any], result: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    def typed(left: Any, right: Any) -> Any:
        allowed = all(kind == _LANES or isinstance(kind, types.Number) for kind in (left, right))
        return result if allowed and _LANES in (left, right) else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (_as_lanes(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
        return instruction(builder, left, right)

    for each in operators:
        type_callable(each)(lambda context: typed)
        for kinds in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
            lower_builtin(each, *kinds)(lowered)


_define([operator.add, operator.iadd], _LANES, lambda builder, a, b: builder.fadd(a, b))
_define([operator.sub, operator.isub], _LANES, lambda builder, a, b: builder.fsub(a, b))
_define([operator.mul, operator.imul], _LANES, lambda builder, a, b: builder.fmul(a, b))
_define([operator.truediv], _LANES, lambda builder, a, b: builder.fdiv(a, b))
_define([operator.lt], _MASK, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_define([operator.le], _MASK, lambda builder, a, b: builder.fcmp_ordered("<=", a, b))
_define([operator.gt], _MASK, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_define([operator.ge], _MASK, lambda builder, a, b: builder.fcmp_ordered(">=", a, b))


def _filled(_: Any, number: Any) -> Any:
    return _LANES(number), lambda context, builder, signature, values: _as_lanes(context, builder, values[0], number)


def _where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sides = (_as_lanes(context, builder, *pair) for pair in zip(values[1:], signature.args[1:], strict=True))
        return builder.select(values[0], *sides)

    return _LANES(_MASK, chosen, otherwise), lowered


def _any_of(_: Any, mask: Any) -> Any:
    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))

    return types.boolean(_MASK), lowered


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    if kind.layout != "C" or kind.dtype != types.float64:
        raise TypeError("lanes need a contiguous array of floats")
    array, index = context.make_array(kind)(context, builder, values[0]), cgutils.unpack_tuple(builder, values[1])
    return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, index), _FLOATS.as_pointer())


def _load(_: Any, array: Any, index: Any) -> Any:
    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _LANES(array, types.UniTuple(types.intp, array.ndim)), lowered


def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.none(array, types.UniTuple(types.intp, array.ndim), _LANES), lowered


filled: Callable[[float], Lanes] = intrinsic(_filled)
where: Callable[[Mask, Lanes, Lanes], Lanes] = intrinsic(_where)
any_of: Callable[[Mask], bool] = intrinsic(_any_of)
load: Callable[[Any, tuple[int, ...]], Lanes] = intrinsic(_load)
"""`WIDTH` values from an index on. As with any index in compiled code, the bounds are not checked."""
store: Callable[[Any, tuple[int, ...], Lanes], None] = intrinsic(_store)
