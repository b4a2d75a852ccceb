"""Phases with their own topology, and what passes between them."""

import numpy as np
import pytest
from examples import cooling, heated, part

from acausal import ModelError, Phase, Schedule, System, Variable, der
from components import HeatSource, ThermalMass


def day():
    return Schedule([Phase("heat", heated(100), 200), Phase("cool", cooling(), 500)], initial={"body.T": 280})


def test_states_pass_by_path_and_the_instant_between_appears_twice():
    run = day().simulate(cycles=2, times=[0, 100, 200, 1400])
    assert list(run.t) == [0, 100, 200, 200, 700, 700, 900, 900, 1400]
    assert run.phase("cool", 0).final("body.T") == pytest.approx(280 + 20 / np.e)
    assert run.phase("heat").final("body.T") == pytest.approx(300 + 20 / np.e)
    assert list(run.phase("heat", 1).t) == [700, 900]
    assert list(run.to_frame()["phase"].iloc[:4]) == ["heat", "heat", "heat", "cool"]


def test_a_path_that_a_phase_lacks_reads_nan_and_cannot_be_integrated():
    run = day().simulate()
    assert np.isnan(run.phase("heat")["wall.Q"]).all() and np.isfinite(run.phase("cool")["wall.Q"]).all()
    with pytest.raises(ModelError, match="'heat' has no wall.Q"):
        run.integral("wall.Q")
    with pytest.raises(ModelError, match="Did you mean 'cool'"):
        run.phase("col")


def test_a_state_that_a_phase_lacks_is_held():
    other = part(lambda a: {"clock": der(a.x) - 1}, x=Variable())
    run = Schedule([Phase("heat", heated(100), 10), Phase("wait", other, 5)]).simulate(
        initial={"body.T": 300, "a.x": 7}, cycles=2
    )
    assert run.phase("wait", 0)["body.T"] == pytest.approx(301)
    assert run.phase("heat", 0)["a.x"] == pytest.approx(7)
    assert [run.final("body.T"), run.final("a.x")] == pytest.approx([302, 17])
    assert run.phase("wait").integral("body.T") == pytest.approx(5 * 302)


def pair(joined):
    system = System(a=ThermalMass(C=100), b=ThermalMass(C=100), load=HeatSource(Q=100))
    system.connect("a.port", "load.port", *["b.port"] * joined)
    return system


def test_every_variable_under_der_passes_whichever_one_was_integrated():
    run = Schedule([Phase("joined", pair(True), 10), Phase("apart", pair(False), 10)]).simulate(
        initial={"b.T": 300}
    )
    assert [run.final("a.T"), run.final("b.T")] == pytest.approx([315, 305])


def test_bodies_that_differ_cannot_be_joined_at_once():
    with pytest.raises(ModelError, match="phase 'joined'.*conflict"):
        Schedule([Phase("apart", pair(False), 10), Phase("joined", pair(True), 10)]).simulate(
            initial={"a.T": 300, "b.T": 300}
        )


def test_the_variable_passes_not_the_expression_under_der():
    system = part(lambda a: {"energy": der(a.C * a.T) - 10}, C=Variable(default=1), T=Variable())
    run = Schedule([Phase("one", system, 1), Phase("two", system, 1, values={"a.C": 5})]).simulate(
        initial={"a.T": 0}
    )
    assert run.final("a.T") == pytest.approx(12)


def test_a_call_beats_a_phase_which_beats_its_system():
    system = heated(1000)
    schedule = Schedule(
        [Phase("a", system, 1), Phase("b", system, 1, values={"load.Q": 2000})], initial={"body.T": 300}
    )
    for values, rise in (
        (None, 3),
        ({"load.Q": 5000}, 10),
        ({"b.load.Q": 0, "load.Q": 5000}, 5),
        ({"b.duration": "1 min"}, 121),
    ):
        assert schedule.simulate(values).final("body.T") == pytest.approx(300 + rise)
    assert schedule.simulate(initial={"body.port.T": 200}).final("body.T") == pytest.approx(203)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Schedule([Phase("body", cooling(), 1)]), "shares its name with a part"),
        (lambda: Schedule([Phase("a", cooling(), 1)] * 2), "another phase"),
        (lambda: Phase("a", cooling(), "1 kg"), "a.duration"),
        (lambda: Phase("a", cooling(), -1), "a.duration"),
        (lambda: day().simulate({"body.T": 1}), "not fixed"),
        (lambda: day().simulate({"heat.wall.G": 1}), "wall.G"),
        (lambda: day().simulate({"cool.durration": 1}), "durration"),
        (lambda: day().simulate(cycles=0), "cycles"),
    ],
)
def test_a_wrong_schedule_is_refused(call, words):
    with pytest.raises(ModelError, match=words):
        call()
