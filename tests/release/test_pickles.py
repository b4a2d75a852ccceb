"""A system pickles with Python's own module, as `multiprocessing` and joblib need."""

import inspect
import pickle

import casadi as ca
import pytest
from examples import heat_pump

import components
from acausal import Component, ModelError, System


def test_a_system_of_each_part_pickles():
    count = 0
    for kind in (getattr(components, name) for name in components.__all__):
        if inspect.isclass(kind) and issubclass(kind, Component):
            try:
                system = System(a=kind())
            except ModelError:  # It needs an option.
                continue
            assert pickle.loads(pickle.dumps(system)).__problem__().paths() == system.__problem__().paths()
            count += 1
    assert count > 70


def test_a_solved_plant_keeps_its_expressions_and_derived_variables():
    plant = heat_pump()
    plant.define("twice", 2 * plant["compressor.outlet.superheat"], "delta_degC")
    before = plant.solve()["compressor.outlet.superheat"]
    with ca.global_pickle_context():
        kept = pickle.dumps(plant)
    with ca.global_unpickle_context():
        twin = pickle.loads(kept)
    assert before > 1 and twin.solve()["twice"] == pytest.approx(2 * before)
