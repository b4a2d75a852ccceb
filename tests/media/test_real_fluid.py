"""Real fluids against CoolProp, and against themselves."""

import CoolProp.CoolProp as CP
import numpy as np
import pytest
from media import reference

from acausal.errors import ModelError
from acausal.media import Fluid

every_kind = pytest.mark.parametrize("name", reference.SAMPLE)


def assert_agrees(name, expected, pairs):
    tolerance = np.where(reference.near_critical(name, expected), 1e-4, 1e-6)
    for pair in pairs:
        state = Fluid(name).state(**{key: expected[key] for key in pair})
        assert np.max(reference.errors(name, state, expected) / tolerance) < 1, pair


@every_kind
def test_single_phase_states_match_coolprop(name):
    expected = reference.single_phase(name, 450)
    assert len(expected["p"]) > 350
    assert_agrees(name, expected, ("ph", "pT", "ps"))
    far = reference.select(expected, ~reference.near_critical(name, expected))
    np.testing.assert_allclose(Fluid(name).state(p=far["p"], h=far["h"]).cp, far["cp"], rtol=1e-6)


@every_kind
def test_saturated_states_match_coolprop(name):
    expected = reference.saturated(name, 120)
    assert len(expected["p"]) > 100
    assert_agrees(name, expected, ("ph", "ps", "px", "Tx"))
    np.testing.assert_allclose(
        Fluid(name).state(p=expected["p"], h=expected["h"]).x, expected["x"], atol=1e-4
    )


@every_kind
def test_round_trips_close(name):
    fluid, points = Fluid(name), reference.single_phase(name, 300, seed=1)
    p, T = points["p"], points["T"]
    state = fluid.state(p=p, T=T)
    np.testing.assert_allclose(fluid.state(p=p, h=state.h).T, T, rtol=1e-10)
    np.testing.assert_allclose(fluid.state(p=p, s=state.s).T, T, rtol=1e-10)
    dome = reference.saturated(name, 60, seed=1)
    boiling = fluid.state(p=dome["p"], x=dome["x"])
    np.testing.assert_allclose(fluid.state(T=boiling.T, x=dome["x"]).p, dome["p"], rtol=1e-10)
    np.testing.assert_allclose(fluid.state(p=dome["p"], h=boiling.h).T, boiling.T, rtol=1e-10)


@every_kind
@pytest.mark.parametrize("x", [0, 1])
def test_properties_are_continuous_across_the_saturation_line(name, x):
    fluid = Fluid(name)
    limits = fluid.limits
    p = np.geomspace(1.01 * limits.p_triple, 0.97 * limits.p_critical, 157)
    edge = fluid.state(p=p, x=x)
    scale = edge.cp * edge.T
    outside = fluid.state(p=p, h=edge.h + (2 * x - 1) * 1e-13 * scale)
    np.testing.assert_allclose(outside.T, edge.T, rtol=1e-10)
    np.testing.assert_allclose(outside.rho, edge.rho, rtol=1e-9)
    np.testing.assert_allclose((outside.s - edge.s) / edge.cp, 0, atol=1e-10)
    np.testing.assert_allclose(outside.cp, edge.cp, rtol=1e-7)


