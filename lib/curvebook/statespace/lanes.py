"""Eight maturities at once, for measurement functions.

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
from curvebook.statespace.vectors import Vector, as_vector, pick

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


def _rows(builder: Any, place: Sequence[Any], m: int) -> tuple[Any, Any, Any]:
    """The address of eight rows of ``m``, whether all exist, and a mask of the entries that do."""
    (pointer, first, n), count = place, WIDTH * m
    start, left = builder.gep(pointer, [builder.mul(first, _LONG(m))]), builder.sub(n, first)
    row = ir.Constant(ir.VectorType(_LONG, count), [i // m for i in range(count)])
    limit = pick(builder, builder.insert_element(row, left, _SHORT(0)), [0] * count)
    address = builder.bitcast(start, ir.VectorType(_DOUBLE, count).as_pointer())
    whole = builder.icmp_signed(">=", left, _LONG(WIDTH))
    return address, whole, builder.icmp_signed("<", row, limit)


def _read(builder: Any, place: Sequence[Any], m: int) -> list[Any]:
    address, whole, mask = _rows(builder, place, m)
    kind = ir.VectorType(_DOUBLE, WIDTH * m)
    found = cgutils.alloca_once(builder, kind)
    # Most processors are slow at masks, so only the last group has one.
    with builder.if_else(whole) as (plainly, masked):
        with plainly:
            builder.store(builder.load(address, align=8), found)
        with masked:
            name, zero = f"llvm.masked.load.v{kind.count}f64.p0", ir.Constant(kind, None)
            builder.store(_llvm(builder, name, kind, address, _SHORT(8), mask, zero), found)
    return [pick(builder, builder.load(found), list(range(j, kind.count, m))) for j in range(m)]


def _write(builder: Any, place: Sequence[Any], columns: Sequence[Any]) -> None:
    m, parts = len(columns), list(columns)
    while len(parts) > 1:
        parts += parts[-1:] * (len(parts) % 2)
        count = 2 * parts[0].type.count
        both = ir.Constant(ir.VectorType(_SHORT, count), list(range(count)))
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [builder.shuffle_vector(one, other, both) for one, other in pairs]
    rows = pick(builder, parts[0], [i % m * WIDTH + i // m for i in range(WIDTH * m)])
    address, whole, mask = _rows(builder, place, m)
    with builder.if_else(whole) as (plainly, masked):
        with plainly:
            builder.store(rows, address, align=8)
        with masked:
            name = f"llvm.masked.store.v{WIDTH * m}f64.p0"
            _llvm(builder, name, ir.VoidType(), rows, address, _SHORT(8), mask)


@intrinsic
def load(typing: Any, pointer: Any, first: Any, n: Any) -> Any:
    signature = _LANES(pointer, types.intp, types.intp)
    return signature, lambda context, builder, _, args: _read(builder, args, 1)[0]


@intrinsic
def store(typing: Any, pointer: Any, first: Any, n: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _write(builder, args[:3], args[3:])
        return context.get_dummy_value()

    return types.none(pointer, types.intp, types.intp, _LANES), build


def _columns_reader(m: int) -> Any:
    def load_columns(typing: Any, pointer: Any, first: Any, n: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return context.make_tuple(builder, signature.return_type, _read(builder, args, m))

        return types.UniTuple(_LANES, m)(pointer, types.intp, types.intp), build

    return intrinsic(load_columns)


# The columns of a row-major matrix of ``n`` rows.
load_two, load_three, load_four = map(_columns_reader, (2, 3, 4))


@intrinsic
def store_columns(typing: Any, pointer: Any, first: Any, n: Any, columns: Any) -> Any:
    """Write a tuple as the columns of a row-major matrix of ``n`` rows."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _write(builder, args[:3], cgutils.unpack_tuple(builder, args[3]))
        return context.get_dummy_value()

    return types.none(pointer, types.intp, types.intp, columns), build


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


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    def add_up(builder: Any, terms: Any) -> Any:
        while (half := terms.type.count // 2) > 0:
            halves = (pick(builder, terms, list(range(at, at + half))) for at in (0, half))
            terms = builder.fadd(*halves)
        return builder.extract_element(terms, _SHORT(0))

    return _lanewise(add_up, lanes, result=types.float64)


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
