"""The report's tables of gait, each as a header and rows of text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gaitee.analysis.bilateral.result import Foot
from gaitee.analysis.bilateral.step_timing import DOUBLE_SUPPORT, STEP_COLUMNS, has_sound_steps
from gaitee.analysis.gait.summary import PARAMETERS, Spread, summarise
from gaitee.analysis.gait.tables import by_foot, stage_gait
from gaitee.analysis.result import Summary
from gaitee.report.headline import changes_speed, no_steps
from gaitee.report.text import clock, mean_and_sd, number
from gaitee.report.treadmill import stage_labels
from gaitee.strapdown.place import SensorPlace, places_worn
from gaitee.trial.result import Trial

# With fewer steady strides than this, the report shows all strides too.
FEWEST_STEADY = 5
# No reference measurement has checked these.
UNCHECKED = ("loading_pct", "foot_flat_pct", "push_off_pct")
GAITS = {"Walking": False, "Running": True}
BY_STAGE = ("cadence_steps_min", "length_m", "cycle_s", "stance_pct", "double_support_pct", "lift_m")
CLOCKS = {
    "stated": "The sensors were stated to be synchronised.",
    "samples": "The sensors share a clock, because one file holds both and the feet take turns.",
    "stamps": "The sensors are taken to share a clock, because their own stamps make the feet take turns.",
}
# They need no shared clock, and head the table of symmetry.
LEADING = ("swing_s", "stance_s", "stance_pct")


def label(name: str) -> str:
    return f"{PARAMETERS[name].label} ({PARAMETERS[name].unit}){' †' * (name in UNCHECKED)}"


def gait_section(trial: Trial) -> dict[str, Any]:
    """What templates/gait.html shows."""
    analysis, summary = trial.analysis, trial.analysis.summary
    hidden = () if has_sound_steps(summary) else STEP_COLUMNS
    strides = analysis.strides.drop(columns=list(hidden), errors="ignore")
    feet = by_foot(analysis, strides)
    kinds = {"": feet}
    running = analysis.flags_of(analysis.strides)["running"]
    if min((analysis.strides["steady"] & (running == runs)).sum() for runs in (False, True)) >= FEWEST_STEADY:
        kinds = {kind: by_foot(analysis, strides[running == runs]) for kind, runs in GAITS.items()}
    steady = {kind: {foot: summarise([own]) for foot, own in each.items()} for kind, each in kinds.items()}
    scarce = min(own["steady"].sum() for own in feet.values()) < FEWEST_STEADY
    every = {foot: summarise([own.assign(steady=True)]) for foot, own in feet.items() if scarce}
    timing = summary.get("step_timing")
    return {
        "count": summary["gait"]["cycle_s"]["n"],
        "steady": [table for kind, each in steady.items() if (table := _by_foot(each, kind))],
        "every": _by_foot(every),
        "changing": changes_speed(summary),
        "stages": list(_by_stage(trial)),
        "feet": list(_two_feet(summary, hidden)),
        "clock": timing and timing["clock"] and CLOCKS[timing["clock"]],
        "no_steps": no_steps(summary),
        "places": [_place(foot) for foot in trial.feet],
        "heel_unknown": any(
            own["toe_clearance_m"].notna().any() and own["heel_clearance_m"].isna().all()
            for own in feet.values()
        ),
    }


def _place(foot: Foot) -> str:
    sensor = f"{foot.label} sensor" if foot.label else "sensor"
    worn = places_worn(foot.analysis.track.strides)
    if not worn:
        return f"These strides do not show where the {sensor} sits on the shoe, nor the foot's clearance."
    starts_s = foot.offset_s + foot.analysis.strides["start_s"].to_numpy()
    later = (f"; from {clock(starts_s[each.first])} on, {_words(each.place)}" for each in worn[1:])
    return f"The {sensor} sits {_words(worn[0].place)}{''.join(later)}."


def _words(place: SensorPlace) -> str:
    behind = f"{number(100 * max(place['behind_toe_m'], 0), 0)} cm behind the toe"
    if place["height_m"] is None:
        return f"{behind} (the push-off is too weak to show its height)"
    return f"{behind} and {number(100 * max(place['height_m'], 0), 0)} cm above the ground"


def _by_foot(feet: Mapping[str, Mapping[str, Spread]], title: str = "") -> list[list[str]]:
    header = [title]
    for foot in feet:
        header += [f"{foot.capitalize()} foot, mean ± SD" if foot else "Mean ± SD", "CV (%)", "n"]
    rows = [
        [label(name), *(cell for gait in feet.values() for cell in _cells(name, gait[name]))]
        for name in PARAMETERS
        if any(name in gait and gait[name]["n"] for gait in feet.values())
    ]
    return [header, *rows] if rows else []


def _cells(name: str, spread: Spread) -> Sequence[str]:
    both = mean_and_sd(spread["mean"], spread["sd"], PARAMETERS[name].decimals)
    return both, number(spread["cv_pct"]), str(spread["n"])


def _by_stage(trial: Trial) -> Iterator[list[str]]:
    if not trial.validation:
        return
    stages = stage_gait(trial.analysis, trial.validation.stages)
    names = [name for name in BY_STAGE if name in trial.analysis.summary["gait"]]
    yield ["Stage", "Steady strides", *map(label, names), "Stride time, CV (%)"]
    labels = stage_labels(trial.validation.stages)
    for stage in stages:
        gait = stage["gait"]
        cells = [_cells(name, gait[name])[0] for name in names]
        yield [labels[stage["stage"]], str(gait["cycle_s"]["n"]), *cells, number(gait["cycle_s"]["cv_pct"])]


def _two_feet(summary: Summary, hidden: Sequence[str]) -> Iterator[list[str]]:
    feet, symmetry = summary.get("feet") or (), summary.get("symmetry") or {}
    if len(feet) < 2:
        return
    yield ["", *(foot["foot"].capitalize() for foot in feet), "Symmetry index (%)"]
    # Total double support is one figure of both feet, and has no asymmetry.
    shown = symmetry.keys() - {*hidden, DOUBLE_SUPPORT}
    for name in (name for name in dict.fromkeys((*LEADING, *PARAMETERS)) if name in shown):
        *sides, index = symmetry[name].values()
        yield [
            label(name),
            *(number(side, PARAMETERS[name].decimals) for side in sides),
            number(index, 1, True),
        ]
    yield ["Strides", *(number(foot["strides"], 0) for foot in feet), ""]
    yield ["Distance by this foot alone (m)", *(number(foot["distance_m"]) for foot in feet), ""]
    yield ["Mean grade by this foot alone (%)", *(number(foot["mean_grade_pct"]) for foot in feet), ""]
    yield ["Climb by this foot alone (m)", *(number(foot["climb_m"]) for foot in feet), ""]
    yield ["Energy by this foot alone (kcal)", *(number(foot["kcal"]) for foot in feet), ""]
