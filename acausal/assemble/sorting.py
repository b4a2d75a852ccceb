"""From a square set of equations to the few that need iterating, and a formula for everything else."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy import sparse

from ..errors import ModelError
from . import matching
from .aliases import by_fluid, property_label
from .flat import Check, Flat, StateRef
from .linearity import Linearity
from .saturation import has_dome, turned
from .table import EquationSet, VariableTable, pick, put, row_of, stack
from .tearing import tear

# A formula in more iterated variables than this is iterated itself, which keeps the Jacobian sparse.
_FILL = 24


class Block(NamedTuple):
    """Equations that must be solved together."""

    rows: list[int]
    variables: list[int]
    iterated: list[int]
    residual_rows: list[int]


@dataclass(frozen=True)
class Sorted:
    table: VariableTable
    equations: EquationSet
    incidence: sparse.csr_array
    linearity: Linearity
    unknown: np.ndarray
    blocks: list[Block]  # those that need iterating, in order
    iterated: np.ndarray
    residuals: ca.SX  # one for each iterated variable, in iterated and known variables only
    residual_rows: list[int]
    expressed: ca.SX  # every variable, likewise
    row_for: dict[int, int]  # the equation of each other unknown, in order of calculation
    needed: np.ndarray  # unknowns that a solution cannot do without; the rest are computed when read
    guesses: ca.SX
    forward: frozenset[int]  # flows that one-way parts keep positive
    checks: list[Check]

    def express(self, expression: ca.SX) -> ca.SX:
        """Any expression of the model's variables, in iterated and known variables only."""
        return self.table.replaced(expression, self.expressed)

    @cached_property
    def formulas(self) -> dict[int, ca.SX]:
        """Of the unknowns that are not iterated."""
        return dict(zip(self.row_for, pick(self.expressed, self.row_for).nonzeros(), strict=True))


def sort(flat: Flat, unknown: np.ndarray, wanted: np.ndarray | None = None) -> Sorted:
    """Sort the equations for the `unknown` variables; with `wanted`, only as far as those need."""
    table = flat.table
    equations, checks = _suit_properties(flat, unknown)
    incidence, variable_of, graph = _match(equations, table, unknown)
    if wanted is not None:
        rows = matching.reach(graph, np.flatnonzero(np.isin(variable_of, wanted)))
        equations, unknown = equations.take(rows), np.sort(variable_of[rows])
        incidence, variable_of, graph = _match(equations, table, unknown)
    linearity = Linearity.of(equations.residuals, table, unknown)

    discrete = {d.variable for d in flat.discretes}
    derived = {int(table.source[i]) for state in flat.states for i in (state.T, state.rho)}
    bounded = np.isfinite(table.bounds).any(axis=0)
    steps = []  # each block with its assignments
    for members in matching.blocks(graph):
        rows, variables = members.tolist(), variable_of[members].tolist()
        if len(rows) == 1 and linearity.linear(rows[0], variables[0]):
            steps.append((Block(rows, variables, [], []), [(rows[0], variables[0])]))
            continue
        inside = set(variables)
        uses = {row: [v for v in row_of(incidence, row).tolist() if v in inside] for row in rows}
        # Only an iterated variable can be held inside its bounds, where its equations are defined.
        keep = {v for row in rows for v in uses[row] if bounded[v] and not linearity.linear(row, v)}
        torn, assignments, residual_rows = tear(uses, linearity, keep - derived - discrete, discrete)
        steps.append((Block(rows, variables, torn, residual_rows), assignments))

    roots = table.essential.copy()
    roots[[v for block, _ in steps for v in block.iterated]] = True
    needed = variable_of[matching.reach(graph, np.flatnonzero(roots[variable_of]))]
    # Among the iterated variables, the two ends of a delay are followed to the tolerance, and kept.
    delays = {int(table.source[i]) for delay in flat.delays for i in (delay.present, delay.delayed)}
    assignments = _limit_fill(steps, incidence, table, set(needed.tolist()) - discrete, delays)
    expressed = _formulas(assignments, equations.residuals, incidence, linearity, table)
    blocks = [block for block, _ in steps if block.iterated]
    residual_rows = [row for block in blocks for row in block.residual_rows]
    residuals = table.replaced(pick(equations.residuals, residual_rows), expressed)
    return Sorted(
        table,
        equations,
        incidence,
        linearity,
        unknown,
        blocks,
        np.array([v for block in blocks for v in block.iterated], dtype=int),
        residuals,
        residual_rows,
        expressed,
        {variable: row for row, variable in assignments},
        np.sort(needed),
        flat.guesses,
        frozenset(int(table.source[i]) for i in flat.forward if table.sign[i] > 0),
        checks + flat.checks,
    )


def _match(
    equations: EquationSet, table: VariableTable, unknown: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray, sparse.csr_array]:
    incidence = equations.incidence(table)
    square = incidence[:, unknown]
    column_of = matching.match(square)
    if len(equations) != len(unknown) or (column_of < 0).any():
        raise ModelError("The equations do not determine the unknowns. Check what is fixed, with describe().")
    return incidence, unknown[column_of], matching.dependencies(square, column_of)


