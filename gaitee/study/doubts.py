"""The walks of a study that have a result, and a warning that changes its conclusion."""

from collections.abc import Iterator, Mapping

from gaitee.core.errors import Notice
from gaitee.core.warning_codes import catalogue
from gaitee.trial.columns import without_markdown
from gaitee.trial.result import TrialSummary

# A brief gap is a caution. From this share of the time it takes a telling part of distance and energy.
TELLING_MISSING_SHARE = 0.05
# Where the catalogue speaks of one walk, or the sheet holds the remedy.
OWN_WORDS = {
    "no_strides": "have no strides, and so no speed, grade or gait",
    "dead_sensor": "rest on one foot, in whole or in part, because the other sensor failed",
    "no_level_reference": "lack a level reference, so their grade and kcal hold the sensor's own error",
    "out_of_range": "lie outside the range of their energy model, so their kcal are an extrapolation",
    "gaps": "lack the distance and energy of long gaps in their samples",
}
REMEDIES = {"no_level_reference": "Fill in the column level, level stage or calibration."}


def walks_by_doubt(walks: Mapping[str, TrialSummary]) -> dict[str, list[str]]:
    """For each such warning, the weightiest first, the folders of the walks that have it."""
    doubts = {folder: _doubts(walk) for folder, walk in walks.items()}
    found = {code: [folder for folder in walks if code in doubts[folder]] for code in catalogue().entries}
    return {code: folders for code, folders in found.items() if folders}


def _doubts(walk: TrialSummary) -> set[str]:
    codes, entries = {each["code"] for each in walk["warnings"]}, catalogue().entries
    doubts = {code for code in codes & entries.keys() if entries[code].weight == "decisive"}
    if walk["missing_s"] - walk["quality"].get("not_worn_s", 0) > TELLING_MISSING_SHARE * walk["duration_s"]:
        doubts |= codes & {"gaps"}
    return doubts if walk["strides"] else doubts | {"no_strides"}


def doubt_notices(in_doubt: Mapping[str, list[str]], done: int) -> Iterator[Notice]:
    for code, folders in in_doubt.items():
        cause = OWN_WORDS.get(code) or f"are in doubt ({_in_brief(catalogue().entries[code].meaning)})"
        names = "" if len(folders) == done > 1 else f": {', '.join(folders)}"
        remedy = REMEDIES.get(code, "Their own warnings say more.")
        yield Notice(code, f"{len(folders)} of {done} walks {cause}{names}. {remedy}")


def _in_brief(meaning: str) -> str:
    """Its first sentence, as a clause without Markdown."""
    plain = without_markdown(meaning).split(". ")[0]
    return plain[0].lower() + plain[1:]
