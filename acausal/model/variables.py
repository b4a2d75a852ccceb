"""The declarations that components and ports are made of."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..errors import ModelError
from ..hints import Bounds, Quantity
from ..packages import in_library
from ..units import require_si, to_si


class Member:
    """A class attribute that stands for something of each instance's own: a symbol, or a port."""

    _name = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = self._name or name

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else instance._member(self._name)

    def __set__(self, instance: Any, value: Any) -> None:
        raise ModelError(
            f"{type(instance).__name__}.{self._name} cannot be assigned. "
            "Give its value as a keyword of the constructor, or with system.fix."
        )


@dataclass(eq=False)
class Variable(Member):
    """A quantity of a component, in an SI unit. On an instance it is a `casadi.SX`.

    A `default` makes it fixed until freed. A `guess` only starts an iteration. `bounds` is a pair,
    either of which may be None. `size` is a length, or the name of an option that holds one;
    a pair of those makes a matrix.
    `holdup=True` marks a mass of fluid inside the part or side, whose rate of change enters its mass balance.
    Where none is marked, a variable called `mass` is the holdup, unless it has `holdup=False`.
    """

    unit: str = ""
    doc: str = ""
    _: KW_ONLY
    default: Quantity | Sequence[Quantity] | None = None
    guess: Quantity | Sequence[Quantity] | None = None
    bounds: Bounds | None = None
    size: int | str | tuple[int | str, int | str] | None = None
    holdup: bool | None = None

    def __post_init__(self) -> None:
        require_si(self.unit)
        name = repr(self.doc) if self.doc else "a variable"
        if self.bounds is not None and (not isinstance(self.bounds, tuple | list) or len(self.bounds) != 2):
            raise ModelError(f"The bounds of {name} must be a pair, such as (0, None).")
        self.lower, self.upper = (
            open_end if end is None or end == open_end else to_si(end, self.unit, f"A bound of {name}")
            for end, open_end in zip(self.bounds or (None, None), (-np.inf, np.inf), strict=True)
        )
        if self.lower > self.upper:
            raise ModelError(f"The bounds of {name} are the wrong way round: give (lowest, highest).")
        if self.holdup and self.unit != "kg":
            raise ModelError(f"A holdup is a mass of fluid. Declare {name} in 'kg', not {self.unit!r}.")
        if self.guess is not None:
            self.guess = to_si(self.guess, self.unit, f"The guess of {name}")


def without_bounds(variable: Variable, lower: bool = True, upper: bool = True) -> Variable:
    freed = copy.copy(variable)
    freed.lower, freed.upper = -np.inf if lower else variable.lower, np.inf if upper else variable.upper
    freed.bounds = freed.lower, freed.upper
    return freed


class Across(Variable):
    """A port's potential, which is equal at all ports of a node."""


class Through(Variable):
    """A port's flow, positive into the component, which sums to zero at a node."""


class StreamVariable(Variable):
    """What a port's flow carries, for each unit of that flow. It mixes where flows meet, as enthalpy does.

    On the port it is the value that passes, and its name with `_out` is the value that would leave. On a
    fluid port it is a tracer, which the whole circuit then carries. Sources deliver the `background`, and
    holdups start with it.
    """

    def __init__(self, unit: str = "", doc: str = "", *, background: Quantity = 0.0) -> None:
        super().__init__(unit, doc)
        self.background = float(to_si(background, unit, f"The background of {doc!r}"))


class Derived(Variable):
    """A scalar that follows from other variables by a `formula`, a function of the part, side or port.

    It is read, fixed and used like any variable, but adds an unknown and an equation only where it is fixed
    or used. `replaces` names variables beside it whose defaults yield when it is fixed.
    """

    _declared_in: tuple[type, str] | None = None

    def __init__(
        self, unit: str, doc: str, formula: Callable[[Any], Any], *, replaces: str | Sequence[str] = ()
    ) -> None:
        super().__init__(unit, doc)
        if not callable(formula):
            raise ModelError(
                f"The formula of {doc!r} must be a function of its part, as in lambda part: part.Q / part.m."
            )
        self.formula, self.replaces = formula, (replaces,) if isinstance(replaces, str) else tuple(replaces)

    def __set_name__(self, owner: type, name: str) -> None:
        super().__set_name__(owner, name)
        if in_library(owner):
            self._declared_in = owner, name

    # A lambda cannot be pickled, so the library's are looked up again.
    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | ({"formula": None} if self._declared_in else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._declared_in:
            self.formula = getattr(*self._declared_in).formula

    # The name stays free for a subclass's own attribute.
    def __get__(self, instance: Any, owner: type) -> Any:
        own = {} if instance is None else vars(instance)
        return own[self._name] if self._name in own else super().__get__(instance, owner)

    def __set__(self, instance: Any, value: Any) -> None:
        vars(instance)[self._name] = value


class Switch(Variable):
    """A variable that is 0 or 1 and keeps its value until a condition in `switches()` changes it."""

    def __init__(self, doc: str = "", *, start: bool = False) -> None:
        super().__init__("", doc, guess=float(start), bounds=(0, 1))


class Held(Variable):
    """A variable that keeps its value until one of its part's `events()` sets it. It needs no equation."""

    def __init__(
        self,
        unit: str = "",
        doc: str = "",
        *,
        start: Quantity = 0.0,
        size: int | str | tuple[int | str, int | str] | None = None,
    ) -> None:
        require_si(unit)
        start = float(start) if isinstance(start, bool) else start
        name = repr(doc) if doc else "a Held variable"
        super().__init__(unit, doc, guess=to_si(start, unit, f"The start of {name}"), size=size)
