"""The constants of the filter, the same for every sensor. docs/filter.md has their equations."""

from typing import NamedTuple

from gaitee.strapdown.sources import FIRST_SETS, RUNNING_SETS, WITH_PAIRS, chosen, numerical, physics


class Noise(NamedTuple):
    """Errors that differ from stride to stride, as standard deviations."""

    # Velocity random walk: accelerometer noise and the sensor's wobble on the shoe.
    velocity_m_s_sqrt_s: float = chosen(0.01, FIRST_SETS, moves="all")
    # Angle random walk: gyroscope noise.
    attitude_rad_sqrt_s: float = chosen(0.001, FIRST_SETS, moves="all")
    # Angle random walk for each rad/s of rate: the gyroscope's non-linearity.
    attitude_per_rate_sqrt_s: float = chosen(0.0005, FIRST_SETS, moves="all")
    # What the force does between two samples is unknown by this share of its second difference.
    acc_landing_share: float = chosen(0.3, FIRST_SETS, moves="all")
    # The same before the landing, where a second difference is movement rather than ringing.
    acc_swing_share: float = chosen(0.13, FIRST_SETS, moves="all")
    # The same for the angular rate.
    gyr_share: float = chosen(0.1, moves="all")
    # Second differences span this time, since faster sampling does not make an impact better known.
    second_difference_span_s: float = chosen(
        0.005, FIRST_SETS, moves="all but felius ms mti parkinson qmt ucr"
    )
    # The impact lies within this time before the foot is flat.
    landing_s: float = chosen(0.25, FIRST_SETS, moves="all")
    # The error of a reconstructed peak, as a share of what was added above the sensor's range.
    clipped_share: float = chosen(0.8, moves="felius gym llio pyshoe xio")
    # How far the sensor's velocity in stance is from that of a rigid foot rolling on the ground.
    zupt_m_s: float = chosen(0.006, moves="all")
    # How much further for each rad/s of activity.
    zupt_per_activity_m: float = chosen(0.1, moves="all")
    # That error stays alike for this long, so ZUPTs that are closer together say no more.
    zupt_correlation_s: float = chosen(0.02, FIRST_SETS, moves="all")


NOISE = Noise()


class StrideModel(NamedTuple):
    """The window of a stride, its nodes, the filter's start and the ground: stride_model.py."""

    # The filter steps from node to node, at most this far apart.
    node_s: float = chosen(0.025, FIRST_SETS, moves="all")
    # Stance further than this from the stride's border says little about the stride.
    reach_s: float = chosen(0.25, FIRST_SETS, moves="all but ms")
    # ZUPTs go on for this long beyond the foot-flat, because that roll is what shows the lever arm.
    roll_s: float = chosen(0.05, moves="all")
    # But for no more than this share of the foot-flat: a quick foot soon rolls about another point.
    roll_of_flat_share: float = chosen(0.4, moves="all but trident ucr")
    # The initial error of tilt, wide enough to leave it to the data.
    tilt_sd_rad: float = chosen(0.1, FIRST_SETS, moves="all")
    # The initial error of velocity, likewise.
    velocity_sd_m_s: float = chosen(1.0, FIRST_SETS, moves="all")
    # A foot that is flat for longer than this on either side of the middle stands, and no longer rises.
    stance_s: float = chosen(0.4, moves="all but ms")
    # Treadmills and ramps are not built steeper than this; stairs are.
    steepest_ramp_grade: float = chosen(0.3, FIRST_SETS, moves="all")
    # How sharply the ground turns from a ramp into a level tread at that grade, as in a Butterworth filter.
    tread_order: int = chosen(4, FIRST_SETS, moves="all")
    # A stride's slope is taken over at least this length.
    least_run_m: float = numerical(1e-3)


STRIDE = StrideModel()


class Priors(NamedTuple):
    """Standard deviations of the bias states of a consumer sensor from the factory."""

    # Of each axis.
    acc_bias_m_s2: float = chosen(0.27, moves="all")
    # Of the scale that the three axes share.
    acc_scale_share: float = chosen(0.047, moves="all")
    # Of each axis's own scale and direction. This makes 0.7 % for the scale of one axis.
    acc_axes_share: float = chosen(0.008, moves="all")
    # Of each axis.
    gyr_bias_rad_s: float = chosen(0.15, FIRST_SETS, moves="all")
    # Of the scale that the three axes share.
    gyr_scale_share: float = chosen(0.02, moves="all")
    # Of each axis's own scale and direction.
    gyr_axes_share: float = chosen(0.01, FIRST_SETS, moves="all")
    # Of the rotation between the two sensors' axes.
    gyr_twist_rad: float = chosen(0.005, FIRST_SETS, moves="all")
    # Of the gyroscope's delay.
    delay_s: float = chosen(0.003, moves="all")
    # Of what the reconstruction of clipped gyroscope peaks falls short by.
    clip_gain_share: float = chosen(1.0, moves="felius gym llio pyshoe xio")
    # Of the lever arm that heel and toe share, on each axis.
    lever_m: float = chosen(0.16, WITH_PAIRS, moves="all")
    # Of what each of the two adds to that.
    lever_shift_m: float = chosen(0.025, WITH_PAIRS, moves="all")


