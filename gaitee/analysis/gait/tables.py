"""The gait summary as tables: by stage and foot for gait.csv, and as one row for a batch."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NotRequired, Protocol, TypedDict

import pandas as pd

from gaitee.analysis.gait.summary import PARAMETERS, WITHOUT_CV, GaitTotals, Spread, summarise
from gaitee.analysis.result import Analysis
from gaitee.core.errors import InputError

WHOLE_WALK, BOTH_FEET = "all", "both"


def _column(name: str, side: str, statistic: str) -> str:
    return "_".join(filter(None, ("gait", name, side, statistic)))


def spread_names(sides: Sequence[str]) -> list[str]:
    """A study's columns for the gait of these sides; the empty side is the whole walk."""
    return [
        _column(name, side, statistic)
        for name in PARAMETERS
        for side in sides
        for statistic in ("mean", "sd", "cv_pct")
        if statistic != "cv_pct" or name not in WITHOUT_CV
    ]


GAIT_RESULTS = ("bouts", "turns", "steady_strides", *spread_names([""]))


class Staged(Protocol):
    """A validation, which analysis/ may not import."""

    @property
    def analysis(self) -> Analysis: ...
    @property
    def stages(self) -> pd.DataFrame: ...


class StageGait(TypedDict):
    stage: int
    gait: dict[str, Spread]
    feet: NotRequired[dict[str, dict[str, Spread]]]  # of two feet, each one's own under its label


def analysis_of(result: Analysis | Staged) -> Analysis:
    analysis = getattr(result, "analysis", result)
    if not isinstance(analysis, Analysis):
        raise InputError(
            f"A {type(result).__name__} has no strides. Give what analyze, combine_feet or validate returns."
        )
    return analysis


def gait_table(result: Analysis | Staged) -> pd.DataFrame:
    """Mean, SD, CV and n of each gait parameter over the steady strides: the table of gait.csv.

    Args:
        result: What `analyze`, `combine_feet` or `validate` returned.

    Returns:
        A row for each `stage`, `foot` and `parameter`, with `mean` and `sd` in the unit that the parameter's
        name ends in, `cv_pct`, and `n` strides. The whole walk is stage "all", and two feet together are
        "both".
    """
    analysis = analysis_of(result)
    stages = None if isinstance(result, Analysis) else result.stages
    parts = {WHOLE_WALK: analysis.strides} | {str(stage): own for stage, own in _in_stages(analysis, stages)}
    rows = []
    for stage, strides in parts.items():
        feet = by_foot(analysis, strides)
        groups = {BOTH_FEET: list(feet.values())} if len(feet) == 2 else {}
        for foot, tables in (groups | {label: [own] for label, own in feet.items()}).items():
            rows += [
                {"stage": stage, "foot": foot, "parameter": name, **spread}
                for name, spread in summarise(tables).items()
            ]
    return pd.DataFrame(rows).astype(dict.fromkeys(("mean", "sd", "cv_pct"), float))


def stage_gait(analysis: Analysis, stages: pd.DataFrame) -> list[StageGait]:
    """The gait summary of each of a validation's `stages` in which the belt moves."""
    found: list[StageGait] = []
    for stage, strides in _in_stages(analysis, stages):
        feet = by_foot(analysis, strides)
        found.append({"stage": stage, "gait": summarise(list(feet.values()))})
        if len(feet) == 2:
            found[-1]["feet"] = {label: summarise([own]) for label, own in feet.items()}
    return found


def gait_results(summary: GaitTotals, stages: Sequence[StageGait] | None) -> dict[str, float | None]:
    """The GAIT_RESULTS of a walk. If it has stages, SD and CV are those within them."""
    flat: dict[str, float | None] = {
        "bouts": summary["bouts"],
        "turns": summary["turns"],
        "steady_strides": summary["gait"]["cycle_s"]["n"],
    }
    flat |= spread_results(summary["gait"], [stage["gait"] for stage in stages or ()], "")
    return {name: flat.get(name) for name in GAIT_RESULTS}


def spread_results(
    gait: Mapping[str, Spread], stages: Sequence[Mapping[str, Spread]], side: str
) -> dict[str, float | None]:
    """A gait summary under the `spread_names` of one side."""
    flat: dict[str, float | None] = {}
    for name, spread in gait.items():
        values = {"mean": spread["mean"], "sd": spread["sd"], "cv_pct": spread["cv_pct"]}
        if stages:
            values |= _within([stage[name] for stage in stages if name in stage])
        flat |= {_column(name, side, statistic): value for statistic, value in values.items()}
    return flat


def _within(stages: Sequence[Spread]) -> dict[str, float | None]:
    """Root mean squares over the stages, weighted by their degrees of freedom."""
    pooled: dict[str, float | None] = {}
    for statistic in ("sd", "cv_pct"):
        known = [(value, each["n"] - 1) for each in stages if (value := each[statistic]) is not None]
        squares, freedom = sum(value**2 * n for value, n in known), sum(n for _, n in known)
        pooled[statistic] = (squares / freedom) ** 0.5 if freedom else None
    return pooled


def by_foot(analysis: Analysis, strides: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Some of the analysis's `strides` under the label of each foot, which is empty for an unnamed one."""
    if "foot" not in strides:
        return {analysis.recording.foot or "": strides}
    return {foot["foot"]: strides[strides["foot"] == foot["foot"]] for foot in analysis.summary["feet"] or ()}


def _in_stages(analysis: Analysis, stages: pd.DataFrame | None) -> Iterator[tuple[int, pd.DataFrame]]:
    """The strides that each stage's mean speed and grade are taken over."""
    if stages is None:
        return
    middle_s = (analysis.strides["start_s"] + analysis.strides["end_s"]) / 2
    moving = stages[stages["set_speed_km_h"] > 0]
    for stage, first_s, stop_s in zip(
        moving["stage"], moving["mean_from_s"], moving["mean_to_s"], strict=True
    ):
        yield int(stage), analysis.strides[middle_s.between(first_s, stop_s, inclusive="left")]
