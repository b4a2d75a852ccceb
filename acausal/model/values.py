"""A user's value for a variable, checked and in SI: a number, a vector, or samples in time."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ..errors import ModelError
from ..hints import Quantity, Series
from ..units import to_si, with_unit
from .shapes import Size, in_words, shape_of
from .variables import Switch, Variable

FROM_FILE = "file"  # in the attrs of a Series whose numbers are in that file's unit


@dataclass(frozen=True, eq=False)
class Interpolated:
    """A fixed value that runs in straight lines between the samples of a pandas Series, which is in `unit`
    or else in SI."""

    series: Series
    unit: str = ""


# What a variable can be fixed to: one value, one for each element of a vector, or a series in time.
Value: TypeAlias = "Quantity | Sequence[Quantity] | np.ndarray | Series | tuple[Series, str] | Interpolated"
Values: TypeAlias = Mapping[str, Value]  # by path
Date: TypeAlias = str | datetime.date


@dataclass(frozen=True)
class Samples:
    """A value that holds each sample until the next, and the last for as long as the one before. If `linear`,
    it runs straight from each to the next, and ends with the last."""

    path: str
    index: Any  # seconds, or a DatetimeIndex
    values: np.ndarray
    linear: bool = False

    def edges(self, start: Any) -> np.ndarray:
        """When each sample begins and the last one ends, in seconds since the run began."""
        seconds = self.index
        if not isinstance(seconds, np.ndarray):
            seconds = (self.index - self._start(start)).total_seconds().to_numpy()
        return seconds if self.linear else np.append(seconds, 2 * seconds[-1] - seconds[-2])

    def _start(self, start: Any) -> Any:
        example = f'start="{self.index[0]}"'
        if start is None:
            raise ModelError(f"The series for {self.path} has dates. Say when the run begins: {example}.")
        begin = date(start)
        try:
            if begin.tz is None and self.index.tz is not None:
                begin = begin.tz_localize(self.index.tz)
        except Exception as error:  # pandas and its time zone libraries raise many types
            raise ModelError(f"start = {start!r} is not one instant ({error}). Write {example}.") from None
        if begin.tz is not None and self.index.tz is None:
            raise ModelError(
                f"start has a time zone and the series for {self.path} has none. Write {example}."
            )
        return begin


def date(start: Any) -> Any:
    """The `start` of a run. pandas alone would read a number, or a text such as "1 h", as a date."""
    import pandas as pd

    try:
        begin = pd.Timestamp(start) if isinstance(start, str | datetime.date | np.datetime64) else pd.NaT
    except ValueError:
        begin = pd.NaT
    if begin is pd.NaT or begin.year == 1:
        raise ModelError(
            f'start = {start!r} is not one instant. It is the date at t = 0, as in start="2024-01-01 06:00". '
            "To begin later in a series over seconds, shift its index."
        )
    return begin


def number(value: Any, variable: Variable, path: str, size: Size) -> Any:
    """A float, or for a vector or matrix variable a float or an array, within the variable's bounds."""
    switch = isinstance(variable, Switch)
    value = to_si(float(value) if switch and isinstance(value, bool) else value, variable.unit, path)
    if size is None and not isinstance(value, float) and value.size == 1:  # as CasADi's functions return
        value = value.item()
    if not isinstance(value, float) and value.shape != shape_of(size):
        wanted = "one value" if size is None else f"one value or {in_words(shape_of(size))}"
        raise ModelError(f"{path} takes {wanted}, but was given {in_words(value.shape)}.")
    if switch and value not in (0, 1):
        raise ModelError(f"{path} is a switch. Give it 0 or 1, not {value}.")
    _require_bounds(value, variable, path)
    return value


