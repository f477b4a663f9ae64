"""What a person and a test can be. The ranges take in any walker, and catch a wrong unit or column."""

from gaitee.core.errors import Notice
from gaitee.core.units import MASS

MASS_KG = (10.0, 350.0)
HEIGHT_M = (0.7, 2.6)
AGE_Y = (1.0, 120.0)
LOAD_KG = (0.0, 150.0)
SHOE_LENGTH_M = (0.1, 0.45)
# A strap that has lost contact reports 0 or 255.
HEART_RATE_BPM = (25.0, 250.0)
# The limits of treadmills built for sprinters and for mountaineers.
FASTEST_BELT_M_S, STEEPEST_BELT_PCT = 12.5, 60.0
# The longest recording that gaitee reads.
LONGEST_S = 7 * 86400.0

# Pounds taken for kilograms turn a body mass index of 18.5, the lowest normal one, into 41.
_USUAL_BMI = (12.0, 40.0)
# With no height to go by: 140 lb is 64 kg, and few people on a treadmill weigh more than 140 kg.
_USUAL_MOST_KG = 140.0


def body_notices(mass_kg: float | None, height_m: float | None) -> list[Notice]:
    """A warning for a body mass that is possible, but likelier to be in another unit or mistyped."""
    if not mass_kg:
        return []
    pounds = f"If that is pounds, give {mass_kg * MASS['lb'].factor:.1f} kg."
    if height_m and height_m > 0:
        bmi = mass_kg / height_m**2
        doubt = f"A body mass of {mass_kg:g} kg at {height_m:g} m is a body mass index of {bmi:.0f}."
        if bmi < _USUAL_BMI[0] or bmi > _USUAL_BMI[1]:
            return [Notice("unusual_mass", f"{doubt} {pounds if bmi > _USUAL_BMI[1] else 'Check both.'}")]
    elif mass_kg > _USUAL_MOST_KG:
        return [Notice("unusual_mass", f"The body mass is {mass_kg:g} kg. {pounds}")]
    return []
