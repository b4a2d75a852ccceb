"""Undamped Newton steps on a tape, for the fast path."""

import casadi as ca
import numpy as np

from ...assemble.sorting import Sorted
from ...assemble.table import pick
from ...native import Recorder, Tape, Untranslatable, derivatives, elimination, program, tape_of
from ..linear import SINGULAR
from .checks import SLACK
from .newton import TOLERANCE

_STEPS = 12
_HUGE = np.finfo(float).max


def with_newton(system: Sorted, equations: Tape) -> Tape:
    """`equations` takes the iterated and the known values to the residuals, some others, and a count of
    faults. The result starts from those values, and gives the root, those others there, and the count."""
    n, recorder = len(system.iterated), Recorder(equations.n_in + 3)
    if not n:
        return equations
    (go, before, converged), start, known = np.split(recorder.inputs, [3, 3 + n])
    residuals, checked = (equations.giving(part) for part in np.split(equations.outputs, [n]))
    if (slopes := derivatives(residuals, np.arange(n))) is None:
        raise Untranslatable
    scaling, stepping = _step(system, slopes.rows, slopes.columns)
    scaled = recorder.splice(scaling, start, recorder.splice(slopes.tape, start, known))
    solved = recorder.call(elimination(slopes.rows, slopes.columns, n, 2), scaled)
    z, following = [*start, before, converged], recorder.splice(stepping, start, [before], scaled, solved)
    constant = recorder.whole.invariants(z, following)
    loop = program(recorder.whole.cut([go, *z, *constant], following), guarded=True, most=_STEPS)
    one, huge, zero = recorder.constants([1, _HUGE, 0])
    root = recorder.call(loop, [one, *start, huge, zero], constant)
    found, last = recorder.splice(checked, root[:n], known), ca.SX.sym("last", 2)
    faults = recorder.splice(_tape([last], last[0] + ca.logic_not(last[1])), [found[-1], root[-1]])
    return recorder.whole.cut([*start, *known], [*root[:n], *found[:-1], *faults])


def _step(system: Sorted, rows: np.ndarray, columns: np.ndarray) -> tuple[Tape, Tape]:
    """A step of Newton's method before its linear solve, and after. The steps must contract, which rules out
    poles and jumps, and the root must be regular."""
    table, iterated, n = system.table, system.iterated, len(system.iterated)
    x, residuals, slopes = ca.SX.sym("x", n), ca.SX.sym("residuals", n), ca.SX.sym("slopes", len(rows))

    def sums(places: np.ndarray) -> ca.SX:
        """Of the slopes' magnitudes, by their rows or their columns."""
        adding = ca.DM.triplet(places.tolist(), range(len(rows)), [1] * len(rows), n, len(rows))
        return ca.densify(adding @ ca.fabs(slopes))

    # Each variable is scaled by its own value, since it may be far below its typical one and still matter. An
    # enthalpy is the exception: its zero is only a convention.
    floors = [0.1 if table.columns[i].variable.unit == "J/kg" else 1e-6 for i in iterated]
    typical = table.typical[iterated]
    sizes = ca.fmax(ca.fabs(x), floors * typical)
    sized = slopes * pick(sizes, columns)
    lengths = ca.substitute(sums(rows), slopes, sized)
    probe = np.random.default_rng(0).uniform(1, 2, n)  # Solving for it estimates the condition number.
    scaling = _tape([x, residuals, slopes], sized / pick(lengths, rows), -residuals / lengths, ca.SX(probe))

    before, right = ca.SX.sym("before"), ca.SX.sym("right", 2 * n)
    step, echo = ca.SX.sym("step", n), ca.SX.sym("echo", n)
    lower, upper = table.bounds[:, iterated] + np.array([[-SLACK], [SLACK]]) * typical
    regular, size = ca.dot(ca.fabs(echo), sums(columns)) < 1 / SINGULAR, ca.norm_1(step)
    shrinks = ca.logic_and(size < before, ca.sum1((x < lower) + (x > upper)) == 0)
    predicted = (before < _HUGE) * (size < 1e-5) * (size**2 < TOLERANCE * before)
    there = ca.logic_or(size < TOLERANCE, predicted)
    following = x + step * sizes, size, shrinks * there * regular, shrinks * ca.logic_not(there)
    return scaling, _tape([x, before, slopes, right, step, echo], *following)


def _tape(inputs: list[ca.SX], *outputs: ca.SX) -> Tape:
    return tape_of(ca.Function("part", inputs, list(map(ca.densify, outputs))))
