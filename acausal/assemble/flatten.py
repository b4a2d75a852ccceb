"""From a blueprint to a flat model: asks each part for its equations and adds those of the network."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import casadi as ca
import numpy as np

from ..model.blueprint import Blueprint, Connection
from ..model.component import Component, instantiate, optional_of
from ..model.compositions import FRACTION, Carried
from ..model.expressions import TIME, Expression, operator_scope
from ..model.groups import (
    derived_in_use,
    fluid_of,
    groups_of,
    member_of,
    owner_of,
    path_of,
    size_of,
    variables_of,
)
from ..model.ports import FluidState
from ..model.shapes import symbol_for
from ..model.species import MassTransfer
from ..model.variables import Across, Through, Variable
from ..symbolic import spline_readings
from .component_equations import ComponentEquations, derivatives_of, entered
from .connections import Joints, balance_label, join
from .derived import equations_of_derived, formulas_of, named_in
from .flat import Check, Flat, Loop, StateRef
from .instance_reuse import equations_of_all
from .network import Network
from .saturation import LINES
from .species_balances import balances_of
from .table import EquationSet, Label, VariableRecord, over, stack, substitute
from .table_builder import TableBuilder
from .transport import added_to, connected


@operator_scope()
def flatten(blueprint: Blueprint, derived: Iterable[str] = ()) -> Flat:
    """`derived` has derived variables that need an equation although the system does not use them."""
    time = ca.SX.sym(TIME)
    parts = [instantiate(part, name, blueprint.fixed, time) for name, part in blueprint.parts.items()]
    carried = blueprint.circuits()
    connections, fractions = _with_compositions(blueprint.connections, carried)
    network, places = connected(parts, connections, carried.transports)
    variables = _declare(blueprint, parts, fractions, time)
    instances = list(equations_of_all(parts, variables))
    discretes = [discrete for each in instances for discrete in each.discretes]

    is_set = _is_set(instances)
    joints = join(network, {port for each in instances for port in each.delivering}, is_set)
    equations = _enter_rates(_stored_masses(network, joints), variables) + joints.equations
    species = [balances_of(each, network, joints, is_set, blueprint.fixed) for each in places]
    for balances in species:
        equations += balances.equations + _enter_rates(balances.stored, variables)
        equations += [(label, balance) for label, balance, _ in balances.stored]
    for composition in carried.compositions:
        total = sum(fractions[path] for path in composition.paths())
        equations.append((Label(composition.members[0], "sum of the mass fractions"), total - 1))
    named = named_in(blueprint).union(derived)
    ranges: list[Check] = []
    equations += [each for part in parts for each in equations_of_derived(part, named, variables, ranges)]
    by_path = variables.by_path
    by_path.update({other: by_path[path] for other, path in blueprint.synonyms.items() if path in by_path})

    numbers = [path for path, value in blueprint.fixed.items() if not isinstance(value, Expression)]
    cautions: list[Check] = []
    for kind, stated in (
        ("the definition of", blueprint.definitions),
        ("the expression fixed for", blueprint.fixed),
    ):
        for path, value in stated.items():
            if isinstance(value, Expression):
                residual = variables.by_path[path] - variables.import_expression(value, equations)
                equations.append((Label("", f"{kind} {path}"), residual))
                for complaint, condition in value.cautions:
                    holds = variables.import_expression(replace(value, value=condition), equations)
                    cautions.append(Check(f"{path}: {complaint}", holds - 1, warning=True))

    own = [rows for each in instances for rows in (each.equations, EquationSet.of(each.auxiliary))]
    states = {
        path_of(s): StateRef(
            path_of(s), s.fluid, *(variables.slots[f"{path_of(s)}.{n}"] for n in StateRef._fields[2:])
        )
        for part in parts
        for s in groups_of(part)
        if isinstance(s, FluidState)
    }
    supplied = np.array([i for delay in variables.delays for i in (delay.past, delay.running)], dtype=int)
    flat = Flat(
        variables.table(blueprint.synonyms, cache(partial(formulas_of, parts, variables))),
        EquationSet.joined([*own, EquationSet.of(equations)]),
        EquationSet.joined(
            [*(each.initial for each in instances), *(EquationSet.of(s.initial) for s in species)]
        ),
        stack([each.guesses for each in instances]),
        ranges
        + _one_way(joints, variables)
        + [check for each in instances for check in each.checks]
        + cautions,
        discretes=[
            d for d in discretes if variables.columns[d.variable].name.split("[")[0] not in blueprint.fixed
        ],
        states=list(states.values()),
        loops=_loops(network, variables, set(numbers)),
        fixed=np.append(_indices(variables, numbers), supplied),
        defaults=_indices(variables, [path for path in numbers if path in blueprint.defaults]),
        carried=np.unique([i for i in variables.carried + [d.variable for d in discretes] if i]).astype(int),
        forward=[variables.index(flow) for _, _, flow, _ in joints.one_way if flow.is_symbolic()],
        optional={f"{path_of(p)}.{name}" for p in parts for name in optional_of(p) - {*p.sizes, *p.targets}},
        ports={path_of(port): type(port) for node in network.nodes for port in node},
        networks=[[[path_of(port) for port in node] for node in nodes] for nodes in network.islands],
        blueprint=blueprint.copy(),
        species_loops=[loop for each in species for loop in each.loops],
        actions=[action for each in instances for action in each.actions],
        delays=variables.delays,
        saturations=[
            (states[path_of(group)], name)
            for part in parts
            for _, group, name, variable in derived_in_use(part)
            if name in LINES and variable is getattr(FluidState, name) and not _is_dew_point(group, name)
        ],
    )
    return _with_directions(replace(flat, checks=flat.checks + _inside_grids(flat.equations)), joints)


def _inside_grids(equations: EquationSet) -> list[Check]:
    """A warning for each spline that a part, or an expression of the system, may read outside its grid."""
    outside = defaultdict(list)
    for reading in spline_readings(equations.residuals):
        label, (low, high) = equations.labels[reading.row], reading.ends
        complaint = (
            f"{label.part or label.name}: the spline '{reading.name}' is read outside its grid, {low:g} to "
            f"{high:g}, where it gives 0. Extend the grid, or limit the argument with fmin and fmax"
        )
        outside[complaint].append(reading.outside)
    return [Check(complaint, -ca.mmax(stack(each)), warning=True) for complaint, each in outside.items()]


def _is_dew_point(state: Any, name: str) -> bool:
    """Whether it is read from the water in a gas, and not from a dome."""
    return LINES[name][0] == 1 and state.fluid.properties.humidity("T_dew", state) is not None


def _is_set(instances: list[ComponentEquations]) -> Callable[[ca.SX], bool]:
    """Whether a symbol appears in its part's equations."""

    @cache
    def used() -> set[int]:
        return {s.element_hash() for s in ca.symvar(stack([each.equations.residuals for each in instances]))}

    return lambda symbol: symbol.element_hash() in used()


