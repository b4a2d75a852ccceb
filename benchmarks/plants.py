"""Every variant of the steady plants, cold, and with each temperature or pressure input moved by 10 %.

    python benchmarks/plants.py [PLANT]...

A temperature moves by 10 % of its value in kelvin. To tell a weak solver from an impossible input, each
input is first walked to its new value from the design. If the walk ends in an error, the case is infeasible
and the error says why. Otherwise a solve with no start values must find the same figures. A storage
plant is also sized, and run at its design conditions and away from them.
"""

import importlib
import inspect
import sys
import time
from collections import Counter
from unittest.mock import patch

import numpy as np

from acausal import AcausalError
from acausal.command.catalog import plants

STEPS = 2
MORE = {  # beside each of the module's CASES
    "brayton-ptes": [
        {"gas": "Helium"},
        {"stages": 3},
        {"rejection": "high"},
        {"rejection": "both"},
        {"hot": "sodium", "cold": "pentane"},
    ],
    "solar-ptes": [{"case": "dual-mode", "stages": 3}],
}


def module(name):
    return importlib.import_module(plants()[name].module, plants()[name].package)


def variants(name):
    if name == "steam-retrofit":
        return [{"expansions": count} for count in (1, 2, 3)]
    cases = getattr(module(name), "CASES", None)
    named = [{"case": case} for case in getattr(cases, "by_name", cases or [])]
    return (named or [{}]) + MORE.get(name, [])


def inputs(result):
    """The fixed temperatures and pressures, but for a zero that means none and the open tanks' 1 atm."""
    frame = result.to_frame()
    chosen = frame["fixed"] & frame["unit"].isin(["K", "Pa"]) & ~frame["value"].isin([0, 101325])
    return frame["value"][chosen].to_dict()


def figures(result, outputs):
    return np.array([output(result) if callable(output) else result[output] for output in outputs.values()])


def step(model, values):
    """A solve from the last solution, which does not go on to search widely if that fails."""
    with patch.multiple("acausal.solve.steady.algebraic", _ROUNDS=1, _STARTS=1):
        return model.solve(values)


def moved(study, start, path, value, factor):
    """The verdict and its reason. `start` is the solver's memory of the design."""
    solver = study.model.__problem__().model.steady
    solver.last = start
    try:
        for reached in np.linspace(1, factor, STEPS + 1)[1:]:
            walked = step(study.model, {path: value * reached})
    except AcausalError as error:
        return "infeasible", f"by {reached - 1:+.1%}: {_reason(error)}"
    solver.last = None
    try:
        cold = study.model.solve({path: value * factor})
    except AcausalError as error:
        return "FAILED", _reason(error)
    same = np.allclose(figures(cold, study.outputs), figures(walked, study.outputs), rtol=1e-6, atol=1e-9)
    return ("solved", "") if same else ("FAILED", "it finds another solution")


def in_service(sized, design):
    """The sized plant must return its design, and is then asked for 70 % load on a cold and on a hot day."""
    same = np.allclose(figures(sized.model.solve(), sized.outputs), figures(design, sized.outputs), rtol=1e-6)
    yield "design conditions", "solved" if same else "FAILED", "" if same else "it differs from the design"
    for ambient in ("-10 degC", "40 degC"):
        try:
            step(sized.model, {"load": 0.7, "ambient": ambient})
            yield ambient, "solved", ""
        except AcausalError as error:
            yield f"load 0.7 at {ambient}", "refused", _reason(error)


def _reason(error):
    lines = [line.strip() for line in str(error).splitlines()]
    telling = [line for line in lines[1:] if "At the closest point" in line] or lines[1:] or lines
    return telling[0].split(". ")[0][:160]


def main(names):
    total, begun = Counter(), time.process_time()
    for name in names or [n for n in plants() if not n.startswith("bot-") and hasattr(module(n), "study")]:
        for variant in variants(name):
            study, tally = module(name).study(**variant), Counter()
            if not hasattr(study.model, "solve"):
                continue
            design = study.model.solve()
            start = study.model.__problem__().model.steady.last
            for path, value in inputs(design).items():
                for factor in (0.9, 1.1):
                    verdict, reason = moved(study, start, path, value, factor)
                    tally[verdict] += 1
                    if reason:
                        print(f"    {path} {factor - 1:+.0%}: {verdict} {reason}")
            if "load" in inspect.signature(module(name).study).parameters:
                for label, verdict, reason in in_service(module(name).study(**variant, load=1.0), design):
                    tally[verdict if verdict == "FAILED" else f"sized and {verdict}"] += 1
                    if reason:
                        print(f"    {label}: {verdict} {reason}")
            print(name, variant, dict(tally), flush=True)
            total += tally + Counter(variants=1)
    print(dict(total), f"in {time.process_time() - begun:.0f} s of CPU")
    return int(total["FAILED"] > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
