"""Two-stream heat exchangers. Fix any one of `Q`, `UA`, `pinch` and `effectiveness`, or an outlet's state."""

from typing import Any

import casadi as ca

from acausal import Component, Equations, Side, Variable, choose, log_mean

from .profiles import Course, counterflow_limit, profile
from .streams import TRICKLE, enthalpy_flow, entropy_flow

_TOUCH = 1e-8  # K, added to every difference, so that equal temperatures have a logarithm


class Passage(Side):
    dp = Variable("Pa", "pressure drop", default=0)


class Exchanger(Component):
    """Two streams, of which one gains what the other loses."""

    hot = Passage()
    cold = Passage()
    Q = Variable("W", "heat from hot to cold")
    UA = Variable("W/K", "conductance", bounds=(0, None))
    pinch = Variable("delta_degC", "smallest temperature difference anywhere inside")
    effectiveness = Variable(
        "", "Q over the Q of a counterflow exchanger at zero pinch", guess=0.7, bounds=(0, 1)
    )
    entropy_generation = Variable("W/K", "entropy generation")

    def equations(self) -> Equations:
        hot, cold = self.hot, self.cold
        return {
            "hot pressure": hot.inlet.p - hot.outlet.p - hot.dp,
            "cold pressure": cold.inlet.p - cold.outlet.p - cold.dp,
            "hot energy": enthalpy_flow(hot) + self.Q,
            "cold energy": enthalpy_flow(cold) - self.Q,
            "entropy": self.entropy_generation - entropy_flow(hot) - entropy_flow(cold),
        }

    def guesses(self) -> list[Any]:
        return [self.hot.outlet.T - self.cold.inlet.T - 10, self.hot.inlet.T - self.cold.outlet.T - 10]


class HeatExchanger(Exchanger):
    """Counterflow. Phase changes are placed exactly; `cells` resolves a varying heat capacity."""

    cells: int = 10
    effectiveness = Variable("", "Q over the Q at zero pinch", guess=0.7, bounds=(0, 1))
    # The same as `pinch` unless heat flows from cold to hot. Having it as a variable lets an iteration
    # keep the logarithms defined while its temperatures still cross.
    approach = Variable(
        "delta_degC", "smallest difference in the direction of the heat", guess=10, bounds=(0, None)
    )

    def cold_course(self) -> Course:
        return Course(self.cold.outlet, self.cold.inlet)

    def limit(self) -> Any:
        return counterflow_limit(self.hot, self.cold, self.cells)

    def equations(self) -> Equations:
        positions, differences, least = profile(
            Course(self.hot.inlet, self.hot.outlet), self.cold_course(), self.cells
        )
        sign = ca.copysign(1, self.hot.inlet.T - self.cold.inlet.T + _TOUCH / 2)
        smallest = choose(sign, least, -ca.mmax(differences))
        driving = sign * differences - smallest + self.approach
        mean = 1 / ca.sum1((positions[1:] - positions[:-1]) / log_mean(driving[1:], driving[:-1]))
        return super().equations() | {
            "pinch": self.pinch - least,
            "approach": self.approach - smallest - _TOUCH,
            "conductance": self.UA * sign * mean - self.Q,
            "effectiveness": self.effectiveness * self.limit() - self.Q,
        }

    def checks(self) -> dict[str, Any]:
        complaint = (
            "its temperatures cross, so heat would flow from cold to hot. Ask for less duty, or fix its pinch"
        )
        return {complaint: ca.logic_or(self.pinch > -1e-4, self.Q < 1e-9)}


class ParallelFlowExchanger(HeatExchanger):
    """Both streams run the same way. Its `effectiveness` is the textbook's, against counterflow."""

    def cold_course(self) -> Course:
        return Course(self.cold.inlet, self.cold.outlet)


class ClosedFeedHeater(HeatExchanger):
    """Bled steam condenses on the `hot` side and heats the feed water on the `cold` one."""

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
    """Single-pass cross flow with neither stream mixed, each at its mean heat capacity, for NTU up to 30.

    Its `pinch` is the smaller difference between one stream's mean outlet and the other's inlet.
    """

    def equations(self) -> Equations:
        hot, cold = self.hot, self.cold
        ntu = [self.UA * _warming(side) for side in (hot, cold)]
        return super().equations() | {
            "pinch": self.pinch - ca.fmin(hot.outlet.T - cold.inlet.T, hot.inlet.T - cold.outlet.T),
            "conductance": self.Q - self.UA * mason(*ntu) * (hot.inlet.T - cold.inlet.T),
            "effectiveness": self.effectiveness * counterflow_limit(hot, cold, 10) - self.Q,
        }

    def checks(self) -> dict[str, Any]:
        ntu = ca.fmin(*(self.UA * _warming(side) for side in (self.hot, self.cold)))
        return {
            "both streams have an NTU above 30, beyond its formula. Use a HeatExchanger": ca.logic_or(
                ntu < 30, self.Q == 0
            )
        }


def _warming(side: Any) -> Any:
    """Kelvin gained for each watt: one over the mean capacity rate, and zero while the stream boils."""
    dh, dT = side.outlet.h - side.inlet.h, side.outlet.T - side.inlet.T
    local = 1 / side.fluid.state(p=side.inlet.p, h=side.inlet.h).cp
    return ca.fmax((dT * dh + 1e-4 * local) / (dh**2 + 1e-4), 0) / (ca.fabs(side.m) + TRICKLE)


def mason(a: Any, b: Any) -> Any:
    """The mean difference over the inlet difference in unmixed cross flow, from both streams' NTU.

    The series of Mason, Proc. 2nd US Natl. Congr. Appl. Mech. (1954), which is exact.
    """
    ntu = ca.fmax(ca.vertcat(a, b), 1e-7)
    term, tail, total = ca.exp(-ntu), -ca.expm1(-ntu), 0
    for n in range(1, 70):
        total += tail[0] * tail[1]
        term = term * ntu / n
        tail = tail - term
    return total / (ntu[0] * ntu[1])
