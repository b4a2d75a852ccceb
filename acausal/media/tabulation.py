"""Builds a real fluid's tables, laid out as `chart` describes, from CoolProp's data on it.

The result is plain arrays and JSON, ready for the cache.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .chart import EDGES, GAP, OVERHEAT, QUANTITIES, TABULATED
from .helmholtz import equation_of_state
from .isobars import Solver
from .pure_source import PureSource
from .saturation import lowest_pressures, saturation
from .splines import fit

BEYOND = 0.01  # the tables reach this far past the valid range, so that its limits are ordinary points


def tabulate(name: str) -> dict[str, np.ndarray]:
    with np.errstate(all="ignore"):
        return _Tabulation(PureSource(name)).arrays()


class _Tabulation:
    def __init__(self, source: PureSource) -> None:
        self.source = source
        self.solver = Solver(equation_of_state(source.eos))
        self.R = source.R
        self.p_triple, self.p_bottom = lowest_pressures(source, self.solver)
        self.q_bottom = math.log(self.p_bottom / source.p_critical)
        self.q_top = math.log(max(source.p_max * (1 + BEYOND) / source.p_critical, 1.2))
        self.T_hot = OVERHEAT * source.T_max * (1 + BEYOND)
        self.p_floor = np.geomspace(self.p_bottom, source.p_critical * math.exp(self.q_top), 1500)
        self.T_floor = self._melting(self.p_floor)
        self.T_cold = self._cold_edge()

    def arrays(self) -> dict[str, np.ndarray]:
        source = self.source
        arrays = {"floor_knots": self.p_floor, "floor": self.T_floor}
        q = self._axis(first=1e-7, growth=0.03, step=0.02, widening=0.25, rarefied=24)
        edges = self._edges(q)
        values = np.stack([[edges[edge][key] for key in QUANTITIES] for edge in EDGES]).transpose(2, 0, 1)
        arrays["edge_knots"], arrays["edges"] = fit(_apart(q), values, 5)
        cold, dew, hot = (edges[edge] for edge in ("cold", "dew", "hot"))
        constants = {
            key: getattr(source, key)
            for key in ("name", "eos", "T_min", "T_max", "p_max", "T_critical", "p_critical")
        } | {
            "p_triple": self.p_triple,
            "p_bottom": self.p_bottom,
            "q_top": self.q_top,
            "T_hot": self.T_hot,
            "cp": [abs(float(cold["cp"][0])), float(dew["cp"][0]), float(hot["cp"][0])],
            "lacks": source.lacks,
        }

        q = self._axis(first=1e-6, growth=0.2, step=0.11, widening=1.0, rarefied=12)
        edges = self._edges(q)
        p = self._pressure(q)
        critical = len(q[0]) + len(q[1])
        # Near the critical point everything happens within about R T_critical of the dome.
        near = [
            0.1 * self.R * source.T_critical / abs(edges[end]["h"] - edges["dew"]["h"])[critical]
            for end in ("cold", "hot")
        ]
        xi = _nodes(64, 2 * near[0], 0.05), _nodes(72, near[1], math.inf)
        branches = [self._march(p, edges, side, xi[side]) for side in (0, 1)]
        for branch in branches:
            mu, k = source.transport(branch["T"], np.exp(branch["r"]))
            branch |= {"ln_mu": _filled(np.log(mu)), "ln_k": _filled(np.log(k))}
        reduced = [self._reduced(branch, p[:, None], side) for side, branch in enumerate(branches)]
        values = np.concatenate([np.stack([b[key] for key in TABULATED], -1) for b in reduced], 1)
        arrays["h_q"], arrays["h_xi"], arrays["h"] = _surface(q, xi, values)
        rim = [np.stack([edges[edge]["h"] for edge in EDGES], -1), values[:, 0], values[:, len(xi[0])]]
        arrays["rim"] = fit(_apart(q), np.concatenate(rim, 1), 3)[1]

        # These two only start an iteration, so they take every other isobar.
        keep = [np.unique(np.r_[0 : len(patch) : 2, len(patch) - 1]) for patch in q]
        rows = np.concatenate([k + start for k, start in zip(keep, (0, len(q[0]), critical), strict=True)])
        q = [patch[k] for patch, k in zip(q, keep, strict=True)]
        for name, fine in (("s", 0.02), ("T", 1e-6)):
            xi = _nodes(36, fine, 0.3), _nodes(40, fine, math.inf)
            starts = [self._resample(p, branches[side], rows, name, side, xi[side]) for side in (0, 1)]
            surface = _surface(q, xi, np.concatenate(starts, 1))
            arrays[f"{name}_q"], arrays[f"{name}_xi"], arrays[name] = surface
        return arrays | {"constants": np.array(json.dumps(constants))}

    def _axis(
        self, first: float, growth: float, step: float, widening: float, rarefied: int
    ) -> list[np.ndarray]:
        """The nodes of q in each patch, crowding geometrically towards the critical pressure."""

        def outwards(end: float, widening: float) -> np.ndarray:
            distance = np.r_[0, np.geomspace(first / 10, end, 4000)]
            ratio = growth * (1 + 1.5 / (1 + distance / 1e-3))
            density = 1 / (first + ratio * distance) + 1 / (step * (1 + widening * distance))
            count = np.r_[0, np.cumsum(np.diff(distance) * (density[1:] + density[:-1]) / 2)]
            return np.interp(np.linspace(0, count[-1], int(count[-1]) + 2), count, distance)

        below = self.q_bottom - 1 + np.linspace(1e-12, 1, rarefied)
        return [below, -outwards(-self.q_bottom, widening)[::-1], outwards(self.q_top, 0.0)]

    def _pressure(self, q: list[np.ndarray]) -> np.ndarray:
        rarefied = self.p_bottom * np.linspace(1e-12, 1, len(q[0]))
        return np.r_[rarefied, self.source.p_critical * np.exp(np.r_[q[1], q[2]])]

    def _reduced(self, values: dict[str, np.ndarray], p: np.ndarray, hot: int) -> dict[str, np.ndarray]:
        """Without the logarithms of an ideal gas below the triple pressure, which no spline can follow."""
        rarefaction = hot * np.log(np.minimum(p / self.p_bottom, 1))
        return values | {"r": values["r"] - rarefaction, "s": values["s"] + self.R * rarefaction}

    def _melting(self, p: np.ndarray) -> np.ndarray:
        """The melting line, kept out of the dome, which CoolProp's line for deuterium enters."""
        T = self.source.melting(p)
        low = p < min(2 * self.p_triple, self.source.p_critical)
        boiling = saturation(self.source, self.solver, p[low])[0]
        T[low] = np.minimum(T[low], boiling)
        return np.maximum(T, 0.9 * self.source.T_min)

    def _cold_edge(self) -> Callable[[np.ndarray], np.ndarray]:
        """The closest of a family of smooth curves that stays below the lowest valid temperature."""
        start = (1 - BEYOND) * saturation(self.source, self.solver, np.array([self.p_bottom]))[0][0]
        p, floor = self.p_floor[::-5], np.maximum(self.T_floor, self.source.T_min)[::-5]
        room = np.log(floor * (1 - BEYOND / 2) / start)
        curves = []
        for n in (1.0, 2.0, 4.0):
            for knee in np.geomspace(p[0] / 3000, p[0], 50):
                shape = np.log1p((p / knee) ** n) + 1e-300
                b = np.min(room / shape) if self.source.melts else 0.0
                curves.append((np.max(room - b * shape), n, knee, b))
        _, n, knee, b = min(curves)
        return lambda p: start * (1 + (p / knee) ** n) ** b

    def _divide(self, p: np.ndarray, T_start: float) -> tuple[np.ndarray, np.ndarray]:
        """T and r on the line that parts the branches above the critical pressure."""
        source, solver = self.source, self.solver
        q, r_critical = np.log(p / source.p_critical), math.log(source.rho_critical)
        slope = source.p_critical / T_start / solver.at(T_start, r_critical)["p_T"]
        reach = 0.6 * math.log(self.T_hot / T_start)
        T = T_start * np.exp(reach * np.tanh(slope * q / reach)) + self.T_cold(p) - self.T_cold(p[:1])
        r, far = np.full(p.shape, r_critical), q > 0.01
        r[far] += (solver.density(p[far], T[far], r_critical) - r_critical) * np.exp(-((0.1 / q[far]) ** 2))
        return solver.solve(p, "r", r, T, r)

    def _edges(self, q: list[np.ndarray]) -> dict[str, dict[str, np.ndarray]]:
        source, solver = self.source, self.solver
        p = self._pressure(q)
        rarefied, boiling, dense = np.split(p, np.cumsum([len(q[0]), len(q[1])]))
        T_bubble, r_bubble, T_dew, r_dew = saturation(source, solver, boiling)
        T_divide, r_divide = self._divide(dense, T_dew[-1])
        T_divide[0], r_divide[0] = T_dew[-1], r_dew[-1]
        same = np.ones(len(rarefied))
        r_rarefied = solver.density(rarefied, T_dew[0], np.log(rarefied / self.R / T_dew[0]))
        p_cold = np.maximum(p, self.p_bottom)
        T_cold = self.T_cold(p_cold)
        r_hot = np.minimum(np.log(p / self.R / self.T_hot), math.log(source.rho_critical))
        points = {
            "cold": (T_cold, solver.density(p_cold, T_cold, r_bubble[0])),
            "bubble": (
                np.r_[T_bubble[0] * same, T_bubble, T_divide],
                np.r_[r_bubble[0] * same, r_bubble, r_divide],
            ),
            "dew": (np.r_[T_dew[0] * same, T_dew, T_divide], np.r_[r_rarefied, r_dew, r_divide]),
            "hot": (self.T_hot, solver.density(p, self.T_hot, r_hot)),
        }
        edges = {}
        for edge, (T, r) in points.items():
            values = solver.at(T, r)
            values["ln_cp"] = _capped(values["ln_cp"], p / source.p_critical)
            edges[edge] = self._reduced(values, p, edge in ("dew", "hot")) | {"start": r}
        return edges

    def _march(
        self, p: np.ndarray, edges: dict[str, Any], side: int, xi: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Every isobar of one branch at fractions `xi` of its range of h, each node starting the next."""
        near, far = (edges["dew"], edges["hot"]) if side else (edges["bubble"], edges["cold"])
        p = p if side else np.maximum(p, self.p_bottom)
        T, r = np.empty((2, len(p), len(xi)))
        T[:, 0], r[:, 0] = near["T"], near["start"]
        for i in range(1, len(xi)):
            ahead = (xi[i] - xi[i - 1]) / (xi[i - 1] - xi[i - 2]) if i > 1 else 0
            start = (a[:, i - 1] + ahead * (a[:, i - 1] - a[:, max(i - 2, 0)]) for a in (T, r))
            T[:, i], r[:, i] = self.solver.solve(p, "h", near["h"] + xi[i] * (far["h"] - near["h"]), *start)
        values = self.solver.at(T, r)
        values["ln_cp"][:, 0] = near["ln_cp"]
        return values

    def _resample(
        self,
        p: np.ndarray,
        branch: dict[str, np.ndarray],
        rows: np.ndarray,
        name: str,
        side: int,
        xi: np.ndarray,
    ) -> np.ndarray:
        """ln T and r of one branch at fractions `xi` of its range of s or T."""
        p = (p if side else np.maximum(p, self.p_bottom))[rows, None]
        known = branch[name][rows]
        near, span = known[:, :1], known[:, -1:] - known[:, :1]
        fractions = np.maximum.accumulate((known - near) / span, 1)
        T, r = (
            np.array([np.interp(xi, x, y) for x, y in zip(fractions, branch[key][rows], strict=True)])
            for key in ("T", "r")
        )
        solved = self.solver.solve(p, name, near + xi * span, T, r)
        good = (xi > 0) & np.isfinite(solved[1])
        T, r = np.where(good, solved, (T, r))
        return np.stack([np.log(T), self._reduced({"r": r, "s": r}, p, side)["r"]], -1)


def _apart(patches: Any) -> list[np.ndarray]:
    return [patch + shift for patch, shift in zip(patches, (-GAP, 0, GAP), strict=True)]


def _surface(q: list[np.ndarray], xi: Any, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    q_knots, coefficients = fit(_apart(q), values, 3)
    xi_knots, coefficients = fit([xi[0], xi[1] + 1 + GAP], coefficients.swapaxes(0, 1), 3)
    return q_knots, xi_knots, coefficients.swapaxes(0, 1)


def _nodes(count: int, near: float, far: float) -> np.ndarray:
    """Nodes from 0 to 1 whose spacing grows with the distance from -`near` and from 1 + `far`."""
    x = np.r_[0, np.geomspace(near / 100, 1, 4000)]
    measure = np.log1p(x / near) + 2 * x - np.log1p(-x / (1 + far))
    return np.interp(np.linspace(0, measure[-1], count), measure, x)


def _capped(ln_cp: np.ndarray, reduced_pressure: np.ndarray) -> np.ndarray:
    """With the infinite heat capacity at the critical pressure replaced by that of a neighbour."""
    critical = np.flatnonzero(reduced_pressure == 1)
    ln_cp[critical] = ln_cp[critical[0] - 1]
    return ln_cp


def _filled(values: np.ndarray) -> np.ndarray:
    """With each hole bridged along its isobar or, failing that, across isobars."""
    values = np.where(np.isfinite(values), values, np.nan)
    for lines in (values, values.T):
        for line in lines:
            known = ~np.isnan(line)
            if known.any():
                line[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), line[known])
    return np.nan_to_num(values)
