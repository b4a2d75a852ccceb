"""Valves against CoolProp and the definition of Kv."""

import math

import pytest
from gallery.plain import state
from gallery.rigs import between

from acausal import Liquid, SolveError, System
from components import CheckValve, ControlValve, Sink, Source, Valve

OIL = Liquid(cp=2000, rho=800)


def test_a_throttle_flashes_at_constant_enthalpy():
    inlet = state("Propane", p=20e5, T=320)
    outlet = inlet.at(p=3e5, h=inlet.h)
    result = between(Valve(), "Propane", {"m": 2, "p": 20e5, "T": 320}, {"p": 3e5}).solve()
    assert result["part.outlet.x"] == pytest.approx(outlet.x)
    assert result["part.entropy_generation"] == pytest.approx(2 * (outlet.s - inlet.s))


@pytest.mark.parametrize("m", [2, 1e-3])
def test_a_throttle_cannot_raise_the_pressure(m):
    with pytest.raises(SolveError, match="part"):
        between(Valve(), OIL, {"m": m, "p": 1e5, "T": 300}, {"p": 1.01e5}).solve()


@pytest.mark.parametrize("dp, opening", [(2e5, 1), (2e5, 0.3), (-2e5, 1), (1, 1), (0, 1), (2e5, 0)])
def test_flow_follows_the_flow_coefficient(dp, opening):
    valve = ControlValve(Kv="10 m^3/h", opening=opening)
    result = between(valve, OIL, {"p": 3e5 + dp, "T": 300}, {"p": 3e5, "T": 320}).solve()
    volume = math.copysign(opening * 10 / 3600 * math.sqrt(abs(dp) / 1e5 / 0.8), dp)
    assert result["part.m"] == pytest.approx(800 * volume, abs=1e-9)
    assert result["part.upstream.T"] == pytest.approx(320 if dp < 0 else 300)


def test_the_opening_is_found_for_a_flow():
    valve = ControlValve(Kv="36 m^3/h", opening=None)
    plant = between(valve, OIL, {"m": 2, "p": 1.8e5, "T": 300}, {"p": 1e5})
    assert plant.solve()["part.opening"] == pytest.approx(0.25)
    with pytest.raises(SolveError, match=r"part\.opening.*upper bound"):
        plant.solve({"source.m": 10})


def test_a_check_valve_passes_flow_one_way():
    def build(p):
        plant = System(
            source=Source(p=p, T=300),
            check=CheckValve(cracking=0.2e5),
            valve=ControlValve(Kv=0.01),
            sink=Sink(p=2e5, T=300),
        )
        plant.chain("source", "check", "valve", "sink", fluid=OIL)
        return plant

    warm = build(3e5)
    for p, m in ((3e5, 8), (1e5, 0), (2.1e5, 0), (2.4e5, 4)):
        for result in (build(p).solve(), warm.solve({"source.p": p})):
            assert result["check.m"] == pytest.approx(m, abs=1e-9)
            assert result["check.open"] == (m > 0)