def _with_compositions(
    connections: list[Connection], carried: Carried
) -> tuple[list[Connection], dict[str, ca.SX]]:
    """The connections with each uniform mixture at its circuit's symbols, and those symbols by path."""
    fractions = dict[str, ca.SX]()
    for composition in carried.compositions:
        own, named = {path: ca.SX.sym(path) for path in composition.paths()}, composition.fluid
        fluid, members = named.with_fractions(list(own.values())), set(composition.members)
        connections = [
            c._replace(fluid=fluid) if c.fluid == named and c.ports[0] in members else c for c in connections
        ]
        fractions |= own
    return connections, fractions


def _declare(
    blueprint: Blueprint, parts: list[Component], fractions: dict[str, ca.SX], time: ca.SX
) -> TableBuilder:
    variables = TableBuilder()
    variables.add(time, VariableRecord(TIME, Variable("s")))
    variables.shared = [variables.by_path[TIME], *fractions.values()]
    for part in parts:
        start = len(variables.columns)
        for path, group, name, variable in variables_of(part):
            essential = isinstance(variable, Across | Through) or (
                isinstance(group, FluidState) and name in ("p", "h")
            )
            fluid = fluid_of(group)
            column = VariableRecord(path, variable, path_of(part), fluid and fluid.nominal, essential)
            variables.add(member_of(group, name), column, size_of(group, variable))
        for added in added_to(part):
            variables.add(*added)
        variables.spans[path_of(part)] = range(start, len(variables.columns))
    for path, symbol in fractions.items():
        variables.add(symbol, VariableRecord(path, FRACTION, essential=True))
    for path in blueprint.definitions:
        variable, size = blueprint.variables[path]
        variables.add(symbol_for(path, size), VariableRecord(path, variable), size)
    return variables


