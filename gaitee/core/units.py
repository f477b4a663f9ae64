"""The units that files are written in, however they are spelt, and their conversion to gaitee's own."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats

_SIGNS = {"%": " pct ", "°": " deg ", "º": " deg ", "˚": " deg ", "µ": "u", "μ": "u", "−": "-", "⁻": "-"}


def plain(text: str) -> str:
    """`text` in lower case without accents, with signs such as % and ° spelt out."""
    decomposed = unicodedata.normalize("NFKD", text.translate(str.maketrans(_SIGNS)))
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter)).casefold()


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """What is left of a name or unit when case, spacing and punctuation are set aside.

    `Speed (km/h)`, `speed_km_h`, `SPEED [km·h-1]` and `speed km per h` have the same key.
    """
    bare = re.sub(r"(kg|min|h|s)\^?-1(?!\d)", r"\1", plain(text))
    return re.sub(r"(?<![a-z])per(?![a-z])|[\W_]", "", bare)


@lru_cache(maxsize=4096)
def unit_key(text: str) -> str:
    """As `key`, but `min:s` is not `mins`, and `/min` is not `min`."""
    bare = re.sub(r"^[\s_(\[]*(?:/|per[\s_]|(?=min\^?-1))", "1/", plain(text))
    return ":".join(filter(None, map(key, bare.split(":"))))


@dataclass(frozen=True)
class Unit:
    """`label` is how gaitee writes it. `scale` is the factor, or the function, to the quantity's own unit.

    Messages suggest only the units that are `offered`.
    """

    label: str
    scale: float | Callable[[Floats], Floats]
    spellings: str = ""
    offered: bool = True

    def convert(self, values: Floats) -> Floats:
        return self.scale(values) if callable(self.scale) else values * self.scale

    @property
    def factor(self) -> float:
        """The size of one of this unit."""
        return float(self.convert(np.ones(1))[0])


class Quantity:
    """Something measured, and the units it comes in. The first is gaitee's own."""

    def __init__(self, name: str, *units: Unit) -> None:
        self.name = name
        self.units = units
        self._by_key: dict[str, Unit] = {}
        for unit in units:
            for text in (unit.label, *unit.spellings.split()):
                if self._by_key.setdefault(unit_key(text), unit) is not unit:
                    raise ValueError(f"{text} spells two units of {name}")

    def find(self, spelling: str) -> Unit | None:
        """The unit that `spelling` stands for, if any: `SPEED.find("KPH")` is km/h."""
        return self._by_key.get(unit_key(spelling))

    def __getitem__(self, spelling: str) -> Unit:
        return self._by_key[unit_key(spelling)]

    @property
    def choices(self) -> str:
        *others, last = (unit.label for unit in self.units if unit.offered)
        return f"{', '.join(others)} or {last}" if others else last


