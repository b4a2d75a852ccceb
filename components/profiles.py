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
        position = _clip(position + excess(position) * fall / (fall**2 + 1e-6), 0, 1)
        # Just above the critical pressure the point retreats to an end, so that UA has no jump there.
        return position * _clip(101 - 100 * self.p(position) / self.first.fluid.limits.p_critical, 0, 1)


def profile(hot: Course, cold: Course, cells: int) -> tuple[Any, Any, Any]:
    """Positions in order, which include every phase change; the difference at each; and the smallest anywhere."""

    def difference(position: Any) -> Any:
        return hot.T(position) - cold.T(position)

    positions = _merged(ca.SX(ca.linspace(0, 1, cells + 1)), hot.phase_changes() + cold.phase_changes())
    differences = difference(positions)
    between = difference(_lowest(difference, positions, differences, 1 / cells))
    return positions, differences, ca.fmin(ca.mmin(differences), between)


def counterflow_limit(hot: Any, cold: Any, cells: int) -> Any:
    """The duty at which the pinch would vanish: the least, over the temperature at which the streams might
    touch, of what the hot one gives above it and the cold one takes below it."""
    T_hot, T_cold = hot.inlet.T, cold.inlet.T
    sign = ca.copysign(1, T_hot - T_cold)

    def pressures(position: Any) -> tuple[Any, Any]:
        return Course(hot.inlet, hot.outlet).p(position), Course(cold.outlet, cold.inlet).p(position)

    def enthalpies(position: Any, T: Any) -> list[Any]:
        return [
            side.fluid.state(p=p, T=T).h for side, p in zip((hot, cold), pressures(position), strict=True)
        ]

    def duty(h_hot: Any, h_cold: Any) -> tuple[Any, Any]:
        """If the streams touch at these enthalpies: the duty, and the position at which they do."""
        given = (hot.m + TRICKLE) * ca.fmax(sign * (hot.inlet.h - h_hot), 0)
        total = given + (cold.m + TRICKLE) * ca.fmax(sign * (h_cold - cold.inlet.h), 0)
        return total, given / (total + 1e-30)

    def roughly(share: Any) -> Any:
        """The duty if they touch `share` of the way from the hot inlet's temperature to the cold one's."""
        return duty(*enthalpies(share, T_hot + share * (T_cold - T_hot)))[0]

    ends = duty(hot.inlet.h, enthalpies(0, T_hot)[1])[0], duty(enthalpies(1, T_cold)[0], cold.inlet.h)[0]
    shares = ca.SX(ca.linspace(0, 1, max(cells, 2) + 1))
    position = share = _lowest(
        roughly, shares, ca.vertcat(ends[0], roughly(shares[1:-1]), ends[1]), 1 / cells
    )
    for _ in range(3):  # The pressures there depend on the position.
        inner, position = duty(*enthalpies(position, T_hot + share * (T_cold - T_hot)))
    least = ca.fmin(ca.fmin(*ends), inner)
    for k, (side, x) in enumerate(((hot, (1 + sign) / 2), (cold, (1 - sign) / 2))):
        if side.fluid.limits.p_critical is not None:
            position = 0.5
            for _ in range(4):
                saturated = side.fluid.state(p=pressures(position)[k], x=x)
                h = enthalpies(position, saturated.T)
                touching, position = duty(saturated.h, h[1]) if side is hot else duty(h[0], saturated.h)
            between = (T_hot - saturated.T) * (saturated.T - T_cold)
            passed = ca.fmin(between, side.fluid.limits.p_critical - saturated.p)
            least = choose(passed, ca.fmin(least, touching), least)
    return sign * least


def _merged(points: Any, others: list[Any]) -> Any:
    """Points in order on 0..1, with others put in their places."""
    for other in others:
        points = ca.vertcat(0, _clip(other, points[:-1], points[1:]), 1)
    return points


def _lowest(f: Callable[[Any], Any], points: Any, values: Any, spacing: float) -> Any:
    """Where a function on 0..1 is least between its samples: the vertex of a parabola near the best one."""
    least, best = values[0], points[0]
    for k in range(1, points.numel()):
        least, best = choose(values[k] - least, least, values[k]), choose(values[k] - least, best, points[k])
    for width in (spacing / 2, spacing / 10):
        centre = _clip(best, width, 1 - width)
        below, middle, above = ca.vertsplit(f(centre + width * ca.DM([-1, 0, 1])))
        curvature = ca.fmax(below - 2 * middle + above, 1e-30 + ca.fabs(below - above) / 4)
        best = _clip(centre + width * (below - above) / (2 * curvature), 1e-3, 1 - 1e-3)
    return best


def _clip(value: Any, low: Any, high: Any) -> Any:
    return choose(value - low, choose(high - value, value, high), low)
