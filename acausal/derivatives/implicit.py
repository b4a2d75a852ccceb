"""Derivatives at one instant, by the implicit function theorem."""

from collections.abc import Hashable

import casadi as ca
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..errors import SolveError, listing
from ..solve.compiled import Compiled, Jacobian
from ..solve.steady.algebraic import Algebraic


def require_simple_root(
    algebraic: Algebraic, of: np.ndarray, known: np.ndarray, values: np.ndarray, found: sparse.csr_array
) -> None:
    """Raise at a singular root, where derivatives are huge and change greatly under a tiny perturbation: they
    only show how near to the root the iteration stopped."""
    table, iterated = algebraic.table, algebraic.system.iterated
    sizes = np.fmax(np.abs(values), table.typical)
    own = np.fmax(np.abs(algebraic.read(of, values)), table.typical_of(of))
    gains = np.abs(found.toarray()) * sizes[known] / own[:, None]
    if not len(iterated) or gains.max(initial=0.0) < 1e4:
        return
    row, column = np.unravel_index(gains.argmax(), gains.shape)
    direction = slopes(algebraic, iterated, known, values).toarray()[:, column] / sizes[iterated]
    if not direction.any():
        return
    beside = values.copy()
    beside[iterated] += 1e-6 * direction / np.abs(direction).max() * sizes[iterated]
    if abs(slopes(algebraic, of, known, beside)[row, column] / found[row, column] - 1) > 0.5:
        raise SolveError(
            f"There is no derivative here: the Jacobian is singular in "
            f"{table.name(iterated[np.abs(direction).argmax()])}, as at a turning point. Move off this point."
        )


def slopes(
    algebraic: Algebraic, of: np.ndarray | ca.SX, known: np.ndarray, values: np.ndarray
) -> sparse.csr_array:
    """The Jacobian of some variables, or of an expression in iterated and known ones, by `known` ones."""
    system, table = algebraic.system, algebraic.table
    columns, count = np.concatenate([known, system.iterated]).astype(int), len(known)

    def jacobian(key: Hashable, expression: ca.SX | np.ndarray) -> sparse.csr_array:
        def build() -> tuple[ca.SX, Jacobian]:
            whole = expression if isinstance(expression, ca.SX) else system.express(table.take(expression))
            return whole, Jacobian(Compiled(table, whole), columns)

        matrix = algebraic.cache.get((key, columns.tobytes()), build)[1].sparse(values)
        if not np.isfinite(matrix.data).all():
            bad = columns[matrix.tocoo().col[~np.isfinite(matrix.data)]]
            raise SolveError(
                "There is no derivative here: an equation has no finite derivative by "
                f"{listing(map(table.name, bad))}. Move off this point."
            )
        return sparse.csr_array(matrix)

    outputs = jacobian(id(of) if isinstance(of, ca.SX) else of.tobytes(), of)
    direct, indirect = outputs[:, :count], outputs[:, count:]
    rows = np.flatnonzero(np.diff(indirect.indptr))
    if not len(rows) or not count:
        return direct
    residuals = jacobian("residuals", system.residuals)
    sizes = np.maximum(np.abs(values[system.iterated]), table.typical[system.iterated])
    residuals = sparse.diags_array(1 / np.maximum(abs(residuals[:, count:]) @ sizes, 1e-300)) @ residuals
    try:
        factors = splu(sparse.csc_array(residuals[:, count:]))
    except RuntimeError:
        flat = system.iterated[abs(residuals[:, count:]).sum(axis=0) == 0]
        raise SolveError(
            "There is no derivative here: the Jacobian is singular in "
            f"{listing(map(table.name, flat if len(flat) else system.iterated))}. Move off this point."
        ) from None
    if len(rows) <= count:
        through = (residuals[:, :count].T @ factors.solve(indirect[rows].toarray().T, trans="T")).T
    else:
        through = indirect[rows] @ factors.solve(residuals[:, :count].toarray())
    placed = sparse.csr_array(
        (np.ones(len(rows)), (rows, np.arange(len(rows)))), (outputs.shape[0], len(rows))
    )
    return sparse.csr_array(direct - placed @ sparse.csr_array(through))
