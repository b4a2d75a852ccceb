"""Whatever a user gives is converted, or refused by name."""

import copy

import casadi as ca
import numpy as np
import pint
import pytest
from examples import cooling, heat_pump, part

from acausal import Component, Fluid, ModelError, System, Variable, der, log_mean
from acausal.units import EVERYDAY, to_si
from components import Compressor, ConcreteStore, Heater, HeatExchanger, ThermalMass


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        ("5 degC", "K", 278.15),
        ("-40 °F", "K", 233.15),
        ("5 degC", "delta_degC", 5),
        ("5 K", "delta_degC", 5),
        ("9 degF", "delta_degC", 5),
        ("90 %", "", 0.9),
        ("4.18 kJ/(kg degC)", "J/(kg K)", 4180),
        ("2h", "s", 7200),
        ("3 cm²", "m^2", 3e-4),
        ("1e3", "Pa", 1000),
        (pint.UnitRegistry().Quantity(20, "degC"), "K", 293.15),
        (pint.UnitRegistry().Quantity(np.array([1, 2]), "bar"), "Pa", [1e5, 2e5]),
        (["1 kW", 5], "W", [1000, 5]),
        ("2 MWh", None, 7.2e9),
    ],
)
def test_values_become_si(value, unit, expected):
    assert to_si(value, unit, "v") == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "value",
    [
        "3 bar",
        "1,5 K",
        "hot",
        "9**9**9 K",
        "1 K**9**9**9",
        "5 parsnips",
        float("nan"),
        "nan K",
        np.inf,
        -5,
        True,
        [1, 2],
        "5 delta_degC",
        object(),
    ],
)
def test_a_bad_value_is_refused_by_its_path(value):
    with pytest.raises(ModelError, match=r"body\.T"):
        cooling().fix({"body.T": value})


