"""The sensor's place on the shoe: on the simulator's rigid foot, and on real ones."""

import numpy as np
import pytest

import gaitee
from gaitee.core.arrays import quantile
from gaitee.strapdown.place import places_worn
from gaitee.treadmill.simulated_foot import TOES_M
from gaitee.treadmill.simulator import INSTEP_M


@pytest.fixture(scope="module")
def pairs(shared):
    import pairs

    return pairs


def place(recording, **options):
    return gaitee.analyze(recording, level="off", **options).summary["sensor_place"]


def cut(recording, start_s, end_s):
    rows = slice(round(start_s * recording.rate_hz), round(end_s * recording.rate_hz))
    return gaitee.Recording(recording.acc[rows], recording.gyr[rows], recording.rate_hz)


@pytest.mark.parametrize(
    ("km_h", "grade_pct", "rate_hz"), [(5, 0, 200), (2, 0, 100), (4, 15, 200), (4, -10, 60)]
)
def test_the_simulated_sensor_is_found_at_any_speed_slope_and_mounting(walk, km_h, grade_pct, rate_hz):
    found = place(walk((20, km_h, grade_pct), rate_hz=rate_hz, seed=km_h).recording)
    true = {"behind_toe_m": TOES_M[0] - INSTEP_M[0], "height_m": INSTEP_M[2]}
    assert found == pytest.approx(true, abs=0.012)


def test_without_strides_there_is_no_place():
    assert place(gaitee.Recording(np.tile([0, 0, 9.81], (500, 1)), np.zeros((500, 3)), 100)) is None


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.9, 1])
@pytest.mark.parametrize("count", [1, 2, 7])
def test_the_quantile_is_numpys(share, count):
    values = np.random.default_rng(count).normal(size=count)
    assert quantile(values, share) == pytest.approx(np.quantile(values, share))


@pytest.mark.parametrize(("name", "behind_m"), [("instep", 0.08), ("heel", 0.29)])
def test_insteps_and_heels_of_one_walk_whole_or_cut(pairs, name, behind_m):
    for recording in pairs.load(f"tripod/{name}"):
        whole = place(recording)
        assert whole == pytest.approx({"behind_toe_m": behind_m, "height_m": 0.075}, abs=0.018)
        assert place(cut(recording, 40, 100)) == pytest.approx(whole, abs=0.005)


def test_a_sensor_moved_from_the_instep_to_the_heel_has_two_places(pairs):
    instep, heel = pairs.load("tripod/instep")[0], cut(pairs.load("tripod/heel")[0], 0, 60)
    both = gaitee.Recording(
        np.vstack([instep.acc, heel.acc]), np.vstack([instep.gyr, heel.gyr]), heel.rate_hz
    )
    analysis = gaitee.analyze(both, level="off")
    first, second = places_worn(analysis.track.strides)
    assert (first.place["behind_toe_m"], second.place["behind_toe_m"]) == pytest.approx(
        (0.08, 0.29), abs=0.02
    )
    assert analysis.summary["sensor_place"] == first.place


def test_running_shows_the_place_that_walking_does(walks):
    walked = place(walks.load("gym/walk_05.0kmh"))
    for km_h in ("07", "08", "09", "10"):
        assert place(walks.load(f"gym/run_{km_h}.0kmh")) == pytest.approx(walked, abs=0.025)


def test_a_weak_push_off_shows_the_distance_but_not_the_height(pairs):
    paretic, sound = map(place, pairs.load("stroke/S014H"))
    assert paretic["height_m"] is None and 0.04 < sound["height_m"] < 0.08
    assert paretic["behind_toe_m"] == pytest.approx(sound["behind_toe_m"], abs=0.03)


def test_steps_to_the_side_and_backward_do_not_move_the_place(walks):
    found = [place(walks.load(f"pyshoe/trial_{trial}")) for trial in ("01", "04", "05", "07", "12")]
    assert [each["behind_toe_m"] for each in found] == pytest.approx([0.12] * 5, abs=0.025)


def test_stairs_alone_show_no_place(walks):
    assert place(walks.load("madlab/stairs_up_left")) is None
