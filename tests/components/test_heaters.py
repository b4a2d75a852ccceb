"""Heaters against closed forms and CoolProp."""

import math

import pytest
from gallery.plain import state
from gallery.rigs import between

from acausal import IdealGas, SolveError
from components import ElectricHeater, Heater

AIR, INLET = IdealGas(cp=1000, R=287), {"m": 2, "p": 5e5, "T": 300}


def test_a_heater_boils_water():
    inlet = state("Water", p=5e5, T=300)
    result = between(Heater(Q=3e6), "Water", INLET).solve()
    assert result["part.outlet.x"] == pytest.approx(inlet.at(h=inlet.h + 1.5e6).x)
    assert result["part.entropy_generation"] == 0


def test_only_friction_generates_entropy_in_a_heater():
    result = between(Heater(Q=4e5, dp=0.5e5), AIR, INLET).solve()
    assert result["part.outlet.T"] == pytest.approx(500)
    assert result["part.entropy_generation"] == pytest.approx(2 * 287 * math.log(5 / 4.5), rel=1e-5)


def test_an_electric_heater_generates_all_the_entropy_gained():
    result = between(ElectricHeater(power=4e5), AIR, INLET).solve()
    assert result["part.outlet.T"] == pytest.approx(500)
    assert result["part.entropy_generation"] == pytest.approx(2000 * math.log(5 / 3))


def test_an_electric_heater_cannot_cool():
    plant = between(ElectricHeater(), AIR, INLET)
    plant.fix({"part.outlet.T": 280})
    with pytest.raises(SolveError, match="part"):
        plant.solve()


@pytest.mark.parametrize("kind", [Heater, ElectricHeater])
def test_without_flow_there_can_be_no_duty(kind):
    plant = between(kind(Q=0), "Water", INLET | {"m": 0})
    assert plant.solve()["part.outlet.T"] == pytest.approx(300)
    with pytest.raises(SolveError, match="part: it has a duty but no flow"):
        plant.solve({"part.Q": 1000})


def test_a_heater_is_one_way():
    with pytest.raises(SolveError, match="part: .*backwards"):
        between(Heater(Q=0), AIR, INLET | {"m": -1}, {"T": 300}).solve()
