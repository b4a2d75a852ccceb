"""A steady state."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..solve.steady import SLACK, Steady
from .reading import read


class Result:
    """`result[path]` is a float, or an array for a vector variable. All is SI."""

    def __init__(self, steady: Steady, values: np.ndarray) -> None:
        self._steady, self._values, self._table = steady, values, steady.flat.table

    def __getitem__(self, path: str) -> Any:
        found = read(self._steady.algebraic, self._table.indices(path), self._values, SLACK)
        return found if np.ndim(self._table.find(path)) else float(found[0])
