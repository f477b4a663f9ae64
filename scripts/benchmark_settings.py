"""How much of the accuracy is owed to choosing the constants on these recordings. Prints Markdown.

Every chosen constant is drawn at random, from half to twice its value. For each set, the draw that suits the
other sets best is then scored on it. One lucky draw can decide that, so it is done in several rounds.
"""

import argparse
import warnings
import zlib

import numpy as np
import pandas as pd
import walks
from constants import Constant, Variable, constants, uncalibrated
from tables import show

import gaitee


def factors(constant: Constant, draws: int) -> list[float]:
    """Seeded by its name, so that a new constant leaves the others' draws as they are."""
    return list(2 ** np.random.default_rng(zlib.crc32(constant.name.encode())).uniform(-1, 1, draws))


def errors() -> pd.Series:
    """Of each walk's grade; NaN for a walk that is lost, because it has no strides left."""
    names, calibration = walks.graded_walks(), uncalibrated()
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a drawn band can be empty
        results = [gaitee.analyze(walks.load(name), calibration=calibration, level="off") for name in names]
    return [walks.grade_pct(each.strides) for each in results] - walks.every_foot()["grade_pct"][names]


def drawn_errors(variable: Variable, varied: list[Constant], draws: int) -> pd.DataFrame:
    values, columns = {each.name: [each.times(by) for by in factors(each, draws)] for each in varied}, {}
    for draw in range(draws):
        with variable.setting({name: each[draw] for name, each in values.items()}):
            columns[draw] = errors()
    return pd.DataFrame(columns)


def left_out(drawn: pd.DataFrame) -> pd.DataFrame:
    """A row for each set. Of the draws that lose the fewest walks, the best has the least error."""
    sets, rows = walks.every_foot()["set"], {}
    sizes, lost = drawn.abs().groupby(sets).mean(), drawn.isna().groupby(sets).sum()
    for name in sizes.index:
        others_lost = lost.drop(name).sum()
        draw = sizes.drop(name).mean()[others_lost == others_lost.min()].idxmin()
        rows[name] = drawn[draw].groupby(sets).median()[name], sizes[draw][name], lost[draw][name]
    return pd.DataFrame.from_dict(rows, "index", columns=["median", "MAE", "lost"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=40, help="in each round")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    walks.require()
    chosen = [each for part in ("strapdown", "grade") for each in constants(part) if each.source == "chosen"]
    with Variable(chosen) as variable:
        drawn = drawn_errors(variable, chosen, options.draws * options.rounds)
    rounds = [left_out(drawn[draws]) for draws in np.split(drawn.columns.to_numpy(), options.rounds)]
    mean = pd.concat(rounds).groupby(level=0).mean()
    rows = [*mean.itertuples(), ("all", "", mean["MAE"].mean(), mean["lost"].sum())]
    title = f"Grade error with each set left out of the choice of {len(chosen)} constants (real; points)"
    show(title, ["set", "median", "MAE", "walks lost"], rows)
    print("\nThe rounds' means are", ", ".join(f"{each['MAE'].mean():.2f}" for each in rounds) + ".")
    least, middle, most = drawn.abs().groupby(walks.every_foot()["set"]).mean().mean().quantile([0, 0.5, 1])
    print(f"Over all draws the mean is {least:.2f} to {most:.2f}, with a median of {middle:.2f}.")
    print(f"{drawn.isna().any().sum()} draws lose walks, at most {drawn.isna().sum().max()}.")


if __name__ == "__main__":
    main()
