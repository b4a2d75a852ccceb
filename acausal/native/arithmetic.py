"""CasADi's operations on lanes, with the same results: by the processor, or else by the C library."""

import ctypes
import sys
from functools import cache
from math import copysign, factorial, sqrt

import casadi as ca
import numpy as np

from .language import Lanes, ldexp

QUICK_EXP = 248  # within an ulp of the library's. An equation of state spends half its time in that

DIRECT = [ca.OP_MUL, ca.OP_ADD, ca.OP_SUB, ca.OP_DIV, ca.OP_NEG, ca.OP_SQ, ca.OP_TWICE, ca.OP_INV, ca.OP_SQRT]
DIRECT += [ca.OP_FABS, ca.OP_COPYSIGN, ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE, ca.OP_NOT, ca.OP_AND, ca.OP_OR]
DIRECT += [ca.OP_IF_ELSE_ZERO, ca.OP_FMIN, ca.OP_FMAX, ca.OP_SIGN, ca.OP_ASSIGN, QUICK_EXP]
_NAMES = ["exp", "log", "pow", "sin", "cos", "tan", "asin", "acos", "atan", "floor", "ceil", "fmod", "erf"]
_NAMES += ["sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "atan2", "log1p", "expm1", "hypot", "remainder"]
CALLED = {getattr(ca, f"OP_{name.upper()}"): name for name in _NAMES} | {ca.OP_CONSTPOW: "pow"}
_LOG2_E, _LN2_HIGH, _LN2_LOW = 1.4426950408889634, 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # A sum with this has no digits after the point.
_SERIES = [1 / factorial(n) for n in range(13, 1, -1)]


def computed(operation: int, a: Lanes, b: Lanes) -> Lanes:
    if operation == ca.OP_MUL:
        return a * b
    if operation == ca.OP_ADD:
        return a + b
    if operation == ca.OP_SUB:
        return a - b
    if operation == ca.OP_DIV:
        return a / b
    if operation == ca.OP_NEG:
        return -a
    if operation == ca.OP_SQ:
        return a * a
    if operation == ca.OP_TWICE:
        return a + a
    if operation == ca.OP_INV:
        return 1 / a
    if operation == ca.OP_SQRT:
        return sqrt(a)
    if operation == ca.OP_FABS:
        return abs(a)
    if operation == ca.OP_COPYSIGN:
        return copysign(a, b)
    if operation == ca.OP_LT:
        return 1 if a < b else 0
    if operation == ca.OP_LE:
        return 1 if a <= b else 0
    if operation == ca.OP_EQ:
        return 1 if a == b else 0
    if operation == ca.OP_NE:
        return 1 if a != b else 0
    if operation == ca.OP_NOT:
        return 1 if a == 0 else 0
    if operation == ca.OP_AND:
        return 1 if (a != 0) & (b != 0) else 0
    if operation == ca.OP_OR:
        return 1 if (a != 0) | (b != 0) else 0
    if operation == ca.OP_IF_ELSE_ZERO:
        return b if a != 0 else 0
    if operation == ca.OP_FMIN:
        return a if (a < b) | (b != b) else b
    if operation == ca.OP_FMAX:
        return a if (a > b) | (b != b) else b
    if operation == ca.OP_SIGN:
        return -1 if a < 0 else (1 if a > 0 else a)
    if operation == QUICK_EXP:
        return _exp(a)
    return a


def _exp(x: Lanes) -> Lanes:
    """2^k exp(r), with r so small that its series is short. ln 2 has two parts, after Cody and Waite."""
    x = -746 if x < -746 else (710 if x > 710 else x)
    k = x * _LOG2_E + _ROUNDER - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    square, even, odd = r * r, 0 * r, 0 * r
    for coefficient in _SERIES:
        even, odd = odd * square + coefficient, even
    half = 0.5 * k + _ROUNDER - _ROUNDER
    return ldexp(ldexp(1 + (r + square * (even + r * odd)), half), k - half)


@cache
def library() -> np.ndarray:
    """The address of the function for each operation's code, or 0."""
    source = ctypes.CDLL("ucrtbase") if sys.platform == "win32" else casadi_library()
    addresses = np.zeros(256, np.int64)
    addresses[list(CALLED)] = [address_in(source, name) for name in CALLED.values()]
    return addresses


@cache
def casadi_library() -> ctypes.CDLL:
    """On Unix, a symbol is also looked for in the libraries that this one uses."""
    return ctypes.CDLL("libcasadi.dll" if sys.platform == "win32" else sys.modules["casadi._casadi"].__file__)


def address_in(source: ctypes.CDLL, name: str) -> int:
    """0 if the library lacks it."""
    return (ctypes.cast(source[name], ctypes.c_void_p).value or 0) if hasattr(source, name) else 0
