"""`calibrate_energy`: one person's stages from a typed table, a cart's log, or a recording with its cart."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.pipeline import analyze
from gaitee.analysis.result import Analysis
from gaitee.calibrate.energy import EQUATION, personal_model
from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError, Notice, as_notices
from gaitee.core.messages import say
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.steady_state import SETTLING_S, SHORTEST_READING_S, steady_part_within
from gaitee.energy.gas import rer_of
from gaitee.energy.person import MET_ML_KG_MIN, Person
from gaitee.energy.personal import PersonalModel
from gaitee.energy.uptake import extent_s, window_means
from gaitee.energy.walk_run import STILL_M_S
from gaitee.files import columns
from gaitee.files.carts.reader import ANY_MASS_KG, read_cart
from gaitee.files.tables.table import Table, TableSource, read_table
from gaitee.learn.rows import listing
from gaitee.treadmill.cart_comparison import cart_intervals, compare_cart
from gaitee.treadmill.program import Program, program_of_cart
from gaitee.treadmill.program_run import ProgramRun, find_run
from gaitee.treadmill.validation import at_one_setting, validate
from gaitee.treadmill.walk_stages import stages_of_walk
from gaitee.workflows.energy_table import stated_stages
from gaitee.workflows.features import measurement_notices

# Rows this close in time are a cart's breaths or intervals, and no stage means.
LONGEST_INTERVAL_S, FEWEST_INTERVALS = 60.0, 6
MOST_TYPED_STAGES = 30
# The cart must have measured this share of the part of a stage that is read.
LEAST_MEASURED = 0.5


class _Test(NamedTuple):
    name: str
    rows: pd.DataFrame  # as `personal_model` takes them
    mass_kg: float | None
    notices: list[Notice]
    subject: str | None = None


def calibrate_energy(
    table: TableSource | Recording | Analysis,
    *,
    cart: TableSource | None = None,
    mass_kg: float | None = None,
    subject: str | None = None,
    program: TableSource | Program | None = None,
    offset_s: float | None = None,
    cart_offset_s: float | None = None,
) -> PersonalModel:
    """One person's energy model, from one measured stage or more: a `model` for `analyze` and `energy_table`.

    LCDA (walking) and RE3 (running) are each scaled to the measured oxygen uptake. The fewer the stages, the
    more the factor is drawn toward 1. A measured rest and RER are kept too. Warnings are in `notices`.

    Args:
        table: Steady-state means with `speed_m_s`, `grade_pct` and gross `vo2_ml_kg_min`, in these or other
            usual names and units, and optionally `rer`; a speed of 0 is rest. Or a cart's export that logs
            the belt's speed. With `cart`: a foot recording, its path, or its `Analysis` (which can
            have a level reference).
        cart: The metabolic cart's export that goes with the recording.
        mass_kg: Body mass in kg, if the files state none and the uptake is not per kilogram.
        subject: Whose model it is. It picks their rows from a table of several people.
        program: The treadmill's protocol, whose settings then count in place of the sensor's speed and grade.
        offset_s: When the protocol started in the recording, in s; by default it is found.
        cart_offset_s: When the cart's clock read zero in the recording, in s; by default it is found.
    """
    given = Person(mass_kg=mass_kg)
    if cart is not None:
        test = _recorded(table, cart, given, program, offset_s, cart_offset_s)
    elif isinstance(table, Recording | Analysis) or (program, offset_s, cart_offset_s).count(None) < 3:
        raise InputError(
            say("A recording, {program} and the offsets need the cart's export. Give it {with cart}.")
        )
    else:
        rows = read_table(
            table, expect=columns.names(columns.SPEED, columns.GRADE, columns.VO2, columns.TIME)
        )
        test = _logged(table, given) if _is_log(table, rows) else _typed(rows, given, subject)
    model = personal_model(test.rows, test.name, mass_kg=test.mass_kg, subject=subject or test.subject)
    notices = (*test.notices, *Person(mass_kg=test.mass_kg).notices, *model.notices)
    return replace(model, notices=tuple(dict.fromkeys(notices)))


def _is_log(source: TableSource, table: Table) -> bool:
    """Whether the rows are a cart's breaths or intervals, which must not be taken for steady states."""
    if len(table) < FEWEST_INTERVALS or not (columns.TIME.find(table) and _uptake_column(table)):
        return False
    try:
        time_s = read_cart(source, mass_kg=ANY_MASS_KG)["time_s"].to_numpy()
    except InputError:  # a typed table's own notes of time, such as "0-3"; or a cart that is refused
        return len(table) > MOST_TYPED_STAGES
    return bool(np.ptp(time_s) >= SETTLING_S and np.median(np.diff(time_s)) <= LONGEST_INTERVAL_S)


