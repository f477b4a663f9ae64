import numpy as np
import pytest
from scipy import constants

from gaitee.core import ranges, units
from gaitee.core.units import Quantity, Unit, is_unit, key, unit_key

# Three of each unit in gaitee's own, from its definition or from SciPy's table, and ways that files spell it.
WORKED = [
    (units.TIME, 3, "s|Sec.|SECONDS|Sekunden"),
    (units.TIME, 0.003, "ms|msec|milliseconds"),
    (units.TIME, 0.000003, "us|µs|μs|microseconds"),
    (units.TIME, 0.000000003, "ns|nanos"),
    (units.TIME, 180, "min|mins|Min.|minutes|Minuten"),
    (units.TIME, 10_800, "h|hr|hrs|hours"),
    (units.TIME, 259_200, "hh:mm:ss|h:mm:ss,ms|h:min:s"),
    (units.TIME, 259_200, "mm:ss|min:s|min : sec|m:s"),
    (units.TIME, 259_200, "hh:mm|h:min"),
    (units.SPEED, 3, "m/s|m·s⁻¹|m s^-1|m per sec"),
    (units.SPEED, 3000 / 3600, "km/h|KPH|Kmh|km·h−1|km/t"),
    (units.SPEED, 3 * constants.mph, "mph|MPH|miles per hour"),
    (units.SPEED, 0.05, "m/min|m·min-1"),
    (units.SPEED, 0.03, "cm/s"),
    (units.SPEED, 0.003, "mm/s"),
    (units.SPEED, 300 / 3600, "km/h*10|Kmh*10"),
    (units.PACE, 3, "s/m"),
    (units.PACE, 180 / 1000, "min/km|min per km"),
    (units.PACE, 180 / constants.mile, "min/mi|min/mile"),
    (units.GRADE, 3, "%|pct|percent|%Grd"),
    (units.GRADE, 5.24077793, "deg|°|º|degrees"),
    (units.MASS, 3, "kg|Kg|kilograms"),
    (units.MASS, 3 * constants.pound, "lb|lbs|pounds"),
    (units.LENGTH, 3, "m|metres"),
    (units.LENGTH, 0.03, "cm"),
    (units.LENGTH, 0.003, "mm"),
    (units.LENGTH, 3 * constants.inch, "in|inches"),
    (units.SHARE, 3, "%|% of cycle|%GC"),
    (units.ANGLE, 3, "deg|°|degrees"),
    (units.ANGLE, 3 / constants.degree, "rad|radians"),
    (units.CADENCE, 3, "steps/min|spm|1/min"),
    (units.CADENCE, 180, "steps/s|step/s"),
    (units.AGE, 3, "y|yrs|years"),
    (units.FREQUENCY, 3, "Hz"),
    (units.HEART_RATE, 3, "bpm|1/min|/min|per min|min-1|min⁻¹|beats·min-1|S/min"),
    (units.GAS_FLOW, 3, "mL/min|ml·min-1|ml/m|mL/min STPD"),
    (units.GAS_FLOW, 3000, "L/min|l·min⁻¹|lpm"),
    (units.GAS_FLOW, 180, "mL/s|ml/sec"),
    (units.GAS_FLOW_PER_KG, 3, "mL/kg/min|ml·kg-1·min-1|(mL/min)/kg|ml/kg/m"),
    (units.ACCELERATION, 3, "m/s^2|m/s²|m·s-2|m/s/s"),
    (units.ACCELERATION, 3 * constants.g, "g|G|g-force"),
    (units.ACCELERATION, 3 * constants.g * constants.milli, "mg|mG|milli-g"),
    (units.ACCELERATION, 3 * constants.foot, "ft/s^2"),
    (units.ACCELERATION, 0.03, "cm/s^2"),
    (units.ACCELERATION, 0.003, "mm/s^2"),
    (units.ANGULAR_RATE, 3, "rad/s|radians/sec"),
    (units.ANGULAR_RATE, 3 * constants.degree, "deg/s|°/s|dps"),
    (units.ANGULAR_RATE, 3 * constants.degree * constants.milli, "mdeg/s|mdps"),
    (units.ANGULAR_RATE, 0.003, "mrad/s"),
    (units.ANGULAR_RATE, 3 * 360 * constants.degree / 60, "rpm"),
]


@pytest.mark.parametrize(("quantity", "value", "spellings"), WORKED, ids=[row[2] for row in WORKED])
def test_three_of_each_unit(quantity, value, spellings):
    label = spellings.partition("|")[0]
    assert {quantity.find(spelling).label for spelling in spellings.split("|")} == {label}
    assert quantity[label].convert(np.array([3.0])) == pytest.approx([value], rel=1e-9, abs=0)
    assert is_unit(label)


def test_every_unit_has_a_worked_value():
    listed = {each for each in vars(units).values() if isinstance(each, Quantity)}
    assert listed == set(units.QUANTITIES)
    assert {(each, unit.label) for each in listed for unit in each.units} == {
        (quantity, spellings.partition("|")[0]) for quantity, _, spellings in WORKED
    }


@pytest.mark.parametrize("quantity", units.QUANTITIES, ids=lambda each: each.name)
def test_no_two_spellings_collide(quantity):
    for unit in quantity.units:
        for spelling in (unit.label, *unit.spellings.split()):
            assert quantity.find(spelling) is quantity.find(spelling.upper()) is unit
    assert quantity.units[0].factor == 1


def test_a_collision_cannot_be_added():
    with pytest.raises(ValueError, match="spells two units"):
        Quantity("time", Unit("mins", 60.0), Unit("min/s", 1.0))


def test_what_sets_names_and_units_apart():
    assert key("Speed (km/h)") == key("speed_km_h") == key("SPEED [km·h-1]") == key("speed km per h")
    assert key("Größe") == "grosse"
    assert len({unit_key(text) for text in ("mins", "min:s", "min", "/min")}) == 4
    assert units.HEART_RATE.find("min") is units.TIME.find("/min") is None


def test_the_size_of_a_unit_and_the_choices_in_a_message():
    assert units.TIME["min"].factor == 60
    assert (units.SPEED.choices, units.AGE.choices) == ("m/s, km/h, mph, m/min or cm/s", "y")


@pytest.mark.parametrize(
    ("cell", "unit"), [("[anything]", True), ("100 Hz", True), ("W", True), ("Stage", False)]
)
def test_a_unit_is_told_from_a_name(cell, unit):
    assert is_unit(cell) is unit


@pytest.mark.parametrize(
    ("mass_kg", "height_m", "words"),
    [(70, 1.75, None), (120, 1.75, None), (154, 1.75, "index of 50. If that is pounds, give 69.9 kg"),
     (32, 1.75, "index of 10. Check both"), (135, None, None), (154, None, "69.9 kg"), (None, 1.75, None)],
)  # fmt: skip
def test_a_mass_that_is_likelier_to_be_pounds(mass_kg, height_m, words):
    notices = ranges.body_notices(mass_kg, height_m)
    assert [(each.code, words in each.message) for each in notices] == [("unusual_mass", True)] * bool(words)
