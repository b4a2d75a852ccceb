"""The moving variables at any instant of a window, from a spline through enough samples of it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy

from ..assemble.table import TIME_INDEX
from ..solve.idas import Window
from ..solve.record import Stretch

_ROUNDS = 8
_GRADED = 0.05 * 0.75 ** np.arange(24)  # a window may begin with a fast transient


def trajectory(stretch: Stretch, number: int, accuracy: float) -> Callable[[np.ndarray], np.ndarray]:
    """A function from times to rows of values. The samples that the run kept serve if they are close
    enough."""
    window, moving = stretch.windows[number], stretch.mode.moving
    begin = window.values[TIME_INDEX]
    end = stretch.windows[number + 1].values if number + 1 < len(stretch.windows) else stretch.last
    kept = stretch.rows(False, False)
    fractions = (kept[:, 0] - begin) / window.span
    inside = (fractions > 1e-6) & (fractions < 1 - 1e-6)
    grid = np.concatenate([[0], fractions[inside], [1]])
    samples = np.vstack([window.values[moving], kept[inside, 1:], end[moving]])
    share = window.span / (stretch.last[TIME_INDEX] - stretch.first[TIME_INDEX])
    if len(moving) and share > 20 * accuracy:
        if len(grid) < 12 or accuracy < 1e-5:
            grid = np.linspace(0, 1, 13 if share < 0.02 else 101)
            grid, samples = _replay(
                stretch, window, np.union1d(grid[grid > 0.06], [0, *_GRADED]) if share >= 0.02 else grid
            )
        for _ in range(_ROUNDS):
            coarse = _too_coarse(grid, samples, window, accuracy)
            if not len(coarse):
                break
            extra = grid[coarse, None] + np.diff(grid)[coarse, None] * np.array([1, 2, 3]) / 4
            grid, samples = _replay(stretch, window, np.union1d(grid, extra))
    spline = scipy.interpolate.make_interp_spline(grid, samples, k=5 if len(grid) > 5 else 1)
    return lambda times: stretch.expand(np.column_stack([times, spline((times - begin) / window.span)]))


def _replay(stretch: Stretch, window: Window, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    moving, _ = stretch.replay(window, np.empty(0, dtype=int), grid[1:])
    return grid, np.vstack([window.values[stretch.mode.moving], moving])


def _too_coarse(grid: np.ndarray, samples: np.ndarray, window: Window, accuracy: float) -> np.ndarray:
    """The intervals around each sample that a spline through only every other one misses."""
    even = np.union1d(np.arange(0, len(grid), 2), len(grid) - 1)
    odd = np.setdiff1d(np.arange(len(grid)), even)
    error = np.abs(
        scipy.interpolate.make_interp_spline(grid[even], samples[even], k=5)(grid[odd]) - samples[odd]
    )
    error = (error / (window.sizes + np.abs(samples).max(axis=0))).max(axis=1)
    # Twice the samples are 64 times as exact where all is smooth, and an error weighs by its length.
    weight = np.minimum(1, 20 * (grid[odd + 1] - grid[odd - 1])) ** 0.5
    missed = odd[error * weight > 30 * accuracy + 30 * window.tolerance]
    return np.union1d(missed - 1, missed).astype(int)
