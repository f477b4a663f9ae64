"""The real recordings of two feet: a healthy man on a pressure treadmill, people after a stroke, insoles."""

import walks

import gaitee

FOLDER = walks.DATA / "pairs"
SIDES = walks.SIDES


def names(group: str = "") -> list[str]:
    """Such as "stroke/S006P", "tripod/heel", "rehab/p01_free" or "insole/slow"."""
    return sorted({name.rsplit("_", 1)[0] for name in walks.paired().index if name.startswith(group)})


def load(name: str) -> tuple[gaitee.Recording, ...]:
    """The left foot and the right."""
    return tuple(walks.load(f"{name}_{side}") for side in SIDES)
