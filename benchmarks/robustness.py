"""How often a plant solves cold: seeded, feasible variations of the gallery in tests/gallery.

    python benchmarks/robustness.py [--cases 1000] [--first 0] [--only acausal|tespy] [--verbose]

A plain calculation decides what is feasible and what is right. A result that differs from it is
"another solution" if the plain calculation, repeated from that result, meets the same specification
with a working plant, and "wrong" otherwise. TESPy gets the same specifications and no start values.
"""

from __future__ import annotations

import argparse
import importlib.util
import statistics
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path[:0] = [str(Path(__file__).parents[1] / folder) for folder in ("", "tests")]

from gallery import PLANTS, feasible  # noqa: E402

from acausal import AcausalError  # noqa: E402

OUTCOMES = "solved", "another solution", "failed", "wrong"


def verdict(sheet: Any, choice: str, result: Any, **options: Any) -> tuple[str, str]:
    mismatches = sheet.mismatches(result, **options)
    if not mismatches:
        return "solved", ""
    outcome = "another solution" if sheet.confirms(result, choice, **options) else "wrong"
    return outcome, str(list(mismatches.items())[:3])


def with_acausal(sheet: Any, choice: str) -> tuple[str, str, float] | None:
    start = time.perf_counter()
    try:
        sheet.system.fix(sheet.specification(choice))
        result = sheet.system.solve()
    except AcausalError as error:
        return "failed", str(error), time.perf_counter() - start
    seconds = time.perf_counter() - start
    return *verdict(sheet, choice, result), seconds


def with_tespy(sheet: Any, choice: str) -> tuple[str, str, float] | None:
    from gallery.in_tespy import Inexpressible, Translation

    start = time.perf_counter()
    try:
        translation = Translation(sheet, sheet.specification(choice))
    except Inexpressible:
        return None
    complaint = translation.solve()
    seconds = time.perf_counter() - start
    if complaint:
        return "failed", complaint, seconds
    # TESPy divides an exchanger in its own way, so it is held to 2 % in the streams alone.
    return *verdict(sheet, choice, translation, tolerance=2e-2, only=(".m", ".p", ".h")), seconds


def report(rows: dict[str, list[tuple[str, float]]]) -> None:
    print(f"| solver | cases | {' | '.join(OUTCOMES)} | rate | median time | longest |")
    print("|---" * 9 + "|")
    for name, found in rows.items():
        counts, seconds = Counter(outcome for outcome, _ in found), [s for _, s in found]
        rate = (counts["solved"] + counts["another solution"]) / len(found)
        cells = [len(found), *(counts[outcome] for outcome in OUTCOMES), f"{100 * rate:.1f} %"]
        cells += [f"{statistics.median(seconds):.2f} s", f"{max(seconds):.1f} s"]
        print(f"| {name} | {' | '.join(map(str, cells))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", choices=["acausal", "tespy"])
    parser.add_argument("--verbose", action="store_true", help="list each case that is not plainly solved")
    arguments = parser.parse_args()
    solvers: dict[str, Callable[..., Any]] = {"acausal": with_acausal, "TESPy": with_tespy}
    solvers = {name: solver for name, solver in solvers.items() if arguments.only in (None, name.lower())}
    if "TESPy" in solvers and importlib.util.find_spec("tespy") is None:
        print("TESPy is not installed, so it is skipped: pip install tespy")
        del solvers["TESPy"]

    warnings.simplefilter("ignore")
    rows: dict[str, list[tuple[str, float]]] = {}
    start = time.perf_counter()
    for seed in range(arguments.first, arguments.first + arguments.cases):
        sheet, choice = feasible(PLANTS[seed % len(PLANTS)], seed)
        found = {name: outcome for name, solver in solvers.items() if (outcome := solver(sheet, choice))}
        if len(found) == 2:
            rows.setdefault("acausal, on TESPy's cases", []).append(found["acausal"][::2])
        for name, (outcome, detail, seconds) in found.items():
            rows.setdefault(name, []).append((outcome, seconds))
            if arguments.verbose and (outcome != "solved" or seconds > 2):
                case = f"{seed} {sheet.plant.__name__}, {choice}"
                print(f"{name}: {case}: {outcome} in {seconds:.1f} s {detail[:300]!r}", flush=True)
    report(dict(sorted(rows.items(), key=lambda row: row[0].lower())))
    print(f"\n{time.perf_counter() - start:.0f} s in all. A time includes assembling the model.")


if __name__ == "__main__":
    main()
