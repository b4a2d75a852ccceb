"""Test rigs for single parts."""

from acausal import System
from components import Sink, Source


def between(part, fluid, source, sink=None):
    """A two-port named "part" between a "source" and a "sink", each given by its keywords."""
    plant = System(source=Source(**source), part=part, sink=Sink(**sink or {}))
    plant.chain("source", "part", "sink", fluid=fluid)
    return plant
