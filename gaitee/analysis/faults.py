"""Faults between a recording's two sensors, corrected where they can be, and put into words."""

from collections.abc import Iterator

import numpy as np

from gaitee.core.arrays import Ints
from gaitee.core.errors import Notice
from gaitee.core.input_checks import LOWEST_RATE_HZ
from gaitee.core.recording import Recording
from gaitee.strapdown.diagnostics.axis_mapping import AxisFault
from gaitee.strapdown.diagnostics.examine import Faults, advanced, examine, with_axes

SENSORS = {"acc": "accelerometer", "gyr": "gyroscope"}


def correct_sensor_faults(recording: Recording, within: Ints | None = None) -> Recording:
    """The recording itself if it is sound; else a copy, corrected, whose notices say what was found.

    It is judged by the samples `within` these rows of (first, one past the last), or by all.
    """
    mended = any(each.code in ("axes_mismatch", "sensors_disagree") for each in recording.notices)
    if mended or recording.channels != "full" or round(recording.rate_hz) < LOWEST_RATE_HZ:
        return recording
    acc, gyr, sound = recording.acc, recording.gyr, recording.between_gaps()
    judged = sound if within is None else np.vstack([np.clip(sound, *each) for each in within])
    faults = examine(acc, gyr, recording.rate_hz, judged)
    if faults.axes:
        acc, gyr = with_axes(acc, gyr, faults.axes)
    if faults.delay_s:
        gyr = advanced(gyr, faults.delay_s * recording.rate_hz, sound)
    notices = list(_notices(recording.name, faults))
    return recording.corrected(acc, gyr, *notices) if notices else recording


def _notices(name: str, faults: Faults) -> Iterator[Notice]:
    if faults.axes:
        yield Notice(
            "axes_mismatch",
            f"In {name}, {_describe(faults.axes)}: as recorded, the two sensors do not describe the same "
            "movement. This was corrected, but left and right turns may be mirrored. Check the export's "
            "columns and signs.",
        )
    findings = []
    if faults.delay_s:
        late, early = ("gyroscope", "accelerometer")[:: int(np.sign(faults.delay_s))]
        findings.append(
            f"The {late} of {name} lags the {early} by about {1000 * abs(faults.delay_s):.0f} ms. This was "
            "corrected, to within about 3 ms, which can leave a percentage point of grade error."
        )
    if faults.filtered:
        findings.append(
            f"The {SENSORS[faults.filtered]} of {name} seems to have been low-pass filtered and the other "
            "sensor not, so the grade may be off by several percentage points."
        )
    if faults.unmatched:
        findings.append(
            f"The gyroscope and the accelerometer of {name} do not keep in step, as if their clocks ran "
            "apart or they came from different recordings, so speed and grade may be far off."
        )
    if findings:
        yield Notice(
            "sensors_disagree", " ".join([*findings, "Export both sensors unfiltered, on one clock."])
        )


def _describe(fault: AxisFault) -> str:
    source = np.abs(fault.mapping).argmax(axis=1)
    moved = ["xyz"[axis] for axis in range(3) if source[axis] != axis]
    reversed_ = ["xyz"[axis] for axis in range(3) if fault.mapping[:, axis].sum() < 0]
    parts = []
    if len(moved) == 2:
        parts.append(f"{_listed(moved)} axes are swapped")
    elif moved:
        parts.append(f"axes are in the order {', '.join('xyz'[axis] for axis in np.argsort(source))}")
    if reversed_:
        parts.append(f"{_listed(reversed_)} {'axis is' if len(reversed_) == 1 else 'axes are'} reversed")
    return f"the {SENSORS[fault.sensor]}'s {' and its '.join(parts)}"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
