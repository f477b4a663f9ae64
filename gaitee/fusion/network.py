"""The Bayesian network that says how probably each source is valid, and its file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from gaitee.core.arrays import Floats, Ints
from gaitee.core.errors import InputError
from gaitee.core.writing import versioned_json
from gaitee.core.writing.atomic import PathLike
from gaitee.fusion.minutes import FEATURES, SLOPE_FEATURES, SOURCES, VALIDITY_NODES

KIND = "fusion-network"
# Version 2 added the network for slopes. A file without one judges every minute by its first.
FORMAT_VERSION = 2
MOST_PARENTS = 4
UNOBSERVED = -1


def require_pyagrum() -> ModuleType:
    try:
        import pyagrum
    except ImportError:
        raise InputError(
            'Fusion needs the extra "fusion". Install it with: pip install pyagrum, or in the gaitee '
            'folder: pip install ".[fusion]"'
        ) from None
    return pyagrum


@dataclass(frozen=True, eq=False)
class FusionNetwork:
    """Features cut into ranges, and a binary validity node for each source that training could judge.

    `tables[node]` has an axis for each of `parents[node]`, in that order, and a last one for the node. A
    validity node's states are invalid and valid. A value equal to a cut lies in the range above it.

    `on_slopes` is a second network, with features of its own, for the minutes spent going up or down. If it
    learnt from constructed people, whose heart-rate tables are sound, `doubts_table` allows for real tables.
    """

    cuts: Mapping[str, list[float]]
    parents: Mapping[str, list[str]]
    tables: Mapping[str, Floats]
    trained_on: str
    on_slopes: "FusionNetwork | None" = None
    doubts_table: bool = False

    @property
    def sources(self) -> list[str]:
        return [source for source, node in zip(SOURCES, VALIDITY_NODES, strict=True) if node in self.tables]

    def probabilities(self, minutes: pd.DataFrame) -> Floats:
        """P(valid) under equal priors, for each minute and each of SOURCES; 0 for one without a node.

        A feature that is NaN is summed out. With none observed, every probability is one half.
        """
        cases, case_of_minute = np.unique(ranges_of(minutes, self.cuts), axis=0, return_inverse=True)
        bayes_net = self.bayes_net()
        inference = require_pyagrum().LazyPropagation(bayes_net)
        inference.setNumberOfThreads(1)
        nodes = [node for node in VALIDITY_NODES if node in self.tables]

        def beliefs(evidence: dict[str, int]) -> Floats:
            inference.setEvidence(evidence)
            return np.array([inference.posterior(node).tolist() for node in nodes])

        # Dividing by how often each state held in training leaves the likelihood of the evidence.
        in_training = beliefs({})
        valid = np.zeros((len(cases), len(SOURCES)))
        columns = [VALIDITY_NODES.index(node) for node in nodes]
        for row, case in enumerate(cases):
            evidence = {f: int(r) for f, r in zip(self.cuts, case, strict=True) if r != UNOBSERVED}
            likelihood = beliefs(evidence) / in_training
            valid[row, columns] = likelihood[:, 1] / likelihood.sum(axis=1)
        return valid[case_of_minute.ravel()]

    def bayes_net(self) -> Any:
        """The same network as a `pyagrum.BayesNet`."""
        bayes_net = empty_bayes_net({node: table.shape[-1] for node, table in self.tables.items()})
        for node, table in self.tables.items():
            # pyAgrum puts each new parent on the first axis.
            for parent in reversed(self.parents[node]):
                bayes_net.addArc(parent, node)
            bayes_net.cpt(node).fillWith(table.ravel().tolist())
        return bayes_net

    def save(self, path: PathLike) -> None:
        content = self._content() | ({"on_slopes": self.on_slopes._content()} if self.on_slopes else {})
        versioned_json.save(path, KIND, FORMAT_VERSION, content)

    def _content(self) -> dict[str, Any]:
        nodes = {
            node: {"parents": self.parents[node], "table": [float(f"{p:.4g}") for p in table.ravel()]}
            for node, table in self.tables.items()
        }
        content = {"trained_on": self.trained_on, "cuts": self.cuts, "nodes": nodes}
        return content | ({"doubts_table": True} if self.doubts_table else {})


def ranges_of(minutes: pd.DataFrame, cuts: Mapping[str, list[float]]) -> Ints:
    """The range in which each minute's value of each feature lies."""
    values = {feature: minutes[feature].to_numpy(float) for feature in cuts}
    return np.column_stack(
        [np.where(np.isnan(v), UNOBSERVED, np.digitize(v, cuts[f])) for f, v in values.items()]
    )


def empty_bayes_net(states: Mapping[str, int]) -> Any:
    pyagrum = require_pyagrum()
    bayes_net = pyagrum.BayesNet()
    for node, count in states.items():
        bayes_net.add(pyagrum.RangeVariable(node, node, 0, count - 1))
    return bayes_net


def load_network(path: PathLike) -> FusionNetwork:
    return versioned_json.load(path, KIND, FORMAT_VERSION, _parse)


@cache
def default_network() -> FusionNetwork:
    return load_network(Path(__file__).with_name("default_network.json"))


def _parse(content: dict[str, Any]) -> FusionNetwork:
    slopes = content.get("on_slopes")
    on_slopes = None if slopes is None else _parse_one(slopes, SLOPE_FEATURES)
    return replace(_parse_one(content, FEATURES), on_slopes=on_slopes)


def _parse_one(content: dict[str, Any], features: Mapping[str, str]) -> FusionNetwork:
    cuts = {feature: [float(cut) for cut in values] for feature, values in content["cuts"].items()}
    for feature, values in cuts.items():
        if feature not in features:
            raise ValueError(f"{feature!r} is not a feature")
        if not (values and np.isfinite(values).all() and (np.diff(values) > 0).all()):
            raise ValueError(f"the cuts of {feature} do not rise")
    states = {feature: len(values) + 1 for feature, values in cuts.items()}
    states |= {node: 2 for node in VALIDITY_NODES if node in content["nodes"]}
    if not cuts or len(states) == len(cuts):
        raise ValueError("it needs a feature and a validity node")

    parents = {node: list(content["nodes"][node]["parents"]) for node in states}
    tables = {}
    for node in states:
        if len(set(parents[node])) != len(parents[node]):
            raise ValueError(f"{node} has the same parent twice")
        shape = [states[axis] for axis in (*parents[node], node)]
        table = np.array(content["nodes"][node]["table"], dtype=float).reshape(shape)
        if not ((table > 0).all() and np.allclose(table.sum(axis=-1), 1, atol=0.01)):
            raise ValueError(f"the table of {node} does not hold probabilities")
        tables[node] = table / table.sum(axis=-1, keepdims=True)
    TopologicalSorter(parents).prepare()  # a cycle raises a ValueError
    doubts_table = content.get("doubts_table") is True
    return FusionNetwork(cuts, parents, tables, str(content["trained_on"]), doubts_table=doubts_table)
