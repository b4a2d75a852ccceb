"""The sensitivity (variational) equations along a segment of a run.

They are a linear DAE, whose coefficients are the model's Jacobian along the trajectory that the run
kept. It is integrated by four-stage Lobatto IIIC (Hairer and Wanner, Solving Ordinary Differential
Equations II, section IV.5) with steps of its own. Each step keeps its factors, so any number of
forward or adjoint sweeps then cost only substitutions.
"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..assemble.table import TIME_INDEX, stack
from ..errors import SolveError
from ..solve.compiled import Compiled, Jacobian
from ..solve.linear import Pattern
from ..solve.transient.dynamics import Mode
from ..solve.transient.record import Segment
from ..solve.transient.sampling import Sampler
from ..symbolic.features import features


def _lobatto(nodes: np.ndarray) -> np.ndarray:
    """The inverse of the Butcher matrix of Lobatto IIIC, whose first column is the first weight."""
    powers = np.arange(len(nodes))
    conditions, values = nodes[:, None] ** powers, nodes[:, None] ** (powers + 1) / (powers + 1)
    values[:, -1] = np.linalg.solve(conditions.T, values[-1])[0]
    conditions[:, -1] = powers == 0
    return conditions @ np.linalg.inv(values)


_NODES = np.array([0, (5 - 5**0.5) / 10, (5 + 5**0.5) / 10, 1])
_INVERSE = _lobatto(_NODES)
_SHARES = _INVERSE.sum(axis=1)  # the coefficient of a step's initial value in each stage's equations
# The error is estimated from two substeps. They are unequal, or a jump in the middle would pass unseen.
_SPLIT = 0.43
_FRACTIONS = np.concatenate([_NODES, _SPLIT * _NODES, _SPLIT + (1 - _SPLIT) * _NODES])
_POINTS, _PLACES = np.unique(1e-10 + (1 - 2e-10) * _FRACTIONS.round(12), return_inverse=True)


class Variational:
    """A mode's sensitivity equations: a linear DAE in (states, integrals, iterated variables), which
    propagates (states, parameters, integrals). Parameters are forcing terms, to avoid fill-in."""

    def __init__(self, mode: Mode, parameters: np.ndarray, integrands: np.ndarray) -> None:
        table, system = mode.table, mode.system
        nx, nq, nz, count = len(mode.states), len(integrands), len(system.iterated), len(parameters)
        self.carried, self.size = nx + count + nq, nx + nq + nz
        self.integrated, self.parameters = np.r_[:nx, nx + count : self.carried], slice(nx, nx + count)
        expressions = stack([mode.rates, system.express(table.take(integrands)), system.residuals])
        variables = np.concatenate([mode.states, parameters, system.iterated]).astype(int)
        self.jacobian = (
            Jacobian(Compiled(table, expressions), variables) if count or nq else mode.dae.jacobian
        )
        self.sampler = Sampler(
            mode, features(expressions, table.symbols[TIME_INDEX], table.take(mode.moving))
        )
        rows, columns = self.jacobian.rows, self.jacobian.columns
        self.rows, self.columns = rows + count * (rows >= nx), columns + nq * (columns >= nx + count)
        self.is_rate, self._forces = self.rows < self.carried, (columns >= nx) & (columns < nx + count)
        # The places of each stage's Jacobian, then of the method's coefficients.
        starts, own = np.arange(len(_NODES))[:, None] * self.size, ~self._forces
        down, across, diagonal = np.meshgrid(starts, starts, np.arange(nx + nq), indexing="ij")
        self._matrix = Pattern(
            np.append(starts + rows[own], down + diagonal),
            np.append(starts + (self.columns - count * (columns >= nx))[own], across + diagonal),
            (len(_NODES) * self.size,) * 2,
        )
        self._forcing = Pattern(
            np.ravel(starts + rows[~own]),
            np.tile(columns[~own] - nx, len(_NODES)),
            (len(_NODES) * self.size, count),
        )

    def steps(self, points: np.ndarray, length: float, sizes: np.ndarray) -> list[Step]:
        """A step and its two substeps, from the values at their nodes. Variables are scaled by `sizes`."""
        entries = self.jacobian.nonzeros(points) * sizes[self.columns]
        if np.isfinite(entries).all():
            lengths = np.bincount(self.rows, np.abs(entries).mean(axis=0), len(sizes)) + 1e-300
            rates, constraints = -length / sizes[self.rows], 1 / lengths[self.rows]
            parts = zip(np.split(entries[_PLACES], 3), (1, _SPLIT, 1 - _SPLIT), strict=True)
            with contextlib.suppress(RuntimeError):  # singular
                return [
                    self._step(own * np.where(self.is_rate, share * rates, constraints))
                    for own, share in parts
                ]
        raise SolveError(
            f"There is no derivative at t = {points[0, TIME_INDEX]:g} s: the equations have no finite "
            "slope there."
        )

    def _step(self, entries: np.ndarray) -> Step:
        matrix = self._matrix(np.append(entries[:, ~self._forces], np.repeat(_INVERSE, len(self.integrated))))
        # The factors are too sparse for SuperLU's dense blocks to pay.
        return Step(
            self, splu(matrix, relax=1, panel_size=1), self._forcing(-entries[:, self._forces].ravel())
        )


@dataclass(frozen=True)
class Step:
    dae: Variational
    factors: sparse.linalg.SuperLU
    forcing: sparse.csc_array

    def forward(self, changes: np.ndarray) -> np.ndarray:
        dae, changes = self.dae, changes.copy()
        right = self.forcing @ changes[dae.parameters]
        stages = right.reshape(len(_NODES), dae.size, changes.shape[1])
        stages[:, : len(dae.integrated)] += _SHARES[:, None, None] * changes[dae.integrated]
        changes[dae.integrated] = self.factors.solve(right)[-dae.size :][: len(dae.integrated)]
        return changes

    def backward(self, weights: np.ndarray) -> np.ndarray:
        dae, weights = self.dae, weights.copy()
        right = np.zeros((len(_NODES) * dae.size, weights.shape[1]), order="F")
        right[-dae.size :][: len(dae.integrated)] = weights[dae.integrated]
        found = self.factors.solve(right, trans="T")
        weights[dae.parameters] += self.forcing.T @ found
        stages = found.reshape(len(_NODES), dae.size, weights.shape[1])
        weights[dae.integrated] = np.tensordot(_SHARES, stages[:, : len(dae.integrated)], 1)
        return weights


@dataclass(frozen=True)
class StateTransition:
    """The state transition matrix over consecutive steps, as a linear operator."""

    steps: list[Step]
    sizes: np.ndarray
    transposed: bool = False

    @property
    def T(self) -> StateTransition:
        return StateTransition(self.steps, self.sizes, not self.transposed)

    def __matmul__(self, vectors: np.ndarray) -> np.ndarray:
        scale = self.sizes[:, None] if self.transposed else 1 / self.sizes[:, None]
        vectors = vectors * scale
        for step in reversed(self.steps) if self.transposed else self.steps:
            vectors = step.backward(vectors) if self.transposed else step.forward(vectors)
        return vectors / scale


class SensitivityIntegrator:
    """Integrates the sensitivity equations, with the step size controlled on a few probe vectors."""

    def __init__(
        self, dae: Variational, segment: Segment, sizes: np.ndarray, parameters: int, accuracy: float
    ) -> None:
        self.dae, self.segment, self.sizes, states = dae, segment, sizes, len(segment.mode.states)
        self.longest = (segment.span[1] - segment.span[0]) / 3
        self.step_limit = _StepLimit(dae.sampler, segment)
        self.allowance = 10 * accuracy  # the two substeps are far more exact than the whole step
        self.probes = np.zeros((dae.carried, 2 + parameters))
        self.probes[:states, 0] = 1
        self.probes[:states, 1] = np.random.default_rng(0).uniform(0.5, 1.5, states)
        self.probes[states : states + parameters, 2:] = np.eye(parameters)
        self.watched = np.r_[:states, states + parameters : dae.carried]
        self.largest, self.length = np.zeros(2 + parameters), np.inf

    def over(self, begin: float, end: float) -> StateTransition:
        steps, longest = list[Step](), self.longest
        shortest = 1e-11 * longest + 1e-14 * abs(end)
        while begin < end and len(self.watched):
            limit, length = min(self.step_limit.limit(begin + shortest), end), min(self.length, longest)
            length = limit - begin if length > 0.9 * (limit - begin) else length
            points = self.segment.at(begin + length * _POINTS)
            whole, *parts = self.dae.steps(points, length, self.sizes)
            fine = parts[1].forward(parts[0].forward(self.probes))
            size = np.abs(fine[self.watched])
            allowed = np.maximum(size, np.maximum(0.1 * size.max(axis=0), 1e-4 * self.largest + 1e-11))
            error = (np.abs(whole.forward(self.probes) - fine)[self.watched] / allowed).max() / (
                self.allowance
            )
            if error <= 1 or length < shortest:
                steps += parts
                self.probes, self.largest = fine, np.maximum(self.largest, size.max(axis=0))
                begin = end if length == end - begin else begin + length
            if error > 1 or length >= 0.5 * self.length:
                self.length = max(
                    length * float(np.clip(0.85 * (error + 1e-30) ** -0.17, 0.1, 4)), shortest / 2
                )
        return StateTransition(steps, self.sizes[: self.dae.carried])


class _StepLimit:
    """Limits a step to one kink or bump, since sensitivities, like states, may be steady between two pulses.
    A step ends at each of the sampler's `close` kinks, since the Jacobian jumps there."""

    def __init__(self, sampler: Sampler, segment: Segment) -> None:
        self.times, self.progress, self.kinks = np.array(segment.span), np.array([0, 0.5]), np.array([np.inf])
        if sampler.arguments.size:
            trajectory = segment.trajectory
            pieces = sampler.resolved(trajectory, trajectory.steps(segment.begin, segment.end + 1))
            fractions = pieces.begins[:, None] + pieces.widths[:, None] * [0.5, 1]
            self.times = np.append(segment.span[0], trajectory.time(pieces.steps[:, None], fractions))
            gains = sampler.progress(trajectory, pieces) + 1e-9  # above zero, for np.interp
            self.progress = np.cumsum(np.append(0, gains))
            self.kinks = np.sort(
                np.append(trajectory.time(*sampler.kinks_in(trajectory, pieces, True)), np.inf)
            )

    def limit(self, time: float) -> float:
        passed = np.interp(time, self.times, self.progress)
        kink = self.kinks[np.searchsorted(self.kinks, time, "right")]
        return float(min(np.interp(passed + 1, self.progress, self.times), kink))
