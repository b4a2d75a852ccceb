"""How small changes travel along a stretch of a run.

They obey a linear DAE, whose coefficients are the model's Jacobian along the trajectory that IDAS
found. It is integrated by three-stage Radau IIA (Hairer and Wanner, Solving Ordinary Differential
Equations II, section IV.5) with steps of its own. Each step keeps its factors, so any number of
forward or adjoint sweeps then cost only substitutions.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..assemble.table import TIME_INDEX, stack
from ..errors import SolveError
from ..solve.compiled import Jacobian
from ..solve.dynamics import Mode

_NODES = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1])
_POWERS = np.arange(3)
_INVERSE = np.linalg.inv(
    _NODES[:, None] ** (_POWERS + 1) / (_POWERS + 1) @ np.linalg.inv(_NODES[:, None] ** _POWERS)
)


class Variational:
    """The linear DAE of a mode, in changes of (states, parameters, integrals), which it carries, and of
    the iterated variables."""

    def __init__(self, mode: Mode, parameters: np.ndarray, integrands: np.ndarray) -> None:
        table, system = mode.table, mode.system
        nx, nq, nz = len(mode.states), len(integrands), len(system.iterated)
        known = nx + len(parameters)
        self.carried, self.size = known + nq, known + nq + nz
        expressions = stack([mode.rates, system.express(table.take(integrands)), system.residuals])
        self.jacobian = Jacobian(
            table, expressions, np.concatenate([mode.states, parameters, system.iterated]).astype(int)
        )
        self.rows = self.jacobian.rows + len(parameters) * (self.jacobian.rows >= nx)
        self.columns = self.jacobian.columns + nq * (self.jacobian.columns >= known)
        self.is_rate = self.rows < self.carried
        stages, own = np.arange(3) * self.size, np.arange(self.carried)
        rows = [
            (stages[:, None] + self.rows).ravel(),
            np.broadcast_to(stages[:, None, None] + own, (3, 3, self.carried)).ravel(),
        ]
        columns = [
            (stages[:, None] + self.columns).ravel(),
            np.broadcast_to(stages[None, :, None] + own, (3, 3, self.carried)).ravel(),
        ]
        self.where = np.concatenate(rows).astype(np.int32), np.concatenate(columns).astype(np.int32)
        self.constant = np.repeat(_INVERSE.ravel(), self.carried)

    def step(self, points: np.ndarray, length: float, sizes: np.ndarray) -> Step | None:
        """`points` has the values at the three nodes. All changes are in units of `sizes`."""
        entries = self.jacobian.nonzeros(points) * sizes[self.columns]
        if not np.isfinite(entries).all():
            return None
        lengths = np.bincount(self.rows, np.abs(entries).sum(axis=0), self.size) + 1e-300
        entries *= np.where(self.is_rate, -length / sizes[self.rows], 3 / lengths[self.rows])
        matrix = sparse.csc_array(
            (np.concatenate([entries.ravel(), self.constant]), self.where), (3 * self.size,) * 2
        )
        try:
            return Step(splu(matrix), self.carried, self.size)
        except RuntimeError:
            return None


@dataclass(frozen=True)
class Step:
    factors: sparse.linalg.SuperLU
    carried: int
    size: int

    def forward(self, changes: np.ndarray) -> np.ndarray:
        right = np.zeros((3, self.size, changes.shape[1]))
        right[:, : self.carried] = _INVERSE.sum(axis=1)[:, None, None] * changes
        return self.factors.solve(right.reshape(3 * self.size, -1))[2 * self.size :][: self.carried]

    def backward(self, weights: np.ndarray) -> np.ndarray:
        right = np.zeros((3, self.size, weights.shape[1]))
        right[2, : self.carried] = weights
        stages = self.factors.solve(right.reshape(3 * self.size, -1), trans="T").reshape(right.shape)
        return np.tensordot(_INVERSE.sum(axis=1), stages[:, : self.carried], 1)


@dataclass(frozen=True)
class Passage:
    """Steps in a row, as one linear map."""

    steps: list[Step]
    sizes: np.ndarray
    transposed: bool = False

    @property
    def T(self) -> Passage:
        return Passage(self.steps, self.sizes, not self.transposed)

    def __matmul__(self, vectors: np.ndarray) -> np.ndarray:
        scale = self.sizes[:, None] if self.transposed else 1 / self.sizes[:, None]
        vectors = vectors * scale
        for step in reversed(self.steps) if self.transposed else self.steps:
            vectors = step.backward(vectors) if self.transposed else step.forward(vectors)
        return vectors / scale


class March:
    """Chooses the steps: halves them until a few trial changes come out the same to the accuracy."""

    def __init__(
        self, dae: Variational, sizes: np.ndarray, states: int, parameters: int, accuracy: float
    ) -> None:
        self.dae, self.sizes, self.accuracy = dae, sizes, accuracy
        self.probes = np.zeros((dae.carried, 2 + parameters))
        self.probes[:states, 0], self.probes[:states, 1] = (
            1,
            np.random.default_rng(0).uniform(0.5, 1.5, states),
        )
        self.probes[states : states + parameters, 2:] = np.eye(parameters)
        self.watched = np.r_[:states, states + parameters : dae.carried]
        self.largest, self.length = np.zeros(2 + parameters), np.inf

    def over(
        self, at: Callable[[np.ndarray], np.ndarray], begin: float, end: float, longest: float
    ) -> Passage:
        steps: list[Step] = []
        shortest = 1e-11 * longest + 1e-14 * abs(end)
        while begin < end and len(self.watched):
            length = min(self.length, longest)
            length = end - begin if length > 0.9 * (end - begin) else length
            pieces = [(0, 1), (0, 0.5), (0.5, 0.5)]
            points = at(
                np.concatenate(
                    [begin + length * (start + share * _NODES * (1 - 1e-10)) for start, share in pieces]
                )
            )
            whole, *halves = (
                self.dae.step(p, share * length, self.sizes)
                for p, (_, share) in zip(np.split(points, 3), pieces, strict=True)
            )
            if whole is None or halves[0] is None or halves[1] is None:
                raise SolveError(
                    f"There is no derivative at t = {points[0, TIME_INDEX]:g} s: the equations have no "
                    "finite slope there."
                )
            fine = halves[1].forward(halves[0].forward(self.probes))
            size = np.abs(fine[self.watched])
            allowed = np.maximum(size, np.maximum(0.1 * size.max(axis=0), 1e-4 * self.largest + 1e-11))
            error = (np.abs(whole.forward(self.probes) - fine)[self.watched] / allowed).max() / (
                20 * self.accuracy
            )
            if error <= 1 or length < shortest:
                steps += [halves[0], halves[1]]
                self.probes, self.largest = fine, np.maximum(self.largest, size.max(axis=0))
                begin = end if length == end - begin else begin + length
            if error > 1 or length >= 0.5 * self.length:
                self.length = max(
                    length * float(np.clip(0.85 * (error + 1e-30) ** -0.2, 0.1, 4)), shortest / 2
                )
        return Passage(steps, self.sizes[: self.dae.carried])
