"""Fluids by name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import ModelError
from .cache import cached
from .medium import Medium
from .names import canonical
from .real_fluid import RealFluid

_FLUIDS: dict[str, Fluid] = {}


class Fluid(Medium):
    """A fluid under any of its names in CoolProp, such as "CO2" or "R744"."""

    def __new__(cls, name: Any) -> Fluid:
        if isinstance(name, Mapping):
            raise ModelError(
                f"{name!r} is a mixture, and mixtures are not supported. Choose a pure or pseudo-pure fluid."
            )
        if not isinstance(name, str):
            raise ModelError(f"A fluid's name is a text such as 'Water', not {name!r}.")
        if name not in _FLUIDS:
            key = canonical(name)
            if key not in _FLUIDS:
                fluid = super().__new__(cls)
                fluid.name = fluid._key = key
                fluid.properties = RealFluid(cached(key, lambda: _tabulate(key)))
                _FLUIDS[key] = fluid
            _FLUIDS[name] = _FLUIDS[key]
        return _FLUIDS[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return Fluid, (self.name,)

    def __repr__(self) -> str:
        return f"Fluid({self.name!r})"


def as_medium(fluid: Any) -> Medium:
    """A medium, given one or its name."""
    if isinstance(fluid, Medium):
        return fluid
    if isinstance(fluid, str | Mapping):
        return Fluid(fluid)
    raise ModelError(
        f"{fluid!r} is not a fluid. Give a name such as 'Water', or a Fluid, Liquid or IdealGas."
    )


def _tabulate(name: str) -> dict[str, np.ndarray]:
    from .tabulation import tabulate

    return tabulate(name)
