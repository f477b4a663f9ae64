"""The one vocabulary: what people and their instruments call each column, in any kind of table.

    table = read_table(path, expect=columns.names(columns.SPEED, columns.GRADE))
    speed_m_s = columns.SPEED.read(table)  # refuses a table without one, or without its unit
    grade_pct = columns.GRADE.get(table)  # None if the table has none

Names match in any case, spacing, accents and punctuation. The unit may stand in brackets, at the end of the
name, in a row of units or in the cells.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from gaitee.core import ranges, units
from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError
from gaitee.core.units import Quantity, Unit, key
from gaitee.files.tables.header import Column
from gaitee.files.tables.sheet import listed, quoted
from gaitee.files.tables.table import Table, columns_named

_GASES = (units.GAS_FLOW, units.GAS_FLOW_PER_KG)
_NOT_STANDARD = re.compile(r"(?i)(?<![a-z])(BTPS|ATP[SD]?)(?![a-z])")


@dataclass(frozen=True)
class Variable:
    """Something that a column can hold.

    Attributes:
        name: gaitee's own name for the column.
        what: What a message calls it.
        aliases: Its names without a unit, separated by commas, the surest first.
        quantity: Its units, the first of which `read` returns. None for text.
        default: The unit of a column that declares none. None refuses such a column.
        with_unit: Names that also mean other things, and count only beside a unit of the quantity.
        in_stages: Names that count only in a table of treadmill stages; see `of_stages`.
        not_in: Units that make a column of this name another variable.
        limits: The lowest and highest value that `read` lets through.
    """

    name: str
    what: str
    aliases: str
    quantity: Quantity | None = None
    default: str | None = None
    with_unit: str = ""
    in_stages: str = ""
    not_in: Quantity | None = None
    limits: tuple[float, float] = (-np.inf, np.inf)

    @property
    def names(self) -> tuple[str, ...]:
        return (*_split(self.aliases), *_split(self.with_unit))

    @property
    def of_stages(self) -> "Variable":
        """The variable in a program or an energy table, where `v` or `angle` can mean nothing else."""
        return replace(self, aliases=f"{self.aliases}, {self.in_stages}")

    def among(self, offered: Iterable[Column]) -> list[Column]:
        """The columns that hold the variable, each with its unit: those of the surest name first."""
        return [column for group in self._by_name(list(offered)) for column in group]

    def unit_of(self, column: Column) -> Unit | None:
        return self.quantity.find(column.unit or self.default or "") if self.quantity else None

    def find_all(self, table: Table) -> list[Column]:
        return self.among(table.headings)

    def find(self, table: Table) -> Column | None:
        """The column of the surest name. Two different columns of that name and one unit are refused."""
        groups = self._by_name(list(table.headings))
        return table.one_of(groups[0]) if groups else None

    def require(self, table: Table) -> Column:
        column = self.find(table)
        if column is None:
            raise InputError(
                f"{table.name} has no column {quoted(self.names[0])}. Its columns are "
                f"{listed(table.columns)}; rename one to {self.name}, or add it."
            )
        return column

    def read(self, table: Table, column: Column | None = None) -> Floats:
        """The values in gaitee's own unit, NaN where a cell is empty. An impossible one is refused."""
        column = column or self.require(table)
        if self.quantity is None:
            return table.numbers(column)
        if self.quantity in _GASES and (conditions := gas_conditions(table, column)):
            raise InputError(
                f"{table.name}: {quoted(column.name)} is a volume at {conditions}, which is a tenth to a "
                "quarter more than the standard one. Export it as STPD."
            )
        if self.quantity is units.TIME:
            values = table.seconds(column, self.default)
        else:
            values = table.measure(column, self.quantity, self.default)
        lowest, highest = self.limits
        if (outside := (values < lowest) | (values > highest)).any():
            row, own = int(outside.argmax()), self.quantity.units[0].label
            raise InputError(
                f"{table.where(row)}: {quoted(column.name)} is {quoted(table.text(column)[row])}, an "
                f"impossible {self.what}: {values[row]:g} {own} is outside {lowest:g} to {highest:g}. "
                f"Correct the cell, or put the right unit in the header ({self.quantity.choices})."
            )
        return values

    def get(self, table: Table) -> Floats | None:
        """As `read`, but None for a table without the column."""
        column = self.find(table)
        return self.read(table, column) if column else None

    def _by_name(self, offered: list[Column]) -> list[list[Column]]:
        sure, groups, seen = _split(self.aliases), [], set[int]()
        for alias in self.names:
            group = [
                column
                for column in columns_named(offered, alias, self.quantity)
                if column.position not in seen and self._fits(column, alias, alias in sure)
            ]
            seen |= {column.position for column in group}
            groups += [group] if group else []
        return groups

    def _fits(self, column: Column, alias: str, sure: bool) -> bool:
        if self.quantity is None or self.quantity.find(column.unit):
            return True
        if not column.unit:
            return sure
        # `Speed (knots)` is a speed that cannot be read; `Elevation (m)` is no grade at all.
        ambiguous = key(alias) in map(key, _split(f"{self.with_unit}, {self.in_stages}"))
        return sure and not ambiguous and not (self.not_in and self.not_in.find(column.unit))


