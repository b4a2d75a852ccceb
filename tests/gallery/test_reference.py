"""Two plants against the results of TESPy, an independent program."""

import json
from pathlib import Path

import pytest

from acausal import System
from components import (
    ClosedFeedHeater,
    Compressor,
    Heater,
    HeatExchanger,
    OpenFeedHeater,
    Pump,
    Turbine,
    Valve,
)

RESULTS = json.loads(Path(__file__).with_name("tespy_results.json").read_text())


def recompression_sco2():
    recuperator = HeatExchanger(hot={"dp": None}, cold={"dp": None})
    plant = System(
        turbine=Turbine(eta_s=0.93, m=100),
        main=Compressor(eta_s=0.89),
        recompressor=Compressor(eta_s=0.89, m=30),
        HTR=recuperator,
        LTR=recuperator,
        heater=Heater(dp=None),
        cooler=Heater(dp=None),
    )
    plant.chain("main", "LTR.cold", "HTR.cold", "heater", "turbine", "HTR.hot", "LTR.hot", fluid="CO2")
    plant.chain("LTR.hot", "cooler", "main")
    plant.chain("LTR.hot", "recompressor", "HTR.cold")
    plant.fix({"main.inlet.T": "35 degC", "main.inlet.p": "85 bar", "main.outlet.p": "250 bar"})
    plant.fix({"turbine.inlet.T": "550 degC"})
    for stream in ("HTR.hot", "HTR.cold", "LTR.hot", "LTR.cold", "heater", "cooler"):
        plant.fix({f"{stream}.outlet.p": 0.99 * plant[f"{stream}.inlet.p"]})
    for name in ("HTR", "LTR"):
        plant.fix({f"{name}.hot.outlet.T": plant[f"{name}.cold.inlet.T"] + 10})
    power = sum(plant[f"{name}.power"] for name in ("turbine", "main", "recompressor"))
    plant.define("efficiency", -power / plant["heater.Q"])
    return plant, {
        "main_in": "main.inlet",
        "main_out": "main.outlet",
        "LTR_cold_out": "LTR.cold.outlet",
        "recompressor_in": "recompressor.inlet",
        "recompressor_out": "recompressor.outlet",
        "mixed": "HTR.cold.inlet",
        "heater_in": "heater.inlet",
        "heater_out": "heater.outlet",
        "turbine_in": "turbine.inlet",
        "turbine_out": "turbine.outlet",
        "HTR_hot_out": "HTR.hot.outlet",
        "LTR_hot_out": "LTR.hot.outlet",
        "cooler_in": "cooler.inlet",
    }


def reheat_regenerative_rankine():
    machines = dict.fromkeys(("HP", "IP", "LP"), Turbine(eta_s=0.88))
    machines |= dict.fromkeys(("condensate_pump", "feed_pump"), Pump(eta_s=0.8))
    plant = System(
        **machines,
        boiler=Heater(m=100),
        reheater=Heater(),
        condenser=Heater(),
        open_heater=OpenFeedHeater(p="5 bar"),
        closed_heater=ClosedFeedHeater(terminal_difference=5),
        trap=Valve(),
    )
    plant.chain("open_heater.outlet", "feed_pump", "closed_heater.cold", "boiler", "HP", fluid="Water")
    plant.chain("HP", "reheater", "IP", "LP", "condenser", "condensate_pump", "open_heater.inlet")
    plant.chain("HP", "closed_heater.hot", "trap", "open_heater.inlet")
    plant.chain("IP", "open_heater.steam")
    plant.fix({"HP.inlet.T": "540 degC", "HP.inlet.p": "150 bar", "HP.outlet.p": "40 bar"})
    plant.fix({"IP.inlet.T": "540 degC", "LP.outlet.p": "0.1 bar", "condenser.outlet.x": 0})
    power = sum(plant[f"{name}.power"] for name in machines)
    plant.define("efficiency", -power / (plant["boiler.Q"] + plant["reheater.Q"]))
    return plant, {
        "HP_in": "HP.inlet",
        "HP_out": "HP.outlet",
        "reheat_in": "reheater.inlet",
        "closed_steam": "closed_heater.hot.inlet",
        "IP_in": "IP.inlet",
        "IP_out": "IP.outlet",
        "LP_in": "LP.inlet",
        "open_steam": "open_heater.steam",
        "LP_out": "LP.outlet",
        "condensate": "condenser.outlet",
        "open_water": "condensate_pump.outlet",
        "drain": "trap.inlet",
        "drain_flashed": "trap.outlet",
        "open_out": "feed_pump.inlet",
        "closed_water": "feed_pump.outlet",
        "boiler_in": "boiler.inlet",
        "boiler_out": "boiler.outlet",
    }


@pytest.mark.parametrize("build", [recompression_sco2, reheat_regenerative_rankine])
def test_a_plant_agrees_with_tespy(build):
    (plant, ports), expected = build(), RESULTS[build.__name__]
    result = plant.solve()
    assert result["efficiency"] == pytest.approx(expected["efficiency"], rel=1e-5)
    for name, power in expected["power_W"].items():
        assert result[f"{name}.power"] == pytest.approx(power, rel=1e-5)
    for name, Q in expected["heat_W"].items():
        sign = -1 if name in ("HTR", "LTR", "closed_heater") else 1
        assert sign * result[f"{name}.Q"] == pytest.approx(Q, rel=1e-5)
    for name, stream in expected["states"].items():
        m, p, h, T = (result[f"{ports[name]}.{quantity}"] for quantity in "mphT")
        assert {"m": abs(m), "p": p / 1e5, "h": h / 1e3, "T": T - 273.15} == pytest.approx(stream, rel=1e-5)
    changed = ports[expected["sweep"]["changed"].removesuffix(".T")]
    for T, efficiency in expected["sweep"]["values"]:
        assert plant.solve({f"{changed}.T": T + 273.15})["efficiency"] == pytest.approx(efficiency, rel=1e-5)
