"""Runs in time, beside release eec030e and SciPy; and the digits and times of the Bari problems.

    python benchmarks/runs.py [WORK]... [--rounds N]

Each side does each work in a process of its own, in turn, and the least CPU time of the rounds counts.
"First" goes from the description to the answer, and "again" repeats that on the assembled model. Neither
side has a C compiler. It needs git.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import casadi as ca
import numpy as np
import pandas as pd

from acausal import Component, HeatPort, Switch, System
from components import Conductor, HeatSource, ThermalMass

ROOT, RELEASE = Path(__file__).resolve().parents[1], "eec030e"
sys.path.append(str(ROOT / "tests"))


def loop():
    from loops import two_phase_loop

    system, initial = two_phase_loop(6)
    return lambda: system.simulate(200, initial=initial, tolerance=1e-6), "supplied"


class Heater(Component):
    port, on = HeatPort(), Switch()

    def equations(self):
        return {"heat": self.port.Q + ca.if_else(self.on, 3000, 0)}

    def switches(self):
        return {"on": (self.port.T < 292, self.port.T > 294)}


def room(heater, losing=True):
    rest = {"wall": Conductor(G=100), "air": HeatSource(T=280)} if losing else {}
    system = System(body=ThermalMass(C=1e5), heater=heater, **rest)
    system.connect("body.port", "heater.port", *["wall.a"] * losing)
    if losing:
        system.connect("wall.b", "air.port")
    return system


def thermostat():
    system = room(Heater())
    return lambda: system.simulate("1 d", initial={"body.T": 293}, tolerance=1e-6), None


def thermostat_in_scipy():
    from scipy.integrate import solve_ivp

    def rate(t, T, on):
        return (3000 * on - 100 * (T - 280)) / 1e5

    def limit(t, T, on):
        return T[0] - (294 if on else 292)

    def day():
        t, T, on, limit.terminal = 0.0, [293.0], False, True
        while t < 86400:
            found = solve_ivp(rate, (t, 86400), T, "LSODA", events=limit, args=(on,), rtol=1e-8, atol=1e-8)
            t, T, on = found.t[-1], found.y[:, -1], not on

    return day, None


def month(losing=False):
    minutes = np.arange(30 * 1440)
    system = room(
        HeatSource(Q=pd.Series(np.sin(minutes / 200) * (1000 if losing else 1), 60.0 * minutes)), losing
    )
    return lambda: system.simulate("30 d", initial={"body.T": 300}), None


def month_with_loss():
    return month(True)


def periodic():
    from systems.bot_ptes import storage

    schedule = storage()

    def solve():
        vars(schedule)["_last"] = None  # The release would start from its last answer.
        return schedule.periodic(tolerance=1e-6)

    return solve, None


def year():
    from systems.year import year  # by the release's path, which both sides have

    from systems.bot_ptes.storage import operation

    module = "acausal.command.synthetic" if find_spec("acausal.command") else "systems.year.example"
    return lambda: year(operation(), import_module(module).synthetic_prices(365)), None


def heat_pump():
    import cycling

    plant, initial = cycling.heat_pump()
    return lambda: plant.simulate("3 h", initial=initial, tolerance=1e-5), "compressor.power"


WORKS = {
    work.__name__: work for work in (loop, thermostat, month, month_with_loss, periodic, year, heat_pump)
}
ONCE = {"month", "month_with_loss", "year", "heat_pump"}


def measure(name):
    """Seconds for the first call and for another, each with its integral; those of that integral; and MB."""
    times, began, integral = [], time.process_time(), 0.0
    solve, path = globals()[name]()
    for _ in range(1 if name in ONCE else 2):
        run, solved = solve(), time.process_time()
        if path:
            run.integral(path)
        integral = time.process_time() - solved
        times, began = [*times, time.process_time() - began], time.process_time()
    return [times[0], times[-1], integral, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]


def apart(name, tree):
    command = [sys.executable, __file__, "--measure", name]
    return json.loads(
        subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tree), "ACAUSAL_CC": "none"})
    )


def compare(name, release, rounds):
    sides = {"ours": (name, ROOT), "release": (name, release)}
    sides |= {"SciPy": ("thermostat_in_scipy", ROOT)} if name == "thermostat" else {}
    found = np.min(
        [
            [apart(*side) for side in sides.values()]
            for _ in range(1 if name in ("year", "heat_pump") else rounds)
        ],
        0,
    )
    for side, (first, again, integral, memory) in zip(sides, found, strict=True):
        print(
            f"{name}, {side}: first {first:.2f} s ({first / found[0, 0]:.2f} of ours), again {again:.2f} s "
            f"({again / found[0, 1]:.2f}), of which the integral {integral:.2f} s; {memory:.0f} MB",
            flush=True,
        )


def bari():
    from bari import PROBLEMS

    for name, build in PROBLEMS.items():
        problem, cells = build(), []
        problem.digits(1e-3)
        for tolerance in (1e-4, 1e-6, 1e-8, 1e-10):
            began = time.process_time()
            cells.append(f"{problem.digits(tolerance):.1f} in {time.process_time() - began:.2f} s")
        print("|", " | ".join([name, *cells]), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("works", nargs="*")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--measure")
    arguments = parser.parse_args()
    if arguments.measure:
        sys.exit(print(json.dumps(measure(arguments.measure))))
    with tempfile.TemporaryDirectory() as release:
        subprocess.run(
            ["tar", "x", "-C", release], input=subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        )
        for work in arguments.works or [*WORKS, "bari"]:
            try:
                bari() if work == "bari" else compare(work, release, arguments.rounds)
            except subprocess.CalledProcessError:
                print(f"{work}: one side fails, as shown above. `--measure {work}` times ours alone.")
