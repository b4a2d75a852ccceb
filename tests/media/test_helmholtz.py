"""The symbolic equation of state is CoolProp's, for every fluid."""

import json

import CoolProp.CoolProp as CP
import numpy as np
import pytest
from media import reference

from acausal.media.calls import evaluate
from acausal.media.helmholtz import equation_of_state


def description(name):
    return json.loads(CP.get_fluid_param_string(name, "JSON"))[0]["EOS"][0]


@pytest.mark.parametrize("name", reference.FLUIDS)
def test_values_and_slopes_match_coolprop(name):
    eos, state = equation_of_state(description(name)), CP.AbstractState("HEOS", name)
    state.specify_phase(CP.iphase_gas)
    R = state.gas_constant() / state.molar_mass()
    for reduced_T, reduced_rho in ((0.8, 0.01), (0.8, 2.6), (1.01, 0.9), (1.3, 1.5)):
        T, rho = reduced_T * state.T_critical(), reduced_rho * state.rhomass_critical()
        state.update(CP.DmassT_INPUTS, rho, T)
        ours = dict(zip(eos.name_out(), evaluate(eos, T, np.log(rho)), strict=True))
        for key, output, scale in (("p", CP.iP, rho * R * T), ("h", CP.iHmass, R * T), ("s", CP.iSmass, R)):
            value, by_T, by_r = ours[key], ours[f"{key}_T"] * T, ours[f"{key}_r"]
            expected = (
                state.keyed_output(output),
                state.first_partial_deriv(output, CP.iT, CP.iDmass) * T,
                state.first_partial_deriv(output, CP.iDmass, CP.iT) * rho,
            )
            np.testing.assert_allclose((value, by_T, by_r), expected, rtol=1e-10, atol=1e-10 * scale)


def test_the_sample_of_fluids_covers_every_type_of_term():
    def types(names):
        return {term["type"] for eos in map(description, names) for term in eos["alpha0"] + eos["alphar"]}

    assert types(reference.SAMPLE) == types(reference.FLUIDS)
