"""The variable table and the equation set: scalar variables and residuals, with their metadata."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy import sparse

from ..media import Medium
from ..model.blueprint import unknown_path
from ..model.shapes import Size, size_from
from ..model.variables import Variable

TIME_INDEX = 0
FIRST_FORMULA = 2**30  # the index of the first derived variable that has no column; beyond any array
_BAND = 4096  # rows, whose incidence is found together
_WHOLESALE = 20  # variables that CasADi passes over in the time it takes to look up those of one row

# Magnitudes below which a variable of this unit counts as small, unless it has a guess.
_TYPICAL = {"K": 300.0, "Pa": 1e5, "J/kg": 1e5, "J/(kg K)": 1e3, "W": 1e3, "J": 1e3}

_SUFFIX = re.compile(r"\[\d+(, \d+)?\]$|#\d+$")
DER_ARGUMENT = "argument of der"  # labels the equation that defines an auxiliary variable
UNDECLARED = Variable()  # stands in for the declaration of a variable that the framework adds

# An operator of SX spends nine tenths of its time in finding out what its operands are.
plus, minus, over = (partial(ca.SX.binary, operation) for operation in (ca.OP_ADD, ca.OP_SUB, ca.OP_DIV))


class VariableRecord(NamedTuple):
    name: str  # the path, with [i] or [i, j] for an element
    variable: Variable
    part: str = ""
    fluid: Medium | None = None
    essential: bool = False  # a solution without a finite value here is no solution
    primitive: int = -1  # the variable whose time derivative this is
    auxiliary: bool = False  # it stands for an expression under a der, and has no path


class Formula(NamedTuple):
    """A derived variable that no equation has. It can be read, but has no place in a vector of values."""

    number: int
    record: VariableRecord
    expression: Callable[[], ca.SX]


@dataclass(frozen=True)
class VariableTable:
    """The variables. Equal ones share a `source`, the only one that appears in equations.

    The methods that find, take or describe variables also serve the `formulas`. The arrays do not.
    """

    symbols: list[ca.SX]
    vector: ca.SX  # the symbols in a column
    by_hash: dict[int, int]  # the index of each symbol
    columns: list[VariableRecord]
    slots: dict[str, int | np.ndarray]
    source: np.ndarray
    sign: np.ndarray
    synonyms: dict[str, str] = field(default_factory=dict)  # further paths of some variables
    formulas: Callable[[], dict[str, Formula]] = dict  # by path; listed when first asked for

    def __len__(self) -> int:
        return len(self.columns)

    def extended(
        self, columns: Sequence[VariableRecord], symbols: list[ca.SX] | None = None
    ) -> VariableTable:
        if not columns:
            return self
        symbols = symbols or [ca.SX.sym(column.name) for column in columns]
        return replace(
            self,
            symbols=self.symbols + symbols,
            vector=stack([self.vector, *symbols]),
            by_hash=self.by_hash | {symbol.element_hash(): i for i, symbol in enumerate(symbols, len(self))},
            columns=self.columns + list(columns),
            source=np.append(self.source, np.arange(len(self), len(self) + len(columns))),
            sign=np.append(self.sign, np.ones(len(columns))),
        )

    def find(self, path: str) -> int | np.ndarray | None:
        """The index or indices of a path, or of one element such as "store.T[3]"."""
        if not isinstance(path, str):
            return None
        vector, bracket, element = path.partition("[")
        path = self.synonyms.get(vector, vector) + bracket + element.replace(", ", ",").replace(",", ", ")
        if (found := self.slots.get(path, self._by_name.get(path))) is None and path in self.formulas():
            return self.formulas()[path].number
        return found

    def indices(self, path: str) -> np.ndarray:
        found = self.find(path)
        if found is None:
            raise unknown_path(path, self.paths())
        return np.ravel(found)

    def paths(self) -> list[str]:
        return [*self.slots, *self.formulas()]

    def size(self, path: str) -> Size:
        found = self.find(path)
        return size_from(found.shape) if isinstance(found, np.ndarray) else None

    def by_names(self, names: Iterable[str]) -> np.ndarray:
        return np.array(
            [self._by_name[n] if n in self._by_name else self.formulas()[n].number for n in names], dtype=int
        )

    def take(self, indices: Iterable[int]) -> ca.SX:
        rows = indices.tolist() if isinstance(indices, np.ndarray) else list(indices)
        if max(rows, default=0) < FIRST_FORMULA:
            return pick(self.vector, rows)
        return stack([self.symbols[i] if i < FIRST_FORMULA else self._numbered[i].expression() for i in rows])

    def record(self, index: int | np.integer) -> VariableRecord:
        return self.columns[index] if index < FIRST_FORMULA else self._numbered[int(index)].record

    def typical_of(self, indices: np.ndarray) -> np.ndarray:
        sizes = self.typical.take(indices, mode="clip")
        for k in np.flatnonzero(indices >= FIRST_FORMULA):
            sizes[k] = _TYPICAL.get(self.record(indices[k]).variable.unit, 1.0)
        return sizes

    def bounds_of(self, indices: np.ndarray) -> np.ndarray:
        """The declared ones."""
        own = self.declared_bounds.take(indices, axis=1, mode="clip")
        return np.where(indices < FIRST_FORMULA, own, [[-np.inf], [np.inf]])

    def name(self, index: int | np.integer) -> str:
        return self.record(index).name

    def path(self, index: int | np.integer) -> str:
        """The name without its element, and without the number that tells arguments of `der` apart."""
        return _SUFFIX.sub("", self.name(index))

    def show(self, index: int, value: float) -> str:
        unit = self.record(index).variable.unit.replace("delta_degC", "K")
        return f"{self.name(index).split('#')[0]} = {value + 0.0:.6g} {unit}".rstrip()

    def index_of(self, node: ca.SX) -> int:
        """-1 for a node that is no variable."""
        return self.by_hash.get(node.element_hash(), -1)

    def used_by(self, expression: ca.SX) -> np.ndarray:
        return np.array(sorted(self.by_hash[s.element_hash()] for s in ca.symvar(expression)), dtype=int)

    def replaced(self, expression: ca.SX, column: ca.SX) -> ca.SX:
        """An expression with each variable replaced by its element of a column."""
        if _WHOLESALE * expression.numel() > len(self):
            return substitute(expression, self.vector, column)
        used = self.used_by(expression)
        return substitute(expression, self.take(used), pick(column, used))

    def resolved(self, expression: ca.SX) -> ca.SX:
        """An expression in sources only."""
        return self.replaced(expression, self.of_sources(self.vector))

    def of_sources(self, column: ca.SX, indices: Any = slice(None)) -> ca.SX:
        """Some variables' elements of a column, where each alias follows its source."""
        found, negated = pick(column, self.source[indices]), np.flatnonzero(self.sign[indices] < 0).tolist()
        put(found, negated, -pick(found, negated))
        return found

    def source_of(self, index: int) -> ca.SX:
        symbol = self.symbols[self.source[index]]
        return symbol if self.sign[index] > 0 else -symbol

    def incidence(self, expression: ca.SX) -> sparse.csr_array:
        """Which variables each row of an expression depends on."""
        return incidence(expression, self.vector, self.by_hash)

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {column.name: i for i, column in enumerate(self.columns)}

    @cached_property
    def _numbered(self) -> dict[int, Formula]:
        return {formula.number: formula for formula in self.formulas().values()}

    @cached_property
    def units(self) -> np.ndarray:
        """A number for each variable that is the same for the same unit."""
        return np.unique(
            [c.variable.unit + "/s" * (c.primitive >= 0) for c in self.columns], return_inverse=True
        )[1]

    @cached_property
    def unitless(self) -> np.ndarray:
        return np.array([not column.variable.unit for column in self.columns])

    @cached_property
    def primitive(self) -> np.ndarray:
        own = np.array([column.primitive for column in self.columns])
        return np.where((own >= 0) & (self.source == np.arange(len(self))), self.source[own], -1)

    @cached_property
    def derivative(self) -> np.ndarray:
        derivative = np.full(len(self), -1)
        derivative[self.primitive[self.primitive >= 0]] = np.flatnonzero(self.primitive >= 0)
        return derivative

    @cached_property
    def essential(self) -> np.ndarray:
        return np.bincount(self.source, [column.essential for column in self.columns], len(self)) > 0

    @cached_property
    def declared_bounds(self) -> np.ndarray:
        return np.array([(column.variable.lower, column.variable.upper) for column in self.columns]).T

    @cached_property
    def bounds(self) -> np.ndarray:
        """The lower and upper bounds of each source: the tightest among its aliases."""
        low, high = np.sort(self.declared_bounds * self.sign, axis=0)
        bounds = np.array([np.full(len(self), -np.inf), np.full(len(self), np.inf)])
        np.maximum.at(bounds[0], self.source, low)
        np.minimum.at(bounds[1], self.source, high)
        return bounds

    @cached_property
    def guess(self) -> np.ndarray:
        """The declared guess of each source, or NaN."""
        declared = np.full(len(self), np.nan)
        for slot in self.slots.values():
            guess = self.columns[np.ravel(slot)[0]].variable.guess
            if guess is not None:
                declared[slot] = guess if np.shape(guess) == np.shape(slot) else np.mean(guess)
        guess, given = np.full(len(self), np.nan), np.flatnonzero(~np.isnan(declared))
        guess[self.source[given]] = (declared * self.sign)[given]
        return np.where(np.isnan(declared), guess, declared)

    @cached_property
    def typical(self) -> np.ndarray:
        by_unit = np.array([_TYPICAL.get(column.variable.unit, 1.0) for column in self.columns])
        return np.where(np.nan_to_num(self.guess) != 0, np.abs(self.guess), by_unit)