def test_a_refused_fix_changes_nothing():
    plant = heat_pump()
    with pytest.raises(ModelError):
        plant.fix({"compressor.eta_s": 0.5, "condenser.Q": "3 m"})
    assert plant.solve()["compressor.eta_s"] == 0.7


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Compressor(eta_s=1.5), "eta_s = 1.5 is outside its bounds"),
        (lambda: Compressor(eta=0.8), "Did you mean 'eta_"),
        (lambda: ConcreteStore(cells=0), "whole number"),
        (lambda: ConcreteStore(cells=2.5), "whole number"),
        (lambda: System(a=Heater), r"a=Heater\(\)"),
        (lambda: System(**{"a.b": Heater()}), "cannot name a part"),
        (lambda: Variable("kW"), "not SI"),
        (lambda: Variable("degC"), "not SI"),
        (lambda: heat_pump()["compresor.power"], "Did you mean 'compressor.power'"),
        (lambda: heat_pump().solve()["valve.outlet.t"], "Did you mean 'valve.outlet.T'"),
        (lambda: heat_pump().solve({"compressor.pr": 3}), "compressor.pr is not fixed"),
        (lambda: heat_pump().solve({"compressor.eta_s": 2}), "compressor.eta_s"),
        (lambda: heat_pump().chain("valve", "evaporater"), "Did you mean 'evaporator'"),
        (lambda: heat_pump().chain("valve", "evaporator", fluid="Propan"), "Propane"),
        (lambda: heat_pump().connect("valve", "evaporator.inlet"), "valve is not a port"),
        (lambda: heat_pump().define("valve", 1), "already has a part"),
        (lambda: heat_pump().define("y", heat_pump()["cop"]), "another system"),
        (lambda: System(x=HeatExchanger(), h=Heater()).chain("x", "h"), "x.hot"),
        (lambda: System(m=ThermalMass(), h=Heater()).connect("m.port", "h.inlet"), "different kinds"),
        (lambda: setattr(Heater(), "Q", 5), "cannot be assigned"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises(ModelError, match=words):
        call()


def test_a_variable_is_a_symbol_of_its_declared_size():
    store = ConcreteStore(cells=7)
    assert isinstance(store.length, ca.SX)
    assert store.T_solid.shape == System(store=store)["store.T_solid"].shape == (7, 1)


def test_a_default_holds_until_it_is_freed_or_overridden():
    class Scale(Component):
        k, y = Variable(default=2), Variable()

        def equations(self):
            return {"law": self.y - 3 * self.k}

    class Larger(Scale):
        k = 5

    assert System(a=Scale()).solve()["a.y"] == 6
    assert System(a=Larger()).solve()["a.y"] == 15
    assert System(a=Scale(k=None, y=12)).solve()["a.k"] == 4


def test_a_system_copies_its_parts():
    inner = heat_pump()
    outer = System(one=inner, two=inner)
    inner.fix({"compressor.eta_s": 0.5})
    outer.fix({"two.condenser.Q": 2 * outer["one.condenser.Q"]})
    result = outer.solve()
    assert result["one.compressor.eta_s"] == 0.7
    assert result["two.compressor.power"] == pytest.approx(2 * result["one.compressor.power"])
    assert result["two.cop"] == pytest.approx(result["one.cop"])
    assert inner.solve()["condenser.Q"] == -15e3


def test_a_definition_can_be_fixed_and_freed_like_any_variable():
    plant = heat_pump()
    plant.define("superheat", "5 degC", "delta_degC")
    plant.free("evaporator.outlet.x")
    plant.fix(
        {
            "evaporator.outlet.p": Fluid("Propane")
            .state(T=plant["evaporator.outlet.T"] - plant["superheat"], x=1)
            .p
        }
    )
    assert plant.solve()["valve.outlet.T"] == pytest.approx(268.15)
    assert plant.solve({"superheat": 8})["valve.outlet.T"] == pytest.approx(265.15)
    plant.free("compressor.eta_s")
    plant.fix({"cop": 3})
    result = plant.solve()
    assert result["condenser.Q"] / result["compressor.power"] == pytest.approx(-3)


def test_a_vector_takes_one_value_or_one_for_each_element():
    system = part(lambda a: {"sum": a.y - ca.sum1(a.v)}, y=Variable(), v=Variable(size=3, default=2))
    assert system.solve()["a.y"] == 6
    assert system.solve({"a.v": [1, 2, 4]})["a.y"] == 7
    with pytest.raises(ModelError, match="one value or 3"):
        system.solve({"a.v": [1, 2]})


@pytest.mark.parametrize("start", [10, 10.0, "10", "1 h", np.timedelta64(1, "h")])
def test_a_start_that_is_no_date_is_refused(start):
    with pytest.raises(ModelError, match="date at t = 0"):
        cooling().simulate(1, initial="steady", start=start)


def test_a_copy_of_a_system_is_independent():
    system = cooling()
    system.solve()
    twin = copy.copy(system)
    twin.fix({"ambient.T": 1})
    twin.define("more", 2)
    assert (system.solve()["body.T"], twin.solve()["body.T"]) == (280, 1)
    assert "more" in twin.solve() and "more" not in system.solve()


@pytest.mark.parametrize("kind, x, slope", [("bspline", 1.5, 3), ("linear", 1 + 1.25 / 3, 3)])
def test_a_table_serves_in_equations_and_definitions(kind, x, slope):
    square = ca.interpolant("square", kind, [range(-1, 5)], [k**2 for k in range(-1, 5)])
    system = part(lambda a: {"map": a.k - square(a.x)}, x=Variable(), k=Variable(default=2.25))
    system.define("again", square(system["a.x"]))
    result = system.solve()
    assert result["a.x"] == pytest.approx(x)
    assert result.gradient(lambda r: [r["a.x"], r["again"]], ["a.k"]).to_numpy()[0] == pytest.approx(
        [1 / slope, 1]
    )

    system = part(lambda a: {"map": der(square(a.x)) - a.k}, x=Variable(), k=Variable(default=1))
    run = system.simulate(1, initial={"a.x": x})
    assert float(square(run.final("a.x"))) == pytest.approx(3.25)


def test_a_table_of_two_variables_serves_in_a_run():
    grid = np.arange(5.0)
    product = ca.interpolant("product", "bspline", [grid, grid], np.outer(grid, grid).ravel())
    system = part(
        lambda a: {"map": der(a.x) + product(ca.vertcat(a.x, a.k))}, x=Variable(), k=Variable(default=2)
    )
    run = system.simulate(1, initial={"a.x": 3})
    assert run.final("a.x") == pytest.approx(3 * np.exp(-2))
    assert run.gradient("a.x", ["a.k"]).item() == pytest.approx(-3 * np.exp(-2))


def test_residuals_may_come_in_an_array():
    assert part(lambda a: {"law": np.array([a.x - 1])}, x=Variable()).solve()["a.x"] == 1


def test_an_assignment_to_a_variable_is_refused():
    def equations(a):
        a.k[0] = 5
        return {"law": a.x - a.k}

    with pytest.raises(ModelError, match="assigns to an element of a.k"):
        part(equations, x=Variable(size=2), k=Variable(size=2, default=1)).solve()


def test_only_what_has_its_own_der_can_start_steady():
    system = part(lambda a: {"laws": [der(a.x * a.y) + a.x, der(a.y) + a.y - 1]}, x=Variable(), y=Variable())
    with pytest.raises(ModelError, match="a.x is not a state.*These can: a.y\\."):
        system.simulate(1, initial={"a.x": "steady", "a.y": 1})


def test_everyday_units_convert_as_pint_does():
    for given, unit in EVERYDAY:
        by_pint = to_si(f"7.3 ({given})", unit, "v")
        assert to_si(f"7.3 {given}", unit, "v") == pytest.approx(by_pint, rel=1e-15)


@pytest.mark.parametrize(("other", "refused"), [(np.nan, True), (np.inf, False), (5.0, False)])
def test_nan_is_found_deep_in_an_equation(other, refused):
    deep = part(
        lambda self: {"deep": self.y - ca.fmin(2, other * ca.exp(self.x))},
        x=Variable(default=1),
        y=Variable(),
    )
    if refused:
        with pytest.raises(ModelError, match="'deep' of a contains NaN"):
            deep.solve()
    else:
        assert deep.solve()["a.y"] == 2


def test_the_log_mean_of_equal_numbers_is_that_number():
    assert [float(log_mean(5.0, b)) for b in (5.0, 5.0 / np.e)] == pytest.approx([5.0, 5 - 5 / np.e])


@pytest.mark.parametrize("one", [ca.DM(3), np.array([3.0]), [3]])
def test_an_array_of_one_number_is_that_number(one):
    system = part(lambda a: {"law": a.x - 2 * a.k}, x=Variable(), k=Variable(default=1))
    assert system.solve({"a.k": one})["a.x"] == 6
