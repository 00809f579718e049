"""The loops of `simd`, written as LLVM vectors. No other module touches numba's internals."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_VECTORS_AT_ONCE = 2  # for each row: with four rows, the sums then fill eight registers


class _Emitter:
    """Writes vector code for one call of an intrinsic, whose arguments are (array, offset, ...) tuples."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any, lanes: int):
        self.builder, self._context, self._lanes = builder, context, lanes
        self._kinds, self._arguments = signature.args, arguments
        self.vector = ir.VectorType(ir.FloatType(), lanes)

    def integer(self, argument: int, field: int) -> Any:
        value = self.builder.extract_value(self._arguments[argument], field)
        return self._context.cast(self.builder, value, self._kinds[argument][field], types.intp)

    def start(self, argument: int, offset_field: int = 1) -> Any:
        """The address of an argument's array at its offset."""
        value = self.builder.extract_value(self._arguments[argument], 0)
        array = self._context.make_array(self._kinds[argument][0])(self._context, self.builder, value)
        return self.builder.gep(array.data, [self.integer(argument, offset_field)])

    def beyond(self, pointer: Any, count: int, size: Any = None) -> Any:
        steps = self._context.get_constant(types.intp, count)
        return self.builder.gep(pointer, [steps if size is None else self.builder.mul(size, steps)])

    def load(self, pointer: Any) -> Any:
        return self.builder.load(self.builder.bitcast(pointer, self.vector.as_pointer()), align=4)

    def store(self, values: Any, pointer: Any) -> None:
        self.builder.store(values, self.builder.bitcast(pointer, self.vector.as_pointer()), align=4)

    def broadcast(self, scalar: Any) -> Any:
        first = self.builder.insert_element(self.vector(None), scalar, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), self._lanes)(None))

    def multiply_add(self, first: Any, second: Any, addend: Any) -> Any:
        kind, name = ir.FunctionType(self.vector, [self.vector] * 3), f"llvm.fmuladd.v{self._lanes}f32"
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, [first, second, addend])


def multiply_block(rows: int, columns: int, lanes: int | None) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        width = lanes or (16 if "+avx512f" in context.codegen().magic_tuple()[2] else 8)
        code = _Emitter(context, builder, signature, arguments, width)
        for start in range(0, columns, width * _VECTORS_AT_ONCE):
            own = range(start, start + width * _VECTORS_AT_ONCE, width)
            _write_sums(code, _sums(code, rows, columns, own), accumulate=arguments[-1])

    @intrinsic
    def block(typing: Any, out: Any, left: Any, right: Any, terms: Any, scales: Any, accumulate: Any) -> Any:
        return types.void(out, left, right, terms, scales, types.boolean), emit

    return block


_OUT, _LEFT, _RIGHT, _TERMS, _SCALES = range(5)


def _sums(code: _Emitter, rows: int, columns: int, own: range) -> dict[tuple[int, int], Any]:
    """The variable that holds the sum over the terms, for each row and each of those first columns."""
    builder, count = code.builder, code.integer(_TERMS, 2)
    left, right, terms = code.start(_LEFT), code.start(_RIGHT), code.start(_TERMS)
    cells = [(row, column) for row in range(rows) for column in own]
    sums = {cell: cgutils.alloca_once_value(builder, code.vector(None)) for cell in cells}
    with cgutils.for_range(builder, count) as loop:
        term = builder.sext(builder.load(builder.gep(terms, [loop.index])), count.type)
        factors, panel = code.beyond(left, rows, term), code.beyond(right, columns, term)
        values = {column: code.load(code.beyond(panel, column)) for column in own}
        for row in range(rows):
            factor = code.broadcast(builder.load(code.beyond(factors, row)))
            for column in own:
                total = sums[row, column]
                builder.store(code.multiply_add(factor, values[column], builder.load(total)), total)
    return sums


def _write_sums(code: _Emitter, sums: dict[tuple[int, int], Any], accumulate: Any) -> None:
    builder, out, stride = code.builder, code.start(_OUT), code.integer(_OUT, 2)
    targets = {(row, column): code.beyond(code.beyond(out, row, stride), column) for row, column in sums}
    with builder.if_then(accumulate):
        for (row, column), total in sums.items():
            scale = code.broadcast(builder.load(code.beyond(code.start(_SCALES), row)))
            builder.store(
                code.multiply_add(scale, builder.load(total), code.load(targets[row, column])), total
            )
    for cell, total in sums.items():
        code.store(builder.load(total), targets[cell])


def blend(columns: int) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments, columns)  # LLVM splits it to fit
        lower, upper = (
            builder.fmul(code.broadcast(factor), code.load(code.start(1, field)), flags=["contract"])
            for field, factor in enumerate(arguments[2:], start=1)
        )
        both, total = builder.fadd(lower, upper, flags=["contract"]), code.start(0)
        code.store(builder.fadd(code.load(total), both), total)

    @intrinsic
    def mix(typing: Any, total: Any, curves: Any, lower: Any, upper: Any) -> Any:
        return types.void(total, curves, types.float32, types.float32), emit

    return mix