TIME = Quantity(
    "time",
    Unit("s", 1.0, "sec secs second seconds sek sekunden seg segundos secondes"),
    Unit("ms", 1e-3, "msec millis millisecond milliseconds"),
    Unit("us", 1e-6, "usec micros microsecond microseconds"),
    Unit("ns", 1e-9, "nsec nanos nanosecond nanoseconds"),
    Unit("min", 60.0, "mins minute minutes minuten minutos minuti minutter mn"),
    Unit("h", 3600.0, "hr hrs hour hours"),
    # A bare number under such a heading is a spreadsheet's time cell that lost its format: a part of a day.
    Unit(
        "hh:mm:ss",
        86400.0,
        "h:mm:ss h:m:s h:min:s h:min:sec hh:mm:ss.z hh:mm:ss.ms h:mm:ss.ms hh:mm:ss.000 hh:mm:ss.mmm hhmmss "
        "clock",
    ),
    Unit("mm:ss", 86400.0, "m:ss m:s min:sec min:s min:sek mins:secs min:ss mm:ss.z mm:ss.0 mmss minsec"),
    Unit("hh:mm", 86400.0, "h:mm h:min hr:min hhmm"),
)
SPEED = Quantity(
    "speed",
    Unit("m/s", 1.0, "m/sec mps metres/second meters/second"),
    Unit("km/h", 1 / 3.6, "kph kmph km/hr km/hour km/t km/u km/std"),
    Unit("mph", 0.44704, "mi/h mi/hr miles/h miles/hr miles/hour"),
    Unit("m/min", 1 / 60),
    Unit("cm/s", 0.01, "cm/sec"),
    Unit("mm/s", 0.001, "mm/sec", offered=False),
    # COSMED's older software logs the belt in tenths.
    Unit("km/h*10", 1 / 36, offered=False),
)
PACE = Quantity(
    "pace",
    Unit("s/m", 1.0),
    Unit("min/km", 0.06, "mm:ss/km"),
    Unit("min/mi", 60 / 1609.344, "min/mile mm:ss/mi"),
)
GRADE = Quantity(
    "grade",
    Unit("%", 1.0, "percent percentage prozent %grade %grd"),
    Unit("deg", lambda degrees: 100 * np.tan(np.radians(degrees)), "degree degrees degs"),
)
MASS = Quantity("mass", Unit("kg", 1.0, "kgs kilogram kilograms"), Unit("lb", 0.45359237, "lbs pound pounds"))
LENGTH = Quantity(
    "length",
    Unit("m", 1.0, "metres meters"),
    Unit("cm", 0.01),
    Unit("mm", 1e-3),
    Unit("in", 0.0254, "inch inches"),
)
SHARE = Quantity(
    "share", Unit("%", 1.0, "percent perc prozent %gc %cycle %ofcycle %gaitcycle %ofstance %stance")
)
ANGLE = Quantity("angle", Unit("deg", 1.0, "degree degrees degs"), Unit("rad", 180 / math.pi, "radians"))
CADENCE = Quantity("cadence", Unit("steps/min", 1.0, "step/min spm 1/min"), Unit("steps/s", 60.0, "step/s"))
AGE = Quantity("age", Unit("y", 1.0, "yr yrs year years jahre"))
FREQUENCY = Quantity("rate", Unit("Hz", 1.0))
HEART_RATE = Quantity(
    "heart rate", Unit("bpm", 1.0, "1/min b/min beats/min beats/minute bts/min s/min slag/min lpm ppm")
)
GAS_FLOW = Quantity(
    "gas flow",
    Unit("mL/min", 1.0, "ml/m ml/min,STPD"),
    Unit("L/min", 1000.0, "l/m lpm l/min,STPD"),
    Unit("mL/s", 60.0, "ml/sec"),
)
GAS_FLOW_PER_KG = Quantity("gas flow per kilogram", Unit("mL/kg/min", 1.0, "ml/min/kg ml/kg/m ml/kg"))
ACCELERATION = Quantity(
    "acceleration",
    Unit("m/s^2", 1.0, "m/s/s m/sec^2 mps2 mpss"),
    Unit("g", STANDARD_GRAVITY_M_S2, "gs g-force"),
    Unit("mg", STANDARD_GRAVITY_M_S2 / 1000, "milli-g"),
    Unit("ft/s^2", 0.3048, "ft/s/s"),
    Unit("cm/s^2", 0.01),
    Unit("mm/s^2", 0.001),
)
ANGULAR_RATE = Quantity(
    "angular rate",
    Unit("rad/s", 1.0, "rad/sec radians/s radians/sec radians/second radps rad"),
    Unit(
        "deg/s",
        math.pi / 180,
        "dps deg/sec degrees/s degrees/sec degrees/second degps d/s deg dg/s grad/s deg/sek",
    ),
    Unit("mdeg/s", math.pi / 180_000, "mdps"),
    Unit("mrad/s", 1e-3),
    Unit("rpm", math.pi / 30),
)

QUANTITIES = (
    TIME,
    SPEED,
    PACE,
    GRADE,
    MASS,
    LENGTH,
    SHARE,
    ANGLE,
    CADENCE,
    AGE,
    FREQUENCY,
    HEART_RATE,
    GAS_FLOW,
    GAS_FLOW_PER_KG,
    ACCELERATION,
    ANGULAR_RATE,
)
# Units that gaitee never converts, but that mark a row as a row of units.
_OTHERS = "w watt w/kg kcal kj kcal/min met mets l ml v mv ut kpa hpa mmhg degc nounits au"


def is_unit(text: str) -> bool:
    """Whether a cell is a unit and not a name: a known spelling, or anything in brackets."""
    if re.fullmatch(r"[(\[].*[)\]]|[\d.]+ ?Hz", text):
        return True
    return len(text) < 24 and (key(text) in _OTHERS.split() or any(each.find(text) for each in QUANTITIES))