def _suit_properties(flat: Flat, unknown: np.ndarray) -> tuple[EquationSet, list[Check]]:
    """Turn each state's equations to suit what is known of it. T(p, h) is flat inside the dome and
    has kinks at its edges, where h(p, T) and h(p, x) are plain formulas."""
    table, equations = flat.table, flat.equations
    if not flat.states:
        return equations, []
    _, variable_of, graph = _match(equations, table, unknown)
    blocks = matching.blocks(graph)
    alone = {int(rows[0]) for rows in blocks if len(rows) == 1}
    pairs = {frozenset(rows.tolist()) for rows in blocks if len(rows) == 2}
    row_for = {label: row for row, label in enumerate(equations.labels)}
    saturated, checks = turned(flat, row_for, variable_of, blocks)
    residuals, at_T = dict[int, ca.SX](), []
    for state in flat.states:
        fluid, critical = state.fluid, state.fluid.limits.p_critical
        p, h, T, s, x = map(table.source_of, (state.p, state.h, state.T, state.s, state.x))
        row = {name: row_for[property_label(state, name)] for name in "Tsx"}
        gives = {name: variable_of[row[name]] if row[name] in alone else -1 for name in "Tsx"}
        if gives["x"] != table.source[state.x]:
            fault = f"{table.name(table.source[state.x])} cannot be fixed: {fluid.name}"
            if critical is None:
                raise ModelError(f"{fault} never boils here. Fix its T instead.")
            h_at_x = fluid.state(p=p, x=x).h
            residuals[row["x"]] = h - h_at_x
            together = [row["T"], row["x"]]
            settled = {*variable_of[together]} == {*table.source[[state.p, state.h]]}
            p_at_x = fluid.properties.pressure(T, x) if settled and frozenset(together) in pairs else None
            if p_at_x is not None:
                residuals[row["T"]] = p - p_at_x
            elif gives["T"] != table.source[state.T]:
                residuals[row["T"]] = T - fluid.state(p=p, h=h_at_x).T
            checks += has_dome(state, p, x, fault)
        elif gives["T"] == table.source[state.h] and row["T"] not in saturated:
            at_T.append(state)
        elif gives["s"] == table.source[state.h]:
            residuals[row["s"]] = h - fluid.state(p=p, s=s).h
    for fluid, group, own in by_fluid(at_T, table):
        at_their_T = own["h"] - fluid.state(p=own["p"], T=own["T"]).h
        residuals.update(
            zip((row_for[property_label(state, "T")] for state in group), at_their_T.nonzeros(), strict=True)
        )
        checks += _off_saturation(group, own["p"], own["T"])
    residuals |= saturated
    if any(state.fluid.composition for state in flat.states):  # their fractions may be aliases
        residuals = dict(zip(residuals, table.resolved(stack([*residuals.values()])).nonzeros(), strict=True))
    return equations.changed(residuals, table), checks


def _off_saturation(states: list[StateRef], p: ca.SX, T: ca.SX) -> list[Check]:
    """For states of one fluid."""
    fluid = states[0].fluid
    if fluid.limits.p_critical is None or fluid.composition:
        return []
    distance = sum(ca.fabs(fluid.state(p=p, x=x).T / T - 1) for x in (0, 1))
    margins = ca.fmax(distance / 1e-7 - 1, 1e3 * (p / fluid.limits.p_critical - 1))
    checks = []
    for state, margin in zip(states, margins.nonzeros(), strict=True):
        complaint = (
            f"{fluid.name} at {state.path} is on the saturation line, where p and T do not tell liquid "
            f"from vapour. Fix {state.path}.x in place of one of them"
        )
        checks.append(Check(complaint, margin, (state.p, state.T), ill_posed=True))
    return checks


def _limit_fill(
    steps: list[tuple[Block, list[tuple[int, int]]]],
    incidence: sparse.csr_array,
    table: VariableTable,
    needed: set[int],
    always: set[int],
) -> list[tuple[int, int]]:
    """Move assignments that depend on too much into their blocks' iterations; return the others."""
    leaves = {i: frozenset([i]) for i in np.flatnonzero(table.derivative >= 0).tolist()}
    kept = []
    for block, assignments in steps:
        leaves.update({v: frozenset([v]) for v in block.iterated})
        for row, variable in assignments:
            if variable in needed or variable in always:
                inputs = [leaves[v] for v in row_of(incidence, row).tolist() if v in leaves and v != variable]
                leaves[variable] = frozenset().union(*inputs)
                if variable in always or (len(leaves[variable]) > _FILL and table.primitive[variable] < 0):
                    leaves[variable] = frozenset([variable])
                    block.iterated.append(variable)
                    block.residual_rows.append(row)
                    continue
            kept.append((row, variable))
    return kept


def _formulas(
    assignments: list[tuple[int, int]],
    residuals: ca.SX,
    incidence: sparse.csr_array,
    linearity: Linearity,
    table: VariableTable,
) -> ca.SX:
    """Solve each assignment for its variable. Those that do not need each other are done at once."""
    level: dict[int, int] = {}
    levels: dict[int, list[tuple[int, int]]] = {}  # in rising order
    for row, variable in assignments:
        level[variable] = 1 + max([level.get(v, 0) for v in row_of(incidence, row).tolist()])
        levels.setdefault(level[variable], []).append((row, variable))
    ordered = [pair for batch in levels.values() for pair in batch]
    slopes = pick(linearity.entries, [linearity.places[pair] for pair in ordered])
    # Each of these is its variable's value, while that variable is still zero in it.
    steps = -pick(residuals, [row for row, _ in ordered]) / slopes
    found = table.take(range(len(table)))
    put(found, list(level), ca.SX(0))
    ends = np.cumsum([0] + [len(batch) for batch in levels.values()]).tolist()
    for batch, step in zip(levels.values(), ca.vertsplit(steps, ends), strict=True):
        put(found, [variable for _, variable in batch], table.replaced(step, found))
    return table.of_sources(found)