def fixed_value(value: Any, variable: Variable, path: str, size: Size) -> Any:
    """As `number`, or `Samples` for a pandas Series, bare, as `(series, unit)` or `Interpolated`."""
    if isinstance(value, Interpolated):
        if not (hasattr(value.series, "index") and hasattr(value.series, "to_numpy")):
            raise ModelError(f"Interpolated, for {path}, takes a pandas Series over seconds or dates.")
        plain = (value.series, value.unit) if value.unit else value.series
        return replace(fixed_value(plain, variable, path, size), linear=True)
    series, unit = value if isinstance(value, tuple) and len(value) == 2 else (value, variable.unit)
    if not (hasattr(series, "index") and hasattr(series, "to_numpy")):
        return number(value, variable, path, size)
    import pandas as pd

    if size is not None and _has_elements(series, size, path):
        column = series.to_numpy()
        return number(
            column if series is value else with_unit(column, unit, variable.unit, path), variable, path, size
        )
    if series is value and FROM_FILE in series.attrs:
        raise ModelError(
            f"The series for {path} is in the unit of {series.attrs[FROM_FILE]}, which may not be SI. Say "
            f"which that is: (series, {series.attrs.get('unit') or variable.unit!r})."
        )
    index = series.index
    if isinstance(index, pd.TimedeltaIndex):
        index = index.total_seconds()
    if not isinstance(index, pd.DatetimeIndex):
        index = to_si(index.to_numpy(), "s", f"The index of the series for {path}")
    if series.ndim != 1 or len(series) < 2:
        raise ModelError(f"The series for {path} must be one column of at least two samples.")
    if not (index[1:] > index[:-1]).all():
        raise ModelError(f"The times of the series for {path} must rise. Sort it, and drop repeated times.")
    if series.isna().any():
        raise ModelError(f"The series for {path} is NaN at {series.index[series.isna()][0]}. Fill the gap.")
    values = with_unit(series.to_numpy(), unit, variable.unit, f"The series for {path}")
    _require_bounds(values, variable, path)
    return Samples(path, index, values)


def _has_elements(series: Any, size: int | tuple[int, int], path: str) -> bool:
    """Whether a Series has a vector's elements, as a table's column does, and not samples in time; or a
    DataFrame a matrix's."""
    import pandas as pd

    if isinstance(series.index, pd.DatetimeIndex | pd.TimedeltaIndex) or FROM_FILE in series.attrs:
        return False
    numbered = series.index.equals(pd.RangeIndex(len(series)))
    if isinstance(size, tuple) and series.ndim == 1 and numbered and len(series) in size:
        raise ModelError(
            f"{path} has {in_words(size)} values, and this Series may be a row, a column or samples in time. "
            "Give an array of that shape; for samples, an index of dates or of pandas.to_timedelta."
        )
    if isinstance(size, tuple) or series.ndim != 1:
        return isinstance(size, tuple) and series.ndim == 2
    if numbered and len(series) == size:
        return True
    if series.name is not None and (numbered or len(series) == size):
        raise ModelError(
            f"{path} has {size} values, and the column {series.name!r} may be those or samples in time. "
            "For its "
            "values give column.to_numpy(); for samples, give it an index of dates or of pandas.to_timedelta."
        )
    return False


def by_path(values: Any, what: str = "values") -> dict[str, Any]:
    if values is not None and not hasattr(values, "items"):
        raise ModelError(f'{what} takes a dict by path, such as {{"pump.m": 20}}, not {values!r}.')
    return {} if values is None else dict(values.items())


def duration(value: Any, name: str) -> float:
    if hasattr(value, "total_seconds"):
        value = value.total_seconds()
    return number(value, DURATION, name, None)


DURATION = Variable("s", bounds=(0, None))


def _require_bounds(value: Any, variable: Variable, path: str) -> None:
    low, high = (value, value) if isinstance(value, float) else (value.min(), value.max())
    if low < variable.lower or high > variable.upper:
        worst, side, bound = (
            (low, "least", variable.lower) if low < variable.lower else (high, "most", variable.upper)
        )
        unit = f" {variable.unit}".rstrip()
        raise ModelError(
            f"{path} = {worst:g}{unit} is outside its bounds. It must be at {side} {bound:g}{unit}."
        )
