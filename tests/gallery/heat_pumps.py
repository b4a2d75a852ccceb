"""Vapour-compression cycles, and a liquefier."""

from components import Compressor, FlashTank, Heater, HeatExchanger, Sink, Source, Valve

from .plain import mixed, state

REFRIGERANTS = "Propane", "Ammonia", "R134a"


def saturated(s, port, fluid, x, low, high):
    return state(fluid, T=s.given(f"{port}.T", low, high), x=s.given(f"{port}.x", x))


def simple_heat_pump(s):
    fluid = s.pick(*REFRIGERANTS)
    s.build(compressor=Compressor(), condenser=Heater(), valve=Valve(), evaporator=Heater())
    s.chain("compressor", "condenser", "valve", "evaporator", "compressor", fluid=fluid)

    a = saturated(s, "evaporator.outlet", fluid, 1, 240, 285)
    c = saturated(s, "condenser.outlet", fluid, 0, 300, 345)
    b, d = s.machine("compressor", a, c.p), a.at(h=c.h)
    s.record(s.flow("compressor.m"), a, "compressor", b, "condenser", c, "valve", d, "evaporator", a)
    s.ratio("cop", ["condenser.Q"], ["compressor.power"])
    return {
        "duty": {"compressor.m": "condenser.Q"},
        "cop": {"compressor.m": "evaporator.Q", "compressor.eta_s": "cop"},
        "discharge": {"condenser.outlet.T": "compressor.outlet.T", "compressor.m": "compressor.power"},
        "ratio": {"evaporator.outlet.T": "compressor.pr"},
    }


def air_to_water_heat_pump(s):
    fluid = s.pick(*REFRIGERANTS)
    s.build(
        compressor=Compressor(), condenser=HeatExchanger(), valve=Valve(), evaporator=HeatExchanger(),
        air=Source(), exhaust=Sink(), water=Source(), supply=Sink(),
    )  # fmt: skip
    s.chain("compressor", "condenser.hot", "valve", "evaporator.cold", "compressor", fluid=fluid)
    s.chain("air", "evaporator.hot", "exhaust", fluid="Air")
    s.chain("water", "condenser.cold", "supply", fluid="Water")

    air, water = s.source("air", "Air", [1e5], [258, 290]), s.source("water", "Water", [3e5], [298, 320])
    exhaust = air.at(T=s.given("evaporator.hot.outlet.T", air.T - 6, air.T - 3))
    supply = water.at(T=s.given("condenser.cold.outlet.T", water.T + 5, water.T + 20))
    low = s.boiling("evaporator.cold.outlet.p", fluid, air.T - 18, air.T - 8)
    high = s.boiling("compressor.outlet.p", fluid, supply.T + 2, supply.T + 10)
    a = s.off_saturation("superheat", "evaporator.cold.outlet", state(fluid, p=low, x=1), 2, 8)
    c = s.off_saturation("subcooling", "condenser.hot.outlet", state(fluid, p=high, x=0), 1, 6)
    b, d, m = s.machine("compressor", a, high), a.at(h=c.h), s.flow("compressor.m")
    s.record(m, a, "compressor", b, "condenser.hot", c, "valve", d, "evaporator.cold", a)
    s.record(m * (a.h - d.h) / (air.h - exhaust.h), air, "evaporator.hot", exhaust)
    s.record(m * (b.h - c.h) / (supply.h - water.h), water, "condenser.cold", supply)
    pinches = {"evaporator.cold.outlet.p": "evaporator.pinch", "compressor.outlet.p": "condenser.pinch"}
    sizes = {"evaporator.cold.outlet.p": "evaporator.UA", "compressor.outlet.p": "condenser.UA"}
    flows = {"evaporator.hot.outlet.T": "evaporator.hot.m", "condenser.cold.outlet.T": "condenser.cold.m"}
    return {
        "pinch": pinches | {"compressor.m": "condenser.Q"},
        "off-design": sizes | flows,
        "off-design by power": sizes | flows | {"compressor.m": "compressor.power"},
        "pinch and flows": pinches | flows,
    }


