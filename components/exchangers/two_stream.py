"""Two-stream heat exchangers. Fix any one of `Q`, `UA`, `pinch` and `effectiveness`, or an outlet's state."""

from numbers import Integral
from typing import Annotated, Any, ClassVar

import casadi as ca

from acausal import Component, Equations, ModelError, Side, Variable, choose, log_mean

from ..standstill import TRICKLE, while_flowing
from ..streams import entropy_flow, loses_pressure, terminal_differences
from .duty_limit import counterflow_limit
from .profiles import Course, clearly_apart, profile
from .quadrature import panel_conductances, panel_ends

_TOUCH = 1e-9  # K, added to the approach, so that rounding cannot take it below zero
_CLOSED = 1e-6  # K: below this approach, the streams count as touching
_GRADED = 0.05  # K: a smaller pinch crowds the panels no further
_SPENT = 50  # e-folds, after which rounding has left nothing of a temperature difference


class Passage(Side):
    dp = Variable("Pa", "pressure drop", default=0)


class Exchanger(Component):
    """Two streams, of which one gains what the other loses."""

    sizes: ClassVar[tuple[str, ...]] = ("UA",)
    targets: ClassVar[tuple[str, ...]] = ("pinch", "effectiveness", "dT_hot_end", "dT_cold_end")
    hot = Passage()
    cold = Passage()
    Q = Variable("W", "heat from hot to cold")
    UA = Variable("W/K", "conductance", bounds=(0, None))
    pinch = Variable("delta_degC", "smallest temperature difference anywhere inside")
    effectiveness = Variable(
        "", "Q over the Q of a counterflow exchanger at zero pinch", guess=0.7, bounds=(0, 1)
    )
    entropy_generation = Variable("W/K", "entropy generation")
    dT_hot_end, dT_cold_end = terminal_differences()

    def equations(self) -> Equations:
        hot, cold, (m_hot, m_cold) = self.hot, self.cold, self.flows
        return {
            "hot pressure": hot.inlet.p - hot.outlet.p - hot.dp,
            "cold pressure": cold.inlet.p - cold.outlet.p - cold.dp,
            "hot energy": m_hot * (hot.outlet.h - hot.inlet.h) + self.Q,
            "cold energy": m_cold * (cold.outlet.h - cold.inlet.h) - self.Q,
            "entropy": self.entropy_generation - entropy_flow(hot) - entropy_flow(cold),
        }

    @property
    def rated(self) -> bool:
        """Whether its size is given, so that its duty follows."""
        return self.is_fixed("UA") or self.is_fixed(self.sizes[0])

    @property
    def flows(self) -> tuple[Any, Any]:
        """The hot and the cold flow, kept positive where the duty follows from them.

        In a run, a flow that has stopped wavers about zero. With flows of opposite signs, the outlets would
        have no bound. Both are raised alike, so that a flow which is solved for keeps its slope.
        """
        follows = self.rated or self.is_fixed("effectiveness")
        backflow = choose(self.least_flow, 0, self.least_flow) if follows else 0
        return self.hot.m - backflow + TRICKLE, self.cold.m - backflow + TRICKLE

    @property
    def least_flow(self) -> Any:
        """No heat passes unless both streams flow."""
        return ca.fmin(self.hot.m, self.cold.m)

    @property
    def feeds(self) -> tuple[Any, Any]:
        """The two streams, each with the fluid that enters it."""
        return self.hot, self.cold

    def greatest_duty(self, cells: int | None) -> Any:
        """The duty in counterflow at zero pinch. No effectiveness is read from one lost in rounding."""
        if self.is_fixed("effectiveness"):
            return counterflow_limit(*self.feeds, self.flows, cells, inline=True)
        limit = counterflow_limit(*self.feeds, self.flows, cells, inline=False)
        return choose(ca.fabs(limit) - 1e-2 * (self.hot.m + self.cold.m), limit, 0)

    def fuel_and_product(self, exergy: Any) -> tuple[float, float]:
        return exergy.speco(("hot.inlet", "hot.outlet"), ("cold.inlet", "cold.outlet"))

    def guesses(self) -> list[Any]:
        return [self.hot.outlet.T - self.cold.inlet.T - 10, self.hot.inlet.T - self.cold.outlet.T - 10]

    def checks(self) -> dict[str, Any]:
        complaint = "heat would flow from its colder inlet to its warmer one. Check the sign of its duty"
        downhill = self.Q * (self.hot.inlet.T - self.cold.inlet.T) >= 0
        idle = ca.fabs(self.Q) < 1e-6 + 1e-3 * (self.hot.m + self.cold.m)
        narrow = "its hot inlet is not above its cold one by the fixed pinch. Fix its UA, or a smaller pinch"
        wide = ca.logic_or(self.hot.inlet.T - self.cold.inlet.T > self.pinch, self.Q * self.pinch >= 0)
        return (
            ({narrow: wide} if self.is_fixed("pinch") else {})
            | {complaint: ca.logic_or(downhill, idle)}
            | loses_pressure(self.hot, "the hot side's pressure")
            | loses_pressure(self.cold, "the cold side's pressure")
        )


