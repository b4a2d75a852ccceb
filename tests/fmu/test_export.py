"""FMUs in FMPy, against closed forms and our own runs. Compiling is slow, so small models share an FMU."""

import zipfile

import casadi as ca
import fmpy
import numpy as np
import pandas as pd
import pytest
from examples import G, Pendulum, cooling, heat_pump, part, room
from fmpy.fmi1 import FMICallException

from acausal import Component, Derived, Liquid, ModelError, Switch, System, Variable, der
from components import ConcreteStore, HeatExchanger, HeatSource, Sink, Source, ThermalMass

from .running import exported

ODD = 'a"<b>&*/ %s \\ ??/ #1 é'


def test_a_singular_mass_matrix_keeps_its_charge_when_an_input_steps(tmp_path_factory, start):
    def equations(s):
        current = 0.5 * (der(s.x) - der(s.y))
        return {"left": current - (s.V - s.x), "right": s.y / 3 - current}

    system = part(equations, x=Variable(), y=Variable(), V=Variable(default=8))
    initial = {"a.x": 6, "a.y": 6}
    fmu = start(exported(system, tmp_path_factory, inputs=["a.V"], outputs=["a.y"], initial=initial)).step(2)
    fmu.set({"a.V": 0})
    assert fmu.step(1)["a.y"] == pytest.approx(-6 * (1 - np.exp(-1)) * np.exp(-0.5), rel=1e-5)


class Draining(Component):
    level = Variable(bounds=(-1, None))

    def equations(self):
        return {"level": der(self.level) + 1}

    def checks(self):
        return {"it runs dry": self.level > 0, "it is ruined": self.level > -3}


def test_a_check_and_a_bound_that_only_warn(tmp_path_factory, start, capfd):
    system = System(a=Draining())
    system.warn_only("a", "runs dry")
    system.warn_only("a.level")
    fmu = start(exported(system, tmp_path_factory, outputs=["a.level"], initial={"a.level": 1}))
    assert fmu.step(3)["a.level"] == pytest.approx(-2)
    log = capfd.readouterr().out
    assert "a: it runs dry" in log and "a.level is below its lower bound" in log
    with pytest.raises(FMICallException):
        fmu.step(2)


class Timer(Component):
    on, hours = Switch(), Variable("s")

    def equations(self):
        return {"count": der(self.hours) - self.on}

    def switches(self):
        return {"on": (ca.fmod(self.time, 40) < 7, ca.fmod(self.time, 40) > 7)}  # guards that jump


@pytest.fixture(scope="module")
def pump(tmp_path_factory):
    inputs = ["condenser.outlet.T", "evaporator.outlet.T"]
    return exported(heat_pump(), tmp_path_factory, inputs=inputs, outputs=["cop", "compressor.m"])


@pytest.fixture(scope="module")
def medley(tmp_path_factory):
    def equations(a):
        return {
            "jumps": der(a.jumps) - ca.floor(a.time / 30) - 1000 * ca.logic_and(a.time > 50.3, a.time < 50.4),
            "peaks": der(a.peaks) - (ca.sin(a.time / 10) > 0.99),
            "pulse": der(a.pulse) - ca.exp(-((a.time - 70) ** 2)),
            "growth": der(a.x) - a.growth * a.x**2,
            "sliding": der(a.y) + a.friction * ca.if_else(a.y > 0, 1, -1),
            "root": a.root**3 + a.root - ca.if_else(a.u > 0, ca.sqrt(a.u), a.u),
            "log": a.log - ca.log(a.u),
        }

    names = ["jumps", "peaks", "pulse", "x", "y", "root", "log"]
    fixed = {name: Variable(default=0) for name in ("growth", "friction")} | {"u": Variable(default=4)}
    odd = System(body=ThermalMass(C=1), load=HeatSource(Q=0))
    odd.connect("body.port", "load.port")
    system = System(
        a=part(equations, **dict(fixed, **{n: Variable() for n in names})), b=room(), c=Pendulum()
    )
    system = System(m=system, timer=Timer(), **{ODD: odd})
    system.define("rise", 5, "delta_degC")
    initial = {f"m.a.a.{name}": float(name in "xy") for name in names[:5]} | {f"{ODD}.body.T": 10}
    initial |= {"m.b.room.wall.Q": 40, "m.c.x": 0, "m.c.u": 0, "timer.hours": 0}
    outputs = [*(f"m.a.a.{name}" for name in names), "m.b.room.body.T", "m.c.x", "timer.hours"]
    inputs = ["m.a.a.u", f"{ODD}.load.Q"]
    return exported(system, tmp_path_factory, inputs=inputs, outputs=outputs, initial=initial)


