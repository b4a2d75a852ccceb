"""The types and built-in functions of kernels, which are written in a small part of Python.

A kernel has annotated arguments, `if`, `while`, `for` over a `range` or a constant list, and arithmetic. A
local name keeps the type of its first value. Arrays are pointers as in C: `a + 2` starts at `a[2]`, and no
index is checked. Both sides of `a if c else b` are evaluated.
"""

from dataclasses import dataclass, fields
from functools import cache
from typing import Annotated, Any, TypeAlias, cast, get_type_hints

import numpy as np

LANES = 4


class _Lanes:
    """Four floats. Operations act on each, and a single number stands for four equal ones."""


Lanes: TypeAlias = Annotated[Any, _Lanes]
Ints: TypeAlias = Annotated[Any, "array of", int]
Shorts: TypeAlias = Annotated[Any, "array of", np.int32]
Floats: TypeAlias = Annotated[Any, "array of", float]
Slots: TypeAlias = Annotated[Any, "array of", Lanes]
Arrays: TypeAlias = Annotated[Any, "array of", Floats]
_ELEMENTS = {int: np.int64, np.int32: np.int32, float: np.float64, Lanes: np.float64}


@dataclass(eq=False)
class Record:
    """A structure whose fields kernels read. Each is an int, an array or another record."""

    def __post_init__(self) -> None:
        kinds = hints(cast(Any, type(self)))
        words = [word(getattr(self, field.name), kinds[field.name]) for field in fields(self)]
        self.memory = np.array(words, np.int64)
        self.address = self.memory.ctypes.data


@cache
def hints(owner: Any) -> dict[str, Any]:
    return get_type_hints(owner, include_extras=True)


def word(value: Any, kind: Any) -> int:
    """What a kernel is given for a value: an integer itself, or the address of anything else."""
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous and value.dtype == _ELEMENTS[kind.__metadata__[1]]
        return value.ctypes.data
    return value.address if isinstance(value, Record) else int(value)


def numbers(count: int) -> Ints:
    return np.arange(count, dtype=np.int64)


def lanes(a: float, b: float, c: float, d: float) -> Lanes:
    raise TypeError("Only kernels have lanes.")


def invoke(kind: Any, address: int, *arguments: Any) -> Any:
    """Call the machine code at an address, which returns a value of some `kind`, or None."""
    raise TypeError("Only kernels call addresses.")


def ldexp(value: Lanes, power: Lanes) -> Lanes:
    """Each value times two to a whole power, which must be between -1022 and 1023."""
    raise TypeError("Only kernels have lanes.")
