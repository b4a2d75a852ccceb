"""The tapes and routines of CasADi's functions, and their derivatives."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cache, partial

import casadi as ca
import numpy as np

from ..symbolic import definitions, jacobian
from ..symbolic.graph import call, nonzeros_of
from ..symbolic.instructions import BINARY
from .differentiation import Linearised, Partials, Slopes, differentiated
from .foreign import foreign
from .programs import program
from .reading import Untranslatable, read
from .routines import Routine
from .splines import spline
from .tapes import Recorder, Tape

Inputs = tuple[int, ...]

_KEPT = 500  # routines, which serve from one plant to the next
_RECENT: dict[int, tuple[ca.Function, Routine]] = {}
_LOCK = threading.RLock()


def tape_of(f: ca.Function) -> Tape:
    """Of an SX function, from the nonzeros of all its inputs to those of all its outputs."""
    return read(f, routine_of)


def derivatives(tape: Tape, inputs: np.ndarray) -> Slopes | None:
    """A tape's values and their slopes by some inputs. None if those are too dense for the forward mode."""
    return differentiated(tape, inputs, _partials)


def routine_of(f: ca.Function) -> Routine:
    with _LOCK:
        _RECENT[hash(f)] = entry = _RECENT.pop(hash(f), None) or (f, _routine(f))
        if len(_RECENT) > _KEPT:
            del _RECENT[next(iter(_RECENT))]
        return entry[1]


def _routine(f: ca.Function) -> Routine:
    match definitions.of(f):
        case definitions.Spline() as own:
            return _spline(own, [(0,) * len(own.knots)])
        case definitions.Guarded(body, 0):
            return _program(tape_of(body), f, guarded=True)
        case definitions.Guarded(body, most):
            return _with(program(tape_of(body), True, most), partial(_by_casadi, f))
        case definitions.Implicit(slopes):
            return _with(program(tape_of(f)), partial(_implicit, f, slopes))
        case definitions.Product(primal, reverse):
            return _program(_product(primal, reverse, f), f)
    try:
        if (body := f if f.is_a("SXFunction") else _expanded(f)) is not None:
            return _program(tape_of(body), f)
    except Untranslatable:
        pass
    if (routine := foreign(f)) is None:
        raise Untranslatable(f.name())
    return _with(routine, partial(_by_casadi, f))


def _expanded(f: ca.Function) -> ca.Function | None:
    """An MX function that is nothing but arithmetic, as an SX function."""
    codes = list(map(f.instruction_id, range(f.n_instructions()))) if f.is_a("MXFunction") else []
    others = {ca.OP_CALL, ca.OP_BSPLINE, ca.OP_SOLVE, ca.OP_ASSERTION}
    if codes.count(ca.OP_OUTPUT) != 1 or f.n_out() != 1 or others & set(codes):
        return None
    try:
        return ca.Function(
            "expanded", f.mx_in(), [f.instruction_MX(codes.index(ca.OP_OUTPUT)).dep(0)]
        ).expand()
    except RuntimeError:
        return None


def _with(routine: Routine, linearise: Callable[[Inputs], Linearised]) -> Routine:
    routine.linearised = cache(linearise)
    return routine


def _program(tape: Tape, f: ca.Function | None = None, guarded: bool = False) -> Routine:
    """A routine whose derivatives are its tape's, unless its function has others."""

    def linearise(inputs: Inputs) -> Linearised:
        usual = f is None or definitions.of(f) is not None or _has_usual_derivatives(f)
        if usual and (slopes := derivatives(tape, np.array(inputs))):
            routine = _program(slopes.tape, None, guarded)
            return Linearised.of(routine, slopes.rows, np.take(inputs, slopes.columns))
        if f is None:
            raise Untranslatable
        return _by_casadi(f, inputs)

    return _with(program(tape, guarded), linearise)


def _has_usual_derivatives(f: ca.Function) -> bool:
    """False if it may have been given its own, takes differences, or hides an argument or a result."""
    return not f.cache() and all([*f.is_diff_in(), *f.is_diff_out()]) and f.forward(1).is_a(f.class_name())


def _by_casadi(f: ca.Function, inputs: Inputs) -> Linearised:
    x = ca.SX.sym("x", f.nnz_in())
    slopes = jacobian(values := call(f, x), x[list(inputs)]).T
    columns, rows = slopes.sparsity().get_triplet()
    both = ca.Function("linearised", [x], [nonzeros_of([values, slopes])])
    return Linearised.of(_program(tape_of(both)), np.array(rows), np.take(inputs, columns))


def _implicit(f: ca.Function, slopes: ca.Function, inputs: Inputs) -> Linearised:
    recorder = Recorder(f.nnz_in())
    values = recorder.call(routine_of(f), recorder.inputs)
    entries = recorder.splice(tape_of(slopes), recorder.inputs, values)
    columns, rows = map(np.array, slopes.sparsity_out(0).get_triplet())
    wanted = np.isin(columns, inputs)
    return Linearised.of(_program(recorder.tape(values, entries[wanted])), rows[wanted], columns[wanted])


def _spline(own: definitions.Spline, orders: list[Inputs]) -> Routine:
    def linearise(inputs: Inputs) -> Linearised:
        raised = [tuple(n + (k == i) for k, n in enumerate(order)) for order in orders for i in inputs]
        recorder, columns = Recorder(len(own.knots)), own.coefficients.shape[-1]
        found = recorder.call(_spline(own, orders + raised), recorder.inputs)
        values, slopes = np.split(found, [len(orders) * columns])
        slopes = slopes.reshape(len(orders), len(inputs), columns).transpose(0, 2, 1).ravel()
        rows = np.repeat(np.arange(len(values)), len(inputs))
        return Linearised.of(_program(recorder.tape(values, slopes)), rows, np.tile(inputs, len(values)))

    return _with(spline(own.knots, own.coefficients, orders), linearise)


def _product(primal: ca.Function, reverse: bool, f: ca.Function) -> Tape:
    """Of CasADi's forward or reverse derivative `f`, which multiplies the Jacobian by its last inputs."""
    n_in, n_out = primal.nnz_in(), primal.nnz_out()
    rule = routine_of(primal).linearised(tuple(range(n_in)))
    x, slopes = ca.SX.sym("x", f.nnz_in()), ca.SX.sym("slopes", rule.count)
    rows = np.repeat(np.arange(n_out), np.diff(rule.starts))
    matrix = ca.SX.triplet(rows.tolist(), rule.columns.tolist(), slopes, n_out, n_in)
    product = matrix.T @ x[-n_out:] if reverse else matrix @ x[-n_in:]
    recorder = Recorder(f.nnz_in())
    found = recorder.call(rule.routine, recorder.inputs[:n_in])[n_out:]
    multiply = tape_of(ca.Function("product", [x, slopes], [ca.densify(product)]))
    return recorder.tape(recorder.splice(multiply, recorder.inputs, found))


@cache
def _partials(operation: int) -> Partials:
    x = ca.SX.sym("x", 2)
    value = ca.SX.binary(operation, x[0], x[1]) if operation in BINARY else ca.SX.unary(operation, x[0])
    tape = tape_of(ca.Function("partials", [x], [ca.densify(ca.jacobian(value, x))]))
    return Partials(tape.nodes, len(tape.nodes), *tape.outputs.tolist())
