"""A run in time, or one phase of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..assemble.table import TIME_INDEX, Table, stack
from ..derivatives import periodic
from ..derivatives.linearisation import Linearisation, Quantity
from ..derivatives.parameters import parameter, paths_of
from ..derivatives.periodic import Periodic
from ..errors import ModelError, listing, nearest
from ..model.blueprint import unknown_path
from ..solve.record import PhaseRecord, Stretch
from .figures import Symbols, by_path
from .reading import read


class Run:
    """`t` and `run[path]` are arrays over time; a vector variable is (time, cell). All is SI."""

    def __init__(
        self,
        records: list[PhaseRecord],
        times: np.ndarray | None,
        tolerance: float,
        whole: Run | None = None,
        periodic: Periodic | None = None,
    ) -> None:
        self._records, self._times, self._tolerance = records, times, tolerance
        self._whole, self._periodic = whole or self, periodic
        self._integrals: dict[tuple[int, str], np.ndarray] = {}

    @cached_property
    def t(self) -> np.ndarray:
        """Seconds since the run began. The instant between two phases appears twice."""
        return np.concatenate([rows[:, 0] for record in self._records for _, rows in self._samples(record)])

    @property
    def duration(self) -> float:
        return self._records[-1].span[1] - self._records[0].span[0]

    @property
    def ended(self) -> str:
        """What ended the last phase: "until" or "duration"; "failure" in the run kept on an error."""
        return self._records[-1].ended

    def __getitem__(self, path: str) -> np.ndarray:
        shape = self._shape(path)
        pieces = [
            self._read(record, stretch, path, stretch.expand(rows))
            for record in self._records
            for stretch, rows in self._samples(record)
        ]
        return np.concatenate(pieces).reshape(-1, *shape)

    def final(self, path: str) -> Any:
        """The value at the end."""
        shape, record = self._shape(path), self._records[-1]
        return _plain(
            self._read(record, record.stretches[-1], path, record.stretches[-1].last[None]).reshape(shape)
        )

    def integral(self, path: str) -> Any:
        """The integral over time, as exact as the states."""
        shape = self._shape(path)
        return _plain(
            np.sum([self._whole._integral(record, path) for record in self._records], axis=0).reshape(shape)
        )

    def phase(self, name: str, cycle: int = -1) -> Run:
        """One phase of one cycle. Cycles count from 0, or back from the last."""
        return Run([phase_of(self._records, name, cycle)], self._times, self._tolerance, self._whole)

    def gradient(self, of: str | Callable[[Any], Any], wrt: Iterable[str]) -> Any:
        """The derivatives of a function of the run, as a Series by path.

        The function is called with symbols, and may use `final`, `integral`, `duration` and `phase`.
        A path stands for its final value. `wrt` has fixed variables, "<phase>.<path>",
        "<phase>.duration", and states, which stand for their initial values.
        """
        paths = paths_of(wrt)
        return by_path(self._jacobian([of], paths), paths)

    def to_frame(self, paths: list[str] | None = None) -> Any:
        """A DataFrame over `t`, with a column for each path and for each cell of a vector."""
        import pandas as pd

        columns: dict[str, Any] = {}
        if self._records[0].name:
            counts = [sum(len(rows) for _, rows in self._samples(record)) for record in self._records]
            columns = {
                key: np.repeat([getattr(r, field) for r in self._records], counts)
                for key, field in (("phase", "name"), ("cycle", "cycle"))
            }
        for path in paths or [path for path in self._whole._paths if path != "time"]:
            values = self[path]
            columns.update(
                {path: values} if values.ndim == 1 else {f"{path}[{i}]": v for i, v in enumerate(values.T)}
            )
        return pd.DataFrame(columns, index=pd.Index(self.t, name="t"))

    def __repr__(self) -> str:
        names = listing(record.name for record in self._records if record.name)
        return f"<Run of {self.duration:g} s{f' through {names}' if names else ''}, {len(self.t)} points, ended on {self.ended}>"

    def _value(self, of: str | Callable[[Any], Any]) -> Any:
        return of(self) if callable(of) else self.final(of)

    def _jacobian(self, outputs: Sequence[str | Callable[[Any], Any]], paths: list[str]) -> np.ndarray:
        whole, symbols = self._whole, Symbols()
        stages = list({record.name: record.stage for record in whole._records}.values())
        given = {name for record in whole._records for name in record.start.plan.chosen}
        parameters = [parameter(stages, path, given) for path in paths]
        functions = [of if callable(of) else lambda run, path=of: run.final(path) for of in outputs]
        outer = symbols.differentiate(functions, _SymbolicRun(self, symbols))
        quantities: list[Any] = list(symbols.found)
        if not quantities:
            return np.zeros((len(outer), len(paths)))
        if whole._periodic is not None:
            return outer @ periodic.gradient(whole._periodic, parameters, quantities, 10 * self._tolerance)
        walk = Linearisation(parameters, 10 * self._tolerance)
        found = walk.run(whole._records[: 1 + max(quantity.record for quantity in quantities)], quantities)
        return walk.tape.jacobian(walk.tape.node(len(outer), (outer, found)), walk.source)

    def _number(self, record: PhaseRecord) -> int:
        return next(k for k, other in enumerate(self._whole._records) if other is record)

    def _at(self, path: str, times: np.ndarray) -> np.ndarray:
        """The values at some of the instants in `t`; at one between two phases, the later phase's."""
        return self[path][np.searchsorted(self.t, times, "right") - 1]

    def _peaks(self, path: str, sign: int) -> np.ndarray:
        return np.array(
            [value for record in self._records for _, value in self._peaks_of(record, path, sign)]
        )

    def _peaks_of(self, record: PhaseRecord, path: str, sign: int) -> list[tuple[Quantity, float]]:
        """The highest (or with sign -1 lowest) value at the start of a phase, at its end, and over all of it."""
        if record.stretches[0].mode.table.find(path) is None:
            return []
        names, number, found = self._whole._names(path), self._number(record), []
        for k, stretch in enumerate(record.stretches):
            kept = stretch.kept()
            points = np.vstack(
                [stretch.first, kept[kept[:, TIME_INDEX] > stretch.first[TIME_INDEX]], stretch.last]
            )
            t, values = points[:, TIME_INDEX], sign * self._read(record, stretch, path, points)
            for kind, row in (("first", 0), ("at", int(values.max(axis=1).argmax())), ("last", -1)):
                cell = int(values[row].argmax())
                time, value = t[row], values[row, cell]
                if kind == "at" and 0 < row < len(t) - 1:
                    a, b, c = np.polyfit(t[row - 1 : row + 2] - time, values[row - 1 : row + 2, cell], 2)
                    time, value = (time - b / (2 * a), c - b**2 / (4 * a)) if a < 0 else (time, value)
                elif kind == "at":
                    continue
                found.append((Quantity(kind, number, (names[cell],), k, float(time)), float(sign * value)))
        return [found[0], found[-1], max(found, key=lambda pair: sign * pair[1])]

    @cached_property
    def _tables(self) -> list[Table]:
        return list({id(table := record.stretches[0].mode.table): table for record in self._records}.values())

    @cached_property
    def _paths(self) -> list[str]:
        return list(dict.fromkeys(path for table in self._tables for path in table.slots))

    def _shape(self, path: str) -> tuple[int, ...]:
        shapes = {np.shape(found) for table in self._whole._tables if (found := table.find(path)) is not None}
        if not shapes:
            raise unknown_path(path, self._whole._paths)
        if len(shapes) > 1:
            raise ModelError(f"{path} differs in size between the phases. Give it one size.")
        return shapes.pop()

    def _samples(self, record: PhaseRecord) -> list[tuple[Stretch, np.ndarray]]:
        """Each stretch's rows of output. With `times`, a run's own ends are among them only if asked for."""
        everything, times, (begin, end) = self._whole._records, self._times, record.span
        pieces = []
        for stretch in record.stretches:
            first, last = (
                values[None, [TIME_INDEX, *stretch.mode.moving]] for values in (stretch.first, stretch.last)
            )
            rows = np.vstack([first[:0], *stretch.samples])
            opens, closes = stretch is record.stretches[0], stretch is record.stretches[-1]
            if times is not None:
                opens &= record is not everything[0] or begin in times
                closes &= (
                    record is not everything[-1]
                    or record.ended != "duration"
                    or np.isclose(times, end, 1e-12, 0).any()
                )
                closes &= bool(record.name) or end > begin or not opens
            else:
                opens, closes = True, bool(record.name) or end > begin
            rows = rows[rows[:, 0] > first[0, 0]] if opens else rows
            pieces.append((stretch, np.vstack([first] * bool(opens) + [rows] + [last] * bool(closes))))
        return pieces

    def _read(self, record: PhaseRecord, stretch: Stretch, path: str, values: np.ndarray) -> np.ndarray:
        found = stretch.mode.table.find(path)
        if found is None:
            return np.tile(self._held(record, path), (len(values), 1))
        return read(stretch.mode.algebraic, np.atleast_1d(found), values, max(1e-7, 100 * self._tolerance))

    def _held(self, record: PhaseRecord, path: str) -> np.ndarray:
        return np.array([record.held.get(name, np.nan) for name in self._whole._names(path)])

    def _names(self, path: str) -> list[str]:
        table = next(table for table in self._tables if table.find(path) is not None)
        return [table.name(i) for i in table.indices(path)]

    def _integral(self, record: PhaseRecord, path: str) -> np.ndarray:
        key, table = (id(record), path), record.stretches[0].mode.table
        if table.find(path) is None:
            if np.isnan(held := self._held(record, path)).any():
                raise ModelError(
                    f"Phase '{record.name}' has no {path}, so it cannot be integrated there. Use run.phase(name).integral."
                )
            return held * (record.span[1] - record.span[0])
        if key not in self._integrals:
            variables = table.indices(path)
            sizes = [stretch.sizes_of(variables).max() for stretch in record.stretches]
            if not np.isfinite(sizes).all():
                raise ModelError(f"{path} is undefined (NaN) during the run, so it has no integral.")
            size = (
                0.1 * max(sizes)
                if max(sizes) > 1e-9 * table.typical[variables].max()
                else 1e-3 * table.typical[variables].max()
            )
            self._integrals[key] = np.sum(
                [stretch.integral(variables, size) for stretch in record.stretches], axis=0
            )
        return self._integrals[key]