def _uptake_column(table: Table) -> columns.Variable | None:
    return next((each for each in (columns.VO2_PER_KG, columns.VO2, columns.MET) if each.find(table)), None)


def _typed(table: Table, given: Person, subject: str | None) -> _Test:
    uptake = _uptake_column(table)
    if uptake is None:
        raise InputError(
            f"{table.name} has no column of oxygen uptake. "
            + say(
                "Give a table of stages with speed_m_s, grade_pct and vo2_ml_kg_min, or give a recording "
                "its cart's export {with cart}."
            )
        )
    table, subject = _of_one_person(table, subject)
    if (load_kg := columns.LOAD.get(table)) is not None and (load_kg > 0).any():
        raise InputError(
            f"{table.name} has a carried load, and a personal model has none. Leave such stages out."
        )
    masses_kg = columns.MASS.get(table)
    mass_kg = given.mass_kg
    if mass_kg is None and masses_kg is not None and np.isfinite(masses_kg).any():
        mass_kg = float(np.nanmedian(masses_kg))
    vo2 = uptake.read(table)
    if uptake is columns.VO2:
        if mass_kg is None:
            raise InputError(
                f"The oxygen uptake in {table.name} is not per kilogram. "
                + say("Give the mass {with mass_kg}.")
            )
        vo2 = vo2 / mass_kg
    elif uptake is columns.MET:
        vo2 = vo2 * MET_ML_KG_MIN
    if (vo2 <= 0).any():
        raise InputError(
            f"{table.where(int(np.argmax(vo2 <= 0)))}: the oxygen uptake is not above 0. Correct it."
        )
    stages = stated_stages(table)
    rows = pd.DataFrame(
        {
            "speed_m_s": stages.speed_m_s,
            "grade_pct": stages.grade_pct,
            "run_share": stages.run_share,
            "vo2_ml_kg_min": vo2,
            "rer": _typed_rer(table, vo2, mass_kg),
        }
    )
    notices = [*table.notices, *stages.notices]
    if empty := int(np.isnan(vo2).sum()):
        notices.append(
            Notice("rows_skipped", f"{empty} rows of {table.name} have no uptake and were left out.")
        )
    return _Test(table.name, rows[np.isfinite(vo2)], mass_kg, notices, subject)


def _typed_rer(table: Table, vo2_ml_kg_min: Floats, mass_kg: float | None) -> Floats:
    if columns.RER.find(table):
        return replace(columns.RER, limits=(0.4, 2.0)).read(table)
    if (vco2 := columns.VCO2_PER_KG.get(table)) is not None:
        return vco2 / vo2_ml_kg_min
    if mass_kg and (vco2 := columns.VCO2.get(table)) is not None:
        return vco2 / mass_kg / vo2_ml_kg_min
    return np.full(len(table), np.nan)


def _of_one_person(table: Table, subject: str | None) -> tuple[Table, str | None]:
    column = columns.SUBJECT.find(table)
    if column is None:
        return table, subject
    labels = pd.Series(table.text(column)).replace("", None).ffill().fillna("")
    people = list(labels.groupby(labels.str.casefold(), sort=False).first())
    if subject is None and len(people) == 1:
        return table, people[0] or None
    theirs = (labels.str.casefold() == str(subject).strip().casefold()).to_numpy()
    if not theirs.any():
        raise InputError(
            f"{table.name} has the stages of {listing(people)}. " + say("Choose one {with subject}.")
        )
    return table.take(theirs), subject


