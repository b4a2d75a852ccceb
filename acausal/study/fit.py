"""Parameter estimation from measured series or steady points, by least squares on exact derivatives."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import scipy

from ..errors import AcausalError, ModelError, SolveError, listing
from ..hints import Bounds, DataFrame, Quantity, Series
from ..model.values import Values, number
from ..problems.initial import Initial
from ..problems.interface import Problem, Study, problem_of, solver_of
from ..results.result import Result
from ..results.run import Run
from ..units import to_si
from . import measurements
from .cases import Cases
from .evaluation import Evaluator, require_options, tell
from .optimize import bounds_of

_IDLE = 1e-9  # a parameter with less effect than this, beside the strongest, has none
_ALIKE = 1e-4  # a combination of parameters with less effect than this, beside each one's own, has none


class Simulated(Study, Protocol):
    def simulate(self, *args: Any, **options: Any) -> Run: ...


@dataclass(frozen=True)
class Fit:
    """What `fit` returns. `errors` are standard errors, infinite for a parameter that is not identifiable.
    `residuals` has the model less the measurement, as a Series over seconds or cases for each measured path.
    A fit in time has the fitted `run`, and one to `cases` has the `results` of each."""

    values: dict[str, float]
    errors: dict[str, float]
    correlation: DataFrame
    residuals: dict[str, Series]
    run: Run | None
    results: list[Result] = field(default_factory=list)

    def __repr__(self) -> str:
        return "\n".join(
            f"{path} = {value:.6g} +- {self.errors[path]:.2g}" for path, value in self.values.items()
        )


def fit(
    model: Simulated,
    measured: Mapping[str, Series | tuple[Series, str]] | DataFrame,
    *,
    over: Mapping[str, Bounds],
    cases: DataFrame | Mapping[str, Any] | None = None,
    sigma: Quantity | Mapping[str, Quantity] | None = None,
    values: Values | None = None,
    initial: Initial = None,
    **options: Any,
) -> Fit:
    """Fit a run of a `System` or a `Schedule`, or steady states of a `System`, to measurements.

    `measured` has a Series, or `(series, unit)`, for each path, or is a DataFrame in SI; NaN is a gap.
    `over` has (lowest, highest) for fixed variables, and for paths of `initial`; all start at their
    present values. `sigma` has each series' standard error, or one for all, and is needed if their
    units differ; without it, the errors come from the scatter. `options` go to `simulate`.

    `cases` has the conditions of steady points, as for `sweep`: a row for each, and a column for each fixed
    path. The measurements then share its index, and `options` go to `solve`.
    """
    import pandas as pd

    if (problem := problem_of(model)).options:
        raise ModelError("A fit takes a System or a Schedule, and runs it as long as the measurements last.")
    table = None if cases is None else _cases(problem, cases, initial)
    require_options(options, model.simulate if table is None else solver_of(model), ("duration", "times"))
    if not hasattr(measured, "items"):
        raise ModelError('The measurements are a DataFrame, or a dict of Series by path: {"body.T": series}.')
    data = {
        path: measurements.in_time(problem, path, series, options.get("start"))
        if table is None
        else measurements.by_case(problem, path, series, table)
        for path, series in measured.items()
    }
    if not data or not isinstance(over, Mapping) or not over:
        raise ModelError(
            'A fit needs measured series by path, and parameters with bounds: over={"wall.G": (0, None)}.'
        )
    weights = _weights(problem, list(data), sigma)
    times, paths = np.unique(np.concatenate([t for t, _ in data.values()])), list(over)
    if table is not None and (both := [path for path in [*paths, *(values or {})] if path in table.paths]):
        raise ModelError(
            f"The cases set {listing(both)}. Drop that column, or leave it out of over and values."
        )
    by_path = initial if isinstance(initial, Mapping) else {}
    states = [path for path in paths if path in by_path]
    given = {**(values or {}), **{path: by_path[path] for path in states}}
    start = np.array(
        [
            number(given[p] if p in given else problem.fixed_value(p), problem.declared(p).variable, p, None)
            for p in paths
        ]
    )
    lower, upper = np.array([bounds_of(problem, path, over[path]) for path in paths]).T

    def simulate(x: dict[str, float]) -> Any:
        begin = {**by_path, **{path: x.pop(path) for path in states}} if states else initial
        duration = [] if problem.in_time else [times[-1]]
        run = model.simulate(*duration, {**(values or {}), **x}, initial=begin, times=times, **options)
        if run.duration < times[-1] * (1 - 1e-12):
            raise SolveError(
                f"The run ends at {run.duration:g} s, before the last measurement at {times[-1]:g} s."
            )
        return run

    def solve(x: dict[str, float]) -> Any:
        assert table is not None
        return measurements.SteadyStates.of(
            lambda case: solver_of(model)({**(values or {}), **x, **case}, **options), table
        )

    outputs: list[Any] = [(path, at) for path, (at, _) in data.items()]
    if table is None:
        outputs = [lambda run, output=output: run.sample(*output) for output in outputs]
    evaluate = Evaluator(simulate if table is None else solve, paths, outputs)
    readings = np.concatenate([y for _, y in data.values()])
    weight, count = (
        np.concatenate([np.full(len(y), weights[path]) for path, (_, y) in data.items()]),
        len(readings),
    )
    if count <= len(paths):
        raise ModelError(
            f"{count} measurements cannot determine {len(paths)} parameters and their errors. Give more."
        )
    start = np.clip(start, lower, upper)
    size = np.where(start != 0, np.abs(start), np.minimum(upper - lower, 1.0))

    def misfit(x: np.ndarray) -> np.ndarray:
        return (np.concatenate(evaluate(x).values) - readings) * weight

    def slopes(x: np.ndarray) -> np.ndarray:
        return evaluate(x).jacobian * weight[:, None] * size

    def residuals(u: np.ndarray) -> np.ndarray:
        try:
            return misfit(u * size)
        except AcausalError:
            return np.full(count, np.nan)  # the trust region shrinks

    best = start
    if (misfit(start) @ slopes(start)).any():  # SciPy's search cannot begin without a slope
        found = scipy.optimize.least_squares(
            residuals,
            start / size,
            lambda u: slopes(u * size),
            (lower / size, upper / size),
            ftol=1e-10,
            gtol=None,
            max_nfev=200,
        )
        if not found.success:
            raise SolveError(
                f"The fit of {listing(paths)} does not converge. Start nearer, or fit fewer parameters."
            )
        for path in np.array(paths)[found.active_mask != 0]:
            warnings.warn(f"{path} ended on a bound, so its standard error means little.", stacklevel=2)
        best = _polished(found, residuals, lower / size, upper / size) * size
    point = evaluate(best)
    tell(point.notices)
    squares = misfit(best) @ misfit(best) if sigma is None else None
    errors, correlation = _uncertainty(slopes(best), squares, paths)
    run, results = (point.result, []) if table is None else (None, point.result.results)
    return Fit(
        dict(zip(paths, best.tolist(), strict=True)),
        dict(zip(paths, (errors * size).tolist(), strict=True)),
        pd.DataFrame(correlation, paths, paths),
        {
            path: pd.Series(fitted - y, at if table is None else table.index[at])
            for (path, (at, y)), fitted in zip(data.items(), point.values, strict=True)
        },
        run,
        results,
    )


def _cases(problem: Problem, cases: Any, initial: Initial) -> Cases:
    if problem.in_time or initial is not None:
        raise ModelError("With cases=, a fit is to steady states. Give it a System, and no initial=.")
    table = Cases.of(problem, cases, None)
    for row, fault in table.faults.items():
        raise ModelError(f"Case {table.index[row]}: {fault}")
    return table


def _weights(problem: Problem, paths: list[str], sigma: Any) -> dict[str, float]:
    units = {path: problem.declared(path).variable.unit for path in paths}
    if not hasattr(sigma, "keys") and len(set(units.values())) == 1:
        sigma = dict.fromkeys(paths, 1.0 if sigma is None else sigma)
    if not hasattr(sigma, "keys") or set(sigma.keys()) != set(paths):
        raise ModelError(f"To weigh the series against each other, give sigma= for each of {listing(paths)}.")
    errors = {
        p: to_si(sigma[p], "delta_degC" if units[p] == "K" else units[p], f"The sigma of {p} (a difference)")
        for p in paths
    }
    if not all(isinstance(error, float) and error > 0 for error in errors.values()):
        raise ModelError("Every sigma must be one number above zero.")
    return {path: 1 / error for path, error in errors.items()}


def _unit_columns(jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The Jacobian with columns of unit length, their divisors, and which are idle and so set to zero."""
    effect = np.linalg.norm(jacobian, axis=0)
    idle = effect <= _IDLE * effect.max()
    effect[idle] = 1.0
    return jacobian * ~idle / effect, effect, idle