class HeatExchanger(Exchanger):
    """Counterflow. `UA` is the integral of dQ / dT, through any phase change and varying heat capacity.

    With `cells` it is a sum of log-mean sections, and with `lmtd` it is Q over one log-mean difference:
    "terminal" takes the ends' temperatures, and "condensing" counts the hot inlet at its dew point.
    """

    cells: Annotated[int, "number of log-mean sections of equal duty. If left out, panels are used"] = 10
    panels: Annotated[int, "number of parabolic panels over which UA is integrated"] = 12
    lmtd: Annotated[str | None, "for a UA from one log-mean difference: terminal or condensing"] = None
    effectiveness = Variable("", "Q over the Q at zero pinch", guess=0.7, bounds=(0, 1))
    # The same as `pinch` unless heat flows from cold to hot. Having it as a variable lets an iteration
    # keep the logarithms defined while its temperatures still cross.
    approach = Variable(
        "delta_degC", "smallest difference in the direction of the heat", guess=10, bounds=(-_CLOSED, None)
    )
    # A fading flow closes the approach exponentially, far below any tolerance. This falls only in proportion.
    log_mean = Variable("delta_degC", "log-mean of the smallest and the largest difference", guess=20)

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        kind = type(self).__name__
        if self.lmtd not in (None, "terminal", "condensing"):
            raise ModelError(f'{kind}.lmtd is "terminal", "condensing" or None, not {self.lmtd!r}.')
        for name, count in (("panels", self.panels), ("cells", 1 if self.cells is None else self.cells)):
            if not isinstance(count, Integral) or count < 1:
                raise ModelError(f"{kind}.{name} must be a whole number of at least 1, not {count!r}.")

    @property
    def given_cells(self) -> int | None:
        """`cells`, if the user or a subclass has set it."""
        heirs = type(self).__mro__[: type(self).__mro__.index(HeatExchanger)]
        return self.cells if any("cells" in vars(each) for each in (self, *heirs)) else None

    def resolutions(self) -> tuple[str, ...]:
        return () if self.lmtd else ("cells",) if self.given_cells else ("panels",)

    def course(self, first: Any, last: Any) -> Course:
        return Course(first, last)

    def cold_course(self) -> Course:
        return self.course(self.cold.outlet, self.cold.inlet)

    @property
    def direction(self) -> Any:
        """1 if the hot inlet is the warmer one, else -1."""
        return ca.copysign(1, self.hot.inlet.T - self.cold.inlet.T + _TOUCH / 2)

    @property
    def overlap(self) -> Any:
        """How far the pressure drops alone make the temperatures cross. While they do, no heat passes."""
        hot = self.throttled(self.hot.inlet, Course(self.hot.inlet, self.hot.outlet))
        cold = self.throttled(self.cold.inlet, self.cold_course())
        return ca.fmax(ca.mmax(self.direction * (cold - hot)), 0)

    def throttled(self, inlet: Any, course: Course) -> Any:
        """A stream's temperatures at both ends if no heat passed."""
        return inlet.fluid.state(p=course.p(ca.DM([0, 1])), h=inlet.h).T

    def geometry(self, positions: Any, shares: Any) -> Equations:
        """What sets UA, in a kind that has a shape. `shares` are those of UA between the positions."""
        return {}

    def sections(self) -> tuple[Any, Any, Any]:
        """The positions of their ends, the temperature difference at each, and the smallest anywhere."""
        return profile(self.course(self.hot.inlet, self.hot.outlet), self.cold_course(), self.given_cells)

    def terminal_sections(self) -> tuple[Any, Any, Any]:
        """As `sections`, for the one section of an `lmtd`."""
        hot, cold = self.hot, self.cold_course()
        if self.lmtd == "condensing" and hot.fluid.limits.p_critical is None:
            raise ModelError(f'{hot.fluid.name} on its hot side cannot condense. Give lmtd="terminal".')
        entering = hot.inlet.T_dew if self.lmtd == "condensing" else hot.inlet.T
        differences = ca.vertcat(entering - cold.first.T, hot.outlet.T - cold.last.T)
        return ca.DM([0, 1]), differences, ca.mmin(differences)

    def conductances(self, positions: Any, excess: Any, smallest: Any, approach: Any) -> tuple[Any, Any]:
        """The ends of the sections over which UA is summed, and each one's UA over Q."""
        if self.given_cells or self.lmtd:
            return positions, mean_difference(positions, excess, approach)[1]
        hot, cold = self.course(self.hot.inlet, self.hot.outlet), self.cold_course()
        kinks = hot.phase_changes() + cold.phase_changes()
        ends = panel_ends(positions, excess + ca.hypot(smallest, _GRADED), self.panels, kinks)
        at_ends, at_middles = (
            self.direction * (hot.T(x) - cold.T(x)) - smallest for x in (ends, (ends[1:] + ends[:-1]) / 2)
        )
        return ends, panel_conductances(ends, at_ends, at_middles, _floor(approach))

    def effectiveness_residual(self) -> Any:
        return self.effectiveness * self.greatest_duty(self.given_cells) - self.Q

    def equations(self) -> Equations:
        sign, sections = self.direction, self.sections()
        positions, differences, least = self.terminal_sections() if self.lmtd else sections
        smallest = choose(sign, least, -ca.mmax(differences))
        excess = sign * differences - smallest
        spread = ca.mmax(excess) + _TOUCH
        approach = smaller_end(self.log_mean, spread) if self.rated else self.approach
        floor = _floor(approach)
        positions, conductances = self.conductances(positions, excess, smallest, approach)
        straight = log_mean(floor + spread, floor)
        correction = 1 / (straight * ca.sum1(conductances))  # 1 where the profiles are straight
        return (
            super().equations()
            | self.geometry(positions, conductances / ca.sum1(conductances))
            | {
                "pinch": self.pinch - sections[2],
                "approach": self.approach - smallest - self.overlap - _TOUCH,
                "log-mean": (
                    self.approach - approach if self.rated else self.log_mean - straight * approach / floor
                ),
                "conductance": self.UA * sign * correction * self.log_mean - self.Q,
                "effectiveness": self.effectiveness_residual(),
            }
        )

    @property
    def uncrossed(self) -> Any:
        """Whether the temperatures stay apart. One log-mean knows only the ends, so it needs the pinch."""
        if not self.lmtd:
            return self.approach > -1e-4
        inside = ca.logic_or(self.pinch + self.overlap > -1e-4, self.direction < 0)
        return ca.logic_and(self.approach > -1e-4, inside)

    def checks(self) -> dict[str, Any]:
        crossing = "its temperatures cross, so heat would flow from cold to hot"
        apart, hot = self.uncrossed, self.hot
        if not (self.rated or self.lmtd or self.is_fixed("pinch")):  # then only this needs the profile
            rough = clearly_apart(self.course(hot.inlet, hot.outlet), self.cold_course(), self.given_cells)
            if rough is not None:
                apart = ca.logic_or(apart, ca.logic_and(hot.inlet.T > self.cold.inlet.T, rough))
        running = {
            f"{crossing}. Ask for less duty, or fix its pinch": apart,
            f"its pressure drops are so large that {crossing}. Lower them": self.overlap < 1,
        }
        return super().checks() | while_flowing(self.least_flow, running)


