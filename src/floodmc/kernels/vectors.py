"""Operations on 64 bytes of floats at once, for the few loops that the compiler vectorises badly.

They are plain LLVM vector code, which it splits to suit any processor. They work inside kernels
only, on C-contiguous arrays, and check no bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types

from floodmc.kernels.intrinsics import intrinsic

WIDTH = 8
_INDEX, _LANE = ir.IntType(64), ir.IntType(32)


@intrinsic  # type: ignore[untyped-decorator]
def copy_vector(_: Any, source: Any, start: Any, target: Any, place: Any) -> Any:
    """target[place : place + 8] = source[start : start + 8]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = _data(context, builder, signature, arguments)
        vector = builder.load(_address(builder, data[0], arguments[1]), align=8)
        builder.store(vector, _address(builder, data[1], arguments[3]), align=8)

    return types.void(source, types.int64, target, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def order_vectors(_: Any, values: Any, low: Any, high: Any) -> Any:
    """Lane by lane, leave the lesser of two vectors at `low` and the greater at `high`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (data,) = _data(context, builder, signature, arguments)
        places = [_address(builder, data, offset) for offset in arguments[1:]]
        a, b = (builder.load(place, align=4) for place in places)
        for place, order in zip(places, "<>", strict=True):
            builder.store(builder.select(builder.fcmp_ordered(order, a, b), a, b), place, align=4)

    return types.void(values, types.int64, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def look_up_vector(_: Any, terms: Any, first: Any, shift: Any, values: Any, start: Any) -> Any:
    """Replace eight keys by their values in a table of `Tabulated`, unless it lacks one of them.

    Returns whether it did. A piece's six terms are read as three pairs and then shuffled into
    place, which is several times quicker than gathering them one by one.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def shuffle(a: Any, b: Any, lanes: Any) -> Any:
            mask = ir.Constant(ir.VectorType(_LANE, len(lanes)), list(lanes))
            return builder.shuffle_vector(a, b, mask)

        def splat(number: Any) -> Any:
            single = ir.Constant(ir.VectorType(_INDEX, 1), None)
            single = builder.insert_element(single, number, _LANE(0))
            return shuffle(single, single, [0] * WIDTH)

        def horner(at: Any, *coefficients: Any) -> Any:
            total = coefficients[-1]
            for term in reversed(coefficients[:-1]):
                product = builder.fmul(total, at, flags=["contract"])
                total = builder.fadd(product, term, flags=["contract"])
            return total

        table, data = _data(context, builder, signature, arguments)
        shape = context.make_array(signature.args[0])(context, builder, arguments[0]).shape
        outside = splat(builder.sub(builder.extract_value(shape, 0), _INDEX(1)))
        place, places = _address(builder, data, arguments[4]), splat(arguments[2])
        keys = builder.load(place, align=8)
        top = builder.lshr(builder.bitcast(keys, places.type), places)
        piece = builder.sub(top, splat(arguments[1]))
        piece = builder.select(builder.icmp_unsigned("<", piece, outside), piece, outside)
        piece = builder.mul(piece, splat(_INDEX(6)))
        rows = [builder.gep(table, [builder.extract_element(piece, _LANE(i))]) for i in range(8)]
        c = []
        for pair in (0, 2, 4):
            two = [builder.load(_address(builder, row, _INDEX(pair), 16), align=8) for row in rows]
            four = [shuffle(two[i], two[i + 2], range(4)) for i in (0, 1, 4, 5)]
            even, odd = (shuffle(four[i], four[i + 2], range(8)) for i in (0, 1))
            c += [shuffle(even, odd, [i + j for i in (0, 8, 2, 10, 4, 12, 6, 14)]) for j in (0, 1)]
        # The same order of operations as `polynomial`, and so the same bits.
        x = builder.fsub(keys, builder.bitcast(builder.shl(top, places), keys.type))
        square = builder.fmul(x, x)
        result = horner(x, horner(square, *c[::2]), horner(square, *c[1::2]))
        missed = builder.bitcast(builder.fcmp_unordered("uno", result, result), ir.IntType(WIDTH))
        found = builder.icmp_unsigned("==", missed, missed.type(0))
        with builder.if_then(found, likely=True):
            builder.store(result, place, align=8)
        return found

    return types.boolean(terms, types.int64, types.int64, values, types.int64), emit


def _data(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The first element's address of each argument that is an array."""
    return [
        context.make_array(kind)(context, builder, argument).data
        for kind, argument in zip(signature.args, arguments, strict=True)
        if isinstance(kind, types.Array)
    ]


def _address(builder: Any, data: Any, offset: Any, size: int = 64) -> Any:
    """Of a vector of `size` bytes, which holds twice as many single-precision floats."""
    element = data.type.pointee
    vector = ir.VectorType(element, size // (4 if isinstance(element, ir.FloatType) else 8))
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())
