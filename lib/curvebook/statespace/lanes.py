"""Eight maturities, or eight dates, at once. All of this is for kernels only.

The numbers are a `Vector`, and take the usual arithmetic. In place of a branch, `where_below`
chooses lane by lane. Memory is reached as ``(pointer, first, n)``: the entries from ``first`` on,
of ``n`` in all. Lanes past the end read as zero, and are never written.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from curvebook.statespace.intrinsics import intrinsic
from curvebook.statespace.vectors import Vector, as_vector, by_rows, from_numbers, pick

WIDTH = 8
Lanes = Any
_LANES = Vector(WIDTH)
_DOUBLE, _LONG, _SHORT = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
# Within half of log 2 from zero, the next term is lost in rounding.
_EXPONENTIAL = [1 / math.factorial(order) for order in range(14)]
# The least exponent whose power is a normal number, with room to spare.
_LEAST_EXPONENT = -700.0


def whole_groups(n: int) -> int:
    """The next multiple of the number of lanes."""
    return -(-n // WIDTH) * WIDTH


def _same(value: float, kind: Any = _DOUBLE) -> Any:
    return ir.Constant(ir.VectorType(kind, WIDTH), [value] * WIDTH)


def _llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _mask(builder: Any, first: Any, n: Any, m: int = 1) -> Any:
    """Which entries exist, of eight rows of ``m``."""
    row = ir.Constant(ir.VectorType(_LONG, WIDTH * m), [i // m for i in range(WIDTH * m)])
    left = builder.insert_element(row, builder.sub(n, first), _SHORT(0))
    return builder.icmp_signed("<", row, pick(builder, left, [0] * (WIDTH * m)))


def _addresses(builder: Any, pointers: Sequence[Any], first: Any, m: int) -> list[Any]:
    kind, offset = ir.VectorType(_DOUBLE, WIDTH * m), builder.mul(first, _LONG(m))
    return [builder.bitcast(builder.gep(each, [offset]), kind.as_pointer()) for each in pointers]


def _by_room(builder: Any, first: Any, n: Any) -> Any:
    """Branches for a whole group and for the last, since most processors are slow at masks."""
    return builder.if_else(builder.icmp_signed(">=", builder.sub(n, first), _LONG(WIDTH)))


def _read(builder: Any, pointers: Sequence[Any], first: Any, n: Any, m: int = 1) -> list[Any]:
    """Eight rows of ``m`` from each pointer."""
    addresses, kind = _addresses(builder, pointers, first, m), ir.VectorType(_DOUBLE, WIDTH * m)
    found = [cgutils.alloca_once(builder, kind) for _ in addresses]
    with _by_room(builder, first, n) as (whole, last):
        with whole:
            for address, place in zip(addresses, found, strict=True):
                builder.store(builder.load(address, align=8), place)
        with last:
            name = f"llvm.masked.load.v{kind.count}f64.p0"
            rest = _SHORT(8), _mask(builder, first, n, m), ir.Constant(kind, None)
            for address, place in zip(addresses, found, strict=True):
                builder.store(_llvm(builder, name, kind, address, *rest), place)
    return list(map(builder.load, found))


def _write(builder: Any, pointers: Sequence[Any], first: Any, n: Any, values: Sequence[Any]) -> Any:
    m = values[0].type.count // WIDTH
    pairs = list(zip(values, _addresses(builder, pointers, first, m), strict=True))
    with _by_room(builder, first, n) as (whole, last):
        with whole:
            for pair in pairs:
                builder.store(*pair, align=8)
        with last:
            name, mask = f"llvm.masked.store.v{WIDTH * m}f64.p0", _mask(builder, first, n, m)
            for pair in pairs:
                _llvm(builder, name, ir.VoidType(), *pair, _SHORT(8), mask)


def _interleaved(builder: Any, columns: Sequence[Any]) -> Any:
    m, parts = len(columns), list(columns)
    while len(parts) > 1:
        parts += parts[-1:] * (len(parts) % 2)
        count = 2 * parts[0].type.count
        both = ir.Constant(ir.VectorType(_SHORT, count), list(range(count)))
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [builder.shuffle_vector(one, other, both) for one, other in pairs]
    return pick(builder, parts[0], [i % m * WIDTH + i // m for i in range(WIDTH * m)])


def _row_starts(context: Any, builder: Any, kind: Any, array: Any, count: int) -> list[Any]:
    parts = context.make_array(kind)(context, builder, array)
    length = builder.extract_value(parts.shape, 1)
    return [builder.gep(parts.data, [builder.mul(length, _LONG(j))]) for j in range(count)]


@intrinsic
def load(typing: Any, pointer: Any, first: Any, n: Any) -> Any:
    signature = _LANES(pointer, types.intp, types.intp)
    return signature, lambda context, builder, _, args: _read(builder, args[:1], args[1], args[2])[
        0
    ]


@intrinsic
def store(typing: Any, pointer: Any, first: Any, n: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _write(builder, args[:1], args[1], args[2], args[3:])
        return context.get_dummy_value()

    return types.none(pointer, types.intp, types.intp, _LANES), build


def _columns_reader(m: int) -> Any:
    def load_columns(typing: Any, pointer: Any, first: Any, n: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            (rows,) = _read(builder, args[:1], args[1], args[2], m)
            columns = [pick(builder, rows, list(range(j, WIDTH * m, m))) for j in range(m)]
            return context.make_tuple(builder, signature.return_type, columns)

        return types.UniTuple(_LANES, m)(pointer, types.intp, types.intp), build

    return intrinsic(load_columns)


# The columns of a row-major matrix of ``n`` rows.
load_two, load_three, load_four = map(_columns_reader, (2, 3, 4))


@intrinsic
def store_columns(typing: Any, pointer: Any, first: Any, n: Any, columns: Any) -> Any:
    """Write a tuple as the columns of a row-major matrix of ``n`` rows."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = _interleaved(builder, cgutils.unpack_tuple(builder, args[3]))
        _write(builder, args[:1], args[1], args[2], [rows])
        return context.get_dummy_value()

    return types.none(pointer, types.intp, types.intp, columns), build


