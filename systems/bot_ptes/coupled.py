"""A day with a peaker plant (section 3.1.3): a slow charge, four hours of bottoming, then the discharge."""

from __future__ import annotations

from acausal import Phase

from ..report import Figure, Job, Report
from .bottoming import APPROACH, area_note, bottoming, sized_coil
from .modes import FLOW, air_coil, charging, discharging, hot_store
from .storage import SETTINGS, cycle, periodic, round_trip_efficiency, settings

# The thesis prints no fans or full state. These are the best without the exhaust; --optimize finds them.
FULL, CHARGE_FAN, DISCHARGE_FAN = 0.539, 2.64, 3.40


def report(job: Job, cells: int = 50, approach: float = APPROACH) -> Report:
    job.show("sizing the coil")
    area, velocity = sized_coil(approach)
    charge, discharge = (
        charging(hot_store(cells), air_coil(area, CHARGE_FAN)),
        discharging(hot_store(cells), air_coil(area, DISCHARGE_FAN)),
    )
    charge.fix({"coil.m": 0.4 * FLOW})
    discharge.fix({"coil.m": 2 / 3 * FLOW})
    with_exhaust = bottoming(air_coil(area, velocity), cells)
    stand_alone, day = (
        cycle(charge, discharge),
        cycle(charge, discharge, Phase("bottoming", with_exhaust, "4 h")),
    )

    values = {"full": FULL} | job.values
    own = {
        path.removeprefix("bottoming."): value
        for path, value in values.items()
        if not path.startswith(("charge.", "discharge."))
    }
    shared = {path: value for path, value in values.items() if not path.startswith(_BOTTOMING_ONLY)}
    alone = periodic(stand_alone, job, shared, SETTINGS if job.optimize else None)
    if job.optimize:
        values |= {
            path: alone.phase(path.split(".")[0] if "." in path else "charge").final(path.split(".", 1)[-1])
            for path in SETTINGS
        }
    run = periodic(day, job, values)
    steady = with_exhaust.solve({p: v for p, v in own.items() if not p.startswith(_STORAGE_ONLY)})

    charged, exhaust = run.phase("charge").integral("power"), run.phase("bottoming")
    delivered = -exhaust.integral("power") - run.phase("discharge").integral("power")
    figures = {
        "gross_efficiency": Figure(delivered / charged, "%"),
        "effective_efficiency": Figure(
            (delivered - steady["efficiency"] * exhaust.integral("available")) / charged, "%"
        ),
        "stand_alone_efficiency": Figure(round_trip_efficiency(alone), "%"),
        "bottoming_efficiency": Figure(steady["efficiency"], "%"),
        "total_duration": Figure(run.duration, "h"),
    }
    return Report(figures | settings(run), [area_note(area, job.values)], {"series": run.to_frame})


_BOTTOMING_ONLY = ("bottoming.", "exhaust.", "stack.", "store.exhaust")
_STORAGE_ONLY = ("full", "utilisation", "duration", "compressor.", "expander.")
