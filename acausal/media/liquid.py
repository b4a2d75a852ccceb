"""A liquid of the user's own."""

from __future__ import annotations

import math
from typing import Any

from .ideal_gas import ATMOSPHERE, COLDEST, HOTTEST, UNITS, exp_temperature, log_temperature
from .medium import Medium, positive_number
from .properties import Limits, Properties
from .state import SymbolicState


class Liquid(Medium):
    """An incompressible liquid: h = cp (T - 273.15 K) + (p - 1 atm) / rho, s = cp ln(T / 273.15 K)."""

    def __init__(self, cp: Any = 4180, rho: Any = 1000, mu: Any = None, k: Any = None) -> None:
        given = {"cp": cp, "rho": rho} | {key: v for key, v in (("mu", mu), ("k", k)) if v is not None}
        values = {key: positive_number(v, UNITS[key], f"Liquid: {key}") for key, v in given.items()}
        self.name = f"Liquid({', '.join(f'{key}={value:g}' for key, value in values.items())})"
        self.properties = _ConstantLiquid(values, COLDEST, HOTTEST)
        self._arguments = tuple(values.get(key) for key in ("cp", "rho", "mu", "k"))
        self._key = ("Liquid", self._arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return Liquid, self._arguments


class _ConstantLiquid(Properties):
    def __init__(self, values: dict[str, float], T_min: float, T_max: float) -> None:
        super().__init__()
        self.values = values
        self.limits = Limits(T_min, T_max, 0.0, 1e10)
        self.lacks = frozenset({"mu", "k"} - set(values))

    def expression(self, name: str, state: SymbolicState) -> Any:
        cp, rho = self.values["cp"], self.values["rho"]
        if name == "h":
            return cp * (state.T - 273.15) + (state.p - ATMOSPHERE) / rho
        if name == "s":
            return cp * log_temperature(state.T, 273.15)
        if name == "T" and state.pair == "ph":
            return 273.15 + (state.h - (state.p - ATMOSPHERE) / rho) / cp
        if name == "T":
            return exp_temperature(state.s / cp, 273.15)
        return state.constant(self.values.get(name, math.nan))