def cascade(s):
    below, above = s.pick("CO2", "Propane"), s.pick(*REFRIGERANTS)
    s.build(
        low=Compressor(), low_valve=Valve(), evaporator=Heater(), link=HeatExchanger(),
        high=Compressor(), high_valve=Valve(), condenser=Heater(),
    )  # fmt: skip
    s.chain("low", "link.hot", "low_valve", "evaporator", "low", fluid=below)
    s.chain("high", "condenser", "high_valve", "link.cold", "high", fluid=above)

    a = saturated(s, "evaporator.outlet", below, 1, 222, 240)
    c = saturated(s, "link.hot.outlet", below, 0, 258, 278)
    e = saturated(s, "link.cold.outlet", above, 1, c.T - 10, c.T - 2)
    g = saturated(s, "condenser.outlet", above, 0, 300, 330)
    b, f, m = s.machine("low", a, c.p), s.machine("high", e, g.p), s.flow("low.m")
    s.record(m, a, "low", b, "link.hot", c, "low_valve", a.at(h=c.h), "evaporator", a)
    upper = m * (b.h - c.h) / (e.h - g.h)
    s.record(upper, e, "high", f, "condenser", g, "high_valve", e.at(h=g.h), "link.cold", e)
    return {
        "pinch": {"link.cold.outlet.T": "link.pinch", "low.m": "evaporator.Q"},
        "size": {"link.hot.outlet.T": "link.UA", "low.m": "condenser.Q"},
        "both flows": {"link.cold.outlet.T": "link.UA", "link.hot.outlet.T": "high.m"},
    }


def flash_tank_heat_pump(s):
    fluid = s.pick(*REFRIGERANTS)
    s.build(
        low=Compressor(), high=Compressor(), condenser=Heater(), upper=Valve(), tank=FlashTank(),
        lower=Valve(), evaporator=Heater(),
    )  # fmt: skip
    s.chain("low", "high", "condenser", "upper", "tank.inlet", fluid=fluid)
    s.chain("tank.liquid", "lower", "evaporator", "low")
    s.chain("tank.vapor", "high")

    a = saturated(s, "evaporator.outlet", fluid, 1, 235, 270)
    e = saturated(s, "condenser.outlet", fluid, 0, 310, 345)
    p, m = s.boiling("low.outlet.p", fluid, 278, 300), s.flow("high.m")
    b, f = s.machine("low", a, p), e.at(p=p, h=e.h)
    liquid, c = f.at(x=0), mixed((1 - f.x, b), (f.x, f.at(x=1)))
    s.record(m, c, "high", s.machine("high", c, e.p), "condenser", e, "upper", f)
    s.record(m * (1 - f.x), liquid, "lower", a.at(h=liquid.h), "evaporator", a, "low", b)
    s.ratio("cop", ["condenser.Q"], ["low.power", "high.power"])
    return {
        "duty": {"high.m": "evaporator.Q", "low.outlet.p": "low.pr"},
        "both flows": {"low.outlet.p": "low.m"},
        "cop": {"high.m": "condenser.Q", "high.eta_s": "cop"},
        "powers": {"high.m": "high.power", "low.outlet.p": "low.power"},
    }


def economiser_heat_pump(s):
    fluid = s.pick(*REFRIGERANTS)
    s.build(
        low=Compressor(), high=Compressor(), condenser=Heater(), economiser=HeatExchanger(),
        injection=Valve(), valve=Valve(), evaporator=Heater(),
    )  # fmt: skip
    s.chain("low", "high", "condenser", "economiser.hot", "valve", "evaporator", "low", fluid=fluid)
    s.chain("condenser", "injection", "economiser.cold", "high")

    a = saturated(s, "evaporator.outlet", fluid, 1, 235, 270)
    e = saturated(s, "condenser.outlet", fluid, 0, 315, 345)
    dew = state(fluid, p=s.boiling("low.outlet.p", fluid, 278, 298), x=1)
    vapour = s.off_saturation("superheat", "economiser.cold.outlet", dew, 2, 8)
    f = e.at(T=s.given("economiser.hot.outlet.T", dew.T + 2, dew.T + 10))
    m, b = s.flow("low.m"), s.machine("low", a, dew.p)
    injected = m * (e.h - f.h) / (vapour.h - e.h)
    c = mixed((m, b), (injected, vapour))
    s.record(m + injected, c, "high", s.machine("high", c, e.p), "condenser", e)
    s.record(m, e, "economiser.hot", f, "valve", a.at(h=f.h), "evaporator", a, "low", b)
    s.record(injected, e, "injection", dew.at(h=e.h), "economiser.cold", vapour)
    return {
        "pinch": {"economiser.hot.outlet.T": "economiser.pinch", "low.m": "condenser.Q"},
        "size": {"economiser.hot.outlet.T": "economiser.UA"},
        "injected flow": {"economiser.hot.outlet.T": "economiser.UA", "low.outlet.p": "injection.m"},
    }


