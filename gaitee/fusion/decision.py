"""The decision for each minute: which source, and what MET."""

import numpy as np
import pandas as pd

from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError
from gaitee.core.messages import say
from gaitee.fusion.minutes import FEATURES, MET_COLUMNS, SLOPE_FEATURES, SOURCES, on_slope
from gaitee.fusion.network import FusionNetwork

RULES = ("weighted", "choose")
MISSING = "missing"
PROBABILITY_COLUMNS = [f"p_{source}" for source in SOURCES]

# Added to the probabilities, to settle ties and sources that the network has no node for: the feet first.
TIE_BREAK = np.array([2e-9, 3e-9, 1e-9])


def decide(minutes: pd.DataFrame, network: FusionNetwork, rule: str = "weighted") -> pd.DataFrame:
    """`source`, `met` and the three probabilities, for the rows of a minute table.

    `source` is the most probably valid of those present. "choose" takes its MET, as the paper does;
    "weighted" averages the sources present by their probabilities.
    """
    if rule not in RULES:
        raise InputError(f"There is no rule {rule!r}. " + say("For {rule}, give {}.", " or ".join(RULES)))
    mets = minutes[MET_COLUMNS].to_numpy(float)
    present = np.isfinite(mets)
    sources = FEATURES | SLOPE_FEATURES
    evidence = pd.DataFrame({f: minutes[f].where(present[:, SOURCES.index(s)]) for f, s in sources.items()})
    probabilities = network.probabilities(evidence)
    if network.on_slopes and (sloping := on_slope(minutes)).any():
        probabilities[sloping] = _on_slopes(network.on_slopes, evidence[sloping], minutes[sloping])
    probabilities[~present] = np.nan

    standing = np.nan_to_num(probabilities + TIE_BREAK)
    best = standing.argmax(axis=1)
    met = mets[np.arange(len(mets)), best]
    if rule == "weighted":
        weights = np.nan_to_num(probabilities)
        total = weights.sum(axis=1)
        np.divide(np.nansum(weights * mets, axis=1), total, out=met, where=total > 0)
    source = np.where(present.any(axis=1), np.array(SOURCES)[best], MISSING)
    columns = dict(zip(PROBABILITY_COLUMNS, probabilities.T, strict=True))
    return pd.DataFrame({"source": source, "met": met, **columns}, index=minutes.index)


def _on_slopes(network: FusionNetwork, evidence: pd.DataFrame, minutes: pd.DataFrame) -> Floats:
    if not network.doubts_table:
        return network.probabilities(evidence)
    probabilities = network.probabilities(
        evidence.assign(hr_excess_pct=minutes["hr_sure_excess_pct"].to_numpy())
    )
    # What is not confirmed is the table's error, and there the lower body is right.
    confirmed = minutes["hr_confirmed_pct"].fillna(100).to_numpy() / 100
    heart, lower = SOURCES.index("heart_rate"), SOURCES.index("lower_body")
    probabilities[:, heart] *= confirmed
    probabilities[:, lower] += (1 - confirmed) * (1 - probabilities[:, lower])
    return probabilities
