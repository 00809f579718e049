"""The hot loop: rates times tables times shares, skipping zeros, with the sums held in vector registers.

Columns (level by level, each with every motion) are cut into panels of PANEL. Both products are made of
one block, QUAD rows by one panel, over a list of the terms that are not zero.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from hazard.kernels import kernel
from hazard.model.values import Singles

Ints = NDArray[np.int32]

PANEL = 32
QUAD = 4


def aligned_empty(*shape: int) -> Singles:
    """numpy aligns to 16 bytes, and a vector that straddles two cache lines costs two loads."""
    size = int(np.prod(shape))
    raw = np.empty(size + 16, np.float32)
    skip = -raw.ctypes.data % 64 // 4
    return raw[skip : skip + size].reshape(shape)


def _emit_block(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    # Written as LLVM vectors because the vectoriser will not keep 8 sums in registers across a loop.
    out, out_at, out_stride, left, left_at, right, right_at, terms, terms_at, count, accumulate = arguments
    has_wide_registers = "+avx512f" in context.codegen().magic_tuple()[2]
    lanes, vectors = 16 if has_wide_registers else 8, 2
    vector = ir.VectorType(ir.FloatType(), lanes)
    fused = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{lanes}f32"
    )

    def index(value: int) -> Any:
        return context.get_constant(types.intp, value)

    def address(array: Any, position: int, offset: Any) -> Any:
        return builder.gep(
            context.make_array(signature.args[position])(context, builder, array).data, [offset]
        )

    def vector_at(pointer: Any, offset: int) -> Any:
        return builder.bitcast(builder.gep(pointer, [index(offset)]), vector.as_pointer())

    def broadcast(scalar: Any) -> Any:
        first = builder.insert_element(vector(None), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes)(None))

    out, left = address(out, 0, out_at), address(left, 3, left_at)
    right, terms = address(right, 5, right_at), address(terms, 7, terms_at)
    rows = [builder.gep(out, [builder.mul(out_stride, index(row))]) for row in range(QUAD)]
    for start in range(0, PANEL, lanes * vectors):
        columns = range(start, start + lanes * vectors, lanes)
        cells = [(row, column) for row in range(QUAD) for column in columns]
        sums = {cell: cgutils.alloca_once_value(builder, vector(None)) for cell in cells}
        with cgutils.for_range(builder, count) as loop:
            term = builder.sext(builder.load(builder.gep(terms, [loop.index])), count.type)
            factors = builder.gep(left, [builder.mul(term, index(QUAD))])
            panel = builder.gep(right, [builder.mul(term, index(PANEL))])
            values = {column: builder.load(vector_at(panel, column), align=4) for column in columns}
            for row in range(QUAD):
                factor = broadcast(builder.load(builder.gep(factors, [index(row)])))
                for column in columns:
                    total = sums[row, column]
                    builder.store(builder.call(fused, [factor, values[column], builder.load(total)]), total)
        with builder.if_then(accumulate):
            for (row, column), total in sums.items():
                earlier = builder.load(vector_at(rows[row], column), align=4)
                builder.store(builder.fadd(builder.load(total), earlier), total)
        for (row, column), total in sums.items():
            builder.store(builder.load(total), vector_at(rows[row], column), align=4)


@intrinsic
def _block(typing: Any, *arguments: Any) -> Any:
    """out[row, :] (+)= sum over the listed terms of left[term, row] * right[term, :], at flat offsets."""
    kinds = [kind if isinstance(kind, types.Array) else types.intp for kind in arguments[:-1]]
    unpacked = types.void(*kinds, types.boolean)

    def emit(context: Any, builder: Any, signature: Any, packed: Any) -> None:
        values = cgutils.unpack_tuple(builder, packed[0])
        cast = [context.cast(builder, *item) for item in zip(values, arguments, unpacked.args, strict=True)]
        _emit_block(context, builder, unpacked, cast)

    return types.void(types.StarArgTuple.from_types(arguments)), emit


@kernel()
def add_products(
    curves: Singles,  # (panel, variant, site, PANEL), added to
    table: Singles,
    first_magnitude: Ints,  # (panel, row)
    offsets: NDArray[np.int64],  # (panel, row)
    rates: Singles,  # (component, variant quad, magnitude, QUAD)
    rate_spans: Ints,  # (component, variant quad, 2): the magnitudes that have a rate
    pair_component: Ints,
    pair_row: Ints,
    shares: Singles,  # (site quad, pair, QUAD)
    met: Ints,  # each site quad's pairs whose shares are not all zero, one quad after another
    met_starts: Ints,  # (site quad + 1,)
    folded: Singles,  # scratch for (variant rounded up to QUAD, pair + 1, PANEL)
) -> None:
    """curves += shares x (rates x table), for pairs of a source component and a table row."""
    panels, variants, sites, _ = curves.shape
    _, variant_quads, magnitudes, _ = rates.shape
    pairs, site_quads = pair_row.size, sites // QUAD
    stride = (pairs | 1) * PANEL  # odd, or all variants of a pair would fall into the same cache sets
    ascending = np.arange(magnitudes, dtype=np.int32)
    live = np.empty(pairs, np.bool_)
    terms, starts = np.empty(met.size + 1, np.int32), np.zeros(site_quads + 1, np.int32)
    for panel in range(panels):
        for pair in range(pairs):
            component, row = pair_component[pair], pair_row[pair]
            lowest, run = first_magnitude[panel, row], offsets[panel, row]
            reached = False
            for quad in range(variant_quads):
                reached |= rate_spans[component, quad, 1] > lowest
            live[pair] = reached
            for quad in range(variant_quads if reached else 0):
                first = max(lowest, rate_spans[component, quad, 0])
                count = max(rate_spans[component, quad, 1] - first, 0)
                to = quad * QUAD * stride + pair * PANEL
                rates_at = (component * variant_quads + quad) * magnitudes * QUAD
                _block(folded, to, stride, rates, rates_at, table, run, ascending, first, count, False)

        count = 0
        for quad in range(site_quads):
            for entry in range(met_starts[quad], met_starts[quad + 1]):
                pair = met[np.uint64(entry)]
                terms[np.uint64(count)] = pair
                count += live[np.uint64(pair)]
            starts[quad + 1] = count
        for variant in range(variants):
            for quad in range(site_quads):
                first, count = starts[quad], starts[quad + 1] - starts[quad]
                if count:
                    to = ((panel * variants + variant) * sites + quad * QUAD) * PANEL
                    shares_at, own = quad * pairs * QUAD, variant * stride
                    _block(curves, to, PANEL, shares, shares_at, folded, own, terms, first, count, True)


@kernel(fastmath=True)
def add_products_of_one_quad(
    curves: Singles,
    table: Singles,
    first_magnitude: Ints,
    offsets: NDArray[np.int64],
    rates: Singles,
    rate_spans: Ints,
    pair_component: Ints,
    pair_row: Ints,
    shares: Singles,
) -> None:
    """curves += rates x (shares x table): the cheaper order where there are fewer sites than variants."""
    panels, variants, _, _ = curves.shape
    _, variant_quads, magnitudes, _ = rates.shape
    ascending = np.arange(magnitudes, dtype=np.int32)
    by_magnitude, by_variant = np.zeros(magnitudes * PANEL, np.float32), np.empty((QUAD, PANEL), np.float32)
    for site in range(QUAD):
        for panel in range(panels):
            lowest = magnitudes
            for pair in range(pair_row.size):
                component, row, share = pair_component[pair], pair_row[pair], shares[0, pair, site]
                stop = 0
                for quad in range(variant_quads):
                    stop = max(stop, rate_spans[component, quad, 1])
                first, run = first_magnitude[panel, row], offsets[panel, row]
                if share != 0 and first < stop:
                    lowest = min(lowest, first)
                    for cell in range(first * PANEL, stop * PANEL):
                        by_magnitude[np.uint64(cell)] += share * table[np.uint64(run + cell)]
                if lowest >= stop or (pair + 1 < pair_row.size and pair_component[pair + 1] == component):
                    continue
                for quad in range(variant_quads):
                    at, count = (component * variant_quads + quad) * magnitudes * QUAD, stop - lowest
                    _block(by_variant, 0, PANEL, rates, at, by_magnitude, 0, ascending, lowest, count, False)
                    for member in range(min(QUAD, variants - quad * QUAD)):
                        for lane in range(PANEL):
                            curves[panel, quad * QUAD + member, site, lane] += by_variant[member, lane]
                for cell in range(lowest * PANEL, stop * PANEL):
                    by_magnitude[np.uint64(cell)] = 0
                lowest = magnitudes


@kernel(fastmath=True)
def unpack_curves(panels: Singles, variant: int, curves: Singles) -> None:
    """One variant of (panel, variant, site, PANEL) into (motion, site, level).

    Cubic weights can leave a trace below zero or a rise where a curve ends; both are removed.
    """
    motions, sites, levels = curves.shape
    columns = np.empty(panels.shape[0] * PANEL, np.float32)
    for site in range(sites):
        for panel in range(panels.shape[0]):
            source, target = panels[panel, variant, site], columns[panel * PANEL :]
            for lane in range(PANEL):
                target[lane] = max(source[lane], np.float32(0))
        rises = False
        lower, higher = columns[: motions * (levels - 1)], columns[motions : motions * levels]
        for column in range(lower.size):
            rises |= higher[column] > lower[column]
        if rises:
            for column in range(lower.size):
                higher[column] = min(higher[column], lower[column])
        for motion in range(motions):
            curve, strided = curves[motion, site], columns[motion:]
            for level in range(levels):
                curve[level] = strided[np.uint64(level * motions)]
