"""States of a fluid by CoolProp, and how far ours are from them. The benchmark uses this too.

A reference state is CoolProp's explicit evaluation at (T, rho), or its saturation state, since those
are exact where its own iterative flashes are not.
"""

import math
from contextlib import suppress
from functools import cache

import CoolProp.CoolProp as CP
import numpy as np

FLUIDS = sorted(CP.get_global_param_string("FluidsList").split(","))
# Every type of Helmholtz term, two blends, a steep melting line and very low triple pressures.
SAMPLE = [
    "Ammonia",
    "Water",
    "CarbonDioxide",
    "Nitrogen",
    "Air",
    "R407C",
    "R125",
    "Methanol",
    "n-Heptane",
    "R22",
    "R13",
    "n-Propane",
    "Helium",
    "PropyleneGlycol",
]
KEYS = ("p", "T", "rho", "h", "s", "cp", "mu", "k", "x")
SATURATION_LOSES_DIGITS = 1e4  # Pa; below it CoolProp's phases may differ in pressure or Gibbs energy


def _row(state, x=math.nan):
    row = [state.p(), state.T(), state.rhomass(), state.hmass(), state.smass(), *[math.nan] * 3, x]
    if not 0 < x < 1:
        for i, read in enumerate((state.cpmass, state.viscosity, state.conductivity), 5):
            with suppress(ValueError):
                row[i] = read()
    return row


def _columns(rows):
    return dict(zip(KEYS, np.array(rows).T, strict=True))


@cache
def _phases(name):
    states = [CP.AbstractState("HEOS", name) for _ in range(3)]
    states[1].specify_phase(CP.iphase_liquid)
    states[2].specify_phase(CP.iphase_gas)
    return states


def _equilibrium(name, T):
    """The liquid and the vapour at T whose pressures and Gibbs energies CoolProp finds equal."""
    flash, liquid, vapour = _phases(name)
    flash.update(CP.QT_INPUTS, 0, T)
    rho_liquid, rho_vapour = flash.rhomass(), flash.saturated_vapor_keyed_output(CP.iDmass)
    for _ in range(8):
        liquid.update(CP.DmassT_INPUTS, rho_liquid, T)
        vapour.update(CP.DmassT_INPUTS, rho_vapour, T)
        slopes = [state.first_partial_deriv(CP.iP, CP.iDmass, CP.iT) for state in (liquid, vapour)]
        rho_liquid += (vapour.p() - liquid.p()) / slopes[0]
        rho_vapour *= math.exp((liquid.gibbsmass() - vapour.gibbsmass()) / slopes[1])
    return [np.array([vapour.p(), *_row(state)[1:]]) for state in (liquid, vapour)]


def _frozen(state, p, T):
    """CoolProp's flash accepts some states that lie just past its own melting line."""
    with suppress(ValueError):
        return state.has_melting_line() and state.melting_line(CP.iT, CP.iP, p) > T
    return False


def _retrograde(name, state):
    """Air's dome reaches past its critical temperature. There CoolProp finds gas at p-T, but not at p-h."""
    if name != "Air" or not 1 < state.T() / state.T_critical() < 1.001:
        return False
    return 0 < CP.PropsSI("Q", "P", state.p(), "H", state.hmass(), name) < 1


def at(name, pressures, temperatures):
    """The stable single-phase states among these that CoolProp accepts."""
    flash, explicit = CP.AbstractState("HEOS", name), CP.AbstractState("HEOS", name)
    explicit.specify_phase(CP.iphase_gas)
    rows = []
    for p, T in zip(pressures, temperatures, strict=True):
        with suppress(ValueError):
            flash.update(CP.PT_INPUTS, p, T)
            if _frozen(flash, p, T) or _retrograde(name, flash):
                continue
            if p < SATURATION_LOSES_DIGITS and flash.T_critical() > T and not is_blend(name):
                liquid = flash.rhomass() > flash.rhomass_critical()
                if liquid != (p > _equilibrium(name, T)[0][0]):
                    continue
            explicit.update(CP.DmassT_INPUTS, flash.rhomass(), T)
            stiffness = explicit.first_partial_deriv(CP.iP, CP.iDmass, CP.iT)
            if stiffness > 0 and explicit.cvmass() > 0:
                # A liquid's pressure is lost to rounding in (T, rho), so the density moves, not p.
                explicit.update(CP.DmassT_INPUTS, flash.rhomass() + (p - explicit.p()) / stiffness, T)
                rows.append([p, *_row(explicit)[1:]])
    return _columns(rows)


