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
    """A function from times to rows of values."""
    return _resolved(stretch, number, accuracy)[1]


def highest(
    stretch: Stretch, number: int, accuracy: float, read: Callable[[np.ndarray], np.ndarray]
) -> tuple[float, np.ndarray]:
    """When a function of rows of values is highest in a window, and the row there."""
    times, at = _resolved(stretch, number, accuracy)
    times = np.unique(times)
    heights = read(at(times))
    if len(times) < 2 or not np.isfinite(heights).all():
        best = int(heights.argmax())
        return times[best], at(times[[best]])
    # The function may vary faster than the moving variables do.
    allowed = 1e-5 * np.ptp(heights) + 10 * accuracy * np.abs(heights).max()
    starts, ends = times[:-1], times[1:]
    for _ in range(_ROUNDS):
        inner = starts + 0.45 * (ends - starts)
        found = read(at(inner))
        missed = np.abs(scipy.interpolate.CubicSpline(times, heights)(inner) - found) > allowed
        times, order = np.unique(np.append(times, inner), return_index=True)
        heights = np.append(heights, found)[order]
        if not missed.any() or not np.isfinite(found).all():
            break
        starts, ends = np.append(starts[missed], inner[missed]), np.append(inner[missed], ends[missed])
    if np.isfinite(heights).all():
        fine = np.interp(np.arange(16 * len(times) - 15) / 16, np.arange(len(times)), times)
        best = round(int(scipy.interpolate.CubicSpline(times, heights)(fine).argmax()) / 16)
        for _ in range(5):
            times = np.linspace(times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)], 17)
            best = int(read(at(times)).argmax())
    else:
        best = int(heights.argmax())
    return times[best], at(times[[best]])


def _resolved(
    stretch: Stretch, number: int, accuracy: float
) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """The times of the samples, and the spline. The samples that the run kept serve if they are close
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
            grid[1:-1] += 0.2 * grid[1] * np.sin(np.arange(len(grid) - 2) ** 2)  # out of step with any wave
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

    def at(times: np.ndarray) -> np.ndarray:
        return stretch.expand(np.column_stack([times, spline((times - begin) / window.span)]))

    return begin + grid * window.span, at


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
