"""Tapes give CasADi's values and derivatives."""

import gc
import pickle

import casadi as ca
import numpy as np
import pytest
from scipy.interpolate import NdBSpline

from acausal import Fluid, Liquid
from acausal.media.splines import spline
from acausal.native import (
    Evaluator,
    Recorder,
    arithmetic,
    derivatives,
    each_row,
    elimination,
    program,
    tape_of,
)
from acausal.symbolic import definitions, instructions, when, while_loop

AWKWARD = [0, 1, -1, 0.3, -2.5, 7, 1e-310, 1e300, np.inf, -np.inf, np.nan]


def on_tape(tape, rows, threads=1):
    routine = program(tape, exact=True)
    gc.collect()
    return each_row(routine, np.arange(tape.n_in), rows, threads)


def by_casadi(v, values, rows):
    function = ca.Function("f", [v], [values])
    return np.array([function(row).full() for row in rows])


def both(v, values, rows, threads=1):
    tape = tape_of(ca.Function("f", [v], [values]))
    return on_tape(tape, rows, threads), by_casadi(v, values, rows)[..., 0]


def both_jacobians(v, values, rows):
    slopes = derivatives(tape_of(ca.Function("f", [v], [values])), np.arange(v.numel()))
    found = np.zeros((len(rows), values.numel(), v.numel()))
    found[:, slopes.rows, slopes.columns] = on_tape(slopes.tape, rows)[:, values.numel() :]
    columns = [ca.jtimes(values, v, ca.DM(seed)) for seed in np.eye(v.numel())]
    return found, by_casadi(v, ca.hcat(columns), rows)


def every_operation():
    v, operations = (
        ca.SX.sym("v", 2),
        {*arithmetic.DIRECT, *arithmetic.CALLED} - {ca.OP_ASSIGN, arithmetic.QUICK_EXP},
    )
    return v, ca.vcat(
        [
            ca.SX.binary(op, v[0], v[1]) if op in instructions.BINARY else ca.SX.unary(op, v[0])
            for op in operations
        ]
    )


def test_every_operation_on_awkward_numbers():
    np.testing.assert_array_equal(
        *both(*every_operation(), np.array([(a, b) for a in AWKWARD for b in AWKWARD]))
    )


def test_the_quick_exponential_is_within_an_ulp():
    x, rng = ca.SX.sym("x"), np.random.default_rng(0)
    points = np.r_[AWKWARD, rng.uniform(-750, 712, 20_000), rng.normal(size=20_000), 709.78, -745.1, -745.2]
    found = each_row(program(tape_of(ca.Function("f", [x], [ca.exp(x)]))), np.arange(1), points[:, None])[
        :, 0
    ]
    with np.errstate(all="ignore"):
        expected = np.exp(points.astype(np.longdouble)).astype(float)
    np.testing.assert_array_equal(np.isfinite(found), finite := np.isfinite(expected))
    np.testing.assert_array_equal(found[~finite], expected[~finite])
    np.testing.assert_array_max_ulp(found[finite], expected[finite], 1)


def test_the_slopes_of_every_operation():
    rows = np.random.default_rng(0).uniform(0.1, 0.9, (9, 2)) + [[0, 0], [1, 0], [0, 1]] * 3
    ours, theirs = both_jacobians(*every_operation(), rows)
    np.testing.assert_allclose(ours[np.isfinite(theirs)], theirs[np.isfinite(theirs)], rtol=1e-14)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("count", [1, 2, 3, 23])
def test_a_long_random_graph(seed, count):
    rng, v = np.random.default_rng(seed), ca.SX.sym("v", 5)
    inner = ca.Function("inner", [v[0], v[1]], [v[0] - v[1], ca.sin(v[0])], {"never_inline": True})
    outer = ca.Function("outer", [v[0], v[1]], inner(*inner(v[1], v[0])), {"never_inline": True})
    forms = [ca.plus, ca.fmin, lambda a, b: ca.tanh(a * b) + 0.25, lambda a, b: inner(a, b)[rng.integers(2)]]
    forms += [lambda a, b: outer(a, b)[rng.integers(2)], lambda a, b: -a]
    nodes, guarded = ca.vertsplit(v), ca.Function("guarded", [v], [when(v[0] > 0, outer, v[1], v[2])])
    for k in range(600):
        a, b = (nodes[k] for k in rng.integers(len(nodes), size=2))
        nodes.append(forms[rng.integers(6)](a, b) if k % 9 else guarded(ca.vertcat(a, b, a, 0, 0))[k % 2])
    values, rows = ca.vcat(nodes[::3]), rng.normal(size=(count, 5))
    np.testing.assert_array_equal(*both(v, values, rows, threads=2))
    np.testing.assert_allclose(*both_jacobians(v, values, rows), rtol=1e-9, atol=1e-12)


