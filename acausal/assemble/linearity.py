"""Which variables an equation is linear in, and with what coefficient."""

from __future__ import annotations

from dataclasses import dataclass

import casadi as ca
import numpy as np

from .table import Table, pick, stack

_DENSE = 40


def jacobian(expression: ca.SX, symbols: ca.SX) -> ca.SX:
    """As `casadi.jacobian`, with dense rows taken apart: beside a dense column, such a row would
    otherwise cost a sweep for each variable."""
    if not expression.numel() or not symbols.numel():
        return ca.SX(expression.numel(), symbols.numel())
    counts = np.bincount(ca.jacobian_sparsity(expression, symbols).row(), minlength=expression.numel())
    dense = counts > _DENSE
    if dense.all() or not dense.any():
        return ca.jacobian(expression, symbols)
    order = np.argsort(dense, kind="stable")
    parts = [ca.jacobian(pick(expression, np.flatnonzero(rows)), symbols) for rows in (~dense, dense)]
    return ca.vertcat(*parts)[np.argsort(order).tolist(), :]


@dataclass(frozen=True)
class Linearity:
    """For each (row, variable) that is linear, the coefficient: a float where it is constant."""

    coefficients: dict[tuple[int, int], float | ca.SX]

    @classmethod
    def of(cls, residuals: ca.SX, table: Table, variables: np.ndarray) -> Linearity:
        matrix = jacobian(residuals, table.take(variables))
        rows, columns = matrix.sparsity().get_triplet()
        entries = ca.vertsplit(matrix.nz[:].reshape((-1, 1))) if rows else []
        varying = [k for k, entry in enumerate(entries) if not entry.is_constant()]
        uses = table.incidence(stack([entries[k] for k in varying]))
        own = variables[np.array(columns, dtype=int)]
        curved = {varying[k] for k, j in zip(*uses.nonzero(), strict=True) if j == own[varying[k]]}
        return cls(
            {
                (row, int(own[k])): float(entry) if entry.is_constant() else entry
                for k, (row, entry) in enumerate(zip(rows, entries, strict=True))
                if k not in curved and not entry.is_zero()
            }
        )

    def linear(self, row: int, variable: int) -> bool:
        return (row, variable) in self.coefficients

    def constant(self, row: int, variable: int) -> bool:
        return isinstance(self.coefficients.get((row, variable)), float)
