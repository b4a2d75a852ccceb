"""A program is a tape put in order for the interpreter.

Its code is a row of runs. A run has an operation, its own end, and then the slots of many independent uses
of that operation: a result and two operands each, or the inputs and outputs of each call.
"""

from dataclasses import dataclass
from typing import cast

import casadi as ca
import numpy as np

from .arithmetic import DIRECT, QUICK_EXP, computed, library
from .kernels import kernel
from .language import LANES, Floats, Ints, Shorts, Slots, invoke, lanes, numbers
from .routines import WAITING, Routine, call
from .tapes import CALL, CONSTANT, FIRST, INPUT, LINK, RESULT, Tape

_DEPTH = 32  # the bit of a rank from which it counts calls


@dataclass(eq=False)
class Program(Routine):
    code: Shorts
    length: int
    constants: Ints  # the bits of floats, and the addresses of routines
    slots: int  # the frames of those that it calls come after these
    most: int  # steps, if it is a loop
    library: Ints


def program(tape: Tape, guarded: bool = False, most: int = 0, exact: bool = False) -> Program:
    """With `most`, a loop: the tape takes (guard, z, parameters) to the next z and whether to go on. `exact`
    arithmetic has CasADi's bits, for an expression that CasADi may evaluate elsewhere."""
    nodes, n_out = tape.nodes.copy(), len(tape.outputs)
    operations, a, b = nodes.T
    operations[(operations == ca.OP_EXP) & (not exact)] = QUICK_EXP
    ranks = np.zeros(len(nodes), np.int64)
    _rank(nodes, len(nodes), ranks)
    order = np.lexsort((b * (operations == CALL), ranks << 8 | operations))
    order = order[(operations[order] != LINK) & (operations[order] != INPUT)]
    uses = np.bincount(np.concatenate([a, b[operations <= LINK], tape.outputs]), minlength=len(nodes))
    uses[: FIRST + tape.n_in] += 1
    addresses, counts = np.unique(b[operations == CALL], return_counts=True)
    called = [tape.routines[address] for address in addresses.tolist()]
    room = 5 * (len(order) + n_out + 1) + int(counts @ [each.n_in + each.n_out for each in called])
    code, constants, free = np.empty(room, np.int32), *np.empty((2, len(nodes)), np.int64)
    slots = numbers(len(nodes)) - FIRST
    size = np.array([0, 0, tape.n_in + n_out + 1], np.int64)
    _write(nodes, order, len(order), uses, slots, free, code, constants, size)
    length, count, frame = size.tolist()
    copies = np.column_stack([tape.n_in + np.arange(n_out), *[slots[tape.outputs]] * 2]).ravel()
    code = np.concatenate([code[:length], [ca.OP_ASSIGN, length + 2 + len(copies)], copies], dtype=np.int32)
    work = frame + WAITING + max([each.work for each in called], default=0)
    run = _loop if most else _run
    own = code, len(code), constants[:count].copy(), frame, most, library()
    found = Program(run.address, tape.n_in, n_out - bool(most), work, guarded, *own)
    found.keep = called
    return found


@kernel
def _rank(nodes: Ints, count: int, ranks: Ints) -> None:
    """Nodes of one rank are independent. Calls wait for all arithmetic that can come first, so that as many
    as possible are made together."""
    for k in range(FIRST, count):
        operation, rank = nodes[3 * k], ranks[nodes[3 * k + 1]]
        if operation <= LINK and ranks[nodes[3 * k + 2]] > rank:
            rank = ranks[nodes[3 * k + 2]]
        if operation == CALL:
            ranks[k] = ((rank >> _DEPTH) + 1) << _DEPTH
        else:
            ranks[k] = rank + ((operation < LINK) | (operation == RESULT))


