"""Inverse functions: Newton's method for the value, the implicit function theorem for derivatives.

The result is one call node. Its derivative is an expression of its inputs and of the root that it
has already found, so no iteration is repeated or differentiated, at any order.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import casadi as ca

from ..symbolic import cse, while_loop
from ..symbolic.definitions import Implicit, define
from .calls import node

# The error after a Newton step is about the square of that step.
SMALL_STEP = 3e-7


def iteration(name: str, z: Any, parameters: Any, z_next: Any, step: Any, most: int = 32) -> ca.Function:
    """A function (go, z, parameters) -> z that, if `go`, replaces z by `z_next` until `step` is small."""
    return while_loop(name, z, parameters, z_next, step > SMALL_STEP, most)


class Tangents:
    """First-order stand-ins for expensive expressions whose derivatives are already known.

    `line` gives a first-order model with symbolic coefficients, which is cheap to differentiate once.
    `resolve` then puts the true value and slopes back.
    """

    def __init__(self) -> None:
        self._symbols: list[Any] = []
        self._values: list[Any] = []

    def _hold(self, value: Any) -> Any:
        self._symbols.append(ca.SX.sym("held", value.numel()))
        self._values.append(ca.densify(value))
        return self._symbols[-1]

    def line(self, value: Any, *slopes: tuple[Any, Any]) -> Any:
        """`value` as a linear function, given pairs of (slope, argument)."""
        return self._hold(value) + sum(self._hold(slope) * (x - self._hold(x)) for slope, x in slopes)

    def resolve(self, expression: Any) -> Any:
        # A later line may be written in terms of an earlier one.
        for _ in range(3):
            if not self._symbols or not ca.depends_on(expression, ca.vcat(self._symbols)):
                break
            expression = ca.substitute(expression, ca.vcat(self._symbols), ca.vcat(self._values))
        return expression


def implicit(
    name: str,
    inputs: Sequence[Any],
    values: Mapping[str, Any],
    z: Mapping[str, Any],
    residual: Any,
    outputs: Mapping[str, Any],
    tangents: Tangents | None = None,
) -> ca.Function:
    """The function `inputs` -> `values`, differentiated as `outputs`(inputs, z) where `residual` = 0.

    `z` holds symbols, named as their roots are in `values`; `outputs` has the other names.
    """
    x, root = ca.vcat(inputs), ca.vcat(list(z.values()))
    y = ca.vcat([z[key] if key in z else outputs[key] for key in values])
    A, B = ca.jacobian(residual, root), ca.jacobian(residual, x)
    slope = -solve(A, B)
    J = ca.jacobian(y, x) + ca.jacobian(y, root) @ slope
    J = tangents.resolve(J) if tangents else J
    J = cse(J) if root.numel() > 2 else J  # Only a large system repays the time that this takes.

    nominal = [*inputs, *(z[key] if key in z else ca.SX(1, 1) for key in values)]
    dx, dy = ca.SX.sym("dx", x.numel()), ca.SX.sym("dy", y.numel())
    derivatives = {}
    for prefix, seed, product in (("fwd1", dx, J @ dx), ("adj1", dy, J.T @ dy)):
        derivatives[f"{prefix}_{name}"] = ca.Function(
            f"{prefix}_{name}",
            [*nominal, *ca.vertsplit(seed)],
            ca.vertsplit(ca.densify(product)),
            {"never_inline": True},
        )
    function = node(name, inputs, values, cache=derivatives, der_options={"never_inline": True})
    roots = [z[key] if key in z else ca.SX.sym("unused") for key in values]
    return define(function, Implicit(ca.Function("slopes", [x, ca.vcat(roots)], [J.T])))


def solve(A: Any, b: Any) -> Any:
    """Solve A x = b symbolically: Cramer's rule for the last two equations, which keeps exact zeros. Any
    others are eliminated in order without pivoting, so their diagonal must stay clear of zero."""
    if A.size1() > 2:
        row, right = A[0, 1:] / A[0, 0], b[0, :] / A[0, 0]
        rest = solve(A[1:, 1:] - A[1:, 0] @ row, b[1:, :] - A[1:, 0] @ right)
        return ca.vertcat(right - row @ rest, rest)
    if A.numel() == 1:
        return b / A
    determinant = A[0, 0] * A[1, 1] - A[0, 1] * A[1, 0]
    rows = A[1, 1] * b[0, :] - A[0, 1] * b[1, :], A[0, 0] * b[1, :] - A[1, 0] * b[0, :]
    return ca.vertcat(*rows) / determinant