class Label(NamedTuple):
    part: str
    name: str
    element: int | None = None

    def __str__(self) -> str:
        name = self.name if self.element is None else f"{self.name}[{self.element}]"
        return f"'{name}' of {self.part}" if self.part else name


@dataclass
class EquationSet:
    """Residuals and their names."""

    residuals: ca.SX
    labels: list[Label]
    _uses: sparse.csr_array | None = None  # their incidence, once it has been found

    @classmethod
    def of(cls, named: Iterable[tuple[Label, Any]]) -> EquationSet:
        parts, labels = [], []
        for label, residual in named:
            parts.append(column_of(residual))
            size = parts[-1].numel()
            labels += [label] if size == 1 else [Label(label.part, label.name, i) for i in range(size)]
        return cls(stack(parts), labels)

    @classmethod
    def joined(cls, several: Iterable[EquationSet]) -> EquationSet:
        several = [rows for rows in several if rows.labels]
        if len(several) == 1:
            return several[0]
        labels = [label for rows in several for label in rows.labels]
        return cls(stack([rows.residuals for rows in several]), labels)

    def __len__(self) -> int:
        return len(self.labels)

    def __add__(self, other: EquationSet) -> EquationSet:
        return EquationSet.joined([self, other])

    def take(self, rows: Iterable[int]) -> EquationSet:
        rows = [int(row) for row in rows]
        uses = None if self._uses is None else self._uses[rows]
        return EquationSet(pick(self.residuals, rows), [self.labels[row] for row in rows], uses)

    def changed(self, residuals: dict[int, ca.SX], table: VariableTable) -> EquationSet:
        """With other residuals in some rows."""
        new, order = stack(list(residuals.values())), np.arange(len(self))
        order[list(residuals)] = len(self) + np.arange(len(residuals))
        uses = sparse.csr_array(sparse.vstack([self.incidence(table), table.incidence(new)], "csr"))
        return EquationSet(pick(stack([self.residuals, new]), order), self.labels, uses[order])

    def incidence(self, table: VariableTable) -> sparse.csr_array:
        if self._uses is None or self._uses.shape[1] != len(table):
            self._uses = table.incidence(self.residuals)
        return self._uses

    def without(self, rows: Iterable[int]) -> EquationSet:
        rows = list(rows)
        return self.take(np.setdiff1d(np.arange(len(self)), rows).tolist()) if rows else self


