"""The instructions of an SX function, as an array.

CasADi tells them one at a time, which takes a hundred times as long as evaluating them. So they are copied
from its own vector, once a trial function has shown where that is and that it holds what CasADi tells.
"""

import ctypes
from functools import cache

import casadi as ca
import numpy as np

BINARY = {ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_DIV, ca.OP_COPYSIGN, ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE}
BINARY |= {ca.OP_AND, ca.OP_OR, ca.OP_IF_ELSE_ZERO, ca.OP_FMIN, ca.OP_FMAX, ca.OP_POW, ca.OP_CONSTPOW}
BINARY |= {ca.OP_FMOD, ca.OP_ATAN2, ca.OP_HYPOT, ca.OP_REMAINDER}
_WORDS = 512  # of a function object, among which the vector is looked for


def instructions(f: ca.Function) -> np.ndarray:
    """A row of int32 for each: the operation, the slot that it writes, and the two that it reads.

    An input reads an argument and a nonzero of that. An output writes to a result, from a slot, at a nonzero.
    A constant has its bits in the last two. Of a call, only the operation is meaningful.
    """
    found = None if (word := _place()) is None else _copied(f, word)
    return _told(f) if found is None else found


def _told(f: ca.Function) -> np.ndarray:
    rows = np.zeros((f.n_instructions(), 4), np.int32)
    for k, row in enumerate(rows):
        row[0], writes, reads = f.instruction_id(k), f.instruction_output(k), f.instruction_input(k)
        if row[0] == ca.OP_CONST:
            row[1], row[2:] = writes[0], np.array([f.instruction_constant(k)]).view(np.int32)
        elif row[0] == ca.OP_OUTPUT:
            row[1:] = writes[0], reads[0], writes[1]
        elif row[0] != ca.OP_CALL:
            row[1:] = writes[0], *((reads[0], reads[-1]) if reads else (0, 0))
    return rows


def _copied(f: ca.Function, word: int) -> np.ndarray | None:
    """A function's hash is its address, and a C++ vector is three pointers."""
    begin, end, limit = (ctypes.c_uint64 * 3).from_address(hash(f) + 8 * word)
    if not 0 < begin <= end <= limit or end - begin != 16 * f.n_instructions():
        return None
    return np.frombuffer(ctypes.string_at(begin, end - begin), np.int32).reshape(-1, 4)


@cache
def _place() -> int | None:
    x = ca.SX.sym("x", 37)
    trial = ca.Function("trial", [x], [ca.sin(x) / x[::-1] + 0.1])
    told = _told(trial)
    return next((word for word in range(_WORDS) if np.array_equal(_copied(trial, word), told)), None)  # type: ignore[arg-type]