def internal_exchanger_heat_pump(s):
    fluid = s.pick(*REFRIGERANTS)
    s.build(
        compressor=Compressor(), condenser=Heater(), internal=HeatExchanger(), valve=Valve(),
        evaporator=Heater(),
    )  # fmt: skip
    s.chain(
        "compressor", "condenser", "internal.hot", "valve", "evaporator", "internal.cold", "compressor",
        fluid=fluid,
    )  # fmt: skip

    a = saturated(s, "evaporator.outlet", fluid, 1, 245, 280)
    d = saturated(s, "condenser.outlet", fluid, 0, 305, 340)
    b = a.at(T=s.given("internal.cold.outlet.T", a.T + 8, d.T - 4))
    c, e, m = s.machine("compressor", b, d.p), d.at(h=d.h - b.h + a.h), s.flow("compressor.m")
    s.record(m, a, "internal.cold", b, "compressor", c, "condenser", d, "internal.hot", e)
    s.record(m, e, "valve", a.at(h=e.h), "evaporator", a)
    return {
        "effectiveness": {"internal.cold.outlet.T": "internal.effectiveness", "compressor.m": "condenser.Q"},
        "size": {"internal.cold.outlet.T": "internal.UA", "compressor.m": "evaporator.Q"},
        "discharge": {
            "internal.cold.outlet.T": "internal.pinch",
            "condenser.outlet.T": "compressor.outlet.T",
        },
    }


def transcritical_heat_pump(s):
    s.build(
        compressor=Compressor(), cooler=HeatExchanger(), valve=Valve(), evaporator=Heater(),
        water=Source(), supply=Sink(),
    )  # fmt: skip
    s.chain("compressor", "cooler.hot", "valve", "evaporator", "compressor", fluid="CO2")
    s.chain("water", "cooler.cold", "supply", fluid="Water")

    a = saturated(s, "evaporator.outlet", "CO2", 1, 255, 280)
    water = s.source("water", "Water", [3e5], [283, 298])
    supply = water.at(T=s.given("cooler.cold.outlet.T", 325, 355))
    b = s.machine("compressor", a, s.given("compressor.outlet.p", 85e5, 130e5))
    c, m = b.at(T=s.given("cooler.hot.outlet.T", water.T + 3, water.T + 18)), s.flow("compressor.m")
    s.record(m, a, "compressor", b, "cooler.hot", c, "valve", a.at(h=c.h), "evaporator", a)
    s.record(m * (b.h - c.h) / (supply.h - water.h), water, "cooler.cold", supply)
    return {
        "pinch": {"cooler.hot.outlet.T": "cooler.pinch", "compressor.m": "cooler.Q"},
        "off-design": {"cooler.hot.outlet.T": "cooler.UA", "cooler.cold.outlet.T": "cooler.cold.m"},
        "pressure from size": {"compressor.outlet.p": "cooler.UA"},
        "discharge": {"compressor.outlet.p": "compressor.outlet.T", "cooler.hot.outlet.T": "cooler.UA"},
    }


def linde_liquefier(s):
    s.build(
        feed=Source(), compressor=Compressor(), cooler=Heater(), recuperator=HeatExchanger(), valve=Valve(),
        tank=FlashTank(), product=Sink(),
    )  # fmt: skip
    s.chain("feed", "compressor", "cooler", "recuperator.hot", "valve", "tank.inlet", fluid="Nitrogen")
    s.chain("tank.vapor", "recuperator.cold", "compressor")
    s.chain("tank.liquid", "product")

    feed = s.source("feed", "Nitrogen", [2e5, 8e5], [280, 300])
    c = feed.at(p=s.given("compressor.outlet.p", 100e5, 220e5), T=s.given("cooler.outlet.T", 240, 300))
    back, liquid = feed.at(T=s.given("recuperator.cold.outlet.T", c.T - 8, c.T - 2)), feed.at(x=0)
    m, share, vapour = s.flow("compressor.m"), (back.h - c.h) / (back.h - liquid.h), feed.at(x=1)
    s.require(share > 0.005)
    a, e = mixed((share, feed), (1 - share, back)), mixed((share, liquid), (1 - share, vapour))
    b = s.machine("compressor", a, c.p)
    s.record(m, a, "compressor", b, "cooler", c, "recuperator.hot", c.at(h=e.h), "valve", e)
    s.record(m * (1 - share), vapour, "recuperator.cold", back)
    s.expected["product.m"] = m * share
    return {
        "pinch": {"recuperator.cold.outlet.T": "recuperator.pinch", "compressor.m": "product.m"},
        "size": {"recuperator.cold.outlet.T": "recuperator.UA"},
        "effectiveness": {"recuperator.cold.outlet.T": "recuperator.effectiveness"},
    }


PLANTS = [
    simple_heat_pump,
    air_to_water_heat_pump,
    cascade,
    flash_tank_heat_pump,
    economiser_heat_pump,
    internal_exchanger_heat_pump,
    transcritical_heat_pump,
    linde_liquefier,
]