class _SymbolicRun:
    """What a function of a run is given when it is to be differentiated."""

    def __init__(self, run: Run, symbols: Symbols) -> None:
        self._run, self._symbols = run, symbols
        self._records = (
            [(run._number(record), record) for record in run._records]
            if len(run._records) < len(run._whole._records)
            else list(enumerate(run._records))
        )

    @property
    def duration(self) -> Any:
        return sum(self._symbols.of(Quantity("duration", k), r.span[1] - r.span[0]) for k, r in self._records)

    @property
    def ended(self) -> str:
        return self._run.ended

    def phase(self, name: str, cycle: int = -1) -> _SymbolicRun:
        return _SymbolicRun(self._run.phase(name, cycle), self._symbols)

    def final(self, path: str) -> Any:
        value = self._run.final(path)
        return self._symbols.of(Quantity("last", self._records[-1][0], self._names(path)), value)

    def integral(self, path: str) -> Any:
        self._run.integral(path)
        whole, names = self._run._whole, self._names(path)
        return sum(
            self._symbols.of(Quantity("integral", k, names), whole._integral(r, path))
            for k, r in self._records
        )

    def __getitem__(self, path: str) -> Any:
        raise ModelError(f"run[{path!r}] has no derivative. Use run.final, run.integral and run.duration.")

    @property
    def t(self) -> Any:
        raise ModelError("run.t has no derivative. Use run.duration.")

    def _names(self, path: str) -> tuple[str, ...]:
        return tuple(self._run._whole._names(path))

    def _at(self, path: str, times: np.ndarray) -> Any:
        places = [
            (k, n, stretch.first[TIME_INDEX])
            for k, record in self._records
            for n, stretch in enumerate(record.stretches)
        ]
        owners = np.searchsorted([begin for *_, begin in places], times, "right") - 1
        names = self._names(path)
        return stack(
            [
                self._symbols.of(Quantity("at", places[i][0], names, places[i][1], float(t)), value)
                for i, t, value in zip(owners, times, self._run._at(path, times), strict=True)
            ]
        )

    def _peaks(self, path: str, sign: int) -> Any:
        return stack(
            [
                self._symbols.of(*peak)
                for _, record in self._records
                for peak in self._run._peaks_of(record, path, sign)
            ]
        )


def phase_of(records: list[PhaseRecord], name: str, cycle: int) -> PhaseRecord:
    runs = [record for record in records if record.name == name]
    if not runs:
        names = [record.name for record in records if record.name]
        raise ModelError(
            f"The run has no phase {name!r}.{nearest(str(name), names)} Its phases: {listing(names) or 'none'}."
        )
    if not isinstance(cycle, int | np.integer) or not -len(runs) <= cycle < len(runs):
        raise ModelError(
            f"There is no cycle {cycle!r}: phase '{name}' ran {len(runs)} times, counted from 0."
        )
    return runs[cycle]


def _plain(values: np.ndarray) -> Any:
    return values if values.ndim else float(values)