def _logged(cart: TableSource, given: Person) -> _Test:
    gas, mass_kg = _gas(cart, given)
    name, stages = gas.attrs["name"], _belt_stages(gas, 0.0)
    if stages is None:
        raise InputError(
            f"{name} is a cart's export that does not log the belt's speed. "
            + say(
                "Give the foot's recording, and this file {with cart}; or type the stage means into a table."
            )
        )
    readings = cart_intervals(gas, mass_kg, given.kcal_per_litre)
    rows = _cart_means(_as_read(stages, extent_s(readings)), readings, 0.0, gas, mass_kg)
    if not (rows["steady"] & (rows["speed_m_s"] >= STILL_M_S)).any():
        raise InputError(
            f"No stage of {name} lasts the {SETTLING_S + SHORTEST_READING_S:g} s that a steady state takes. "
            + say(
                "Give the foot's recording, and this file {with cart}, so that the lag of uptake can be "
                "allowed for."
            )
        )
    notices = list(gas.attrs["notices"])
    if "grade_pct" not in gas:
        notices.append(
            Notice("no_grade", f"{name} does not log the grade, so all its stages count as level.")
        )
    return _Test(name, rows[rows["steady"]], mass_kg, notices)


def _recorded(
    source: TableSource | Recording | Analysis,
    cart: TableSource,
    given: Person,
    program: TableSource | Program | None,
    offset_s: float | None,
    cart_offset_s: float | None,
) -> _Test:
    if isinstance(source, pd.DataFrame):
        raise InputError(
            say("A table of stages needs no cart. Leave out {cart}, or give the foot's recording.")
        )
    analysis = source if isinstance(source, Analysis) else None
    if analysis and analysis.person.load_kg:
        raise InputError(
            "This walk has a carried load, and a personal model has none. Give an unloaded walk."
        )
    gas, mass_kg = _gas(cart, analysis.person if analysis and not given.mass_kg else given)
    analysis = source if isinstance(source, Analysis) else analyze(source, model=EQUATION)
    analysis = replace(analysis, person=replace(analysis.person, mass_kg=mass_kg))
    compared = compare_cart(analysis, cart, offset_s=cart_offset_s)
    notices = as_notices(compared.summary["warnings"])

    found = stages_of_walk(analysis)
    cart_zero_s = compared.summary["offset_s"]
    stages = _belt_stages(gas, cart_zero_s, analysis)
    if program is not None:
        validation = validate(analysis, program, offset_s=offset_s)
        notices += as_notices(validation.summary["warnings"])
        settings = validation.stages[at_one_setting(validation)]
        stages = (
            validation.run.unbroken()
            .loc[settings.index, ["start_s", "end_s"]]
            .assign(speed_m_s=settings["set_speed_km_h"] / 3.6, grade_pct=settings["set_grade_pct"])
        )
    if stages is None or not (program is not None or "grade_pct" in gas):
        notices += measurement_notices(analysis)  # the sensor's own errors then go into the model
    walked, rested = (
        _cart_means(_as_walked(each, analysis, compared.series), compared.series, cart_zero_s, gas, mass_kg)
        for each in (found if stages is None else stages, found)
    )
    moving = walked[walked["speed_m_s"] >= STILL_M_S]
    resting = rested[(rested["speed_m_s"] < STILL_M_S) & rested["steady"]]
    name = f"{analysis.recording.name} with {gas.attrs['name']}"
    if moving.empty:
        raise InputError(
            f"{name} has no measured stage of constant speed and grade that lasts a minute. "
            + say("Record stages of three minutes, and check {cart_offset_s}.")
        )
    if moving["steady"].any():
        moving = moving[moving["steady"]]
    else:
        moving = _without_lag(moving, compared.series)
        message = (
            f"No stage of {name} lasts the {SETTLING_S + SHORTEST_READING_S:g} s that a steady state takes, "
            "so the uptake was corrected for its usual lag. Stages of three minutes give a surer model."
        )
        notices.append(Notice("no_steady_state", message))
    return _Test(name, pd.concat([resting, moving]), mass_kg, notices)