@kernel
def _write(
    nodes: Ints,
    order: Ints,
    count: int,
    uses: Ints,
    slots: Ints,
    free: Ints,
    code: Shorts,
    table: Ints,
    size: Ints,
) -> None:
    """Write the code, and give each node a slot. One is used again once arithmetic has read it for the last
    time. `size` has the lengths of the code, the table and the frame, which ends in a slot for waste."""
    at, kept, frame, spare, run, unused = 0, 0, size[2], 0, -1, size[2] - 1
    for i in range(count):
        k = order[i]
        operation, a, b = nodes[3 * k], nodes[3 * k + 1], nodes[3 * k + 2]
        same = run >= 0
        if same:
            same = code[run] == operation
        if same and operation == CALL:
            same = table[code[run + 2]] == b
        if operation != RESULT and same == 0:
            run, code[at], code[at + 2], table[kept] = at, operation, kept, b
            at, kept = at + 2 + (operation == CALL), kept + (operation == CALL)
        if operation == CALL:
            routine = cast(Routine, b)
            slots[k] = at + routine.n_in  # where its results will note their slots
            for j in range(routine.n_in):
                code[slots[k] - 1 - j], a = slots[nodes[3 * a + 2]], nodes[3 * a + 1]
            for j in range(routine.n_out):
                code[slots[k] + j] = unused
            at = slots[k] + routine.n_out
        else:
            if operation < LINK:
                code[at + 1], code[at + 2] = slots[a], slots[b]
                spare = _release(b, uses, slots, free, _release(a, uses, slots, free, spare))
            if spare:
                spare -= 1
                slots[k] = free[spare]
            else:
                slots[k], frame = frame, frame + 1
            if operation == RESULT:
                code[slots[a] + b], run = slots[k], -1
            elif operation == CONSTANT:
                code[at], code[at + 1], table[kept] = slots[k], kept, b
                at, kept = at + 2, kept + 1
            else:
                code[at], at = slots[k], at + 3
        if run >= 0:
            code[run + 1] = at
    size[0], size[1], size[2] = at, kept, frame


def _release(node: int, uses: Ints, slots: Ints, free: Ints, spare: int) -> int:
    uses[node] -= 1
    if uses[node]:
        return spare
    free[spare] = slots[node]
    return spare + 1


@kernel
def _run(own: Program, slots: Slots, used: int) -> None:
    code, end = own.code, 0
    while end < own.length:
        operation, at, end = code[end], end + 2, code[end + 1]
        _perform(own, operation, code + at, end - at, slots, used)


def _perform(own: Program, operation: int, code: Shorts, length: int, slots: Slots, used: int) -> None:
    for known in DIRECT:
        if operation == known:
            for k in range(0, length, 3):
                slots[code[k]] = computed(known, slots[code[k + 1]], slots[code[k + 2]])
            return
    values, numbers = cast(Floats, slots), cast(Floats, own.constants)
    if operation == CONSTANT:
        for k in range(0, length, 2):
            slots[code[k]] = numbers[code[k + 1]]
    elif operation == CALL:
        call(cast(Routine, own.constants[code[0]]), code + 1, length - 1, slots, used, slots + own.slots)
    else:
        function, results = own.library[operation], cast(Floats, slots + own.slots)
        for k in range(0, length, 3):
            a, b = values + LANES * code[k + 1], values + LANES * code[k + 2]
            for lane in range(used):
                results[lane] = invoke(float, function, a[lane], b[lane])
            slots[code[k]] = lanes(results[0], results[used > 1], results[2 * (used > 2)], results[used - 1])


@kernel
def _loop(own: Program, slots: Slots, used: int) -> None:
    """The guard's slot tells which lanes go on."""
    z, following, going = slots + 1, slots + own.n_in, cast(Floats, slots)
    for _ in range(own.most):
        _run(own, slots, used)
        for k in range(own.n_out):
            z[k] = following[k] if slots[0] != 0 else z[k]
        slots[0], left = following[own.n_out] if slots[0] != 0 else 0.0, 0
        for lane in range(used):
            left += going[lane] != 0
        if left == 0:
            break
    for k in range(own.n_out):
        following[k] = z[k]
