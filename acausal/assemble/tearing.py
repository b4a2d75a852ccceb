"""Tears a block of simultaneous equations: given a few of its variables, the rest follow one by one.

The greedy method of Cellier and Kofman, Continuous System Simulation (2006), section 7.4. Only a
constant coefficient is ever divided by, so tearing adds no singularity.
"""

from __future__ import annotations

from collections.abc import Container

from .linearity import Linearity


def tear(
    uses: dict[int, list[int]], linearity: Linearity, keep: Container[int], avoid: Container[int]
) -> tuple[list[int], list[tuple[int, int]], list[int]]:
    """From each row's variables to (torn variables, assignments as (row, variable), residual rows).

    Variables in `keep` are torn in any case, and those in `avoid` last.
    """
    users: dict[int, list[int]] = {}
    for row, variables in uses.items():
        for variable in variables:
            users.setdefault(variable, []).append(row)
    left = {row: set(variables) for row, variables in uses.items()}
    ready = [row for row in left if len(left[row]) == 1]
    torn, assignments = [], []

    def settle(variable: int) -> None:
        for row in users.pop(variable):
            if row in left:
                left[row].discard(variable)
                if len(left[row]) == 1:
                    ready.append(row)

    def merit(variable: int) -> tuple[bool, bool, int]:
        rows = [row for row in users[variable] if row in left]
        return variable not in avoid, not any(linearity.constant(row, variable) for row in rows), len(rows)

    for variable in [variable for variable in users if variable in keep]:
        torn.append(variable)
        settle(variable)
    candidates = iter(sorted(users, key=merit, reverse=True))
    while users:
        if not ready:
            torn.append(next(variable for variable in candidates if variable in users))
            settle(torn[-1])
            continue
        row = ready.pop()
        if row in left and len(left[row]) == 1 and linearity.constant(row, *left[row]):
            assignments.append((row, left.pop(row).pop()))
            settle(assignments[-1][1])
    return torn, assignments, list(left)
