"""Solves sorted algebraic equations: by a warm start if possible, else block by block from guesses."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property

import numpy as np

from ...assemble.flat import Flat
from ...assemble.sorting import Block, Sorted
from ...assemble.table import pick, row_of
from ...errors import SolveError
from ..cache import Cache
from ..compiled import Compiled, Jacobian
from ..deferred_warnings import collected
from ..linear import Scaled
from . import failures
from .guesses import Guesser
from .newton import (
    Outcome,
    Problem,
    continuation,
    homotopy,
    is_root,
    levenberg_marquardt,
    newton,
)
from .scalar import bracketed

Validator = Callable[[np.ndarray], SolveError | None]

_STARTS = 10  # start points tried for one block
_BRACKETED = 2  # of those, from which a small block is bracketed too; that search reaches far by itself
_LARGE = 500  # variables, from which a block counts as large and gets fewer tries
_ROUNDS = 8  # passes over all blocks, while a later block fails or the checks reject the solution
_RESTARTS = 3  # start points for one block, after the first pass
_FAILURES = 3  # passes in which a block finds no root, after which the search ends
_ONE_PASS = 20000  # variables in a model, from which further passes take too long


class _Part:
    """A range of the residuals, as a nonlinear problem in their iterated (tearing) variables."""

    def __init__(self, system: Sorted, places: range) -> None:
        self.table, self.variables = system.table, system.iterated[places.start : places.stop]
        self.expression = pick(system.residuals, places)
        self.residual = Compiled(self.table, self.expression)

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.residual, self.variables)

    def problem(self, values: np.ndarray) -> Problem:
        values = values.copy()

        def at(x: np.ndarray) -> np.ndarray:
            values[self.variables] = x
            return values

        lower, upper = self.table.bounds[:, self.variables]
        typical = self.table.typical[self.variables]
        return Problem(lambda x: self.residual(at(x)), lambda x: self.jacobian(at(x)), lower, upper, typical)


class Algebraic:
    """The solver of sorted equations. Methods take and return the vector of all the model's variables. Of the
    unknowns, only the iterated (tearing) variables are filled in; `read` computes the others."""

    def __init__(self, flat: Flat, system: Sorted) -> None:
        self.flat, self.system, self.table = flat, system, system.table
        self.cache = Cache()

    def read(self, variables: np.ndarray, values: np.ndarray) -> np.ndarray:
        return self.reader(variables)(values)

    def reader(self, variables: np.ndarray) -> Compiled:
        return self.cache.get(
            variables.tobytes(), lambda: Compiled(self.table, self.system.express(self.table.take(variables)))
        )

    def complete(self, values: np.ndarray, lazy: bool = False) -> np.ndarray:
        """The values with every needed unknown filled in; if `lazy`, those that nothing needs as well."""
        values, variables = values.copy(), self.system.unknown if lazy else self.system.needed
        values[variables] = self.read(variables, values)
        return values

    def refine(self, values: np.ndarray) -> np.ndarray:
        """Refine an approximate solution by a few Newton steps. It is unchanged if they do not converge."""
        iterated, values = self.system.iterated, values.copy()
        if len(iterated) and (outcome := newton(self.whole.problem(values), values[iterated], 20)).converged:
            values[iterated] = outcome.x
        return values

    def solve(
        self, values: np.ndarray, near: np.ndarray | None, violation: Validator, brief: bool = False
    ) -> np.ndarray:
        """Solve for the iterated variables. `near` is a warm start or any estimate, and may hold NaN. A
        `brief` search tries no scattered guesses."""
        iterated = self.system.iterated
        values = values.copy()
        values[self.system.unknown] = np.nan
        if not len(iterated) and violation(values) is None:
            return values
        if near is not None and len(iterated) and not np.isnan(near[iterated]).any():
            problem = self.whole.problem(values)
            shift = np.where(np.isnan(near), values, near) - values
            for walk in (False, True):  # Newton's method may leap to another root, which the checks refuse.
                outcome = (
                    continuation(lambda s: self.whole.problem(values + (1 - s) * shift), near[iterated], 30)
                    if walk
                    else newton(problem, near[iterated], 15)
                )
                values[iterated] = outcome.x
                found = outcome.converged and not outcome.singular and is_root(problem, outcome.x)
                if found and violation(values) is None:
                    return values
                values[iterated] = np.nan
                if outcome.converged and not np.nan_to_num(shift).any():
                    break
        return self._cold(values, near, violation, brief)

    def _cold(
        self, values: np.ndarray, near: np.ndarray | None, violation: Validator, brief: bool
    ) -> np.ndarray:
        """Cold start, with retries: of an early block's roots, only one may lead to a valid solution.

        A root that is one of a continuum shows a fault in the specification only if it is physical, and if no
        isolated one is found.
        """
        errors: list[SolveError] = []
        dead_ends: list[np.ndarray] = []  # the iterated values of each failed pass
        continuum = None
        for attempt in range(_ROUNDS if len(values) < _ONE_PASS and not brief else 1):
            trial, doubts = values.copy(), list[SolveError]()
            starts = range(
                attempt * _STARTS, attempt * _STARTS + (1 if brief else _RESTARTS if attempt else _STARTS)
            )
            try:
                if not self._blocks(trial, None if attempt else near, starts, dead_ends, doubts):
                    continue
                with (
                    collected() if doubts else nullcontext()
                ):  # Nobody is warned of a result they do not get.
                    error = violation(trial)
            except SolveError as failure:
                error = failure
            if error is None and not doubts:
                return trial
            dead_ends.append(trial[self.system.iterated])
            if error is None:
                continuum = continuum or doubts[0]
                continue
            errors.append(error)
            if np.isnan(dead_ends[-1]).all() or sum(np.isnan(end).any() for end in dead_ends) > _FAILURES:
                break
        raise continuum or errors[0]

    def _blocks(
        self,
        values: np.ndarray,
        near: np.ndarray | None,
        starts: range,
        dead_ends: list[np.ndarray],
        doubts: list[SolveError],
    ) -> bool:
        """Solve the blocks in order, in place. False if this repeats one of the `dead_ends`. Each root that
        is not isolated adds to the `doubts`."""
        for block, part, (inputs, reader) in zip(self.system.blocks, self._parts, self._inputs, strict=True):
            values[inputs] = reader(values)
            problem = part.problem(values)
            outcome = self._block(block, problem, values, near, starts)
            null = _nonisolated(problem, outcome.x) if outcome.converged and outcome.singular else None
            if null is not None or not outcome.converged:
                guesses = (self.guesser.start(block, values, k) for k in range(_RESTARTS))
                if everywhere := failures.always_singular(problem, outcome.x, guesses):
                    raise failures.dependent(self.flat, self.system, block, *(null or everywhere))
            if not outcome.converged:
                closest = values.copy()
                closest[block.iterated] = outcome.x
                raise failures.unsolved(self.flat, self.system, block, problem, closest)
            if null is not None:
                doubts.append(failures.dependent(self.flat, self.system, block, *null))
            values[block.iterated] = outcome.x
            found = values[self.system.iterated]
            if any(np.allclose(found, end, rtol=1e-6, atol=1e-12, equal_nan=True) for end in dead_ends):
                return False
        return True

    def _block(
        self,
        block: Block,
        problem: Problem,
        values: np.ndarray,
        near: np.ndarray | None,
        starts: range,
    ) -> Outcome:
        if near is not None and not np.isnan(near[block.iterated]).any():
            outcome = newton(problem, np.clip(near[block.iterated], problem.lower, problem.upper))
            if outcome.converged and is_root(problem, outcome.x):
                return outcome
        elif near is not None and np.isfinite(near[np.isnan(values)]).any():
            start = self.guesser.start(block, values, 0, near)
            for outcome in (solve(problem, start) for solve in (newton, levenberg_marquardt)):
                if outcome.converged and not outcome.singular and is_root(problem, outcome.x):
                    return outcome
        if len(block.iterated) >= _LARGE and not starts[0]:
            outcome = newton(problem, self.guesser.level(block, values), 30)
            if outcome.converged and not outcome.singular and is_root(problem, outcome.x):
                return outcome
        outcomes = []
        for k, number in enumerate(starts[:2] if len(block.iterated) >= _LARGE else starts):
            start = self.guesser.start(block, values, number)
            if starts[0] and not k:  # Newton's method may leap to a refused root again.
                start = next((x for x in bracketed(problem, start) if np.isfinite(x).all()), start)
            for method in (newton, levenberg_marquardt, homotopy)[: 2 if number else 3]:
                outcome = method(problem, start)
                outcomes.append(outcome._replace(converged=outcome.converged and is_root(problem, outcome.x)))
                if outcomes[-1].converged and not outcome.singular:
                    return outcome
            for estimate in bracketed(problem, start) if k < _BRACKETED else ():
                if np.isfinite(estimate).all():
                    outcome = newton(problem, estimate)
                    if outcome.converged and not outcome.singular and is_root(problem, outcome.x):
                        return outcome
            if k and any(outcome.converged for outcome in outcomes):
                break
        return min(
            outcomes,
            key=lambda outcome: (not outcome.converged, failures.relative_residual(problem, outcome.x).max()),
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
        """For each block, the explicit variables that can be computed just before it, for its guesses."""
        system = self.system
        stage = {v: k + 1 for k, block in enumerate(system.blocks) for v in block.iterated}
        stages: list[list[int]] = [[] for _ in range(len(system.blocks) + 1)]
        useful = {*system.needed.tolist(), *self.table.used_by(system.guesses).tolist()}
        for variable, row in system.row_for.items():
            stage[variable] = max(
                (stage.get(v, 0) for v in row_of(system.incidence, row).tolist()), default=0
            )
            stages[stage[variable]] += [variable] * (variable in useful)
        return [(vs, Compiled(self.table, pick(system.expressed, vs))) for vs in stages[:-1]]

    @cached_property
    def guesser(self) -> Guesser:
        return Guesser(self.system)


def _nonisolated(problem: Problem, x: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The null vectors at a singular root, or None if the root is isolated, as that of m |m| is."""
    scaled = Scaled(problem.jacobian(x), problem.sizes(x, 1.0))
    left, right = scaled.null_vectors()
    for side in (1e-3, -1e-3):
        with np.errstate(all="ignore"):
            beside = problem.advance(x, side * right * scaled.sizes)
        outcome = newton(problem, beside, 40)
        if outcome.converged and outcome.singular and np.abs((outcome.x - x) / scaled.sizes).max() > 1e-4:
            return left, right
    return None
