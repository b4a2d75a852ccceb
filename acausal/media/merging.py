"""Common subexpression elimination for graphs with call nodes.

`casadi.cse` merges identical calls too, but it serialises the called function, tables and all, once
for every node: tens of milliseconds each. Here a function is known by its address.
"""

from __future__ import annotations

from typing import Any

import casadi as ca

_COMMUTATIVE = frozenset({ca.OP_ADD, ca.OP_MUL, ca.OP_EQ, ca.OP_NE, ca.OP_AND, ca.OP_OR})


def cse(expression: Any) -> Any:
    """An SX `expression` in which equal subexpressions, calls included, are one node."""
    graph = ca.Function("graph", [], [expression], {"allow_free": True, "live_variables": False})
    operations = [graph.instruction_id(k) for k in range(graph.n_instructions())]
    if ca.OP_CALL not in operations:
        return ca.cse(expression)

    # A value is known by a key made of its operation and of its arguments' places in `nodes`.
    nodes: list[Any] = []
    places: dict[Any, int] = {}
    held: dict[int, int] = {}  # slot of the graph's work vector -> place
    rebuilt: set[int] = set()  # slots whose node is not the original one
    outputs = []
    for k, (operation, node) in enumerate(
        zip(operations, ca.vertsplit(graph.instructions_sx()), strict=True)
    ):
        reads, writes = graph.instruction_input(k), graph.instruction_output(k)
        arguments = [held[slot] for slot in reads]
        if operation == ca.OP_OUTPUT:
            outputs.append(nodes[arguments[0]])
            continue
        key: Any
        if operation == ca.OP_CALL:
            key = operation, hash(node.which_function()), *arguments
        elif operation == ca.OP_CONST:
            key = operation, graph.instruction_constant(k)
        elif operation == ca.OP_PARAMETER:
            key = operation, k
        else:
            key = operation, *(sorted(arguments) if operation in _COMMUTATIVE else arguments)

        changed = key in places or not rebuilt.isdisjoint(reads)
        if key not in places:
            places[key] = len(nodes)
            inputs = [nodes[place] for place in arguments]
            if operation == ca.OP_CALL:
                nodes += _called(node, inputs) if changed else map(node.get_output, range(len(writes)))
            else:
                build = ca.SX.binary if len(inputs) == 2 else ca.SX.unary
                nodes.append(build(operation, *inputs) if changed else node)
        held.update((slot, places[key] + i) for i, slot in enumerate(writes))
        if changed:
            rebuilt.update(writes)
    return ca.SX(expression.sparsity(), ca.vcat(outputs))


def _called(call: Any, inputs: list[Any]) -> list[Any]:
    """The nonzeros of the outputs of the same call on other inputs."""
    function, arguments, start = call.which_function(), [], 0
    for i in range(function.n_in()):
        count = function.nnz_in(i)
        arguments.append(ca.SX(function.sparsity_in(i), ca.SX(ca.vcat(inputs[start : start + count]))))
        start += count
    return [element for output in function.call(arguments) for element in output.nonzeros()]
