"""A row of the table, and the clock."""

import time
from typing import NamedTuple

import numpy as np


class Absent(Exception):
    """A peer is not installed."""


class Row(NamedTuple):
    work: str
    ours: str
    peer: str
    ratio: str
    target: str

    def __str__(self):
        return f"| {' | '.join(self)} |"


def faster(work, ours, name, theirs, target):
    ratio = theirs / ours
    rounded = float(f"{ratio:.3g}")
    return Row(
        work,
        shown(ours),
        f"{name}: {shown(theirs)}",
        f"{rounded:,g}",
        verdict(f"{target:g}", ratio >= target),
    )


def verdict(target, met):
    return f"{target}: {'met' if met else '**missed**'}"


def shown(seconds):
    size, unit = next(((s, u) for s, u in ((1, "s"), (1e-3, "ms")) if seconds >= s), (1e-6, "µs"))
    return f"{seconds / size:.3g} {unit}"


def timed(action, repeats=1):
    """What it returns, and its median time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        found = action()
        times.append(time.perf_counter() - start)
    return found, float(np.median(times))


def raced(ours, theirs, repeats):
    """`timed` for both, taking turns, so that a machine whose speed drifts favours neither."""
    runs = [[timed(action) for action in (ours, theirs)] for _ in range(repeats)]
    return [
        (own[-1][0], float(np.median([seconds for _, seconds in own]))) for own in zip(*runs, strict=True)
    ]


def agree(ours, theirs, tolerance, what):
    error = np.abs(np.asarray(ours) / np.asarray(theirs) - 1).max()
    if not error <= tolerance:
        raise SystemExit(f"{what}: the answers differ by {error:.2g}, so their times are not compared.")
