"""State-sized vectors that live in one register, and matrices that are tuples of such rows.

One instruction then does the work of a loop over the states, which LLVM does not find by itself in
loops this short. A vector takes ``+``, ``-``, ``*`` and ``/`` with a vector or a number.
Offsets count elements of a contiguous array, whatever its shape. All of this is for kernels only.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from curvebook.statespace.intrinsics import intrinsic

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)


class Vector(types.Type):
    """``count`` numbers, padded with zeros to a power of two."""

    def __init__(self, count: int) -> None:
        self.count, self.width = count, 1 << (count - 1).bit_length()
        super().__init__(name=f"Vector({count})")


@register_model(Vector)
class _InRegister(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(_DOUBLE, kind.width))


def pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    """A vector of these lanes; the one just past the end is zero."""
    mask = ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes)
    return builder.shuffle_vector(vector, ir.Constant(vector.type, None), mask)


def _times(builder: Any, row: Any, weights: Any, lane: int) -> Any:
    """A row, of any width, times one of the weights."""
    return builder.fmul(row, pick(builder, weights, [lane] * row.type.count))


def from_numbers(builder: Any, kind: Vector, numbers: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(_DOUBLE, kind.width), None)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, _INDEX(lane))
    return vector


def as_vector(builder: Any, kind: Vector, value: Any) -> Any:
    """A vector as it is, and a number in every lane."""
    return from_numbers(builder, kind, [value] * kind.width) if value.type == _DOUBLE else value


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, count: int) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
    return builder.bitcast(first, ir.VectorType(_DOUBLE, count).as_pointer())


def _load(builder: Any, kind: Vector, address: Any) -> Any:
    lanes = [min(lane, kind.count) for lane in range(kind.width)]
    return pick(builder, builder.load(address, align=8), lanes)


def _combine(builder: Any, rows: list[Any], weights: Any) -> Any:
    total = _times(builder, rows[0], weights, 0)
    for lane, row in enumerate(rows[1:], start=1):
        total = builder.fadd(total, _times(builder, row, weights, lane))
    return total


def by_rows(signature: Any, rows: Callable[..., list[Any]]) -> Any:
    """An intrinsic that gives a matrix. ``rows`` gets the builder, and each matrix as a list."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        values = [
            cgutils.unpack_tuple(builder, arg) if isinstance(kind, types.UniTuple) else arg
            for kind, arg in zip(signature.args, args, strict=True)
        ]
        return context.make_tuple(builder, signature.return_type, rows(builder, *values))

    return signature, build


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            kind, other = (left, right) if isinstance(left, Vector) else (right, left)
            return kind if isinstance(kind, Vector) and other in (kind, types.float64) else None

        return result

    @lower_builtin(operation, Vector, Vector)
    @lower_builtin(operation, Vector, types.Float)
    @lower_builtin(operation, types.Float, Vector)
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = (as_vector(builder, signature.return_type, each) for each in args)
        return getattr(builder, instruction)(*vectors)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def zeros(typing: Any, size: Any) -> Any:
    kind = Vector(len(size))
    return kind(size), lambda context, builder, *_: from_numbers(builder, kind, [])


@intrinsic
def diagonal(typing: Any, size: Any, number: Any) -> Any:
    """The identity matrix times a number."""
    kind = Vector(len(size))

    def rows(builder: Any, _: Any, value: Any) -> list[Any]:
        return [from_numbers(builder, kind, [_DOUBLE(0)] * j + [value]) for j in range(kind.count)]

    return by_rows(types.UniTuple(kind, kind.count)(size, types.float64), rows)


@intrinsic
def load(typing: Any, size: Any, array: Any, offset: Any) -> Any:
    kind = Vector(len(size))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _load(builder, kind, _address(context, builder, array, args[1], args[2], kind.count))

    return kind(size, array, types.intp), build


@intrinsic
def load_fresh(typing: Any, size: Any, array: Any, offset: Any) -> Any:
    """`load` for numbers that were just written one by one, which a wide load would wait for."""
    kind = Vector(len(size))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.gep(context.make_array(array)(context, builder, args[1]).data, [args[2]])
        places = [builder.gep(first, [_INDEX(lane)]) for lane in range(kind.count)]
        # Atomic loads cost nothing more, and LLVM does not merge them.
        return from_numbers(builder, kind, [builder.load_atomic(p, "unordered", 8) for p in places])

    return kind(size, array, types.intp), build


