"""An SX graph as a list of instructions, from which a part of it can be rebuilt.

A call into CasADi costs as much as a hundred of its own operations, so nodes are rebuilt in bulk: all those
of one operation that are equally deep.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from .collection import uncollected
from .instructions import BINARY, instructions

_COMMUTATIVE = frozenset({ca.OP_ADD, ca.OP_MUL, ca.OP_EQ, ca.OP_NE, ca.OP_AND, ca.OP_OR})
_LEAVES = (ca.OP_CONST, ca.OP_PARAMETER)


class Step(NamedTuple):
    operation: Any  # a CasADi operation code, or the called function
    reads: Sequence[int]
    writes: Sequence[int]  # -1 for a call's output that nothing reads
    place: int  # the index of its node
    key: Any  # a hashable identity of the operation


class Graph:
    """An expression in static single assignment form: each value has a slot, which one step writes."""

    def __init__(self, expression: ca.SX, only_with: Collection[int] | None = None) -> None:
        """`only_with` leaves the steps empty if the graph has none of these operations."""
        self.expression, self.steps, self.results = expression, list[Step](), list[int]()
        f = scan(expression)
        if only_with == {ca.OP_CALL} and not f.get_function():
            return
        rows = instructions(f)
        if only_with is not None and not np.isin(rows[:, 0], list(only_with)).any():
            return
        self.nodes, self.size = f.instructions_sx(), f.sz_w()
        places = np.flatnonzero(rows[:, 0] == ca.OP_CALL).tolist()
        self.calls = dict(zip(places, ca.vertsplit(self.nodes.nz[places]) if places else [], strict=True))
        for k, (code, to, a, b) in enumerate(rows.tolist()):
            if code == ca.OP_OUTPUT:
                self.results.append(a)
            elif code == ca.OP_CALL:
                function, writes = self.calls[k].which_function(), f.instruction_output(k)
                self.steps.append(Step(function, f.instruction_input(k), writes, k, (hash(function),)))
            else:
                reads = (a, b) if code in BINARY else () if code in _LEAVES else (a,)
                self.steps.append(Step(code, reads, (to,), k, code))

    def values(self) -> ca.SX:
        """A column with the node of every slot."""
        places, outputs = [0] * self.size, list[ca.SX]()
        for _, _, writes, place, _ in self.steps:
            if place not in self.calls:
                places[writes[0]] = place
                continue
            for i, slot in enumerate(writes):
                if slot >= 0:
                    places[slot] = self.nodes.numel() + len(outputs)
                    outputs.append(self.calls[place].get_output(i))
        return take(ca.vcat([self.nodes, *outputs]), places)

    def rebuilt(
        self,
        values: ca.SX,
        changed: Collection[int] = (),
        same: Sequence[int] | None = None,
        special: Mapping[Any, Callable[[Any, ca.SX], ca.SX]] | None = None,
    ) -> ca.SX:
        """The expression, with all that depends on a changed slot rebuilt in `values`.

        The `changed` slots have their new values already. `same` has for each slot an earlier equal, or
        itself. `special` makes the steps of some operations: from their arguments, a column each, to their
        results.
        """
        same, special = same or range(self.size), special or {}
        depth = [0] * self.size  # 0 where the value stands, 1 where it is replaced, more where it is rebuilt
        for slot in changed:
            depth[slot] = 1
        levels: dict[int, dict[Any, list[Step]]] = defaultdict(lambda: defaultdict(list))
        for step in self.steps:
            first = max(step.writes)
            if same[first] != first:
                for slot in step.writes:
                    if slot >= 0:
                        depth[slot] = max(depth[same[slot]], 1)
            elif not depth[first] and step.reads:
                deepest = max([depth[slot] for slot in step.reads])
                if deepest or step.key in special:
                    levels[deepest + 1][step.key].append(step)
                    for slot in step.writes:
                        if slot >= 0:
                            depth[slot] = deepest + 1
        for _, batches in sorted(levels.items()):
            for key, steps in batches.items():
                _rebuild(values, steps, same, special.get(key))
        return ca.SX(self.expression.sparsity(), take(values, [same[slot] for slot in self.results]))


def _rebuild(values: ca.SX, steps: list[Step], same: Sequence[int], make: Any) -> None:
    """Rebuild, in one vectorised call, independent steps of the same operation."""
    operation, writes = steps[0].operation, [slot for step in steps for slot in step.writes]
    if make is None and isinstance(operation, int):
        sides = [
            take(values, [same[slot] for slot in side])
            for side in zip(*(s.reads for s in steps), strict=True)
        ]
        found = (ca.SX.binary if len(sides) == 2 else ca.SX.unary)(operation, *sides)
    else:
        given = take(values, [same[slot] for step in steps for slot in step.reads]).reshape((-1, len(steps)))
        found = call(operation, given) if make is None else make(operation, given)
        found = take(found.reshape((-1, 1)), [k for k, slot in enumerate(writes) if slot >= 0])
    values.set_nz(found, False, [slot for slot in writes if slot >= 0])


def scan(expression: ca.SX) -> ca.Function:
    """A function whose instructions are the expression's nodes, each with a slot of its own."""
    return ca.Function("scan", [], [expression], {"allow_free": True, "live_variables": False})


