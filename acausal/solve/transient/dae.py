"""The semi-explicit DAE that an integrator is given, and the interface of an integrator."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..compiled import Compiled, Jacobian
from ..linear import Pattern, Scaled

_DENSE = 130  # variables, up to which a dense LU is faster than making a sparse matrix
_REORDERED = 30  # variables, from which their order matters to the time of an LU
_ROUNDING = 1e-12  # the relative rounding error of a residual's arguments, with a margin
_MOST_UNCERTAIN = 1e-3  # of a variable's size: a larger uncertainty means a singular point, not rounding


@dataclass(frozen=True)
class Dae:
    """The semi-explicit DAE x' = f(t, x, z), 0 = g(t, x, z), of index one. `moving` indexes (x, z).

    It knows no names. Its functions take one vector of values, with the time first, x at the indices
    `states`, z at `iterated`, and elsewhere whatever is constant between events.
    """

    states: np.ndarray
    iterated: np.ndarray
    equations: Compiled  # f, then g
    jacobian: Jacobian  # of (f, g) by (x, z)

    @cached_property
    def moving(self) -> np.ndarray:
        return np.concatenate([self.states, self.iterated])

    @cached_property
    def band(self) -> tuple[np.ndarray, int, int]:
        """An order of (x, z) in which the Jacobian is banded, and its lower and upper bandwidth."""
        rows, columns, order = self.jacobian.rows, self.jacobian.columns, np.arange(len(self.moving))
        if len(order) > _REORDERED:
            entries = sparse.csr_array((np.ones(len(rows)), (rows, columns)), self.jacobian.shape)
            order = csgraph.reverse_cuthill_mckee(entries).astype(int)
        below = np.argsort(order)[rows] - np.argsort(order)[columns]
        return order, int(below.max(initial=0)), int(-below.min(initial=0))

    @staticmethod
    def finite(slopes: np.ndarray) -> np.ndarray:
        """Jacobian entries with the non-finite ones set to zero. An infinite slope, such as a square root's
        at zero, would stop an integrator although the equations hold."""
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def matrix(self, values: np.ndarray, shift: float = 0.0) -> Any:
        """The iteration matrix: the Jacobian less `shift` on the states' diagonal. Dense if small."""
        own, count = self.jacobian, len(self.states)
        slopes = self.finite(own.nonzeros(values))
        if len(self.moving) > _DENSE:
            return self.sparse(slopes, shift)
        matrix = np.zeros(own.shape)
        matrix[own.rows, own.columns] = slopes
        matrix.ravel()[: count * (len(matrix) + 1) : len(matrix) + 1] -= shift
        return matrix

    def sparse(self, slopes: np.ndarray, shift: float) -> sparse.csc_array:
        """The sparse iteration matrix, from the Jacobian's nonzeros."""
        return self._pattern(np.append(slopes, np.full(len(self.states), -shift)))

    @cached_property
    def _pattern(self) -> Pattern:
        own, diagonal = self.jacobian, np.arange(len(self.states))
        return Pattern(np.append(own.rows, diagonal), np.append(own.columns, diagonal), own.shape)

    def constraints(self, values: np.ndarray, sizes: np.ndarray) -> tuple[Any, Scaled]:
        """The Jacobian of g, and the LU factors of dg/dz scaled by the `sizes` of z."""
        matrix = self.matrix(values)[len(self.states) :]
        return matrix, Scaled(matrix[:, len(self.states) :], sizes)

    def uncertainties(self, values: np.ndarray, sizes: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """The uncertainty of z from rounding, and that from `errors` in x: a row each. The first is large for
        a flow that goes as the square root of the difference between two equal pressures."""
        matrix, factors = self.constraints(values, sizes)
        if not factors.regular:
            return np.zeros((2, len(sizes)))
        count, trials = len(self.states), np.random.default_rng(0).normal(size=(3, len(values)))
        with np.errstate(all="ignore"):
            rounded = (self.equations(values * (1 + _ROUNDING * trials)) - self.equations(values)).T[count:]
            shifts = factors.solve(np.hstack([rounded, matrix[:, :count] @ (errors * trials[:, :count]).T]))
        return sizes * np.minimum(
            np.nan_to_num(np.abs(shifts.T)).reshape(2, 3, -1).max(axis=1), _MOST_UNCERTAIN
        )

    def nonlinear_error(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """The change in z, beyond first order, when z is perturbed by `errors`. It is large for the mixing
        enthalpy of flows that are all within their errors of zero."""
        matrix, factors = self.constraints(values, errors)
        if not factors.regular:
            return 0 * errors
        count, shifts = len(self.states), errors * np.random.default_rng(0).normal(size=(3, len(errors)))
        shifts, shifted = np.vstack([shifts, -shifts]), np.tile(values, (6, 1))
        shifted[:, self.iterated] += shifts
        with np.errstate(all="ignore"):
            rest = (self.equations(shifted) - self.equations(values)).T[count:] - matrix[:, count:] @ shifts.T
            return errors * np.nan_to_num(np.abs(factors.solve(rest)), posinf=0).max(axis=1)


class Halt(Enum):
    """Why an integrator has returned."""

    PAUSE = "it has taken a few dozen steps"
    STOP = "it has reached the stop time"
    ROOT = "an event function has turned positive"
    FAILURE = "no step succeeds"


class Accuracy(NamedTuple):
    """Error tolerances: a step's allowed error in each of (x, z) is `relative` * (magnitude + floor)."""

    relative: float
    floors: np.ndarray
    sizes: np.ndarray  # the largest magnitude of each so far

    def allowed(self, moving: np.ndarray) -> np.ndarray:
        return self.relative * (np.abs(moving) + self.floors)


class Steps(NamedTuple):
    """Accepted steps: each one's end time and length, (x, z) at its end, and length * (x', z') there."""

    times: np.ndarray
    lengths: np.ndarray
    moving: np.ndarray
    changes: np.ndarray


class Roots(Protocol):
    """The event functions."""

    function: Compiled
    count: int

    def lower(self, found: np.ndarray, out: np.ndarray) -> None:
        """Write the event functions to `out`: the guards' values `found`, less their thresholds."""


class Integrator(Protocol):
    """A multistep method, whose solution in a step is the polynomial through the last few steps' ends."""

    longest: float  # the maximum step size

    def start(self, values: np.ndarray) -> None:
        """Restart from consistent values, which satisfy g = 0."""

    def advance(self, stop: float) -> tuple[Steps, Halt]:
        """Take some steps towards `stop`. A step with a root of an event function ends just past it."""
