"""Solves an equation of state at many points at once, to fill tables."""

from __future__ import annotations

from typing import Any

import casadi as ca
import numpy as np

from .calls import evaluate


class Solver:
    """Damped Newton iterations on arrays of T and r = ln(rho). A point that fails is NaN."""

    def __init__(self, eos: ca.Function) -> None:
        self.eos = eos

    def at(self, T: Any, r: Any) -> dict[str, np.ndarray]:
        values = dict(zip(self.eos.name_out(), evaluate(self.eos, T, r), strict=True))
        T, r = np.broadcast_arrays(T, r)
        return values | {"T": T, "r": r, "ln_T": np.log(T), "ln_cp": np.log(np.abs(values["cp"]))}

    def solve(self, p: Any, name: str, value: Any, T: Any, r: Any) -> tuple[np.ndarray, np.ndarray]:
        """T and r where the pressure is `p` and `name` (T, r, h or s) is `value`, from a start nearby."""
        shape = np.broadcast(p, value, T, r).shape
        p, value, T, r = (np.broadcast_to(a, shape).astype(float).ravel() for a in (p, value, T, r))
        todo = np.arange(p.size)
        for _ in range(200):
            e = self.at(T[todo], r[todo])
            miss_p, miss = e["p"] - p[todo], e[name] - value[todo]
            if name == "T":
                dT, dr = -miss, -miss_p / np.maximum(e["p_r"], 1e-12 * p[todo])
            elif name == "r":
                dT, dr = -miss_p / e["p_T"], -miss
            else:
                by_T, by_r = e[f"{name}_T"], e[f"{name}_r"]
                determinant = e["p_r"] * by_T - e["p_T"] * by_r
                dT = (miss_p * by_r - miss * e["p_r"]) / determinant
                dr = (miss * e["p_T"] - miss_p * by_T) / determinant
            size = np.maximum(np.abs(dT) / T[todo], np.abs(dr))
            damping = 0.05 / np.maximum(size, 0.05)
            T[todo] += damping * dT
            r[todo] += damping * dr
            todo = todo[size > 1e-8]
            if not todo.size:
                break
        T[todo] = r[todo] = np.nan
        return T.reshape(shape), r.reshape(shape)

    def density(self, p: Any, T: Any, r: Any) -> np.ndarray:
        return self.solve(p, "T", T, T, r)[1]