def test_a_call_with_more_arguments_than_a_word_has_bits():
    v, x = ca.SX.sym("v", 2), ca.SX.sym("x", 150)
    wide = ca.Function("wide", [x], [ca.sumsqr(x * np.arange(1, 151))], {"never_inline": True})
    values = ca.vertcat(
        wide(ca.vertcat(v[0], np.ones(149))), wide(ca.vertcat(np.ones(80), v[1], np.ones(69)))
    )
    np.testing.assert_allclose(*both_jacobians(v, values, np.array([[2.0, 3.0]])))


@pytest.mark.parametrize("degrees", [(1,), (5,), (3, 5), (2, 1, 3)])
def test_a_spline_and_its_first_two_derivatives(degrees):
    rng, v = np.random.default_rng(len(degrees)), ca.SX.sym("v", len(degrees))
    knots = [np.r_[np.arange(-k, 1), np.sort(rng.uniform(size=7)), np.arange(1, k + 2)] for k in degrees]
    coefficients = rng.normal(size=(*(8 + k for k in degrees), 5))
    values, rows = spline("own", knots, coefficients)(v), rng.uniform(size=(11, len(degrees)))
    expected, unit = NdBSpline(tuple(knots), coefficients, degrees), np.eye(len(degrees), dtype=int)
    first = ca.jtimes(values, v, ca.DM(unit[-1]))
    slopes = derivatives(tape_of(ca.Function("f", [v], [values, first])), np.array([0]))
    orders = 0 * unit[0], unit[-1], unit[0], unit[0] + unit[-1]
    np.testing.assert_allclose(
        on_tape(slopes.tape, rows), np.hstack([expected(rows, nu=nu) for nu in orders]), rtol=1e-9, atol=1e-9
    )


@pytest.mark.parametrize("fluid", ["Ammonia", {"Ammonia": 0.5, "Water": 0.5}, "INCOMP::MEG-30%"])
@pytest.mark.parametrize("tabulated", [False, True])
def test_a_fluids_states_and_their_first_two_derivatives(fluid, tabulated):
    v, rng = ca.SX.sym("v", 2), np.random.default_rng(1)
    state = Fluid(fluid).state(p=v[0], h=v[1], tabulated=tabulated)
    values = ca.vertcat(state.T, state.rho, state.s, ca.jtimes(state.rho, v, ca.DM([0, 1])))
    rows = np.column_stack([np.geomspace(1e3, 3e7, 60), rng.uniform(-1e5, 3e6, 60)])
    np.testing.assert_allclose(*both(v, values, rows), rtol=1e-7, atol=1e-14)
    np.testing.assert_allclose(*both_jacobians(v, values, rows), rtol=1e-6, atol=1e-14)


def test_a_loop_stops_at_its_limit_and_what_has_no_tape_is_left_to_casadi():
    v, z, limit = ca.SX.sym("v", 2), ca.SX.sym("z"), ca.SX.sym("limit")
    loop = while_loop("count", z, limit, z + 1, z + 1 < limit, 5)
    x, table = ca.MX.sym("x"), ca.interpolant("table", "linear", [[0, 1, 9]], [2, 3, 1])
    table = ca.Function("sealed", [x], [table(x)], {"never_inline": True})
    rare = ca.Function("rare", [z], [ca.erfinv(z / 10)], {"never_inline": True})
    values, rows = (
        ca.vertcat(loop(v[0], 0, v[1]), table(v[1]), rare(v[1])),
        np.array([[0, 3], [1, 3], [1, 8.0]]),
    )
    found, expected = both(v, values, rows)
    assert found[:, 0].tolist() == [0, 3, 5]
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_allclose(*both_jacobians(v, values[1:], rows))


@pytest.mark.parametrize("size", [1, 2, 7, 60])
def test_a_linear_solve(size):
    rng = np.random.default_rng(size)
    pattern = np.nonzero((rng.uniform(size=(size, size)) < 0.1) | rng.permutation(np.eye(size, dtype=bool)))
    matrices, right = np.zeros((6, size, size)), rng.normal(size=(6, 2, size))
    matrices[:, pattern[0], pattern[1]] = entries = rng.normal(size=(6, len(pattern[0])))
    recorder = Recorder(len(pattern[0]) + 2 * size)
    tape = recorder.tape(recorder.call(elimination(*pattern, size, 2), recorder.inputs))
    found = on_tape(tape, np.hstack([entries, right.reshape(6, -1)])).reshape(right.shape)
    np.testing.assert_allclose(found @ matrices.transpose(0, 2, 1), right, atol=1e-7)


def squaring(x):
    return ca.Function("square", [x[0]], [x[0] ** 2], {"never_inline": True})


