"""Which variables an equation is linear in, and with what coefficient."""

from __future__ import annotations

from dataclasses import dataclass

import casadi as ca
import numpy as np

from ..symbolic import Skeleton, is_plain, plain_jacobian
from .table import VariableTable, incidence, pick, places_of, stack, substitute

Pair = tuple[int, int]  # a row and a variable


@dataclass(frozen=True)
class Linearity:
    entries: ca.SX  # a column of coefficients
    places: dict[Pair, int]  # in that column, of each pair that is linear
    constants: dict[Pair, float]  # those coefficients that are numbers

    @classmethod
    def of(cls, residuals: ca.SX, table: VariableTable, variables: np.ndarray) -> Linearity:
        none = ca.SX(0, 1)
        if not residuals.numel() or not len(variables):
            return cls(none, {}, {})
        # Whatever passes through a call is curved, and its slope would be dear to find.
        top = Skeleton(residuals, none, none) if is_plain(residuals) else Skeleton.of(residuals)
        matrix = plain_jacobian(top.expression, table.take(variables))
        if not matrix.nnz():
            return cls(none, {}, {})
        rows, columns = (np.array(side) for side in matrix.sparsity().get_triplet())
        columns, entries = variables[columns], ca.vec(matrix.nz[:])
        by_hash = table.by_hash | places_of(top.symbols, len(table))
        uses = incidence(entries, stack([table.vector, top.symbols]), by_hash)
        curved = uses[np.arange(len(rows)), columns]
        if top.symbols.numel():
            curved |= (incidence(top.expression, top.symbols) @ table.incidence(top.hidden))[rows, columns]
        values, constant = np.full(len(rows), np.nan), np.diff(uses.indptr) == 0
        values[constant] = ca.evalf(pick(entries, np.flatnonzero(constant))).nonzeros()
        linear = np.flatnonzero(~curved & (values != 0))
        pairs = zip(rows[linear].tolist(), columns[linear].tolist(), strict=True)
        places = dict(zip(pairs, linear.tolist(), strict=True))
        numbers, is_number = values.tolist(), constant.tolist()
        constants = {pair: numbers[k] for pair, k in places.items() if is_number[k]}
        return cls(substitute(entries, top.symbols, top.hidden), places, constants)

    def linear(self, row: int, variable: int) -> bool:
        return (row, variable) in self.places

    def constant(self, row: int, variable: int) -> bool:
        return (row, variable) in self.constants

    def coefficient(self, row: int, variable: int) -> ca.SX:
        return self.entries[self.places[row, variable]]
