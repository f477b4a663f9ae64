"""The published totals and a stride's energy, against values worked from their definitions."""

import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee import analyze
from gaitee.analysis.strides import SharedSd
from gaitee.analysis.totals import energy_totals, grade_interval_pct, motion_totals, sensor_margins
from gaitee.energy.equations import EQUATIONS
from gaitee.energy.person import Person

PERSON, ACSM = Person(mass_kg=80), EQUATIONS["acsm"]
TIMELINE = pd.DataFrame(
    {
        "start_s": [10.0, 70, 190],
        "end_s": [70.0, 190, 220],
        "state": ["resting", "moving", "missing"],
        "running": False,
        "speed_m_s": [0, 1, np.nan],
        "grade_pct": [0, 0, np.nan],
        "vo2_ml_kg_min": [3.5, 9.5, np.nan],
        "kcal": [1.4, 7.6, np.nan],
    }
)


def arrays(**columns):
    return {name: np.array(values, dtype=float) for name, values in columns.items()}


def test_distance_climb_speed_grade_and_cadence():
    strides = arrays(
        start_s=[0, 1, 2],
        stride_time_s=[1.0, 1.2, 1.8],
        horizontal_m=[1.2, 2.0, 0.8],
        rise_m=[0.5, -0.1, 0.0],
        length_m=[1.3, 2.0, 0.9],
        terrain_grade_pct=[40, -4, 0.5],
    )
    times = {"duration_s": 210, "moving_s": 120, "resting_s": 60, "missing_s": 30}
    means = {"mean_speed_m_s": 1.05, "mean_grade_pct": 10, "mean_cadence_steps_min": 90}  # 6 steps in 4 s
    expected = {"strides": 3, "distance_m": 4.2, "climb_m": 0.484, "descent_m": 0.08} | times | means
    assert motion_totals(strides, TIMELINE) == pytest.approx(expected)
    empty = motion_totals({name: values[:0] for name, values in strides.items()}, TIMELINE)
    assert [empty[key] for key in means] == [None] * 3


def test_gross_and_net_kcal_and_both_intervals():
    totals = energy_totals(TIMELINE, PERSON, ACSM, (0.5, 2.0), True)
    assert (totals["kcal"], totals["kcal_net"]) == pytest.approx((9.0, 9.0 - 3 * 1.4))
    assert totals["kcal_sensor_interval"] == pytest.approx([8.5, 11.0])
    # 1.96 SD of √(2.05² + (0.114 × 9.5)²) mL/kg/min, for two minutes at 0.4 kcal per mL/kg.
    assert totals["kcal_model_interval"] == pytest.approx([9 - 3.6353, 9 + 3.6353], abs=1e-3)
    assert (
        energy_totals(TIMELINE, PERSON, ACSM, (0, 0), True, stairs_share=0.5)["kcal_model_interval"] is None
    )
    assert energy_totals(TIMELINE.assign(kcal=0.1), PERSON, ACSM, (0, 0), True)["kcal_net"] == 0
    for person, known in ((Person(), True), (PERSON, False)):
        unknown = energy_totals(TIMELINE, person, ACSM, (0, 0), known)
        assert unknown == dict.fromkeys(totals)


def test_only_a_strides_own_error_averages_out():
    strides = arrays(
        speed_m_s=[1.25] * 4,
        terrain_grade_pct=[10] * 4,
        speed_sd_m_s=[np.hypot(0.03, 0.08)] * 4,
        grade_sd_pct=[np.hypot(1.2, 1.0)] * 4,
    )
    shared = SharedSd(np.full(4, 0.03), np.full(4, 1.2), np.zeros(4, bool))
    margins = sensor_margins(ACSM, PERSON, strides, np.zeros(4, bool), shared, np.full(4, 30.0))
    # SDs of 0.05 m/s and 1.3 points; ACSM changes by 16.8 mL/kg/min per m/s and by 1.35 per point.
    assert margins == pytest.approx([1.96 * 0.8 * np.hypot(0.05 * 16.8, 1.3 * 1.35)] * 2, rel=1e-4)


@pytest.mark.parametrize(
    ("speed_sd", "grade", "grade_sd", "below", "above"),
    [
        (0.1, 0, 0, 0.6, 0.6),  # 6 mL/kg/min per m/s
        (0, 10, 5, 2.7, 2.7),  # 0.54 per point
        # At this speed a slight descent, which fades into LCDA, costs more than the level.
        (0, 0.5, 3, 0.27, 1.62),
    ],
)
def test_the_sensor_interval_of_one_slow_stride(speed_sd, grade, grade_sd, below, above):
    sds = {"speed_sd_m_s": [speed_sd / 1.96], "grade_sd_pct": [grade_sd / 1.96]}
    stride = arrays(speed_m_s=[0.5], terrain_grade_pct=[grade], **sds)
    shared = SharedSd(np.zeros(1), np.zeros(1), np.zeros(1, bool))
    margins = sensor_margins(ACSM, PERSON, stride, np.zeros(1, bool), shared, np.full(1, 150.0))
    assert margins == pytest.approx((below, above), abs=1e-3)  # 150 s at 80 kg: a kcal for each mL/kg/min


def test_the_interval_of_the_mean_grade():
    strides = arrays(rise_m=[0.02, 0.18], horizontal_m=[1, 3], grade_pct=[2, 6], grade_sd_pct=[5, 5])
    shared = SharedSd(np.zeros(2), np.array([3.0, 4.0]), np.array([False, True]))
    margin = 1.96 * np.hypot(0.25 * 3 + 0.75 * 4, 0.25 * 4)
    assert grade_interval_pct(strides, shared) == pytest.approx([5 - margin, 5 + margin], abs=1e-3)
    assert grade_interval_pct({name: values[:0] for name, values in strides.items()}, shared) is None


def test_a_strides_cadence_and_energy(walk):
    simulation = walk((30, 4.5, 5), ideal=True)
    analysis = analyze(simulation.recording, mass_kg=80, level="off")
    stride = analysis.strides.drop(columns="flags").median()
    steps_min = 2 * 60 / np.median(np.diff(simulation.truth["start_s"]))
    # 3.5 + 7.5 + 6.75 mL/kg/min, which is 1.42 L/min and 7.1 kcal/min.
    expected = {"cadence_steps_min": steps_min, "vo2_ml_kg_min": 17.75, "met": 5.071, "power_w": 495.1}
    assert stride[list(expected)].to_dict() == pytest.approx(expected, rel=0.015)
    assert stride["kcal"] == pytest.approx(7.1 * 2 / steps_min, rel=0.02)
    assert analysis.summary["mean_cadence_steps_min"] == pytest.approx(steps_min, rel=0.05)


def test_a_sensor_on_a_table_costs_no_energy():
    noise = np.random.default_rng(0).normal(size=(2, 26 * 60 * 100, 3))
    lying = gaitee.analyze(
        gaitee.Recording([0, 0, 9.81] + 0.02 * noise[0], 0.002 * noise[1], 100), mass_kg=70
    )
    assert lying.summary["quality"]["not_worn_s"] == lying.summary["missing_s"] == 26 * 60
    assert lying.summary["kcal"] is None
    assert "not_worn" in [each["code"] for each in lying.summary["warnings"]]
