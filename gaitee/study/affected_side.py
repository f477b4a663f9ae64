"""The sheet's column that says which side of each patient is affected."""

from collections.abc import Iterator, Mapping

from gaitee.analysis.gait.sides import SIDES
from gaitee.core.errors import Notice
from gaitee.core.units import key
from gaitee.files.stride_table import side_in
from gaitee.study.sheet import NOTHING, SheetRow
from gaitee.trial.result import TrialSummary

# Not the side of a lesion or a stroke, which is the other one.
HEADERS = {
    key(f"{more}{affected} {side}")
    for more in ("", "more ", "most ")
    for affected in ("affected", "paretic", "hemiparetic", "impaired", "involved")
    for side in ("", "side", "leg", "foot", "limb")
}
NEITHER = {*NOTHING, "no", "neither", "both", "bilateral", "control", "healthy"}


def names_affected_side(column: str) -> bool:
    return key(column.partition("(")[0]) in HEADERS


def affected_side(row: SheetRow) -> str | None:
    return side_in(_cell(row).lower().removesuffix("leg")) or None


def side_notices(rows: list[SheetRow], walks: Mapping[str, TrialSummary]) -> Iterator[Notice]:
    """A side is never guessed, so the user has to hear of each walk that is left out for want of one."""
    done = [row for row in rows if row.folder in walks and _cell(row).lower() not in NEITHER]
    if unread := [f'"{_cell(row)}" for {row.folder}' for row in done if not affected_side(row)]:
        yield Notice(
            "affected_side_unused", f"The affected side cannot be {', '.join(unread)}. Type left or right."
        )
    if unnamed := [row.folder for row in done if affected_side(row) and not _names_feet(walks[row.folder])]:
        yield Notice(
            "affected_side_unused",
            f"Nothing says on which foot the sensors of {', '.join(unnamed)} were, so they have no results "
            "by affected side. Put left or right into the files' names, or name the sheet's two columns so.",
        )


def _cell(row: SheetRow) -> str:
    return next((cell.strip() for name, cell in row.others.items() if names_affected_side(name)), "")


def _names_feet(walk: TrialSummary) -> bool:
    return any(foot in SIDES for foot in (walk["foot"], *(each["foot"] for each in walk["feet"] or ())))