def take(column: ca.SX, places: list[int]) -> ca.SX:
    return column.get_nz(False, places) if places else ca.SX(0, 1)


def nonzeros_of(matrices: list[ca.SX]) -> ca.SX:
    return ca.vcat([ca.vec(matrix.nz[:]) for matrix in matrices])


def with_nonzeros(matrices: list[ca.SX], nonzeros: ca.SX) -> list[ca.SX]:
    """The inverse of `nonzeros_of`: matrices of the same patterns."""
    pieces = ca.vertsplit(nonzeros, np.cumsum([0] + [matrix.nnz() for matrix in matrices]).tolist())
    return [ca.SX(matrix.sparsity(), piece) for matrix, piece in zip(matrices, pieces, strict=True)]


def call(function: ca.Function, nonzeros: ca.SX) -> ca.SX:
    """The nonzeros of a function's outputs from those of its inputs, with a column for each call."""
    patterns = [function.sparsity_in(i) for i in range(function.n_in())]
    return joined(function.call(shaped(patterns, nonzeros)), nonzeros.size2())


def shaped(patterns: list[ca.Sparsity], nonzeros: ca.SX) -> list[ca.SX]:
    """A matrix for each pattern, which repeats it side by side for each column of `nonzeros`."""
    blocks = ca.vertsplit(nonzeros, np.cumsum([0] + [pattern.nnz() for pattern in patterns]).tolist())
    return [
        block
        if pattern.is_dense() and pattern.is_column() and pattern.nnz()
        else ca.SX(ca.repmat(pattern, 1, block.size2()), ca.vec(block))
        for pattern, block in zip(patterns, blocks, strict=True)
    ]


def joined(matrices: list[ca.SX], count: int) -> ca.SX:
    """The inverse of `shaped`."""
    blocks = [
        m if m.is_dense() and m.size2() == count else ca.SX(m.nz[:]).reshape((m.nnz() // count, count))
        for m in matrices
    ]
    return ca.vcat([ca.SX(0, count), *blocks])


def rewrite(
    expression: ca.SX, operations: Collection[int], visit: Callable[[int, list[ca.SX]], ca.SX]
) -> ca.SX:
    """The expression with each node of some operations replaced by `visit(operation, its new arguments)`."""
    graph = Graph(expression, only_with=operations)

    def each(operation: int, arguments: ca.SX) -> ca.SX:
        return ca.hcat([visit(operation, ca.vertsplit(column)) for column in ca.horzsplit(arguments)])

    return (
        graph.rebuilt(graph.values(), special=dict.fromkeys(operations, each)) if graph.steps else expression
    )


def has_nan(expression: ca.SX) -> bool:
    """Whether an expression has a NaN constant. All NaNs share one node, so adding one then adds none."""
    return ca.n_nodes(ca.vertcat(expression, math.nan)) == ca.n_nodes(expression)


@uncollected()
def cse(expression: ca.SX) -> ca.SX:
    """Common subexpression elimination that also merges equal calls.

    `casadi.cse` serialises the called function, tables and all, once for every call. Here a function
    is known by its address.
    """
    graph = Graph(expression, only_with={ca.OP_CALL})
    if not graph.steps:
        return ca.cse(expression)
    same, first, repeats = list(range(graph.size)), dict[Any, int](), False
    for k, step in enumerate(graph.steps):
        if not step.reads:
            continue
        arguments, key = [same[slot] for slot in step.reads], step.key
        earlier = first.setdefault((key, *(sorted(arguments) if key in _COMMUTATIVE else arguments)), k)
        if earlier == k:
            continue
        repeats, writes = True, list(graph.steps[earlier].writes)
        for i, slot in enumerate(step.writes):
            if slot >= 0 and writes[i] < 0:  # the first call gains an output that only a later one had
                writes[i] = graph.size
                same.append(writes[i])
                graph.size += 1
                graph.steps[earlier] = graph.steps[earlier]._replace(writes=writes)
            if slot >= 0:
                same[slot] = writes[i]
    return graph.rebuilt(graph.values(), same=same) if repeats else expression
