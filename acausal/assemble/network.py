"""The connection graph: which ports meet in a node, and which form a circuit with one fluid."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx

from ..errors import ModelError, listing
from ..media import Medium
from ..model.blueprint import Connection
from ..model.component import Component
from ..model.groups import Group
from ..model.ports import FluidPort, FluidState, Port, Stream


class Passage(NamedTuple):
    """Fluid ports of one part that share a fluid and a mass balance."""

    owner: Group
    ports: list[FluidPort]
    is_stream: bool
    mass: Any  # the mass of fluid that it holds, or None

    @property
    def is_boundary(self) -> bool:
        return len(self.ports) == 1 and self.mass is None


@dataclass(frozen=True)
class Network:
    nodes: list[list[Port]]  # an unconnected port is a node of its own
    circuits: list[list[Passage]]
    islands: list[list[list[Port]]]  # nodes of one domain that parts join to each other


def connect(parts: Iterable[Component], connections: list[Connection]) -> Network:
    """Find nodes and circuits, and give every part, side and port the fluid of its circuit."""
    parts = list(parts)
    ports = {g._path: g for part in parts for g in part._groups() if isinstance(g, Port)}
    order = {path: i for i, path in enumerate(ports)}
    graph = nx.Graph()
    graph.add_nodes_from(ports)
    for connection in connections:
        nx.add_path(graph, connection.ports)
    nodes = [
        [ports[path] for path in sorted(node, key=order.__getitem__)]
        for node in nx.connected_components(graph)
    ]

    passages = [passage for part in parts for passage in _passages(part)]
    for passage in passages:
        nx.add_path(graph, [port._path for port in passage.ports])
    for part in parts:
        others = [g for g in part._groups() if isinstance(g, Port) and not isinstance(g, FluidPort)]
        for kind in {type(port) for port in others}:
            nx.add_path(graph, [port._path for port in others if type(port) is kind])
    circuit_of = {path: i for i, members in enumerate(nx.connected_components(graph)) for path in members}
    circuits: dict[int, list[Passage]] = {}
    for passage in passages:
        circuits.setdefault(circuit_of[passage.ports[0]._path], []).append(passage)
    named: dict[int, dict[Medium, str]] = {}
    for connection in connections:
        if connection.fluid is not None:
            named.setdefault(circuit_of[connection.ports[0]], {}).setdefault(
                connection.fluid, connection.ports[0]
            )
    for number, circuit in circuits.items():
        fluid = _only_fluid(circuit, named.get(number, {}))
        for passage in circuit:
            for port in passage.ports:
                port._fluid = fluid
            if passage.is_stream or not isinstance(passage.owner, Stream):
                passage.owner._fluid = fluid
    for part in parts:
        for group in part._groups():
            if isinstance(group, FluidState) and group._fluid is None and group._owner is not None:
                group._fluid = group._owner.fluid
    islands: dict[int, list[list[Port]]] = {}
    for node in nodes:
        islands.setdefault(circuit_of[node[0]._path], []).append(node)
    return Network(nodes, list(circuits.values()), list(islands.values()))


def _passages(part: Component) -> list[Passage]:
    streams = [group for group in part._groups() if isinstance(group, Stream)]
    taken = {id(port) for stream in streams for port in (stream.inlet, stream.outlet)}
    others = [group for group in part._groups() if isinstance(group, FluidPort) and id(group) not in taken]
    passages = [
        Passage(s, [s.inlet, s.outlet], True, None if s is part and others else _mass(s)) for s in streams
    ]
    return passages + ([Passage(part, others, False, _mass(part))] if others else [])


def _mass(owner: Group) -> Any:
    mass = getattr(owner, "mass", None)
    mass = getattr(owner, mass) if isinstance(mass, str) else mass
    return mass if hasattr(mass, "numel") else None


def _only_fluid(circuit: list[Passage], named: dict[Medium, str]) -> Medium:
    parts = listing(passage.owner._path for passage in circuit)
    if not named:
        raise ModelError(
            f"The circuit through {parts} has no fluid.\n"
            '  Name it once, in any of its connections: chain(..., fluid="Water").'
        )
    if len(named) > 1:
        raise ModelError(
            f"The circuit through {parts} has more than one fluid: "
            + " and ".join(f"{fluid.name} at {where}" for fluid, where in named.items())
            + ".\n  A circuit carries one fluid. Name only one, or keep them apart with a heat exchanger."
        )
    return next(iter(named))