def _stored_masses(network: Network, joints: Joints) -> list[tuple[Label, ca.SX, Any]]:
    """The mass balance of each holdup, with its owner."""
    balances = dict(joints.equations)
    holdups = (p for circuit in network.circuits for p in circuit if p.mass is not None)
    return [(balance_label(p), balances[balance_label(p)], p.owner) for p in holdups]


def _enter_rates(
    stored: list[tuple[Label, ca.SX, Any]], variables: TableBuilder
) -> list[tuple[Label, ca.SX]]:
    """Enter the derivatives that the framework's balances take, and return the equations that those need."""
    equations = []
    for label, balance, owner in stored:
        found = derivatives_of(balance, label.part, owner_of(owner) or owner, variables)
        equations += entered(found, label.part, variables)
    return equations


def _one_way(joints: Joints, variables: TableBuilder) -> list[Check]:
    checks = []
    for passage, port, flow, scale in joints.one_way:
        owner = passage.owner
        complaint = (
            f"{path_of(owner)}: the flow at {path_of(port)} runs backwards, and this part is one-way. "
            "Check the pressures, duties and flows fixed around it"
        )
        if passage.is_boundary:
            complaint += ", or say what would flow back (a Sink's T)"
        shown = f"{path_of(owner)}.m" if passage.is_stream else f"{path_of(port)}.m"
        checks.append(Check(complaint, over(flow, scale), (variables.slots[shown],)))
    return checks


def _loops(network: Network, variables: TableBuilder, fixed: set[str]) -> list[Loop]:
    loops = []
    for circuit in network.circuits:
        balanced = [passage for passage in circuit if not passage.is_boundary]
        if network.is_closed(circuit):
            held = [
                i for passage in circuit if passage.mass is not None for i in variables.indices(passage.mass)
            ]
            masses = tuple(i for i in held if variables.columns[i].name.split("[")[0] not in fixed)
            # The balance of a part that neither holds nor gains anything may vanish among the aliases.
            dropped = min(balanced, key=lambda p: (p.mass is None, not isinstance(p.owner, MassTransfer)))
            loops.append(Loop(balance_label(dropped), masses))
    return loops


def _with_directions(flat: Flat, joints: Joints) -> Flat:
    """Put in each stream's direction, so that a known one prunes the equations of the other."""
    if not joints.directions:
        return flat
    old, new = (stack([pair[side] for pair in joints.directions]) for side in (0, 1))
    flat = flat.rewritten(lambda expression: substitute(expression, old, new))
    readable = EquationSet.of(
        (Label("", symbol.name()), symbol - value) for symbol, value in joints.directions
    )
    return replace(flat, equations=flat.equations + readable)


def _indices(variables: TableBuilder, paths: list[str]) -> np.ndarray:
    return np.concatenate([np.empty(0, dtype=int), *(np.ravel(variables.slots[path]) for path in paths)])
