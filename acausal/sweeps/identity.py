"""A study's identity, for checkpoints: a fingerprint of each thing that its user wrote.

It holds across processes and releases, so it has nothing that the library wrote: neither the equations of its
parts, nor their defaults.
"""

import sys
from collections.abc import Iterator, Mapping
from typing import Any

import casadi as ca

from ..assemble import hooks
from ..assemble.transport import connected
from ..media.settings import changes
from ..model.blueprint import Blueprint
from ..model.component import Component, instantiate, options_of
from ..model.expressions import operator_scope
from ..model.groups import Group, derived_of, groups_of, members_of, path_of, size_of, variables_of
from ..model.ports import FluidPort, allowed_flow, is_branch, nominal_flow
from ..model.species import MassTransfer, Reactor
from ..model.variables import Member, Variable
from ..packages import in_library
from ..problems.guess import start_values
from ..problems.initial import conditions_of
from ..problems.interface import Problem
from ..problems.schedule import ScheduleProblem
from ..problems.steady import SteadyProblem
from ..results.result import Result
from ..results.run import Run
from ..solve.deferred_warnings import notify
from ..solve.transient.initial import Rank
from .fingerprint import PYTHON, are_equal, fingerprint

Facts = Iterator[tuple[str, Any]]
_HOOKS = ("equations", "initial_equations", "switches", "events", "checks", "cautions", "guesses")


@operator_scope()
def identity(
    problem: Problem, swept: list[str], outputs: Mapping[str, Any], options: Mapping[str, Any]
) -> dict[str, list[Any]]:
    """Fingerprints by name. The study's own values of the `swept` paths do not count."""
    facts = {f"the output {name}": output for name, output in outputs.items()}
    facts["the kind of study"] = problem.method
    facts |= {f"CoolProp's {subject}": held for subject, held in changes().items() if subject != "names"}
    given = {
        f"the option {name}": v for name, v in [*problem.options.items(), *options.items()] if v is not None
    }
    if isinstance(problem, SteadyProblem):
        facts |= given | dict(_of_system(problem.blueprint, swept, {}))
        if (guess := options.get("guess")) is not None:
            facts["the option guess"] = start_values(guess, problem.blueprint)
        return {name: fingerprint(fact) for name, fact in facts.items()}
    assert isinstance(problem, ScheduleProblem)
    given |= {"initial": problem.initial, "the phases": [phase.name for phase in problem.phases]}
    given["the option values"] = {**(problem.options.get("values") or {}), **(options.get("values") or {})}
    for name, start in given.items():
        if isinstance(start, Result | Run):  # Only the states that it hands over count.
            states = conditions_of(start, list(problem.prepare(**options).specs), Rank.CALL)
            start = {path: condition.value for path, condition in states.items()}
        facts[name] = start
    for phase in problem.phases:
        own = [path.removeprefix(f"{phase.name}.") for path in swept]
        found = dict(_of_system(phase.system.blueprint, own, phase.values))
        found |= {"until": phase.until, "duration": None if "duration" in own else phase.duration}
        facts |= {f"{name} of phase {phase.name}" if phase.name else name: v for name, v in found.items()}
    return {name: fingerprint(fact) for name, fact in facts.items()}


def differences(old: dict[str, list[Any]], new: dict[str, list[Any]]) -> list[str]:
    changed, version = [], "{}{}.{} ".format(PYTHON, *sys.version_info)
    for name in new | old:
        was, now = (facts.get(name) or [""] for facts in (old, new))
        if now[0].startswith(PYTHON) and was[0].startswith(PYTHON) and not was[0].startswith(version):
            notify(f"The checkpoint is from another version of Python, so a change to {name} goes unseen.")
        elif not are_equal(was, now):
            changed.append(name)
    return changed


def _of_system(blueprint: Blueprint, swept: list[str], values: Mapping[str, Any]) -> Facts:
    yield "the connections", sorted(sorted(connection.ports) for connection in blueprint.connections)
    if blueprint.waivers:
        yield "warn_only", sorted({(waiver.path, waiver.words) for waiver in blueprint.waivers})
    yield from ((f"the exposed {name}", exposure.target) for name, exposure in blueprint.exposed.items())
    transports = blueprint.circuits().transports
    varying = {port for each in transports for passage in each.passages for port in passage.ports}
    for ports, fluid, *_ in (c for c in blueprint.connections if c.fluid is not None):
        yield f"the fluid at {' and '.join(sorted(ports)) if ports[0] in varying else min(ports)}", fluid
    time, fixed = ca.SX.sym("time"), blueprint.fixed_with(values)
    parts = [instantiate(part, name, blueprint.fixed, time) for name, part in blueprint.parts.items()]
    connected(parts, blueprint.connections, transports)
    defaults = {path for path in blueprint.defaults if fixed[path] is blueprint.fixed[path]}
    for part in parts:
        yield from _of_part(part)
        for path, group, name, variable in variables_of(part):
            if not _is_declared_by_library(group, name):
                defaults.discard(path)
            elif variable.default is not None and path not in fixed:
                yield path, "free"
    skipped = defaults | {blueprint.own(path) for path in swept}
    yield from (
        (path, value) for path, value in (blueprint.definitions | fixed).items() if path not in skipped
    )


