"""The properties of a pure or pseudo-pure fluid, from its tables and its equation of state.

A table aligned with the saturation line gives the start, and Newton's method on the Helmholtz
equation the digits. The dome's edges are quintic splines that are exact to about 1e-11.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from .calls import apply, at_least, clip, node, symbols, unless
from .chart import EDGES, GAP, OVERHEAT, QUANTITIES, TABULATED
from .helmholtz import equation_of_state
from .implicit import Tangents, implicit, iteration, solve
from .isobar import GLIDE, Constants, Isobar, Location, Values
from .properties import ROUNDING, Limits, Properties
from .splines import polyline, spline
from .state import SymbolicState


class RealFluid(Properties):
    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        super().__init__()
        self.arrays = arrays
        self.data = data = json.loads(str(arrays["constants"]))
        self.lacks = frozenset(data["lacks"])
        p_min = min(1e-3, 1e-3 * data["p_bottom"])
        critical = data["T_critical"], data["p_critical"], data["p_triple"]
        self.limits = Limits(data["T_min"], data["T_max"], p_min, data["p_max"], *critical)

    def expression(self, name: str, state: SymbolicState) -> Any:
        if name == "p":
            return state.call(self.memo("pressure", self._boiling_pressure), state.T, state.x)["p"]
        if name == "x":
            # NaN is added as a constant, so that no derivative ever multiplies it.
            quality = state.call(self.memo("quality", self._quality), state.p, state.h)["x"]
            dome = ca.logic_and(
                state.p >= self.data["p_triple"] * (1 - ROUNDING), state.p < self.data["p_critical"]
            )
            return quality + ca.if_else(dome, 0, math.nan)
        if name in ("mu", "k") or (state.tabulated and state.pair == "ph"):
            return state.call(self.table, state.p, state.h)[name]
        if "x" in state.given:
            return state.call(self.memo("dome", self._dome), state.p, state.x)[name]
        other = state.pair[1]
        flash = state.call(self.flash(other), state.p, state.given[other])
        if name == "cp":
            arguments = (flash[key] for key in ("T_branch", "r", "vapour"))
            return state.call(self.memo("cp", self._heat_capacity), state.p, *arguments)["cp"]
        return flash[name]

    def margins(self, p: Any, T: Any) -> dict[str, Any]:
        T_min, T_max = self.limits.T_min, OVERHEAT * self.limits.T_max
        lowest, also = T_min, ""
        if self.arrays["floor"].max() > T_min:
            lowest, also = apply(self.memo("floor", self._floor), p)["T"], ", or the melting line"
        return {
            **self.pressure_margins(p),
            f"colder than its lower limit ({T_min:.6g} K{also})": T / lowest - 1 + ROUNDING,
            f"hotter than its upper limit, {T_max:.6g} K": 1 - T / T_max + ROUNDING,
        }

    def judged_temperature(self, state: SymbolicState) -> Any:
        return state.call(self.memo("judged", self._judged), state.p, state.h)["T"]

    @cached_property
    def eos(self) -> ca.Function:
        return equation_of_state(self.data["eos"])

    @cached_property
    def constants(self) -> Constants:
        data = self.data
        bottom = math.log(data["p_bottom"] / data["p_critical"])
        T = self.memo("dew", lambda: self._spline([("dew", "T")]))
        return Constants(
            R=data["eos"]["gas_constant"] / data["eos"]["molar_mass"],
            T_min=data["T_min"],
            T_hot=data["T_hot"],
            p_min=self.limits.p_min,
            p_bottom=data["p_bottom"],
            p_critical=data["p_critical"],
            p_top=data["p_critical"] * math.exp(data["q_top"]),
            cp_cold=data["cp"][0],
            cp_rarefied=data["cp"][1],
            cp_hot=data["cp"][2],
            volume=math.exp(-self.arrays["edges"][-1, 0, QUANTITIES.index("r")]),
            clapeyron=math.log(float(T(bottom + 1e-6) / T(bottom))) / 1e-6,
        )

    def _spline(self, columns: Sequence[tuple[str, str]]) -> ca.Function:
        edges, keys = zip(*((EDGES.index(e), QUANTITIES.index(key)) for e, key in columns), strict=True)
        return spline("edges", [self.arrays["edge_knots"]], self.arrays["edges"][:, edges, keys])

    def _edges(
        self, dome: Sequence[str], outer: Sequence[str] = (), tangents: Tangents | None = None
    ) -> Callable[[Any], dict[str, Values]]:
        """A look-up of some quantities on the bubble and dew lines, and of some on the outer edges."""
        columns = [(edge, key) for edge in ("bubble", "dew") for key in dome]
        columns += [(edge, key) for edge in ("cold", "hot") for key in dict.fromkeys(outer)]
        function = self.memo(tuple(columns), lambda: self._spline(columns))

        def look_up(q: Any) -> dict[str, Values]:
            values = function(q)
            if tangents:
                values = tangents.line(values, (_slope(function, q), q))
            return _by_edge(columns, values)

        return look_up

    def _surface(self, name: str, columns: int) -> ca.Function:
        knots = self.arrays[f"{name}_q"], self.arrays[f"{name}_xi"]
        return spline(f"surface_{name}", knots, self.arrays[name][..., :columns])

    @cached_property
    def table(self) -> ca.Function:
        """(p, h) -> T, rho, s, cp, mu, k from splines alone.

        This is the inner loop of a distributed model, so a single phase in range takes a short cut.
        """
        c, surface = self.constants, self._surface("h", len(TABULATED))
        p, h = symbols("p h")
        inside = ca.fmin(ca.fmax(p, c.p_bottom), c.p_top)
        q = ca.log(inside / c.p_critical)
        q += GAP * (q >= 0)
        cold, bubble, dew, hot = ca.vertsplit(
            spline("rim_h", [self.arrays["h_q"]], self.arrays["rim"][:, :4])(q)
        )
        gas = h > bubble
        near = bubble + gas * (dew - bubble)
        xi = (h - near) / (cold + gas * (hot - cold) - near)
        held = ca.fmin(ca.fmax(xi, -1e-9), 1)
        ln_T, r, s, *logarithms = ca.vertsplit(surface(ca.vertcat(q, held + (1 + GAP) * gas)))
        usual = ca.vertcat(ca.exp(ln_T), ca.exp(r), s, *map(ca.exp, logarithms))
        unusual = (p <= c.p_bottom) + (p >= c.p_top) + (xi < 0) + (xi >= 1) > 0
        anywhere = self._table_anywhere(surface)
        values = ca.vertsplit(unless(unusual, usual, anywhere, p, h))
        return node("table", [p, h], dict(zip(anywhere.name_out(), values, strict=True)))

    def _table_anywhere(self, surface: ca.Function) -> ca.Function:
        columns = [(edge, "h") for edge in EDGES] + [(e, key) for e in ("bubble", "dew") for key in TABULATED]
        rim = spline("rim", [self.arrays["h_q"]], self.arrays["rim"])

        def edges(q: Any) -> dict[str, Values]:
            values = _by_edge(columns, rim(q))
            for edge in ("bubble", "dew"):
                values[edge]["T"] = ca.exp(values[edge]["ln_T"])
            return values

        p, h = symbols("p h")
        isobar = Isobar(self.constants, p, edges)
        at = isobar.locate("h", h)
        values = dict(zip(TABULATED, ca.vertsplit(surface(at.point)), strict=True))
        values["T"] = ca.exp(values["ln_T"])
        for key in ("r", "s"):
            values[key] += ca.if_else(at.hot, isobar.ideal(key), 0)
        outputs = _assemble(isobar, at, values, at.overshoot, ("T", "rho", "s"))
        for key in ("cp", "mu", "k"):
            outputs[key] = ca.if_else(at.wet, isobar.mixture(key, at.x), ca.exp(values[f"ln_{key}"]))
        return node("table_anywhere", [p, h], outputs)

    def flash(self, name: str) -> ca.Function:
        """(p, and h, s or T) -> the others and rho, with the root (theta, r) and what cp needs."""
        return self.memo(f"flash_{name}", lambda: self._flash(name))

    def _flash(self, name: str) -> ca.Function:
        p, value, theta, r = symbols("p value theta r")
        wanted = [key for key in ("T", "h", "s", "rho") if key != name]
        columns = ("T", "h", "s", "r"), (name, "T")

        def problem(isobar: Isobar, at: Location) -> Any:
            pressure = ca.if_else(at.hot, isobar.p, at_least(isobar.p, self.constants.p_bottom))
            lowest = ca.if_else(at.hot, self.constants.T_min, isobar.edges["cold"]["T"])
            return ca.vertcat(pressure, at.target, lowest, at.hot)

        def branch(
            isobar: Isobar, given: Any, theta: Any, r: Any, tangents: Tangents | None
        ) -> tuple[Any, ...]:
            """The residual, the values and the overshoot, where theta is T before it is held on its branch."""
            pressure, target, lowest, hot = ca.vertsplit(given)
            T = clip(theta, lowest, self.constants.T_hot)
            e = self.eos(T=T, r=r)
            if name == "T":
                e["p_r"] = ca.fmax(e["p_r"], 1e-12 * pressure)
            values = {"T": T, "r": r} | {
                key: tangents.line(e[key], (e[f"{key}_T"], T), (e[f"{key}_r"], r)) if tangents else e[key]
                for key in ("p", "h", "s")
            }
            miss = values[name] + isobar.beyond(name, hot, theta - T) - target
            return ca.vertcat(values["p"] - pressure, miss), values, theta - T

        def outputs(
            isobar: Isobar, at: Location, theta: Any, r: Any, tangents: Tangents | None
        ) -> tuple[Any, Values]:
            residual, values, overshoot = branch(isobar, problem(isobar, at), theta, r, tangents)
            # The equation of state is not solved in the dome, and may be singular at its edge.
            residual = ca.if_else(at.wet, ca.vertcat(r, theta), residual)
            extra = {"T_branch": values["T"], "vapour": at.x}
            return residual, _assemble(isobar, at, values, overshoot, wanted) | extra

        isobar = Isobar(self.constants, p, self._edges(*columns))
        at = isobar.locate(name, value)

        z, given, tangents = ca.vertcat(theta, r), ca.SX.sym("given", 4), Tangents()
        residual = branch(isobar, given, theta, r, tangents)[0]
        step = tangents.resolve(-solve(ca.jacobian(residual, z), residual))
        size = ca.fmax(ca.fabs(step[0]) / ca.fmax(ca.fabs(theta), given[2]), ca.fabs(step[1]))
        polish = iteration(f"polish_{name}", z, given, z + step / ca.fmax(1, size / 0.05), size)

        ln_T, start = ca.vertsplit(self._surface(name, 2)(at.point))
        T_start = at.target if name == "T" else ca.exp(ln_T) + at.overshoot
        start += ca.if_else(at.hot, isobar.ideal("r"), 0)
        root = ca.vertsplit(polish(ca.logic_not(at.wet), ca.vertcat(T_start, start), problem(isobar, at)))
        values = outputs(isobar, at, root[0], root[1], None)[1] | {"theta": root[0], "r": root[1]}

        tangents = Tangents()
        isobar = Isobar(self.constants, p, self._edges(*columns, tangents))
        residual, linear = outputs(isobar, isobar.locate(name, value), theta, r, tangents)
        return implicit(
            f"flash_p{name}", [p, value], values, {"theta": theta, "r": r}, residual, linear, tangents
        )

    def _heat_capacity(self) -> ca.Function:
        p, T, r, x = symbols("p T r x")
        wet = Isobar(self.constants, p, self._edges(["ln_cp"])).mixture("cp", x)
        return node("heat_capacity", [p, T, r, x], {"cp": ca.if_else(x > 0, wet, self.eos(T=T, r=r)["cp"])})

    def _quality(self) -> ca.Function:
        p, h = symbols("p h")
        isobar = Isobar(self.constants, p, self._edges(["h"]))
        width = isobar.dew("h") - isobar.bubble("h")
        return node("quality", [p, h], {"x": (h - isobar.bubble("h")) / ca.if_else(width > 0, width, 1)})

    def _dome(self) -> ca.Function:
        """(p, x) -> T, h, s, rho, cp. Outside 0 <= x <= 1, h and s go on along their lines; the rest stop."""
        p, x = symbols("p x")
        isobar = Isobar(self.constants, p, self._edges(QUANTITIES))
        outputs = {key: isobar.mixture(key, x) for key in ("h", "s")}
        outputs |= {key: isobar.mixture(key, clip(x, 0, 1)) for key in ("T", "rho", "cp")}
        T_top, slope = self._top
        above = p - self.constants.p_critical
        outputs["T"] = ca.if_else(above > 0, T_top + slope * above, outputs["T"])
        return node("dome", [p, x], outputs)

    @cached_property
    def _top(self) -> tuple[float, float]:
        """The temperature at the top of the dome, and the slope dT/dp with which it goes on."""
        T = self.memo("dew", lambda: self._spline([("dew", "T")]))
        return float(T(GAP)), float(T(GAP + 1e-5) - T(GAP)) / (math.expm1(1e-5) * self.constants.p_critical)

    def _boiling_pressure(self) -> ca.Function:
        """(T, x) -> p, the inverse of the dome's temperature."""
        c, edges = self.constants, self._edges(["T"])
        T, x, q, target, share = symbols("T x q target share")
        bottom, (T_top, slope) = math.log(c.p_bottom / c.p_critical), self._top

        def boiling(q: Any, x: Any) -> Any:
            values = edges(q)
            return values["bubble"]["T"] + x * (values["dew"]["T"] - values["bubble"]["T"])

        miss = 1 / boiling(q, share) - 1 / target
        step = clip(q - miss / ca.jacobian(miss, q), bottom, 0) - q
        polish = iteration("boil", q, ca.vertcat(target, share), q + step, 10 * ca.fabs(step))

        fraction = clip(x, 0, 1)
        ends = {edge: float(ca.evalf(values["T"])) for edge, values in edges(ca.DM(bottom)).items()}
        T_bottom = ends["bubble"] + fraction * (ends["dew"] - ends["bubble"])
        inside = clip(T, T_bottom, T_top)
        start = bottom * (1 / inside - 1 / T_top) / (1 / T_bottom - 1 / T_top)
        if self.data["eos"]["pseudo_pure"]:
            start = ca.fmin(start, -0.05)  # a dew line may turn back near the top; this finds its lower root
        root = polish(1, start, ca.vertcat(inside, fraction))

        # Below the dome, the inverse of the isobar's fall, until that has used half of its reach.
        reach = c.T_min * (1 + GLIDE * (1 - fraction))
        fall = (T - T_bottom) / reach
        used = clip(fall, -0.5, 0)
        rarefied = c.p_bottom * ca.exp(used / (1 + used) / c.clapeyron) / (1 + at_least(-0.5 - fall, 0))

        def pressure(q: Any) -> Any:
            above = c.p_critical + (T - T_top) / slope
            return ca.if_else(T > T_top, above, ca.if_else(fall < 0, rarefied, c.p_critical * ca.exp(q)))

        values, residual = {"p": pressure(root), "q": root}, boiling(q, fraction) - inside
        return implicit("boiling_pressure", [T, x], values, {"q": q}, residual, {"p": pressure(q)})

    def _floor(self) -> ca.Function:
        """p -> the lowest valid temperature."""
        (p,) = symbols("p")
        nodes, T = self.arrays["floor_knots"], self.arrays["floor"]
        line = polyline("melting", nodes, T)
        melting = ca.if_else(p > nodes[0], line(clip(p, nodes[0], nodes[-1])), 0)
        return node("floor", [p], {"T": ca.fmax(melting, self.limits.T_min)})

    def _judged(self) -> ca.Function:
        """(p, h) -> T from the table, or from the equation of state if that is close to a limit."""
        p, h = symbols("p h")
        rough = apply(self.table, p, h)["T"]
        close = ca.mmin(ca.fabs(ca.vcat(list(self.margins(p, rough).values())[2:]))) < 2e-3
        exact = node("exact", [p, h], {"T": apply(self.flash("h"), p, h)["T"]})
        return node("judged", [p, h], {"T": unless(close, rough, exact, p, h)})


def _assemble(isobar: Isobar, at: Location, values: Values, overshoot: Any, names: Sequence[str]) -> Values:
    """Properties anywhere, from those at the nearest point of a branch."""
    outputs = {}
    for name in names:
        key = "r" if name == "rho" else name
        value = values[key] + isobar.beyond(key, at.hot, overshoot) + isobar.shift(key, at.hot)
        outputs[name] = ca.if_else(at.wet, isobar.mixture(name, at.x), ca.exp(value) if key == "r" else value)
    return outputs


def _by_edge(columns: Sequence[tuple[str, str]], values: Any) -> dict[str, Values]:
    edges: dict[str, Values] = {}
    for (edge, key), value in zip(columns, ca.vertsplit(values), strict=True):
        edges.setdefault(edge, {})[key] = value
    return edges


def _slope(function: ca.Function, q: Any) -> Any:
    (x,) = symbols("x")
    return ca.substitute(ca.jacobian(function(x), x), x, q)
