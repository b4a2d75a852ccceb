"""What makes a long job fast changes none of its answers."""

import gc
import sys
from concurrent.futures import ThreadPoolExecutor

import casadi as ca
import numpy as np
import pytest
from examples import heat_pump, part

from acausal import Fluid, SolveError, System, Variable, sweep
from acausal.symbolic import cse, jacobian
from components import HeatExchanger, Sink, Source

T = "condenser.outlet.T"


def habitual(system, path, value):
    for k in range(15):
        result = system.solve({path: value * (1 + 1e-4 * k)})
    assert result._found is not None
    return system


def test_the_shortcut_gives_every_variable_as_a_first_solve_does():
    result, first = habitual(heat_pump(), T, 330).solve({T: 345}), heat_pump().solve({T: 345}).to_frame()
    assert result._found is not None
    assert [result[path] for path in first.index] == pytest.approx(
        first["value"].tolist(), 1e-9, 1e-9, nan_ok=True
    )


def test_the_shortcut_sees_a_new_fixed_value_and_refuses_what_is_unphysical():
    plant = habitual(heat_pump(), T, 330)
    plant.fix({"condenser.Q": -30e3})
    assert plant.solve()["compressor.power"] == pytest.approx(30e3 / 3.073798, rel=1e-6)
    with pytest.raises(SolveError):
        plant.solve({T: 270.0})


def test_the_shortcut_refuses_temperatures_that_cross_inside_an_exchanger_and_no_others():
    feeds = {"gas": Source(m=1, p=9e6, T=400), "water": Source(m=0.6, p=1e6, T=290)}
    plant = System(**feeds, cooler=HeatExchanger(pinch=1e-6), a=Sink(), b=Sink())
    plant.chain("gas", "cooler.hot", "a", fluid="CO2")
    plant.chain("water", "cooler.cold", "b", fluid="Water")
    touching = plant.solve()
    assert touching["cooler.hot.outlet.T"] > 295 and touching["cooler.cold.outlet.T"] < 395
    plant.fix({"cooler.pinch": None, "cooler.Q": (most := touching["cooler.Q"]) / 2})
    habitual(plant, "cooler.Q", 0.9 * most)
    assert 0 < plant.solve({"cooler.Q": 0.9999 * most})["cooler.pinch"] < 0.1
    with pytest.raises(SolveError, match="temperatures cross"):
        plant.solve({"cooler.Q": 1.0001 * most})


def test_the_shortcut_follows_whichever_inputs_change_and_however_they_do():
    names = "bcdef"
    system = part(
        lambda s: {"y": s.y**3 - sum(getattr(s, name) ** 2 for name in names)},
        y=Variable(guess=1),
        **{name: Variable(default=1) for name in names},
    )
    rng, fixed, earlier = np.random.default_rng(0), {f"a.{name}": 1.0 for name in names}, []
    for path in [*fixed, *fixed]:
        for value in rng.uniform(1, 2, 15).tolist():
            earlier.append((system.solve({path: value}), fixed | {path: value}))
        other, value = rng.choice(list(fixed)).item(), rng.uniform(1, 2)
        fixed[other] = value
        system.fix({other: value})
        row = sweep(system, {path: rng.uniform(1, 2, 40)}, ["a.y"]).iloc[-1]
        earlier.append((row, fixed | {path: row[path]}))
    for result, values in earlier:
        assert result["a.y"] ** 3 == pytest.approx(sum(value**2 for value in values.values()), 1e-9)


def test_the_shortcut_takes_no_jump_for_a_root():
    system = part(
        lambda s: {"y": s.y + ca.tanh(1e14 * (s.y - 1)) - s.c}, y=Variable(guess=3), c=Variable(default=2.01)
    )
    result = habitual(system, "a.c", 2.01).solve({"a.c": -0.5})
    assert result["a.y"] == pytest.approx(0.5)


def test_the_shortcut_takes_no_root_of_dependent_equations():
    unknowns = {"y": Variable(guess=1), "z": Variable(guess=1), "c": Variable(default=2)}
    system = part(lambda s: {"a": s.y**3 + s.z**3 - 2, "b": s.y**3 + s.c * s.z**3 - 1 - s.c}, **unknowns)
    with pytest.raises(SolveError, match="dependent"):
        habitual(system, "a.c", 2.0).solve({"a.c": 1.0})