@intrinsic
def load_rows(typing: Any, size: Any, array: Any, first: Any, n: Any) -> Any:
    """Lanes from each row of a contiguous array of states by dates, as a matrix for `vectors`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        starts = _row_starts(context, builder, array, args[1], len(size))
        rows = _read(builder, starts, args[2], args[3])
        return context.make_tuple(builder, signature.return_type, rows)

    return types.UniTuple(_LANES, len(size))(size, array, types.intp, types.intp), build


@intrinsic
def store_rows(typing: Any, array: Any, first: Any, n: Any, rows: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        starts = _row_starts(context, builder, array, args[0], len(rows))
        _write(builder, starts, args[1], args[2], cgutils.unpack_tuple(builder, args[3]))
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, rows), build


@intrinsic
def zero_rows(typing: Any, size: Any) -> Any:
    signature = types.UniTuple(_LANES, len(size))(size)
    return by_rows(signature, lambda builder, states: [_same(0.0)] * len(states))


@intrinsic
def add_products(typing: Any, sums: Any, rows: Any, lanes: Any) -> Any:
    """``sums + rows * lanes``."""

    def added(builder: Any, old: list[Any], terms: list[Any], factor: Any) -> list[Any]:
        return list(map(builder.fadd, old, (builder.fmul(each, factor) for each in terms)))

    return by_rows(sums(sums, rows, lanes), added)


@intrinsic
def within(typing: Any, lanes: Any, first: Any, n: Any) -> Any:
    """The lanes, with zeros past the end."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(_mask(builder, args[1], args[2]), args[0], _same(0.0))

    return lanes(lanes, types.intp, types.intp), build


def _lanewise(function: Callable[..., Any], *kinds: Any, result: Any = _LANES) -> Any:
    """An intrinsic whose ``function`` gets the builder, and its arguments as lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return function(builder, *(as_vector(builder, _LANES, each) for each in args))

    return result(*(kind if kind == _LANES else types.float64 for kind in kinds)), build


@intrinsic
def full(typing: Any, number: Any) -> Any:
    return _lanewise(lambda builder, lanes: lanes, number)


def _where_below(builder: Any, value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", value, limit), then, otherwise)


@intrinsic
def where_below(typing: Any, value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """``then if value < limit else otherwise``. Each may be a number."""
    return _lanewise(_where_below, value, limit, then, otherwise)


def _total(builder: Any, terms: Any) -> Any:
    while (half := terms.type.count // 2) > 0:
        halves = (pick(builder, terms, list(range(at, at + half))) for at in (0, half))
        terms = builder.fadd(*halves)
    return builder.extract_element(terms, _SHORT(0))


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    return _lanewise(_total, lanes, result=types.float64)


@intrinsic
def totals(typing: Any, rows: Any) -> Any:
    """Each row's total, as a vector of states."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = [_total(builder, row) for row in cgutils.unpack_tuple(builder, args[0])]
        return from_numbers(builder, signature.return_type, sums)

    return Vector(len(rows))(rows), build


def _polynomial(coefficients: Sequence[float], builder: Any, x: Any) -> Any:
    """By Estrin's scheme, which pairs terms so that few steps wait for one another."""
    terms = [_same(each) for each in coefficients]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        fused = partial(_llvm, builder, f"llvm.fmuladd.v{WIDTH}f64", x.type, x)
        terms = [fused(high, low) for low, high in pairs] + terms[-1:] * (len(terms) % 2)
        x = builder.fmul(x, x)
    return terms[0]


def polynomial(coefficients: Sequence[float]) -> Any:
    """The function of lanes that has these coefficients, the constant first."""
    return intrinsic(lambda typing, x: _lanewise(partial(_polynomial, coefficients), x))


@intrinsic
def exp(typing: Any, exponent: Any) -> Any:
    """For exponents up to 700. NaN stays NaN, and a power under 1e-304 is given as that."""

    def power(builder: Any, x: Any) -> Any:
        least = _same(_LEAST_EXPONENT)
        doublings = builder.fmul(_where_below(builder, least, x, x, least), _same(1 / math.log(2)))
        doublings = _llvm(builder, f"llvm.rint.v{WIDTH}f64", x.type, doublings)
        rest = builder.fmul(doublings, _same(math.log(2)))
        rest = builder.fsub(_where_below(builder, x, least, least, x), rest)
        bits = builder.fptosi(doublings, ir.VectorType(_SHORT, WIDTH))
        bits = builder.add(builder.sext(bits, ir.VectorType(_LONG, WIDTH)), _same(1023, _LONG))
        scale = builder.bitcast(builder.shl(bits, _same(52, _LONG)), x.type)
        return builder.fmul(_polynomial(_EXPONENTIAL, builder, rest), scale)

    return _lanewise(power, exponent)