def single_phase(name, count, seed=0):
    """A third each: anywhere in range, at everyday conditions, and around the critical point."""
    state, random = CP.AbstractState("HEOS", name), np.random.default_rng(seed)
    Tc, pc, T_min, T_max = state.T_critical(), state.p_critical(), state.Tmin(), 1.5 * state.Tmax()
    lowest = min(1.0, 0.01 * state.trivial_keyed_output(CP.iP_triple))

    def spread(*ranges):
        return np.exp(np.concatenate([random.uniform(*np.log(ends), count // 3) for ends in ranges]))

    p = spread((lowest, state.pmax()), (0.01 * pc, state.pmax()), (0.9 * pc, 1.2 * pc))
    T = spread((T_min, T_max), (T_min, min(T_max, 1.5 * Tc)), (0.98 * Tc, 1.03 * Tc))
    return at(name, np.minimum(p, state.pmax()), T)


def saturated(name, count, seed=0):
    """States in and on the dome, from the triple point to a millionth below the critical pressure.

    A blend's stop 3 % below it, since CoolProp's own break down closer in.
    """
    state, random = CP.AbstractState("HEOS", name), np.random.default_rng(seed)
    state.update(CP.QT_INPUTS, 0, state.Tmin())
    depth = math.log(state.p_critical() / state.p())
    closest = 0.03 if is_blend(name) else 1e-6
    depths = np.r_[random.uniform(closest, depth, count // 2), np.geomspace(closest, 1, count // 2)]
    rows = []
    for p in np.minimum(state.p_critical() * np.exp(-depths), state.pmax()):
        # At a low pressure the last digit of a saturated liquid's h would decide its density.
        x = float(np.clip(random.uniform(-0.1, 1.1), 0 if p > SATURATION_LOSES_DIGITS else 0.01, 1))
        with suppress(ValueError):
            state.update(CP.PQ_INPUTS, p, x)
            if is_blend(name):
                rows.append(_row(state, x))
            elif p > SATURATION_LOSES_DIGITS:
                state.update(CP.QT_INPUTS, x, state.T())
                rows.append(_row(state, x))
            else:
                liquid, vapour = _equilibrium(name, max(state.T(), state.Tmin()))
                row = liquid + x * (vapour - liquid)
                row[2], row[5:] = 1 / ((1 - x) / liquid[2] + x / vapour[2]), (*[math.nan] * 3, x)
                rows.append(row)
    return _columns(rows)


@cache
def is_blend(name):
    return CP.get_fluid_param_string(name, "pure") == "false"


def near_critical(name, states):
    Tc, pc = CP.PropsSI("Tcrit", name), CP.PropsSI("pcrit", name)
    return (abs(states["T"] / Tc - 1) < 0.01) & (abs(states["p"] / pc - 1) < 0.01)


def errors(name, state, expected):
    """The largest of the errors in ln p, ln T, ln rho, h / (R Tc) and s / R, at each point."""
    R = CP.PropsSI("gas_constant", name) / CP.PropsSI("molar_mass", name)
    scales = {"h": R * CP.PropsSI("Tcrit", name), "s": R} | {key: expected[key] for key in ("p", "T", "rho")}
    return np.max([abs(getattr(state, key) - expected[key]) / scale for key, scale in scales.items()], 0)


def select(states, chosen):
    return {key: values[chosen] for key, values in states.items()}
