"""A while loop and a lazy conditional, which SX graphs lack."""

from typing import Any

import casadi as ca

from .definitions import Guarded, define


def while_loop(name: str, z: Any, parameters: Any, z_next: Any, again: Any, most: int) -> ca.Function:
    """A function (go, z, parameters) -> z that, if `go`, replaces z by `z_next` while `again` holds."""
    update = ca.Function(f"{name}_step", [z, parameters], [z_next, again], {"never_inline": True})
    inputs = [ca.MX.sym("z", z.numel()), ca.MX.sym("parameters", parameters.numel())]
    stop, (value, go) = ca.Function(f"{name}_stop", [z, parameters], [z]), update(*inputs)
    steps = ca.Function(f"{name}_0", inputs, [value])
    for i in range(1, most):
        rest = ca.Function.if_else(f"{name}_if_{i}", steps, stop)
        steps = ca.Function(f"{name}_{i}", inputs, [rest(go, value, inputs[1])])
    own = [ca.SX.sym("go"), z, parameters]
    body = ca.Function(name, own, [ca.densify(z_next), ca.densify(again)])
    found = define(_guarded(name, steps), Guarded(body, most))(*own)
    return ca.Function(name, own, [ca.if_else(own[0], found, z)])


def when(condition: Any, function: ca.Function, *arguments: Any) -> Any:
    """A column of the outputs of a function of scalars where `condition` holds. Elsewhere it is not
    evaluated, and they are zero."""
    go, x = ca.SX.sym("go"), ca.SX.sym("arguments", len(arguments))
    values = [ca.densify(ca.vcat(function.call(ca.vertsplit(x))))]
    guarded = _guarded("when", ca.Function("rare", [x], values))
    return define(guarded, Guarded(ca.Function("when", [go, x], values)))(condition, ca.vcat(arguments))


def _guarded(name: str, function: ca.Function) -> ca.Function:
    given = [ca.SX.sym("given", function.nnz_in(i)) for i in range(function.n_in())]
    zeros = ca.Function("zeros", given, [ca.SX.zeros(function.nnz_out())])
    choice = ca.Function.if_else("choice", function, zeros)
    inputs = choice.mx_in()
    return ca.Function(name, inputs, [choice(*inputs)], {"never_inline": True})
