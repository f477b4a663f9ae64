"""The workbook of a walk or a study: its tables and warnings, and what each of their columns means."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from gaitee.core.errors import NoticeDict
from gaitee.core.messages import say, worded
from gaitee.core.version import VERSION
from gaitee.core.warning_codes import catalogue
from gaitee.trial.columns import TEXT, Meaning, describe, without_markdown
from gaitee.trial.measures import measures_of
from gaitee.trial.result import StudySummary, Trial, TrialSummary
from gaitee.trial.tables import HOLDS

# A sheet takes a second for 100,000 cells. A larger table would hold up the result by more than its report
# does, so it is left to its CSV file unless the workbook was asked for.
MOST_CELLS_OF_WALK, MOST_CELLS_OF_STUDY = 200_000, 1_000_000
OWN_COLUMN = Meaning(TEXT, "Your own column of the study's sheet, as it was typed")


def walk_sheets(trial: Trial, tables: Mapping[str, pd.DataFrame], *, whole: bool) -> dict[str, pd.DataFrame]:
    summary = trial.summary
    measures = {"recording": summary["recording"], "subject": trial.subject}
    measures |= {"simulated": "yes"} if trial.simulated else {}
    measures |= measures_of(summary, trial.validation.summary if trial.validation else {})
    rows = [
        (name, value, *_described("results", name, ()))
        for name, value in measures.items()
        if pd.notna(value) and value != ""
    ]
    totals = pd.DataFrame(rows, columns=["measure", "value", "unit", "meaning"])
    told = _warnings([({}, summary["warnings"])])
    return _sheets({"summary": totals, "warnings": told, **tables}, None if whole else MOST_CELLS_OF_WALK)


def study_sheets(
    tables: Mapping[str, pd.DataFrame],
    summary: StudySummary,
    walks: Mapping[str, TrialSummary],
    *,
    whole: bool,
) -> dict[str, pd.DataFrame]:
    """`walks` are the summaries of those that succeeded, by their folders."""
    told = [({"subject": "", "folder": ""}, summary["warnings"])]
    told += [
        ({"subject": own["subject"] or "", "folder": name}, own["warnings"]) for name, own in walks.items()
    ]
    first = {"results": tables["results"], "warnings": _warnings(told)}
    return _sheets({**first, **tables}, None if whole else MOST_CELLS_OF_STUDY, summary["labels"])


def _sheets(
    tables: Mapping[str, pd.DataFrame], most_cells: int | None, own: Collection[str] = ()
) -> dict[str, pd.DataFrame]:
    left_out = [name for name, table in tables.items() if most_cells and table.size > most_cells]
    remark = worded(say("Too long to be quick here: see the CSV file, or ask for it {with workbook:yes}."))
    contents = pd.DataFrame(
        [
            (name, len(table), HOLDS[name] + f". {remark}" * (name in left_out))
            for name, table in tables.items()
        ]
        + [("columns", None, f"{HOLDS['columns']}, as of gaitee {VERSION}")],
        columns=["table", "rows", "holds"],
    )
    columns = pd.DataFrame(columns=["table", "column", "unit", "meaning"])
    described = [
        (name, column, *_described(name, column, own))
        for name, table in {**tables, "contents": contents, "columns": columns}.items()
        for column in table
    ]
    shown = {name: table for name, table in tables.items() if name not in left_out}
    return {"contents": contents, **shown, "columns": pd.DataFrame(described, columns=columns.columns)}


def _described(table: str, column: str, own: Collection[str]) -> Meaning:
    is_own = column.removesuffix("_in_sheet") in own or column in own
    unit, meaning = describe(table, column) or (OWN_COLUMN if is_own else Meaning("", ""))
    return Meaning(unit, without_markdown(meaning))


def _warnings(told: Iterable[tuple[Mapping[str, str], list[NoticeDict]]]) -> pd.DataFrame:
    def rows() -> Iterator[dict[str, Any]]:
        for labels, warnings in told:
            for each in warnings:
                kind = catalogue().entries.get(each["code"])
                weight = kind.weight if kind else ""
                yield {**labels, "code": each["code"], "weight": weight, "message": worded(each["message"])}

    table = pd.DataFrame(rows())
    return table if len(table) else pd.DataFrame(columns=["code", "weight", "message"])
