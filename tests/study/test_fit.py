"""Fits to data made from a closed form."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from examples import cooling

from acausal import Component, ModelError, SolveError, System, Variable, fit

t = np.linspace(0, 1500, 61)


def curve(t, G, start):
    return 280 + (start - 280) * np.exp(-G * t / 1000)


@pytest.mark.parametrize("seed", [0, 2, 5])
def test_values_and_standard_errors_equal_those_of_the_closed_form(seed):
    measured = curve(t, 3, 310) + np.random.default_rng(seed).normal(0, 0.2, len(t))
    best, covariance = scipy.optimize.curve_fit(curve, t, measured, [2, 300], xtol=1e-13, ftol=1e-13)
    data = {"body.T": (pd.Series(measured - 273.15, t), "degC")}
    found = fit(cooling(), data, over={"wall.G": (0, None), "body.T": (250, 400)}, initial={"body.T": 300})
    assert list(found.values.values()) == pytest.approx(best, rel=1e-6)
    assert list(found.errors.values()) == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-4)
    assert found.residuals["body.T"].to_numpy() == pytest.approx(curve(t, *best) - measured, abs=1e-4)


def test_parameters_that_the_data_cannot_tell_apart_are_named():
    data, over = (
        pd.DataFrame({"body.T": curve(t, 3, 310)}, t),
        {"wall.G": (0, None), "body.C": (1, None), "ambient.T": (200, 300)},
    )
    with pytest.warns(UserWarning, match="cannot tell apart wall.G, body.C\\."):
        found = fit(cooling(270), data, over=over, initial={"body.T": 310})
    assert found.values["wall.G"] / found.values["body.C"] == pytest.approx(3e-3, rel=1e-5)
    assert found.errors["wall.G"] == np.inf and found.errors["ambient.T"] < 1e-3

    # A second sensor, with gaps, tells them apart.
    data["wall.Q"] = np.where(t % 100, np.nan, 3 * (data["body.T"] - 280))
    with pytest.raises(ModelError, match="sigma"):
        fit(cooling(), data, over=over, initial={"body.T": 310})
    found = fit(
        cooling(), data, over=over, initial={"body.T": 310}, sigma={"body.T": "0.1 degC", "wall.Q": 1}
    )
    assert list(found.values.values()) == pytest.approx([3, 1000, 280], rel=1e-5)


def test_one_sigma_serves_for_all():
    data, options = {"body.T": pd.Series(curve(t, 3, 310), t)}, {"initial": {"body.T": 310}}
    found = fit(cooling(), data, over={"wall.G": (0, 9)}, sigma=0.1, **options)
    slopes = 30 * t / 1000 * np.exp(-3 * t / 1000)
    assert found.errors["wall.G"] == pytest.approx(0.1 / np.linalg.norm(slopes), rel=1e-5)
    with pytest.raises(ModelError, match="times= is no option"):
        fit(cooling(), data, over={"wall.G": (0, 9)}, times=[1], **options)


@pytest.mark.parametrize("others", [{}, {"ambient.T": (200, 400)}])
def test_a_parameter_without_effect_has_an_infinite_error(others):
    data = {"ambient.T": pd.Series([300.0, 299, 298], [0, 30, 60])}
    with pytest.warns() as caught:
        found = fit(cooling(), data, over={"wall.G": (0, None)} | others, initial={"body.T": 300})
    assert [str(w.message).split(". ")[0] for w in caught] == ["The data do not depend on wall.G"]
    assert found.errors == pytest.approx({"wall.G": np.inf} | dict.fromkeys(others, 3**-0.5))


class Radiator(Component):
    T, K, n = Variable("K", default=300), Variable(default=5), Variable(default=1)
    Q = Variable("W", bounds=(0, None))

    def equations(self):
        return {"output": self.Q - self.K * (self.T - 293.15) ** self.n}


POINTS = pd.DataFrame(
    {"T [degC]": [30.0, 45, 55, 70, 90], "Q": [0.17, 0.52, np.nan, 1.31, 1.99]}, list("abcde")
)
OVER = {"part.K": (0, None), "part.n": (0, 2)}


def test_steady_points_are_matched_by_label_and_fitted_as_the_closed_form_is():
    cases, known = POINTS[["T [degC]"]].add_prefix("part."), POINTS.dropna()[::-1]
    found = fit(System(part=Radiator()), {"part.Q": (POINTS["Q"][::-1], "kW")}, cases=cases, over=OVER)
    excess, Q = known["T [degC]"] - 20, 1000 * known["Q"]
    (K, n), covariance = scipy.optimize.curve_fit(lambda x, K, n: K * x**n, excess, Q, xtol=1e-13, ftol=1e-13)
    assert list(found.values.values()) == pytest.approx([K, n], rel=1e-5)
    assert list(found.errors.values()) == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-4)
    assert found.residuals["part.Q"].to_dict() == pytest.approx((K * excess**n - Q).to_dict(), abs=1e-3)
    assert found.results[2]["part.Q"] == pytest.approx(K * 35**n, rel=1e-5)


@pytest.mark.parametrize(
    "cases, Q, error, words",
    [
        ({"part.T": [300, 310, 320]}, POINTS["Q"], ModelError, "labels that name no single case"),
        ({"part.T": [300, 310, 320]}, [1, 2], ModelError, "one number for each case"),
        ({"part.T": [300, np.nan, 320]}, [1, 2, 3], ModelError, "Case 1: part.T"),
        ({"part.T": [300, 310, 280]}, [1, 2, 3], SolveError, "Case 2 does not solve"),
        ({"part.K": [1, 2, 3]}, [1, 2, 3], ModelError, "The cases set part.K"),
    ],
)
def test_faulty_steady_points_are_named(cases, Q, error, words):
    with pytest.raises(error, match=words):
        fit(System(part=Radiator()), {"part.Q": Q}, cases=cases, over=OVER)
