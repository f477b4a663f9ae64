"""A walk's gait by side, as one row for a study: left and right, affected and unaffected, and their indices.

Left minus right cancels over patients whose affected sides differ. The absolute index does not, and neither
does affected minus unaffected, which keeps the direction.
"""

from collections.abc import Mapping
from typing import Any

from gaitee.analysis.bilateral.step_timing import STEP_COLUMNS, has_sound_steps
from gaitee.analysis.gait.summary import Spread
from gaitee.analysis.gait.tables import spread_names, spread_results

SIDES, ROLES = ("left", "right"), ("affected", "unaffected")
# What each symmetry index is called in the results, and its key in the summary's `symmetry`.
INDICES = {
    "stance": "stance_pct",
    "swing": "swing_s",
    "step_time": "step_time_s",
    "stance_time": "stance_s",
    "single_support": "single_support_pct",
    "initial_double_support": "initial_double_support_pct",
    "length": "length_m",
}
SIDE_RESULTS = (
    *(f"{index}_symmetry{kind}_pct" for index in INDICES for kind in ("", "_abs")),
    *spread_names(SIDES),
)
AFFECTED_RESULTS = (*(f"{index}_symmetry_affected_pct" for index in INDICES), *spread_names(ROLES))


def side_name(foot: str | None, affected: str | None) -> str:
    """One of the ROLES; empty unless both the foot's side and the affected one are known."""
    return ROLES[foot != affected] if foot in SIDES and affected in SIDES else ""


def side_results(walk: Any, affected: str | None, lone_foot: str | None) -> dict[str, float | None]:
    """The SIDE_RESULTS and AFFECTED_RESULTS from a walk's summary, None where the side is not known.

    `affected` is "left", "right" or None, and so is `lone_foot`, the side of a walk with one sensor. Step
    timing is left out unless the feet are shown to share a clock.
    """
    hidden = () if has_sound_steps(walk) else STEP_COLUMNS
    found: dict[str, float | None] = {}
    for side, (gait, stages) in _by_side(walk, lone_foot).items():
        shown = {name: spread for name, spread in gait.items() if name not in hidden}
        for label in (side, side_name(side, affected)):
            found |= spread_results(shown, stages, label)
    for index, measure in INDICES.items():
        if measure not in hidden and (means := (walk.get("symmetry") or {}).get(measure)):
            found |= _indices(index, means, affected)
    return {name: found.get(name) for name in (*SIDE_RESULTS, *AFFECTED_RESULTS)}


def _by_side(
    walk: Any, lone_foot: str | None
) -> dict[str, tuple[dict[str, Spread], list[dict[str, Spread]]]]:
    """The gait of each foot whose side is known, over the whole walk and in each stage."""
    feet = {foot["foot"]: foot["gait"] for foot in walk.get("feet") or ()} or {lone_foot: walk["gait"]}
    stages = walk.get("gait_stages") or ()
    return {
        side: (
            gait,
            [each["gait"] if len(feet) == 1 else each.get("feet", {}).get(side, {}) for each in stages],
        )
        for side, gait in feet.items()
        if side in SIDES
    }


def _indices(index: str, means: Mapping[str, float], affected: str | None) -> dict[str, float]:
    """Where the sides are not known the plain index is first minus second, and tells no affected side."""
    signed = means["index_pct"]
    found = {f"{index}_symmetry_pct": signed, f"{index}_symmetry_abs_pct": abs(signed)}
    if affected in SIDES and affected in means:
        found[f"{index}_symmetry_affected_pct"] = signed if affected == "left" else -signed
    return found
