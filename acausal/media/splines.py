"""Interpolating B-splines made of independent patches, fitted by SciPy and evaluated by CasADi.

The patches along an axis lie apart from one another on one knot vector, so a single look-up serves
them all and no cell straddles a kink. CasADi's spline is zero off its knots: callers clamp.
"""

from __future__ import annotations

from collections.abc import Sequence

import casadi as ca
import numpy as np

from ..symbolic.definitions import Spline, define


def fit(patches: Sequence[np.ndarray], values: np.ndarray, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Knots and coefficients through `values`, whose first axis runs over the nodes of every patch."""
    from scipy.interpolate import make_interp_spline

    knots, coefficients, start = [], [], 0
    skip = (degree + 1) // 2
    beyond = np.arange(1, degree + 1)
    for x in patches:
        # Knots continue past the ends rather than repeat, since CasADi's derivatives divide by their spacing.
        left, right = (min(step, 0.05) for step in (x[1] - x[0], x[-1] - x[-2]))
        t = np.r_[x[0] - left * beyond[::-1], x[0], x[skip:-skip], x[-1], x[-1] + right * beyond]
        c = make_interp_spline(x, values[start : start + len(x)], degree, t).c
        knots.append(t)
        coefficients += [c[:1].repeat(skip, 0), c, c[-1:].repeat(skip, 0)]
        start += len(x)
    return np.concatenate(knots), np.concatenate(coefficients[1:-1])


def spline(name: str, knots: Sequence[np.ndarray], coefficients: np.ndarray) -> ca.Function:
    """A call node from a point to a column of values. The last axis of `coefficients` runs over those."""
    degrees = [len(t) - n - 1 for t, n in zip(knots, coefficients.shape, strict=False)]
    flat = np.moveaxis(coefficients, -1, 0).ravel(order="F").tolist()
    x = ca.MX.sym("x", len(knots))
    options = {"lookup_mode": ["binary"] * len(knots)}
    y = ca.bspline(x, ca.DM(flat), [t.tolist() for t in knots], degrees, coefficients.shape[-1], options)
    return define(ca.Function(name, [x], [y], {"never_inline": True}), Spline(knots, coefficients))


def polyline(name: str, x: np.ndarray, y: np.ndarray) -> ca.Function:
    """A call node that joins points with straight lines."""
    return spline(name, [np.r_[2 * x[0] - x[1], x, 2 * x[-1] - x[-2]]], y[:, None])
