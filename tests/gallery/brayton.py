"""Gas cycles."""

from components import Compressor, Heater, HeatExchanger, Sink, Source, Turbine

from .plain import Perfect, mixed, state

GASES = Perfect(1005, 287), Perfect(520.3, 208.1), Perfect(5193, 2077)  # air, argon, helium


def cooled(s, fluid, p, T):
    return state(fluid, p=s.given("cooler.outlet.p", *p), T=s.given("cooler.outlet.T", *T))


def gas_turbine(s):
    """The first turbine drives the compressor, and the second the load."""
    fluid = s.pick(*GASES)
    plant = s.build(
        air=Source(), compressor=Compressor(), burner=Heater(), driver=Turbine(), free=Turbine(), stack=Sink()
    )
    s.chain("air", "compressor", "burner", "driver", "free", "stack", fluid=fluid)
    plant.fix({"driver.power": -plant["compressor.power"]})

    a = s.source("air", fluid, [0.8e5, 1.05e5], [250, 315])
    b = s.machine("compressor", a, a.p * s.given("compressor.pr", 4, 20), polytropic=True)
    c = b.at(T=s.given("burner.outlet.T", 1200, 1700))
    T, eta = c.T - (b.T - a.T), s.given("driver.eta_p", 0.8, 0.93)
    d = c.at(p=c.p * (T / c.T) ** (fluid.cp / fluid.R / eta), T=T)
    e = s.machine("free", d, s.given("stack.p", a.p), polytropic=True)
    s.record(s.flow("compressor.m"), a, "compressor", b, "burner", c, "driver", d, "free", e)
    s.ratio("efficiency", ["free.power"], ["burner.Q"])
    return {
        "power": {"compressor.m": "free.power"},
        "exhaust": {"compressor.pr": "free.outlet.T", "compressor.m": "burner.Q"},
        "firing": {"burner.outlet.T": "free.power", "compressor.pr": "compressor.outlet.T"},
        "efficiency": {"compressor.eta_p": "efficiency"},
    }


def intercooled_brayton(s):
    fluid = s.pick(*GASES, "Nitrogen", "Air")
    s.build(
        low=Compressor(), intercooler=Heater(), high=Compressor(), recuperator=HeatExchanger(),
        heater=Heater(), turbine=Turbine(), cooler=Heater(),
    )  # fmt: skip
    s.chain("low", "intercooler", "high", "recuperator.cold", "heater", "turbine", fluid=fluid)
    s.chain("turbine", "recuperator.hot", "cooler", "low")

    a, m = cooled(s, fluid, [1e5, 20e5], [290, 320]), s.flow("low.m")
    b = s.machine("low", a, a.p * s.given("low.pr", 1.4, 2.6))
    c = b.at(T=s.given("intercooler.outlet.T", 290, 320))
    d = s.machine("high", c, c.p * s.given("high.pr", 1.4, 2.6))
    f = d.at(T=s.given("heater.outlet.T", 950, 1300))
    g = s.machine("turbine", f, a.p)
    h = g.at(T=s.given("recuperator.hot.outlet.T", d.T + 10, d.T + 80))
    s.record(m, a, "low", b, "intercooler", c, "high", d, "recuperator.cold", d.at(h=d.h + g.h - h.h))
    s.record(m, d.at(h=d.h + g.h - h.h), "heater", f, "turbine", g, "recuperator.hot", h, "cooler", a)
    return {
        "effectiveness": {"recuperator.hot.outlet.T": "recuperator.effectiveness", "low.m": "turbine.power"},
        "off-design": {"recuperator.hot.outlet.T": "recuperator.UA", "heater.outlet.T": "heater.Q"},
        "exhaust": {"recuperator.hot.outlet.T": "recuperator.pinch", "high.pr": "turbine.outlet.T"},
    }


