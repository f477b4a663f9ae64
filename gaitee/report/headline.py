"""A trial's main numbers as text, for the terminal and the top of the report."""

from collections.abc import Iterator, Mapping

from gaitee.analysis.bilateral.step_timing import DOUBLE_SUPPORT, has_sound_steps
from gaitee.analysis.gait.summary import PARAMETERS
from gaitee.analysis.mobility.timed_tests import TEST_MINUTES
from gaitee.analysis.reference.comparison import ReferenceSummary
from gaitee.analysis.reference.pooling import PooledReference
from gaitee.analysis.result import Summary
from gaitee.core.messages import say, worded
from gaitee.core.options.table import OPTIONS
from gaitee.core.statistics import Agreement
from gaitee.energy.uptake import extent_s
from gaitee.report.text import clock, counted, listed, mean_and_sd, number, span
from gaitee.trial.measures import CHIEFLY_COMPARED
from gaitee.trial.result import StudySummary, Trial, TrialSummary

# The quantities of a validation: name, unit, decimals.
SCORED = {
    "speed_km_h": ("Speed", "km/h", 3),
    "grade_pct": ("Grade", "%", 2),
    "vo2_ml_kg_min": ("Oxygen demand", "mL/kg/min", 2),
}
POOLED = SCORED | {"kcal": ("Energy of a protocol", "kcal", 1)}
POOLED_CARTS = {
    "vo2_ml_kg_min": ("Oxygen uptake", "mL/kg/min", 2),
    "vo2_not_fitted_ml_kg_min": ("Uptake without fitted stages", "mL/kg/min", 2),
    "kcal": ("Energy of a walk", "kcal", 1),
}
BY_GROUP = {
    "mean_speed_m_s": ("speed", "m/s", 2),
    "kcal": ("energy", "kcal", 1),
    "test_distance_m": ("timed test", "m", 1),
    "test_speed_m_s": ("speed in the test", "m/s", 2),
}
# At one intended speed, strides vary by a few per cent.
STEADY_SPEED_CV_PCT = 10.0
MOST_NAMED = 3
SIMULATED = "This recording is simulated. It shows what gaitee does, not how accurate it is on a real foot."


REFERENCES = {
    "none": "none",
    "returns": "the path's returns",
    "stated": "stated level ground",
    "calibration": "a level calibration",
}


def error_unit(unit: str) -> str:
    """The unit of a difference between two values in `unit`."""
    return "percentage points" if unit == "%" else unit


def facts(trial: Trial) -> list[tuple[str, str]]:
    """Who walked, with which sensor and when."""
    recording, person, timeline = trial.analysis.recording, trial.analysis.person, trial.analysis.timeline
    rows = [("Subject", trial.subject)] if trial.subject else []
    for foot in trial.feet:
        own, side = foot.analysis.recording, foot.label or foot.analysis.recording.foot
        device = own.device or ("simulated" if trial.simulated else "make not named in the file")
        parts = [own.name] * bool(foot.label) + [device, f"{own.rate_hz:.5g} Hz"]
        parts += ["three channels"] * (own.channels == "planar")
        calibration = foot.analysis.summary["settings"]["calibration"]
        parts.append(f"calibration: {calibration}" if calibration else "no calibration")
        rows.append((f"Sensor, {side} foot" if side else "Sensor", ", ".join(parts)))
    started = recording.start_time
    rows.append(("Recorded", f"{started:%Y-%m-%d %H:%M %Z}".strip() if started else "date not in the file"))
    first_s, last_s = extent_s(timeline)
    if last_s - first_s < recording.duration_s - 1:
        rows.append(
            ("Part analysed", f"{clock(first_s)} to {clock(last_s)} of {clock(recording.duration_s)}")
        )
    load = f", carrying {person.load_kg:g} kg" if person.load_kg else ""
    return [*rows, ("Body mass", f"{person.mass_kg:g} kg{load}" if person.mass_kg else "not given")]


def tiles(summary: Summary) -> list[tuple[str, ...]]:
    """Label, value, unit and perhaps a remark. What was not measured has no tile."""
    found: list[tuple[str, ...]] = []
    if summary["kcal"] is not None:
        found.append(("Energy, gross", number(summary["kcal"]), "kcal"))
    if (speed := summary["mean_speed_m_s"]) is not None:
        length = summary["gait"]["length_m"]["mean"]
        found += [
            ("Mean speed", number(3.6 * speed, 2), "km/h", f"{number(speed, 2)} m/s"),
            ("Mean grade", number(summary["mean_grade_pct"], 1, True), "%", _grade_interval(summary)),
            ("Climb", number(summary["climb_m"]), "m", f"descent {number(summary['descent_m'])} m"),
            ("Distance", *_distance(summary)),
            ("Cadence", number(summary["mean_cadence_steps_min"], 0), "steps/min", "over all strides"),
            *([("Stride length", number(length, 2), "m", "over steady strides")] if length else []),
        ]
    return [*found, *_two_feet_tiles(summary), ("Duration", clock(summary["duration_s"]), "")]


