"""The two products that take most of a decoding step, laid out so that they vectorise."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from safe_emg_core.arrays import Floats
from safe_emg_core.compiled import compiled
from safe_emg_core.model.network import SOFTNESS, UNITS


@compiled
def lag_scores(window: Floats, weights: Floats) -> Floats:
    """window @ weights.T. Two channels and three rows at a time share their loads."""
    scores = np.empty((len(window), len(weights)))
    for p in range(0, len(window), 2):
        q = min(p + 1, len(window) - 1)
        for a in range(0, len(weights), 3):
            b, c = min(a + 1, len(weights) - 1), min(a + 2, len(weights) - 1)
            pa = pb = pc = qa = qb = qc = 0.0
            for lag in range(window.shape[1]):
                x, y = window[p, lag], window[q, lag]
                pa, qa = pa + x * weights[a, lag], qa + y * weights[a, lag]
                pb, qb = pb + x * weights[b, lag], qb + y * weights[b, lag]
                pc, qc = pc + x * weights[c, lag], qc + y * weights[c, lag]
            scores[p, a], scores[p, b], scores[p, c] = pa, pb, pc
            scores[q, a], scores[q, b], scores[q, c] = qa, qb, qc
    return scores


def single(table: Floats, width: int = 1) -> Floats:
    """A float32 copy that starts on a cache line, its rows padded to a multiple of `width`."""
    shape = (*table.shape[:-1], -(-table.shape[-1] // width) * width)
    room = np.zeros(math.prod(shape) + 16, np.float32)
    copy = room[-room.ctypes.data % 64 // 4 :][: math.prod(shape)].reshape(shape)
    copy[..., : table.shape[-1]] = table
    return copy  # type: ignore[return-value]


@compiled
def activate(table: Floats, networks: int, work: Floats, inputs: int, spare: int) -> None:
    """Put each network's activations after `work[:inputs]`, which is 1 and then the lag scores.

    `table` holds each network's first layer, then its second. Both arrays are float32, and
    `work[spare:]` must have room for 1 + UNITS numbers a network.
    """
    second = 1 + UNITS
    for n in range(networks):
        work[spare + n * second] = 1.0
        _layer(table, n * (inputs + second), inputs, work, 0, spare + n * second + 1)
    for n in range(networks):
        row = n * (inputs + second) + inputs
        _layer(table, row, second, work, spare + n * second, inputs + n * UNITS)


def _emit_layer(
    _: Any, table: Any, row: Any, count: Any, work: Any, source: Any, target: Any
) -> Any:
    """work[target:][:UNITS] = rectify(work[source:][:count] @ table[row:][:count])

    As one vector of UNITS numbers the sums stay in registers. Numba's own loops keep them in
    memory, and take four times as long.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _, first_row, rows, _, read_at, write_at = arguments
        vector, index = ir.VectorType(ir.FloatType(), UNITS), ir.IntType(32)
        weights, numbers = (
            context.make_array(signature.args[k])(context, builder, arguments[k]).data
            for k in (0, 3)
        )
        weights = builder.gep(builder.bitcast(weights, vector.as_pointer()), [first_row])
        inputs, fused = builder.gep(numbers, [read_at]), ("contract",)
        total = cgutils.alloca_once_value(builder, vector(0.0))
        with cgutils.for_range(builder, rows) as loop:
            value = builder.load(builder.gep(inputs, [loop.index]))
            one = builder.insert_element(vector(0.0), value, index(0))
            spread = builder.shuffle_vector(one, one, ir.VectorType(index, UNITS)(0))
            line = builder.load(builder.gep(weights, [loop.index]), align=4)
            term = builder.fmul(spread, line, flags=fused)
            builder.store(builder.fadd(builder.load(total), term, flags=fused), total)
        sums = builder.load(total)
        root = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector]), f"llvm.sqrt.v{UNITS}f32"
        )
        size = builder.call(root, [builder.fadd(builder.fmul(sums, sums), vector(SOFTNESS))])
        outputs = builder.bitcast(builder.gep(numbers, [write_at]), vector.as_pointer())
        builder.store(builder.fmul(builder.fadd(sums, size), vector(0.5)), outputs, align=4)

    return types.void(table, types.intp, types.intp, work, types.intp, types.intp), generate


_layer: Any = intrinsic(_emit_layer)
