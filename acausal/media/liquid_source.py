"""Tables of CoolProp's incompressible liquids, and of solar salt. Importing this module takes seconds."""

from __future__ import annotations

from contextlib import suppress

import CoolProp.CoolProp as CP
import numpy as np

from ..errors import ModelError
from .liquid_tabulation import Curve, nodes, tabulate

_NO_BOILING = 1e9  # Pa; CoolProp's cp, rho, mu and k do not depend on it


def incompressible(name: str) -> dict[str, np.ndarray]:
    """The arrays of a liquid such as "INCOMP::MEG[0.3]", from its freezing point upwards."""
    try:
        T_min, T_max = CP.PropsSI("Tmin", name), CP.PropsSI("Tmax", name)
        with suppress(ValueError):
            freezing = CP.PropsSI("T_freeze", name)
            T_min = max(T_min, freezing) if np.isfinite(freezing) else T_min
        CP.PropsSI("D", "T", T_max, "P", _NO_BOILING, name)
    except ValueError as error:
        raise ModelError(f"CoolProp cannot evaluate {name}: {error}") from None
    T = nodes(T_min, T_max)
    curves = {
        key: _curve(name, output) for key, output in {"cp": "C", "rho": "D", "mu": "V", "k": "L"}.items()
    }
    curves = {key: curve for key, curve in curves.items() if _usable(curve(T))}
    if not {"cp", "rho"} <= set(curves):
        raise ModelError(f"CoolProp's cp or density of {name} is not positive throughout its range.")

    boiling = _values(name, "P", T, "Q", 0)
    boiling = np.where(np.isfinite(boiling) & (boiling > 0), boiling, 0)
    arrays = tabulate(T, curves, 0.0, _origin(name, T[len(T) // 2], 1e5 + 1.1 * boiling[len(T) // 2]))
    return arrays | ({"ln_p_vapour": np.log(boiling + 1e-300)} if boiling.any() else {})


def solar_salt() -> dict[str, np.ndarray]:
    """60 % NaNO3 and 40 % KNO3 by mass, from 238 degC, where it starts to crystallise, to 600 degC.

    The correlations are those of CoolProp's INCOMP::NaK, after Zavoico, Solar Power Tower Design Basis
    Document, SAND2001-2100. CoolProp stops them at 300 degC.
    """
    in_celsius = {
        "cp": [1443, 0.172],
        "rho": [2090, -0.636],
        "mu": [22.714e-3, -0.120e-3, 2.281e-7, -1.474e-10],
        "k": [0.443, 1.9e-4],
    }
    curves = {
        key: np.polynomial.Polynomial(c, domain=(273.15, 274.15), window=(0, 1))
        for key, c in in_celsius.items()
    }
    return tabulate(nodes(511.15, 873.15), curves, 0.0, _origin("INCOMP::NaK", 700.0, 1e5))


def _origin(name: str, T: float, p: float) -> tuple[float, float, float, float]:
    return p, T, CP.PropsSI("H", "T", T, "P", p, name), CP.PropsSI("S", "T", T, "P", p, name)


def _values(name: str, output: str, T: np.ndarray, other: str, value: float) -> np.ndarray:
    try:
        return np.asarray(CP.PropsSI(output, "T", T, other, value, name))
    except ValueError:
        return np.full(T.shape, np.nan)


def _curve(name: str, output: str) -> Curve:
    return lambda T: _values(name, output, T, "P", _NO_BOILING)


def _usable(values: np.ndarray) -> bool:
    return bool(np.all(np.isfinite(values) & (values > 0)))
