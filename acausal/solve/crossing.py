"""Finds where guards first cross zero in evenly spaced samples, or where one may have unseen.

Guards come divided by their scales, with a row for each sample and the window's start first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Crossing(NamedTuple):
    interval: int
    guards: np.ndarray  # those that are positive at its end; none, if it is only suspect


def first_crossing(
    guards: np.ndarray, integrals: np.ndarray, steps: int, tolerance: float, wary: bool
) -> Crossing | None:
    """`integrals` are those of a `Watch`, over a window of `steps` intervals. If `wary`, look between samples."""
    if not guards.shape[1] or len(guards) < 2:
        return None
    fired = guards[1:] > tolerance
    suspect = np.zeros(len(fired), dtype=bool)
    if wary:
        means = np.diff(integrals, axis=0, prepend=0.0) * steps
        noise = 30 * steps * tolerance * (1 + np.abs(integrals))
        bulge = np.abs(means[:, :-1] - (guards[1:] + guards[:-1]) / 2)
        bulge = np.pad(np.where(bulge > noise[:, :-1], bulge, 0.0), ((1, 0), (0, 0)))
        bulge = np.maximum(bulge[1:], bulge[:-1])
        peaked = (bulge > 0) & (np.maximum(guards[1:], guards[:-1]) + 2 * bulge > 0)
        # IDAS interpolates across a crossing, so the integral stirs a little before a true one.
        soon = np.convolve(fired.any(axis=1), np.ones(2))[1:] > 0
        suspect = peaked.any(axis=1) | ((means[:, -1] > noise[:, -1]) & ~soon)
    found = np.flatnonzero(fired.any(axis=1) | suspect)
    return Crossing(int(found[0]), np.flatnonzero(fired[found[0]])) if len(found) else None


def locate(
    crossing: Crossing, guards: np.ndarray, moving: np.ndarray, tolerance: float, force: bool
) -> tuple[float, np.ndarray, np.ndarray] | None:
    """Where in its interval the crossing is, the weights of the samples there, and the guards that cross.

    None if a parabola through three samples is not yet as exact as the tolerance, unless forced.
    `moving` has the variables, each divided by the error that it is allowed.
    """
    k, count = crossing.interval, len(guards)
    low = min(max(k - 2, 0), count - 4)
    smooth = low >= 0 and (k > 0 or (guards[0, crossing.guards] < -tolerance).all())
    if smooth:
        near = np.hstack([guards[low : low + 4, crossing.guards] / tolerance, moving[low : low + 4]])
        smooth = bool(np.abs(np.diff(near, 3, axis=0)).max() < 5)
    if not smooth and not force:
        return None
    points = np.array([k, k + 1] + ([k - 1 if k else 2] if smooth else []))

    def weights(fraction: float) -> np.ndarray:
        lagrange = np.zeros(count)
        for point in points:
            lagrange[point] = np.prod(
                [(k + fraction - other) / (point - other) for other in points if other != point]
            )
        return lagrange

    below, above = 0.0, 1.0
    values = guards[points][:, crossing.guards]
    for _ in range(48):
        middle = (below + above) / 2
        below, above = (
            (below, middle)
            if (weights(middle)[points] @ values).max() > 1e-3 * tolerance
            else (middle, above)
        )
    there = weights(above)[points] @ values
    return (
        above,
        weights(above),
        crossing.guards[np.argsort(-there)][np.sort(-there) <= max(tolerance, -there.max())],
    )
