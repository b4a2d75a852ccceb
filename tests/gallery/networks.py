"""Liquids in pipes, loops and parallel branches."""

import math

from acausal import Liquid
from components import ControlValve, Heater, HeatExchanger, Pipe, Pump, Sink, Source, Valve

from .plain import mixed, pipe_flow, state


def ring_main(s):
    """Three meshes between five nodes, each of which may deliver or draw. No flow's direction is known."""
    rho, mu = s.pick((998, 1e-3), (870, 3e-2))
    pipes, nodes = ("ab", "ac", "bc", "bd", "cd", "ce", "de"), "abcde"
    s.build(**{name: Pipe() for name in pipes}, **{node: Sink(T=290) for node in nodes})
    liquid = Liquid(cp=4000, rho=rho, mu=mu, k=0.5)
    for node in nodes:
        ends = [f"{name}.{'inlet' if name[0] == node else 'outlet'}" for name in pipes if node in name]
        s.system.connect(f"{node}.inlet", *ends, fluid=liquid)

    p, size = {node: s.given(f"{node}.p", 2e5, 6e5) for node in nodes}, 10 ** s.between(-2.4, -0.3)
    s.expected |= {f"{node}.m": 0 for node in nodes}
    for name in pipes:
        length, diameter = (
            s.given(f"{name}.length", 50, 500),
            s.given(f"{name}.diameter", 0.6 * size, 1.4 * size),
        )
        m = pipe_flow(p[name[0]] - p[name[1]], length, diameter, s.given(f"{name}.roughness", 2e-5), rho, mu)
        s.expected[f"{name}.m"] = m
        s.expected[f"{name[0]}.m"] -= m
        s.expected[f"{name[1]}.m"] += m
    return {
        "demands": {f"{node}.p": f"{node}.m" for node in "bcde"},
        "two reservoirs": {f"{node}.p": f"{node}.m" for node in "bcd"},
        "diameter": {"ab.diameter": "b.m", "d.p": "d.m"},
    }


def oil_loop(s):
    """A solar field's oil heats molten salt."""
    s.build(pump=Pump(), field=Heater(), exchanger=HeatExchanger(), cold_tank=Source(), hot_tank=Sink())
    s.chain("pump", "field", "exchanger.hot", "pump", fluid="INCOMP::TVP1")
    s.chain("cold_tank", "exchanger.cold", "hot_tank", fluid="SolarSalt")

    salt = s.source("cold_tank", "SolarSalt", [2e5], [575, 595])
    c = state("INCOMP::TVP1", p=s.given("field.outlet.p", 15e5, 25e5), T=s.given("field.outlet.T", 640, 666))
    p, T = (
        c.p - s.given("exchanger.hot.dp", 0.5e5, 2e5),
        s.given("exchanger.hot.outlet.T", salt.T + 3, salt.T + 20),
    )
    a, stored = c.at(p=p, T=T), salt.at(T=s.given("exchanger.cold.outlet.T", c.T - 20, c.T - 3))
    b, m = s.machine("pump", a, c.p + s.given("field.dp", 2e5, 10e5)), s.flow("pump.m")
    s.record(m, a, "pump", b, "field", c, "exchanger.hot", a)
    s.record(m * (c.h - a.h) / (stored.h - salt.h), salt, "exchanger.cold", stored)
    return {
        "duty": {"pump.m": "field.Q", "exchanger.hot.outlet.T": "exchanger.UA"},
        "off-design": {
            "exchanger.hot.outlet.T": "exchanger.UA",
            "exchanger.cold.outlet.T": "exchanger.cold.m",
            "field.outlet.T": "field.Q",
        },
        "effectiveness": {
            "exchanger.hot.outlet.T": "exchanger.effectiveness",
            "exchanger.cold.outlet.T": "exchanger.cold.m",
        },
    }


def bypassed_exchanger(s):
    """A bypass holds the temperature of the mixed stream."""
    gas = s.pick("Air", "Nitrogen", "CO2")
    s.build(
        water=Source(), exchanger=HeatExchanger(), bypass=Valve(), main=Valve(), supply=Sink(),
        flue=Source(), stack=Sink(),
    )  # fmt: skip
    s.chain("water", "exchanger.cold", "main", "supply", fluid="Water")
    s.chain("water", "bypass", "main")
    s.chain("flue", "exchanger.hot", "stack", fluid=gas)

    a, flue = s.source("water", "Water", [6e5, 16e5], [285, 330]), s.source("flue", gas, [1e5], [450, 800])
    b = a.at(p=a.p - s.given("exchanger.cold.dp", 0.2e5, 1e5), T=s.given("exchanger.cold.outlet.T", 350, 410))
    stack, m = flue.at(T=s.given("exchanger.hot.outlet.T", a.T + 15, a.T + 100)), s.flow("main.m")
    around = s.given("bypass.m", 0.1 * m, 0.8 * m)
    c = mixed((m - around, b), (around, a))
    s.record(m - around, a, "exchanger.cold", b)
    s.record(around, a, "bypass", b.at(h=a.h))
    s.record(m, c, "main", c.at(p=s.given("supply.p", 4e5), h=c.h))
    s.record((m - around) * (b.h - a.h) / (flue.h - stack.h), flue, "exchanger.hot", stack)
    sized = {"exchanger.cold.outlet.T": "exchanger.UA", "exchanger.hot.outlet.T": "exchanger.hot.m"}
    return {
        "mixed temperature": {"bypass.m": "main.outlet.T"},
        "off-design": sized,
        "control": sized | {"bypass.m": "main.outlet.T"},
    }


def heating_circuit(s):
    """A pump, a boiler and three radiators in parallel, each behind its valve."""
    rooms = range(3)
    branches = {f"valve{k}": ControlValve() for k in rooms} | {f"room{k}": Heater() for k in rooms}
    s.build(pump=Pump(), boiler=Heater(), **branches)
    s.chain("pump", "boiler", fluid="Water")
    for k in rooms:
        s.chain("boiler", f"valve{k}", f"room{k}", "pump")

    c = state("Water", p=s.given("boiler.outlet.p", 3e5, 6e5), T=s.given("boiler.outlet.T", 320, 365))
    d, size, returns = c.at(p=c.p - s.given("valve0.dp", 0.2e5, 1.5e5), h=c.h), 10 ** s.between(-6, -0.5), []
    for k in rooms:
        m = s.given(f"valve{k}.Kv", 0.3 * size, 2 * size) * math.sqrt(1000 * c.rho * (c.p - d.p) / 1e5)
        returns.append((m, d.at(T=s.given(f"room{k}.outlet.T", c.T - 25, c.T - 5))))
        s.record(m, c, f"valve{k}", d, f"room{k}", returns[-1][1])
    a = mixed(*returns)
    s.record(sum(m for m, _ in returns), a, "pump", s.machine("pump", a, c.p), "boiler", c)
    duties = {f"room{k}.outlet.T": f"room{k}.Q" for k in rooms}
    return {
        "flow": duties | {"valve0.dp": "pump.m"},
        "sizing": {f"valve{k}.Kv": f"room{k}.Q" for k in rooms},
        "pump power": duties | {"valve0.dp": "pump.power"},
    }


PLANTS = [ring_main, oil_loop, bypassed_exchanger, heating_circuit]
