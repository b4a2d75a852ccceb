"""IDAS on a semi-explicit DAE, over one window of time.

Time and variables are scaled by parameters, so one integrator serves every window and every size.
"""

from __future__ import annotations

import contextlib
import io
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ..assemble.linearity import jacobian
from ..assemble.table import TIME_INDEX, Table, stack, substitute
from ..media import cse


class Window(NamedTuple):
    values: np.ndarray  # of every variable at the start, the time too
    span: float
    sizes: np.ndarray  # of the states and iterated variables; times the tolerance, their absolute error
    tolerance: float


class Dae:
    """x' = ode(x, z, inputs, t) and 0 = alg(x, z, inputs, t)."""

    def __init__(self, table: Table, x: np.ndarray, z: np.ndarray, inputs: np.ndarray, ode: ca.SX, alg: ca.SX, scales: int) -> None:
        self.table, self.x, self.z, self.inputs = table, x, z, inputs
        self.moving = np.concatenate([x, z])
        self.scales = ca.SX.sym("scale", scales)  # for integrands
        start, self.span, clock = ca.SX.sym("start"), ca.SX.sym("span"), ca.SX.sym("clock")
        scaled, sizes = ca.SX.sym("scaled", len(self.moving)), ca.SX.sym("size", len(self.moving))
        self._old = table.take([TIME_INDEX, *self.moving])
        self._new = stack([start + self.span * clock, sizes * scaled])
        ode, alg = ca.vertsplit(self.scaled(stack([ode, alg])), [0, len(x), len(self.moving)])
        xs, zs = ca.vertsplit(scaled, [0, len(x), len(self.moving)])
        ode = self.span * ode / sizes[: len(x), 0] if len(x) else ca.SX(1)
        xs = xs if len(x) else ca.SX.sym("idle")  # IDAS needs a state
        parameters = stack([start, self.span, sizes, table.take(inputs), self.scales])
        self.problem = {"t": clock, "x": xs, "z": zs, "p": parameters, "ode": ode, "alg": alg}
        whole = ca.blocksplit(jacobian(stack([ode, alg]), stack([xs, zs])), *[[0, xs.numel(), xs.numel() + len(z)]] * 2)
        arguments = [clock, xs, zs, parameters, ca.SX(0, 1)]
        names = ["t", "x", "z", "p", "u"], ["jac_ode_x", "jac_alg_x", "jac_ode_z", "jac_alg_z"]
        self.functions = {"jacF": ca.Function("jacF", arguments, [whole[0][0], whole[1][0], whole[0][1], whole[1][1]], *names)}

    def scaled(self, expression: ca.SX) -> ca.SX:
        return cse(substitute(expression, self._old, self._new)) if expression.numel() else expression


class Idas:
    """A DAE with some integrands, whose integrals are under error control."""

    def __init__(self, dae: Dae, integrands: ca.SX) -> None:
        self.dae, self.count = dae, integrands.numel()
        problem = dae.problem | {"quad": dae.scaled(integrands)}
        inputs, outputs = ca.dyn_in(), ca.dyn_out()
        self.oracle = ca.Function("dae", *([problem.get(n, ca.SX(0, 1)) for n in names] for names in (inputs, outputs)), inputs, outputs)
        self._functions = dict(dae.functions)
        self._integrators: dict[tuple, ca.Function] = {}

    def integrate(self, window: Window, grid: np.ndarray | int, scales: Any = ()) -> tuple[np.ndarray, np.ndarray]:
        """The moving variables and the integrals over scaled time, with a row for each point of `grid`
        (fractions of the window, or a number of equal steps). If IDAS fails, rows are missing."""
        dae, values = self.dae, window.values
        integrator = self._integrator(grid, window.tolerance)
        count, nx = integrator.size2_out("xf"), len(dae.x)
        scaled, padded = values[dae.moving] / window.sizes, np.ones(dae.scales.numel())
        padded[: len(scales)] = scales
        parameters = np.concatenate([[values[TIME_INDEX], window.span], window.sizes, values[dae.inputs], padded])
        arguments = {"x0": scaled[:nx] if nx else np.zeros(1), "z0": scaled[nx:], "p": parameters}
        results = {name: np.full((count, integrator.size1_out(name)), np.nan) for name in ("xf", "zf", "qf")}
        # With buffers, what was reached before a failure survives it.
        buffer, run = integrator.buffer()
        for name, array in arguments.items():
            if array.size:
                buffer.set_arg(integrator.index_in(name), array.data)
        for name, array in results.items():
            if array.size:
                buffer.set_res(integrator.index_out(name), array.data)
        with contextlib.suppress(RuntimeError), contextlib.redirect_stderr(io.StringIO()):
            run()
        good = np.logical_and.accumulate(np.isfinite(np.hstack(list(results.values()))).all(axis=1))
        return np.hstack([results["xf"][:, :nx], results["zf"]])[good] * window.sizes, results["qf"][good]

    def _integrator(self, grid: np.ndarray | int, tolerance: float) -> ca.Function:
        key = (grid, tolerance) if isinstance(grid, int) else ()
        if key in self._integrators:
            return self._integrators[key]
        options = {
            "reltol": tolerance,
            "abstol": tolerance,
            "linear_solver": "csparse",
            "quad_err_con": bool(self.count),
            "max_step_size": 0.1,
            "max_num_steps": 5000,
            "first_time": 1e-3,
            "disable_internal_warnings": True,
            "show_eval_warnings": False,
            "cache": self._functions,
        }
        points = np.arange(1, grid + 1) / grid if isinstance(grid, int) else grid
        integrator = ca.integrator("window", "idas", self.oracle, 0.0, points.tolist(), options)
        if "daeF" not in self._functions or (self.count and "quadF" not in self._functions):
            self._functions.update({name: integrator.get_function(name) for name in ("daeF", "quadF") if integrator.has_function(name)})
            self.dae.functions.setdefault("daeF", self._functions["daeF"])
        if key:
            self._integrators[key] = integrator
        return integrator
