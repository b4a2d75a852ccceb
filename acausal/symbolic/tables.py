"""A user's tables, made by `casadi.interpolant`: their grids, and where an expression reads them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import casadi as ca
import numpy as np

from .calls import replace_calls
from .graph import Graph, scan, take

SEALED = "table"  # the name of the function that holds one


class Reading(NamedTuple):
    """One argument of one call of a spline."""

    row: int  # of the expression
    name: str
    ends: tuple[float, float]  # of the grid
    outside: ca.SX  # whether it is beyond those, in a branch that is taken


def is_table(function: ca.Function) -> bool:
    return function.class_name().endswith("Interpolant")


def has_tables(expression: ca.SX) -> bool:
    return any(map(is_table, scan(expression).find_functions(0)))


def seal_tables(expression: ca.SX) -> ca.SX:
    """The expression with each table inside a function that is never inlined. The derivatives of a bare one
    cannot be called on SX."""

    def sealed(function: ca.Function) -> ca.Function:
        if not is_table(function):
            return function
        inputs = function.mx_in()
        return ca.Function(SEALED, inputs, function.call(inputs), {"never_inline": True})

    return replace_calls(expression, sealed) if has_tables(expression) else expression


def grids(sealed: ca.Function) -> list[np.ndarray]:
    """The knots of a sealed table, along each axis. CasADi tells them only in its C code."""
    if (table := _inside(sealed)) is None:
        return []
    generator = ca.CodeGenerator("table")
    generator.add(table)
    code = generator.dump()
    names = re.search(r"(?:interpn|nd_boor_eval\)?)\([^;{]*?(casadi_c\d+), ?(casadi_s\d+)", code)
    if names is None:  # Its grid is an argument.
        return []
    knots, ends = (
        re.findall(rf"{name}\[\d+\] =\s*{{([^}}]*)}}", code)[0].split(",") for name in names.groups()
    )
    return [
        np.unique(axis) for axis in np.split(np.array(knots, dtype=float), np.array(ends[1:-1], dtype=int))
    ]


def spline_readings(column: ca.SX) -> Iterator[Reading]:
    """Of the sealed tables of the method "bspline", which are zero outside their grids."""
    splines = {
        hash(sealed): (table.name(), grids(sealed))
        for sealed in scan(column).find_functions(0)
        if (table := _inside(sealed)) is not None and table.class_name() == "BSplineInterpolant"
    }
    if not splines:
        return
    graph, reached, steps = Graph(column), set[int](), []
    for step in graph.steps:
        if hash(step.operation) in splines or not reached.isdisjoint(step.reads):
            reached.update(step.writes)
            steps.append(step)
    values = graph.values()
    # From the results down: a row that uses each value, and the condition under which any does.
    uses = {slot: (row, ca.SX(1)) for row, slot in enumerate(graph.results) if slot in reached}
    for operation, reads, writes, *_ in reversed(steps):
        row, used = next(uses[slot] for slot in writes if slot in uses)
        used = ca.logic_any(ca.vcat([uses[slot][1] for slot in writes if slot in uses]))
        name, axes = splines.get(hash(operation), ("", []))
        for x, knots in zip(take(values, list(reads[: len(axes)])).nonzeros(), axes, strict=True):
            beyond = ca.logic_or(x < knots[0], x > knots[-1])
            yield Reading(row, name, (knots[0], knots[-1]), ca.logic_and(used, beyond))
        for k, slot in enumerate(reads):
            if slot in reached:
                branch = k == 1 and isinstance(operation, int) and operation == ca.OP_IF_ELSE_ZERO
                own = ca.logic_and(used, values[reads[0]]) if branch else used
                uses[slot] = row, ca.logic_or(uses[slot][1], own) if slot in uses else own


def _inside(sealed: ca.Function) -> ca.Function | None:
    return next(filter(is_table, sealed.find_functions(0)), None) if sealed.name() == SEALED else None
