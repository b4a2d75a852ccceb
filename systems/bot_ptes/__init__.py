"""The ammonia Bot-PTES plant of Abarr (2016): a transcritical heat pump and engine round one concrete store.

M. L. L. Abarr, Modeling Pumped Thermal Energy Storage with Waste Heat Harvesting, PhD thesis,
University of Colorado Boulder. Inputs are those of its Table 7, unless a comment says otherwise.
"""

from .bottoming import bottoming, coil_area
from .modes import air_coil, charging, discharging, hot_store
from .storage import round_trip_efficiency, storage

__all__ = [
    "air_coil",
    "bottoming",
    "charging",
    "coil_area",
    "discharging",
    "hot_store",
    "round_trip_efficiency",
    "storage",
]
