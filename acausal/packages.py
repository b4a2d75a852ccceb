"""Tells what this project ships from what a user wrote."""

from typing import Any

LIBRARY = ("acausal", "components", "systems")


def in_library(thing: Any) -> bool:
    """Of a class or a function."""
    return str(getattr(thing, "__module__", "")).partition(".")[0] in LIBRARY
