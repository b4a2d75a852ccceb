"""Pipes against Hagen-Poiseuille, Colebrook and the exponential approach to a wall."""

import math

import pytest
from gallery.plain import state
from gallery.rigs import between
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from acausal import Component, HeatPort, Liquid, System, Variable
from components import HeatedPipe, Pipe, Sink, Source

RHO, MU, CP = 1000, 1e-3, 4000
WATER = Liquid(cp=CP, rho=RHO, mu=MU, k=0.6)


def pipe(source, sink, **given):
    return between(
        Pipe(**{"length": 100, "diameter": 0.05} | given), WATER, source | {"T": 300}, sink
    ).solve()


@pytest.mark.parametrize("dp", [20, 0, -20])
def test_laminar_flow_is_hagen_poiseuille_either_way(dp):
    result = pipe({"p": 1e5 + dp}, {"p": 1e5, "T": 350})
    m = math.pi * RHO * 0.05**4 * dp / (128 * MU * 100)
    assert result["part.m"] == pytest.approx(m, abs=1e-12)
    T = 350 if dp < 0 else 300
    assert result["part.outlet.T"] == pytest.approx(T)
    assert result["part.entropy_generation"] == pytest.approx(m * dp / RHO / T, rel=1e-4, abs=1e-15)


@pytest.mark.parametrize("Re, roughness", [(1e4, 0), (1e5, 1e-4), (1e6, 1e-3), (1e7, 1e-2)])
def test_turbulent_friction_is_within_two_percent_of_colebrook(Re, roughness):
    root = brentq(lambda y: y + 2 * math.log10(roughness / 3.7 + 2.51 * y / Re), 1, 20)
    velocity = Re * MU / RHO / 0.05
    result = pipe({"m": Re * MU * math.pi * 0.05 / 4}, {"p": 1e5}, roughness=roughness * 0.05, length=1)
    assert result["part.dp"] == pytest.approx(RHO * velocity**2 / 2 / 0.05 / root**2, rel=0.02)


@pytest.mark.parametrize("m", [1e-3, 1, 1e3])
def test_a_diameter_is_found_for_a_pressure_drop(m):
    diameter = pipe({"m": m, "p": 2e5}, {"p": 1e5}, diameter=None)["part.diameter"]
    assert pipe({"m": m}, {"p": 1e5}, diameter=diameter)["part.dp"] == pytest.approx(1e5)


def test_a_junction_mixes_whatever_flows_into_it():
    tube = Pipe(length=100, diameter=0.01)
    plant = System(
        a=Source(p=1e5 + 900, T=300),
        b=Source(p=1e5 + 900, T=360),
        c=Sink(p=1e5, T=330),
        x=tube,
        y=tube,
        z=tube,
    )
    plant.chain("a", "x", "z", "c", fluid=WATER)
    plant.chain("b", "y", "z")
    conductance = math.pi * RHO * 0.01**4 / (128 * MU * 100)
    for above in ([900, 900, 0], [900, 0, 0], [0, 600, 900], [0, 0, 900], [600, 300, 0]):
        result = plant.solve({f"{name}.p": 1e5 + p for name, p in zip("abc", above, strict=True)})
        inflows = [conductance * (p - sum(above) / 3) for p in above]
        assert [result["x.m"], result["y.m"], -result["z.m"]] == pytest.approx(inflows, abs=1e-10)
        supplies = [(m, T) for m, T in zip(inflows, (300, 360, 330), strict=True) if m > 0]
        mixture = sum(m * T for m, T in supplies) / sum(m for m, _ in supplies)
        for m, port in zip(inflows, ("x.outlet", "y.outlet", "z.inlet"), strict=True):
            assert m >= 0 or result[f"{port}.T"] == pytest.approx(mixture, abs=1e-3)


class Wall(Component):
    port = HeatPort()
    T = Variable("K")

    def equations(self):
        return {"temperature": self.port.T - self.T}


def along_a_wall(m, fluid=WATER, wall=400, **given):
    plant = System(
        source=Source(m=m, p=1e5, T=300), part=HeatedPipe(**given), sink=Sink(T=320), wall=Wall(T=wall)
    )
    plant.chain("source", "part", "sink", fluid=fluid)
    plant.connect("part.wall", "wall.port")
    return plant.solve()


@pytest.mark.parametrize("m", [2, -2, 0.01, 0])
def test_a_stream_approaches_the_wall_exponentially(m):
    result, T_in = along_a_wall(m, UA=3 * CP, cells=100), 320 if m < 0 else 300
    T_out = 400 - (400 - T_in) * (math.exp(-3 / abs(m)) if m else 0)
    Q = abs(m) * CP * (T_out - T_in)
    assert result["part.downstream.T"] == pytest.approx(T_out)
    assert result["part.Q"] == pytest.approx(Q, rel=1e-5, abs=1e-6)
    assert along_a_wall(m, UA=3 * CP)["part.downstream.T"] == pytest.approx(T_out, abs=0.01)
    generated = abs(m) * CP * math.log(T_out / T_in) - Q / 400
    assert result["part.entropy_generation"] == pytest.approx(generated, rel=1e-5, abs=1e-9)


def test_a_heated_pipe_is_sized_by_its_duty():
    assert along_a_wall(1, Q=80 * CP, cells=100)["part.UA"] == pytest.approx(CP * math.log(5), rel=1e-5)


@pytest.mark.parametrize("UA", [1500, 4000])
def test_boiling_along_a_wall_converges(UA):
    water = state("Water", p=1e5, T=300)
    exact = solve_ivp(
        lambda _, h: UA * (450 - water.at(h=h[0]).T) / 0.1, (0, 1), [water.h], rtol=1e-8, max_step=0.01
    ).y[0, -1]
    for cells, tolerance in ((10, 3e-2), (80, 1e-3)):
        result = along_a_wall(0.1, "Water", 450, UA=UA, cells=cells)
        assert result["part.Q"] == pytest.approx(0.1 * (exact - water.h), rel=tolerance)
