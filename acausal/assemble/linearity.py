"""Which variables an equation is linear in, and with what coefficient."""

from __future__ import annotations

from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from ..graphs import Cut
from .table import Table, pattern, stack


@dataclass(frozen=True)
class Linearity:
    """For each (row, variable) that is linear, the coefficient: a float where it is constant."""

    coefficients: dict[tuple[int, int], float | ca.SX]

    @classmethod
    def of(cls, residuals: ca.SX, table: Table, variables: np.ndarray) -> Linearity:
        if not residuals.numel() or not len(variables):
            return cls({})
        cut = Cut.of(residuals)
        # Whatever passes through a call is curved, so those slopes are not needed, only their pattern.
        plain = replace(cut, arguments=stack([]), symbols=stack([]))
        (matrix, _), _ = plain.partials(table.take(variables))
        rows, columns = matrix.sparsity().get_triplet()
        pairs = list(zip(rows, variables[columns].tolist(), strict=True))
        entries = ca.vertsplit(cut.restore(ca.vec(matrix.nz[:]))) if rows else []
        varying = [k for k, entry in enumerate(entries) if not entry.is_constant()]
        uses = table.incidence(stack([entries[k] for k in varying]))
        curved = {
            pairs[varying[k]] for k, v in zip(*uses.nonzero(), strict=True) if v == pairs[varying[k]][1]
        }
        if cut.calls:
            by_outputs = ca.jacobian_sparsity(cut.expression, cut.symbols)
            users, outputs = by_outputs.get_triplet()
            through_calls = pattern(users, outputs, by_outputs.shape) @ table.incidence(cut.outputs)
            curved.update(zip(*(side.tolist() for side in through_calls.nonzero()), strict=True))
        return cls(
            {
                pair: float(entry) if entry.is_constant() else entry
                for pair, entry in zip(pairs, entries, strict=True)
                if pair not in curved and not entry.is_zero()
            }
        )

    def linear(self, row: int, variable: int) -> bool:
        return (row, variable) in self.coefficients

    def constant(self, row: int, variable: int) -> bool:
        return isinstance(self.coefficients.get((row, variable)), float)
