"""The flash tank and the open feed heater against CoolProp."""

import pytest
from gallery.plain import state

from acausal import AcausalError, SolveError, System
from components import FlashTank, OpenFeedHeater, Sink, Source


def flash(m=2, p=5e5, **inlet):
    plant = System(source=Source(m=m, p=p), tank=FlashTank(), drain=Sink(), vent=Sink())
    plant.chain("source", "tank.inlet", fluid="Water")
    plant.connect("tank.liquid", "drain.inlet")
    plant.connect("tank.vapor", "vent.inlet")
    plant.fix({f"tank.inlet.{name}": value for name, value in inlet.items()})
    return plant.solve()


@pytest.mark.parametrize("m, x", [(2, 0.3), (2, 0), (2, 1), (0, 0.3)])
def test_a_flash_tank_follows_the_lever_rule(m, x):
    result = flash(m, x=x)
    assert (result["vent.m"], result["drain.m"]) == pytest.approx((m * x, m * (1 - x)), abs=1e-9)
    assert result["tank.vapor.h"] == pytest.approx(state("Water", p=5e5, x=1).h)
    assert result["tank.liquid.h"] == pytest.approx(state("Water", p=5e5, x=0).h)
    assert result["tank.entropy_generation"] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("T", [400, 500])
def test_a_flash_tank_refuses_a_single_phase(T):
    with pytest.raises(SolveError, match="tank: its inlet is not wet"):
        flash(T=T)


def test_a_flash_tank_refuses_a_supercritical_pressure():
    with pytest.raises(AcausalError, match="tank.*critical"):
        flash(p=250e5, T=650)


def test_an_open_heater_draws_steam_until_it_saturates():
    plant = System(water=Source(m=10, p=5e5, T=330), steam=Source(T=500), tank=OpenFeedHeater(), sink=Sink())
    plant.chain("water", "tank.inlet", fluid="Water")
    plant.chain("steam", "tank.steam")
    plant.chain("tank.outlet", "sink")
    water, steam, outlet = (state("Water", p=5e5, **given) for given in ({"T": 330}, {"T": 500}, {"x": 0}))
    m = 10 * (outlet.h - water.h) / (steam.h - outlet.h)
    result = plant.solve()
    assert result["steam.m"] == pytest.approx(m)
    generated = (10 + m) * outlet.s - 10 * water.s - m * steam.s
    assert result["tank.entropy_generation"] == pytest.approx(generated)
