"""What a system and a result show."""

import numpy as np
import pytest
from examples import cooling, heat_pump

from acausal import Liquid, System
from components import Heater, HeatExchanger, Sink, Source


def test_a_result_prints_its_streams_and_parts():
    result = heat_pump().solve()
    text, frame = str(result), result.to_frame()
    assert all(
        words in text
        for words in (
            "condenser.outlet -> valve.inlet",
            "Propane",
            "eta_s = 0.7",
            "Q = -15 kW",
            "cop = 3.0738",
        )
    )
    assert list(frame.loc["condenser.Q"]) == [-15e3, "W", True]
    assert frame.loc["cop", "value"] == result["cop"]


def test_describe_shows_the_structure_and_what_is_wrong_with_it():
    system = cooling()
    assert all(
        words in system.describe()
        for words in ("ThermalMass", "body.port - wall.a", "wall.G = 2 W/K", "states  body.T", "blocks")
    )
    system.free("wall.G")
    assert "too few" in system.describe()


def test_the_exergy_balance_of_a_heat_pump_is_the_textbooks():
    r, T0 = heat_pump().solve(), 288.15
    balance = r.exergy("15 degC")
    m, s = r["valve.m"], {part: r[f"{part}.outlet.s"] - r[f"{part}.inlet.s"] for part in balance.index}
    assert list(balance["destroyed"]) == pytest.approx(
        [T0 * m * s["compressor"], 0, T0 * m * s["valve"], 0], abs=1e-6
    )
    supplied = [
        r["compressor.power"],
        -15e3 - T0 * m * s["condenser"],
        0,
        r["evaporator.Q"] * (1 - T0 / 273.15),
    ]
    assert list(balance["supplied"]) == pytest.approx(supplied, abs=1e-5)
    assert balance["supplied"].sum() == pytest.approx(balance["destroyed"].sum())


def test_mixing_destroys_exergy_at_its_junction():
    system = System(hot=Source(m=1, T=360), cold=Source(m=1, T=300), sink=Sink(p=101325))
    system.connect("hot.outlet", "cold.outlet", "sink.inlet", fluid=Liquid(cp=4000, rho=1000))
    balance = system.solve().exergy(300)
    assert balance["destroyed"].iloc[-1] == pytest.approx(300 * 4000 * np.log(330**2 / (360 * 300)))
    assert balance.loc["hot", "supplied"] == pytest.approx(4000 * (60 - 300 * np.log(1.2)))
    assert balance["supplied"].sum() == pytest.approx(balance["destroyed"].sum())


@pytest.mark.parametrize(
    ("target", "free"), [({"x.pinch": 10}, []), ({"x.cold.outlet.T": 350}, ["x.cold.outlet.T"])]
)
def test_off_design_holds_the_sizes_of_a_design(target, free):
    plant = System(
        hot=Source(m=1, p=1e5, T=360),
        cold=Source(m=1, p=1e5, T=300),
        x=HeatExchanger(),
        trim=Heater(Q=0),
        a=Sink(),
        b=Sink(),
    )
    plant.chain("hot", "x.hot", "trim", "a", fluid=Liquid(cp=4000, rho=1000))
    plant.chain("cold", "x.cold", "b", fluid=Liquid(cp=4000, rho=1000))
    plant.fix(target)
    built = plant.off_design(plant.solve(), free=free)
    assert built.solve()["b.T"] == pytest.approx(350)
    assert built.solve({"hot.m": 2.5, "cold.m": 2.5})["b.T"] == pytest.approx(340)  # NTU falls from 5 to 2
    assert plant.solve({"hot.m": 2.5, "cold.m": 2.5})["b.T"] == pytest.approx(350)
