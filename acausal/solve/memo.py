"""Keeps what has been compiled for as long as the thing it was compiled from."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

T = TypeVar("T")


def remember(owner: object, key: Hashable, build: Callable[[], T]) -> T:
    kept = vars(owner).setdefault("_kept", {})
    if key not in kept:
        kept[key] = build()
    return kept[key]
