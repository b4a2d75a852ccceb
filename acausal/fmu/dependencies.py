"""Which of an FMU's inputs and parameters each output depends on at one instant, with no step between.

An importer needs that to tell a feedback loop through a state from an algebraic one. The analysis is
structural, so it may name a dependency that is never felt, and misses none.
"""

from collections.abc import Iterator

import casadi as ca
from scipy.sparse.csgraph import maximum_bipartite_matching

from ..assemble.table import pattern
from .unit import Equations, Unit

Edges = Iterator[tuple[int, int]]  # from a variable to one that it depends on


def dependencies(unit: Unit, initial: bool) -> list[list[int]]:
    """For each output, places in `unit.settings`: of the inputs, or during initialization of all."""
    import networkx as nx

    counts = len(unit.outputs), len(unit.checks), len(unit.discretes), len(unit.actions), len(unit.actions)
    rows = iter(ca.vertsplit(unit.report))
    outputs, _, following, triggers, _ = ([next(rows) for _ in range(count)] for count in counts)

    graph = nx.DiGraph(list(_of_system(unit, unit.systems["held"])))
    if initial and "initial" in unit.systems:
        graph.add_edges_from(_of_system(unit, unit.systems["initial"]))
    for k, (variable, _) in enumerate(unit.discretes):
        graph.add_edges_from(_of_formula(unit, variable, ca.vertcat(unit.guards[k], following[k])))
    for target, new in zip(unit.targets, rows, strict=True):  # An action is taken again when an input is set.
        graph.add_edges_from(_of_formula(unit, target.variable, ca.vertcat(triggers[target.action], new)))

    shown = [(k, s.variable) for k, s in enumerate(unit.settings) if s.declared is not None]
    known = [(k, variable) for k, variable in shown if initial or unit.settings[k].kind == "INPUT"]
    found = []
    for node, output in enumerate(outputs, len(unit.table)):
        graph.add_node(node)
        graph.add_edges_from(_of_formula(unit, node, output))
        reached = nx.descendants(graph, node)
        found.append([k for k, variable in known if variable in reached])
    return found


def _of_formula(unit: Unit, variable: int, formula: ca.SX) -> Edges:
    return ((int(variable), used) for used in unit.table.used_by(formula).tolist())


def _of_system(unit: Unit, system: Equations) -> Edges:
    """An iterated variable depends on what is in its equation. Any matching has the same closure."""
    iterated = {variable: i for i, variable in enumerate(system.unknowns[system.states :].tolist())}
    used = [unit.table.used_by(system.equations[system.states + i]).tolist() for i in iterated.values()]
    if pairs := [(row, iterated[v]) for row, own in enumerate(used) for v in own if v in iterated]:
        equations, variables = zip(*pairs, strict=True)
        rows = maximum_bipartite_matching(pattern(equations, variables, (len(used), len(used))))
        yield from ((variable, v) for variable, i in iterated.items() for v in used[rows[i]])
    for k, variable in enumerate(system.targets):
        yield from _of_formula(unit, variable, system.complete[k])
