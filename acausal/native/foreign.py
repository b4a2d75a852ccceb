"""A function that has no tape, such as a user's `casadi.interpolant`, is left to CasADi's compiled code."""

import math
from dataclasses import dataclass
from typing import cast

import casadi as ca
import numpy as np

from .arithmetic import address_in, casadi_library
from .kernels import kernel
from .language import LANES, Arrays, Floats, Ints, Slots, invoke
from .routines import Routine

_EVALUATE = "_ZNK6casadi8FunctionclEPPKdPPdPxS4_i"  # Function::operator()(arg, res, iw, w, mem)
_SAFE = ("SXFunction", "MXFunction", "Switch", "Map", "Interpolant")


@dataclass(eq=False)
class Foreign(Routine):
    """Its scratch has the values, and then CasADi's arg, res, iw and w, which begin at `starts`."""

    evaluate: int
    this: int
    starts: Ints
    count: int
    pointers: Ints  # for each input and output: its place in arg or res, and the offset of its values


def foreign(f: ca.Function) -> Foreign | None:
    """None if machine code cannot call it."""
    if not all(map(_is_safe, (f, *f.find_functions()))) or not (
        evaluate := address_in(casadi_library(), _EVALUATE)
    ):
        return None
    sizes = [*map(f.nnz_in, range(f.n_in())), *map(f.nnz_out, range(f.n_out()))]
    starts = np.cumsum([sum(sizes), f.sz_arg(), f.sz_res(), f.sz_iw(), f.sz_w()], dtype=np.int64)
    places = np.append(starts[0] + np.arange(f.n_in()), starts[1] + np.arange(f.n_out()))
    pointers = np.column_stack([places, np.cumsum(sizes) - sizes]).astype(np.int64)
    own = evaluate, int(f.this), starts, len(sizes), pointers
    found = Foreign(
        _run.address, f.nnz_in(), f.nnz_out(), sum(sizes) + int(starts[-1]) // LANES + 1, False, *own
    )
    found.keep = f
    return found


def _is_safe(f: ca.Function) -> bool:
    """Whether its own instructions neither throw nor call Python."""
    codes = map(f.instruction_id, range(f.n_instructions())) if f.is_a("MXFunction") else ()
    return any(word in f.class_name() for word in _SAFE) and {ca.OP_ASSERTION, ca.OP_SOLVE}.isdisjoint(codes)


@kernel
def _run(own: Foreign, slots: Slots, used: int) -> None:
    scratch, starts = cast(Floats, slots + own.n_in + own.n_out), own.starts
    arg, res, iw, w = scratch + starts[0], scratch + starts[1], scratch + starts[2], scratch + starts[3]
    for lane in range(used):
        for k in range(own.count):
            cast(Arrays, scratch)[own.pointers[2 * k]] = scratch + own.pointers[2 * k + 1]
        for k in range(own.n_in):
            scratch[k] = cast(Floats, slots + k)[lane]
        failed = invoke(int, own.evaluate, own.this, arg, res, iw, w, 0) & 0xFFFFFFFF
        for k in range(own.n_in, own.n_in + own.n_out):
            cast(Floats, slots + k)[lane] = math.nan if failed != 0 else scratch[k]
