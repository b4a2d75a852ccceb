"""The bubble and dew lines of a fluid, consistent with its equation of state."""

from __future__ import annotations

import math

import numpy as np

from .isobars import Solver
from .pure_source import PureSource


def lowest_pressures(source: PureSource, solver: Solver) -> tuple[float, float]:
    """The bubble and dew pressures at the lowest temperature."""
    T = source.T_min
    if source.eos["pseudo_pure"]:
        return float(source.ancillary("pL", T)), float(source.ancillary("pV", T))
    p, r_liquid, r_vapour = source.triple_point()
    for _ in range(8):
        liquid, vapour = (solver.at(T, solver.density(p, T, r)) for r in (r_liquid, r_vapour))
        step = _excess_gibbs(liquid, vapour) / p / (np.exp(-liquid["r"]) - np.exp(-vapour["r"]))
        p, r_vapour = p * math.exp(step), vapour["r"] + step
    return p, p


def saturation(source: PureSource, solver: Solver, p: np.ndarray) -> list[np.ndarray]:
    """T and r = ln(rho) at the bubble point, then at the dew point."""
    return _blend(source, solver, p) if source.eos["pseudo_pure"] else _pure(source, solver, p)


def _excess_gibbs(liquid: dict[str, np.ndarray], vapour: dict[str, np.ndarray]) -> np.ndarray:
    return vapour["h"] - liquid["h"] - liquid["T"] * (vapour["s"] - liquid["s"])


def _pure(source: PureSource, solver: Solver, p: np.ndarray) -> list[np.ndarray]:
    """CoolProp's curves are best near the critical point, but lose digits at low pressure.

    There they only start Newton's method on the equality of the phases' Gibbs energies.
    """
    T, r_liquid, r_vapour = source.boiling(p)
    low = p < 0.05 * source.p_critical
    r_vapour[low] = np.log(p[low] / source.R / T[low])
    for _ in range(20):
        r_liquid[low], r_vapour[low] = (solver.density(p[low], T[low], r[low]) for r in (r_liquid, r_vapour))
        liquid, vapour = solver.at(T[low], r_liquid[low]), solver.at(T[low], r_vapour[low])
        step = _excess_gibbs(liquid, vapour) / (vapour["h"] - liquid["h"])
        if np.all(np.abs(step) < 1e-13):
            break
        T[low] /= 1 - step
    return [T, r_liquid, T, r_vapour]


def _blend(source: PureSource, solver: Solver, p: np.ndarray) -> list[np.ndarray]:
    """As in CoolProp, a fit gives each line's temperature, and the equation of state its density.

    The fits miss that equation's critical point, and may leave a phase with no density at all. From just
    before they do, the densities are led to the critical one instead, and the temperatures follow.
    """
    r_critical = math.log(source.rho_critical)

    def fitted(distance: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        p = source.p_critical * np.exp(-distance)
        return [(T, solver.density(p, T, r)) for T, r in source.blend_lines(p)]

    trial = np.geomspace(3e-4, 0.1, 120)
    (_, r_bubble), (_, r_dew) = fitted(trial)
    lost = ~((r_bubble > r_critical + 0.02) & (r_dew < r_critical))
    near = 1.25 * max(trial[0], trial[lost].max(initial=0))

    distance = np.abs(np.log(source.p_critical / p))
    close, lines = distance < near, []
    for (T, r), (_, ends) in zip(fitted(distance), fitted(near * np.array([1, 1.001])), strict=True):
        gap = ends - r_critical
        exponent = np.clip(math.log(gap[1] / gap[0]) / math.log(1.001), 0.3, 2)
        r[close] = r_critical + gap[0] * (distance[close] / near) ** exponent
        T[close] = solver.solve(p[close], "r", r[close], source.T_critical, r[close])[0]
        lines += [T, r]
    return lines
