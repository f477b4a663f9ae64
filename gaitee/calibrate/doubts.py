"""Whether a level calibration holds for a walk: it needs the same mounting and the same estimator."""

from collections.abc import Iterator

from gaitee.calibrate.calibration import Calibration
from gaitee.calibrate.mounting import mounting_of, moved_deg
from gaitee.calibrate.released_model import RELEASED_REVISION
from gaitee.core.arrays import Bools
from gaitee.core.errors import Notice
from gaitee.core.messages import say
from gaitee.strapdown.eskf import error_model as model
from gaitee.strapdown.strides import Strides


def doubts(calibration: Calibration, strides: Strides, stairs: Bools) -> Iterator[Notice]:
    """Why a level calibration may not hold for these strides."""
    if calibration.mounting is None or len(stairs) == 0:
        return
    now = mounting_of(strides, stairs)
    # The files of gaitee 1.1 hold the axis across the start of each stride, which differs in curves.
    at_start = now._replace(pitch_axis=strides.pitch_axis[0])
    if moved_deg(calibration.mounting, at_start) and (apart_deg := moved_deg(calibration.mounting, now)):
        yield Notice(
            "calibration_mismatch",
            f"The sensor sits {apart_deg:.0f}° from where it sat in the calibration walk, so that "
            "calibration may do harm. Calibrate again with this mounting, or leave it out.",
        )
    if calibration.estimator not in (model.REVISION, RELEASED_REVISION):
        yield Notice(
            "calibration_outdated",
            say(
                "The level calibration was made by another version of gaitee, whose grade error differs, "
                "so no interval rests on it. Run {gaitee calibrate level} again on the same recordings."
            ),
        )