class ParallelFlowExchanger(HeatExchanger):
    """Both streams run the same way. Its `effectiveness` is the textbook's, against counterflow."""

    parallel = True  # for its T-Q curves
    dT_hot_end, dT_cold_end = terminal_differences(parallel=True)

    def cold_course(self) -> Course:
        return Course(self.cold.inlet, self.cold.outlet)


class ClosedFeedHeater(HeatExchanger):
    """Bled steam condenses on the `hot` side and heats the feed water on the `cold` one."""

    targets = (*Exchanger.targets, "terminal_difference")
    x = Variable("", "vapour fraction of the drain", default=0)
    terminal_difference = Variable(
        "delta_degC", "steam's saturation temperature less the water's outlet", guess=5
    )

    def equations(self) -> Equations:
        saturation = self.hot.fluid.state(p=self.hot.inlet.p, x=1).T
        return super().equations() | {
            "drain": self.hot.outlet.x - self.x,
            "terminal difference": self.terminal_difference - (saturation - self.cold.outlet.T),
        }

    def guesses(self) -> list[Any]:
        return [self.hot.m - 0.1 * self.cold.m]


class CrossFlowExchanger(Exchanger):
    """Single-pass cross flow with neither stream mixed, each at its mean heat capacity.

    Its `pinch` is the smaller difference between one stream's mean outlet and the other's inlet.
    """

    def equations(self) -> Equations:
        hot, cold = self.hot, self.cold
        ntu = [self.UA * _warming(side) / m for side, m in zip((hot, cold), self.flows, strict=True)]
        return super().equations() | {
            "pinch": self.pinch - ca.fmin(hot.outlet.T - cold.inlet.T, hot.inlet.T - cold.outlet.T),
            "conductance": self.Q - self.UA * mason(*ntu) * (hot.inlet.T - cold.inlet.T),
            "effectiveness": self.effectiveness * self.greatest_duty(10) - self.Q,
        }

    def checks(self) -> dict[str, Any]:
        boils = "a stream starts or ends boiling inside, so it has no mean heat capacity. Use a HeatExchanger"
        return super().checks() | while_flowing(
            self.least_flow, {boils: changes_phase(self.hot, self.cold) == 0}
        )