@pytest.mark.parametrize("tabulated", [False, True])
def test_heat_capacity_and_transport_in_the_dome_are_weighted_by_x(tabulated):
    water, x = Fluid("Water"), np.array([-1e-9, 0, 0.3, 0.9, 1, 1 + 1e-9])
    bubble, dew = CP.PropsSI("H", "P", 5e5, "Q", [0, 1], "Water")
    state = water.state(p=5e5, h=bubble + x * (dew - bubble), tabulated=tabulated)
    for key, output in (("cp", "C"), ("mu", "V"), ("k", "L")):
        liquid, vapour = CP.PropsSI(output, "P", 5e5, "Q", [0, 1], "Water")
        np.testing.assert_allclose(getattr(state, key), liquid + x * (vapour - liquid), rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "pressures", "temperatures"),
    [
        ("Ammonia", (15e6, 30e6), (280, 730)),
        ("Air", (1e5, 1e5), (200, 1200)),
        ("Water", (1e5, 1e7), (274, 550)),
        ("CO2", (1e4, 4e5), (220, 1000)),
    ],
)
def test_tables_match_coolprop(name, pressures, temperatures):
    random = np.random.default_rng(0)
    expected = reference.at(name, random.uniform(*pressures, 400), random.uniform(*temperatures, 400))
    state = Fluid(name).state(p=expected["p"], h=expected["h"], tabulated=True)
    for key, tolerance in {"T": 1e-5, "rho": 1e-5, "s": 1e-4, "cp": 1e-3, "mu": 1e-3, "k": 1e-3}.items():
        # Ammonia's conductivity has a cusp at 1.5 T_critical, where its critical enhancement ends.
        cusp = (name == "Ammonia" and key == "k") & (abs(expected["T"] - 608.34) < 5)
        assert np.max(abs(getattr(state, key) / expected[key] - 1) / np.where(cusp, 2e-3, tolerance)) < 1, key


@pytest.mark.parametrize(
    ("name", "p", "T"),
    [
        ("Water", 1e5, 273.16),
        ("Water", 100, 273.16),
        ("Nitrogen", 100, 300),
        ("CO2", 1e5, 220),
        ("Propane", 1e6, 273.15),
        ("Ammonia", 3e7, 1.5 * 725),
        ("Ammonia", 1e9, 500),
    ],
)
def test_states_at_the_ends_of_the_range_are_right(name, p, T):
    fluid = Fluid(name)
    h = CP.PropsSI("H", "P", p, "T", T * (1 + 1e-12), name)
    assert fluid.state(p=p, T=T).h == pytest.approx(h, rel=1e-8, abs=1e-3)
    assert pytest.approx(T, rel=1e-8) == fluid.state(p=p, h=h).T


@pytest.mark.parametrize("name", ["Water", "CO2", "Deuterium", "Air"])
def test_the_ends_of_the_dome_are_in_range(name):
    fluid = Fluid(name)
    limits = fluid.limits
    assert fluid.state(T=limits.T_min, x=0).p == pytest.approx(
        CP.PropsSI("P", "T", limits.T_min, "Q", 0, name)
    )
    assert pytest.approx(limits.T_min) == fluid.state(p=limits.p_triple, x=0).T
    assert pytest.approx(CP.PropsSI("Tcrit", name), rel=1e-4) == fluid.state(p=limits.p_critical, x=0.5).T


def test_the_melting_line_is_the_lower_limit():
    T = CP.AbstractState("HEOS", "CO2").melting_line(CP.iT, CP.iP, 2e8)
    assert Fluid("CO2").state(p=2e8, T=T).rho == pytest.approx(CP.PropsSI("D", "P", 2e8, "T", T, "CO2"))
    with pytest.raises(ModelError, match="melting line"):
        Fluid("CO2").state(p=2e8, T=T - 0.01)


def test_x_continues_outside_the_dome_and_is_nan_without_one():
    bubble, dew = CP.PropsSI("H", "P", 2e6, "Q", [0, 1], "CO2")
    x = Fluid("CO2").state(p=[2e6, 8e6, 1e5], h=6e5).x
    assert x[0] == pytest.approx((6e5 - bubble) / (dew - bubble), rel=1e-9)
    assert np.isnan(x[1:]).all()


def test_a_missing_transport_model_is_an_error_only_when_read():
    state = Fluid("Neon").state(p=1e5, T=300)
    assert state.rho == pytest.approx(CP.PropsSI("D", "P", 1e5, "T", 300, "Neon"))
    with pytest.raises(ModelError, match="Neon has no model of its viscosity"):
        _ = state.mu
