"""The report of a study, from its tables and the summaries of its walks."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from gaitee.core.messages import say, worded
from gaitee.core.statistics import PooledAgreement
from gaitee.energy.advice import ACSM_LOW_ON_LEVEL_PCT
from gaitee.report.agreement import against_settings, bland_altman, score_row
from gaitee.report.headline import POOLED, error_unit, walks_in_doubt
from gaitee.report.methods import study_methods
from gaitee.report.page import render
from gaitee.report.study_tables import group_table, shown_labels, walk_names, walk_tables, warning_rows
from gaitee.report.text import counted, number, span
from gaitee.treadmill.validation import scored_values
from gaitee.trial.result import StudySummary, TrialSummary

# Climb and descent as a share of the distance, below which a walk counts as level for the choice of equation.
NEARLY_LEVEL = 0.02


def draw(stages: pd.DataFrame, summary: StudySummary) -> dict[str, Figure]:
    if stages.empty or (scored := scored_values(stages)).empty:
        return {}
    return {
        "bland_altman": bland_altman(scored, summary["agreement"] or {}),
        "against_settings": against_settings(scored),
    }


def report_text(
    results: pd.DataFrame,
    summary: StudySummary,
    walks: Mapping[str, TrialSummary],
    drawn: Mapping[str, Figure],
) -> str:
    """`walks` are the summaries of the walks that succeeded, by their folders."""
    done = results[results["status"] == "ok"]
    counts = {
        "Walks analysed": len(done),
        "Of these in doubt": len(walks_in_doubt(summary)),
        "Failed": len(summary["failed"]),
        "Subjects": summary["subjects"],
    }
    if drawn:
        counts["Stages scored"] = int(done["stages_scored"].sum())
    labels = shown_labels(done, summary)
    names, walked = walk_names(done, labels, walks), [walk for walk in walks.values() if walk["strides"]]
    return render(
        "study.html",
        title=f"Study {summary['sheet']}",
        summary=summary,
        tiles=[(label, str(count), "") for label, count in counts.items()],
        failed=[list(failure.values()) for failure in summary["failed"]],
        scores=list(_score_rows(summary["agreement"] or {})) if drawn else [],
        drawn=drawn,
        advice=_advice(walked),
        groups=group_table(summary),
        walks=walk_tables(done, labels, names, walks) if walks else {},
        words=range(len(labels) + 2),
        notes=warning_rows(done, labels, names, walks),
        methods=study_methods(walked, pooled=bool(drawn)) if walked else "",
    )


def _advice(walks: Sequence[TrialSummary]) -> str:
    count = sum(
        walk["settings"]["model"] == "acsm"
        and walk["climb_m"] + walk["descent_m"] < NEARLY_LEVEL * walk["distance_m"]
        and walk["quality"]["flags"]["running"] < walk["strides"] / 2
        for walk in walks
    )
    advice = (
        f"The ACSM equation gave the energy of {counted(count, 'nearly level walk')}. It reads about "
        f"{ACSM_LOW_ON_LEVEL_PCT} % low against measured oxygen uptake in level walking. "
        + say("Use {model:lcda-re3} unless you compare with work that used ACSM.")
    )
    return worded(advice) if count else ""


def _score_rows(scores: Mapping[str, PooledAgreement]) -> Iterator[list[str]]:
    for quantity, (name, unit, decimals) in POOLED.items():
        score = scores[quantity]
        if score["n"]:
            label, count, bias, *errors = score_row(f"{name} ({error_unit(unit)})", score, decimals)
            spreads = [number(score[key], decimals) for key in ("sd_within", "sd_between")]
            yield [
                label,
                count,
                bias,
                span(score["bias_low"], score["bias_high"], decimals, True),
                *errors,
                *spreads,
            ]