def mean_difference(positions: Any, excess: Any, approach: Any) -> tuple[Any, Any]:
    """Q over UA, and each section's UA over Q, from its log-mean difference.

    `excess` is each difference less `approach`. The mean vanishes with the approach, in proportion once
    the streams touch, so every UA has a solution.
    """
    floor, missed = _floor(approach), ca.mmin(excess)
    # A pinch that lies well between two positions must still limit the duty.
    driving = excess - missed + floor + choose(floor - missed, missed, floor)
    conductances = (positions[1:] - positions[:-1]) / log_mean(driving[1:], driving[:-1])
    return approach / floor / ca.sum1(conductances), conductances


def smaller_end(mean: Any, spread: Any) -> Any:
    """The smaller of two differences that are `spread` apart, from their log-mean. It ends at zero."""
    ratio = spread / choose(mean - spread / _SPENT, mean, spread / _SPENT)
    # On a level profile the quotient's slope would be all rounding.
    return choose(ratio - 1e-4, spread / ca.expm1(ratio), mean * (1 - ratio / 2 + ratio**2 / 12))


def _floor(approach: Any) -> Any:
    return ca.sqrt(approach**2 + _CLOSED**2)


def changes_phase(*sides: Any) -> Any:
    """How often the streams start or end boiling inside."""
    # A product is negative if the stream passes that end of the dome, and NaN if there is no dome.
    return sum((side.inlet.x - x) * (side.outlet.x - x) < -1e-4 for side in sides for x in (0, 1))


def _warming(side: Any) -> Any:
    """One over the mean heat capacity, and zero while the stream boils."""
    dh, dT = side.outlet.h - side.inlet.h, side.outlet.T - side.inlet.T
    local = 1 / side.fluid.state(p=side.inlet.p, h=side.inlet.h).cp
    return ca.fmax((dT * dh + 1e-4 * local) / (dh**2 + 1e-4), 0)


def mason(a: Any, b: Any) -> Any:
    """The mean difference over the inlet difference in unmixed cross flow, from both streams' NTU.

    The series of Mason, Proc. 2nd US Natl. Congr. Appl. Mech. (1954), is exact. Its sum is the mean of the
    lesser of two Poisson variables. Where both NTU are above 30, the normal approximation of that takes
    over, which is within 1e-6.
    """
    ntu = ca.fmax(ca.vertcat(a, b), 1e-7)
    term, tail, total = ca.exp(-ntu), -ca.expm1(-ntu), 0
    for n in range(1, 70):
        total += tail[0] * tail[1]
        term = term * ntu / n
        tail = tail - term
    least, spread = ca.mmin(ntu), ca.sqrt(ca.sum1(ntu))
    z = ca.fabs(ntu[0] - ntu[1]) / spread
    density = ca.exp(-(z**2) / 2) / ca.sqrt(2 * ca.pi) * (1 - (1 + z**2) / (8 * spread**2))
    normal = least - spread * (density - z * (1 - ca.erf(z / ca.sqrt(2))) / 2)
    share = ca.fmin(ca.fmax(least - 30, 0), 1)
    return ((1 - share) * total + share * normal) / (ntu[0] * ntu[1])
