"""Evaluates a function on arrays: on a tape if it can have one, and else by CasADi."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import casadi as ca
import numpy as np

from ..symbolic import jacobian
from ..symbolic.graph import nonzeros_of, take
from .functions import derivatives, tape_of
from .language import LANES
from .programs import program
from .reading import Untranslatable
from .routines import Routine, run_rows
from .tapes import FIRST, Tape

_SMALL = (
    100  # plain operations: fewer cost less than their call, and are not worth the memory that LLVM takes
)
_BATCHES = (64, 8, 1)  # rows in one call of CasADi, which takes long to map a function over each new count


class Evaluator:
    """A function from one column to the nonzeros of one matrix."""

    def __init__(self, function: ca.Function) -> None:
        self.function, self.size = function, function.nnz_out(0)
        self._maps: dict[int, ca.Function] = {}

    @cached_property
    def tape(self) -> Tape | None:
        if self.function.n_instructions() >= _SMALL or self.function.get_function():
            with suppress(Untranslatable):
                return tape_of(self.function)
        return None

    def bound(self, arguments: np.ndarray, results: np.ndarray, count: int = 1) -> Callable[[], Any]:
        """A call that reads and writes `count` rows of these arrays in place, for one thread."""
        if self._routine is not None:
            return bound(*self._routine, arguments, results, count)
        if count not in self._maps:
            self._maps[count] = self.function.map(count) if count > 1 else self.function
        buffer, run = self._maps[count].buffer()
        if arguments.size:
            buffer.set_arg(0, arguments.data)  # type: ignore[attr-defined]
        if results.size:
            buffer.set_res(0, results.data)  # type: ignore[attr-defined]
        call = partial(run)
        vars(call)["keep"] = buffer, arguments, results
        return call

    def rows(self, arguments: np.ndarray) -> np.ndarray:
        """The result for each row of arguments."""
        if self._routine is not None:
            return each_row(*self._routine, arguments)
        arguments, done = np.ascontiguousarray(arguments, float), 0
        results = np.full((len(arguments), self.size), np.nan)
        while left := len(results) - done:
            count = next(count for count in _BATCHES if count <= left)
            self.bound(arguments[done : done + count], results[done : done + count], count)()
            done += count
        return results

    def jacobian(self, inputs: np.ndarray) -> tuple[Evaluator, np.ndarray, np.ndarray]:
        """The nonzeros of the Jacobian of the nonzeros by some inputs, with their rows and columns."""
        slopes = None
        if self.tape is not None:
            with suppress(Untranslatable):
                slopes = derivatives(self.tape, inputs)
        if slopes is None:
            function = _jacobian(self.function, inputs)
            rows, columns = (np.array(side, int) for side in function.sparsity_out(0).get_triplet())
            return Evaluator(function), rows, columns
        order = np.lexsort((slopes.rows, slopes.columns))
        tape = slopes.tape.giving(slopes.tape.outputs[self.size :][order])
        pattern = slopes.rows[order], slopes.columns[order]
        return _Derivative(tape, self.function, inputs, pattern), *pattern

    @cached_property
    def _routine(self) -> tuple[Routine, np.ndarray] | None:
        """The program, and the inputs that it reads."""
        if (tape := self.tape) is None:
            return None
        read = tape.read()
        return program(tape.cut(FIRST + read, tape.outputs), exact=True), read

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self.function,)


class _Derivative(Evaluator):
    """One that was made on a tape. Only a pickle needs its function."""

    def __init__(self, tape: Tape, *source: Any) -> None:
        self.tape, self.size, self._source = tape, len(tape.outputs), source

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (_jacobian(*self._source),)


def _jacobian(function: ca.Function, inputs: np.ndarray, pattern: Any = None) -> ca.Function:
    x = function.sx_in(0)
    matrix = jacobian(nonzeros_of([function(x)]), take(x, inputs.tolist()))
    if pattern is not None:
        matrix = ca.project(matrix, ca.Sparsity.triplet(*matrix.shape, *(side.tolist() for side in pattern)))
    return ca.Function("jacobian", [x], [matrix])


def bound(
    routine: Routine, columns: np.ndarray, arguments: np.ndarray, results: np.ndarray, count: int = 1
) -> Callable[[], Any]:
    """A call of a routine on some columns of `count` rows, in place."""
    assert arguments.dtype == results.dtype == float and results.size == count * routine.n_out
    columns, memory = np.asarray(columns, np.int64), np.zeros(LANES * (routine.work + 1))
    frame = memory[-memory.ctypes.data // 8 % LANES :]  # so that no slot straddles two lines of the cache
    return run_rows.bound(routine, arguments, arguments.size // count, columns, results, count, frame)


def each_row(routine: Routine, columns: np.ndarray, arguments: np.ndarray, threads: int = 1) -> np.ndarray:
    arguments, results = np.ascontiguousarray(arguments, float), np.empty((len(arguments), routine.n_out))
    shares = max(min(threads, len(results) // 8), 1)
    parts = zip(np.array_split(arguments, shares), np.array_split(results, shares), strict=True)
    calls = [bound(routine, columns, given, found, len(found)) for given, found in parts if len(found)]
    if len(calls) > 1:
        with ThreadPoolExecutor(len(calls)) as pool:
            list(pool.map(lambda call: call(), calls))
    elif calls:
        calls[0]()
    return results
