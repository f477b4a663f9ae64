"""The constants of the steps around the filter. Those of the others are in their own folders."""

from typing import NamedTuple

from gaitee.strapdown.sources import FIRST_SETS, RUNNING_SETS, WITH_PAIRS, chosen, numerical, paper, physics


class Segmentation(NamedTuple):
    """The blocks that share one estimate of the bias states: segmentation.py."""

    # The bias states are constant for about this long; a sensor that warms on the shoe drifts over tens of
    # minutes.
    block_s: float = chosen(900.0, FIRST_SETS, moves="tests")
    # In a longer recording each block's estimate uses fewer strides, down to half. Half as many strides make
    # its standard error 6 % larger.
    fully_fitted_strides: int = chosen(1400, moves="tests")
    # A minute of standing shows all that standing can.
    most_still_windows: int = numerical(100)
    # Two conditions differ by this share of the speed.
    speed_step_share: float = chosen(0.13, moves="felius llio ms qmt ucr")
    # Or they differ by this much grade.
    step_grade: float = chosen(0.025, moves="felius gym incline ms")
    # With fewer strides, the noise of an estimate of their own costs more than sharing one does.
    fewest_strides: int = chosen(20, moves="all but incline madlab ms openshoe trident xio")
    # Beside a cut, this share of a long walk's strides is compared, up to three times as many. Twenty noisy
    # strides would differ by chance.
    beside_cut_share: float = chosen(0.04, moves="tests")
    # The fewest between walking and running, which differ more.
    fewest_of_a_gait: int = chosen(15, moves="llio mti")


SEGMENTATION = Segmentation()


class Mountings(NamedTuple):
    """A sensor that is put on anew within a recording: detection/mountings.py."""

    # A steep slope or a change of gait turns what is seen of the mounting by less than this, 40°.
    apart_rad: float = chosen(0.7, moves="faults")
    # So many strides on each side of a break are compared, which outweighs a turn.
    reach_strides: int = chosen(12, moves="tests")
    # Fewer than this may be a step to the side.
    fewest_strides: int = chosen(6, moves="tests")
    # A direction counts if the strides' unit vectors have a mean this long. A dragged foot's axis has not.
    agreeing_share: float = chosen(0.75, moves="faults")
    # Each move and each foot-flat is looked at in so many places.
    points: int = numerical(8)


MOUNTINGS = Mountings()


class Uncertainty(NamedTuple):
    """The reported standard deviations, such that the intervals cover the real walks: segment.py."""

    # The filter is cautious: a real stride's own error is this share of what it expects.
    own_sd_share: float = chosen(0.55, moves="all")
    # The same for the error that strides share.
    shared_sd_share: float = chosen(0.35, WITH_PAIRS, moves="all")
    # The SD of the error of length that leaves no trace in the signals.
    unseen_length_share: float = chosen(0.008, moves="all")
    # The same for the grade, once the foot's usual sinking is allowed for.
    unseen_grade: float = chosen(0.006, WITH_PAIRS, moves="all")
    # What running adds to that: the foot rolls throughout, about a point that is known to a few centimetres.
    running_unseen_grade: float = chosen(0.01, RUNNING_SETS, moves="gym llio mti")


UNCERTAINTY = Uncertainty()


class Rejection(NamedTuple):
    """Strides that come from corrupt samples, and are left out: segment.py."""

    # No sprinter is faster.
    fastest_m_s: float = physics(12.5)
    # A stride's rise is worthless if it is this uncertain.
    worthless_sd_m: float = chosen(0.5, FIRST_SETS, moves="faults")
    # A stride with this NIS is far from coming to rest. One on a belt that speeds up to a run reaches 35.
    worthless_nis_ratio: float = chosen(50.0, moves="tests")
    # No foot steps without pitching; one that seems to has a gyroscope that has stopped.
    least_pitch_rate_rad_s: float = chosen(0.1, FIRST_SETS, moves="tests")


REJECTION = Rejection()


class HeadingGaps(NamedTuple):
    """The heading across missing samples: heading.py."""

    # Through a gap this short the foot keeps turning as it did, nearly enough for its heading.
    brief_gap_s: float = chosen(0.15, moves="gym")
    # A brief gap costs up to two strides. If there is more between two strides, the person may have stood.
    longest_loss_s: float = chosen(3.5, moves="gym incline")


HEADING = HeadingGaps()


class Baselines(NamedTuple):
    """The earlier methods: baselines.py."""

    # Of the second-order Butterworth filter of the planar method.
    cutoff_hz: float = paper(15.0, "Sabatini et al. 2004")
    # That filter is given this long to settle before the first stride and after the last.
    settling_s: float = numerical(1.0)


BASELINES = Baselines()
