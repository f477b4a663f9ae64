"""The report of a study, from its tables and the summaries of its walks."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from gaitee.core.messages import say, worded
from gaitee.core.statistics import PooledAgreement
from gaitee.energy.advice import ACSM_LOW_ON_LEVEL_PCT
from gaitee.report.agreement import against_carts, against_settings, bland_altman, pooled_row
from gaitee.report.headline import POOLED, POOLED_CARTS, error_unit, walks_in_doubt
from gaitee.report.methods import study_methods
from gaitee.report.page import render
from gaitee.report.reference import pooled_reference_section, reference_figure
from gaitee.report.study_means import group_table, means_by_group, side_tables, stage_tables
from gaitee.report.study_tables import shown_labels, walk_names, walk_tables, warning_rows
from gaitee.report.text import counted
from gaitee.treadmill.validation import scored_values
from gaitee.trial.result import StudySummary, TrialSummary

# Climb and descent as a share of the distance, below which a walk counts as level for the choice of equation.
NEARLY_LEVEL = 0.02


def draw(tables: Mapping[str, pd.DataFrame], summary: StudySummary) -> dict[str, Figure]:
    """`tables` are the study's, with a subject in every row of those that are stacked."""
    drawn = {}
    if "stages" in tables and len(scored := scored_values(tables["stages"])):
        drawn["bland_altman"] = bland_altman(scored, summary["agreement"] or {})
        drawn["against_settings"] = against_settings(scored)
    if (carts := summary["cart_agreement"]) and carts["vo2_ml_kg_min"]["n"]:
        drawn["cart"] = against_carts(tables["cart_stages"].query("steady"), carts["vo2_ml_kg_min"])
    if (pooled := summary["reference"]) and (
        plots := reference_figure(tables["reference_strides"], pooled["agreement"])
    ):
        drawn["reference"] = plots
    return drawn


def report_text(
    tables: Mapping[str, pd.DataFrame],
    summary: StudySummary,
    walks: Mapping[str, TrialSummary],
    drawn: Mapping[str, Figure],
) -> str:
    """`walks` are the summaries of the walks that succeeded, by their folders."""
    results, on_treadmill = tables["results"], "bland_altman" in drawn
    # The walks of one subject are best read as they are, below.
    means = tables.get("groups", tables.get("overall") if summary["subjects"] > 1 else None)
    groups = means_by_group(means, summary["grouped_by"])
    done = results[results["status"] == "ok"]
    counts = {
        "Walks analysed": len(done),
        "Of these in doubt": len(walks_in_doubt(summary)),
        "Failed": len(summary["failed"]),
        "Subjects": summary["subjects"],
    }
    if on_treadmill:
        counts["Stages scored"] = int(done["stages_scored"].sum())
    labels = shown_labels(done, summary)
    names, walked = walk_names(done, labels, walks), [walk for walk in walks.values() if walk["strides"]]
    return render(
        "study.html",
        title=f"Study {summary['sheet']}",
        summary=summary,
        tiles=[(label, str(count), "") for label, count in counts.items()],
        failed=[list(failure.values()) for failure in summary["failed"]],
        scores=_score_rows(summary["agreement"], POOLED) if on_treadmill else [],
        cart_scores=_score_rows(summary["cart_agreement"], POOLED_CARTS),
        reference=summary["reference"] and pooled_reference_section(summary["reference"]),
        drawn=drawn,
        advice=_advice(walked),
        groups=group_table(groups, summary["grouped_by"]),
        sides=side_tables(groups),
        stages=stage_tables(tables.get("stage_means"), summary["grouped_by"]),
        walks=walk_tables(done, labels, names, walks) if walks else {},
        words=range(len(labels) + 2),
        notes=warning_rows(done, labels, names, walks),
        methods=study_methods(walked, pooled=on_treadmill) if walked else "",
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


def _score_rows(
    scores: Mapping[str, PooledAgreement] | None, quantities: Mapping[str, tuple[str, str, int]]
) -> list[list[str]]:
    return [
        pooled_row(f"{name} ({error_unit(unit)})", score, decimals)
        for quantity, (name, unit, decimals) in quantities.items()
        if (score := (scores or {}).get(quantity)) and score["n"]
    ]
