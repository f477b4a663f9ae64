"""A calibration: what is known of a sensor's bias states before a recording is seen, and its JSON file.

It is a prior, not a fixed correction. Each analysis still estimates what drifts, such as the gyroscope's
offset. A level calibration also holds the evidence that its results came from, so that another revision of
the estimator can measure them again: see analysis/level_calibration.py.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypedDict, cast

import numpy as np

from gaitee.calibrate.bounds import counts, numbers
from gaitee.calibrate.kept_walks import KeptWalk, parse_walks, walks_content
from gaitee.calibrate.mounting import Mounting
from gaitee.calibrate.released_model import RELEASED_GAIT, RELEASED_REVISION
from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError, NoticeDict
from gaitee.core.writing import versioned_json
from gaitee.core.writing.atomic import PathLike, json_text
from gaitee.grade.level_points import NO_POINTS, LevelPoints
from gaitee.strapdown.eskf import error_model as model
from gaitee.strapdown.eskf.bias_estimation import Gaussian, Sensor

# Version 2 added `level_points` and `estimator`. A level calibration of version 1 has no points: its
# corrections hold the level. `sole_up` is optional. Version 3 added `evidence`.
FORMAT_VERSION = 3

# The corrections as the file names them: place in the error vector, shape, and the largest believable size.
# The file's covariance follows this order.
CORRECTIONS = {
    "acc_bias_m_s2": (model.ACC_BIAS, (3,), 5.0),
    "acc_matrix": (model.ACC_MATRIX, (3, 3), 0.5),
    "gyr_bias_rad_s": (model.GYR_BIAS, (3,), 1.0),
    "gyr_matrix": (model.GYR_MATRIX, (3, 3), 0.5),
    "gyr_delay_s": (model.DELAY, (), 0.05),
    "clip_gain": (model.CLIP_GAIN, (), 5.0),
    "heel_lever_m": (model.HEEL_LEVER, (3,), 1.0),
    "toe_lever_m": (model.TOE_LEVER, (3,), 1.0),
    "acc_common_scale": (model.ACC_SCALE, (), 0.5),
}
# The same for the level points: least and greatest value. Nothing steeper passed for level in any release,
# even over three strides, and no walk repeats another more closely.
POINTS = {
    "speed_m_s": (0.001, 15.0),
    "running": (0, 1),
    "error": (-0.4, 0.4),
    "sd": (0.001, 0.5),
    "strides": (1, 1e9),
}
# The sensor's error at some speed is below this, since it is below 14 % on average.
LEAST_ERROR = 0.2
# No correction is known to this share of its largest size.
LEAST_SD_SHARE = 1e-4
# The other two directions of the accelerometer's bias differ by less than this share of what gravity's does.
SECOND_DIRECTION_SHARE = 0.1
# A unit vector is as long as 1 to within this, even after a spreadsheet has rounded it.
UNIT_WITHIN = 0.01


class GradeError(TypedDict):
    """Of level strides at one speed."""

    gait: str
    speed_km_h: float
    grade_error_pct: float
    sd_pct: float
    strides: int


class CalibrationSummary(TypedDict, total=False):
    """What was found, for the user to read; the corrections themselves are in `Calibration.sensor`."""

    kind: str
    recording: str
    warnings: list[NoticeDict]
    # Of a sensor's poses; each list is for x, y and z.
    poses: int
    gravity_m_s2: float
    acc_bias_m_s2: list[float]
    acc_scale: list[float]
    acc_misalignment_deg: list[float]
    gyr_bias_deg_s: list[float]
    gyr_scale: list[float]
    # Of level walks.
    strides: int
    false_grade_pct: float
    speed_km_h: float
    known_speed_km_h: float | None
    grade_errors: list[GradeError]


@dataclass(frozen=True, eq=False, repr=False)
class LevelEvidence:
    """All that a level calibration was measured from. Two are equal if they hold the same."""

    walks: tuple[KeptWalk, ...]
    before: Sensor | None  # of an earlier calibration
    # Where `walks` are excerpts: the points of the whole walks, less the error that the excerpts showed.
    beyond_excerpts: LevelPoints | None = None
    # That of an earlier level calibration, where the length scale comes from its known speeds.
    scaled_by: "LevelEvidence | None" = None

    @property
    def has_known_speed(self) -> bool:
        return any(stretch.speed_m_s for walk in self.walks for stretch in walk.stretches)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LevelEvidence) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return (
            self.walks,
            self.scaled_by,
            json_text(_evidence_content(replace(self, walks=(), scaled_by=None))),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What `calibrate_sensor`, `calibrate_level` and `load_calibration` return.

    Attributes:
        summary: What was found, and from which recordings; docs/reference.md lists the keys.
    """

    summary: CalibrationSummary
    # The rest serves gaitee's own analyses, and is not public.
    sensor: Sensor = field(kw_only=True)
    pitch_axis: Floats | None = field(default=None, kw_only=True)  # of the level walk, if there was one
    sole_up: Floats | None = field(default=None, kw_only=True)  # in that walk, if it is known
    level_points: LevelPoints = field(default=NO_POINTS, kw_only=True)
    estimator: int = field(default=model.REVISION, kw_only=True)  # the revision that measured them
    evidence: LevelEvidence | None = field(default=None, kw_only=True)
    file_name: str | None = field(default=None, kw_only=True)

    @property
    def mounting(self) -> Mounting | None:
        if self.pitch_axis is None:
            return None
        return Mounting(self.pitch_axis, self.sole_up, running=not np.any(~self.level_points.running))

    def __repr__(self) -> str:
        return f"Calibration({self.summary})"

    def save(self, path: PathLike) -> None:
        """Write it as JSON, for `--calibration` or `load_calibration`.

        Args:
            path: The file to write.
        """
        versioned_json.save(
            path, "calibration", FORMAT_VERSION, _content(self), by=f"calibrate {self.summary.get('kind')}"
        )


