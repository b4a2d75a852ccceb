"""Expressions made ready to evaluate on the vector that holds the value of every variable."""

from __future__ import annotations

from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from ..assemble.table import Table
from ..graphs import cse, jacobian


class Compiled:
    """The nonzeros of an expression, as a function of the values of a table's variables."""

    def __init__(self, table: Table, expression: ca.SX, merge: bool = False) -> None:
        self.used = table.used_by(expression)
        self.size = expression.nnz()
        # Merging equal subexpressions takes time, which only a function that runs often earns back.
        self.function = ca.Function("f", [table.take(self.used)], [cse(expression) if merge else expression])

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """For one vector of values, or for each row of a matrix of them."""
        arguments = np.ascontiguousarray(values[..., self.used])
        result = np.empty((*values.shape[:-1], self.size))
        if result.size:
            buffer, run = (self.function if values.ndim == 1 else self.function.map(len(values))).buffer()
            if arguments.size:
                buffer.set_arg(0, arguments.data)
            buffer.set_res(0, result.data)
            run()
        return result


class Jacobian:
    """The derivatives of an expression by some variables: a dense array if small, else a sparse one."""

    def __init__(self, table: Table, expression: ca.SX, variables: np.ndarray) -> None:
        matrix = jacobian(expression, table.take(variables))
        self.shape = matrix.shape
        self.rows, self.columns = (np.array(side, dtype=np.int32) for side in matrix.sparsity().get_triplet())
        self.nonzeros = Compiled(table, matrix)

    def __call__(self, values: np.ndarray) -> Any:
        return self.dense(values) if max(self.shape) <= 80 else self.sparse(values)

    def dense(self, values: np.ndarray) -> np.ndarray:
        matrix = np.zeros(self.shape)
        matrix[self.rows, self.columns] = self.nonzeros(values)
        return matrix

    def sparse(self, values: np.ndarray) -> sparse.csc_array:
        return sparse.csc_array((self.nonzeros(values), (self.rows, self.columns)), shape=self.shape)
