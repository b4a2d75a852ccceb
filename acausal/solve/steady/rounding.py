"""How far rounding can move a function of a solution."""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import splu

from ..compiled import Compiled, Jacobian
from .algebraic import Algebraic

_RELATIVE = 1e-14  # the rounding of each term, with that of the operations in it


def rounding_error(
    algebraic: Algebraic, column: Compiled, rows: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """A first-order bound for some rows of a column: their own rounding, and that of the equations as it
    reaches them through the iterated variables. A flow between equal pressures has only the latter."""

    def own(function: Compiled) -> np.ndarray:
        slopes = Jacobian(function, function.used).sparse(values)
        return _RELATIVE * (abs(slopes) @ np.abs(values[function.used]))

    error, iterated = own(column)[rows], algebraic.system.iterated
    if len(iterated):
        try:
            factors = splu(algebraic.whole.jacobian.sparse(values))
        except RuntimeError:  # singular, so there is no bound
            return np.zeros(len(rows))
        adjoints = factors.solve(Jacobian(column, iterated).sparse(values)[rows].toarray().T, "T")
        error += own(algebraic.whole.residual) @ np.abs(adjoints)
    return np.nan_to_num(error, posinf=0)
