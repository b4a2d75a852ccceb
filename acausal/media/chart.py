"""The layout of a real fluid's tables, shared by the code that fills them and the code that reads them.

Each isobar has two branches. The cold one runs from the bubble point down to the cold edge, just past
the melting line; the hot one from the dew point up to the hot edge. Above the critical pressure
bubble and dew are one line, which leaves the critical point along its isochore. Below the triple
pressure the hot branch starts at the lowest temperature, and the cold branch keeps its last values.

The pressure axis is q = ln(p / p_critical), and linear in p below the triple pressure, where the gas
tends to the ideal one. Its three patches, and the two branches, are moved apart by GAP.
"""

from __future__ import annotations

GAP = 1.0
EDGES = ("cold", "bubble", "dew", "hot")
QUANTITIES = ("T", "h", "s", "r", "ln_cp")  # on each edge; r = ln(rho)
TABULATED = ("ln_T", "r", "s", "ln_cp", "ln_mu", "ln_k")  # over each branch, against q and h
OVERHEAT = 1.5  # how far past its published T_max an equation is used, as in CoolProp's p-h flash
