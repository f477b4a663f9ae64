"""The one table of options.

The commands, a study's sheet, the app's form, the recorded settings, the lines that repeat a result and all
messages take an option's names, type and parser from here. To add one, give it a row, and give its keyword to
the public function that uses it. A row with a `label` also needs its place in a template of the app.
"""

# The default of each field is made once, and is never changed.
# ruff: noqa: RUF009

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, get_args

from gaitee.core.options import kinds
from gaitee.core.options.kinds import NAME_OR_PATH, NUMBER, PATH, SECONDS, SWITCH, TEXT, WHOLE_NUMBER, Kind
from gaitee.core.options.option import Option, Step

WALK_STEPS: tuple[Step, ...] = get_args(Step)


def _row(step: Step, usage: str, kind: Kind, help: str, **others: Any) -> Any:
    option = Option(usage, kind, help, step=step, **others)
    return field(default=option.default, metadata={"option": option})


# A row reads better on a few lines than with one line for each of its cells.
# fmt: off
@dataclass(frozen=True, kw_only=True)
class WalkOptions:
    """The options of one walk. `sides` and `calibrations` follow its files; in one file, left comes first.

    With two feet, `level`, `start_s` and `end_s` count from the earlier sensor's first sample.
    """

    rate_hz: float | None = _row(
        "reading", "--rate HZ", NUMBER, "Sample rate, for a file that has no time column.",
        label="Sample rate", headers="rate, sample rate")
    acc_unit: str | None = _row(
        "reading", "--acc-unit UNIT", TEXT,
        "Unit of acceleration: m/s^2, g or mg; for raw counts, such as 2048/g.",
        label="Unit of acceleration")
    gyro_unit: str | None = _row(
        "reading", "--gyro-unit UNIT", TEXT,
        "Unit of angular rate: deg/s or rad/s; for raw counts, such as 16.4/dps.",
        label="Unit of angular rate")
    columns: Any = _row(
        "reading", "--columns LIST", kinds.LIST,
        "Names or numbers of the columns [time,]ax,ay,az,gx,gy,gz, or pairs such as time=t,acc_x=A1.",
        label="Columns")
    sensor: str | None = _row(
        "reading", "--sensor LABEL", TEXT, "Which of several sensors in the file: a label, left or right.",
        label="Sensor", headers="sensor")

    # A sheet's columns for the body measures are those of every table, in files/columns.py.
    mass_kg: float | None = _row(
        "person", "--mass KG", NUMBER, "Body mass, for power and kcal.", label="Body mass")
    height_m: float | None = _row("person", "--height M", NUMBER, "Height in metres.", label="Height")
    age_y: float | None = _row("person", "--age YEARS", NUMBER, "Age.", label="Age")
    sex: str | None = _row(
        "person", "--sex SEX", TEXT, "female or male.",
        label="Sex", choices={"female": "Female", "male": "Male"})
    load_kg: float = _row(
        "person", "--load KG", NUMBER, "Carried load, for pandolf and ludlow-weyand.",
        default=0.0, label="Carried load")
    resting: str | float = _row(
        "person", "--resting NAME|VO2", TEXT,
        "Resting rate: met, harris-benedict or mifflin-st-jeor, or a measured one in mL/kg/min.",
        default="met", label="Resting rate", choices={
            "met": "1 MET, 3.5 mL/kg/min", "harris-benedict": "Harris-Benedict",
            "mifflin-st-jeor": "Mifflin-St Jeor"})
    kcal_per_litre: float = _row(
        "person", "--kcal-per-litre KCAL", NUMBER, "Energy of a litre of oxygen.",
        default=5.0, label="Energy of a litre of oxygen")

    method: str = _row(
        "analysis", "--method NAME", TEXT, "smoother, or sabatini for the planar method.", default="smoother")
    attitude: str = _row(
        "analysis", "--attitude NAME", TEXT, "strapdown, or madgwick or mahony to match earlier work.",
        default="strapdown")
    shoe_length_m: float | None = _row(
        "analysis", "--shoe-length M", NUMBER, "Length of the sole in metres, for the heel's clearance.",
        label="Shoe length", headers="shoe length")
    model: str = _row(
        "analysis", "--model NAME|FILE", NAME_OR_PATH,
        "acsm, acsm-running, lcda, re3, lcda-re3, pandolf, minetti, minetti-running, ludlow-weyand, "
        "lankford, slade-level, or a file from `gaitee calibrate energy` or `gaitee fit`.",
        default="acsm", label="Energy model", headers="energy model, personal model, model file, model")
    level: kinds.Level = _row(
        "analysis", "--level auto|off|all|START:END", kinds.LEVEL,
        "The level reference. auto (default): wherever the path comes back; all: the whole floor is level; "
        "or a level stretch, as 10:70 in seconds or 1:30-4:00 in minutes and seconds. Repeatable.",
        default="auto", label="Level reference", headers="level reference, level",
        choices={"auto": "Where the path returns", "all": "All level", "off": "None"})
    start_s: float | None = _row(
        "analysis", "--start S", SECONDS, "Report from this second on.",
        label="Analyse from", headers="start")
    end_s: float | None = _row(
        "analysis", "--end S", SECONDS, "Report up to this second.", label="Analyse to", headers="end")

    sides: tuple[Literal["left", "right"] | None, ...] = _row(
        "feet", "--side left|right", kinds.WORD, "The foot of each file in turn, if their names do not tell.",
        default=(), repeats=True, label="Foot of the first recording",
        choices={"left": "Left", "right": "Right"})
    calibrations: tuple[Path | None, ...] = _row(
        "feet", "--calibration FILE", kinds.PATH_OR_NONE,
        "From `gaitee calibrate sensor` or `level`. For two feet give it twice; `none` skips one.",
        default=(), repeats=True)
    shared_clock: bool | None = _row(
        "feet", "--shared-clock/--no-shared-clock", SWITCH,
        "Whether two feet's sensors were synchronised; by default the files tell.",
        label="Synchronised sensors", choices={"yes": "Yes", "no": "No"}, headers="shared clock")
    feet_offset_s: float | None = _row(
        "feet", "--feet-offset S", SECONDS,
        "When the second foot's file starts, after the first's; by default the strides tell.",
        label="Start of the second foot", headers="feet offset")

    subject: str | None = _row(
        "report", "--subject ID", TEXT, "Who walked, for the report.", label="Participant")

    program: str | None = _row(
        "program", "--program FILE|NAME", NAME_OR_PATH,
        "The protocol: a table of stages, a cart's export that logs speed and grade, or bruce, "
        "modified-bruce, ramped-bruce, balke, balke-women, naughton, astrand, uphill or grid.",
        label="Protocol", headers="program, programme, protocol, program file")
    offset_s: float | None = _row(
        "program", "--offset S", SECONDS, "When the program starts in the recording; by default it is found.",
        needs="program", label="Protocol start", headers="offset")
    transition_s: float | None = _row(
        "program", "--transition S", SECONDS,
        "Time left out at each stage's start; by default set by the change.",
        needs="program", label="Transition")
    level_stage: int | tuple[int, ...] | str | None = _row(
        "program", "--level-stage N|all", kinds.STAGES,
        "A level stage to take as the level reference; only its speed is scored. Repeatable.",
        needs="program", label="Level stages", headers="level stage, level stages")
    stop_s: float | None = _row(
        "program", "--stop S", SECONDS, "How far into the program the test was stopped.",
        needs="program", label="Test stopped after", headers="stop")

    cart: Path | None = _row(
        "cart", "--cart FILE", PATH, "A metabolic cart's export.",
        label="Metabolic cart", headers="cart, cart file")
    cart_offset_s: float | None = _row(
        "cart", "--cart-offset S", SECONDS, "When the cart's clock read zero in the recording.",
        needs="cart", label="Start of the cart", headers="cart offset")

    heart_rate: Path | None = _row(
        "heart rate", "--heart-rate FILE", PATH, "From a watch or strap, to fuse with the foot's energy.",
        label="Heart rate")
    hr_calibration: Path | None = _row(
        "heart rate", "--hr-calibration FILE", PATH, "From `gaitee calibrate heart-rate`.",
        needs="heart_rate", label="Heart-rate calibration")
    heart_rate_offset_s: float | None = _row(
        "heart rate", "--heart-rate-offset S", SECONDS,
        "When the heart rate's clock read zero in the recording.",
        needs="heart_rate", label="Start of the heart rate")

    reference: Path | None = _row(
        "reference", "--reference FILE", PATH,
        "The lab's own table of strides or steps, from a walkway, a pressure treadmill or motion capture.",
        label="Reference strides", headers="reference file, reference strides, stride reference, reference")
    reference_offset_s: float | None = _row(
        "reference", "--reference-offset S", SECONDS,
        "When the reference's clock read zero in the recording; by default it is found.",
        needs="reference", label="Start of the reference", headers="reference offset", in_python="offset_s")

    test: str | None = _row(
        "mobility", "--test 2mwt|6mwt|10mwt", TEXT,
        "A timed walk test: the distance in two or six minutes, or the speed in a 10 m test.",
        label="Timed test", headers="timed test, walk test, test", choices={
            "2mwt": "Two-minute walk test", "6mwt": "Six-minute walk test", "10mwt": "10 m walk test"})
    time_zone: str | None = _row(
        "mobility", "--time-zone ZONE", TEXT,
        "Such as Europe/Berlin, for the hours and days of a long recording that is stamped in UTC.",
        label="Time zone", headers="time zone")


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(WalkOptions)} | {
    # Of any job with a single sensor.
    "calibration": Option(
        "--calibration FILE", PATH, "From `gaitee calibrate sensor` or `level`.", label="Calibration"),

    # What is written.
    "out": Option("--out FILE", PATH, "File to write.", in_python="output path"),
    "report": Option("--no-report", SWITCH, "Write the tables only, as CSV files.", default=True),
    "figures": Option("--figures svg|png", TEXT, "Also save each figure as a file."),
    "trajectory": Option(
        "--trajectory", SWITCH, "Also write each stride's 3-D trajectory, and the walked path.",
        default=False),
    "workbook": Option(
        "--workbook/--no-workbook", SWITCH,
        "results.xlsx, with every table; by default it goes with the report, without very long tables."),
    "as_json": Option("--json", SWITCH, "Print the result as JSON.", default=False),

    # batch
    "group_by": Option(
        "--group-by COL", TEXT, "A column to summarise by; by default Condition or Group. Repeatable.",
        repeats=True),
    "jobs": Option("--jobs N", WHOLE_NUMBER, "Processes; by default one for each core."),

    # app
    "port": Option("--port N", WHOLE_NUMBER, "Port to listen on; 0 takes a free one.", default=0),
    "limit_gb": Option("--limit GB", NUMBER, "The most that may be dropped, in all.", default=4.0),
    "browser": Option("--no-browser", SWITCH, "Only print the link.", default=True),

    # calibrate sensor, level, heart-rate and chest
    "latitude_deg": Option("--latitude DEG", NUMBER, "Of the lab, for local gravity."),
    "altitude_m": Option("--altitude M", NUMBER, "Of the lab, with --latitude.", default=0.0),
    "speed_km_h": Option(
        "--speed KM/H", NUMBER, "The true speed, if known: once for all, or once for each file.",
        repeats=True, in_python="speed_m_s"),
    "stage_ends_s": Option(
        "--stage-ends S,S,...", kinds.TIMES, "When the rest and each stage end; found if left out.",
        label="Ends of the stages"),
    "resting_bpm": Option(
        "--resting-hr BPM", NUMBER, "Resting heart rate, if measured at another time.",
        label="Resting heart rate"),
    "activities": Option("--activities FILE", PATH, "duration_s and met of each activity, in their order."),

    # fuse and train-fusion
    "foot": Option("--foot FILE", PATH, "A foot recording, for speed and grade."),
    "foot_offset_s": Option(
        "--foot-offset S", SECONDS, "When time zero of --foot falls on the first input's clock.",
        needs="foot"),
    "chest": Option("--chest FILE", PATH, "A chest accelerometer's recording."),
    "chest_calibration": Option(
        "--chest-calibration FILE", PATH, "From `gaitee calibrate chest`.", needs="chest"),
    "chest_offset_s": Option(
        "--chest-offset S", SECONDS, "When time zero of --chest falls on the first input's clock.",
        needs="chest"),
    "chest_sensor": Option("--chest-sensor LABEL", TEXT, "As --sensor, for --chest."),
    "network": Option("--network FILE", PATH, "From `gaitee train-fusion`, instead of the default."),
    "rule": Option(
        "--rule NAME", TEXT, "weighted: by probability; choose: the most probable source.",
        default="weighted"),
    "scenes": Option(
        "--scenes", SWITCH, "Add the constructed scenes: vehicles, nerves, loads and more.", default=False),

    # features
    "feature_set": Option("--set NAME", TEXT, "foot, iaa, fft or statistics; or several, as A,B."),
    "place": Option(
        "--place NAME", TEXT, "Once for each file, if they were worn together: hip, ankle, foot.",
        repeats=True),
    "axes": Option("--axes X,Y,Z", TEXT, "The axes that point forward, sideways and up.", repeats=True),
    "window_s": Option("--window S", SECONDS, "Length of a window; by default the paper's."),
    "steady_s": Option("--steady S", SECONDS, "Use this many of each stage's last seconds."),

    # fit and combine
    "target": Option("--target COL", TEXT, "The measured column, such as power_w_kg."),
    "features": Option("--features A,B", TEXT, 'Columns, or patterns such as "acc_*".', default=""),
    "regressor": Option(
        "--regressor NAME", TEXT,
        "linear (default), quadratic, svr, svr-poly, bayesian, gp or cart. Of A,B the best is kept."),
    "group": Option("--group COL", TEXT, "Leave out one label of this column at a time: subject."),
    "split": Option("--split KIND", TEXT, "Without --group: blocked (default for windows) or random."),
    "select": Option(
        "--select N", WHOLE_NUMBER, "Keep at most N features, by forward selection.", default=0),
    "residual_of": Option("--residual-of EQUATION", TEXT, "Learn what this published equation misses."),
    "unit": Option("--unit UNIT", TEXT, "The target's unit, if its name lacks it."),
    "net_of": Option(
        "--net-of REST", TEXT, "What the target is net of: harris-benedict, mifflin-st-jeor, met, none."),
    "skip_missing": Option("--skip-missing", SWITCH, "Leave out rows with empty cells.", default=False),
    "recipe": Option("--recipe NAME", TEXT, "Repeat a paper's study: su, vathsangam or schuldhaus."),
    "draws": Option("--draws N", WHOLE_NUMBER, "Draws for each point of a learning curve.", default=10),
    "plots": Option("--plots DIR", PATH, "Write the held-out predictions and their plots here."),
    "validation_tables": Option("--table TABLE", PATH, "Validate the mean on these rows.", repeats=True),

    # simulate
    "seed": Option("--seed N", WHOLE_NUMBER, "The same seed gives the same file.", default=0),
    "landing": Option("--landing heel|forefoot", TEXT, "How the foot lands in running.", default="heel"),
    "ideal": Option("--ideal", SWITCH, "A sensor without errors.", default=False),
    "mounting_deg": Option(
        "--mounting ROLL PITCH YAW", NUMBER, "In degrees; by default drawn from the seed."),
    "acc_noise_m_s2": Option("--acc-noise M/S2", NUMBER, "SD; 0.03 by default."),
    "acc_bias_m_s2": Option("--acc-bias M/S2", NUMBER, "SD; 0.1 by default."),
    "gyr_noise_deg_s": Option("--gyro-noise DEG/S", NUMBER, "SD; 0.15 by default."),
    "gyr_bias_deg_s": Option("--gyro-bias DEG/S", NUMBER, "SD; 1 by default."),
    "scale": Option("--scale-error SHARE", NUMBER, "SD; 0.01 by default."),
    "acc_range_g": Option("--acc-range G", NUMBER, "16 by default."),
    "gyr_range_deg_s": Option("--gyro-range DEG/S", NUMBER, "2000 by default."),
}
# fmt: on


def keywords(*steps: Step) -> list[str]:
    """Of the options that these steps take, in the order of the steps."""
    return [keyword for step in steps for keyword, option in OPTIONS.items() if option.step == step]


def changed(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of these options that differ from their defaults."""
    return {keyword: value for keyword, value in given.items() if value != OPTIONS[keyword].default}
