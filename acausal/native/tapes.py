"""A tape is an expression graph in an array. Each row is a node: an operation and two operands.

Arithmetic has CasADi's codes, and earlier nodes as operands. A call is a chain of links, one for each
argument, so that equal calls are merged as any other equal nodes are.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import casadi as ca
import numpy as np

from .kernels import kernel
from .language import Ints, Record, Shorts, numbers
from .routines import Routine

LINK = 249  # the link before, or 0; an argument. This is the last operation whose second operand is a node.
CONSTANT = 250  # 0; the bits of a float
INPUT = 251  # 0; its number
CALL = 252  # the last link; the address of a routine
RESULT = 253  # a call; which of its outputs

ZERO, ONE, MINUS_ONE, FIRST = range(4)  # A tape starts with these constants, and then its inputs.
_HASH = 0x1E3779B97F4A7C15


@dataclass(frozen=True)
class Tape:
    nodes: np.ndarray
    n_in: int
    outputs: np.ndarray
    routines: dict[int, Routine]  # those that it may call, by address

    @property
    def inputs(self) -> np.ndarray:
        return FIRST + np.arange(self.n_in)

    def giving(self, outputs: np.ndarray) -> Tape:
        return self.cut(self.inputs, outputs)

    def depends(self, inputs: Any) -> np.ndarray:
        """Nonzero for each node that depends on some nodes. A call has a bit for each argument that does."""
        marks = np.zeros(len(self.nodes), np.int64)
        marks[inputs] = 1
        _spread(self.nodes, len(self.nodes), marks)
        return marks

    def read(self) -> np.ndarray:
        """The inputs that its nodes or outputs use."""
        operations, a, b = self.nodes.T
        used = np.zeros(len(self.nodes), bool)
        used[a] = used[b[operations <= LINK]] = used[self.outputs] = True
        return np.flatnonzero(used[FIRST : FIRST + self.n_in])

    def cut(self, inputs: Any, outputs: Any) -> Tape:
        """The part that computes some nodes from some others."""
        inputs, outputs = np.asarray(inputs, np.int64), np.asarray(outputs, np.int64)
        kept = np.flatnonzero(self._needed(outputs, inputs))
        renumbered = np.arange(len(self.nodes))
        renumbered[inputs] = FIRST + np.arange(len(inputs))
        renumbered[kept] = FIRST + len(inputs) + np.arange(len(kept))
        operations, a, b = self.nodes[kept].T
        assert INPUT not in operations
        b[operations <= LINK] = renumbered[b[operations <= LINK]]
        nodes = np.vstack([head(len(inputs)), np.column_stack([operations, renumbered[a], b])])
        return Tape(nodes, len(inputs), renumbered[outputs], self.routines)

    def invariants(self, varying: Any, outputs: Any) -> np.ndarray:
        """The nodes that do not depend on `varying`, from which, with those, the outputs follow."""
        outputs, varies = np.asarray(outputs, np.int64), self.depends(varying) != 0
        operations, a, b = self.nodes.T
        work = self._needed(outputs, np.flatnonzero(~varies & (operations != LINK)))
        read = np.unique(np.concatenate([outputs, a[work], b[work & (operations <= LINK)]]))
        return read[~varies[read] & (operations[read] != LINK) & (read >= FIRST)]

    def _needed(self, outputs: np.ndarray, given: np.ndarray) -> np.ndarray:
        marks = np.zeros(len(self.nodes), np.int64)
        marks[outputs] = 1
        marks[given] = marks[:FIRST] = -1
        _mark(self.nodes, len(self.nodes), marks)
        return marks > 0


def head(n_in: int) -> np.ndarray:
    nodes = np.zeros((FIRST + n_in, 3), np.int64)
    nodes[:FIRST, 0], nodes[:FIRST, 2] = CONSTANT, np.array([0.0, 1.0, -1.0]).view(np.int64)
    nodes[FIRST:, 0], nodes[FIRST:, 2] = INPUT, np.arange(n_in)
    return nodes


@dataclass(eq=False)
class Table(Record):
    """Nodes, with a hash table of them. If more come than fit, `size` is left at `capacity`."""

    nodes: Ints
    size: int
    capacity: int
    buckets: Shorts
    mask: int

    @classmethod
    def of(cls, nodes: np.ndarray, capacity: int) -> Table:
        """One that starts with these nodes, which must be merged already."""
        buckets = 2 << int(capacity).bit_length()
        table = cls(np.zeros((capacity, 3), np.int64), 1, capacity, np.zeros(buckets, np.int32), buckets - 1)
        table.nodes[ZERO] = nodes[ZERO]
        copy(table, nodes, len(nodes), np.zeros(len(nodes), np.int64), 1)
        return table

    @property
    def filled(self) -> np.ndarray:
        return self.nodes[: self.memory[1]]


class Recorder:
    """Builds a tape from others. Values are arrays of nodes."""

    def __init__(self, n_in: int, room: int = 0) -> None:
        self.inputs, self.routines = FIRST + np.arange(n_in), dict[int, Routine]()
        self.table = Table.of(head(n_in), FIRST + n_in + room + 1)

    def splice(self, tape: Tape, *arguments: Any) -> np.ndarray:
        """The outputs of a tape, whose operations are copied."""
        self.reserve(len(tape.nodes) - FIRST - tape.n_in)
        copies = numbers(len(tape.nodes))
        copies[FIRST : FIRST + tape.n_in] = np.concatenate([[], *arguments])
        copy(self.table, tape.nodes, len(tape.nodes), copies, FIRST + tape.n_in)
        self.routines |= tape.routines
        return copies[tape.outputs]

    def constants(self, values: Sequence[float] | np.ndarray) -> np.ndarray:
        rows = [(CONSTANT, 0, bits) for bits in np.array(values, float).view(np.int64).tolist()]
        return self.splice(Tape(np.vstack([head(0), *rows]), 0, FIRST + np.arange(len(rows)), {}))

    def call(self, routine: Routine, *arguments: Any) -> np.ndarray:
        self.reserve(routine.n_in + 1 + routine.n_out)
        self.routines[routine.address], nodes = routine, np.concatenate([[], *arguments]).astype(np.int64)
        assert len(nodes) == routine.n_in
        held = np.append(nodes, np.zeros(routine.n_out, np.int64))
        emit_call(self.table, routine, numbers(len(held)), held)
        return held[routine.n_in :]

    def reserve(self, count: int) -> None:
        if (room := len(self.table.filled) + count) >= self.table.capacity:
            self.table = Table.of(self.table.filled, 2 * room)

    def tape(self, *outputs: Any) -> Tape:
        return self.whole.cut(self.inputs, np.concatenate([[], *outputs]))

    @property
    def whole(self) -> Tape:
        return Tape(self.table.filled, len(self.inputs), self.inputs[:0], self.routines)


@kernel
def emit(table: Table, operation: int, a: int, b: int) -> int:
    """The node for an operation, which is added unless it is there. Each simplification keeps the value."""
    nodes = table.nodes
    if (operation == ca.OP_ADD) | (operation == ca.OP_MUL) and a > b:
        a, b = b, a
    if operation == CONSTANT and b == 0:
        return ZERO
    if operation == ca.OP_MUL and a == ONE:
        return b
    if operation == ca.OP_MUL and a == MINUS_ONE:
        operation, a, b = ca.OP_NEG, b, ZERO
    elif operation == ca.OP_ADD and nodes[3 * b] == ca.OP_NEG:
        operation, b = ca.OP_SUB, nodes[3 * b + 1]
    elif operation == ca.OP_ADD and nodes[3 * a] == ca.OP_NEG:
        operation, a, b = ca.OP_SUB, b, nodes[3 * a + 1]
    at = ((((operation * _HASH + a) * _HASH + b + (b >> 32)) * _HASH) >> 32) & table.mask
    while table.buckets[at]:
        found = table.buckets[at]
        if nodes[3 * found] == operation and nodes[3 * found + 1] == a and nodes[3 * found + 2] == b:
            return found
        at = (at + 1) & table.mask
    new = table.size
    if new == table.capacity:
        return ZERO
    nodes[3 * new], nodes[3 * new + 1], nodes[3 * new + 2] = operation, a, b
    table.buckets[at], table.size = new, new + 1
    return new


@kernel
def emit_call(table: Table, routine: Routine, places: Ints, held: Ints) -> None:
    """`places` tells where in `held` the node of each input is, and where that of each output goes, or -1."""
    last = ZERO
    for k in range(routine.n_in):
        last = emit(table, LINK, last, held[places[k]])
    last = emit(table, CALL, last, cast(int, routine))
    for k in range(routine.n_out):
        if places[routine.n_in + k] >= 0:
            held[places[routine.n_in + k]] = emit(table, RESULT, last, k)


@kernel
def copy(table: Table, nodes: Ints, count: int, copies: Ints, start: int) -> None:
    """Emit the nodes from `start` on. `copies` has the new number of each node."""
    for k in range(start, count):
        operation, b = nodes[3 * k], nodes[3 * k + 2]
        if operation <= LINK:
            b = copies[b]
        copies[k] = emit(table, operation, copies[nodes[3 * k + 1]], b)


@kernel
def _mark(nodes: Ints, count: int, marks: Ints) -> None:
    """Give a 1 to all that the nodes with a 1 need, as far as those with a -1."""
    while count > FIRST:
        count -= 1
        if marks[count] > 0:
            marks[nodes[3 * count + 1]] |= 1
            if nodes[3 * count] <= LINK:
                marks[nodes[3 * count + 2]] |= 1


@kernel
def _spread(nodes: Ints, count: int, marks: Ints) -> None:
    """The last argument of a call has the lowest bit. The highest stands for all that have none left."""
    for k in range(FIRST, count):
        operation, a, b = nodes[3 * k], marks[nodes[3 * k + 1]], nodes[3 * k + 2]
        if operation == LINK:
            marks[k] = (a << 1) | (a & (1 << 63)) | (marks[b] != 0)
        elif operation < LINK:
            marks[k] |= (a | marks[b]) != 0
        else:
            marks[k] |= a
