"""Hashes of expressions by their structure, which are the same in every process: a Merkle tree."""

import hashlib
import re
from collections.abc import Callable, Mapping

import casadi as ca
import numpy as np

from .graph import scan
from .tables import is_table

_OPERATIONS = {getattr(ca, name): name for name in sorted(dir(ca)) if name.startswith("OP_")}


def hashed(*words: object) -> str:
    return hashlib.blake2b(repr(words).encode(), digest_size=12).hexdigest()


class Hasher:
    """`constants` gives the text of some numbers. A function in `labels`, by its address, is known by that
    label alone. Without `splines`, the coefficients of a `casadi.bspline` are left out."""

    def __init__(
        self,
        constants: Callable[[np.ndarray], str],
        labels: Mapping[int, tuple[ca.Function, str]],
        splines: bool = True,
    ) -> None:
        self._constants, self._labels, self._splines = constants, labels, splines
        self._functions: dict[int, tuple[ca.Function, str]] = {}

    def rows(self, expression: ca.SX, names: Mapping[int, str]) -> list[str]:
        """A hash of each element. `names`, by address, take the place of the symbols' own."""
        return self._outputs(scan(ca.densify(expression)), names)

    def function(self, f: ca.Function) -> str:
        if hash(f) in self._labels:
            return self._labels[hash(f)][1]
        if hash(f) not in self._functions:
            self._functions[hash(f)] = (
                f,
                hashed(self._outputs(f, {}) if f.is_a("SXFunction") else self._other(f)),
            )
        return self._functions[hash(f)][1]

    def _outputs(self, f: ca.Function, names: Mapping[int, str]) -> list[str]:
        slots, outputs, nodes = dict[int, str](), [], f.instructions_sx()
        for k in range(f.n_instructions()):
            operation, reads, writes = f.instruction_id(k), f.instruction_input(k), f.instruction_output(k)
            if operation == ca.OP_OUTPUT:
                outputs.append(slots[reads[0]])
            elif operation == ca.OP_INPUT:
                slots[writes[0]] = f"input {reads}"
            elif operation == ca.OP_CONST:
                slots[writes[0]] = self._constants(np.array([f.instruction_constant(k)]))
            elif operation == ca.OP_PARAMETER:
                slots[writes[0]] = names.get((symbol := nodes.nz[k]).element_hash()) or symbol.name()
            elif operation == ca.OP_CALL:
                call = hashed(self.function(nodes.nz[k].which_function()), [slots[slot] for slot in reads])
                slots |= {slot: f"{call}[{i}]" for i, slot in enumerate(writes) if slot >= 0}
            else:
                slots[writes[0]] = hashed(_OPERATIONS[operation], [slots[slot] for slot in reads])
        return outputs

    def _other(self, f: ca.Function) -> list[object]:
        if is_table(f):
            return [f.class_name(), self._arrays(f)]
        if not f.is_a("MXFunction"):
            return [f.name(), *sorted(map(self.function, f.find_functions(0)))]
        words: list[object] = []
        for k in range(f.n_instructions()):
            operation, node = f.instruction_id(k), f.instruction_MX(k)
            words.append((_OPERATIONS[operation], f.instruction_input(k), f.instruction_output(k)))
            if operation == ca.OP_CONST:
                words.append(self._constants(node.to_DM().full().ravel()))
            elif operation == ca.OP_CALL:
                words.append(self.function(node.which_function()))
            elif operation == ca.OP_BSPLINE:
                words.append(self._splines and self._arrays(f))
            elif operation in (ca.OP_GETNONZEROS, ca.OP_SETNONZEROS, ca.OP_ADDNONZEROS):
                words.append(node.info())
        return words

    def _arrays(self, f: ca.Function) -> str:
        """A table's knots and values, which CasADi tells only in its C code."""
        generator = ca.CodeGenerator("table")
        generator.add(f)
        arrays = re.findall(r"casadi_c\d+\[\d+\] =\s*{([^}]*)}", generator.dump())
        return self._constants(
            np.array(",".join(arrays).replace("casadi_", "").split(",") if arrays else [], float)
        )