def _column(context: Any, builder: Any, kind: Any, args: Any, count: int) -> list[Any]:
    array, offset, stride = args
    data = context.make_array(kind)(context, builder, array).data
    rows = (builder.mul(stride, stride.type(j)) for j in range(count))
    return [builder.gep(data, [builder.add(offset, row)]) for row in rows]


@intrinsic
def load_column(typing: Any, size: Any, array: Any, offset: Any, stride: Any) -> Any:
    """Numbers that lie ``stride`` apart."""
    kind = Vector(len(size))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _column(context, builder, array, args[1:], kind.count)
        return from_numbers(builder, kind, list(map(builder.load, places)))

    return kind(size, array, types.intp, types.intp), build


@intrinsic
def store_column(typing: Any, array: Any, offset: Any, stride: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for lane, place in enumerate(_column(context, builder, array, args[:3], value.count)):
            builder.store(builder.extract_element(args[3], _INDEX(lane)), place)
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, value), build


@intrinsic
def load_matrix(typing: Any, size: Any, array: Any, offset: Any) -> Any:
    kind, m = Vector(len(size)), len(size)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        offsets = [builder.add(args[2], args[2].type(j * m)) for j in range(m)]
        places = [_address(context, builder, array, args[1], each, m) for each in offsets]
        rows = [_load(builder, kind, place) for place in places]
        return context.make_tuple(builder, signature.return_type, rows)

    return types.UniTuple(kind, m)(size, array, types.intp), build


@intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write a vector, or a matrix by rows."""
    single = isinstance(value, Vector)
    m = value.count

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for j, row in enumerate([args[2]] if single else cgutils.unpack_tuple(builder, args[2])):
            start = builder.add(args[1], args[1].type(j * m))
            place = _address(context, builder, array, args[0], start, m)
            builder.store(pick(builder, row, list(range(m))), place, align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, value), build


@intrinsic
def dot(typing: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        terms = builder.fmul(*args)
        total = builder.extract_element(terms, _INDEX(0))
        for lane in range(1, left.count):
            total = builder.fadd(total, builder.extract_element(terms, _INDEX(lane)))
        return total

    return types.float64(left, right), build


@intrinsic
def combine(typing: Any, weights: Any, matrix: Any) -> Any:
    """``weights @ matrix``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _combine(builder, cgutils.unpack_tuple(builder, args[1]), args[0])

    return matrix.dtype(weights, matrix), build


@intrinsic
def product(typing: Any, left: Any, right: Any) -> Any:
    """``left @ right``."""
    return by_rows(left(left, right), lambda b, one, other: [_combine(b, other, r) for r in one])


@intrinsic
def add(typing: Any, left: Any, right: Any) -> Any:
    return by_rows(left(left, right), lambda b, one, other: list(map(b.fadd, one, other)))


@intrinsic
def add_outer(typing: Any, matrix: Any, left: Any, right: Any) -> Any:
    """``matrix + outer(left, right)``."""

    def rows(builder: Any, old: list[Any], one: Any, other: Any) -> list[Any]:
        terms = [_times(builder, other, one, j) for j in range(len(old))]
        return list(map(builder.fadd, old, terms))

    return by_rows(matrix(matrix, left, right), rows)


def _columns(builder: Any, kind: Vector, rows: list[Any]) -> list[Any]:
    return [
        from_numbers(builder, kind, [builder.extract_element(row, _INDEX(j)) for row in rows])
        for j in range(kind.count)
    ]


@intrinsic
def transposed(typing: Any, matrix: Any) -> Any:
    return by_rows(matrix(matrix), lambda builder, rows: _columns(builder, matrix.dtype, rows))


@intrinsic
def symmetric(typing: Any, matrix: Any) -> Any:
    """The mean of a matrix and its transpose, which keeps rounding from piling up."""

    def rows(builder: Any, old: list[Any]) -> list[Any]:
        half = ir.Constant(old[0].type, [0.5] * matrix.dtype.width)
        sums = map(builder.fadd, old, _columns(builder, matrix.dtype, old))
        return [builder.fmul(each, half) for each in sums]

    return by_rows(matrix(matrix), rows)