@pytest.mark.parametrize("workers", [1, None])
def test_cases_solved_together_each_get_their_own_root_or_their_own_refusal(workers):
    system = part(
        lambda s: {"y": s.y**3 + s.y - s.c / s.d},
        y=Variable(guess=1, bounds=(None, 3.5)),
        c=Variable(default=2, bounds=(0, None)),
        d=Variable(default=1),
    )
    roots = np.random.default_rng(0).uniform(-0.05, 3.55, 700)
    outputs = {"y": "a.y", "twice": lambda result: 2 * result["a.y"]}
    table = sweep(system, {"a.c": 2 * (roots**3 + roots)}, outputs, workers=workers, values={"a.d": 2})
    fine = (roots >= 0) & (roots <= 3.5)
    assert ((table["status"] == "ok") == fine).all()
    assert table["status"][roots < 0].str.contains("a.c = .* outside its bounds").all()
    assert table["y"][fine].to_numpy() == pytest.approx(roots[fine], 1e-8)
    assert table["twice"][fine].to_numpy() == pytest.approx(2 * roots[fine], 1e-8)


def test_cases_solved_together_give_what_is_computed_only_when_read():
    temperatures, outputs = np.linspace(310, 380, 300), ["cop", "valve.outlet.x", "compressor.eta_p"]
    table, plant = sweep(heat_pump(), {T: temperatures}, outputs), heat_pump()
    assert ((table["status"] == "ok") == (temperatures < 369.89)).all()  # propane's critical temperature
    for row in (30, 130, 230):
        alone = plant.solve({T: temperatures[row]})
        assert table.loc[row, outputs].tolist() == pytest.approx([alone[path] for path in outputs], 1e-9)


def test_a_hundred_thousand_re_solves_keep_nothing():
    system = habitual(
        part(lambda s: {"y": s.y**3 - s.c}, y=Variable(guess=1), c=Variable(default=2)), "a.c", 2
    )
    gc.collect()
    before = sys.getallocatedblocks()
    total = sum(system.solve({"a.c": (1 + k / 1e5) ** 3})["a.y"] for k in range(100_000))
    gc.collect()
    assert sys.getallocatedblocks() - before < 1000
    assert total == pytest.approx(149_999.5, 1e-9)


def test_threads_that_share_a_plant_get_their_own_answers():
    plant, temperatures = heat_pump(), np.linspace(310, 350, 400).tolist()
    alone = [plant.solve({T: value})["cop"] for value in temperatures]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda value: plant.solve({T: value})["cop"], temperatures)) == pytest.approx(
            alone
        )


def graph():
    x, y = ca.SX.sym("x", 2), ca.SX.sym("y")
    f = ca.Function("f", [x, y], [ca.sin(x) * y, ca.diag(x**2)], {"never_inline": True})
    (a, _), (b, square) = f(x * 2, y), f(x * 2, y)
    return ca.vertcat(x, y), ca.vertcat(f(a + 1, square[1, 1])[0], a[0] * b[1], b[1] * a[0])


def test_merging_and_differentiating_calls_agree_with_casadi():
    v, e = graph()
    merged, at = cse(e), [0.3, 0.7, 1.1]
    assert ca.is_equal(merged[2], merged[3])
    ours, theirs = (
        ca.Function("f", [v], [ca.horzcat(*pair)])(at).full()
        for pair in ((merged, jacobian(merged, v)), (e, ca.jacobian(e, v)))
    )
    assert ours == pytest.approx(theirs)


def test_a_property_keeps_its_derivative_after_a_batch():
    water, h = Fluid("Water"), ca.MX.sym("h")
    above, below = water.state(p=1e5, h=np.array([2e5 + 10, 2e5 - 10])).mu
    slope = ca.Function("slope", [h], [ca.jacobian(water.state(p=1e5, h=h).mu, h)])
    assert float(slope(2e5)) == pytest.approx((above - below) / 20, 1e-6)
