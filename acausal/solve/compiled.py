"""Compiled expressions and Jacobians, evaluated on the vector of all variables' values."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from ..assemble.table import VariableTable
from ..native import Evaluator

_DENSE = 80  # rows or columns, up to which a Jacobian is a dense array


class Nonzeros:
    """An evaluator whose arguments are the `used` variables."""

    def __init__(self, evaluator: Evaluator, used: np.ndarray) -> None:
        self.evaluator, self.used, self.size = evaluator, used, evaluator.size
        self._idle: list[tuple[np.ndarray, Any, np.ndarray]] = []  # free evaluation buffers; one thread each

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Evaluate at one vector of values, or at each row of a matrix."""
        if not self.size or not len(values):
            return np.empty((*values.shape[:-1], self.size))
        if values.ndim > 1:
            return self.of_used(values[:, self.used])
        idle = self._idle
        try:
            arguments, run, result = call = idle.pop()
        except IndexError:
            arguments, run, result = call = (own := np.empty(len(self.used))), *self.bound_to(own)
        values.take(self.used, -1, arguments, "clip")
        run()
        result = result.copy()
        idle.append(call)
        return result

    def of_used(self, rows: np.ndarray) -> np.ndarray:
        """Evaluate at each row of a matrix that has a column for each `used` variable."""
        if not self.size or not len(rows):
            return np.empty((len(rows), self.size))
        return self.evaluator.rows(rows)

    def bound_to(self, arguments: np.ndarray) -> tuple[Callable[[], Any], np.ndarray]:
        """A call that reads `arguments` in place, and the array that it writes to."""
        result = np.empty(self.size)
        return self.evaluator.bound(arguments, result), result

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle": []}


class Compiled(Nonzeros):
    """The nonzeros of an expression, as a function of the values of a table's variables."""

    def __init__(self, table: VariableTable, expression: ca.SX, whole: bool = False) -> None:
        """`whole`: every variable counts as `used`."""
        self.expression, used = expression, np.arange(len(table)) if whole else table.used_by(expression)
        super().__init__(Evaluator(ca.Function("f", [table.take(used)], [expression])), used)


class Jacobian:
    """The Jacobian of a compiled column by some variables: a dense array if small, else a sparse one."""

    def __init__(self, column: Compiled, variables: np.ndarray) -> None:
        self.shape = column.expression.numel(), len(variables)
        self.small, own = max(self.shape) <= _DENSE, np.flatnonzero(np.isin(variables, column.used))
        order = np.argsort(column.used)
        inputs = order[np.searchsorted(column.used, np.take(variables, own), sorter=order)]
        evaluator, rows, columns = column.evaluator.jacobian(inputs)
        self.rows = np.array(column.expression.row(), np.int32)[rows]
        self.columns = own[columns].astype(np.int32)
        self.nonzeros = Nonzeros(evaluator, column.used)

    def __call__(self, values: np.ndarray) -> Any:
        return self.dense(values) if self.small else self.sparse(values)

    def dense(self, values: np.ndarray) -> np.ndarray:
        matrix = np.zeros(self.shape)
        matrix[self.rows, self.columns] = self.nonzeros(values)
        return matrix

    def sparse(self, values: np.ndarray) -> sparse.csc_array:
        return sparse.csc_array((self.nonzeros(values), (self.rows, self.columns)), shape=self.shape)
