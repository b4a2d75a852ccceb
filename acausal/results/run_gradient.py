"""Differentiates functions of a run: finds what they ask of it, and has the run linearised for that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..assemble.table import TIME_INDEX, stack
from ..derivatives.linearisation import Linearisation, Quantity
from ..derivatives.parameters import parameter
from ..derivatives.periodic_gradient import periodic_gradient
from ..derivatives.trajectory import highest
from ..errors import ModelError
from ..solve.record import PhaseRecord, Stretch
from .figures import Symbols

if TYPE_CHECKING:
    from .run import Run


def jacobian(run: Run, outputs: Sequence[str | Callable[[Any], Any]], paths: list[str]) -> np.ndarray:
    whole, symbols, accuracy = run._whole, Symbols(), 10 * run._tolerance
    stages = list({record.name: record.stage for record in whole._records}.values())
    given = {name for record in whole._records for name in record.start.plan.chosen}
    if whole._periodic is not None:
        given |= set(whole._periodic.origin.conditions)
    parameters = [parameter(stages, path, given) for path in paths]
    outer = symbols.differentiate(outputs, _SymbolicRun(run, symbols))
    quantities: list[Any] = list(symbols.found)
    if whole._periodic is not None:
        return outer @ periodic_gradient(whole._periodic, parameters, quantities, accuracy)
    walk = Linearisation(parameters, accuracy)
    found = walk.run(whole._records[: 1 + max(quantity.record for quantity in quantities)], quantities)
    return walk.tape.jacobian(walk.tape.node(len(outer), (outer, found)), walk.source)


def peaks(run: Run, path: str, sign: int) -> list[tuple[Quantity, float]]:
    """For each phase that has a path, its highest (with sign -1, lowest) value at the start, at the end,
    and overall. The ends stand apart because the overall one has a kink where it jumps between them."""
    names, found = run._whole._names(path), []
    for number, record in _numbered(run):
        if record.stretches[0].mode.table.find(path) is None:
            continue
        candidates = []
        for k, stretch in enumerate(record.stretches):
            read = partial(_heights, run, record, stretch, path, sign)
            instants = [("first", stretch.first[TIME_INDEX], stretch.first[None])]
            for window in range(len(stretch.windows)):
                time, row = highest(stretch, window, 10 * run._tolerance, read)
                margin = 1e-9 * stretch.windows[window].span
                if stretch.first[TIME_INDEX] + margin < time < stretch.last[TIME_INDEX] - margin:
                    instants.append(("at", time, row))
            for kind, time, row in [*instants, ("last", stretch.last[TIME_INDEX], stretch.last[None])]:
                values = run._read(record, stretch, path, row)[0]
                cell = int((sign * values).argmax())
                candidates.append(
                    (Quantity(kind, number, (names[cell],), k, float(time)), float(values[cell]))
                )
        found += [candidates[0], candidates[-1], max(candidates, key=lambda pair: sign * pair[1])]
    return found


def _heights(
    run: Run, record: PhaseRecord, stretch: Stretch, path: str, sign: int, rows: np.ndarray
) -> np.ndarray:
    return (sign * run._read(record, stretch, path, rows)).max(axis=1)


def _numbered(run: Run) -> list[tuple[int, PhaseRecord]]:
    """A run's phases, with their places in the whole run."""
    own = {id(record) for record in run._records}
    return [(k, record) for k, record in enumerate(run._whole._records) if id(record) in own]


class _SymbolicRun:
    """What a function of a run is given when it is to be differentiated."""

    def __init__(self, run: Run, symbols: Symbols) -> None:
        self._run, self._symbols, self._records = run, symbols, _numbered(run)

    @property
    def duration(self) -> Any:
        return sum(self._symbols.of(Quantity("duration", k), r.span[1] - r.span[0]) for k, r in self._records)

    @property
    def ended(self) -> str:
        return self._run.ended

    def phase(self, name: str, cycle: int = -1) -> _SymbolicRun:
        return _SymbolicRun(self._run.phase(name, cycle), self._symbols)

    def final(self, path: str) -> Any:
        value, record = self._run.final(path), self._records[-1][1]
        if record.stage.dynamics.table.find(path) is None and np.isnan(value).any():
            raise ModelError(
                f"Phase '{record.name}' has no {path}, so it has no final value. Use run.phase(name).final."
            )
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

    def _value(self, path: str) -> Any:
        return self.final(path)

    def _at(self, path: str, times: np.ndarray) -> Any:
        places = [(k, n) for k, record in self._records for n in range(len(record.stretches))]
        begins = [stretch.first[TIME_INDEX] for _, record in self._records for stretch in record.stretches]
        owners, names = [places[i] for i in np.searchsorted(begins, times, "right") - 1], self._names(path)
        quantities = [Quantity("at", k, names, n, float(t)) for (k, n), t in zip(owners, times, strict=True)]
        return stack(list(map(self._symbols.of, quantities, self._run._at(path, times))))

    def _peaks(self, path: str, sign: int) -> Any:
        return stack([self._symbols.of(*peak) for peak in self._run._extremes(path, sign)])
