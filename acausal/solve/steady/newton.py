"""Nonlinear solvers for a square system of equations with bounds.

`newton` is damped by the natural monotonicity test of Deuflhard, Newton Methods for Nonlinear
Problems (2004), which does not depend on how the equations are scaled. The other methods
are slower, and converge from further away.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import interrupts
from ..linear import Scaled

TOLERANCE = 1e-10
_NOISE = 1e-6  # a scaled step this small that does not reduce the residual is rounding noise
_LEAST_DAMPING = 1e-6  # the shortest share of a Newton step that the line search tries
_CRAWL = 5e-3  # several steps in a row damped below this show that the iteration is stuck


@dataclass(frozen=True)
class Problem:
    residual: Callable[[np.ndarray], np.ndarray]
    jacobian: Callable[[np.ndarray], Any]
    lower: np.ndarray
    upper: np.ndarray
    typical: np.ndarray

    def sizes(self, x: np.ndarray, floor: float = 1e-3) -> np.ndarray:
        """The scale of each variable: its magnitude, with a floor that shrinks near a bound."""
        room = np.maximum(np.minimum(x - self.lower, self.upper - x), 1e-6 * self.typical)
        on_bound = (x <= self.lower) | (x >= self.upper)
        return np.maximum(np.abs(x), np.minimum(floor * self.typical, np.where(on_bound, np.inf, room)))

    def advance(self, x: np.ndarray, step: np.ndarray) -> np.ndarray:
        """x + step, kept within the bounds: a variable that nears one approaches it geometrically."""
        bound = np.where(step < 0, self.lower, self.upper)
        left = 1 - step / (bound - x)  # the share of the distance that would remain
        near = left < 0.1
        if not near.any():
            return x + step
        share = np.where(np.abs(left) < 1e-13, 0.0, np.maximum(0.1 * np.exp(left - 0.1), 1e-4))
        return np.where(near, bound - share * (bound - x), x + step)


class Outcome(NamedTuple):
    x: np.ndarray
    converged: bool
    singular: bool = False


def newton(problem: Problem, x: np.ndarray, iterations: int = 60, tolerance: float = TOLERANCE) -> Outcome:
    with np.errstate(all="ignore"):
        return _newton(problem, x, iterations, tolerance)


def _newton(problem: Problem, x: np.ndarray, iterations: int, tolerance: float) -> Outcome:
    r, length, refinements, crawling = problem.residual(x), 1.0, 0, 0
    for _ in range(iterations):
        interrupts.check()
        if not np.isfinite(r).all():
            break
        matrix = problem.jacobian(x)
        scaled = Scaled(matrix, problem.sizes(x))
        if not scaled.finite:
            return Outcome(x, not r.any())
        relative_residual = np.abs(r / scaled.rows).max()
        if not scaled.regular and relative_residual < tolerance:
            return Outcome(x, True, singular=True)
        solve = scaled.solve if scaled.regular else partial(scaled.damped, damping=1e-12)
        step = solve(r)
        size = np.abs(step).max()
        if scaled.regular and (size < tolerance or relative_residual < 1e-15):
            # A variable far below its typical size may still matter: refine to its own precision.
            refinements += 1
            x, exact = (
                problem.advance(x, step * scaled.sizes),
                np.abs(r) <= 1e3 * tolerance * (abs(matrix) @ np.abs(x)),
            )
            if exact.all() or refinements > 8:
                return Outcome(x, True)
            r = problem.residual(x)
            continue
        measure = scaled.sizes / problem.sizes(x, 1.0)
        before, length = np.linalg.norm(step * measure), min(1.0, 4 * length)
        while True:
            trial = problem.advance(x, length * step * scaled.sizes)
            r_trial = problem.residual(trial)
            if np.linalg.norm(solve(r_trial) * measure) < (1 - 1e-3 * length) * before:
                break
            if np.abs(r_trial / scaled.rows).max() < (1 - length / 4) * relative_residual:
                break
            if scaled.regular and size < _NOISE and relative_residual < 1e-8:
                return Outcome(problem.advance(x, step * scaled.sizes), True)
            length *= 0.4
            if length < _LEAST_DAMPING:
                return Outcome(x, False)
        crawling = crawling + 1 if length < _CRAWL else 0
        if crawling > 5:
            return Outcome(trial, False)
        x, r = trial, r_trial
    return Outcome(x, refinements > 0 and bool(np.isfinite(r).all()))


def is_root(problem: Problem, x: np.ndarray) -> bool:
    """Whether x is a true root: the residuals are small compared with their change nearby. At a pole or a
    jump the slope is so steep that Newton's step vanishes, though the residual does not."""
    with np.errstate(all="ignore"):
        r = problem.residual(x)
        suspect = np.abs(r) > 1e-9
        for k in (1, 2, 3):
            if suspect.any():
                step = 1e-3 * np.sin(k * np.arange(1, len(x) + 1) ** 2 + k**2) * problem.sizes(x, 1.0)
                suspect &= np.abs(r) > 1e-4 * np.abs(problem.residual(problem.advance(x, step)) - r)
    return not suspect.any()


def levenberg_marquardt(problem: Problem, x: np.ndarray, iterations: int = 60) -> Outcome:
    """Levenberg-Marquardt on the scaled residuals, then Newton."""
    damping, crawling = 1e-3, 0
    with np.errstate(all="ignore"):
        r = problem.residual(x)
        for _ in range(iterations):
            scaled = Scaled(problem.jacobian(x), problem.sizes(x, 1.0))
            before = np.linalg.norm(r / scaled.rows)
            if not scaled.finite or not before > 1e-7:
                break
            while damping < 1e4:
                trial = problem.advance(x, scaled.damped(r, damping) * scaled.sizes)
                r_trial = problem.residual(trial)
                after = np.linalg.norm(r_trial / scaled.rows)
                if after < before:
                    break
                damping *= 5
            else:
                break
            x, r, damping = trial, r_trial, max(damping / 6, 1e-12)
            crawling = crawling + 1 if after > 0.995 * before else 0
            if crawling > 8:
                break
    outcome = newton(problem, x, 20)
    return outcome if outcome.converged else Outcome(x, False)


def continuation(family: Callable[[float], Problem], x: np.ndarray, tries: int = 40) -> Outcome:
    """Parameter continuation from a solution x of `family(0)` to `family(1)`, with a secant predictor."""
    reached, stride, slope = 0.0, 0.25, np.zeros_like(x)
    for _ in range(tries):
        goal = min(1.0, reached + stride)
        problem = family(goal)
        with np.errstate(all="ignore"):
            start = problem.advance(x, slope * (goal - reached))
        outcome = newton(problem, start, 12, TOLERANCE if goal == 1 else 1e-5)
        if outcome.converged and goal == 1:
            return outcome
        if outcome.converged:
            slope, x, reached, stride = (outcome.x - x) / (goal - reached), outcome.x, goal, 1.8 * stride
        elif (stride := (goal - reached) / 3) < 1e-3:
            break
    return Outcome(x, False)


def homotopy(problem: Problem, x: np.ndarray) -> Outcome:
    """Newton homotopy: continuation that scales the residual at x down to zero."""
    offset = problem.residual(x)
    if not np.isfinite(offset).all():
        return Outcome(x, False)
    return continuation(
        lambda done: replace(problem, residual=lambda x: problem.residual(x) - (1 - done) * offset), x, 15
    )
