"""A thermodynamic state of a medium. Each property is computed when it is first read."""

from typing import Any, Protocol

import casadi as ca
import numpy as np

from ..errors import ModelError
from ..native import Evaluator
from .calls import apply

UNITS = {"p": "Pa", "h": "J/kg", "T": "K", "s": "J/(kg K)", "x": ""}
PHASES = ("vapor_share", "liquid_fractions", "vapor_fractions")
HUMIDITIES = ("relative_humidity", "humidity_ratio", "T_wet_bulb")
_ONE_FLASH = ("T", "h", "s", "rho")

# The property functions of named fluids, by address. A checkpoint knows them by these names, since their
# tables and formulas may improve.
FUNCTION_NAMES: dict[int, tuple[ca.Function, str]] = {}


class Substance(Protocol):
    """What a state needs of its medium."""

    name: str
    properties: Any

    @property
    def substance(self) -> str: ...

    @property
    def composition(self) -> dict[str, Any]: ...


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
    relative_humidity = _property(
        "relative_humidity", "Of humid air: vapour pressure over that at saturation."
    )
    humidity_ratio = _property("humidity_ratio", "Of humid air: kg of water for each kg of dry air.")
    T_wet_bulb = _property("T_wet_bulb", "Of humid air: the wet-bulb temperature, K.")
    T_dew = _property("T_dew", "Of a gas: the dew point of its water, K.")

    def __init__(self, medium: Substance, given: dict[str, Any], tabulated: bool) -> None:
        self.medium = medium
        self.given = given
        self.pair = "".join(given)
        self.tabulated = tabulated
        self._known = dict(given)

    @property
    def vapor_share(self) -> Any:
        """The vapour's share of the mass: 0 for a liquid, 1 for a gas, and NaN where there is no dome."""
        if self._has_phases():
            return self._read("vapor_share")
        x = self.x
        return (ca.fabs(x) - ca.fabs(x - 1) + 1) / 2 if isinstance(x, ca.SX | ca.MX) else np.clip(x, 0, 1)

    @property
    def liquid_fractions(self) -> dict[str, Any]:
        """The mass fractions of a mixture's liquid. For a gas, those of its first drop."""
        return self._phase("liquid_fractions")

    @property
    def vapor_fractions(self) -> dict[str, Any]:
        """The mass fractions of a mixture's vapour. For a liquid, those of its first bubble."""
        return self._phase("vapor_fractions")

    def _has_phases(self) -> bool:
        return bool(self.medium.composition) and self.medium.properties.limits.p_critical is not None

    def _phase(self, name: str) -> dict[str, Any]:
        if self.medium.composition and not self._has_phases():
            raise ModelError(f"{self.medium.name} never boils, so it has no {name}. Read its composition.")
        return {species: self._read(f"{name}_{k}") for k, species in enumerate(self.medium.composition)}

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

    def __init__(self, medium: Substance, given: dict[str, Any], tabulated: bool) -> None:
        super().__init__(medium, given, tabulated)
        self._calls: dict[str, dict[str, Any]] = {}

    def call(self, function: ca.Function, *arguments: Any) -> dict[str, Any]:
        """The outputs of a function, called once and shared by all properties of this state."""
        if function.name() not in self._calls:
            self._calls[function.name()] = apply(function, *arguments)
            if substance := self.medium.substance:
                FUNCTION_NAMES[hash(function)] = function, f"{function.name()} of {substance}"
        return self._calls[function.name()]

    def constant(self, value: float) -> Any:
        return ca.SX(ca.DM.ones(next(iter(self.given.values())).shape) * value)

    def _compute(self, name: str) -> Any:
        if name not in (*HUMIDITIES, "T_dew"):
            return self.medium.properties.expression(name, self)
        if (found := self.medium.properties.humidity(name, self)) is None:
            raise ModelError(f"A state of {self.medium.name} has no {name}. Use HumidAir().")
        return found


class EvaluatedState(State):
    """A state of numbers or MX columns, computed by evaluating the SX expressions."""

    def _compute(self, name: str) -> Any:
        first, second = self.given.values()
        together = name in _ONE_FLASH and not isinstance(first, ca.MX)
        names = tuple(key for key in _ONE_FLASH if key not in self.given) if together else (name,)

        def build() -> Evaluator:
            given = {key: ca.SX.sym(key) for key in self.given}
            state = SymbolicState(self.medium, given, self.tabulated)
            values = [ca.densify(state._read(key)) for key in names]
            return Evaluator(ca.Function(name, [ca.vcat(list(given.values()))], [ca.vcat(values)]))

        evaluator = self.medium.properties.memo((self.pair, names, self.tabulated), build)
        if isinstance(first, ca.MX):
            return evaluator.function(ca.horzcat(first, second).T).T
        found = evaluator.rows(np.column_stack([np.ravel(first), np.ravel(second)])).T
        for key, values in zip(names, found, strict=True):
            self._known[key] = values.reshape(np.shape(first)) if np.ndim(first) else float(values[0])
        return self._known[name]
