"""Turns any of CoolProp's names for a fluid into one canonical name."""

from __future__ import annotations

import json
from functools import cache

import numpy as np

from ..errors import ModelError, nearest
from .cache import cached


def canonical(name: str) -> str:
    if "&" in name or name.lower().endswith(".mix"):
        raise ModelError(
            f"{name!r} is a mixture, and mixtures are not supported. Choose a pure or pseudo-pure fluid."
        )
    pure = _known()["pure"]
    plain = name.removeprefix("HEOS::")
    if plain not in pure:
        raise ModelError(
            f"There is no fluid named {name!r}.{nearest(plain, pure)} Names are those of CoolProp."
        )
    return pure[plain]


@cache
def _known() -> dict[str, dict[str, str]]:
    return json.loads(str(cached("names", _ask_coolprop)["names"]))


def _ask_coolprop() -> dict[str, np.ndarray]:
    import CoolProp.CoolProp as CP

    pure = {}
    for fluid in CP.get_global_param_string("FluidsList").split(","):
        for alias in (fluid, CP.get_fluid_param_string(fluid, "CAS"), *CP.get_aliases(fluid)):
            pure[alias] = pure[alias.upper()] = fluid
    return {"names": np.array(json.dumps({"pure": pure}))}
