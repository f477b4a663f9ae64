"""The real recordings of two feet: a healthy man on a pressure treadmill, people after a stroke, insoles."""

from functools import cache

from walks import DATA

import gaitee

FOLDER = DATA / "pairs"
SIDES = ("left", "right")


def names(group: str = "") -> list[str]:
    """Such as "stroke/S006P", "tripod/heel", "rehab/p01_free" or "insole/slow"."""
    files = [*FOLDER.glob("*/*_left.csv.gz"), *FOLDER.glob("insole/*.txt.gz")]
    found = (f"{path.parent.name}/{path.name.split('.')[0].removesuffix('_left')}" for path in files)
    return sorted(name for name in found if name.startswith(group))


@cache
def load(name: str) -> tuple[gaitee.Recording, ...]:
    """The left foot and the right."""
    if name.startswith("insole"):
        return tuple(gaitee.read_feet(FOLDER / f"{name}.txt.gz"))
    return tuple(gaitee.read(FOLDER / f"{name}_{side}.csv.gz") for side in SIDES)
