"""A model's inputs: the values of its fixed variables, as constants or time series."""

from bisect import bisect_right
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..assemble.flat import Flat
from ..assemble.table import TIME_INDEX
from ..errors import ModelError
from ..model.expressions import Expression
from ..model.values import Samples
from .instants import horizon


class _Staircase:
    """A piecewise constant input: the next row of `levels` applies from each of `edges` but the last."""

    def __init__(self, flat: Flat, path: str, samples: Samples, start: Any) -> None:
        edges, values = samples.edges(start), samples.values
        self.path, self.variables = samples.path, flat.table.indices(path)
        if path in flat.lines:
            self.variables = np.array(flat.lines[path])
            levels = np.column_stack([values[:-1], np.diff(values) / np.diff(edges), edges[:-1]])
        elif samples.linear:  # in a steady state, which reads it at time 0
            levels = np.full((len(edges) - 1, 1), np.interp(0, edges, values))
        else:
            levels = values[:, None]
        changes = np.append(True, (levels[1:] != levels[:-1]).any(axis=1))
        self.edges: list[float] = [*edges[:-1][changes].tolist(), float(edges[-1])]
        self.levels = levels[changes]


class Inputs:
    def __init__(self, flat: Flat, fixed: Mapping[str, Any], start: Any = None) -> None:
        table = flat.table
        self.constant = np.full(len(table), np.nan)
        self.series, self.start = [], start
        for discrete in flat.discretes:
            self.constant[discrete.variable] = np.nan_to_num(table.guess[discrete.variable])
        for action in flat.actions:  # A condition that holds at the start has not turned true.
            self.constant[action.memory] = not action.periodic
        for delay in flat.delays:
            self.constant[[delay.past, delay.running]] = 0.0
        for path, value in fixed.items():
            if isinstance(value, Samples):
                self.series.append(_Staircase(flat, path, value, start))
            elif not isinstance(value, Expression):
                self.constant[table.slots[path]] = value

    @property
    def changing(self) -> list[int]:
        return [int(variable) for series in self.series for variable in series.variables]

    def at(self, time: float) -> np.ndarray:
        """The fixed values and the discrete variables' start values; NaN for every other variable."""
        self.require_span(time, time)
        values = self.constant.copy()
        values[TIME_INDEX] = time
        self.update(values, horizon(time))
        return values

    def update(self, values: np.ndarray, time: float) -> None:
        for series in self.series:
            values[series.variables] = series.levels[
                min(bisect_right(series.edges, time), len(series.levels)) - 1
            ]

    def next_change(self, time: float) -> float:
        """The next time at which a series changes its value or ends."""
        change = np.inf
        for series in self.series:
            if time >= series.edges[-1]:
                self.require_span(time, np.inf)
            change = min(change, series.edges[bisect_right(series.edges, time)])
        return change

    def require_span(self, begin: float, end: float) -> None:
        for series in self.series:
            first, last = series.edges[0], series.edges[-1]
            if horizon(begin) < first or end > horizon(last):
                span, remedy = f"t = {first:g} to {last:g} s", "a longer series or a shorter run"
                if self.start is not None:
                    import pandas as pd

                    since, until = (pd.Timestamp(self.start) + pd.Timedelta(seconds=t) for t in (first, last))
                    span, remedy = f"{since} to {until} ({span})", f"another start=, {remedy}"
                raise ModelError(
                    f"The series for {series.path} spans {span}, but the run "
                    f"needs it {f'at {begin:g} s' if horizon(begin) < first else 'beyond that'}. "
                    f"Give {remedy}."
                )


def estimate(flat: Flat, by_path: Mapping[str, Any]) -> np.ndarray:
    """Start values as a vector over all variables, NaN where there is none. A profile with another number of
    cells is interpolated."""
    table, values = flat.table, np.full(len(flat.table), np.nan)
    for path, value in by_path.items():
        if (
            (found := table.find(path)) is not None
            and np.max(found) < len(table)
            and np.isfinite(value).all()
        ):
            own = np.atleast_1d(found)
            if np.size(value) == 1 or np.ndim(value) == own.ndim:
                values[table.source[own]] = table.sign[own] * _resampled(value, own.shape)
    return values


def _resampled(value: Any, shape: tuple[int, ...]) -> Any:
    if np.size(value) == 1:
        return np.ravel(value)[0]
    for axis, (old, new) in enumerate(zip(np.shape(value), shape, strict=True)):
        if old != new:
            along = partial(np.interp, np.linspace(0, 1, new), np.linspace(0, 1, old))
            value = np.apply_along_axis(along, axis, value)
    return value
