"""Temperatures inside a two-stream exchanger, as expressions of the states at its ends.

A position is the share of the duty passed, counted from the hot inlet. Pressure falls in step with it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca

from acausal import choose

from .streams import TRICKLE


class Course(NamedTuple):
    """One stream, from its port at position 0 to that at position 1."""

    first: Any
    last: Any

    def p(self, position: Any) -> Any:
        return self.first.p + position * (self.last.p - self.first.p)

    def h(self, position: Any) -> Any:
        return self.first.h + position * (self.last.h - self.first.h)

    def T(self, position: Any) -> Any:
        return self.first.fluid.state(p=self.p(position), h=self.h(position)).T

    def phase_changes(self) -> list[Any]:
        """The positions of the bubble and dew points; one that is not passed lies at an end."""
        if self.first.fluid.limits.p_critical is None:
            return []
        return [self._saturated(x) for x in (0, 1)]

    def _saturated(self, x: int) -> Any:
        def excess(position: Any) -> Any:
            return self.h(position) - self.first.fluid.state(p=self.p(position), x=x).h

        start = excess(0)
        fall = start - excess(1)
        position = _clip(start * fall / (fall**2 + 1e-6), 0, 1)
        return _clip(position + excess(position) * fall / (fall**2 + 1e-6), 0, 1)


def profile(hot: Course, cold: Course, cells: int) -> tuple[Any, Any, Any]:
    """Positions in order, which include every phase change; the difference at each; and the smallest anywhere."""

    def difference(position: Any) -> Any:
        return hot.T(position) - cold.T(position)

    positions = _merged(ca.SX(ca.linspace(0, 1, cells + 1)), hot.phase_changes() + cold.phase_changes())
    differences = difference(positions)
    return positions, differences, _least(difference, positions, differences, 1 / cells)


def counterflow_limit(hot: Any, cold: Any, cells: int) -> Any:
    """The duty at which the pinch would vanish: the least, over the temperature at which the streams might
    touch, of what the hot one gives above it and the cold one takes below it."""
    T_hot, T_cold = hot.inlet.T, cold.inlet.T
    sign = ca.copysign(1, T_hot - T_cold)

    def pressures(share: Any) -> tuple[Any, Any]:
        return hot.inlet.p + share * (hot.outlet.p - hot.inlet.p), cold.outlet.p + share * (
            cold.inlet.p - cold.outlet.p
        )

    def given(h: Any) -> Any:
        return (hot.m + TRICKLE) * ca.fmax(sign * (hot.inlet.h - h), 0)

    def taken(h: Any) -> Any:
        return (cold.m + TRICKLE) * ca.fmax(sign * (h - cold.inlet.h), 0)

    def enthalpies(share: Any) -> tuple[Any, Any]:
        """Where the streams touch, `share` of the way from the hot inlet's temperature to the cold one's."""
        (p_hot, p_cold), T = pressures(share), T_hot + share * (T_cold - T_hot)
        return hot.fluid.state(p=p_hot, T=T).h, cold.fluid.state(p=p_cold, T=T).h

    def duty(share: Any) -> Any:
        h_hot, h_cold = enthalpies(share)
        return given(h_hot) + taken(h_cold)

    shares = ca.SX(ca.linspace(0, 1, cells + 1))
    inner = duty(shares[1:-1]) if cells > 1 else ca.SX(0, 1)
    duties = ca.vertcat(taken(enthalpies(0)[1]), inner, given(enthalpies(1)[0]))
    least = _least(duty, shares, duties, 1 / cells)
    for side, stream, x in ((0, hot, (1 + sign) / 2), (1, cold, (1 - sign) / 2)):
        if stream.fluid.limits.p_critical is not None:
            share = 0.5
            for _ in range(2):
                saturated = stream.fluid.state(p=pressures(share)[side], x=x)
                share = (T_hot - saturated.T) * (T_hot - T_cold) / ((T_hot - T_cold) ** 2 + 1e-18)
            h = enthalpies(share)
            touching = given(saturated.h) + taken(h[1]) if side == 0 else given(h[0]) + taken(saturated.h)
            passed = ca.fmin(share * (1 - share), stream.fluid.limits.p_critical - saturated.p)
            least = choose(passed, ca.fmin(least, touching), least)
    return sign * least


def _merged(points: Any, others: list[Any]) -> Any:
    """Points in order on 0..1, with others put in their places."""
    for other in others:
        points = ca.vertcat(0, _clip(other, points[:-1], points[1:]), 1)
    return points


def _least(f: Callable[[Any], Any], points: Any, values: Any, spacing: float) -> Any:
    """The least value of a function on 0..1: of its samples, or at the vertex of a parabola near the best."""
    least, best = values[0], points[0]
    for k in range(1, points.numel()):
        least, best = choose(values[k] - least, least, values[k]), choose(values[k] - least, best, points[k])
    for width in (spacing / 2, spacing / 10):
        centre = _clip(best, width, 1 - width)
        below, middle, above = ca.vertsplit(f(centre + width * ca.DM([-1, 0, 1])))
        curvature = ca.fmax(below - 2 * middle + above, 1e-30 + ca.fabs(below - above) / 4)
        best = _clip(centre + width * (below - above) / (2 * curvature), 1e-3, 1 - 1e-3)
    return ca.fmin(least, f(best))


def _clip(value: Any, low: Any, high: Any) -> Any:
    return choose(value - low, choose(high - value, value, high), low)
