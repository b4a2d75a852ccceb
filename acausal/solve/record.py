"""What a run keeps: enough to read any variable, and to go over the same ground again."""

from __future__ import annotations

from dataclasses import dataclass, field

import casadi as ca
import numpy as np

from ..assemble.table import TIME_INDEX
from ..errors import SolveError
from .dynamics import Mode
from .idas import Window
from .initial import Start


@dataclass
class Stretch:
    """A smooth piece of a run, from one event to the next."""

    mode: Mode
    first: np.ndarray
    last: np.ndarray
    windows: list[Window] = field(default_factory=list)
    samples: list[np.ndarray] = field(default_factory=list)  # rows of the time and the moving variables
    guard: ca.SX | None = None  # the one that ended it

    def keep(self, values: np.ndarray) -> None:
        self.samples.append(np.atleast_2d(values)[:, [TIME_INDEX, *self.mode.moving]])

    def kept(self) -> np.ndarray:
        return self.expand(np.vstack([np.empty((0, 1 + len(self.mode.moving))), *self.samples]))

    def expand(self, samples: np.ndarray) -> np.ndarray:
        values = np.tile(self.first, (len(samples), 1))
        values[:, [TIME_INDEX, *self.mode.moving]] = samples
        return values

    def size_of(self, variables: np.ndarray) -> float:
        points = np.array([*(window.values for window in self.windows[:8]), self.last])
        return float(
            np.abs(self.mode.algebraic.read(variables, np.vstack([points, self.kept()[::10]]))).max()
        )

    def integral(self, variables: np.ndarray, size: float) -> np.ndarray:
        """Integrate again, with the variables under error control."""
        total = np.zeros(len(variables))
        for window in self.windows:
            _, integrals = self.mode.integrator(variables).integrate(window, 20, [size])
            if len(integrals) < 20:  # A window may end on the edge of where its equations are defined.
                _, integrals = self.mode.integrator(variables).integrate(
                    window._replace(span=window.span * (1 - 1e-6)), 20, [size]
                )
            if len(integrals) < 20:
                name = self.mode.table.name(variables[0])
                raise SolveError(
                    f"{name} cannot be integrated after t = {window.values[TIME_INDEX]:g} s: it is undefined or unbounded there."
                )
            total += integrals[-1] * size * window.span
        return total


@dataclass
class PhaseRecord:
    name: str
    cycle: int
    start: Start
    held: dict[str, float]  # states of other phases, by name
    stretches: list[Stretch] = field(default_factory=list)
    ended: str = "failure"

    @property
    def span(self) -> tuple[float, float]:
        return float(self.stretches[0].first[TIME_INDEX]), float(self.stretches[-1].last[TIME_INDEX])