NONE = Calibration({}, sensor=Sensor())


def load_calibration(path: PathLike) -> Calibration:
    """Open a file that `gaitee calibrate sensor` or `gaitee calibrate level` saved.

    Args:
        path: The JSON file, from this or any earlier release.
    """
    return replace(
        versioned_json.load(path, "calibration", FORMAT_VERSION, _parse), file_name=Path(path).name
    )


def choose_calibration(calibration: PathLike | Calibration | None) -> Calibration:
    if calibration is None:
        return NONE
    return calibration if isinstance(calibration, Calibration) else load_calibration(calibration)


def describe(calibration: Calibration) -> str | None:
    """For the settings of an analysis."""
    kind = calibration.summary.get("kind")
    return f"{kind} ({calibration.file_name})" if calibration.file_name else kind


def checked(calibration: Calibration) -> Calibration:
    """A calibration that was just made, unless its file would be refused."""
    try:
        _parse(_content(calibration) | {"format_version": FORMAT_VERSION})
    except ValueError as error:
        raise InputError(
            f"{calibration.summary.get('recording')} gives a calibration that no working sensor has: "
            f"{error}. Check the units, the sample rate and any speed that was given."
        ) from None
    return calibration


def _content(calibration: Calibration) -> dict[str, Any]:
    return {
        "summary": calibration.summary,
        "pitch_axis": calibration.pitch_axis,
        "sole_up": calibration.sole_up,
        **_sensor_content(calibration.sensor),
        "estimator": calibration.estimator,
        "level_points": calibration.level_points._asdict(),
        "evidence": _evidence_content(calibration.evidence),
    }


def _sensor_content(sensor: Sensor) -> dict[str, Any]:
    mean, covariance = sensor.biases
    return {
        "gravity_m_s2": sensor.gravity_m_s2,
        "length_scale": sensor.length_scale,
        "corrections": {
            name: mean[at : at + int(np.prod(shape))].reshape(shape)
            for name, (at, shape, _) in CORRECTIONS.items()
        },
        "covariance": covariance,
    }


def _evidence_content(evidence: LevelEvidence | None) -> dict[str, Any] | None:
    if evidence is None:
        return None
    before, beyond = evidence.before, evidence.beyond_excerpts
    return {
        "before": before and _sensor_content(before) | {"levelled": before.levelled},
        "walks": walks_content(evidence.walks),
        "beyond_excerpts": beyond and beyond._asdict(),
        "scaled_by": _evidence_content(evidence.scaled_by),
    }


