"""The interface of a property model: its limits, and an expression for each property."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..symbolic.definitions import kept_in
from .state import State, SymbolicState

# The relative distance from a limit within which a state counts as on it.
ROUNDING = 1e-8


@dataclass(frozen=True)
class Limits:
    """The published range of a medium, in K and Pa. The last three are None if it has no dome."""

    T_min: float
    T_max: float
    p_min: float
    p_max: float
    T_critical: float | None = None
    p_critical: float | None = None
    p_triple: float | None = None


class Properties(ABC):
    """The equations behind a medium."""

    limits: Limits
    lacks: frozenset[str] = frozenset()  # of "mu" and "k"
    symbolic = False  # whether its states depend on symbols of its own

    def __init__(self) -> None:
        self._functions: dict[Any, Any] = {}
        self._definitions: list[Any] = []

    def memo(self, key: Any, build: Callable[[], Any]) -> Any:
        if key not in self._functions:
            with kept_in(self._definitions):
                self._functions[key] = build()
        return self._functions[key]

    @abstractmethod
    def expression(self, name: str, state: SymbolicState) -> Any:
        """The expression for a property that is not among the state's inputs."""

    def at(self, fractions: Sequence[Any]) -> Properties:
        """A mixture's model at other mass fractions, of all its species: numbers, or SX columns."""
        raise NotImplementedError

    def datum(self) -> Sequence[float]:
        """Each species' enthalpy at 25 degC, where they differ by far more than sensible heat does."""
        return ()

    def dead_potentials(self, T: float, p: float, relative_humidity: float) -> Sequence[float]:
        """Each species' chemical potential in the environment, in J/kg, from which exergy is counted."""
        raise NotImplementedError

    def cautions(self, p: Any, T: Any) -> dict[str, Any]:
        """As `margins`, but a state beyond one is returned with a warning. Each key has its remedy."""
        return {}

    def humidity(self, name: str, state: State) -> Any:
        """One of `HUMIDITIES`, or the "T_dew" of the water in a gas; None for a medium that has none.
        `state` may be a port or a boundary, so only its p and T are read."""
        return None

    def fixed_humidity(self, name: str, value: Any, state: State) -> tuple[Any, dict[str, Any]] | None:
        """For a humidity that is given: its residual, and margins by complaint. None to use `humidity`."""
        return None

    def margins(self, p: Any, T: Any) -> dict[str, Any]:
        """The range checks: for each limit, its description and an expression that is negative beyond it."""
        limits = self.limits
        return {
            **self.pressure_margins(p),
            f"colder than its lower limit, {limits.T_min:.6g} K": T / limits.T_min - 1 + ROUNDING,
            f"hotter than its upper limit, {limits.T_max:.6g} K": 1 - T / limits.T_max + ROUNDING,
        }

    def pressure_margins(self, p: Any) -> dict[str, Any]:
        low, high = self.limits.p_min, self.limits.p_max
        return {
            f"below its lowest pressure, {low:.3g} Pa": (p / low - 1 if low else p / 1e5) + ROUNDING,
            f"above its highest pressure, {high:.6g} Pa": 1 - p / high + ROUNDING,
        }

    def saturation_margins(self, state: State) -> dict[str, Any]:
        """The range checks for a state that is given by its vapour fraction x."""
        limits: Any = self.limits
        if "T" in state.given:
            phrase = f"above its critical temperature, {limits.T_critical:.6g} K, where x has no meaning"
            return {phrase: 1 - state.T / limits.T_critical + ROUNDING}
        above = f"above its critical pressure, {limits.p_critical:.6g} Pa, where x has no meaning"
        below = f"below its triple pressure, {limits.p_triple:.6g} Pa, where it has no liquid"
        return {
            above: 1 - state.p / limits.p_critical + ROUNDING,
            below: state.p / limits.p_triple - 1 + 1e-6,
        }

    def outside_dome(self, p: Any, x: int) -> Any:
        """0 at a pressure that has a bubble point (x = 0) or a dew point (x = 1), and NaN at any other."""
        return math.nan

    def pressure(self, T: Any, x: Any) -> Any:
        """The p at which a p-h state has this T and x, outside the dome too. None if there is no formula."""
        return None

    def range_temperature(self, state: SymbolicState) -> Any:
        """The temperature of a p-h state, only as exact as the range checks need."""
        return state.T
