"""Every plant of the gallery solves with no start values, whatever is fixed."""

import pytest

from gallery import PLANTS, feasible
from gallery.heat_pumps import air_to_water_heat_pump, simple_heat_pump, transcritical_heat_pump
from gallery.networks import ring_main
from gallery.sheet import Sheet


@pytest.mark.parametrize("plant", PLANTS, ids=lambda plant: plant.__name__)
def test_a_plant_solves_cold_under_each_choice(plant):
    choices = feasible(plant, 0)[0].choices
    assert len(choices) >= 3
    for choice in choices:
        sheet, _ = feasible(plant, 0, choice)
        sheet.system.fix(sheet.specification(choice))
        result = sheet.system.solve()
        assert not sheet.mismatches(result) or sheet.confirms(result, choice), choice


@pytest.mark.parametrize(
    "plant, choice",
    [(air_to_water_heat_pump, "off-design"), (transcritical_heat_pump, "pinch"), (ring_main, "demands")],
)
def test_a_solved_plant_walks_to_very_different_values(plant, choice):
    first, _ = feasible(plant, 0, choice)
    first.system.fix(first.specification(choice))
    others = [feasible(plant, seed, choice)[0] for seed in range(12)]
    for sheet in (sheet for sheet in others if sheet.picks == first.picks):
        assert not sheet.mismatches(first.system.solve(sheet.specification(choice)))


def test_the_plain_calculation_rejects_the_result_of_another_specification():
    sheet, _ = feasible(simple_heat_pump, 0, "duty")
    sheet.system.fix(sheet.specification("duty"))
    result = sheet.system.solve({"condenser.Q": 1.001 * sheet.value("condenser.Q")})
    assert "compressor.m" in sheet.mismatches(result)
    assert not Sheet(simple_heat_pump, sheet.seed, result).mismatches(result)
    assert not sheet.confirms(result, "duty")
