"""The plants that run by name."""

from __future__ import annotations

import ast
import difflib
import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from acausal import ModelError

from .report import Job, Report


@dataclass(frozen=True)
class Plant:
    module: str  # has `report(job, **variants)`; its package has `published.csv`
    summary: str
    optimizes: bool = False  # whether it takes --optimize
    validated_with: dict[str, Any] = field(default_factory=dict)  # the variant that has the published figures

    @property
    def report(self) -> Callable[..., Report]:
        return importlib.import_module(f"{__package__}.{self.module}").report

    def run(self, job: Job) -> Report:
        """Of the job's values, those that name an argument of the plant's function choose its variant."""
        defaults = {
            name: p.default for name, p in list(inspect.signature(self.report).parameters.items())[1:]
        }
        variant = {
            name: _argument(name, value, defaults[name])
            for name, value in job.values.items()
            if name in defaults
        }
        return self.report(
            replace(job, values={p: v for p, v in job.values.items() if p not in variant}), **variant
        )


PLANTS = {
    "bot-ptes": Plant("bot_ptes.storage", "Abarr (2016): ammonia pumped thermal storage in concrete", True),
    "bot-ptes-bottoming": Plant("bot_ptes.bottoming", "the same plant on a gas turbine's exhaust", True),
    "bot-ptes-coupled": Plant("bot_ptes.coupled", "a day of charge, bottoming and discharge", True),
    "bot-ptes-maps": Plant(
        "bot_ptes.maps",
        "instantaneous efficiency over flow and state of charge",
        validated_with={"flows": [0.2]},
    ),
    "bot-ptes-sensitivities": Plant(
        "bot_ptes.sensitivities",
        "efficiency against utilisation, coil area and pressure",
        validated_with={"vary": []},
    ),
    "bot-ptes-laboratory": Plant(
        "bot_ptes.laboratory", "the test block, and the lumped store against radial conduction"
    ),
    "bot-ptes-design": Plant("bot_ptes.design", "store, pressure, flows and fans optimised together"),
}


def plant(name: str) -> Plant:
    if name not in PLANTS:
        close = difflib.get_close_matches(name, PLANTS, 1)
        raise ModelError(
            f"There is no plant {name!r}. "
            + (f"Did you mean {close[0]!r}?" if close else "See `acausal list`.")
        )
    return PLANTS[name]


def _argument(name: str, value: Any, default: Any) -> Any:
    if isinstance(value, str):
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError):
            value = (
                value.split(",") if isinstance(default, tuple) else value
            )  # names, or a number with its unit
    items = list(value) if isinstance(value, list | tuple) and isinstance(default, tuple) else [value]
    example = default[0] if isinstance(default, tuple) else default
    kinds: Any = (
        int | float | str
        if isinstance(default, float)
        else int | float
        if isinstance(example, float)
        else type(example)
    )
    if not all(isinstance(item, kinds) for item in items):
        raise ModelError(f"{name} = {value!r} is not of the right kind. Its default is {default!r}.")
    return value
