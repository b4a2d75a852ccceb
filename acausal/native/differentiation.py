"""Forward differentiation of a tape. Each node gets a list of its slopes, by the variables it depends on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, cast

import casadi as ca
import numpy as np

from .kernels import kernel
from .language import Ints, Record, numbers
from .routines import Routine
from .tapes import CALL, FIRST, LINK, ONE, RESULT, ZERO, Table, Tape, copy, emit, head

_ROOM = (6, 24, 96)  # new nodes for each old one, as tried in turn. A long sum needs their square.
_MOST = 10**7  # nodes, beyond which no more room is tried


class Slopes(NamedTuple):
    """A tape of some values and then the nonzeros of their Jacobian, which come row by row."""

    tape: Tape
    rows: np.ndarray
    columns: np.ndarray


@dataclass(eq=False)
class Linearised(Record):
    """A routine that gives another's outputs and then their slopes, with the pattern of those."""

    routine: Routine
    starts: Ints  # of each output's slopes
    columns: Ints  # the input of each
    count: int

    @classmethod
    def of(cls, routine: Routine, rows: np.ndarray, columns: np.ndarray) -> Linearised:
        starts = np.searchsorted(rows, np.arange(routine.n_out - len(rows) + 1))
        return cls(routine, starts.astype(np.int64), np.array(columns, np.int64), len(rows))


@dataclass(eq=False)
class Partials(Record):
    """The nodes of an operation's partial derivatives, whose inputs are its two operands."""

    nodes: Ints
    count: int
    by_a: int
    by_b: int


@dataclass(eq=False)
class _Lists(Record):
    """Node k has the entries from `first[k]` to `last[k]`, in rising order of their variables."""

    first: Ints
    last: Ints
    variables: Ints
    slopes: Ints
    size: int
    capacity: int

    @classmethod
    def seeded(cls, inputs: np.ndarray, count: int, capacity: int) -> _Lists:
        (first, last), (variables, slopes) = np.zeros((2, count), np.int64), np.empty((2, capacity), np.int64)
        order = np.argsort(inputs, kind="stable")  # An input may be named twice.
        first[inputs], last[inputs] = (
            np.searchsorted(inputs[order], inputs, side) for side in ("left", "right")
        )
        variables[: len(inputs)], slopes[: len(inputs)] = order, ONE
        return cls(first, last, variables, slopes, len(inputs), capacity)


def differentiated(tape: Tape, inputs: np.ndarray, partials: Callable[[int], Partials]) -> Slopes | None:
    """The slopes by some inputs, or None if they take too many operations. Each routine is linearised by
    those of its inputs that vary."""
    (operations, _, b), count, inputs = tape.nodes.T, len(tape.nodes), FIRST + np.asarray(inputs, np.int64)
    marks, rules, routines = tape.depends(inputs), np.zeros(count, np.int64), dict(tape.routines)
    by_operation, varies = np.zeros(256, np.int64), marks != 0
    present = np.flatnonzero(np.bincount(operations[varies & (operations < LINK)]))
    formulas = list(map(partials, present.tolist()))
    by_operation[present] = [formula.address for formula in formulas]
    rules[varies] = by_operation[operations[varies]]
    calls, widest, keep = np.flatnonzero(varies & (operations == CALL)), 0, []
    for address in np.unique(b[calls]).tolist():
        own, routine = calls[b[calls] == address], tape.routines[address]
        bits = int(np.bitwise_or.reduce(marks[own]))
        keep.append(
            routine.linearised(tuple(k for k in range(routine.n_in) if bits >> routine.n_in - 1 - k & 1))
        )
        rules[own], routines[keep[-1].routine.address] = keep[-1].address, keep[-1].routine
        widest = max(widest, routine.n_in)
    entries = sum(len(each.columns) * (rules == each.address).sum() for each in keep)
    for room in _ROOM:
        if (capacity := room * (count + int(entries))) > _MOST and room > _ROOM[0]:
            break
        table, copies = Table.of(head(tape.n_in), capacity), numbers(count)
        lists = _Lists.seeded(inputs, count, capacity)
        scratch = numbers(widest + 64)
        if _forward(table, tape.nodes, FIRST + tape.n_in, count, rules, copies, lists, scratch):
            first, lengths = lists.first[tape.outputs], (lists.last - lists.first)[tape.outputs]
            rows = np.repeat(np.arange(len(first)), lengths)
            places = np.arange(len(rows)) + (first + lengths - np.cumsum(lengths))[rows]
            outputs = np.append(copies[tape.outputs], lists.slopes[places])
            whole = Tape(table.filled, tape.n_in, outputs, routines)
            return Slopes(whole.giving(outputs), rows, lists.variables[places])
    return None