def test_a_long_sum_is_differentiated_by_casadi():
    x = ca.SX.sym("x", 5000)
    evaluator = Evaluator(ca.Function("f", [x], [ca.sum1(squaring(x)(x.T).T)]))
    assert derivatives(evaluator.tape, np.arange(5000)) is None
    slopes, _, columns = evaluator.jacobian(np.arange(5000))
    np.testing.assert_array_equal(slopes.rows(np.arange(5000.0)[None])[0], 2 * columns)


def test_a_function_that_calls_python_is_left_to_casadi(monkeypatch):
    class Twice(ca.Callback):
        def eval(self, arguments):
            return [2 * arguments[0]]

    (twice := Twice()).construct("twice", {})
    x = ca.SX.sym("x")
    evaluator = Evaluator(ca.Function("f", [x], [twice(x) + 1]))
    assert evaluator.tape is None and evaluator.rows(np.array([[3.0]])) == 7

    monkeypatch.setenv("ACAUSAL_JIT", "0")
    evaluator = Evaluator(ca.Function("f", [x], [squaring(x)(x)]))
    assert evaluator.tape is None and evaluator.jacobian(np.array([0]))[0].rows(np.array([[3.0]])) == 6


def test_a_pickle_keeps_the_values_and_the_pattern_of_the_slopes():
    v, rows = ca.SX.sym("v", 3), np.array([[2e5, 3e5, 1.0]])
    T = Fluid("Water").state(p=v[0], h=v[1]).T
    evaluator = Evaluator(ca.Function("f", [v], [ca.vertcat(T * (v[2] > 0), v[2] * T)]))
    for own in (evaluator, evaluator.jacobian(np.array([2, 1]))[0]):
        np.testing.assert_allclose(pickle.loads(pickle.dumps(own)).rows(rows), own.rows(rows), rtol=1e-9)


def test_instructions_are_the_same_whether_copied_or_told(monkeypatch):
    v, values = every_operation()
    function = ca.Function("f", [v], [values + 0.3, squaring(v)(v[1]), ca.diag(v)])
    copied = tape_of(function)
    assert instructions._place() is not None
    monkeypatch.setattr(instructions, "_place", lambda: None)
    np.testing.assert_array_equal(tape_of(function).nodes, copied.nodes)


@pytest.mark.parametrize("root", [ca.sqrt, lambda x: x**0.8, lambda x: ca.sqrt(3 * x)])
def test_a_branch_that_is_not_taken_has_no_slope_under_a_root(root):
    v = ca.SX.sym("v")
    found = both_jacobians(v, v + root(ca.if_else(v > 5, v - 5, 0)), np.array([[1.0]]))[0]
    assert found.item() == 1


def test_a_function_keeps_the_derivative_that_it_was_given():
    x, seed, nominal = ca.SX.sym("x"), ca.SX.sym("seed"), ca.SX.sym("nominal", ca.Sparsity(1, 1))
    own = {"fwd1_given": ca.Function("fwd1_given", [x, nominal, seed], [7 * seed])}
    given = ca.Function("given", [x], [x**2], {"never_inline": True, "cache": own})
    off = dict.fromkeys(["enable_forward", "enable_reverse", "enable_jacobian"], False)
    stairs = ca.Function(
        "stairs", [x], [ca.floor(x * 1e12) / 1e12], {"never_inline": True, "enable_fd": True} | off
    )
    for function, slope in ((given, 7), (stairs, 1)):
        slopes = Evaluator(ca.Function("f", [x], [function(x)])).jacobian(np.array([0]))[0]
        assert slopes.rows(np.array([[2.0]])).item() == pytest.approx(slope, 1e-3)


@pytest.mark.parametrize("outputs", [1, 2])
def test_a_function_that_may_throw_has_no_tape(outputs):
    x, v = ca.MX.sym("x"), ca.SX.sym("v")
    strict = ca.Function("strict", [x], [x.attachAssert(x > 0, "negative")] * outputs, {"never_inline": True})
    assert Evaluator(ca.Function("f", [v], [strict.call([v])[0]])).tape is None


def test_an_input_may_be_named_twice():
    v = ca.SX.sym("v", 2)
    slopes = derivatives(tape_of(ca.Function("f", [v], [v[0] * v[1]])), np.array([1, 0, 1]))
    assert slopes.columns.tolist() == [0, 1, 2]
    assert on_tape(slopes.tape, np.array([[2.0, 3.0]])).tolist() == [[6, 2, 3, 2]]


def test_definitions_end_with_their_fluid():
    def defined():
        Liquid(cp=lambda T: 2000 + T, rho=900, T_min=280, T_max=400).state(p=1e5, h=ca.SX.sym("h")).T  # noqa: B018
        gc.collect()
        return len(definitions._DEFINED)

    assert defined() == defined()
