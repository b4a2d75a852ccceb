"""Finds and replaces the function calls in an SX graph."""

from collections.abc import Callable
from functools import partial

import casadi as ca

from .collection import uncollected
from .graph import Graph, call, scan


def is_plain(expression: ca.SX) -> bool:
    """Whether an expression has no call nodes."""
    return not scan(expression).get_function()


@uncollected()
def replace_calls(expression: ca.SX, replacement: Callable[[ca.Function], ca.Function]) -> ca.SX:
    def calling(function: ca.Function, old: ca.Function, arguments: ca.SX) -> ca.SX:
        return call(function, arguments)

    graph = Graph(expression, only_with={ca.OP_CALL})
    called = {step.key: step.operation for step in graph.steps if step.place in graph.calls}
    new = {
        key: partial(calling, other) for key, f in called.items() if hash(other := replacement(f)) != hash(f)
    }
    return graph.rebuilt(graph.values(), special=new) if new else expression
