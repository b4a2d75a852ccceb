"""A study's identity in a checkpoint of format 1, which knows an expression by its values at nine points.

It serves only to resume such a file, so what it computes must not change.
"""

import hashlib
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import casadi as ca
import numpy as np

from ..assemble import hooks
from ..assemble.events import guard_of
from ..assemble.table import stack
from ..assemble.transport import connected
from ..media import Liquid
from ..model.blueprint import Blueprint
from ..model.component import instantiate, options_of
from ..model.expressions import Expression, derivatives_in, operator_scope
from ..model.groups import derived_of, path_of, variables_of
from ..model.values import Samples
from ..packages import in_library
from ..problems.interface import Problem
from ..problems.schedule import ScheduleProblem
from ..problems.steady import SteadyProblem
from ..results.result import Result
from ..results.run import Run
from .fingerprint import digest

_FORMER = {("SinglePhaseExchanger", "cells"): 4}  # the defaults of options that have changed all the same


@operator_scope()
def identity(
    problem: Problem, swept: list[str], outputs: Mapping[str, Any], options: Mapping[str, Any]
) -> dict[str, Any]:
    """Facts by name: texts, which must be equal, and lists of numbers, which must be close."""
    facts = {f"the option {name}": _fact(value) for name, value in {**problem.options, **options}.items()}
    facts |= {f"the output {name}": of for name, of in outputs.items() if isinstance(of, str)}
    if isinstance(problem, SteadyProblem):
        return facts | dict(_of_system(problem.blueprint, swept))
    assert isinstance(problem, ScheduleProblem)
    facts |= {"the phases": " ".join(p.name for p in problem.phases), "initial": _fact(problem.initial)}
    for phase in problem.phases:
        own = [path.removeprefix(f"{phase.name}.") for path in swept]
        found = dict(_of_system(phase.system.blueprint, own))
        found |= {"until": _fact(phase.until), "values": _fact(phase.values), "duration": [phase.duration]}
        facts |= {f"{name} of phase {phase.name}": fact for name, fact in found.items()}
    return facts


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    def same(a: Any, b: Any) -> bool:
        if not (isinstance(a, list) and isinstance(b, list) and len(a) == len(b)):
            return bool(a == b)
        return np.allclose(np.array(a, float), np.array(b, float), rtol=1e-9, atol=0)

    return [name for name in new | old if not same(old.get(name), new.get(name))]


def _of_system(blueprint: Blueprint, swept: list[str]) -> Iterator[tuple[str, Any]]:
    nodes = sorted(" ".join(sorted(c.ports)) for c in blueprint.connections)
    yield "the connections", hashlib.sha256("\n".join(nodes).encode()).hexdigest()
    if blueprint.waivers:
        yield "warn_only", _text(sorted({(waiver.path, waiver.words) for waiver in blueprint.waivers}))
    for connection in blueprint.connections:
        if connection.fluid is not None:
            yield f"the fluid at {min(connection.ports)}", _fact(connection.fluid)
    parts = [
        instantiate(part, name, blueprint.fixed, ca.SX.sym("time")) for name, part in blueprint.parts.items()
    ]
    connected(parts, blueprint.connections, blueprint.circuits().transports)
    skipped = set(swept)
    for part in parts:
        yield f"the class of {path_of(part)}", type(part).__name__
        # The library's equations change only to be corrected, and its defaults never.
        library = in_library(type(part))
        for key in options_of(part):
            default = _FORMER.get((type(part).__name__, key), getattr(type(part), key, None))
            if not library or _fact(getattr(part, key)) != _fact(default):
                yield f"{path_of(part)}.{key}", _fact(getattr(part, key))
        for path, group, _, variable in derived_of(part):
            if not in_library(variable.formula):
                yield f"the formula of {path}", _probed(ca.SX(variable.formula(group)), [])
        paths = {path for path, *_ in variables_of(part)}
        if library:
            skipped |= paths & blueprint.defaults
        else:
            residuals = stack([residual for _, residual in hooks.residuals(part, "equations")])
            rates, _ = derivatives_in(residuals, ca.SX(0, 1))
            yield f"the equations of {path_of(part)}", _probed(residuals, list(rates.values()))
    for path, value in (blueprint.definitions | blueprint.fixed).items():
        if path not in skipped:
            yield path, _fact(value)


def _fact(value: Any) -> Any:
    if isinstance(value, Expression):
        is_condition = value.value.is_scalar() and value.value.op() in (ca.OP_LT, ca.OP_LE)
        return _probed(guard_of(value.value, "") if is_condition else value.value, value.derivatives)
    return [float(value)] if isinstance(value, Real) else _text(value)


def _text(value: Any) -> str:
    """A value as text, built from its content, since a repr may leave numbers out."""
    value = _content(value)
    if isinstance(value, Mapping):
        value = sorted(((str(key), item) for key, item in value.items()), key=lambda pair: pair[0])
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, np.ndarray):
        return digest(value) if value.dtype.kind in "iufb" else _text(value.tolist())
    text = repr(float(value) if isinstance(value, Real) else value)
    return getattr(value, "__qualname__", type(value).__name__) if " at 0x" in text else text


def _content(value: Any) -> Any:
    kind = type(value)
    if isinstance(value, Result):
        return value.to_frame()["value"].round(4).to_numpy("float32")
    if isinstance(value, Run):
        return {name: f"{state:.6g}" for name, state in value.records[-1].left.items()}
    if isinstance(value, Samples):
        return [value.values, value.edges(value.index[0]), str(value.index[0]), *["linear"] * value.linear]
    if isinstance(value, Liquid):
        state = value.state(p=1e5, T=np.linspace(value.limits.T_min, value.limits.T_max, 65)[1:-1])
        known = sorted({"h", "rho", "mu", "k"} - value.properties.lacks)
        return [value.name, *(f"{np.abs(getattr(state, name)).sum():.8g}" for name in known)]
    if isinstance(value, set | frozenset):
        return sorted(map(_text, value))
    if hasattr(value, "axes") and hasattr(value, "to_numpy"):
        return [np.asarray(each) for each in (value, *value.axes)]
    if is_dataclass(kind):
        return [kind.__name__, {field.name: getattr(value, field.name) for field in fields(kind)}]
    if kind.__module__.partition(".")[0] == "components" and hasattr(value, "__dict__"):  # such as a Material
        return {k: v for k, v in vars(value).items() if not isinstance(getattr(kind, k, 0), cached_property)}
    return value


def _probed(expression: ca.SX, rates: list[tuple[ca.SX, ca.SX]]) -> list[float]:
    """An expression's fingerprint: its values at points that depend only on its symbols' names. They lie
    near 1, 300 and 1e5, as ratios, temperatures and pressures do."""
    whole = stack([expression, *(argument for _, argument in rates)])
    order = {e.element_hash(): k for k, e in enumerate(stack([rate for rate, _ in rates]).nonzeros())}
    symbols = ca.symvar(whole)
    names = [order.get(symbol.element_hash(), symbol.name()) for symbol in symbols]
    f = ca.Function("probe", [stack(symbols)], [whole])
    points = [[0.5 + zlib.crc32(f"{k}{name}{k}".encode()) / 2**32 for name in names] for k in range(3)]
    found = np.array([f(size * np.array(point)).full().ravel() for point in points for size in (1, 300, 1e5)])
    weights = 1 + np.sqrt(np.arange(whole.numel()) + 2.0) % 1
    return (np.arcsinh(np.nan_to_num(found)) @ weights).tolist()
