"""Plants of many shapes, each with a plain calculation of what it should give."""

from . import brayton, heat_pumps, networks, rankine
from .sheet import feasible

PLANTS = [*heat_pumps.PLANTS, *rankine.PLANTS, *brayton.PLANTS, *networks.PLANTS]

__all__ = ["PLANTS", "feasible"]