def _recuperated(s, a, ratio, firing, polytropic):
    s.build(
        compressor=Compressor(),
        recuperator=HeatExchanger(),
        heater=Heater(),
        turbine=Turbine(),
        cooler=Heater(),
    )
    s.chain("compressor", "recuperator.cold", "heater", "turbine", "recuperator.hot", fluid=a.fluid)
    s.chain("recuperator.hot", "cooler", "compressor")

    b, m = s.machine("compressor", a, a.p * s.given("compressor.pr", *ratio), polytropic), s.flow("turbine.m")
    d = b.at(
        p=b.p - s.given("recuperator.cold.dp", 0.005 * b.p, 0.02 * b.p), T=s.given("heater.outlet.T", *firing)
    )
    e = s.machine("turbine", d, a.p + s.given("recuperator.hot.dp", 0.005 * a.p, 0.02 * a.p), polytropic)
    f = a.at(T=s.given("recuperator.hot.outlet.T", b.T + 5, b.T + 50))
    c = d.at(h=b.h + e.h - f.h)
    s.record(m, a, "compressor", b, "recuperator.cold", c, "heater", d, "turbine", e, "recuperator.hot", f)
    s.record(m, f, "cooler", a)
    return {
        "pinch": {"recuperator.hot.outlet.T": "recuperator.pinch", "turbine.m": "heater.Q"},
        "off-design": {"recuperator.hot.outlet.T": "recuperator.UA", "heater.outlet.T": "heater.Q"},
        "effectiveness": {
            "recuperator.hot.outlet.T": "recuperator.effectiveness",
            "compressor.pr": "turbine.outlet.T",
        },
    }


def polytropic_brayton(s):
    a = cooled(s, s.pick("Nitrogen", "Air", "CO2"), [1e5, 20e5], [290, 320])
    return _recuperated(s, a, [2, 5], [900, 1200], polytropic=True)


def recuperated_sco2(s):
    return _recuperated(s, cooled(s, "CO2", [76e5, 95e5], [305, 320]), [2, 3.2], [700, 950], polytropic=False)


def recompression_sco2(s):
    s.build(
        main=Compressor(), cool=HeatExchanger(), warm=HeatExchanger(), heater=Heater(), turbine=Turbine(),
        cooler=Heater(), bypass=Compressor(),
    )  # fmt: skip
    s.chain("main", "cool.cold", "warm.cold", "heater", "turbine", "warm.hot", "cool.hot", fluid="CO2")
    s.chain("cool.hot", "cooler", "main")
    s.chain("cool.hot", "bypass", "warm.cold")

    a, m = cooled(s, "CO2", [76e5, 95e5], [305, 318]), s.flow("turbine.m")
    b, split = (
        s.machine("main", a, s.given("main.outlet.p", 180e5, 300e5)),
        s.given("bypass.m", 0.2 * m, 0.4 * m),
    )
    f, i = (
        b.at(T=s.given("heater.outlet.T", 750, 980)),
        a.at(T=s.given("cool.hot.outlet.T", b.T + 4, b.T + 20)),
    )
    g, j = s.machine("turbine", f, a.p), s.machine("bypass", i, b.p)
    h = a.at(T=s.given("warm.hot.outlet.T", j.T - 10, j.T + 30))
    c = b.at(h=b.h + m * (h.h - i.h) / (m - split))
    d = mixed((m - split, c), (split, j))
    s.record(
        m, d, "warm.cold", d.at(h=d.h + g.h - h.h), "heater", f, "turbine", g, "warm.hot", h, "cool.hot", i
    )
    s.record(m - split, i, "cooler", a, "main", b, "cool.cold", c)
    s.record(split, i, "bypass", j)
    sizes = {"cool.hot.outlet.T": "cool.UA", "warm.hot.outlet.T": "warm.UA"}
    return {
        "pinch": {"cool.hot.outlet.T": "cool.pinch", "warm.hot.outlet.T": "warm.pinch"},
        "effectiveness": {
            "cool.hot.outlet.T": "cool.effectiveness",
            "warm.hot.outlet.T": "warm.effectiveness",
        },
        "size": sizes,
        "off-design": sizes | {"heater.outlet.T": "heater.Q"},
    }


PLANTS = [gas_turbine, intercooled_brayton, polytropic_brayton, recuperated_sco2, recompression_sco2]
