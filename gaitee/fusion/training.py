"""Training the network: labels from a cart, K2 structure search, and Bayes-estimated tables."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError
from gaitee.fusion.chest import SEDENTARY_MET
from gaitee.fusion.minutes import FEATURES, MET_COLUMNS, SLOPE_FEATURES, SOURCES, VALIDITY_NODES, on_slope
from gaitee.fusion.network import MOST_PARENTS, FusionNetwork, empty_bayes_net, ranges_of, require_pyagrum
from gaitee.fusion.ranges import learn_cuts
from gaitee.fusion.scenes import scene_minutes
from gaitee.fusion.slope_scenes import slope_minutes

# A cart's minute is not known better than this, so a source this close behind the nearest ties with it.
TIE_MET = 0.1

FEWEST_MINUTES = 20

# A source that is valid less often than this has no node: an equal prior would lift it to even odds.
RAREST_VALID = 0.02

# The prior's weight in each row of a table: one episode should not settle a row alone.
PRIOR_MINUTES = 5.0

# Minutes are matched by the ranks of their values, and by speed above all: else a walk on which the heart
# read high would borrow its chest signal from sitting nervously.
MATCHING_WEIGHTS = {"speed_m_s": 10.0}

# Whatever the data say, a chest reading inside its calibrated range shares no range with one outside it.
# Nor does a heart rate that exceeds the lower body by twice their usual difference share one with less.
GIVEN_CUTS = {"upper_body_met": SEDENTARY_MET, "hr_excess_pct": 30.0}

# Beside the scenes, measured minutes together weigh at least this share of the training set.
MEASURED_SHARE = 0.15


def label_by_cart(minutes: pd.DataFrame) -> pd.DataFrame:
    """The minutes in which a cart can compare two sources or more, with the nearest marked valid."""
    errors = minutes[MET_COLUMNS].sub(minutes["cart_met"], axis=0).abs()
    valid = errors.le(errors.min(axis=1) + TIE_MET, axis=0).astype(float).where(errors.notna())
    labelled = minutes.assign(**dict(zip(VALIDITY_NODES, valid.to_numpy().T, strict=True)))
    return labelled[errors.notna().sum(axis=1) >= 2]


def train_network(minutes: pd.DataFrame, *, scenes: bool = False, data: str = "calorimetry") -> FusionNetwork:
    """Train on minutes with `cart_met`, and with `scenes` also on the constructed ones.

    `data` says in the saved file where the minutes came from. The network for slopes learns from those
    among them that were spent going up or down, if there are enough.
    """
    require_pyagrum()
    labelled = label_by_cart(minutes)
    if len(labelled) < FEWEST_MINUTES:
        raise InputError(
            f"Only {len(labelled)} minutes have the cart and at least two sources; training needs "
            f"{FEWEST_MINUTES}. Add sessions, and check that the clocks agree."
        )
    everywhere = train_one(labelled, scene_minutes() if scenes else None, FEATURES, data)
    sloping = labelled[on_slope(labelled)]
    if len(sloping) < FEWEST_MINUTES and not scenes:
        return everywhere
    measured = sloping if len(sloping) >= FEWEST_MINUTES else sloping[:0]
    return replace(everywhere, on_slopes=train_on_slopes(measured, slope_minutes() if scenes else None, data))


def train_on_slopes(
    measured: pd.DataFrame, constructed: pd.DataFrame | None, data: str = ""
) -> FusionNetwork:
    network = train_one(measured, constructed, SLOPE_FEATURES, data)
    return replace(network, doubts_table=constructed is not None)


def train_one(
    measured: pd.DataFrame, constructed: pd.DataFrame | None, features: Mapping[str, str], data: str = ""
) -> FusionNetwork:
    """One network on `features`, from labelled minutes that were measured, constructed or both."""
    parts = {}
    if len(measured):
        scenes = 0 if constructed is None else len(constructed)
        weight = max(1.0, MEASURED_SHARE / (1 - MEASURED_SHARE) * scenes / len(measured))
        parts[f"{len(measured)} minutes of {data}"] = measured.assign(weight=weight)
    if constructed is not None:
        origin = f"{len(constructed)} minutes of constructed, model-labelled scenes"
        parts[origin] = constructed.assign(weight=1.0)
    return _fit(pd.concat(parts.values(), ignore_index=True), features, ", and ".join(parts))


def _fit(labelled: pd.DataFrame, offered: Mapping[str, str], trained_on: str) -> FusionNetwork:
    nodes = [node for node in VALIDITY_NODES if labelled[node].mean() >= RAREST_VALID]
    judged = [s for s, node in zip(SOURCES, VALIDITY_NODES, strict=True) if labelled[node].notna().any()]
    features = [f for f, source in offered.items() if source in judged and labelled[f].notna().any()]
    complete = _completed(labelled[features + nodes])
    weights = labelled["weight"].to_numpy(float)
    valid = complete[nodes].to_numpy(np.int64)
    cuts = learn_cuts(
        {feature: complete[feature].to_numpy() for feature in features}, valid, weights, GIVEN_CUTS
    )
    cases = pd.DataFrame(np.hstack([ranges_of(complete, cuts), valid]), columns=features + nodes)
    states = {feature: len(cuts[feature]) + 1 for feature in features} | dict.fromkeys(nodes, 2)
    parents = _search_k2(cases, weights, states)
    # A borrowed value may serve as a parent, but is no evidence for its own node.
    own = {node: weights * labelled[node].notna().to_numpy() for node in states}
    tables = {node: _estimate(cases[[*parents[node], node]], own[node], states) for node in states}
    return FusionNetwork(cuts, parents, tables, trained_on)


def _completed(minutes: pd.DataFrame) -> pd.DataFrame:
    """K2 needs complete rows, so a minute borrows what it lacks from the most similar one that has it."""
    from scipy.spatial import KDTree

    values = minutes.to_numpy(float)
    known = np.isfinite(values)
    scales = [MATCHING_WEIGHTS.get(column, 1.0) for column in minutes]
    scaled = minutes.rank(pct=True).fillna(0.5).to_numpy() * scales
    filled = values.copy()
    for pattern in np.unique(known, axis=0):
        borrowers = (known == pattern).all(axis=1)
        for column in np.flatnonzero(~pattern):
            lenders = np.flatnonzero(known[:, column])
            nearest = KDTree(scaled[lenders][:, pattern]).query(scaled[borrowers][:, pattern])[1]
            filled[borrowers, column] = values[lenders[nearest], column]
    return pd.DataFrame(filled, columns=minutes.columns)


def _search_k2(cases: pd.DataFrame, weights: Floats, states: dict[str, int]) -> dict[str, list[str]]:
    """Each node's parents, by K2 with the validity nodes last, so that each may take any four features."""
    distinct = pd.Series(weights).groupby([cases[node] for node in states]).sum()
    with tempfile.TemporaryDirectory() as folder:
        # Handed a DataFrame, pyAgrum leaves a copy of it in the temporary folder.
        path = Path(folder) / "cases.csv"
        distinct.index.to_frame().to_csv(path, index=False, lineterminator="\n")
        learner = require_pyagrum().BNLearner(str(path), empty_bayes_net(states))
    learner.setNumberOfThreads(1)
    for row, weight in enumerate(distinct):
        learner.setRecordWeight(row, weight)
    learner.useScoreK2()
    learner.useK2(list(range(len(states))))
    learner.setMaxIndegree(MOST_PARENTS)
    for node in set(states) & set(VALIDITY_NODES):
        learner.addNoChildrenNode(node)
    structure = learner.learnDAG()
    names = list(states)
    return {node: [names[parent] for parent in sorted(structure.parents(i))] for i, node in enumerate(names)}


def _estimate(family: pd.DataFrame, weights: Floats, states: dict[str, int]) -> Floats:
    """The posterior mean of the last column's table, given the others, under a Dirichlet prior.

    The prior is centred on what the parents say one at a time (naive Bayes). A flat one would rate a source
    at even odds in every combination that training never met, the chest sensor on a run among them.
    """
    counts = np.zeros([states[node] for node in family])
    np.add.at(counts, tuple(family.to_numpy().T), weights)
    parent_axes = tuple(range(counts.ndim - 1))
    prior = counts.sum(axis=parent_axes, keepdims=True) + 1
    for axis in parent_axes:
        pair = counts.sum(axis=tuple(set(parent_axes) - {axis}), keepdims=True) + 1
        prior = prior * pair / pair.sum(axis=axis, keepdims=True)
    posterior = counts + PRIOR_MINUTES * prior / prior.sum(axis=-1, keepdims=True)
    return posterior / posterior.sum(axis=-1, keepdims=True)
