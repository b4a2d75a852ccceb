"""The fingerprint of a value, from its content: numbers, tables, expressions, fluids and Python functions.

It is a list of a text, which must be equal, and of numbers, which must be close.
"""

import dis
import functools
import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from numbers import Real
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import casadi as ca
import numpy as np

from ..media import Fluid, Liquid, Medium
from ..media.state import FUNCTION_NAMES
from ..model.events import Every, When
from ..model.expressions import Expression, derivatives_in, operator_of
from ..model.values import Samples
from ..packages import LIBRARY, in_library
from ..symbolic.hashing import Hasher, hashed

PYTHON = "python "  # begins the text of a fingerprint that has bytecode, which holds for one version only
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_MUTATORS = {"append", "extend", "insert", "add", "update", "pop", "clear", "setdefault", "put", "remove"}
_LISTED = 500  # numbers of an array, beyond which it is hashed


def digest(values: np.ndarray) -> str:
    """A hash of numbers rounded to eleven digits, so that another unit conversion does not change it."""
    mantissa, exponent = np.frexp(np.nan_to_num(np.asarray(values, float), nan=-1e300) * np.pi)
    with np.errstate(over="ignore"):
        rounded = np.ldexp(np.round(mantissa * 2.0**36), exponent) + 0.0
    return hashlib.sha256(rounded.astype("<f8").tobytes()).hexdigest()


def fingerprint(value: Any) -> list[Any]:
    reader = _Reader()
    text = reader.text(value)
    version = "{}{}.{} ".format(PYTHON, *sys.version_info) * reader.has_code
    return [version + (text if len(text) < 40 else hashed(text)), *reader.numbers]


def are_equal(a: list[Any], b: list[Any]) -> bool:
    return a[:1] == b[:1] and len(a) == len(b) and np.allclose(a[1:], b[1:], rtol=1e-9, atol=0)


def _is_same(a: Any, b: Any) -> bool:
    return a is b or fingerprint(a) == fingerprint(b)