def stack(parts: Sequence[Any]) -> ca.SX:
    if len(parts) == 1 and isinstance(parts[0], ca.SX) and parts[0].size2() == 1:
        return parts[0]
    return ca.vcat([ca.SX(0, 1), *parts]) if len(parts) else ca.SX(0, 1)


def pieces(column: ca.SX, like: Sequence[ca.SX]) -> list[ca.SX]:
    """The inverse of `stack`."""
    return ca.vertsplit(column, np.cumsum([0] + [piece.numel() for piece in like]).tolist())


def column_of(value: Any) -> ca.SX:
    """A dense column. A method of SX costs a tenth of any function of CasADi's, so it asks before it acts."""
    if isinstance(value, ca.SX) and value.is_dense() and value.size2() == 1:
        return value
    return ca.densify(ca.vec(ca.SX(value)))


def pick(column: ca.SX, rows: Iterable[int]) -> ca.SX:
    rows = rows.tolist() if isinstance(rows, np.ndarray) else [int(row) for row in rows]
    if not rows:
        return ca.SX(0, 1)
    return column.get_nz(False, rows) if column.is_dense() else column[rows, 0]


def put(column: ca.SX, rows: list[int], values: ca.SX) -> None:
    """Into a dense column."""
    if rows:
        column.set_nz(values, False, rows)


