"""Finds the operations through which an expression can have a pulse or a peak between two samples.

Sums and products of smooth signals cannot. A pulse, a peak or a plateau takes an operation with a kink, one
with a scale of its own, or a denominator. So it is enough to follow the arguments of those.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from .collection import uncollected
from .graph import Graph, take
from .tables import SEALED, grids

TAIL = 20.0  # beyond this argument, exp and tanh are within 1e-8 of their limits
_SHARPER = 9  # the power of a call's results, which are opaque and so are followed as sharper divisors
_KNOTS = 250  # knots of a table, up to which each is a kink; more are followed by their count
_CLIFF = 100.0  # scales a jump beyond what any piece may hold, so that bisection closes in on it

CONSTANT, TIME, MOVING, CALLED = range(4)  # what a value depends on; each includes those before
_KINKS = {ca.OP_FABS, ca.OP_SIGN, ca.OP_COPYSIGN, ca.OP_FMIN, ca.OP_FMAX, ca.OP_LT, ca.OP_LE}
_STEPS = {ca.OP_EXP, ca.OP_EXPM1, ca.OP_TANH, ca.OP_ERF, ca.OP_COSH, ca.OP_SINH, ca.OP_ATAN}
_WAVES = {ca.OP_SIN, ca.OP_COS, ca.OP_TAN}
_STAIRS = {ca.OP_FLOOR, ca.OP_CEIL, ca.OP_FMOD, ca.OP_REMAINDER}
_ROOTS = {ca.OP_INV, ca.OP_SQRT, ca.OP_LOG, ca.OP_POW, ca.OP_CONSTPOW}


class Features(NamedTuple):
    """The arguments that sampling must resolve, grouped by the kind of change that matters."""

    kinks: ca.SX  # a change of sign
    steps: ca.SX  # a change of more than about one, within TAIL of zero
    waves: ca.SX  # a change of more than about one, anywhere
    divisors: ca.SX  # a change by a large factor


@uncollected()
def features(expression: ca.SX, time: ca.SX, moving: ca.SX, most: int = CALLED) -> Features:
    """The features of an expression in `time` and the `moving` symbols; other symbols are constant. Arguments
    of a higher dependency class than `most` are left out."""
    if not expression.numel():
        return Features(*[ca.SX(0, 1)] * 4)
    graph = Graph(expression)
    values, depends = graph.values(), [CONSTANT] * graph.size
    leaves = [step.writes[0] for step in graph.steps if step.operation == ca.OP_PARAMETER]
    kinds = {symbol.element_hash(): MOVING for symbol in moving.nonzeros()} | {time.element_hash(): TIME}
    for slot, symbol in zip(leaves, take(values, leaves).nonzeros(), strict=True):
        depends[slot] = kinds.get(symbol.element_hash(), CONSTANT)

    found: dict[str, dict[tuple[int, ...], None]] = defaultdict(dict)  # the slots read, by kind of argument
    tables = []
    for operation, reads, writes, *_ in graph.steps:
        if not reads or not (on := max([depends[slot] for slot in reads])):
            continue
        called = not isinstance(operation, int)
        for slot in writes:
            if slot >= 0:
                depends[slot] = CALLED if called else on
        if on > most:
            continue
        if called:
            tables += [(operation, reads)] * (operation.name() == SEALED)
            found["result"] |= {(slot,): None for slot in writes if slot >= 0 and most == CALLED}
            continue
        for kind, slots in _watched(operation, reads, [depends[slot] for slot in reads]):
            if any(depends[slot] for slot in slots):
                found[kind][slots] = None

    columns: dict[str, list[ca.SX]] = {field: [ca.SX(0, 1)] for field in Features._fields}
    for kind, reads_of in found.items():
        sides = [take(values, list(side)) for side in zip(*reads_of, strict=True)] or [ca.SX(0, 1)]
        for field, argument in _ARGUMENTS[kind](*sides).items():
            columns[field].append(argument)
    axes = {hash(table): grids(table) for table, _ in {hash(t[0]): t for t in tables}.values()}
    for table, reads in tables:
        for slot, knots in zip(reads, axes[hash(table)], strict=False):
            if depends[slot] and len(knots) <= _KNOTS:
                columns["kinks"].append(values[slot] - ca.DM(knots))
            elif depends[slot]:
                columns["waves"].append(_knots_passed(values[slot], knots))
    return Features(*map(ca.vcat, columns.values()))


def _watched(operation: int, reads: Any, depends: list[int]) -> list[tuple[str, tuple[int, ...]]]:
    first, last, both = (reads[0],), (reads[-1],), tuple(reads)
    if operation in _KINKS:
        return [("kink", last)] if len(reads) == 1 or operation == ca.OP_COPYSIGN else [("crossing", both)]
    if operation in _STEPS or operation in _WAVES:
        return [("step" if operation in _STEPS else "wave", first)]
    if operation in _STAIRS:
        return [("stair" if len(reads) == 1 else "modulus", both)]
    if operation == ca.OP_POW and depends[1]:
        return [("power", both), ("divisor", first)]
    if operation in _ROOTS or operation == ca.OP_DIV:
        return [("divisor", last if operation == ca.OP_DIV else first)]
    if operation in (ca.OP_ATAN2, ca.OP_HYPOT):
        return [("radius", both)]
    if operation == ca.OP_MUL and depends == [TIME, TIME]:  # a polynomial in time may have many close roots
        return [("kink", first), ("kink", last)]
    return []


_ARGUMENTS: dict[str, Callable[..., dict[str, ca.SX]]] = {
    "kink": lambda a: {"kinks": a},
    "crossing": lambda a, b: {"kinks": a - b},
    "step": lambda a: {"steps": a},
    "power": lambda a, b: {"steps": b * ca.log(a)},
    "wave": lambda a: {"waves": a},
    "stair": lambda a: {"waves": _CLIFF * ca.floor(a)},
    "modulus": lambda a, b: {"waves": _CLIFF * ca.floor(2 * a / b)},
    "divisor": lambda a: {"divisors": a},
    "result": lambda a: {"divisors": a**_SHARPER},
    "radius": lambda a, b: {"divisors": a**2 + b**2},
}


def _knots_passed(argument: ca.SX, knots: np.ndarray) -> ca.SX:
    """A piecewise linear function that rises by two from each knot of a table to the next."""
    count = ca.interpolant("count", "linear", [knots], 2.0 * np.arange(len(knots)))
    given = ca.MX.sym("argument")
    inside = ca.fmin(ca.fmax(given, knots[0]), knots[-1])
    return ca.Function("knots", [given], [count(inside)], {"never_inline": True})(argument)
