"""Solves sorted equations: from a nearby solution if there is one, else from nothing, block by block."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..assemble.flat import Flat
from ..assemble.sorting import Block, Sorted
from ..assemble.table import pick, row_of, stack
from ..errors import SolveError
from . import failures
from .compiled import Compiled, Jacobian
from .guesses import Guesser
from .linear import Scaled
from .newton import Outcome, Problem, descend, follow, homotopy, newton

Objection = Callable[[np.ndarray], SolveError | None]

_STARTS = 10  # for one block
_ROUNDS = 8  # of all blocks, while the solution found is refused


class _Part:
    """Some residuals, as a problem in some of the variables."""

    def __init__(self, system: Sorted, places: range) -> None:
        self.table, self.variables = system.table, system.iterated[places.start : places.stop]
        self.expression = pick(system.residuals, places)
        self.residual = Compiled(self.table, self.expression)

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.table, self.expression, self.variables)

    def problem(self, values: np.ndarray) -> Problem:
        values = values.copy()

        def at(x: np.ndarray) -> np.ndarray:
            values[self.variables] = x
            return values

        lower, upper = self.table.bounds[:, self.variables]
        typical = self.table.typical[self.variables]
        return Problem(lambda x: self.residual(at(x)), lambda x: self.jacobian(at(x)), lower, upper, typical)


class Algebraic:
    """Every method takes and returns a vector with a place for each variable of the model. Of the
    unknowns, only the iterated ones are filled in; `read` computes the others."""

    def __init__(self, flat: Flat, system: Sorted) -> None:
        self.flat, self.system, self.table = flat, system, system.table
        self._readers: dict[bytes, Compiled] = {}

    def read(self, variables: np.ndarray, values: np.ndarray) -> np.ndarray:
        key = variables.tobytes()
        if key not in self._readers:
            self._readers[key] = Compiled(self.table, self.system.express(self.table.take(variables)))
        return self._readers[key](values)

    def complete(self, values: np.ndarray) -> np.ndarray:
        """The values with every needed unknown filled in."""
        values = values.copy()
        values[self.system.needed] = self.read(self.system.needed, values)
        return values

    def polish(self, values: np.ndarray) -> np.ndarray:
        """Values that are nearly a solution, made one if Newton's method can."""
        iterated, values = self.system.iterated, values.copy()
        if len(iterated) and (outcome := newton(self.whole.problem(values), values[iterated], 6)).converged:
            values[iterated] = outcome.x
        return values

    def solve(self, values: np.ndarray, near: np.ndarray | None, objection: Objection) -> np.ndarray:
        """`near` is a solution for other known values, or any estimate; it may have NaN in it."""
        iterated = self.system.iterated
        values = values.copy()
        values[self.system.unknown] = np.nan
        if near is not None and len(iterated) and not np.isnan(near[iterated]).any():
            outcome = newton(self.whole.problem(values), near[iterated], 15)
            if not outcome.converged:
                origin = np.where(np.isnan(near), values, near)
                outcome = follow(
                    lambda s: self.whole.problem(values + (1 - s) * (origin - values)), near[iterated], 20
                )
            values[iterated] = outcome.x
            if outcome.converged and not outcome.singular and objection(values) is None:
                return values
            values[iterated] = np.nan
        return self._cold(values, near, objection)

    def _cold(self, values: np.ndarray, near: np.ndarray | None, objection: Objection) -> np.ndarray:
        errors: list[SolveError] = []
        for attempt in range(_ROUNDS):
            trial, error, choices = self._blocks(values.copy(), None if attempt else near, attempt)
            if error is None:
                error = objection(trial)
                if error is None:
                    return trial
            elif attempt > 1 or len(trial) > 20000:
                choices = False
            errors.append(error)
            if not choices:
                break
        raise errors[0]

    def _blocks(
        self, values: np.ndarray, near: np.ndarray | None, attempt: int
    ) -> tuple[np.ndarray, SolveError | None, bool]:
        """The values as far as they were found, what stopped them, and whether other roots may exist."""
        choices = False
        for block, part, (inputs, reader) in zip(self.system.blocks, self._parts, self._inputs, strict=True):
            values[inputs] = reader(values)
            outcome = self._block(block, part.problem(values), values, near, attempt)
            if not outcome.converged:
                values[block.iterated] = outcome.x
                return (
                    values,
                    failures.unsolved(self.flat, self.system, block, part.problem(values), values),
                    choices,
                )
            if outcome.singular and (null := _continuum(part.problem(values), outcome.x)) is not None:
                return values, failures.dependent(self.flat, self.system, block, *null), choices
            values[block.iterated] = outcome.x
            choices = True
        return values, None, choices

    def _block(
        self, block: Block, problem: Problem, values: np.ndarray, near: np.ndarray | None, attempt: int
    ) -> Outcome:
        if near is not None and not np.isnan(near[block.iterated]).any():
            outcome = newton(problem, np.clip(near[block.iterated], problem.lower, problem.upper))
            if outcome.converged:
                return outcome
        outcomes = []
        for k in range(_STARTS if len(block.iterated) < 500 else 2):
            start = self._guesser.start(block, values, attempt * _STARTS + k)
            for method in (newton, descend, homotopy)[: 3 if k in (0, 3) else 2]:
                outcomes.append(method(problem, start))
                if outcomes[-1].converged and not outcomes[-1].singular:
                    return outcomes[-1]
            if k and any(outcome.converged for outcome in outcomes):
                break
        return min(
            outcomes, key=lambda outcome: (not outcome.converged, failures.misfit(problem, outcome.x).max())
        )

    @cached_property
    def whole(self) -> _Part:
        return (
            self._parts[0]
            if len(self.system.blocks) == 1
            else _Part(self.system, range(len(self.system.iterated)))
        )

    @cached_property
    def _parts(self) -> list[_Part]:
        ends = np.cumsum([0] + [len(block.iterated) for block in self.system.blocks]).tolist()
        return [_Part(self.system, range(a, b)) for a, b in zip(ends, ends[1:], strict=False)]

    @cached_property
    def _inputs(self) -> list[tuple[list[int], Compiled]]:
        """For each block, the formulas that become computable just before it, which its guesses build on."""
        system = self.system
        stage = {v: k + 1 for k, block in enumerate(system.blocks) for v in block.iterated}
        stages: list[list[int]] = [[] for _ in range(len(system.blocks) + 1)]
        useful = {*system.needed.tolist(), *self.table.used_by(system.guesses).tolist()}
        for variable, row in system.row_for.items():
            stage[variable] = max(
                (stage.get(v, 0) for v in row_of(system.incidence, row).tolist()), default=0
            )
            stages[stage[variable]] += [variable] * (variable in useful)
        return [(vs, Compiled(self.table, stack([system.formulas[v] for v in vs]))) for vs in stages[:-1]]

    @cached_property
    def _guesser(self) -> Guesser:
        return Guesser(self.system)


def _continuum(problem: Problem, x: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The null vectors at a singular solution, unless it is isolated, as the root of m |m| is."""
    scaled = Scaled(problem.jacobian(x), problem.sizes(x, 1.0))
    left, right = scaled.null_vectors()
    for side in (1e-3, -1e-3):
        with np.errstate(all="ignore"):
            beside = problem.advance(x, side * right * scaled.sizes)
        outcome = newton(problem, beside, 40)
        if outcome.converged and outcome.singular and np.abs((outcome.x - x) / scaled.sizes).max() > 1e-4:
            return left, right
    return None
