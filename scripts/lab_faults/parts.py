"""A part of a recording, and a walk beside other movement.

Right is: a part's strides within 0.1 % of their length in the whole; a cart within 5 s of where the whole
puts it; a personal model of the one stage that is left, with its uptake within 3 %; and beside other
movement, all strides but one, their median length within 1 % and the grade within 1 point of the walk alone.
"""

from collections.abc import Iterator

import numpy as np
import pairs
import pandas as pd
import walks

import gaitee
from lab_faults import Case, beside, has_warning

CART_WALK = walks.DATA / "cases" / "more" / "three_stages"
MINUTES_BESIDE = 20


def cases() -> Iterator[Case]:
    yield from _strides()
    yield from _carts()
    yield from _beside()


def _strides() -> Iterator[Case]:
    feet = {name: walks.load(name) for name in walks.graded() if walks.load(name).duration_s > 60}
    feet |= {f"{name} {each.foot}": each for name in pairs.names("tripod") for each in pairs.load(name)}
    for name, recording in feet.items():
        start_s, end_s = np.array([0.3, 0.7]) * recording.duration_s
        whole, part = gaitee.analyze(recording), gaitee.analyze(recording, start_s=start_s, end_s=end_s)
        both = pd.merge_asof(part.strides, whole.strides, on="heel_strike_s", direction="nearest")
        right = abs(both["length_m_x"].sum() / both["length_m_y"].sum() - 1) <= 0.001
        yield Case("Strides of a part (real)", name, right, warned=False)


def _carts() -> Iterator[Case]:
    program, cart = f"{CART_WALK}.csv", f"{CART_WALK}_cart.csv"
    recording = gaitee.simulate(program, seed=3, offset_s=40, rate_hz=100).recording
    whole = gaitee.analyze(recording, mass_kg=70)
    offset_s = gaitee.compare_cart(whole, cart).summary["offset_s"]
    stages = gaitee.calibrate_energy(whole, cart=cart, program=program).stages
    for start_s, end_s in ((40, 220), (60, 210), (220, 400), (240, 390), (400, 580), (420, 570)):
        part, name = gaitee.analyze(recording, mass_kg=70, start_s=start_s, end_s=end_s), f"from {start_s} s"
        summary = gaitee.compare_cart(part, cart).summary
        warned = has_warning(summary["warnings"], "cart_offset_assumed", "cart_disagrees")
        yield Case("A cart beside a part (simulated)", name, abs(summary["offset_s"] - offset_s) <= 5, warned)
        model = gaitee.calibrate_energy(part, cart=cart, program=program)
        uptakes, own = [each.vo2_ml_kg_min for each in model.stages], stages[(start_s - 40) // 180]
        right = len(uptakes) == 1 and abs(uptakes[0] / own.vo2_ml_kg_min - 1) <= 0.03
        warned = has_warning(model.summary["warnings"], "cart_offset_assumed", "cart_disagrees")
        yield Case("A personal model from a part (simulated)", name, right, warned)


def _beside() -> Iterator[Case]:
    seconds = 60 * MINUTES_BESIDE
    for name in ("gym/walk_05.0kmh", "madlab/mocap_walk_left", "llio/walk_33"):
        walk = walks.load(name)
        alone = gaitee.analyze(walk, level="off").strides
        others = {f"cycling at {rpm} rpm": beside.cycling(walk, seconds, rpm) for rpm in (45, 60, 90)}
        for label, other in (others | {"handled": beside.carried(walk, seconds)}).items():
            for order in (1, -1):
                result = gaitee.analyze(beside.joined(*[walk, other][::order]), level="off")
                strides = result.strides
                right = abs(len(strides) - len(alone)) <= 1 and (
                    abs(strides["length_m"].median() / alone["length_m"].median() - 1) <= 0.01
                    and abs(walks.grade_pct(strides) - walks.grade_pct(alone)) <= 1
                )
                warned = has_warning(result.summary["warnings"], "not_on_foot")
                kind = "A real walk beside 20 minutes of cycling or handling (simulated)"
                yield Case(kind, f"{name}, {label}", right, warned)
