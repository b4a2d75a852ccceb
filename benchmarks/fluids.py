"""Accuracy of every pure and pseudo-pure fluid against CoolProp, and the cost of a state.

python benchmarks/fluids.py [FLUID ...]
"""

import sys
import time
from collections import defaultdict
from pathlib import Path

import casadi as ca
import CoolProp.CoolProp as CP
import numpy as np

ROOT = Path(__file__).parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

from media import reference  # noqa: E402

from acausal.media import Fluid  # noqa: E402


def accuracy(names):
    """Errors by row of the report, then by fluid."""
    found = defaultdict(dict)
    for name in names:
        fluid = Fluid(name)
        single, dome = reference.single_phase(name, 1500), reference.saturated(name, 300)
        for region, states, pairs in (("one phase", single, "ph pT ps"), ("dome", dome, "ph ps px Tx")):
            near = reference.near_critical(name, states)
            for pair in pairs.split():
                errors = reference.errors(name, fluid.state(**{key: states[key] for key in pair}), states)
                found[f"{region}, {'-'.join(pair)}"][name] = errors[~near]
                found[f"{region}, {'-'.join(pair)}, near critical"][name] = errors[near]
        far = reference.select(single, ~reference.near_critical(name, single))
        state = fluid.state(p=far["p"], h=far["h"], tabulated=True)
        for key in ("T", "rho", "cp", "mu", "k"):
            known = far[key] > 0
            if known.any():
                errors = abs(getattr(state, key) / far[key] - 1)
                found[f"tabulated {key}"][name] = errors[known]
    return found


def report(found):
    print(f"{'':34}{'states':>8}{'median':>9}{'99 %':>9}{'99.9 %':>9}{'worst':>9}")
    for row, by_fluid in sorted(found.items()):
        errors = np.concatenate(list(by_fluid.values()))
        if errors.size:
            worst = max(by_fluid, key=lambda name: by_fluid[name].max(initial=0))
            figures = "".join(f"{value:9.0e}" for value in np.quantile(errors, [0.5, 0.99, 0.999, 1]))
            print(f"{row:34}{errors.size:8}{figures}  {worst}")


def best(run, repeats=20):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)


def cost(name, count=300):
    """Microseconds for each p-h state in one SX function, as a model would hold them."""
    fluid, random = Fluid(name), np.random.default_rng(0)
    pressures = random.uniform(5e6, 3e7, count)
    enthalpies = fluid.state(p=pressures, T=random.uniform(280, 720, count)).h
    heos = CP.AbstractState("HEOS", name)

    def flash():
        for h, p in zip(enthalpies.tolist(), pressures.tolist(), strict=True):
            heos.update(CP.HmassP_INPUTS, h, p)

    theirs = best(flash, 5)
    print(f"{name}: CoolProp's HEOS p-h flash takes {theirs / count * 1e6:.0f} us")
    p, h = ca.SX.sym("p", count), ca.SX.sym("h", count)
    exact, table = fluid.state(p=p, h=h), fluid.state(p=p, h=h, tabulated=True)
    for label, y in (
        ("exact T, rho, s", exact.T * exact.rho * exact.s),
        ("tabulated, all", table.T * table.k),
    ):
        for what, outputs in (("", [y]), (" and Jacobian", [y, ca.jacobian(y, ca.vertcat(p, h))])):
            function = ca.Function("f", [p, h], outputs)
            buffer, run = function.buffer()
            results = [np.empty(function.nnz_out(i)) for i in range(len(outputs))]
            buffer.set_arg(0, pressures.data)
            buffer.set_arg(1, enthalpies.data)
            for i, result in enumerate(results):
                buffer.set_res(i, result.data)
            ours = best(run)
            print(f"  {label + what:30}{ours / count * 1e6:6.1f} us{ours / theirs:8.3f} of CoolProp's")


if __name__ == "__main__":
    report(accuracy(sys.argv[1:] or reference.FLUIDS))
    for name in sys.argv[1:] or ("Ammonia", "CO2", "Water"):
        cost(name)
