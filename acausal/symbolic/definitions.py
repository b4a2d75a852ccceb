"""What some functions are, which CasADi does not tell. Machine code evaluates them by their definitions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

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


class Formula(NamedTuple):
    """One whose derivatives are those of its expressions."""


Definition = Spline | Guarded | Implicit | Product | Formula


@dataclass
class _Entry:
    function: ca.Function
    definition: Definition
    keeper: list[_Entry]


_DEFINED: WeakValueDictionary[int, _Entry] = WeakValueDictionary()  # by address
_KEEPER: ContextVar[list[Any]] = ContextVar("keeper")
_FOR_GOOD: list[Any] = []


@contextmanager
def kept_in(keeper: list[Any]) -> Iterator[None]:
    """The definitions that are made meanwhile last as long as this list. Others last for good."""
    token = _KEEPER.set(keeper)
    try:
        yield
    finally:
        _KEEPER.reset(token)


def define(function: ca.Function, definition: Definition) -> ca.Function:
    keeper = _KEEPER.get(_FOR_GOOD)
    _DEFINED[hash(function)] = entry = _Entry(function, definition, keeper)
    keeper.append(entry)
    return function


def of(function: ca.Function) -> Definition | None:
    prefix, _, rest = function.name().partition("_")
    if hash(function) not in _DEFINED and prefix in ("fwd1", "adj1") and function.is_a("MXFunction"):
        _define_derivatives(rest)
    return entry.definition if (entry := _DEFINED.get(hash(function))) else None


def _define_derivatives(name: str) -> None:
    prefix, _, rest = name.partition("_")
    if prefix in ("fwd1", "adj1"):
        _define_derivatives(rest)
    for entry in filter(None, (reference() for reference in _DEFINED.valuerefs())):
        primal, definition = entry.function, entry.definition
        if primal.name() == name and not (isinstance(definition, Guarded) and definition.most):
            for key, derivative in primal.cache().items():
                reverse = key == f"adj1_{name}"
                seeds = sum(map(derivative.nnz_in, range(primal.n_in() + primal.n_out(), derivative.n_in())))
                sizes = (primal.nnz_in(), primal.nnz_out())[:: -1 if reverse else 1]
                fits = (reverse or key == f"fwd1_{name}") and (seeds, derivative.nnz_out()) == sizes
                if fits and hash(derivative) not in _DEFINED:
                    with kept_in(entry.keeper):
                        define(derivative, Product(primal, reverse))
