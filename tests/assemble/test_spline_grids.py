"""A spline is zero outside its grid, and a result that rests on that says so."""

import warnings

import casadi as ca
import numpy as np
import pytest
from examples import part

from acausal import Variable, choose, der

GRID = np.arange(1.0, 6)
SQUARE = ca.interpolant("square", "bspline", [GRID], GRID**2)
PRODUCT = ca.interpolant("product", "bspline", [GRID, 10 * GRID], np.outer(GRID, 10 * GRID).ravel())
OUTSIDE = "the spline 'square' is read outside its grid, 1 to 5"


def mapped(law):
    return part(lambda a: {"map": a.y - law(a.x)}, x=Variable(default=3), y=Variable())


def quietly(work):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return work()


@pytest.mark.parametrize("beyond", [0.999, 5.001])
def test_it_warns_beyond_either_end_also_after_many_solves(beyond):
    system = mapped(SQUARE)
    for x in np.linspace(1, 5, 9):
        assert quietly(lambda x=x: system.solve({"a.x": x}))["a.y"] == pytest.approx(x**2)
    with pytest.warns(UserWarning, match=f"a: {OUTSIDE}"):
        system.solve({"a.x": beyond})


@pytest.mark.parametrize(
    "law",
    [
        lambda x: SQUARE(ca.fmin(x, 5)),
        lambda x: ca.if_else(x <= 5, 2 * SQUARE(x) - x**2, 25),
        lambda x: choose(x - 5, 25, SQUARE(x)),
        lambda x: ca.if_else(x > 0, ca.if_else(x > 5, 25, SQUARE(x)), SQUARE(-x)),
        lambda x: ca.interpolant("line", "linear", [[0, 1]], [19, 20])(x),
    ],
)
def test_a_limited_argument_a_branch_not_taken_and_a_linear_table_do_not_warn(law):
    assert quietly(lambda: mapped(law).solve({"a.x": 6}))["a.y"] == pytest.approx(25)


def test_a_value_that_two_branches_share_counts_if_either_is_taken():
    system = mapped(lambda x: ca.if_else(x < 5, (y := SQUARE(x)), 0) + ca.if_else(x > 7, y, 0))
    quietly(lambda: system.solve({"a.x": 6}))
    with pytest.warns(UserWarning, match=OUTSIDE):
        system.solve({"a.x": 8})


def test_the_axis_and_an_expression_of_the_system_are_named():
    system = mapped(lambda x: x)
    system.define("both", PRODUCT(ca.vertcat(2, system["a.y"])))
    assert quietly(lambda: system.solve({"a.x": 20}))["both"] == pytest.approx(40)
    with pytest.warns(UserWarning, match="the definition of both: the spline 'product' .* 10 to 50"):
        system.solve()


def test_a_run_warns_once_any_cell_has_left_the_grid():
    system = part(
        lambda a: {"rise": der(a.x) - 1, "map": a.y - ca.vertcat(SQUARE(a.x[0]), SQUARE(a.x[1]))},
        x=Variable(size=2),
        y=Variable(size=2),
    )
    run = quietly(lambda: system.simulate(1, initial={"a.x": [1.5, 3]}))
    assert run.final("a.y") == pytest.approx([6.25, 16])
    with pytest.warns(UserWarning, match=OUTSIDE):
        system.simulate(3, initial={"a.x": [1.5, 3]})