def _two_feet_tiles(summary: Summary) -> Iterator[tuple[str, ...]]:
    order = " − ".join(foot["foot"] for foot in summary.get("feet") or ())
    for name, (_, index) in _asymmetries(summary).items():
        yield name, index, "%", f"asymmetry, {order}"
    if (support := _double_support_pct(summary)) is not None:
        yield "Double support", number(support), "%", "of the cycle, in total"


def _asymmetries(summary: Summary) -> dict[str, tuple[str, str]]:
    """Each foot's time, and their symmetry index. Swing time leads, because it needs no shared clock."""
    symmetry, found = summary.get("symmetry") or {}, {}
    for measure in ("swing_s", "step_time_s") if has_sound_steps(summary) else ("swing_s",):
        if measure in symmetry:
            *sides, (_, index) = symmetry[measure].items()
            times = ", ".join(f"{number(value, 3)} s {side}" for side, value in sides)
            found[PARAMETERS[measure].label] = times, number(index, 1, True)
    return found


def _double_support_pct(summary: Summary) -> float | None:
    return summary["gait"][DOUBLE_SUPPORT]["mean"] if DOUBLE_SUPPORT in summary["gait"] else None


def no_steps(summary: Summary) -> str:
    """Why the step timing of two feet is not shown; empty if it is."""
    timing = summary.get("step_timing")
    if not timing or has_sound_steps(summary):
        return ""
    drifts = any(each["code"] == "clock_drift" for each in summary["warnings"])
    return timing["reason"] or (
        "The sensors' clocks drift apart." if drifts else "It is not shown that the sensors share a clock."
    )


def _distance(summary: Summary) -> tuple[str, str]:
    metres = summary["distance_m"]
    return (number(metres / 1000, 2), "km") if metres >= 10_000 else (number(metres), "m")


def _grade_interval(summary: Summary) -> str:
    low, high = summary["grade_interval_pct"] or (None, None)
    return f"95 % interval {span(low, high, 1, True)}"


def grade_sentences(summary: Summary) -> str:
    """What the grade was measured against, and what that removed."""
    if not summary["strides"]:
        return ""
    level, reference = summary["level"], summary["grade_reference"]
    spans = listed(
        f"from {clock(start_s)} to {clock(end_s)}" for start_s, end_s in level["spans_s"] or [[0, 0]]
    )
    basis = {
        "none": "There is no level reference, so the sensor's own grade error is in grade, climb and energy.",
        "returns": f"The path comes back over itself for {level['returning_m']:.0f} m, which tells the "
        "sensor's grade error from the slope of the ground.",
        "stated": f"The ground was stated to be level {spans}, so the grade there is zero by assumption"
        + (", but for the parts that proved to slope." if level["not_level_s"] else "."),
        "calibration": "It was measured against a level calibration of this sensor.",
    }[reference]
    if level["removed_pct"] is None:
        return basis
    if reference == "none":
        basis = (
            "Only one foot has a level reference, so the other sensor's grade error is still in the result."
        )
    removed = number(level["removed_pct"], 1, True)
    if level["referenced_pct"] < 95:
        basis += f" The reference holds for {level['referenced_pct']:.0f} % of the distance."
    return f"{basis} A grade error of {removed} percentage points, on average, was removed."


def changes_speed(summary: Summary) -> bool:
    """Whether variability over the whole walk would mostly show that."""
    return bool((summary["gait"]["speed_m_s"]["cv_pct"] or 0) > STEADY_SPEED_CV_PCT)


def used_heart_rate(trial: Trial) -> bool:
    return bool(trial.fusion and trial.fusion.summary["heart_rate_used"])


def no_energy(trial: Trial) -> str:
    """Why a summary has no kcal."""
    unweighed = trial.analysis.person.mass_kg is None and trial.analysis.summary["strides"]
    return worded(say("needs the body mass ({mass_kg})")) if unweighed else "could not be measured"


def terminal_rows(trial: Trial) -> list[tuple[str, str]]:
    rows = [("Simulated", SIMULATED)] if trial.simulated else []
    rows += [
        ("Recording", trial.analysis.recording.name),
        *([("Subject", trial.subject)] if trial.subject else []),
    ]
    return rows + _in_ascii([*_totals(trial), *_comparisons(trial), *test_and_reference(trial.summary)])


