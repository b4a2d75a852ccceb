"""Generates an FMU's C code: equations.c from CasADi, and model.c with the tables of sources/model.h."""

import math
import re
from collections.abc import Iterable
from typing import Any

import casadi as ca
import numpy as np

from ..assemble.events import TIE
from ..assemble.table import stack
from ..errors import ModelError, listing
from ..symbolic import cse, jacobian
from .unit import Equations, Range, Unit

_LONG = 10  # times the operations of its equations: a long Jacobian
_PLAIN = """/* The model's own functions have no loops: optimising them takes long, and gains little. */
#if defined(__clang__)
#define PLAIN __attribute__((optnone, noinline))
#elif defined(__GNUC__)
#define PLAIN __attribute__((optimize("O0")))
#else
#define PLAIN
#endif

"""


def equations_and_tables(unit: Unit, prefix: str, importer_time: bool) -> tuple[str, str]:
    """The texts of equations.c and model.c, whose globals begin with `prefix`. The caller defines the macro
    GUID for the second."""
    writer = _Writer(unit, prefix)
    table, held = unit.table, unit.systems["held"]
    systems = {name: writer.system(name, equations) for name, equations in unit.systems.items()}
    settings = (
        f"{{{s.kind}, {s.variable}, {_number(s.sign)}, {_number(s.start)}, {_range(s.range)}}}"
        for s in unit.settings
    )
    states = (_string(table.name(i)) for i in held.unknowns[: held.states])
    discretes = (f"{{{variable}, {_string(text)}}}" for variable, text in unit.discretes)
    actions = (f"{{{memory}, {ticks}, {_string(text)}}}" for memory, ticks, text in unit.actions)
    targets = (f"{{{t.action}, {t.variable}, {_number(t.sign)}, {_string(t.text)}}}" for t in unit.targets)
    edges = np.cumsum([len(held.unknowns) + len(unit.discretes), *(kind.numel() for kind in unit.features)])
    fields = systems | {
        "guid": "GUID",
        "tolerance": _number(unit.tolerance),
        "importer_time": int(importer_time),
        "variables": len(table),
        "solution": writer.numbers("solution", unit.solution),
        "lower": writer.numbers("lower", table.bounds[0]),
        "upper": writer.numbers("upper", table.bounds[1]),
        "typical": writer.numbers("typical", table.typical),
        "sizes": writer.numbers("sizes", unit.sizes),
        "state_names": writer.array("char *const", "state_names", states),
        "discretes": len(unit.discretes),
        "discrete": writer.array("Discrete", "discrete", discretes),
        "scales": writer.numbers("scales", unit.scales),
        "conditional": writer.array("int", "conditional", (str(int(c)) for c in unit.conditional)),
        "tie": _number(TIE),
        "watched": writer.function("watched", stack([held.equations, unit.guards, *unit.features])),
        **dict(zip([*unit.features._fields, "rows"], edges, strict=True)),
        "actions": len(unit.actions),
        "targets": len(unit.targets),
        "action": writer.array("Action", "action", actions),
        "target": writer.array("Target", "target", targets),
        "settings": len(unit.settings),
        "outputs": len(unit.outputs),
        "checks": len(unit.checks),
        "setting": writer.array("Setting", "setting", settings),
        "output": writer.array("Range", "output", (_range(output.range) for output in unit.outputs)),
        "check": writer.array("Range", "check", map(_range, unit.checks)),
        "report": writer.function("report", unit.report),
    }
    code = re.sub(r"^(/\* model_.*\n)(?=static )", r"\1PLAIN ", writer.generator.dump(), flags=re.M)
    code = _PLAIN + re.sub(r"\b(?=model_|equations_)", prefix, code)  # CasADi would not take every prefix
    return code, "\n".join([*writer.lines, f"const Model model = {_struct(fields)};\n"])


