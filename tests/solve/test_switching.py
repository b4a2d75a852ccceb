"""Conditions that call for each other, by rounding or by more."""

import casadi as ca
import pytest
from examples import part

from acausal import SolveError, Variable, der


def contrary(pressure, push):
    """A flow between equal pressures, with a `push` against whichever direction is assumed."""

    def equations(a):
        drop = a.upstream + ca.if_else(a.m > 0, -push, push) - a.downstream
        return {"flow": a.m + ca.sin(a.m) - drop, "store": der(a.x) - (1 - a.x + a.m)}

    ends = {name: Variable(default=pressure) for name in ("upstream", "downstream")}
    return part(equations, m=Variable(), x=Variable(), **ends)


def test_a_flow_that_rounding_turns_stands_still():
    run = contrary(1e3, 1e-12).simulate(1, initial={"a.x": 1})
    assert run.final("a.x") == pytest.approx(1, abs=1e-8)


def test_the_same_push_is_refused_where_it_is_more_than_rounding():
    with pytest.raises(SolveError, match="its own conditions"):
        contrary(1, 1e-12).simulate(1, initial={"a.x": 1})
