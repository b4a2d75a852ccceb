"""Keeps IDAS from stepping over a pulse of forcing.

While the states are at rest, as a solar plant's are at night, IDAS's steps grow until one spans a whole
day. So the parts of the equations that depend on time alone get integrands of their own, which are never
at rest, and whose error control keeps the steps short wherever the forcing may change.
"""

from __future__ import annotations

import casadi as ca

from ..assemble.table import stack

_WAVES = {ca.OP_SIN, ca.OP_COS}
_KINKS = {ca.OP_FMAX, ca.OP_FMIN, ca.OP_FABS}
_BUMPS = {ca.OP_EXP, ca.OP_TANH, ca.OP_ERF, ca.OP_COSH}
_TIME, _MOVING = 1, 2


def pacers(expression: ca.SX, time: ca.SX, moving: ca.SX) -> ca.SX:
    """Integrands of the order of one."""
    if not ca.depends_on(expression, time):
        return ca.SX(0, 1)
    f = ca.Function("scan", [time, moving], [expression], {"allow_free": True})
    nodes, found = ca.vertsplit(f.instructions_sx()), []
    depends: dict[int, int] = {}  # by place in the work vector
    for k, node in enumerate(nodes):
        op, on = f.instruction_id(k), 0
        if op == ca.OP_OUTPUT:
            continue
        if op == ca.OP_INPUT:
            on = (_TIME, _MOVING)[f.instruction_input(k)[0]]
        elif op not in (ca.OP_CONST, ca.OP_PARAMETER):
            on = max((depends[place] for place in f.instruction_input(k)), default=0)
        depends.update(dict.fromkeys(f.instruction_output(k), on))
        if on == _TIME and op in _WAVES:
            found.append(node)
        elif on == _TIME and op in _KINKS:
            side = node.dep(0) - (0 if op == ca.OP_FABS else node.dep(1))
            found.append((side + ca.fabs(side) / 2) / ca.sqrt(1 + side**2))
        elif on == _TIME and op in _BUMPS:
            found.append((1 + node.dep(0) ** 2) ** -0.25)  # its tails are long enough to be noticed
    return stack(found[:50])