def _polished(
    found: Any, residuals: Callable[[np.ndarray], np.ndarray], lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """One more Gauss-Newton step, kept unless it fits worse by a tenth of a standard error.

    The search stalls once a step gains less than the solver's error adds to the sum of squares.
    The exact slopes still point at the minimum there.
    """
    scaled, effect, idle = _unit_columns(found.jac * (found.active_mask == 0))
    trial = found.x + np.linalg.lstsq(scaled, -found.fun, rcond=_ALIKE)[0] * ~idle / effect
    if (trial < lower).any() or (trial > upper).any():
        return found.x
    misfit, squares = residuals(trial), found.fun @ found.fun
    return trial if misfit @ misfit <= squares * (1 + 0.1**2 / len(misfit)) else found.x


def _uncertainty(
    jacobian: np.ndarray, squares: float | None, paths: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Standard errors and correlations, with a warning for parameters that the data cannot tell apart.

    `squares` is the sum of squared residuals, if the errors are to come from the scatter.
    """
    scaled, effect, idle = _unit_columns(jacobian)
    _, singular, directions = np.linalg.svd(scaled, full_matrices=False)
    seen = singular > _ALIKE
    variance = 1.0 if squares is None else squares / (len(jacobian) - seen.sum())
    unseen = (np.abs(directions[~seen]) > 1e-2).any(axis=0)
    covariance = directions[seen].T / singular[seen] ** 2 @ directions[seen]
    spread = np.where(unseen, np.nan, np.sqrt(covariance.diagonal()))
    correlation = covariance / np.outer(spread, spread)
    errors = np.where(unseen, np.inf, spread / effect * variance**0.5)
    alike = (unseen & ~idle) | (
        (np.abs(correlation - np.eye(len(paths))) > 0.995).any(axis=0) & (errors > 0.3)
    )
    if idle.any():
        warnings.warn(
            f"The data do not depend on {listing(np.array(paths)[idle])}. Measure something that does.",
            stacklevel=3,
        )
    if alike.any():
        warnings.warn(
            f"The data cannot tell apart {listing(np.array(paths)[alike])}. Fix one, or measure more.",
            stacklevel=3,
        )
    return errors, correlation
