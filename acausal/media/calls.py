"""Functions of scalars that stay a single call node in an SX graph, and ways to call them."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, wraps
from typing import Any

import casadi as ca
import numpy as np

from ..symbolic import when
from ..symbolic.definitions import Formula, define


def symbols(names: str) -> list[Any]:
    return [ca.SX.sym(name) for name in names.split()]


def node(name: str, inputs: Sequence[Any], outputs: Mapping[str, Any], **options: Any) -> ca.Function:
    """A function that is never inlined, with an output for each named expression."""
    values = [ca.densify(ca.SX(value)) for value in outputs.values()]
    names = [f"i{i}" for i in range(len(inputs))]
    options = {"never_inline": True, **options}
    return define(ca.Function(name, list(inputs), values, names, list(outputs), options), Formula())


def sealed(formula: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a formula of one SX column and some constants in a call node, which hides its comparisons. A model
    would make events of them, though they only extrapolate a property."""

    @cache
    def function(*constants: float) -> ca.Function:
        (x,) = symbols("x")
        return node(formula.__name__.strip("_"), [x], {"y": formula(x, *constants)})

    return wraps(formula)(lambda x, *constants: apply(function(*constants), x)["y"])


def unless(condition: Any, usual: Any, function: ca.Function, *arguments: Any) -> Any:
    """A lazy conditional: the outputs of `function` where `condition` holds, else the column `usual`."""
    return ca.if_else(condition, when(condition, function, *arguments), usual)


def apply(function: ca.Function, *arguments: Any) -> dict[str, Any]:
    """Call a function of scalars on each element of columns of one length. Outputs are by name."""
    return dict(zip(function.name_out(), function.call(list(arguments)), strict=True))


def evaluate(function: ca.Function, *arguments: Any) -> list[np.ndarray]:
    """The outputs of a function of scalars on arrays, which are broadcast."""
    arrays = np.broadcast_arrays(*arguments)
    shape, size = arrays[0].shape, arrays[0].size
    inputs = [np.array(array, dtype=float, order="C").ravel() for array in arrays]
    outputs = [np.empty(size) for _ in range(function.n_out())]
    if size:
        mapped = function if size == 1 else function.map(size)
        buffer, run = mapped.buffer()
        for i, array in enumerate(inputs):
            buffer.set_arg(i, array.data)
        for i, array in enumerate(outputs):
            buffer.set_res(i, array.data)
        run()
    return [array.reshape(shape) for array in outputs]


def clip(value: Any, low: Any, high: Any) -> Any:
    """`value` clipped to bounds. On a bound its derivative is 1, where fmin and fmax give 1/2."""
    return ca.if_else(value < low, low, ca.if_else(value > high, high, value))


def at_least(value: Any, low: Any) -> Any:
    return ca.if_else(value < low, low, value)


def positive(value: Any, floor: float) -> Any:
    """`value` down to `floor`, then a smooth, rising continuation that stays above `floor` / 1000."""
    below = floor / (1 + ca.log(at_least(2 * floor - value, floor)) - np.log(floor))
    return ca.if_else(value < floor, below, value)