def study_rows(summary: StudySummary) -> list[tuple[str, str]]:
    failed = len(summary["failed"])
    done, doubted = summary["recordings"] - failed, len(walks_in_doubt(summary))
    rows = [
        ("Walks", f"{done} done, {failed} failed" + f"; {doubted} of the {done} in doubt" * bool(doubted))
    ]
    rows += [(f"  {code}", _some(folders, done)) for code, folders in summary["in_doubt"].items()]
    rows.append(("Subjects", str(summary["subjects"])))
    for row in summary["groups"] or summary["overall"] * (summary["subjects"] > 1):
        if row["measure"] in BY_GROUP:
            name, unit, decimals = BY_GROUP[row["measure"]]
            group = ", ".join(str(row[column] or "not given") for column in summary["grouped_by"])
            value = mean_and_sd(row["mean"], row["sd"], decimals).replace("±", "+/-")
            rows.append((f"{group or 'All'}: {name}", f"{value} {unit} ({counted(row['n'], 'subject')})"))
    rows += _pooled(summary["agreement"], POOLED)
    if carts := list(_pooled(summary["cart_agreement"], POOLED_CARTS)):
        rows += [("Against the carts", "predicted minus measured"), *((f"  {a}", b) for a, b in carts)]
    return _in_ascii([*rows, *_against_reference(summary["reference"])])


def _pooled(
    scores: Mapping[str, Agreement] | None, quantities: Mapping[str, tuple[str, str, int]]
) -> Iterator[tuple[str, str]]:
    for quantity, score in (scores or {}).items():
        name, unit, decimals = quantities[quantity]
        if score["n"]:
            limits = span(score["loa_low"], score["loa_high"], decimals, True)
            yield f"{name} ({error_unit(unit)})", f"{_errors(score, decimals)}, limits of agreement {limits}"


def walks_in_doubt(summary: StudySummary) -> set[str]:
    return {folder for folders in summary["in_doubt"].values() for folder in folders}


def _some(folders: list[str], done: int) -> str:
    """The study's warnings name them all."""
    more = f" and {len(folders) - MOST_NAMED} more" * (len(folders) > MOST_NAMED)
    names = "all" if len(folders) == done > 1 else ", ".join(folders[:MOST_NAMED]) + more
    return f"{counted(len(folders), 'walk')}: {names}"