@kernel
def _forward(
    table: Table, nodes: Ints, start: int, count: int, rules: Ints, copies: Ints, lists: _Lists, scratch: Ints
) -> int:
    """Copy the nodes into the table, with their slopes. 0 if there is no room."""
    for k in range(start, count):
        operation, a, b = nodes[3 * k], nodes[3 * k + 1], nodes[3 * k + 2]
        if operation == CALL and rules[k]:
            copies[k] = emit(table, CALL, copies[a], cast(int, cast(Linearised, rules[k]).routine))
        else:
            copy(table, nodes, k + 1, copies, k)
        if operation == ca.OP_IF_ELSE_ZERO:  # A product with zero would keep the NaN of a branch not taken.
            _add(table, lists, k, operation, copies[a], b)
        elif operation < LINK and rules[k]:
            partials = cast(Partials, rules[k])
            scratch[FIRST], scratch[FIRST + 1] = copies[a], copies[b]
            copy(table, partials.nodes, partials.count, scratch, FIRST + 2)
            _add(table, lists, k, ca.OP_MUL, scratch[partials.by_a], a)
            _add(table, lists, k, ca.OP_MUL, scratch[partials.by_b], b)
        elif operation == RESULT and rules[a]:
            rule, link, arguments = cast(Linearised, rules[a]), nodes[3 * a + 1], scratch + FIRST
            n_in = rule.routine.n_in
            for i in range(n_in):
                arguments[n_in - 1 - i], link = nodes[3 * link + 2], nodes[3 * link + 1]
            values = rule.routine.n_out - rule.count
            for i in range(rule.starts[b], rule.starts[b + 1]):
                _add(
                    table,
                    lists,
                    k,
                    ca.OP_MUL,
                    emit(table, RESULT, copies[a], values + i),
                    arguments[rule.columns[i]],
                )
        if (table.size == table.capacity) | (lists.size == lists.capacity):
            return 0
    return 1


@kernel
def _add(table: Table, lists: _Lists, k: int, operation: int, factor: int, source: int) -> None:
    """Add to the slopes of node k those of another, each after an operation with a factor."""
    i, i_end, j, j_end = lists.first[k], lists.last[k], lists.first[source], lists.last[source]
    variables, slopes, at = lists.variables, lists.slopes, lists.size
    if (factor == ZERO) | (j == j_end):
        return
    if factor == ONE and i == i_end:
        lists.first[k], lists.last[k] = j, j_end
        return
    if at + i_end - i + j_end - j >= lists.capacity:
        lists.size = lists.capacity
        return
    lists.first[k] = at
    for other in range(j, j_end):
        while i < i_end and variables[i] < variables[other]:
            variables[at], slopes[at] = variables[i], slopes[i]
            at, i = at + 1, i + 1
        variables[at], slopes[at] = variables[other], _scaled(table, operation, factor, slopes[other])
        if i < i_end and variables[i] == variables[other]:
            slopes[at], i = emit(table, ca.OP_ADD, slopes[i], slopes[at]), i + 1
        at += 1
    for rest in range(i, i_end):
        variables[at], slopes[at] = variables[rest], slopes[rest]
        at += 1
    lists.last[k], lists.size = at, at


@kernel
def _scaled(table: Table, operation: int, factor: int, slope: int) -> int:
    """A slope that a condition sets to zero stays so, even if the factor is infinite."""
    nodes = table.nodes
    if operation == ca.OP_MUL and nodes[3 * slope] == ca.OP_IF_ELSE_ZERO:
        inner = _scaled(table, operation, factor, nodes[3 * slope + 2])
        return emit(table, ca.OP_IF_ELSE_ZERO, nodes[3 * slope + 1], inner)
    return emit(table, operation, factor, slope)
