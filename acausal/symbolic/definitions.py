"""What some functions are, which CasADi does not tell. Machine code evaluates them by their definitions."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np


class Spline(NamedTuple):
    knots: Sequence[np.ndarray]
    coefficients: np.ndarray


class Guarded(NamedTuple):
    """Zeros where the first input is zero, and else `body`. With `most`, that is the step of a loop."""

    body: ca.Function
    most: int = 0


class Implicit(NamedTuple):
    slopes: ca.Function  # (inputs, outputs) -> the transpose of the Jacobian


class Product(NamedTuple):
    """CasADi's forward or reverse derivative of a defined function."""

    primal: ca.Function
    reverse: bool


Definition = Spline | Guarded | Implicit | Product

_DEFINED: dict[int, tuple[ca.Function, Definition]] = {}  # by address. Like their fluids, they are kept.


def define(function: ca.Function, definition: Definition) -> ca.Function:
    _DEFINED[hash(function)] = function, definition
    return function


def of(function: ca.Function) -> Definition | None:
    prefix, _, rest = function.name().partition("_")
    if hash(function) not in _DEFINED and prefix in ("fwd1", "adj1") and function.is_a("MXFunction"):
        _define_derivatives(rest)
    return _DEFINED.get(hash(function), (None, None))[1]


def _define_derivatives(name: str) -> None:
    prefix, _, rest = name.partition("_")
    if prefix in ("fwd1", "adj1"):
        _define_derivatives(rest)
    for primal, definition in list(_DEFINED.values()):
        if primal.name() == name and not (isinstance(definition, Guarded) and definition.most):
            for key, derivative in primal.cache().items():
                reverse = key == f"adj1_{name}"
                seeds = sum(map(derivative.nnz_in, range(primal.n_in() + primal.n_out(), derivative.n_in())))
                sizes = (primal.nnz_in(), primal.nnz_out())[:: -1 if reverse else 1]
                if (reverse or key == f"fwd1_{name}") and (seeds, derivative.nnz_out()) == sizes:
                    define(derivative, Product(primal, reverse))