def _in_ascii(rows: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """A pipe on Windows may know no minus sign."""
    return [(label, text.replace("−", "-").replace("–", "-").strip()) for label, text in rows]


def _errors(score: Agreement, decimals: int) -> str:
    return f"RMSE {number(score['rmse'], decimals)}, bias {number(score['bias'], decimals, True)}"


def _totals(trial: Trial) -> Iterator[tuple[str, str]]:
    summary = trial.summary
    each = ", ".join(f"{foot['strides']} {foot['foot']}" for foot in summary["feet"] or ())
    yield "Strides", f"{summary['strides']} ({each})" if each else str(summary["strides"])
    yield "Duration", clock(summary["duration_s"])
    if (speed := summary["mean_speed_m_s"]) is not None:
        yield "Mean speed", f"{number(3.6 * speed, 2)} km/h"
        yield "Distance", " ".join(_distance(summary))
        yield "Climb", f"{number(summary['climb_m'])} m"
        yield "Descent", f"{number(summary['descent_m'])} m"
        yield "Mean grade", f"{number(summary['mean_grade_pct'], 1, True)} % ({_grade_interval(summary)})"
        removed = summary["level"]["removed_pct"]
        remark = "" if removed is None else f"; {number(removed, 1, True)} percentage points removed"
        spans = [f"{start_s:.0f} to {end_s:.0f} s" for start_s, end_s in summary["level"]["spans_s"]]
        where = f", {listed(spans)}" if spans and summary["settings"]["level"] != "all" else ""
        yield "  reference", REFERENCES[summary["grade_reference"]] + where + remark
    if summary["kcal"] is None:
        yield "Energy", no_energy(trial)
    else:
        yield "Energy", f"{number(summary['kcal'])} kcal gross, {number(summary['kcal_net'])} net"
    if summary["kcal"] is not None and summary["strides"]:
        intervals = {"sensor": summary["kcal_sensor_interval"], "model": summary["kcal_model_interval"]}
        for cause, ends in intervals.items():
            yield f"  95 %, {cause}", f"{span(ends[0], ends[1])} kcal" if ends else "not known"
    yield from _gait(summary)


def _gait(summary: TrialSummary) -> Iterator[tuple[str, str]]:
    gait = summary["gait"]
    if steady := gait["cycle_s"]["n"]:
        cadence, length, cycle = (gait[name]["mean"] for name in ("cadence_steps_min", "length_m", "cycle_s"))
        mixed = (
            ", walked and run"
            if 0.1 < summary["quality"]["flags"]["running"] / summary["strides"] < 0.9
            else ""
        )
        yield "Gait", f"{number(cadence)} steps/min, over {counted(steady, 'steady stride')}{mixed}"
        varied = changes_speed(summary) or len(summary["gait_stages"] or ()) > 1
        spread = (
            ""
            if varied or gait["cycle_s"]["cv_pct"] is None
            else f" (CV {number(gait['cycle_s']['cv_pct'])} %)"
        )
        yield "  stride", f"{number(length, 2)} m in {number(cycle, 3)} s{spread}"
        if not (summary["symmetry"] or mixed):
            yield "Stance", f"{number(gait['stance_pct']['mean'])} %"
    yield from _two_feet(summary)


def _two_feet(summary: TrialSummary) -> Iterator[tuple[str, str]]:
    rows = [
        (name, f"{sides} (symmetry index {index} %)")
        for name, (sides, index) in _asymmetries(summary).items()
    ]
    yield from rows[:1]
    if (support := _double_support_pct(summary)) is not None:
        yield "Double support", f"{number(support)} %"
    if summary["symmetry"]:
        *sides, (_, index) = summary["symmetry"]["stance_pct"].items()
        stances = ", ".join(f"{number(value)} % {side}" for side, value in sides)
        yield "Stance", f"{stances} (symmetry index {number(index, 1, True)} %)"
    yield from rows[1:]
    if len(summary["feet"] or ()) == 2 and (reason := no_steps(summary)):
        yield "Step timing", f"left out. {reason}"


def test_and_reference(summary: TrialSummary) -> list[tuple[str, str]]:
    rows = []
    if test := summary["test"]:
        result = f"{number(test['speed_m_s'], 2)} m/s over {number(test['distance_m'])} m"
        if test["test"] in TEST_MINUTES:
            result = f"{number(test['distance_m'])} m, with {counted(test['rests'] or 0, 'rest')}"
        rows.append((OPTIONS["test"].choices[test["test"]], result if test["complete"] else "no result"))
    return rows + list(_against_reference(summary["reference"]))


def _against_reference(reference: ReferenceSummary | PooledReference | None) -> Iterator[tuple[str, str]]:
    if reference:
        counts = f"{reference['missed']} missed, {reference['extra']} extra"
        yield "Reference", f"{counted(reference['matched'], 'stride')} matched, {counts}"
        for name in CHIEFLY_COMPARED:
            if (score := reference["agreement"].get(name)) and score["n"]:
                label, unit, decimals = PARAMETERS[name]
                yield f"  {label.lower()}", f"{_errors(score, decimals)} {unit}"


def _comparisons(trial: Trial) -> Iterator[tuple[str, str]]:
    if trial.validation:
        scores = trial.validation.summary
        for_speed = scores["agreement"]["speed_km_h"]["n"]
        more = f", {for_speed} for speed" * (for_speed > scores["stages_scored"])
        yield "Protocol", f"{scores['stages_scored']} of {scores['stages']} stages scored{more}"
        yield "  start", f"at {number(scores['offset_s'])} s ({scores['offset_source']})"
        for quantity, (name, unit, decimals) in SCORED.items():
            if not scores["agreement"][quantity]["n"]:
                continue
            yield (
                f"  {name.lower()}",
                f"{_errors(scores['agreement'][quantity], decimals)} {error_unit(unit)}",
            )
        if scores["stages_scored"] and (without := scores["without_level"]):
            grade = _errors(without["agreement"]["grade_pct"], 2)
            yield "  unreferenced", f"grade {grade} percentage points"
        if scores["kcal"] is not None:
            kcal, reference = number(scores["kcal"]), number(scores["kcal_reference"])
            yield "  energy", f"{kcal} kcal by the sensor, {reference} by the settings"
    if trial.cart:
        cart = trial.cart.summary
        yield "Cart", f"{number(cart['kcal_cart'])} kcal measured, {number(cart['kcal_uptake'])} predicted"
    if trial.fusion and used_heart_rate(trial):
        fused = trial.fusion.summary
        yield "Fusion", f"{number(fused['kcal'])} kcal, {number(fused['mean_met'])} MET on average"
    elif trial.fusion:
        yield "Heart rate", "given, but not used"