def _gas(cart: TableSource, given: Person) -> tuple[pd.DataFrame, float]:
    gas = read_cart(cart, mass_kg=given.mass_kg)
    mass_kg = given.mass_kg or gas.attrs["mass_kg"]
    if mass_kg is None:
        raise InputError(
            f"{gas.attrs['name']} does not state the body mass. " + say("Give it {with mass_kg}.")
        )
    return gas, mass_kg


def _belt_stages(gas: pd.DataFrame, offset_s: float, foot: Analysis | None = None) -> pd.DataFrame | None:
    """Without a grade where the cart logs none."""
    if (belt := program_of_cart(gas)) is None:
        return None
    run = ProgramRun(belt, offset_s) if foot is None or foot.strides.empty else find_run(foot, belt, offset_s)
    stages = run.held_stages().rename(columns=lambda column: column.removeprefix("set_"))
    return stages if "grade_pct" in gas else stages.drop(columns="grade_pct")


def _as_walked(stages: pd.DataFrame, analysis: Analysis, readings: pd.DataFrame) -> pd.DataFrame:
    """The stages as they are read in the chosen part, with the gait and what the settings leave open."""
    timeline = analysis.whole.timeline.rename(columns={"running": "run_share"})
    lacking = [column for column in ("speed_m_s", "grade_pct", "run_share") if column not in stages]

    def completed(read: pd.DataFrame) -> pd.DataFrame:
        from_s, to_s = read["from_s"].to_numpy(), read["to_s"].to_numpy()
        return read.assign(**{column: window_means(timeline, from_s, to_s, column) for column in lacking})

    first_s, last_s = extent_s(analysis.timeline)
    # Whether exercise came before a rest is a matter of the whole recording.
    whole = completed(steady_part_within(stages, extent_s(timeline)))
    return completed(_as_read(whole, (first_s, min(last_s, extent_s(readings)[1]))))


def _as_read(stages: pd.DataFrame, part_s: Span) -> pd.DataFrame:
    read = steady_part_within(stages, part_s)
    before_exercise = (stages["speed_m_s"] >= STILL_M_S).cumsum() == 0  # nothing to settle from
    return read.assign(steady=read["steady"] | before_exercise)


def _cart_means(
    stages: pd.DataFrame, readings: pd.DataFrame, cart_zero_s: float, gas: pd.DataFrame, mass_kg: float
) -> pd.DataFrame:
    """Those of the stages from `_as_read` that the cart measured, with its means."""
    from_s, to_s = stages["from_s"].to_numpy(), stages["to_s"].to_numpy()
    vo2, kcal_min = (window_means(readings, from_s, to_s, f"cart_{x}") for x in ("vo2_ml_kg_min", "kcal_min"))
    known = window_means(readings.assign(known=readings["cart_vo2_ml_kg_min"].notna()), from_s, to_s, "known")
    covered_s = known * (to_s - np.maximum(from_s, readings["start_s"].iloc[0]))
    means = stages.assign(
        grade_pct=stages.get("grade_pct", 0.0),
        vo2_ml_kg_min=vo2,
        cart_vo2_ml_kg_min=vo2,
        cart_from_s=from_s - cart_zero_s,
        cart_to_s=to_s - cart_zero_s,
        rer=rer_of(1000 * kcal_min / (vo2 * mass_kg)) if "vco2_ml_min" in gas else np.nan,
    )
    measured = (covered_s >= LEAST_MEASURED * (to_s - from_s)) & (vo2 > 0)
    return means[measured].dropna(subset=["speed_m_s", "grade_pct"])


def _without_lag(stages: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """The uptake that each stage would have reached, by how far the predicted one was from its demand."""
    from_s, to_s = stages["from_s"].to_numpy(), stages["to_s"].to_numpy()
    demand, uptake = (window_means(series, from_s, to_s, f"{x}_ml_kg_min") for x in ("demand", "uptake"))
    return stages.assign(vo2_ml_kg_min=stages["vo2_ml_kg_min"] * demand / uptake).dropna(
        subset="vo2_ml_kg_min"
    )
