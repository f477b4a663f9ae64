"""The tables of a study's report that average over its subjects, each as a header and rows of text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from gaitee.analysis.gait.sides import INDICES, ROLES, SIDES
from gaitee.analysis.gait.summary import PARAMETERS
from gaitee.report.study_tables import MEASURES
from gaitee.report.text import UNKNOWN, mean_and_sd, number

# The rows of one group in a table of means, by their measures.
Means: TypeAlias = Mapping[str, Mapping[str, Any]]

# The parameters that are shown by side, and what their symmetry indices are called.
BY_SIDE = {
    **{name: index for index, name in INDICES.items()},
    **dict.fromkeys(("strike_angle_deg", "toe_off_angle_deg", "toe_clearance_m", "heel_clearance_m"), ""),
}
SOURCES = ("sensor", "settings", "carts")
# The header of each column of a stage, its decimals, and its measure by each of those sources.
OF_STAGES = (
    ("Energy (kcal)", 1, ("kcal", "kcal_reference", "kcal_cart")),
    ("Running total (kcal)", 1, ("kcal_cumulative", "kcal_reference_cumulative", "kcal_cart_cumulative")),
    ("kcal/min", 2, ("kcal_min", "set_kcal_min", "cart_kcal_min")),
    ("MET", 1, ("met", "set_met", "cart_met")),
    ("Cost of transport (J/kg/m)", 2, ("cost_j_kg_m", "set_cost_j_kg_m", "cart_cost_j_kg_m")),
)
# If every subject walked at settings of their own, there is nothing to average.
FEWEST_SUBJECTS = 2


def means_by_group(means: pd.DataFrame | None, labels: Sequence[str]) -> dict[str, Means]:
    groups: dict[str, dict[str, Any]] = {}
    for row in () if means is None else means.to_dict("records"):
        name = ", ".join(str(row[column] or "not given") for column in labels)
        groups.setdefault(name, {})[row["measure"]] = row
    return dict(groups)


def group_table(groups: Mapping[str, Means], labels: Sequence[str]) -> list[list[str]]:
    """A column for each condition or group."""
    if not groups:
        return []
    table = [
        [", ".join(labels), *(name or "All" for name in groups)],
        ["Subjects", *(str(_most(own.values(), "n")) for own in groups.values())],
        ["Walks", *(str(_most(own.values(), "walks")) for own in groups.values())],
    ]
    return table + [
        [label, *(_cell(own, measure, decimals) for own in groups.values())]
        for measure, (label, decimals) in MEASURES.items()
        if any(measure in own for own in groups.values()) and not measure.startswith("reference_")
    ]


def side_tables(groups: Mapping[str, Means]) -> dict[str, list[list[str]]]:
    """For each group: affected and unaffected side if the sheet names them, else left and right."""
    tables = {}
    for group, own in groups.items():
        affected = "gait_cycle_s_affected_mean" in own
        sides, index = (ROLES, "_affected") if affected else (SIDES, "")
        rows = []
        for name, stem in BY_SIDE.items():
            measures = [f"gait_{name}_{side}_mean" for side in sides]
            if all(measure in own for measure in measures):
                label, unit, decimals = PARAMETERS[name]
                indices = [_cell(own, f"{stem}_symmetry{kind}_pct", 1) for kind in (index, "_abs")]
                rows.append(
                    [f"{label} ({unit})", *(_cell(own, each, decimals) for each in measures), *indices]
                )
        if rows:
            tables[group] = [
                ["", *map(str.capitalize, sides), "Symmetry index (%)", "Absolute index (%)"],
                *rows,
            ]
    return tables


def stage_tables(means: pd.DataFrame | None, labels: Sequence[str]) -> dict[str, list[list[str]]]:
    """By heading: for each group, its stages by the sensor, by the settings and by the carts."""
    tables: dict[str, list[list[str]]] = {}
    if means is None or means["n"].max() < FEWEST_SUBJECTS:
        return tables
    columns = list(means.columns[: len(labels) + 3])
    for (*group, stage, speed, grade), rows in means.groupby(columns, sort=False):
        (own,) = means_by_group(rows, ()).values()
        first = [
            f"{stage}: {number(speed)} km/h, {number(grade)} %".replace(" ", "\N{NO-BREAK SPACE}"),
            str(_most(own.values(), "n")),
        ]
        for place, source in enumerate(SOURCES):
            if any(measures[place] in own for *_, measures in OF_STAGES):
                heading = ", ".join(str(each or "not given") for each in group)
                heading = f"{heading}: by the {source}" if heading else f"By the {source}"
                header = ["Stage", "n", *(each[0] for each in OF_STAGES)]
                cells = (
                    _cell(own, measures[place], decimals, " [{}]") for _, decimals, measures in OF_STAGES
                )
                tables.setdefault(heading, [header]).append([*first, *cells])
    return tables


def _most(rows: Iterable[Mapping[str, Any]], key: str) -> int:
    return int(max(row[key] for row in rows))


def _cell(own: Means, measure: str, decimals: int, count: str = " (n = {})") -> str:
    """Mean ± SD, and n where not all of the group's subjects have the measure."""
    if not (row := own.get(measure)):
        return UNKNOWN
    fewer = row["n"] < _most(own.values(), "n")
    return mean_and_sd(row["mean"], row["sd"], decimals) + count.format(row["n"]) * fewer