def gas_conditions(table: Table, column: Column) -> str:
    """BTPS, ATPS or ATP, if the column's heading says that its volumes are not the standard ones."""
    stacked = [row[column.position] for row in table.top_rows[:4] if column.position < len(row)]
    found = _NOT_STANDARD.search(" ".join([column.name, column.unit, *stacked]))
    return found[0].upper() if found else ""


def _split(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def names(*variables: Variable) -> list[str]:
    """For the `expect` of `read_table`."""
    return [name for variable in variables for name in variable.names]


# "Time" in the languages that carts and sensors are sold in.
TIME_WORDS = ("time", "zeit", "temps", "tiempo", "tid", "tijd", "aika", "czas", "时间", "時間")

TIME = Variable(
    "time_s",
    "time",
    f"time, t, elapsed time, elapsed, test time, timestamp, date time, {', '.join(TIME_WORDS[1:])}, "
    "time elapsed, total time, phone timestamp, seconds, secs, sec, minutes, minute, mins, tempo",
    units.TIME,
    default="s",
    in_stages="min, tempo",
)
DURATION = Variable(
    "duration_s",
    "duration",
    "duration, stage duration, stage time, stage length, dur, dauer, stufendauer, duree, duracion, duracao, "
    "durata, duur, varighet, varighed",
    units.TIME,
    with_unit="length",
    in_stages="length",
    limits=(0.0, ranges.LONGEST_S),
)
START = Variable("start_s", "start", "start, start time, from, begin, starts at, beginn, von", units.TIME)
END = Variable("end_s", "end", "end, end time, to, until, stop, cumulative time, ende, bis", units.TIME)
SPEED = Variable(
    "speed_m_s",
    "speed",
    "speed, belt speed, treadmill speed, set speed, tm speed, tm spd, walking speed, running speed, "
    "gait speed, velocity, spd, geschwindigkeit, geschw, vitesse, velocidad, velocidade, velocita, snelheid, "
    "hastighet, hastighed, nopeus, predkosc, 速度",
    units.SPEED,
    with_unit="v, vel, tm, tempo, fart, km/h, kph, mph",
    in_stages="v, m/s, m/min",
)
PACE = Variable("pace_s_m", "pace", "pace", units.PACE)
GRADE = Variable(
    "grade_pct",
    "grade",
    "grade, incline, inclination, slope, gradient, set grade, treadmill grade, treadmill incline, "
    "treadmill gradient, treadmill slope, tm grade, tm grd, % grade, % incline, % gradient, % slope, "
    "percent grade, steigung, steig, neigung, pente, inclinaison, pendiente, inclinacion, inclinacao, "
    "pendenza, helling, stigning, lutning, haeldning, kaltevuus, nachylenie, 坡度",
    units.GRADE,
    default="%",
    with_unit="elevation, elev, g, tm",
    in_stages="elevation, angle, %, deg",
)
VO2 = Variable(
    "vo2_ml_min",
    "oxygen uptake",
    "vo2, vo2 abs, abs vo2, absolute vo2, vo2 absolute, oxygen uptake, oxygen consumption, o2 uptake, "
    "vo2 stpd, vo2 btps, vo2 atps",
    units.GAS_FLOW,
    not_in=units.GAS_FLOW_PER_KG,
)
VO2_PER_KG = Variable(
    "vo2_ml_kg_min",
    "oxygen uptake per kilogram",
    "vo2/kg, vo2 rel, rel vo2, relative vo2, vo2 relative",
    units.GAS_FLOW_PER_KG,
    default="mL/kg/min",
    with_unit="vo2, oxygen uptake, oxygen consumption, o2 uptake",
)
VCO2 = Variable(
    "vco2_ml_min",
    "carbon dioxide output",
    "vco2, vco2 abs, abs vco2, absolute vco2, vco2 absolute, co2 output, vco2 stpd",
    units.GAS_FLOW,
    not_in=units.GAS_FLOW_PER_KG,
)
VCO2_PER_KG = Variable(
    "vco2_ml_kg_min",
    "carbon dioxide output per kilogram",
    "vco2/kg, vco2 rel, rel vco2, relative vco2, vco2 relative",
    units.GAS_FLOW_PER_KG,
    default="mL/kg/min",
    with_unit="vco2, co2 output",
)
RER = Variable("rer", "respiratory exchange ratio", "rer, respiratory exchange ratio, rq, qr, r")
MET = Variable("met", "MET", "met, mets")
HEART_RATE = Variable(
    "hr_bpm",
    "heart rate",
    "hr, heart rate, hf, pulse, bpm, herzfrequenz, puls, fc, pulse rate, frequence cardiaque, "
    "frecuencia cardiaca, frequenza cardiaca, hartslag, hartfrequentie, syke, 心率",
    units.HEART_RATE,
    default="bpm",
)
# On a cart, RR is the respiratory rate.
RR_INTERVAL = Variable(
    "rr_s",
    "interval between beats",
    "rr interval, rr intervals, rr data, rri, ibi, interbeat interval, pp interval, ppi, nn interval, rr",
    units.TIME,
    not_in=units.HEART_RATE,
)
MASS = Variable(
    "mass_kg",
    "body mass",
    "mass, body mass, weight, body weight, gewicht, korpergewicht, masse, poids, peso, vekt, vikt, vægt, "
    "paino, waga, 体重",
    units.MASS,
    default="kg",
    with_unit="bw, bm, wt",
    limits=ranges.MASS_KG,
)
LOAD = Variable(
    "load_kg", "carried load", "load, carried load", units.MASS, default="kg", limits=ranges.LOAD_KG
)
HEIGHT = Variable(
    "height_m",
    "height",
    "height, body height, stature, grosse, korpergrosse, taille, estatura, altezza, lengte, 身高",
    units.LENGTH,
    default="m",
    with_unit="ht",
    limits=ranges.HEIGHT_M,
)
AGE = Variable(
    "age_y",
    "age",
    "age, alter, edad, idade, leeftijd, alder",
    units.AGE,
    default="y",
    limits=ranges.AGE_Y,
)
SEX = Variable("sex", "sex", "sex, gender, geschlecht, sexe, sexo, sesso, geslacht")
STAGE = Variable("stage", "stage", "stage, stage name, phase, name, label, step, stufe, palier, etapa")
SUBJECT = Variable("subject", "subject", "subject, subject id, participant, participant id, person, id")

BODY_MEASURES = (MASS, HEIGHT, AGE, LOAD)
VARIABLES = (
    *(TIME, DURATION, START, END, SPEED, PACE, GRADE),
    *(VO2, VO2_PER_KG, VCO2, VCO2_PER_KG, RER, MET, HEART_RATE, RR_INTERVAL),
    *(*BODY_MEASURES, SEX, SUBJECT, STAGE),
)

# A table of strides or steps, as a walkway, a pressure treadmill or motion capture gives it.
FOOT = Variable(
    "foot",
    "foot",
    "foot, side, l/r, left/right, left/right foot, r/l, leg, limb, context, seite, fuss, pied, cote",
)
PASS = Variable("pass", "pass", "pass, pass number, pass no, pass #, lap, durchgang")
HEEL_STRIKE = Variable(
    "heel_strike_s",
    "time",
    ", ".join(
        f"{event}, {event} time"
        for event in _split(
            "heel strike, initial contact, first contact, foot strike, heel contact, foot contact, heel on, "
            "touchdown, footfall, ic, hs, fersenkontakt, fersenaufsatz"
        )
    )
    + ", split",
    units.TIME,
)
TOE_OFF = Variable(
    "toe_off_s",
    "time",
    "toe off, toe off time, foot off, foot off time, last contact, last contact time, final contact, "
    "terminal contact, lift off, to, tc, fc",
    units.TIME,
)
STRIDE_TIME = Variable("stride_time_s", "stride time", "stride time", units.TIME, limits=(0.3, 10.0))
_STANCE = "stance, stance time, stance phase, stance duration, tstance, standphase, standzeit"
_SWING = "swing, swing time, swing phase, swing duration, tswing, schwungphase, schwungzeit"
_DOUBLE = (
    "total double support, double support, double support time, total d support, double supp, "
    "double supp time, double stance, double stance phase"
)
_SINGLE = "single support, single support time, single supp, single supp time, single limb support"


def _share(name: str, aliases: str, with_unit: str = "") -> Variable:
    return Variable(name, "share", aliases, units.SHARE, "%", with_unit, not_in=units.TIME, limits=(0, 100))


def _phase(name: str, aliases: str) -> Variable:
    return Variable(name, "time", aliases, units.TIME, not_in=units.SHARE, limits=(0.02, 10.0))


# Under their names in gaitee's stride table, but for the times of support, the step length and `swing_pct`.
GAIT = (
    Variable(
        "cycle_s",
        "stride time",
        "cycle, cycle time, gait cycle, gait cycle time, cycle duration, stride time cycle, stride duration, "
        "stride interval, doppelschrittzeit, doppelschrittdauer",
        units.TIME,
        with_unit="stride, duration",
        limits=STRIDE_TIME.limits,
    ),
    Variable(
        "length_m",
        "stride length",
        "stride length, stride len, length, doppelschrittlange",
        units.LENGTH,
        with_unit="stride",
        limits=(0.01, 6.0),
    ),
    Variable(
        "step_length_m",
        "step length",
        "step length, step len, schrittlange",
        units.LENGTH,
        with_unit="step",
        limits=(-1.0, 3.0),
    ),
    Variable(
        "step_time_s",
        "step time",
        "step time, step duration, tstep, schrittzeit, schrittdauer",
        units.TIME,
        limits=(0.1, 8.0),
    ),
    Variable(
        "speed_m_s",
        "speed",
        "",
        units.SPEED,
        with_unit=f"stride velocity, stride speed, {SPEED.aliases}",
        limits=(0.001, ranges.FASTEST_BELT_M_S),
    ),
    Variable(
        "cadence_steps_min", "cadence", "", units.CADENCE, with_unit="cadence, kadenz", limits=(10, 400)
    ),
    _phase("stance_s", f"{_STANCE}, contact time, ground contact time"),
    _phase("swing_s", _SWING),
    _phase("double_support_s", _DOUBLE),
    _phase("single_support_s", _SINGLE),
    _share("stance_pct", "", _STANCE),
    _share("swing_pct", "", _SWING),
    _share("double_support_pct", "", _DOUBLE),
    _share("single_support_pct", "", _SINGLE),
    _share("initial_double_support_pct", "", "initial double support, initial d support, load response"),
    _share("loading_pct", "", "loading, contact phase"),
    _share("foot_flat_pct", "", "foot flat"),
    _share("push_off_pct", "", "push off, propulsive phase"),
    Variable("grade_pct", "grade", "", units.GRADE, with_unit="grade"),
    *(
        Variable(f"{name}_deg", "angle", "", units.ANGLE, with_unit=f"{name}, {more}")
        for name, more in (
            ("strike_angle", "heel strike angle, foot strike angle"),
            ("toe_off_angle", "foot off angle"),
            ("turn", "turning angle"),
        )
    ),
    *(
        Variable(f"{name}_m", "length", "", units.LENGTH, with_unit=name)
        for name in ("horizontal", "rise", "lift", "lateral", "toe_clearance", "heel_clearance")
    ),
    Variable("peak_swing_speed_m_s", "speed", "", units.SPEED, with_unit="peak swing speed"),
)
