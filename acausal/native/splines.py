"""Tensor-product B-splines and their derivatives. Beyond its ends, a spline's last piece goes on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from .kernels import kernel
from .language import LANES, Floats, Ints, Lanes, Slots, lanes
from .routines import Routine

_BASES = 8  # slots for the basis functions of one derivative along one axis: more than the degree
_KNOTS, _DEGREE, _COUNT, _STRIDE, _HIGHEST, _AXIS = range(6)  # what is known of each axis


@dataclass(eq=False)
class Spline(Routine):
    axes: Ints
    coefficients: Floats
    columns: int
    derivatives: int
    orders: Ints  # of each derivative, along each axis
    depth: int  # the highest order, plus one


def spline(knots: Sequence[np.ndarray], coefficients: np.ndarray, orders: Sequence[Sequence[int]]) -> Spline:
    """A routine from a point to all columns of each derivative."""
    *counts, columns = coefficients.shape
    padded = np.append(coefficients, np.zeros(LANES))  # Columns are read in whole lanes.
    knots, order = [np.ascontiguousarray(t, float) for t in knots], np.array(orders, np.int64)
    axes = [
        (t.ctypes.data, len(t) - n - 1, n, columns * np.prod(counts[k + 1 :]), order[:, k].max())
        for k, (t, n) in enumerate(zip(knots, counts, strict=True))
    ]
    assert all(axis[_DEGREE] < _BASES for axis in axes)
    n_in, n_out, depth = len(knots), columns * len(order), int(order.max()) + 1
    work = n_in + n_out + n_in * (1 + depth * _BASES) + 2 * _BASES + 1
    own = np.array(axes, np.int64), padded, columns, len(order), order, depth
    found = Spline(_run.address, n_in, n_out, work, False, *own)
    found.keep = knots
    return found


@kernel
def _run(own: Spline, slots: Slots, used: int) -> None:
    outputs, spans = cast(Floats, slots + own.n_in), cast(Ints, slots + own.n_in + own.n_out)
    bases = slots + 2 * own.n_in + own.n_out
    near = bases + own.n_in * own.depth * _BASES  # the knots around each lane's point
    for i in range(own.n_in):
        axis, span = own.axes + _AXIS * i, spans + LANES * i
        t, degree = cast(Floats, axis[_KNOTS]), axis[_DEGREE]
        for lane in range(LANES):
            span[lane] = span[0]
            if lane < used:
                span[lane] = _span(t + degree, axis[_COUNT] - degree, cast(Floats, slots + i)[lane])
        for k in range(1, 2 * degree + 1):
            near[k] = lanes(t[span[0] + k], t[span[1] + k], t[span[2] + k], t[span[3] + k])
        for order in range(axis[_HIGHEST] + 1):
            _basis(near, degree, order, slots[i], bases + (i * own.depth + order) * _BASES)
    for lane in range(used):
        corner = own.coefficients
        for i in range(own.n_in):
            corner += spans[LANES * i + lane] * own.axes[_AXIS * i + _STRIDE]
        for d in range(own.derivatives):
            for first in range(0, own.columns, LANES):
                near[0] = _sum(own, 0, corner + first, cast(Floats, bases) + lane, own.orders + d * own.n_in)
                for k in range(LANES if own.columns - first > LANES else own.columns - first):
                    outputs[LANES * (d * own.columns + first + k) + lane] = cast(Floats, near)[k]


def _span(t: Floats, count: int, x: float) -> int:
    """The last of `count` knots that is not above x, or the first."""
    first = 0
    while count > 1:
        half = count >> 1
        first, count = first + half if t[first + half] <= x else first, count - half
    return first


def _basis(t: Slots, degree: int, order: int, x: Lanes, basis: Slots) -> None:
    """The recursion of Cox and de Boor, for x after knot number `degree`. Its last steps differentiate."""
    basis[0] = 1.0 if order <= degree else 0.0
    for j in range(1, degree + 1):
        carried = lanes(0, 0, 0, 0)
        for i in range(j):
            low, high = t[degree + 1 + i - j], t[degree + 1 + i]
            share = basis[i] * (1 / (high - low))
            if j > degree - order:
                basis[i], carried = carried - j * share, j * share
            else:
                basis[i], carried = carried + (high - x) * share, (x - low) * share
        basis[j] = carried


@kernel
def _sum(own: Spline, i: int, corner: Floats, bases: Floats, orders: Ints) -> Lanes:
    """Four columns of coefficients, weighted by the bases of the axes from number i on."""
    axis, total = own.axes + _AXIS * i, lanes(0, 0, 0, 0)
    weights = bases + LANES * (i * own.depth + orders[i]) * _BASES
    for k in range(axis[_DEGREE] + 1):
        at = corner + k * axis[_STRIDE]
        if i + 1 == own.n_in:
            total += weights[LANES * k] * cast(Slots, at)[0]
        elif i + 2 == own.n_in:
            total += weights[LANES * k] * _along(own, i + 1, at, bases, orders)
        else:
            total += weights[LANES * k] * _sum(own, i + 1, at, bases, orders)
    return total


def _along(own: Spline, i: int, corner: Floats, bases: Floats, orders: Ints) -> Lanes:
    axis, total = own.axes + _AXIS * i, lanes(0, 0, 0, 0)
    weights = bases + LANES * (i * own.depth + orders[i]) * _BASES
    for k in range(axis[_DEGREE] + 1):
        total += weights[LANES * k] * cast(Slots, corner + k * axis[_STRIDE])[0]
    return total
