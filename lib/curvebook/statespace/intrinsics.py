"""Three things that numba lacks: stack arrays, pointer arithmetic, and calls by address."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

# Callers leave out an intrinsic's first argument, which numba's own type hints do not allow for.
intrinsic: Any = extending.intrinsic


def _stack_array(size: Any, ndim: int) -> Any:
    array_type = types.Array(types.float64, ndim, "C")
    side = len(size)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        storage = cgutils.alloca_once(builder, ir.ArrayType(ir.DoubleType(), side**ndim))
        array = context.make_array(array_type)(context, builder)
        populate_array(
            array,
            data=builder.bitcast(storage, ir.DoubleType().as_pointer()),
            shape=[cgutils.intp_t(side)] * ndim,
            strides=[cgutils.intp_t(8 * side**power) for power in reversed(range(ndim))],
            itemsize=cgutils.intp_t(8),
            meminfo=None,
        )
        return array._getvalue()

    return array_type(size), build


@intrinsic
def stack_vector(typing: Any, size: Any) -> Any:
    """An uninitialised vector of ``len(size)`` that can live in registers. Never return it."""
    return _stack_array(size, 1)


@intrinsic
def stack_matrix(typing: Any, size: Any) -> Any:
    """The square counterpart of `stack_vector`."""
    return _stack_array(size, 2)


@intrinsic
def pointer(typing: Any, array: Any, offset: Any) -> Any:
    """The address of element ``offset`` of a contiguous array, which the caller keeps alive."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.gep(data, [args[1]])

    return types.CPointer(array.dtype)(array, types.intp), build


@intrinsic
def call(typing: Any, address: Any, arguments: Any) -> Any:
    """Call the `Callback` at ``address`` with a tuple of integers and pointers."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = cgutils.unpack_tuple(builder, args[1])
        function_type = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(args[0], function_type.as_pointer()), values)
        return context.get_dummy_value()

    return types.none(types.intp, arguments), build


@intrinsic
def shifted(typing: Any, address: Any, offset: Any) -> Any:
    """A pointer, ``offset`` elements further on."""
    return address(address, types.intp), lambda _, builder, __, args: builder.gep(args[0], args[1:])
