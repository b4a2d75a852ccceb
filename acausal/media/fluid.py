"""Fluids by name."""

from __future__ import annotations

from typing import Any

import numpy as np

from .cache import cached
from .incompressible import Incompressible
from .medium import Medium
from .names import INCOMPRESSIBLE, SOLAR_SALT, canonical
from .real_fluid import RealFluid

_FLUIDS: dict[str, Fluid] = {}


class Fluid(Medium):
    """A fluid under any of its names in CoolProp, such as "CO2" or "INCOMP::MEG-30%", or "SolarSalt"."""

    def __new__(cls, name: Any) -> Fluid:
        key = canonical(name)
        if key not in _FLUIDS:
            fluid = super().__new__(cls)
            fluid.name = fluid._key = key
            kind = Incompressible if key == SOLAR_SALT or key.startswith(INCOMPRESSIBLE) else RealFluid
            fluid.properties = kind(cached(key, lambda: _tabulate(key)))
            _FLUIDS[key] = fluid
        return _FLUIDS[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return Fluid, (self.name,)

    def __repr__(self) -> str:
        return f"Fluid({self.name!r})"


def as_medium(fluid: Any) -> Medium:
    """A medium, given one or its name."""
    return fluid if isinstance(fluid, Medium) else Fluid(fluid)


def _tabulate(name: str) -> dict[str, np.ndarray]:
    # Imported here because they import CoolProp.
    from . import liquid_source, tabulation

    if name == SOLAR_SALT:
        return liquid_source.solar_salt()
    return (
        liquid_source.incompressible(name) if name.startswith(INCOMPRESSIBLE) else tabulation.tabulate(name)
    )
