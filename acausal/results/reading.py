"""Reads a variable from a solution."""

from __future__ import annotations

import numpy as np

from ..solve.algebraic import Algebraic
from ..solve.judge import outside_bounds


def read(algebraic: Algebraic, variables: np.ndarray, values: np.ndarray, slack: float) -> np.ndarray:
    """The variables' values. One that is computed only now is NaN if undefined or out of its bounds."""
    table = algebraic.table
    found = algebraic.read(variables, values) + 0.0  # no negative zero
    wrong = ~np.isfinite(found) | outside_bounds(
        found, table.declared_bounds[:, variables], table.typical[variables], slack
    )
    return np.where(wrong, np.nan, found)