def _of_part(part: Component) -> Facts:
    path, base = path_of(part), _library_base(part)
    yield f"the class of {path}", base.__name__
    given = {
        name
        for each in (part, *type(part).__mro__)
        if each is part or not in_library(each)
        for name in vars(each)
    }
    yield from ((f"{path}.{name}", getattr(part, name)) for name in sorted(options_of(part) & given))
    for group in groups_of(part):
        for name, member in members_of(group).items():
            if not _is_declared_by_library(group, name):
                yield f"the declaration of {path_of(group)}.{name}", _declaration(group, member)
        for kind, hook in ((Reactor, "formed"), (MassTransfer, "gained")):
            if isinstance(group, kind) and not in_library(getattr(group, hook)):
                yield f"the species {hook} in {path_of(group)}", _entries(getattr(group, hook)())
    for own, group, _, variable in derived_of(part):
        if not in_library(variable.formula):
            yield f"the formula of {own}", ca.SX(variable.formula(group))
    whole = _alters_base(part, base)
    for hook in _HOOKS:
        overridden = whole or hook in vars(part) or getattr(type(part), hook) is not getattr(base, hook)
        if overridden and (
            (entries := _written(part, Component if whole else base, hook)) or base is not Component
        ):
            yield f"the {hook.replace('_', ' ')} of {path}", entries


def _written(part: Component, base: type, hook: str) -> list[Any]:
    """What a hook returns. If it calls its base's, only how it differs from what the library's returns."""
    own = _entries(hooks.call(part, hook))
    kinds = [kind for kind in type(part).__mro__ if hook in vars(kind) and not in_library(kind)]
    codes = [getattr(vars(kind)[hook], "__code__", None) for kind in kinds]
    if base is Component or not codes or not all(code and hook in code.co_names for code in codes):
        return own
    try:
        inherited = _entries(getattr(base, hook)(part))
    except Exception:  # It need not work on a subclass that calls something else of that name.
        return own
    theirs = [fingerprint(entry) for entry in inherited]
    dropped = {name for name, _ in inherited} - {name for name, _ in own}
    return ["its base's", [entry for entry in own if fingerprint(entry) not in theirs], sorted(dropped)]


def _entries(answer: Any) -> list[tuple[str, Any]]:
    if isinstance(answer, Mapping):
        return sorted(((str(name), value) for name, value in answer.items()), key=lambda entry: entry[0])
    return [("", value) for value in answer]


def _library_base(group: Group) -> Any:
    return next(kind for kind in type(group).__mro__ if issubclass(kind, Group) and in_library(kind))


def _alters_base(part: Component, base: type) -> bool:
    """Whether the user's class overrides something that the library's equations may read."""
    own = (item for kind in type(part).__mro__[:-1] if not in_library(kind) for item in vars(kind).items())
    return any(
        hasattr(base, name) and not isinstance(value, Member) and name not in (*_HOOKS, *options_of(part))
        for name, value in own
        if name == "__init__" or not (name.startswith("__") or hasattr(Component, name))
    )


def _is_declared_by_library(group: Group, name: str) -> bool:
    kinds = type(group).__mro__
    numbered = name if any(name in vars(kind) for kind in kinds) else name.rstrip("0123456789")
    return in_library(next((kind for kind in kinds if numbered in vars(kind)), type(group)))


def _declaration(group: Group, member: Any) -> list[Any]:
    if isinstance(member, Variable):
        kind = next(kind for kind in type(member).__mro__ if in_library(kind)).__name__
        return [
            kind,
            member.unit,
            size_of(group, member),
            member.lower,
            member.upper,
            member.guess,
            member.holdup,
        ]
    ways = [allowed_flow(member), nominal_flow(member)] if isinstance(member, FluidPort) else []
    return [
        _library_base(member).__name__,
        ways,
        is_branch(member),
        bool(getattr(member, "reversible", False)),
    ]
