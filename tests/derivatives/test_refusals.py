"""What has no derivative is refused."""

import pytest
from examples import cooling, heated, part

from acausal import ModelError, Phase, Schedule, SolveError, Variable


@pytest.mark.parametrize("root", [0, 3])
def test_a_turning_point(root):
    system = part(
        lambda a: {"law": (a.x - root) ** 2 - a.k}, x=Variable(guess=root + 1), k=Variable(default=0)
    )
    with pytest.raises(SolveError, match="no derivative.*a.x"):
        system.solve().gradient("a.x", ["a.k"])
    assert system.solve({"a.k": 1e-4}).gradient("a.x", ["a.k"]).item() == pytest.approx(50)


def test_a_steep_slope_is_no_turning_point():
    system = part(lambda a: {"law": a.x**3 + a.x - 2 - 4e8 * a.k}, x=Variable(), k=Variable(default=0))
    assert system.solve().gradient("a.x", ["a.k"]).item() == pytest.approx(1e8)


def test_a_function_that_reads_another_result():
    run, result = cooling().simulate(500, initial={"body.T": 300}), cooling().solve()
    with pytest.raises(ModelError, match="reads nothing"):
        run.gradient(lambda _: run.final("body.T"), ["ambient.T"])
    with pytest.raises(ModelError, match="reads nothing"):
        result.gradient(lambda _: result["body.T"], ["ambient.T"])


@pytest.mark.parametrize("total", [sum, lambda vector: vector.sum()])
def test_a_function_that_takes_a_symbol_for_an_array(total):
    result = part(lambda a: {"law": a.x - a.k}, x=Variable(size=3), k=Variable(default=1)).solve()
    with pytest.raises(ModelError, match="casadi.sum1"):
        result.gradient(lambda r: total(r["a.x"]), ["a.k"])


def test_a_final_value_that_the_last_phase_lacks():
    schedule = Schedule([Phase("heat", heated(100), 1), Phase("cool", cooling(), 1)])
    run = schedule.simulate(initial={"body.T": 300})
    assert "load.Q" in run and "load.q" not in run
    with pytest.raises(ModelError, match="Phase 'cool' has no load.Q"):
        run.gradient("load.Q", ["wall.G"])
