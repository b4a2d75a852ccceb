"""The ammonia Bot-PTES plant of Abarr (2016): a transcritical heat pump and engine round one concrete store.

Inputs are those of the thesis's Table 7, unless a comment says otherwise.
"""

from __future__ import annotations

from typing import Any

from acausal import Component, Phase, Schedule, System
from components import Compressor, ConcreteStore, FinnedCoil, Generator, Motor, Pump, Turbine

AMBIENT = 288.0  # K
COIL_AREA = 22_657.0  # m^2: inferred from the thesis's rule for sizing the coil; Table 7 prints 100,000


def hot_store(cells: int = 50) -> ConcreteStore:
    """The thesis's baseline store. The steel's properties are assumed."""
    return ConcreteStore(
        cells=cells,
        length="100 m",
        tubes=7000,
        diameter="9.53 mm",
        wall="1.65 mm",
        solid_area="0.0035 m^2",
        k_solid=1.2,
        c_solid=970,
        rho_solid=2400,
        T_ref=AMBIENT,
    )


def air_coil(face_velocity: float) -> FinnedCoil:
    """Plain fins, 8 to the inch, on 4 rows. The rest of its geometry, and its fan, are assumed."""
    return FinnedCoil(
        area=COIL_AREA, face_velocity=face_velocity, T_ambient=AMBIENT, rows=4, fin_pitch="0.125 inch"
    )


def charging(store: ConcreteStore, coil: Component) -> System:
    """Saturated vapour -> compressor -> store, from its hot end -> expander -> coil."""
    plant = _plant(store, coil, compressor=Compressor(eta_s=0.99), expander=Turbine(eta_s=0.99))
    plant.chain("coil", "compressor", "store", "expander", "coil", fluid="Ammonia")
    plant.fix({"coil.outlet.x": 1})
    return plant


def discharging(store: ConcreteStore, coil: Component) -> System:
    """Saturated liquid -> pump -> store, from its cold end -> turbine -> coil."""
    plant = _plant(store, coil, pump=Pump(eta_s=0.99), turbine=Turbine(eta_s=0.99))
    plant.chain("store.inlet", "turbine", "coil", "pump", "store.outlet", fluid="Ammonia")
    plant.fix({"coil.outlet.x": 0})
    return plant


def _plant(store: ConcreteStore, coil: Component, **machines: Component) -> System:
    """What both modes share: a driven machine and a driving one, the flow, the high pressure, the figures."""
    driven, driving = machines
    losses = {"eta": 0.97, "eta_mechanical": 0.92}
    plant = System(store=store, coil=coil, **machines, motor=Motor(**losses), generator=Generator(**losses))
    plant.fix(
        {
            "coil.m": "18.5 kg/s",
            "store.inlet.p": "25 MPa",
            "motor.shaft_power": plant[f"{driven}.power"],
            "generator.shaft_power": plant[f"{driving}.power"],
        }
    )
    plant.define("power", plant["motor.power"] + plant["generator.power"] + plant["coil.fan_power"], "W")
    plant.define("state_of_charge", plant["store.energy"] / (plant["store.capacity"] * (685 - AMBIENT)))
    plant.define("full", 0.566)  # the thesis optimises this, and does not print it
    plant.define("utilisation", 0.2)
    return plant


def cycle(charge: System, discharge: System) -> Schedule:
    """Charge to the full state, then give up the share of the store that a cycle uses."""
    empty = discharge["full"] - discharge["utilisation"]
    return Schedule(
        [
            Phase("charge", charge, "48 h", until=charge["state_of_charge"] >= charge["full"]),
            Phase("discharge", discharge, "48 h", until=discharge["state_of_charge"] <= empty),
        ],
        initial={"store.T_solid": 430.92},
    )


def bot_ptes(cells: int = 50) -> Schedule:
    """The baseline plant, with the face velocities that suit the inferred coil best."""
    store = hot_store(cells)
    return cycle(charging(store, air_coil(4.28)), discharging(store, air_coil(4.24)))


def round_trip_efficiency(run: Any) -> Any:
    return -run.phase("discharge").integral("power") / run.phase("charge").integral("power")