class _Writer:
    def __init__(self, unit: Unit, prefix: str) -> None:
        self.table, self.prefix = unit.table, prefix
        self.generator = ca.CodeGenerator("equations", {"with_export": False, "casadi_int": "long long"})
        self.lines = ["#include <math.h>\n", '#include "model.h"\n']

    def function(self, name: str, expression: ca.SX) -> str:
        expression = cse(ca.densify(expression)) if expression.numel() else ca.SX(0)
        function = ca.Function(f"model_{name}", [self.table.vector], [expression])
        if calls := [f.name() for f in function.find_functions() if f.class_name() == "CallbackInternal"]:
            raise ModelError(
                f"The equations call Python ({listing(calls)}), which an FMU cannot. Write that with "
                "CasADi's operations, or as a table with casadi.interpolant."
            )
        try:
            self.generator.add(function)
        except RuntimeError as error:
            raise ModelError(
                "The equations call a function that CasADi cannot write as C. Write it with plain "
                f"operations, or as a table.\n  {str(error).splitlines()[-1]}"
            ) from None
        own = f"{self.prefix}model_{name}"
        self.lines += [
            f"int {own}(const double **, double **, long long *, double *, int);",
            f"int {own}_work(long long *, long long *, long long *, long long *);",
        ]
        return f"{{{own}, {own}_work}}"

    def system(self, name: str, system: Equations) -> str:
        size = len(system.unknowns)
        matrix = _short_jacobian(system.equations, self.table.take(system.unknowns))
        rows, columns = matrix.sparsity().get_triplet()
        fields = {
            "states": system.states,
            "size": size,
            "unknowns": self.array("int", f"{name}_unknowns", map(str, system.unknowns)),
            "equations": self.function(f"{name}_equations", system.equations),
            "entries": len(rows),
            "rows": self.array("int", f"{name}_rows", map(str, rows)),
            "columns": self.array("int", f"{name}_columns", map(str, columns)),
            "jacobian": self.function(f"{name}_jacobian", ca.vec(matrix.nz[:])),
            "completed": len(system.targets),
            "targets": self.array("int", f"{name}_targets", map(str, system.targets)),
            "complete": self.function(f"{name}_complete", system.complete),
        }
        self.lines.append(f"static const System {name} = {_struct(fields)};")
        return f"&{name}"

    def numbers(self, name: str, values: np.ndarray) -> str:
        return self.array("double", name, map(_number, values))

    def array(self, kind: str, name: str, items: Iterable[str]) -> str:
        """C has no empty arrays, so one entry of zeros stands in."""
        entries, width = list(items), 8 if kind in ("int", "double") else 1
        rows = [", ".join(entries[i : i + width]) for i in range(0, len(entries), width)]
        self.lines.append(f"static const {kind} {name}[] = {{\n    " + ",\n    ".join(rows or ["0"]) + "\n};")
        return name


def _short_jacobian(equations: ca.SX, unknowns: ca.SX) -> ca.SX:
    """The chain rule makes the fewest calls. Where many calls feed each other, as along an exchanger, its
    arithmetic takes minutes to compile, and a sweep for each unknown is shorter."""
    matrix = jacobian(equations, unknowns)
    if ca.n_nodes(matrix) > _LONG * ca.n_nodes(equations):
        return min(matrix, ca.jacobian(equations, unknowns), key=ca.n_nodes)
    return matrix


def _struct(fields: dict[str, Any]) -> str:
    return "{\n" + "".join(f"    .{key} = {value},\n" for key, value in fields.items()) + "}"


def _range(limits: Range) -> str:
    numbers = ", ".join(map(_number, (limits.lower, limits.upper, limits.typical)))
    return f"{{{limits.kind}, {numbers}, {_string(limits.text)}}}"


def _number(value: float) -> str:
    return repr(float(value)) if math.isfinite(value) else "-INFINITY" if value < 0 else "INFINITY"


def _string(text: str) -> str:
    """A C string literal, with every special character escaped."""
    data = text[:500].encode(errors="replace")
    return '"' + "".join(chr(b) if 32 <= b < 127 and b not in b'"\\?' else f"\\{b:03o}" for b in data) + '"'
