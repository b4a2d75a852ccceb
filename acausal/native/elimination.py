"""Linear solves, by Gaussian elimination with partial pivoting. It skips zeros, for sparse matrices."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from .kernels import kernel
from .language import LANES, Floats, Ints, Slots
from .routines import Routine


@dataclass(eq=False)
class Elimination(Routine):
    size: int
    width: int  # of the matrix with its right-hand sides
    places: Ints  # of each input in that


def elimination(rows: np.ndarray, columns: np.ndarray, size: int, sides: int) -> Elimination:
    """A routine from the nonzeros of a square matrix and some right-hand sides to their solutions."""
    width = size + sides
    right = np.arange(size) * width + np.arange(size, width)[:, None]
    places = np.append(np.asarray(rows, np.int64) * width + columns, right).astype(np.int64)
    work = len(places) + right.size + (size * width + width) // LANES + 1
    return Elimination(_run.address, len(places), right.size, work, False, size, width, places)


@kernel
def _run(own: Elimination, slots: Slots, used: int) -> None:
    n, width, matrix = own.size, own.width, cast(Floats, slots + own.n_in + own.n_out)
    for lane in range(used):
        for k in range(n * width):
            matrix[k] = 0.0
        for k in range(own.n_in):
            matrix[own.places[k]] = cast(Floats, slots + k)[lane]
        for k in range(n):
            _eliminate(matrix + k * width + k, n - k, width - k, width, cast(Ints, matrix + n * width))
        for side in range(width - n):
            x = cast(Floats, slots + own.n_in + side * n) + lane
            for k in range(n):
                i = n - 1 - k
                row = matrix + i * width
                rest = row[n + side]
                for j in range(i + 1, n):
                    rest -= row[j] * x[LANES * j]
                x[LANES * i] = rest / row[i]


def _eliminate(corner: Floats, rows: int, columns: int, width: int, filled: Ints) -> None:
    """Clear the first column of a submatrix below its pivot."""
    pivot, count = corner, 0
    for i in range(1, rows):
        pivot = corner + i * width if abs(corner[i * width]) > abs(pivot[0]) else pivot
    for j in range(columns):
        corner[j], pivot[j] = pivot[j], corner[j]
        filled[count] = j
        count += corner[j] != 0
    for i in range(1, rows):
        row = corner + i * width
        if row[0] != 0:
            factor = row[0] / corner[0]
            for j in range(count):
                row[filled[j]] -= factor * corner[filled[j]]
