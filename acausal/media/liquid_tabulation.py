"""Builds the table of an incompressible liquid from its cp, rho, mu and k as functions of T."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise

import numpy as np

from ..errors import ModelError
from .splines import fit

Curve = Callable[[np.ndarray], np.ndarray]
COLUMNS = ("h", "s", "v", "v_T", "cp", "ln_mu", "ln_k")  # h and s at the reference pressure; v = 1 / rho


def nodes(T_min: float, T_max: float, through: Iterable[float] = ()) -> np.ndarray:
    """Some 400 temperatures that include those of `through`."""
    inner = sorted({round(T, 6) for T in through if T_min + 1e-5 < T < T_max - 1e-5})
    pieces = [
        np.linspace(a, b, max(6, math.ceil(400 * (b - a) / (T_max - T_min))), endpoint=False)
        for a, b in pairwise([T_min, *inner, T_max])
    ]
    return np.concatenate([*pieces, [T_max]])


def tabulate(
    T: np.ndarray, curves: Mapping[str, Curve], p_reference: float, origin: tuple[float, float, float, float]
) -> dict[str, np.ndarray]:
    """The arrays behind an `Incompressible`. `origin` is one state's p, T, h and s.

    If that T is out of range, cp is taken as constant from there to the range.
    """
    from scipy.interpolate import BSpline

    def curve(values: np.ndarray) -> BSpline:
        return BSpline(*fit([T], values, 5), 5)

    abscissae, weights = np.polynomial.legendre.leggauss(3)
    half = np.diff(T)[:, None] / 2
    points = T[:-1, None] + half * (1 + abscissae)
    heat = half * weights * curves["cp"](points.ravel()).reshape(points.shape)
    h, s = (np.r_[0, np.cumsum(part.sum(1))] for part in (heat, heat / points))
    cp, v = curves["cp"](T), 1 / curves["rho"](T)
    # Fitted about its first value, so that a constant density has no expansion at all.
    expansion = curve(v - v[0])
    v_T = expansion(T, 1)
    if curve(h)(points, 1).min() <= 0 or (v[0] + expansion(points)).min() <= 0:
        raise ModelError("Liquid: cp or rho changes too abruptly with T. Smooth the step over a few kelvin.")

    p0, T0, h0, s0 = origin
    nearest = min(max(T0, T[0]), T[-1])
    cp0, slope, excess = curve(cp)(nearest), expansion(nearest, 1), p0 - p_reference
    h += (
        h0 + cp0 * (nearest - T0) - curve(h)(nearest) - excess * (v[0] + expansion(nearest) - nearest * slope)
    )
    s += s0 + cp0 * math.log(nearest / T0) - curve(s)(nearest) + excess * slope

    transport = [np.log(curves[key](T)) if key in curves else np.zeros(len(T)) for key in ("mu", "k")]
    knots, coefficients = fit([T], np.stack([h, s, v, v_T, cp, *transport], -1), 5)
    # Pressure changes dh/dT by -T v'' dp; the range ends before that takes nearly all of it.
    softening = max(float(np.max(T * expansion(T, 2) / cp)), 1e-300)
    constants = {
        "p_reference": p_reference,
        "p_max": min(1e8, p_reference + 0.9 / softening),
        "lacks": [key for key in ("mu", "k") if key not in curves],
    }
    return {
        "T": T,
        "nodes": np.stack([h, s, v, v_T, cp], -1),
        "knots": knots,
        "coefficients": coefficients,
        "constants": np.array(json.dumps(constants)),
    }