class _Reader:
    def __init__(self) -> None:
        self.numbers, self.has_code = list[float](), False
        self._hasher, self._open = Hasher(self._listed, FUNCTION_NAMES), set[int]()

    def text(self, value: Any) -> str:
        if value is None or isinstance(value, str | bool | np.bool_):
            return str(value)
        if isinstance(value, Real | ca.DM) or (isinstance(value, np.ndarray) and value.dtype.kind in "iufb"):
            return self._listed(array := np.array(value, float)) + str(array.shape or "")
        if id(value) in self._open:
            return "itself"
        self._open.add(id(value))
        content = self._content(value)
        text = content if isinstance(content, str) else f"[{', '.join(map(self.text, content))}]"
        self._open.remove(id(value))
        return text

    def _listed(self, values: np.ndarray) -> str:
        if values.size > _LISTED or not np.isfinite(values).all():
            return digest(values.clip(-1e200, 1e200))
        self.numbers += values.ravel().tolist()
        return "#"

    def _content(self, value: Any) -> str | list[Any]:
        """A text, or the parts that a value is made of."""
        match value:
            case list() | tuple():
                return list(value)
            case np.ndarray():
                return value.ravel().tolist()
            case Mapping():
                return [[key, value[key]] for key in sorted(value, key=str)]
            case set() | frozenset():
                return sorted(value, key=str)
            case ca.SX():
                return self._hashed([value], list(derivatives_in(ca.vec(value), ca.SX(0, 1))[0].values()), {})
            case Expression():
                named = ((path, symbol.nonzeros()) for path, symbol in value.symbols.items())
                names = {e.element_hash(): f"{path}[{i}]" for path, own in named for i, e in enumerate(own)}
                written = [value.value, *(condition for _, condition in value.cautions)]
                return self._hashed(written, value.derivatives, names)
            case ca.Function():
                return self._hasher.function(value)
            case When() | Every():
                return [value.condition if isinstance(value, When) else ["every", value.period], value.new]
            case Samples():
                return [value.values, value.edges(value.index[0]), str(value.index[0]), value.linear]
            case Medium():
                return _medium(value)
            case functools.partial():
                return [value.func, value.args, value.keywords]
            case MethodType():
                return [value.__func__, None if _mutates(value.__func__) else value.__self__]
            case FunctionType():
                return self._function(value)
            case ModuleType() | type():
                return value.__name__
        return _object(value)

    def _hashed(
        self, written: list[ca.SX], operators: list[tuple[ca.SX, ca.SX]], names: dict[int, str]
    ) -> str:
        for symbol, argument in operators:  # Each `der` and `delay` is named for its argument.
            name = hashed(operator_of(symbol), self._hasher.rows(argument, names))
            names |= {element.element_hash(): f"{name}[{i}]" for i, element in enumerate(symbol.nonzeros())}
        return hashed([self._hasher.rows(each, names) for each in written])

    def _function(self, function: FunctionType) -> list[Any]:
        """Its code and what that reads. What it writes to, as to a log or a cache, is left out."""
        code, own = function.__code__, _is_users(function)
        read = {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if "empty" not in repr(cell)[-8:]:
                read[name] = cell.cell_contents
        if not own:
            return [function.__qualname__, list(read.values())]
        self.has_code, codes = True, list(_nested(code))
        names = [name for each in codes for name in each.co_names]
        read |= {name: function.__globals__[name] for name in names if name in function.__globals__}
        for key, module in list(read.items()):
            if isinstance(module, ModuleType) and _is_users(module):
                read |= {f"{key}.{name}": vars(module)[name] for name in names if name in vars(module)}
        read |= {"defaults": function.__defaults__, "keyword defaults": function.__kwdefaults__}
        stored = {i.argval for c in codes for i in dis.get_instructions(c) if i.opname == "STORE_GLOBAL"}
        stored |= {i.argval for c in codes for i in dis.get_instructions(c) if i.opname == "STORE_DEREF"}
        if _mutates(function):
            stored |= {name for name, value in read.items() if not _is_constant(value)}
        constants = [c for each in codes for c in each.co_consts if not isinstance(c, CodeType)]
        kept = {name: value for name, value in read.items() if name not in stored}
        return [hashed(*(each.co_code for each in codes)), names, constants, kept]


def _medium(medium: Medium) -> list[Any]:
    if not isinstance(medium, Liquid):  # It is pickled as its arguments, if it has any.
        plain = type(medium).__reduce__ is not object.__reduce__
        arguments = medium.__reduce__()[1] if plain else (repr(medium), medium.composition)
        arguments = arguments[:2] if isinstance(medium, Fluid) else arguments  # its name and settings
        return [type(medium).__name__, [[k, v] for k, v in enumerate(arguments) if v is not None]]
    limits = medium.limits.T_min, medium.limits.T_max
    state = medium.state(p=1e5, T=np.linspace(*limits, 4098)[1:-1])
    known = sorted({"cp", "rho", "mu", "k"} - medium.properties.lacks)
    means = {name: getattr(state, name).reshape(8, -1).mean(axis=1) for name in known}
    return ["Liquid", limits, means, medium.bulk_modulus]


def _object(value: Any) -> str | list[Any]:
    kind = type(value)
    if hasattr(value, "axes") and hasattr(value, "to_numpy"):
        return [np.asarray(each) for each in (value, *value.axes)]
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        return [value.magnitude, format(value.units, "D")]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    if is_dataclass(kind):  # A field that a later release adds has a default.
        given = [(field.name, getattr(value, field.name, None), field.default) for field in fields(kind)]
        own = {name: v for name, v, default in given if default is MISSING or not _is_same(v, default)}
    elif kind.__module__.partition(".")[0] == "acausal":
        return "a plant or a result"
    elif hasattr(value, "__dict__") and not isinstance(value, np.ufunc) and "pandas" not in kind.__module__:
        own = vars(value)
    else:
        return kind.__name__ if " at 0x" in repr(value) else repr(value)
    own = {k: v for k, v in own.items() if not isinstance(getattr(kind, k, 0), functools.cached_property)}
    if in_library(kind):
        return [{name: v for name, v in own.items() if v is not None}]
    classes = [base for base in kind.__mro__[::-1] if _is_users(base)]
    if not classes:  # such as SciPy's interpolants
        return [kind.__name__, {k: v for k, v in own.items() if isinstance(v, np.ndarray | float | str)}]
    members = {k: getattr(v, "fget", v) for base in classes for k, v in vars(base).items()}
    members = {k: v for k, v in members.items() if k == "__call__" or not k.startswith(("__", "_abc"))}
    return [members, None if any(map(_mutates, members.values())) else own]


def _is_users(thing: Any) -> bool:
    """Whether a function, a class or a module is neither ours nor installed."""
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
    name = getattr(module, "__name__", "")
    if name.partition(".")[0] in (*LIBRARY, *sys.stdlib_module_names):
        return False
    return name == "__main__" or not str(getattr(module, "__file__", "")).startswith(_INSTALLED)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _mutates(function: Any) -> bool:
    codes = _nested(function.__code__) if isinstance(function, FunctionType) and _is_users(function) else ()
    return any(
        step.opname in ("STORE_SUBSCR", "STORE_ATTR")
        or (step.opcode in dis.hasname and step.argval in _MUTATORS)
        for code in codes
        for step in dis.get_instructions(code)
    )


def _is_constant(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return value is None or isinstance(value, Real | str | FunctionType | Medium | ca.Function)