PRIORS = Priors()


class CalibratedPriors(NamedTuple):
    """What is left of the Priors after a calibration: drift, and the limits of turning by hand."""

    # Of each axis.
    acc_bias_m_s2: float = chosen(0.04, FIRST_SETS, moves="poses")
    # Of the scale that the three axes share.
    acc_scale_share: float = chosen(0.004, FIRST_SETS, moves="poses")
    # Of each axis's own scale and direction.
    acc_axes_share: float = chosen(0.002, FIRST_SETS, moves="poses")
    # Of the scale that the three axes share.
    gyr_scale_share: float = chosen(0.004, FIRST_SETS, moves="poses")
    # Of each axis's own scale and direction.
    gyr_axes_share: float = chosen(0.004, FIRST_SETS, moves="poses")


CALIBRATED = CalibratedPriors()


class ImpactScatter(NamedTuple):
    """Noise scaled by the scatter: the velocity that impacts hide, over their second differences."""

    # The scatter for which the shares of Noise are meant.
    usual_share: float = chosen(0.1, moves="all but ucr")
    # Those shares are multiplied by at least this.
    least_ratio: float = chosen(0.25, moves="all but gym incline ms qmt trident ucr")
    # And by at most this.
    greatest_ratio: float = chosen(3.0, moves="gym ms trident")
    # At this rate the movement itself falls between samples, alike in every stride and so without scatter.
    coarse_hz: float = chosen(50.0, moves="felius mti parkinson qmt ucr")
    # Two strides show the scatter only if the shorter is this share of the longer.
    alike_share: float = chosen(0.7, moves="all")
    # A gyroscope's clipped peak scatters the residual velocity by this much for each share above the range.
    clipping_m_s: float = chosen(1.0, moves="felius gym llio pyshoe xio")
    # No pair of strides counts for more scatter than this.
    greatest_share: float = chosen(1.0, moves="gym incline llio ms trident")
    # The mean size of a normal error, as a share of its standard deviation.
    mean_of_sd_share: float = physics(0.8)


SCATTER = ImpactScatter()


class BiasEstimation(NamedTuple):
    """The estimate of the bias states: bias_estimation.py."""

    # This many strides find the point to linearise about.
    first_strides: int = chosen(12, moves="all")
    # And then this many the bias states.
    fitted_strides: int = chosen(64, FIRST_SETS, moves="all but madlab pyshoe trident")
    # Heavily clipped strides are left out of the fit if that leaves this many.
    fewest_sound_strides: int = chosen(6, moves="faults")
    # A person's strides are alike, and so are the model's faults in them: no number of strides is worth more
    # than this many independent ones. Without the limit, the bias states would soak up those faults.
    most_independent_strides: int = chosen(10, FIRST_SETS, moves="all")
    # A stride whose NIS is this many times the median counts half, so that neither a stumble nor a belt that
    # is speeding up steers the estimate.
    outlying_ratio: float = chosen(4.0, FIRST_SETS, moves="all")
    # The strides' weights are worked out this many times.
    reweightings: int = numerical(4)
    # The NIS of a usual walk. Strides that fit better say more about the bias states, and worse ones less.
    usual_nis_ratio: float = chosen(0.06, FIRST_SETS, moves="all")
    # The least factor on their weight.
    least_trust_ratio: float = chosen(0.3, FIRST_SETS, moves="all but openshoe")
    # The greatest factor on their weight.
    greatest_trust_ratio: float = chosen(10.0, FIRST_SETS, moves="felius gym llio mti xio")
    # The SD of what each stride's impact loses alike, as a multiple of the scatter.
    loss_over_scatter_ratio: float = chosen(2.0, moves="all but felius trident")
    # Another step follows one that moves length or rise by more than this share of the length.
    settled_share: float = numerical(0.01)
    # How well standing tells the size of gravity in walking, where vibration shifts an accelerometer's zero.
    standing_gravity_sd_m_s2: float = chosen(0.05, moves="all but gym ms parkinson trident")
    # How well standing tells the gyroscope's offset: a standing foot sways.
    standing_offset_sd_rad_s: float = chosen(0.003, FIRST_SETS, moves="all but gym ms parkinson trident")


