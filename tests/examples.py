"""Small parts and plants that several tests share, written as a user would."""

import casadi as ca

from acausal import (
    Across,
    Component,
    FluidPort,
    FluidState,
    HeatPort,
    Port,
    Switch,
    System,
    Through,
    TwoPort,
    Variable,
    der,
    signed_square,
)
from components import Compressor, Conductor, Heater, HeatSource, ThermalMass, Valve

G = 9.81


def heat_pump():
    plant = System(
        compressor=Compressor(eta_s=0.7), condenser=Heater(Q="-15 kW"), valve=Valve(), evaporator=Heater()
    )
    plant.chain("compressor", "condenser", "valve", "evaporator", "compressor", fluid="Propane")
    plant.fix(
        {
            "evaporator.outlet.T": "0 degC",
            "evaporator.outlet.x": 1,
            "condenser.outlet.T": "60 degC",
            "condenser.outlet.x": 0,
        }
    )
    plant.define("cop", -plant["condenser.Q"] / plant["compressor.power"])
    return plant


def cooling(ambient=280.0):
    """A body with a time constant of 500 s."""
    system = System(body=ThermalMass(C=1000), wall=Conductor(G=2), ambient=HeatSource(T=ambient))
    system.connect("body.port", "wall.a")
    system.connect("wall.b", "ambient.port")
    return system


def heated(Q):
    system = System(body=ThermalMass(C=1000), load=HeatSource(Q=Q))
    system.connect("body.port", "load.port")
    return system


def part(equations, initial=None, **variables):
    """A system of one part, `a`, with variables and no ports."""
    methods = {"equations": equations} | ({"initial_equations": initial} if initial else {})
    return System(a=type("Part", (Component,), variables | methods)())


class Ball(Component):
    height = Variable("m")
    speed = Variable("m/s")
    g = Variable("m/s^2", default=G)

    def equations(self):
        return {"motion": der(self.height) - self.speed, "gravity": der(self.speed) + self.g}


class Pendulum(Component):
    x, y = Variable("m"), Variable("m", guess=-1)
    u, v = Variable("m/s"), Variable("m/s")
    tension = Variable("1/s^2")
    length = Variable("m", default=1)

    def equations(self):
        return {
            "velocity": [der(self.x) - self.u, der(self.y) - self.v],
            "force": [der(self.u) + self.tension * self.x, der(self.v) + self.tension * self.y + G],
            "rod": self.x**2 + self.y**2 - self.length**2,
        }


class Thermostat(Component):
    port = HeatPort()
    power = Variable("W", default=100)
    low = Variable("K", default=290)
    high = Variable("K", default=300)
    on = Switch("whether it heats")

    def equations(self):
        return {"heat": self.port.Q + self.on * self.power}

    def switches(self):
        return {"on": (self.port.T < self.low, self.port.T > self.high)}


def room():
    """Tends to 280 K with the heating off and to 330 K with it on, with a time constant of 500 s."""
    system = System(room=cooling(), heating=Thermostat())
    system.connect("room.body.port", "heating.port")
    return system


class Pin(Port):
    v = Across("V")
    i = Through("A")


class TwoPin(Component):
    p, n = Pin(), Pin()

    def equations(self):
        return {"current": self.p.i + self.n.i, "law": self.law(self.p.v - self.n.v, self.p.i)}


class Resistor(TwoPin):
    R = Variable("ohm")

    def law(self, v, i):
        return v - self.R * i


class Capacitor(TwoPin):
    C = Variable("F")

    def law(self, v, i):
        return self.C * der(v) - i


class Inductor(TwoPin):
    L = Variable("H")

    def law(self, v, i):
        return self.L * der(i) - v


class Battery(TwoPin):
    V = Variable("V")

    def law(self, v, i):
        return v - self.V


class Ground(Component):
    p = Pin()

    def equations(self):
        return {"reference": self.p.v}


class Orifice(TwoPort):
    reversible = True
    area = Variable("m^2", bounds=(0, None))
    dp = Variable("Pa")

    def equations(self):
        return {
            "pressure": self.inlet.p - self.outlet.p - self.dp,
            "friction": 2 * self.upstream.rho * self.area**2 * self.dp - signed_square(self.m),
            "energy": self.downstream.h - self.upstream.h,
        }


class Volume(Component):
    """A rigid, well-mixed vessel."""

    a, b = FluidPort(), FluidPort()
    state = FluidState()
    V = Variable("m^3")
    mass = Variable("kg")
    U = Variable("J")

    def equations(self):
        ports, state = (self.a, self.b), self.state
        return {
            "pressure": [port.p - state.p for port in ports],
            "outflow": [port.h_out - state.h for port in ports],
            "mass": self.mass - state.rho * self.V,
            "internal energy": self.U - self.mass * state.h + state.p * self.V,
            "energy": der(self.U) - sum(port.m * port.h for port in ports),
        }


class Tank(Component):
    """Fills at `inflow`, and overflows once full."""

    level = Variable("m")
    inflow = Variable("m/s")
    top = Variable("m", default=2)
    full = Switch()

    def equations(self):
        return {"level": der(self.level) - ca.if_else(self.full, 0, self.inflow)}

    def switches(self):
        return {"full": (ca.logic_and(self.level > self.top, self.inflow > 0), self.inflow < 0)}
