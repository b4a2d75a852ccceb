"""The example heat pump that cycles against its tank."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "heat_pump_day.py"))
pytestmark = pytest.mark.filterwarnings("error")


def check(run, tolerance):
    """The charge is kept, the valve shuts, and the refrigerant's and the walls' energy is accounted for."""
    assert np.ptp(run["charge"]) < 1e-9 * run.final("charge")
    assert run.final("thermostat.output") == 0
    shut = 10 * tolerance  # The opening is integrated, so it has the run's error, as the energy does.
    assert run.final("valve.opening") < shut and abs(run.final("valve.m")) < 0.03 * shut
    walls = run["condenser.T_wall"].mean(1) + run["evaporator.T_wall"].mean(1)
    held = (run["condenser.hot.energy"] + run["evaporator.cold.energy"]).sum(1) + run["receiver.energy"]
    work, heat, cold = map(run.integral, ("compressor.power", "condenser.cold.Q", "evaporator.hot.Q"))
    stored = held + 3000 * walls
    assert work - heat - cold == pytest.approx(stored[-1] - stored[0], abs=10 * tolerance * heat)


@pytest.fixture(scope="module")
def plant():
    return EXAMPLE["heat_pump"](cells=3)


def cycle(plant, tolerance):
    """A start and a stop, with a small tank."""
    return plant.simulate(850, {"tank.capacity": 60}, initial=EXAMPLE["at_rest"](), tolerance=tolerance)


def test_a_cycle_keeps_its_charge_and_its_superheat(plant):
    run = cycle(plant, 1e-4)
    check(run, 1e-4)
    running = run.at(300)
    p, T = running["compressor.inlet.p"], running["compressor.inlet.T"]
    assert 4 < T - PropsSI("T", "P", p, "Q", 1, "Propane") < 12
    swept = 0.9 * 50e-6 * 50 * PropsSI("D", "P", p, "T", T, "Propane")
    assert running["valve.m"] == pytest.approx(swept, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [1e-5, 1e-6, 1e-7, 1e-8])
def test_a_cycle_keeps_its_charge_at_every_tolerance(plant, tolerance):
    check(cycle(plant, tolerance), tolerance)


@pytest.mark.slow
def test_a_whole_day(capsys):
    run = EXAMPLE["heat_pump"]().simulate("24 h", initial=EXAMPLE["at_rest"](), tolerance=1e-4)
    EXAMPLE["report"](run)
    assert "COP" in capsys.readouterr().out
    assert np.ptp(run["charge"]) < 1e-9 * run.final("charge")
    assert (np.diff(run["thermostat.output"]) < 0).sum() >= 4


@pytest.mark.slow
@pytest.mark.parametrize("cells", [4, 7, 12])
def test_it_starts_from_rest_where_its_flows_are_only_rounding(cells):
    run = EXAMPLE["heat_pump"](cells=cells).simulate(1, initial=EXAMPLE["at_rest"](), tolerance=1e-4)
    assert np.ptp(run["charge"]) < 1e-9 * run.final("charge")