def test_a_heat_pump_follows_its_inputs_and_refuses_impossible_ones(pump, start, capsys):
    running, plant = start(pump, {"compressor.eta_s": 0.8}), heat_pump()
    for hot, cold in [(333.15, 273.15), (300, 290), (360, 240)]:
        values = {"condenser.outlet.T": hot, "evaporator.outlet.T": cold}
        running.set(values)
        own = plant.solve(values | {"compressor.eta_s": 0.8})
        for path in ("cop", "compressor.m"):
            assert running.step(60)[path] == pytest.approx(own[path], rel=1e-8)
    running.set({"condenser.outlet.T": 260, "evaporator.outlet.T": 300})
    for ask in (lambda: running.step(60), lambda: running["cop"]):
        with pytest.raises(FMICallException):
            ask()
    assert "At t = 360 s: The solution is not physical" in capsys.readouterr().out


def test_a_store_matches_our_own_run(tmp_path_factory):
    store = ConcreteStore(cells=4, length=50, tubes=10, diameter=0.01, wall=1e-3, solid_area=0.003)
    system = System(source=Source(m=0.1, T=500), store=store, sink=Sink(p=1e5))
    system.chain("source", "store", "sink", fluid=Liquid(cp=2000, rho=800, mu=1e-3, k=0.12))
    system.fix({"source.T": pd.Series([500.0, 350], [0, 7200])})
    outputs, initial = ["sink.T", "store.energy", "store.T_solid"], {"store.T_solid": 300}
    path = exported(
        system, tmp_path_factory, inputs=["source.T"], outputs=outputs, initial=initial, tolerance=1e-8
    )
    steps = np.array([(0, 500), (7200, 500), (7200, 350), (2e4, 350)], [("time", float), ("source.T", float)])
    found = fmpy.simulate_fmu(
        path, stop_time=14400, output_interval=3600, input=steps, start_values={"store.length": 80}
    )
    own = system.simulate(14400, {"store.length": 80}, initial=initial, times=found["time"])
    for name in ("store.energy", "store.T_solid[3]"):
        assert found[name] == pytest.approx(own[name], rel=1e-6)
    assert found["sink.T"][[0, 1, 3, 4]] == pytest.approx(own["sink.T"][[0, 1, 3, 4]], rel=1e-6)


def test_one_long_step_misses_no_event_or_pulse(medley, start):
    running = start(medley).step(100)
    expected = {"jumps": 220, "peaks": 40 * np.arccos(0.99), "pulse": np.sqrt(np.pi)}
    assert {name: running[f"m.a.a.{name}"] for name in expected} == pytest.approx(expected, rel=1e-6)
    assert running["timer.hours"] == pytest.approx(21, rel=1e-6)


def test_a_thermostat_keeps_time_and_a_state_can_be_restored(medley, start):
    running = start(medley)
    saved, switched = running.fmu.getFMUstate(), 500 * np.log(2) + 500 * np.log(4 / 3)
    assert running.step(switched + 100)["m.b.room.body.T"] == pytest.approx(280 + 20 * np.exp(-0.2), rel=1e-6)
    running.fmu.setFMUstate(saved)
    running.fmu.freeFMUstate(saved)
    running.now = 0.0
    assert running.step(100)["m.b.room.body.T"] == pytest.approx(280 + 20 * np.exp(-0.2), rel=1e-6)


def test_the_start_follows_parameters_and_initial_values(medley, start):
    running = start(medley, {"m.b.room.wall.G": 4, "initial.m.b.room.wall.Q": 20, "initial.m.c.x": 1e-3})
    assert running["m.b.room.body.T"] == pytest.approx(285)
    assert running.step(10)["m.b.room.body.T"] == pytest.approx(305 - 20 * np.exp(-0.04))  # it heats
    assert running["m.c.x"] == pytest.approx(1e-3 * np.cos(10 * np.sqrt(G)), rel=1e-4)


def test_an_input_may_jump_to_another_branch_where_an_output_is_undefined(medley, start, capsys):
    running = start(medley)
    assert (running["m.a.a.root"], running["m.a.a.log"]) == pytest.approx((1, np.log(4)))
    running.set({"m.a.a.u": -10})
    assert running.step(1)["m.a.a.root"] == pytest.approx(-2) and np.isnan(running["m.a.a.log"])
    assert "m.a.a.log is undefined" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"m.a.a.growth": 0.5}, "t = 2 s: The integration cannot go on: m.a.a.x"),
        ({"m.a.a.friction": 0.25}, "t = 4 s: The run chatters: the condition on m.a.a.y"),
        ({f"{ODD}.load.Q": -5}, f"{ODD.replace('#', '##')}.body.T = -"),
        ({"initial.m.c.u": 7}, "states chosen at export"),
        ({"m.b.room.body.C": -1}, "m.b.room.body.C = -1 is outside its bounds"),
        ({"m.a.a.u": np.nan}, "m.a.a.u = nan"),
    ],
)
def test_a_failure_is_an_error_that_names_its_cause(medley, start, capsys, values, complaint):
    with pytest.raises(FMICallException):
        start(medley, values).step(10)
    assert complaint in capsys.readouterr().out


