"""What an FMU is made from: a system's equations in the forms that the stepper needs, and its interface.

The names follow sources/model.h.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ..assemble.sorting import Sorted
from ..assemble.table import TIME_INDEX, VariableTable, stack
from ..errors import ModelError, listing
from ..limits import require_within
from ..model.shapes import element_names
from ..model.values import Samples
from ..model.variables import Held, Variable
from ..problems.schedule import PhasePlan, ScheduleProblem
from ..problems.steady import SteadyProblem
from ..solve.compiled import Compiled, Jacobian
from ..solve.transient.allowance import ErrorAllowance
from ..solve.transient.dynamics import Mode
from ..solve.transient.events import Actions
from ..solve.transient.initial import Start, consistent_start
from ..solve.transient.scales import Scales
from ..symbolic.features import MOVING, Features, features

_WALL = 0.8  # the guard of a choice of states, at which a run too gives up on it


class Range(NamedTuple):
    kind: str
    lower: float
    upper: float
    typical: float
    text: str


class Signal(NamedTuple):
    """A variable of the interface. One with no `declared` is not shown."""

    kind: str  # INPUT, PARAMETER, INITIAL or OUTPUT
    variable: int
    sign: float
    start: float
    range: Range
    declared: Variable | None


class Equations(NamedTuple):
    states: int
    unknowns: np.ndarray
    equations: ca.SX
    targets: np.ndarray
    complete: ca.SX


class Target(NamedTuple):
    action: int
    variable: int
    sign: float
    text: str


@dataclass
class Unit:
    table: VariableTable
    tolerance: float
    solution: np.ndarray
    sizes: np.ndarray
    systems: dict[str, Equations]
    discretes: list[tuple[int, str]]
    guards: ca.SX
    scales: np.ndarray
    conditional: list[bool]
    features: Features
    actions: list[tuple[int, int, str]]
    targets: list[Target]
    settings: list[Signal]
    outputs: list[Signal]
    checks: list[Range]
    report: ca.SX


def unit_of(
    system: SteadyProblem, inputs: list[str], outputs: list[str], initial: Any, tolerance: float
) -> Unit:
    for path in inputs:
        system.blueprint.require_input(path)
    inputs = [system.blueprint.own(path) for path in inputs]
    series = {path: v.values[0] for path, v in system.blueprint.fixed.items() if isinstance(v, Samples)}
    if left := [path for path in series if path not in inputs]:
        raise ModelError(f"An FMU carries no series. Name {listing(left)} in inputs, or fix it to a number.")
    problem = ScheduleProblem([PhasePlan("", system, 1.0, {})])
    sequencer = problem.prepare(series, initial=initial, tolerance=tolerance)
    spec = sequencer.specs[0]
    if delays := spec.dynamics.flat.delays:
        raise ModelError(
            f"An FMU keeps no history, so it cannot hold {listing(delay.name for delay in delays)}. "
            "Use a chain of lags, or delay the signal in the importing tool."
        )
    first = consistent_start(
        spec.dynamics, spec.inputs.at(0.0), sequencer.conditions, sequencer.rest, None, tolerance
    )
    mode, table = spec.dynamics.mode(first.values), spec.dynamics.table
    require_within("unknowns in an FMU", len(mode.moving), "The count of states and iterated variables")
    _require_free_to_jump(first, inputs)
    actions, targets = Actions.of(spec.dynamics, mode), _targets(mode)
    actions.set_clocks(first.values, [i for path in inputs for i in table.indices(path)], set())

    sizes = Scales(table)
    sizes.see(mode, first.values[mode.moving])
    solution = _solution(mode, first.values, sizes, tolerance)
    sizes.see(mode, solution[mode.moving])
    magnitudes = sizes.of(mode)
    guards = mode.switching.expressions
    checks, checked = _checks(mode)
    read = [i for path in outputs for i in _named(table, path)]
    shown = [_signal("OUTPUT", table, i, np.nan, name) for name, i in read]
    settings = _settings(mode, first, inputs, set(sequencer.conditions))
    _require_distinct(settings + shown)
    report = [table.take(i for _, i in read), checked, *(d.following for d in mode.switching.discretes)]
    report += [action.trigger for action in actions.all]
    report += [action.period if action.periodic else ca.SX(1) for action in actions.all]
    report += [action.new for action in actions.all]
    return Unit(
        table,
        tolerance,
        np.nan_to_num(solution, posinf=0, neginf=0),
        magnitudes,
        _systems(mode, first),
        [(d.variable, d.description) for d in mode.switching.discretes],
        guards,
        _scales(mode, guards, solution, magnitudes),
        [k in actions.conditions for k in range(guards.numel())],
        _features(mode, guards),
        [(a.memory, table.index_of(a.trigger) if a.periodic else -1, a.name) for a in actions.all],
        targets,
        settings,
        shown,
        checks,
        mode.system.express(stack(report)),
    )


def _solution(mode: Mode, values: np.ndarray, sizes: Scales, tolerance: float) -> np.ndarray:
    """Every variable at the start. The FMU reaches other values from there by continuation."""
    violation = ErrorAllowance(mode, sizes, tolerance).violation
    values = mode.switching.solve(values, values, violation, keep=mode.clocks)
    return mode.algebraic.complete(values, lazy=True)


def _systems(mode: Mode, first: Start) -> dict[str, Equations]:
    def equations(system: Sorted, states: np.ndarray, rows: ca.SX, wanted: Iterable[int]) -> Equations:
        targets = np.array([v for v in wanted if v in system.formulas], dtype=int)
        complete = stack([system.formulas[v] for v in targets])
        return Equations(len(states), np.append(states, system.iterated), rows, targets, complete)

    none = mode.states[:0]
    rows = stack([mode.rates, mode.system.residuals])
    released = None if mode.event_free is None else mode.event_free.system
    systems = {"held": equations(mode.system, mode.states, rows, released.iterated if released else ())}
    if released is not None:
        wanted = [*mode.system.iterated, *mode.switching.indices]
        systems["released"] = equations(released, none, released.residuals, wanted)
    if len(mode.states):
        plan = first.plan.algebraic.system
        systems["initial"] = equations(plan, none, plan.residuals, mode.states)
    return systems


def _features(mode: Mode, guards: ca.SX) -> Features:
    """The features to resolve in the equations and guards, and in the checks that need no fluid state."""
    table, tested = mode.table, mode.checker.variables
    time, moving = table.symbols[TIME_INDEX], table.take(mode.moving)
    limits = [check.margin < 0 for check in mode.system.checks]
    for bounds in table.bounds[:, tested]:
        finite = np.isfinite(bounds)
        limits += [table.take(tested[finite]) < ca.DM(bounds[finite])] if finite.any() else []
    own = features(stack([mode.equations, guards]), time, moving)
    checked = features(mode.system.express(stack(limits)), time, moving, MOVING)
    return Features(*map(stack, zip(own, checked, strict=True)))


def _targets(mode: Mode) -> list[Target]:
    table, targets = mode.table, []
    settable = {*mode.states.tolist(), *(d.variable for d in mode.flat.discretes)}
    for k, action in enumerate(mode.flat.actions):
        if wrong := [table.name(i) for i in action.targets if table.source[i] not in settable]:
            raise ModelError(
                f"{action.name} sets {listing(wrong)}, which an FMU cannot: there an event sets only a Held "
                f"variable or a state ({listing(map(table.path, mode.states))}). Put what it sets alone "
                "under its der, as in C * der(T) for der(C * T)."
            )
        targets += [Target(k, table.source[i], table.sign[i], table.name(i)) for i in action.targets]
    return targets


def _scales(mode: Mode, guards: ca.SX, solution: np.ndarray, magnitudes: np.ndarray) -> np.ndarray:
    """By how much each guard moves when what it depends on moves by its own size. The time has no error."""
    if not guards.numel():
        return np.empty(0)
    found = Compiled(mode.table, ca.densify(guards))(solution)
    slopes = abs(Jacobian(Compiled(mode.table, guards), mode.moving)(solution)) @ magnitudes
    scales = np.where(slopes > 0, slopes, 1e-3 * np.abs(found))
    noisy = mode.table.incidence(guards)[:, mode.moving].sum(axis=1) > 0
    return noisy * np.where(np.isfinite(scales) & (scales > 0), scales, 1e-3)


def _checks(mode: Mode) -> tuple[list[Range], ca.SX]:
    """All of a run's bounds and checks. The parts' checks come first, since their messages say most."""
    table, checker, (lower, upper) = mode.table, mode.checker, mode.table.bounds
    ranges = [
        Range("WARNING" if c.warning else "REFUSAL", 0, np.inf, 1, c.complaint) for c in mode.system.checks
    ]
    pivots = mode.pivots
    complaint = (
        f"the states chosen at export ({listing(map(table.path, mode.states))}) no longer determine the "
        "rest, and an FMU cannot choose others. Write the model in states that always do"
    )
    ranges += [Range("REFUSAL", 0, np.inf, 1, complaint)] * pivots.numel()
    ranges += [
        Range("REQUIRED" if required else "BOUNDED", lower[v], upper[v], table.typical[v], table.name(v))
        for v, required in zip(checker.variables, checker.required, strict=True)
    ]
    margins = [check.margin for check in mode.system.checks]
    return ranges, stack([*margins, _WALL - pivots, table.take(checker.variables)])


def _settings(mode: Mode, first: Start, inputs: list[str], given: set[str]) -> list[Signal]:
    table, values = mode.table, first.values
    moved = list(dict.fromkeys(int(i) for path in inputs for i in table.indices(path)))
    others = [i for i in mode.flat.fixed.tolist() if i not in {TIME_INDEX, *moved}]
    settings = [_signal("INPUT", table, i, values[i], table.name(i)) for i in moved]
    settings += [_signal("PARAMETER", table, i, values[i], table.name(i)) for i in others]
    switches = {table.name(d.variable): d.variable for d in mode.flat.discretes if d.memoryless is None}
    for name, i in (first.plan.chosen | switches).items():
        signal = _signal("INITIAL", table, i, values[table.source[i]] * table.sign[i], f"initial.{name}")
        settable = name not in switches or isinstance(table.columns[i].variable, Held)
        shown = name in given and settable and table.columns[i].primitive < 0
        settings.append(signal if shown else signal._replace(declared=None))
    return settings


def _signal(kind: str, table: VariableTable, index: int, value: float, name: str) -> Signal:
    own, variable = np.array([index]), table.record(index).variable
    limits = Range("BOUNDED", variable.lower, variable.upper, table.typical_of(own)[0], name)
    source, sign = (table.source[index], table.sign[index]) if index < len(table) else (TIME_INDEX, 1.0)
    return Signal(kind, source, sign, value, limits, variable)


def _named(table: VariableTable, path: str) -> list[tuple[str, int]]:
    return list(zip(element_names(path, table.size(path)), table.indices(path), strict=True))


def _require_distinct(signals: list[Signal]) -> None:
    names = Counter(signal.range.text for signal in signals if signal.declared is not None)
    if twice := [name for name, count in names.items() if count > 1]:
        raise ModelError(
            f"The FMU would have {listing(twice)} twice. Name each output once, and none that is fixed: "
            "inputs and parameters can be read anyway."
        )
    if odd := [repr(name) for name in names if not name.isprintable()]:
        raise ModelError(
            f"A name in an FMU cannot have control characters, as {listing(odd)} has. Rename it."
        )


def _require_free_to_jump(first: Start, inputs: list[str]) -> None:
    """Refuses an input whose derivative is needed: inputs are piecewise constant, so a state would jump."""
    reduced, table = first.dynamics.reduced, first.dynamics.table
    reduced.require_constant(inputs)
    constraints = reduced.flat.equations.take(reduced.integral_of[reduced.integral_of >= 0])
    tied = [*table.used_by(constraints.residuals), *np.flatnonzero(table.derivative >= 0)]
    if stiff := [path for path in inputs if np.isin(table.source[table.indices(path)], tied).any()]:
        raise ModelError(
            f"{listing(stiff)} cannot be an input: the equations need its rate of change, and an FMU's "
            "inputs move in steps. Let it act through a resistance or a lag, or leave it a parameter."
        )
