"""Integrals of variables that are nothing but rounding, or that have a pole."""

import casadi as ca
import pytest
from examples import part
from scipy.special import beta

from acausal import SolveError, Variable, der


def run_of(formula):
    system = part(lambda a: {"rise": der(a.x) - 1, "law": a.y - formula(a.time)}, x=Variable(), y=Variable())
    return system.simulate(3600, initial={"a.x": 0})


@pytest.mark.parametrize("size", [1e-6, 1.0, 1e9])
def test_a_difference_that_cancels_has_an_integral_near_zero(size):
    def cancelling(time):
        T = 300 + time / 1200
        return size * (ca.log(T * 1.1) - ca.log(T) - ca.log(1.1))

    assert abs(run_of(cancelling).integral("a.y")) < 1e-14 * size * 3600


def test_a_tiny_smooth_variable_is_not_taken_for_rounding():
    run = run_of(lambda time: 1e-30 * ca.sin(time / 100))
    assert run.integral("a.y") == pytest.approx(1e-28 * (1 - ca.cos(36)), rel=1e-7, abs=0)


@pytest.mark.parametrize("pole", [lambda x: 1 / x, lambda x: 1 / x**2, lambda x: 1 / ca.fabs(x)])
def test_an_integral_that_diverges_is_refused(pole):
    with pytest.raises(SolveError, match="unbounded"):
        run_of(lambda time: pole(ca.cos(time / 1000))).integral("a.y")


def test_a_pole_with_an_integral_and_a_sharp_peak_are_integrated():
    root = run_of(lambda time: ca.fabs(ca.cos(time * ca.pi / 3600)) ** -0.5)
    assert root.integral("a.y") == pytest.approx(3600 / ca.pi * beta(0.25, 0.5), rel=1e-6)
    peak = run_of(lambda time: 1 / (1e-12 + ca.cos(time * ca.pi / 3600) ** 2))
    assert peak.integral("a.y") == pytest.approx(3600 / 1e-6, rel=1e-6)


@pytest.mark.parametrize("left", [1e-7, 1e-9, 1e-11])
def test_a_jump_just_before_the_end_is_no_pole(left):
    run = run_of(lambda time: 1e-12 + 1e6 * ca.floor((time + left) / 3600))
    assert 0 < run.integral("a.y") < 1