def test_parameters_are_fixed_in_a_run(medley, start, capsys):
    with pytest.raises(FMICallException):
        start(medley).set({"m.a.a.growth": 1})
    assert "export it as an input" in capsys.readouterr().out


def test_the_description_has_units_and_the_archive_its_sources(medley):
    description = fmpy.read_model_description(medley)
    variables = {v.name: v for v in description.modelVariables}
    assert (variables[f"{ODD}.load.Q"].causality, variables[f"{ODD}.load.Q"].unit) == ("input", "W")
    assert b'unit="K" relativeQuantity="true"' in zipfile.ZipFile(medley).read("modelDescription.xml")
    base = next(unit.baseUnit for unit in description.unitDefinitions if unit.name == "W/K")
    assert (base.kg, base.m, base.s, base.K) == (1, 2, -3, -1)
    assert {"sources/stepper.c", "sources/equations.c"} < set(zipfile.ZipFile(medley).namelist())


@pytest.mark.parametrize(
    ("system", "options", "complaint"),
    [
        (cooling(), {"outputs": []}, "at least one output"),
        (cooling(), {"outputs": ["body.TT"]}, "Did you mean"),
        (cooling(), {"outputs": ["wall.G"]}, "wall.G twice"),
        (cooling(), {"inputs": ["wall.Q"]}, "not fixed"),
        (cooling(), {"initial": None}, "Initial values are missing"),
        (cooling(pd.Series([280.0, 290], [0, 1])), {}, "Name ambient.T in inputs"),
    ],
)
def test_what_cannot_be_exported_is_refused(tmp_path, system, options, complaint):
    with pytest.raises(ModelError, match=complaint):
        system.export_fmu(tmp_path / "a.fmu", **{"outputs": ["body.T"], "initial": "steady"} | options)
    assert not list(tmp_path.iterdir())


def test_an_input_cannot_prescribe_a_state_and_a_compiler_is_needed(tmp_path, monkeypatch):
    system = System(body=ThermalMass(C=1), bath=HeatSource(T=300))
    system.connect("body.port", "bath.port")
    with pytest.raises(ModelError, match="bath.T cannot be an input"):
        system.export_fmu(tmp_path / "a.fmu", inputs=["bath.T"], outputs=["bath.Q"])
    monkeypatch.setenv("ACAUSAL_CC", "none")
    with pytest.raises(ModelError, match="needs a C compiler"):
        system.export_fmu(tmp_path / "a.fmu", outputs=["bath.Q"])


def test_a_call_to_python_is_refused(tmp_path):
    class Twice(ca.Callback):
        def eval(self, arguments):
            return [2 * arguments[0]]

    twice = Twice()
    twice.construct("twice", {"enable_fd": True})
    system = part(lambda a: {"law": a.y - twice(a.x)}, x=Variable(default=1), y=Variable())
    with pytest.raises(ModelError, match=r"call Python \(twice\)"):
        system.export_fmu(tmp_path / "a.fmu", outputs=["a.y"])


def test_a_derived_variable_is_an_output_and_an_initial_value(tmp_path_factory, start):
    class Decay(Component):
        x = Variable()
        twice, square = Derived("", "2 x", lambda s: 2 * s.x), Derived("", "x^2", lambda s: s.x**2)

        def equations(self):
            return {"decay": der(self.x) + self.x}

    path = exported(System(a=Decay()), tmp_path_factory, outputs=["a.square"], initial={"a.twice": 6})
    assert start(path).step(1)["a.square"] == pytest.approx(9 * np.exp(-2), rel=1e-5)


@pytest.mark.slow
def test_a_rated_exchanger_has_a_short_jacobian(tmp_path_factory, start):
    rig = System(
        gas=Source(m=1, p=9e6, T=400),
        water=Source(m=1, p=3e5, T=300),
        cooler=HeatExchanger(UA=5e3),
        a=Sink(),
        b=Sink(),
    )
    rig.chain("gas", "cooler.hot", "a", fluid="CO2")
    rig.chain("water", "cooler.cold", "b", fluid="Water")
    path = exported(rig, tmp_path_factory, inputs=["gas.T"], outputs=["cooler.Q"])
    code = zipfile.ZipFile(path).read("sources/equations.c").decode()
    sizes = {k: len(code.split(f"model_held_{k}:")[1].split("\n/* ")[0]) for k in ("equations", "jacobian")}
    assert sizes["jacobian"] < 10 * sizes["equations"]
    (running := start(path)).set({"gas.T": 370})
    assert running.step(1)["cooler.Q"] == pytest.approx(rig.solve({"gas.T": 370})["cooler.Q"], rel=1e-6)