def _parse(content: dict[str, Any]) -> Calibration:
    sensor = _sensor(content, levelled=content["pitch_axis"] is not None)
    evidence = _evidence(content["evidence"]) if content["format_version"] > 2 else None
    axis = None if content["pitch_axis"] is None else _direction(content, "pitch_axis")
    points = _points(content["level_points"]) if content["format_version"] > 1 else NO_POINTS
    if "sole_up" in content:
        sole_up = None if content["sole_up"] is None else _direction(content, "sole_up")
    else:
        sole_up = _up_of_level_walk(sensor.biases.covariance) if len(points.error) else None
    if axis is None and (len(points.error) or sole_up is not None or evidence):
        raise ValueError("it has a level walk without a pitch_axis")
    if (
        axis is not None
        and sole_up is not None
        and "sole_up" in content
        and abs(axis @ sole_up) > UNIT_WITHIN
    ):
        raise ValueError("sole_up is not square to pitch_axis")
    estimator = int(counts({"estimator": 1} | content, "estimator", (), 1, 1e9))
    if sensor.levelled and estimator <= RELEASED_REVISION:
        sensor = sensor._replace(gait=RELEASED_GAIT)
    return Calibration(
        cast(CalibrationSummary, dict(content["summary"])),
        sensor=sensor,
        pitch_axis=axis,
        sole_up=sole_up,
        level_points=points,
        estimator=estimator,
        evidence=evidence,
    )


def _sensor(content: dict[str, Any], levelled: bool) -> Sensor:
    biases = _biases(content)
    gravity = numbers(content, "gravity_m_s2", (), 9.7, 9.9)
    scale = numbers(content, "length_scale", (), 0.8, 1.25)
    return Sensor(biases, float(gravity), float(scale), levelled=levelled)


def _evidence(content: dict[str, Any] | None) -> LevelEvidence | None:
    if content is None:
        return None
    before, scaled_by = content["before"], content["scaled_by"]
    if scaled_by is not None and (before is None or scaled_by["scaled_by"] is not None):
        raise ValueError("scaled_by is not the evidence of one earlier calibration")
    sensor = None if before is None else _sensor(before, bool(counts(before, "levelled", (), 0, 1)))
    beyond = None if content["beyond_excerpts"] is None else _points(content["beyond_excerpts"])
    return LevelEvidence(parse_walks(content["walks"]), sensor, beyond, _evidence(scaled_by))


def _biases(content: dict[str, Any]) -> Gaussian:
    mean = np.zeros(model.SENSOR_STATES)
    covariance = numbers(content, "covariance", (model.SENSOR_STATES,) * 2, -25, 25)
    if not np.allclose(covariance, covariance.T) or np.linalg.eigvalsh(covariance)[0] < -1e-9:
        raise ValueError("covariance is not one")
    for name, (at, shape, largest) in CORRECTIONS.items():
        values = numbers(content["corrections"], name, shape, -largest, largest)
        own = slice(at, at + values.size)
        mean[own], variance = values.ravel(), np.diag(covariance)[own]
        if not np.all((variance > (LEAST_SD_SHARE * largest) ** 2) & (variance <= largest**2)):
            raise ValueError(f"covariance gives {name} a standard deviation of 0, or of over {largest:g}")
        # Halving every axis, the most that the limits allow, leaves an eighth.
        if values.ndim == 2 and np.linalg.det(np.eye(3) + values) < 0.12:
            raise ValueError(f"{name} folds the three axes into fewer")
    return Gaussian(mean, covariance)


def _up_of_level_walk(covariance: Floats) -> Floats | None:
    """For a file without `sole_up`: its walk made the accelerometer's bias surer along gravity, and only so.

    A second such direction is left of an earlier calibration in another mounting, and then neither is known.
    """
    bias = slice(model.ACC_BIAS, model.ACC_BIAS + 3)
    (along, *across), directions = np.linalg.eigh(covariance[bias, bias])
    if across[1] - across[0] >= SECOND_DIRECTION_SHARE * (across[1] - along):
        return None
    # More bias along gravity leaves less to the common scale.
    return directions[:, 0] * -np.sign(directions[:, 0] @ covariance[bias, model.ACC_SCALE])


def _points(content: dict[str, Any]) -> LevelPoints:
    shape = (len(content["error"]),)
    points = LevelPoints._make(
        (counts if name in ("running", "strides") else numbers)(content, name, shape, *POINTS[name])
        for name in LevelPoints._fields
    )
    if shape[0] and np.abs(points.error).min() > LEAST_ERROR:
        raise ValueError(f"every error is above {LEAST_ERROR:g}, which is a grade of {100 * LEAST_ERROR:g} %")
    return points._replace(running=points.running.astype(np.bool_))


def _direction(content: dict[str, Any], name: str) -> Floats:
    vector = numbers(content, name, (3,), -1 - UNIT_WITHIN, 1 + UNIT_WITHIN)
    if abs(np.linalg.norm(vector) - 1) > UNIT_WITHIN:
        raise ValueError(f"{name} is not a unit vector")
    return vector
