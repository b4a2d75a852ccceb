"""A state of a medium. Each property is worked out when it is first read."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import casadi as ca
import numpy as np

from ..errors import ModelError
from .calls import apply, evaluate

if TYPE_CHECKING:
    from .medium import Medium

UNITS = {"p": "Pa", "h": "J/kg", "T": "K", "s": "J/(kg K)", "x": ""}


def _property(name: str, doc: str) -> Any:
    return property(lambda state: state._read(name), doc=doc)


class State:
    """The properties at one point, or at each of an array of points. All are SI and by mass."""

    p = _property("p", "Pressure, Pa.")
    h = _property("h", "Enthalpy, J/kg.")
    T = _property("T", "Temperature, K.")
    rho = _property("rho", "Density, kg/m^3.")
    s = _property("s", "Entropy, J/(kg K).")
    x = _property("x", "(h - h_bubble) / (h_dew - h_bubble); NaN where there is no dome.")
    cp = _property("cp", "Isobaric heat capacity, J/(kg K); in the dome, weighted by x.")
    mu = _property("mu", "Dynamic viscosity, Pa s; in the dome, weighted by x.")
    k = _property("k", "Thermal conductivity, W/(m K); in the dome, weighted by x.")

    def __init__(self, medium: Medium, given: dict[str, Any], tabulated: bool) -> None:
        self.medium = medium
        self.given = given
        self.pair = "".join(given)
        self.tabulated = tabulated
        self._known = dict(given)

    def _read(self, name: str) -> Any:
        if name not in self._known:
            if name in self.medium.properties.lacks:
                what = "viscosity" if name == "mu" else "thermal conductivity"
                raise ModelError(
                    f"{self.medium.name} has no model of its {what}, {name}. "
                    f"Choose a fluid that has one, or give {name}= to a Liquid or an IdealGas."
                )
            self._known[name] = self._compute(name)
        return self._known[name]

    def _compute(self, name: str) -> Any:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"State({self.medium.name}, {', '.join(f'{k}={v}' for k, v in self.given.items())})"


class SymbolicState(State):
    """A state of SX columns of one length."""

    def __init__(self, medium: Medium, given: dict[str, Any], tabulated: bool) -> None:
        super().__init__(medium, given, tabulated)
        self._calls: dict[str, dict[str, Any]] = {}

    def call(self, function: ca.Function, *arguments: Any) -> dict[str, Any]:
        """The outputs of a function, which all properties of this state share."""
        if function.name() not in self._calls:
            self._calls[function.name()] = apply(function, *arguments)
        return self._calls[function.name()]

    def constant(self, value: float) -> Any:
        return ca.SX(ca.DM.ones(next(iter(self.given.values())).shape) * value)

    def _compute(self, name: str) -> Any:
        return self.medium.properties.expression(name, self)


class EvaluatedState(State):
    """A state of numbers or of MX columns, which passes them through the SX expressions."""

    def _compute(self, name: str) -> Any:
        def build() -> ca.Function:
            given = {key: ca.SX.sym(key) for key in self.given}
            value = getattr(SymbolicState(self.medium, given, self.tabulated), name)
            return ca.Function(name, list(given.values()), [ca.densify(value)])

        function = self.medium.properties.memo((self.pair, name, self.tabulated), build)
        first, second = self.given.values()
        if isinstance(first, ca.MX):
            return function(first.T, second.T).T
        (value,) = evaluate(function, first, second)
        return value if np.ndim(value) else float(value)
