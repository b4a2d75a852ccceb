"""A routine is a function that the interpreter calls, on several lanes at once."""

from dataclasses import dataclass
from typing import Any, cast

from .kernels import kernel
from .language import LANES, Floats, Ints, Record, Shorts, Slots, invoke, lanes

WAITING = 2  # slots, in which `call` lists the lanes that wait for their turn


@dataclass(eq=False)
class Routine(Record):
    """`run` is the address of a kernel (routine, frame, the count of lanes in use). The frame has `work`
    slots: the inputs, the outputs and the rest. If `guarded`, it gives zeros where its first input is."""

    run: int
    n_in: int
    n_out: int
    work: int
    guarded: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self.keep: Any = None  # what its fields point to without holding it
        self.linearised: Any = None  # a function from some of its inputs to its `Linearised` by those


@kernel
def run_rows(
    routine: Routine, rows: Floats, width: int, columns: Ints, results: Floats, count: int, frame: Slots
) -> None:
    """Run a routine on some columns of each row."""
    outputs = cast(Floats, frame + routine.n_in)
    for first in range(0, count, LANES):
        used, a = LANES if count - first > LANES else count - first, rows + first * width
        b, c, d = a + width * (used > 1), a + 2 * width * (used > 2), a + 3 * width * (used > 3)
        for k in range(routine.n_in):
            frame[k] = lanes(a[columns[k]], b[columns[k]], c[columns[k]], d[columns[k]])
        invoke(None, routine.run, routine, frame, used)
        for lane in range(used):
            row = results + (first + lane) * routine.n_out
            for k in range(routine.n_out):
                row[k] = outputs[LANES * k + lane]


def call(routine: Routine, code: Shorts, length: int, slots: Slots, used: int, free: Slots) -> None:
    """Make independent calls of a routine, packed into full lanes. `code` has the slots of each one's inputs
    and outputs, and `used` lanes of each are wanted."""
    values, width = cast(Floats, slots), routine.n_in + routine.n_out
    waiting, count = cast(Ints, free), 0  # the place in the code of each, and then its lane
    for at in range(0, length, width):
        if routine.guarded:
            for k in range(routine.n_in, width):
                slots[code[at + k]] = 0.0
        for lane in range(used):
            if (routine.guarded == 0) | (values[LANES * code[at] + lane] != 0):
                waiting[count], waiting[LANES + count] = at, lane
                count += 1
            if count == LANES:
                _pack(routine, code, slots, waiting, count, free + WAITING)
                count = 0
    if count:
        _pack(routine, code, slots, waiting, count, free + WAITING)


@kernel
def _pack(routine: Routine, code: Shorts, slots: Slots, waiting: Ints, count: int, frame: Slots) -> None:
    """Idle lanes get copies of others, since stray bits may be subnormal numbers, which are slow."""
    values, own = cast(Floats, slots), waiting + LANES
    for k in range(count, LANES):
        waiting[k], own[k] = waiting[0], own[0]
    a, b, c, d = code + waiting[0], code + waiting[1], code + waiting[2], code + waiting[3]
    p, q, r, s = values + own[0], values + own[1], values + own[2], values + own[3]
    for k in range(routine.n_in):
        frame[k] = lanes(p[LANES * a[k]], q[LANES * b[k]], r[LANES * c[k]], s[LANES * d[k]])
    invoke(None, routine.run, routine, frame, count)
    for i in range(count):
        targets, found, lane = (
            code + waiting[i] + routine.n_in,
            cast(Floats, frame + routine.n_in) + i,
            own[i],
        )
        if lane == 0 and routine.guarded == 0:
            for k in range(routine.n_out):
                slots[targets[k]] = found[LANES * k]
        else:
            for k in range(routine.n_out):
                values[LANES * targets[k] + lane] = found[LANES * k]