def substitute(expression: ca.SX, old: ca.SX, new: Any) -> ca.SX:
    if not old.numel() or not expression.numel():
        return expression
    found = ca.substitute(expression, old, column_of(new))
    return found if found.is_dense() else ca.densify(found)


def incidence(expression: ca.SX, symbols: ca.SX, by_hash: dict[int, int] | None = None) -> sparse.csr_array:
    """`by_hash` has the place of each symbol, if that is at hand."""
    shape = expression.numel(), symbols.numel()
    if not all(shape):
        return sparse.csr_array(shape, dtype=bool)
    if min(shape) > _BAND:
        return _in_bands(expression, symbols, by_hash or places_of(symbols))
    found = ca.jacobian_sparsity(expression, symbols).T
    columns, starts = np.array(found.row(), dtype=np.int32), np.array(found.colind(), dtype=np.int32)
    return sparse.csr_array((np.ones(len(columns), dtype=bool), columns, starts), shape=shape)


def places_of(symbols: ca.SX, first: int = 0) -> dict[int, int]:
    return {symbol.element_hash(): k for k, symbol in enumerate(symbols.nonzeros(), first)}


def _in_bands(expression: ca.SX, symbols: ca.SX, place: dict[int, int]) -> sparse.csr_array:
    """CasADi may sweep the whole graph for every 64 symbols. A band of rows has few."""
    bands = []
    for rows in ca.vertsplit(ca.vec(expression), _BAND):
        own = sorted(place[key] for symbol in ca.symvar(rows) if (key := symbol.element_hash()) in place)
        found = incidence(rows, pick(symbols, own))
        columns = np.array(own, dtype=np.int32)[found.indices]
        bands.append(sparse.csr_array((found.data, columns, found.indptr), (rows.numel(), symbols.numel())))
    return sparse.csr_array(sparse.vstack(bands))


def pattern(rows: Any, columns: Any, shape: tuple[int, int]) -> sparse.csr_array:
    where = np.asarray(rows, dtype=np.int32), np.asarray(columns, dtype=np.int32)
    return sparse.csr_array((np.ones(len(rows), dtype=bool), where), shape=shape)


def row_of(matrix: sparse.csr_array, row: int) -> np.ndarray:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
