"""The convention of strapdown/sources.py: each tuned number stands in a constants.py, with its source."""

import ast

import pytest
from constants import PACKAGE, constants

from gaitee.strapdown.sources import WITH_PAIRS

PACKAGES = [
    "strapdown",
    "grade",
]
UNITS = ("s", "hz", "m", "m_s2", "rad", "deg", "pct", "db", "samples")
PURE_NUMBERS = ("share", "ratio", "grade", "weight", "power")

# Within a function, 0 to 3 and guards against dividing by zero need no reason. These other numbers are exact:
# coefficients of a formula, sizes and indices. A module's own name stands for what is outside its functions.
NOT_TUNED = {
    "axis_mapping": {1, 3},
    "belt_acceleration.without_belt_acceleration": {0.5},
    "bias_estimation._gravity_jacobian": {9},
    "bias_estimation._scale_delay_score": {4, 9},
    "bias_estimation._standing_normal_matrix": {9},
    "bias_jacobians": {1, 3, 8},
    "bias_model": {0, 2},
    "bias_model.error_likelihood": {0.375, 2.5, 4},
    "bryson_frazier": set(range(17)),
    "error_model": set(range(37)),
    "error_model.prior_covariance": {9},
    "gait_events": {1},
    "gait_states.is_on_floor": {4},
    "hidden_motion._sum_peaks": {12},
    "jit": {3, 64},
    "jit._digest_of_sources": {12},
    "kalman.propagate": {0.5},
    "kalman.propagate_covariance": {0.25, 0.5},
    "latency.find_jolts": {4},
    "latency.lever_match": {9},
    "latency.onset_lag": {0.5, 4},
    "latency.sharpness_db": {10},
    "level_points": {0},
    "level_readings.loop_readings": {0.5},
    "loop_closure": {0},
    "loop_closure.close_loops": {0.5},
    "loops.find_loops": {4},
    "matrices": {0, 1},
    "mechanization": {8},
    "mechanization._matrix_of": {6},
    "mechanization._step_rotation": {24},
    "mechanization._shift": {4},
    "mechanization.cubic_weights": {6},
    "mechanization.integrate": {4},
    "placement.mid_stance_share": {0.5},
    "quaternions": {0, 0.3, 1},
    "quaternions._by_series": {0.5, 8, 48, 384, 3840, 46080, 645120, 10321920, 185794560},
    "quaternions.coning_rotation": {12},
    "running_contact._contact_sums": {4},
    "running_contact._sum_all": {0.5},
    "segment": {2, 3},
    "segment._by_baseline": {9},
    "sinking.false_rises_m": {4, 9},
    "smoother": {11, 14, 17, 20},
    "smoother.smooth": {4},
    "stride_model._with_half_noise": {0.5},
    "strides": {0, 2, 3, 6},
    "terrain.terrain_grade_pct": {100},
    "terrain.terrain_stretches": {1.4826},
    "trajectory._position_at": {4},
    "zupt": {0, 1, 2},
    "zupt._drift_m": {12},
}


def numbers(node):
    return {n.value for n in ast.walk(node) if isinstance(n, ast.Constant) and type(n.value) in (int, float)}


def tuned_numbers(text, module):
    for node in ast.parse(text).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            place, found = f"{module}.{node.name}", {n for n in numbers(node) - {0, 1, 2, 3} if n > 1e-6}
        else:
            place, found = module, set() if "range(" in ast.unparse(node) else numbers(node)
        yield from (f"{place}: {number}" for number in found - NOT_TUNED.get(place, set()))


@pytest.mark.parametrize("package", PACKAGES)
def test_no_tuned_number_stands_outside_the_constants(package):
    paths = [path for path in (PACKAGE / package).rglob("*.py") if path.name != "constants.py"]
    assert [each for path in paths for each in tuned_numbers(path.read_text("utf-8"), path.stem)] == []


def test_a_tuned_number_is_noticed():
    text = "FEWEST = 3\nA, B = range(2)\ndef f(x):\n    return x[2] > 0.7 * max(x[0], 1e-9)"
    assert list(tuned_numbers(text, "new")) == ["new: 3", "new.f: 0.7"]


@pytest.mark.parametrize("package", PACKAGES)
def test_each_constant_has_its_unit_meaning_and_source(package):
    assert constants(package)
    for each in constants(package):
        has_unit = each.field.endswith(tuple(f"_{end}" for end in (*UNITS, *PURE_NUMBERS)))
        assert has_unit or isinstance(each.value, int), each.name
        assert each.meaning, each.name
        assert each.source in ("physics", "paper", "numerical", "chosen"), each.name
        sets = f"{each.arguments.get('on', '')} {each.arguments.get('moves', '')}".split()
        assert set(sets) <= {*WITH_PAIRS.split(), "all", "but", "faults", "tests", "poses"}, each.name
        assert each.source != "chosen" or each.arguments.get("moves"), each.name


@pytest.mark.parametrize("package", PACKAGES)
def test_a_file_of_constants_holds_only_steps_whose_fields_are_used(package):
    for path in (PACKAGE / package).rglob("constants.py"):
        outside = [n for n in ast.parse(path.read_text("utf-8")).body if not isinstance(n, ast.ClassDef)]
        assert not any(map(numbers, outside)), path
    code = "".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    assert [each.name for each in constants(package) if f".{each.field}" not in code] == []
