"""Reads an SX function onto a tape."""

from collections.abc import Callable
from typing import cast

import casadi as ca
import numpy as np

from ..symbolic import uncollected
from ..symbolic.instructions import BINARY, instructions
from .arithmetic import DIRECT, library
from .kernels import available, kernel
from .language import Ints, Shorts
from .routines import Routine
from .tapes import CONSTANT, FIRST, ZERO, Recorder, Table, Tape, emit, emit_call

_IS_BINARY = np.isin(np.arange(256), list(BINARY)).astype(np.int64)
_KNOWN = np.isin(np.arange(256), [ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST, ca.OP_CALL, *DIRECT])


class Untranslatable(Exception):
    """A function calls Python, or no machine code may run."""


@uncollected()
def read(f: ca.Function, routine_of: Callable[[ca.Function], Routine]) -> Tape:
    if not available() or not (_KNOWN | (library() != 0))[(rows := instructions(f))[:, 0]].all():
        raise Untranslatable(f.name())
    places = np.flatnonzero(rows[:, 0] == ca.OP_CALL).tolist()
    calls, routines = list[int](), dict[int, Routine]()
    for k, node in zip(places, ca.vertsplit(f.instructions_sx().nz[places]) if places else [], strict=True):
        if (key := hash(callee := node.which_function())) not in routines:
            routines[key] = routine_of(callee)
        calls += routines[key].address, *f.instruction_input(k), *f.instruction_output(k)
    inputs = np.cumsum([FIRST, *map(f.nnz_in, range(f.n_in()))], dtype=np.int64)
    starts = np.cumsum([0, *map(f.nnz_out, range(f.n_out()))], dtype=np.int64)
    recorder, outputs = Recorder(f.nnz_in(), len(rows) + len(calls)), np.zeros(starts[-1], np.int64)
    recorder.routines = {routine.address: routine for routine in routines.values()}
    arrays = np.array(calls, np.int64), inputs, starts, outputs, np.zeros(f.sz_w(), np.int64), _IS_BINARY
    _record(recorder.table, rows, len(rows), *arrays)
    return recorder.tape(outputs)


@kernel
def _record(
    table: Table,
    rows: Shorts,
    count: int,
    calls: Ints,
    inputs: Ints,
    starts: Ints,
    outputs: Ints,
    held: Ints,
    binary: Ints,
) -> None:
    """`held` has the node in each of CasADi's slots, and `calls` the routine and the slots of each call."""
    for k in range(0, 4 * count, 4):
        operation, to, a, b = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
        if operation == ca.OP_INPUT:
            held[to] = inputs[a] + b
        elif operation == ca.OP_OUTPUT:
            outputs[starts[to] + b] = held[a]
        elif operation == ca.OP_CONST:
            held[to] = emit(table, CONSTANT, ZERO, cast(Ints, rows + k + 2)[0])
        elif operation == ca.OP_CALL:
            routine = cast(Routine, calls[0])
            emit_call(table, routine, calls + 1, held)
            calls += 1 + routine.n_in + routine.n_out
        else:
            held[to] = emit(table, operation, held[a], held[b] if binary[operation] != 0 else ZERO)
