"""What an analysis warns of, in plain words."""

from collections.abc import Iterator

import numpy as np

from gaitee.analysis.result import Summary
from gaitee.core.arrays import Floats
from gaitee.core.errors import Notice
from gaitee.core.recording import Recording

# Below this the grade is measurably worse; see docs/accuracy.md.
ADVISED_RATE_HZ = 100.0
# Sound recordings have a scale or delay score of up to 1.2 standard deviations; at 2 the grade is some two
# percentage points off.
GREATEST_SCALE_DELAY_SCORE = 2.0
# A flag on fewer than this share of the strides stays in the table without a warning of its own.
NOTABLE_SHARE, NOTABLE_STRIDES = 0.1, 2
# Just beyond its range an equation is off by about a fifth, so this share of the energy cost moves the total
# by a twentieth.
EXTRAPOLATED_SHARE = 0.25
# Twice the usual error of a distance.
NOTABLE_SHORTFALL = 0.03

FLAG_WARNINGS = {
    "poor_zero_velocity": (
        "lack a moment at which the foot is at rest, which makes their speed and grade doubtful. Check that "
        "the sensor is fixed firmly, and that the sample rate and the units are right."
    ),
    "stairs": "are on stairs, for which no walking equation was made.",
    "descent": "go downhill.",
}


def notices(
    recording: Recording,
    summary: Summary,
    off_foot: bool,
    scale_delay_score: float,
    beyond_range_share: float,
) -> Iterator[Notice]:
    name, count, quality = recording.name, summary["strides"], summary["quality"]
    if off_foot:
        yield Notice(
            "not_on_foot",
            f"{name} moves without ever lying flat on the ground, as a sensor on the ankle, the shank, the "
            "hip or in a pocket does, so speed and incline cannot be measured. Fix the sensor to the shoe; "
            "if it was there, check the sample rate and the units.",
        )
    elif round(quality["unrecognised_s"]):
        yield Notice(
            "unrecognised_movement",
            f"For {quality['unrecognised_s']:.0f} s the sensor moved without making strides. That "
            "time counts as missing and adds no energy.",
        )
    if quality["not_worn_s"]:
        yield Notice(
            "not_worn",
            f"For {quality['not_worn_s'] / 60:.0f} min {name} lay as still as on a table, and is taken as "
            "not worn. That time counts as missing: it is no rest, and adds no energy.",
        )
    if count == 0:
        yield Notice("no_strides", f"No strides were found in {name}.")
    if quality["gaps"]:
        yield Notice(
            "gaps",
            f"{quality['gap_s']:.2f} s of samples are missing, in {quality['gaps']} place(s): absent, or "
            "repeating the reading before them. That time adds no energy, and "
            f"strides that it cuts are not listed{_shortfall(summary)}.",
        )
    if quality["bridged_samples"]:
        yield Notice(
            "bridged", f"{quality['bridged_samples']} missing sample(s) were filled in from their neighbours."
        )
    if count == 0:
        return
    yield from _sensor_notices(recording, summary["settings"]["attitude"], scale_delay_score)
    flagged = quality["flags"]
    for flag, consequence in FLAG_WARNINGS.items():
        if is_notable(flagged[flag], count):
            if flag == "descent" and summary["settings"]["model"] == "acsm":
                consequence += " The ACSM equations are not valid there, so their energy cost comes from LCDA"
                consequence += (
                    " in walking and from Minetti et al. in running." if flagged["running"] else "."
                )
            yield Notice(flag, f"{flagged[flag]} of {count} strides {consequence}")
    if flagged["running"]:
        yield Notice(
            "running",
            f"{flagged['running']} of {count} strides are running, and their energy comes from a running "
            "equation. Speed in running has been checked on three people only, and can be 4 % low on a "
            "treadmill.",
        )
    if beyond_range_share >= EXTRAPOLATED_SHARE:
        yield Notice(
            "out_of_range",
            f"{flagged['out_of_range']} of {count} strides have a speed, grade or body measure "
            f"outside the range of the {summary['settings']['model']} model, so their energy is an "
            "extrapolation.",
        )


def is_notable(flagged: int, count: int) -> bool:
    return flagged > 0 and flagged >= max(NOTABLE_SHARE * count, min(NOTABLE_STRIDES, count))


def _shortfall(summary: Summary) -> str:
    """A dropped packet costs the distance a whole stride, which the missing time alone does not suggest."""
    if not summary["distance_m"]:
        return ""
    walked_m = (summary["mean_speed_m_s"] or 0) * (summary["moving_s"] + summary["quality"]["gap_s"])
    short = 1 - summary["distance_m"] / walked_m
    if short < NOTABLE_SHORTFALL:
        return ""
    return f", so distance and climb may be about {100 * short:.0f} % short; mean speed and grade are not"


def _is_constant(values: Floats) -> bool:
    """Its two ends clear nearly every channel."""
    return not abs(values[0] - values[-1]) > 0 and bool(np.fmax.reduce(values) == np.fmin.reduce(values))


def _sensor_notices(recording: Recording, attitude: str, scale_delay_score: float) -> Iterator[Notice]:
    name, step = recording.name, max(1, len(recording) // 4000)
    if round(recording.rate_hz) < ADVISED_RATE_HZ:
        yield Notice(
            "low_rate",
            f"At {recording.rate_hz:.4g} Hz the heel's impact falls between samples, and the grade can be "
            "off by several percentage points. Record at 200 Hz.",
        )
    if recording.channels == "planar":
        yield Notice("planar", f"{name} has three channels, so the less accurate planar method was used.")
        return
    samples = [*recording.acc[::step].T, *recording.gyr[::step].T]
    constant = np.array([_is_constant(channel) for channel in samples])
    # Motion in one plane, as simple simulations have it, leaves one acceleration and the two other rates
    # still.
    if constant.any() and not (
        constant[:3].sum() <= 1 and constant[3:].sum() == 2 and not (constant[:3] & constant[3:]).any()
    ):
        channels = np.array([f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"])[constant]
        yield Notice(
            "dead_channel",
            f"{' and '.join(channels)} of {name} never changes. If that channel is dead, speed, "
            "grade and energy are wrong.",
        )
    already_told = any(each.code == "sensors_disagree" for each in recording.notices)
    if scale_delay_score > GREATEST_SCALE_DELAY_SCORE and not already_told:
        yield Notice(
            "sensors_disagree",
            f"The gyroscope and the accelerometer of {name} do not describe the same movement, so "
            "the grade may be off by several percentage points. Check the sample rate, the gyroscope's "
            "scale, that neither sensor lags the other, and that the accelerometer's range covers the "
            "heel's impact.",
        )
    if attitude != "strapdown":
        yield Notice(
            "attitude_filter",
            f"The {attitude} filter takes a swinging foot's acceleration for gravity. Its grade, and so the "
            "energy, can be far off; use it only to match earlier work.",
        )