ESTIMATION = BiasEstimation()


class GaitModel(NamedTuple):
    """What a real foot and its ground do beyond rolling, and which evidence counts: gait_states.py."""

    # The SD of how much the sensor rises or sinks through the foot-flat, in m/s² for each (m/s)² of walking
    # speed. On a floor only the shoe gives way and springs back.
    floor_lift_per_m: float = chosen(0.05, WITH_PAIRS, moves="all but gym")
    # A treadmill's deck does so too.
    belt_lift_per_m: float = chosen(0.2, WITH_PAIRS, moves="all but felius mti trident xio")
    # That holds at the speed of an ordinary walk.
    usual_speed_m_s: float = physics(1.3)
    # It grows with this power of the speed, since the load swings further and in less time.
    lift_speed_power: float = chosen(3.0, WITH_PAIRS, moves="all but felius mti trident xio")
    # The same SD along a floor.
    floor_drag_per_m: float = chosen(0.02, WITH_PAIRS, moves="all but gym")
    # And along a belt, which each landing brakes.
    belt_drag_per_m: float = chosen(0.25, WITH_PAIRS, moves="all but felius mti trident xio")
    # Nobody turns by this much in one stride on a belt.
    off_belt_turn_rad: float = chosen(0.6, WITH_PAIRS, moves="all but gym incline trident")
    # Nor takes fewer strides than this on one.
    fewest_belt_strides: int = chosen(12, WITH_PAIRS, moves="all but felius mti parkinson xio")
    # Strides are alike if their speeds are within this share. On a belt one counts in the fit by how many
    # are like it, since the belt's start and stop would pass for errors of the sensor.
    alike_speed_share: float = chosen(0.1, WITH_PAIRS, moves="all")
    # The fit takes at most so many steps of Gauss-Newton.
    most_steps: int = numerical(3)
    # The scatter is taken within pairs of strides, and with this weight from each pair to the next.
    between_pairs_weight: float = numerical(1.0)
    # Stages share one accelerometer if their grades differ by this much.
    sharing_grade: float = chosen(0.04, WITH_PAIRS, moves="gym")
    # A foot with more activity than this at its quietest never rests, and needs all that standing shows.
    resting_rad_s: float = chosen(0.7, WITH_PAIRS, moves="felius llio madlab mti openshoe")
    # The grade that a sensor at the toe seems to climb, because the foot sinks there through the foot-flat.
    sinking_grade: float = chosen(0.0125, WITH_PAIRS, moves="all")
    # So far behind the toe the foot neither sinks nor rises. Further back it rises, as the heel unloads.
    still_behind_toe_m: float = chosen(0.235, WITH_PAIRS, moves="all")
    # A sensor whose place does not show is taken to sit where most do, on the laces.
    usual_behind_toe_m: float = chosen(0.1, WITH_PAIRS, moves="madlab pyshoe")
    # A foot that turns more slowly than this in mid-stance, for each m/s of speed, does not give way.
    rigid_rad_m: float = chosen(0.02, WITH_PAIRS, moves="all but incline llio xio")


GAIT = GaitModel()


class RunningContact(NamedTuple):
    """The ground's speed under a running foot: running_contact.py."""

    # In its last moments on the ground, the unloaded shoe peels off and slides.
    peeling_s: float = chosen(0.02, RUNNING_SETS, moves="gym llio mti")
    # A line and a height need a few samples more than their four unknowns.
    fewest_samples: int = chosen(6, RUNNING_SETS, moves="tests")
    # A shoe that rings leaves a third of this unexplained. A foot that leaves more slipped, or was in the
    # air.
    worst_fit_m_s: float = chosen(0.3, RUNNING_SETS, moves="gym")
    # A belt gives way alike under every step, so a stride takes the median of this many contacts on each
    # side.
    neighbours: int = chosen(7, RUNNING_SETS, moves="gym llio")
    # A run with fewer usable contacts is measured from mid-stance alone.
    fewest_contacts: int = chosen(4, RUNNING_SETS, moves="llio mti")
    # What a centimetre of doubt about the sensor's height does to the speed.
    speed_sd_share: float = chosen(0.015, RUNNING_SETS, moves="gym llio mti")
    # The sensor's place to the side is left out if it has less than this share of the height's information.
    singular_share: float = numerical(1e-4)


CONTACT = RunningContact()
