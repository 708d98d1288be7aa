"""The conditions under which an optimizer falls further behind the field than it does otherwise."""

from typing import NamedTuple

import numpy as np
import pandas as pd

# An optimizer's standing under a condition is what it reaches there, as a share of what the best
# reaches. A weakness is a standing at least this far below the optimizer's usual one.
DROP = 0.25
USUAL = 0.75  # the quantile of its standings under the other conditions
LEAST_DIFFERENCE = 0.1  # in the share of targets, between it and the best


class Weakness(NamedTuple):
    condition: str
    reached: float
    best: float


def weaknesses(robustness: pd.DataFrame) -> dict[str, list[Weakness]]:
    """By optimizer, from one comparison's rows of the robustness table. The greatest is first."""
    best = robustness.groupby("condition")["reached"].max()
    return {
        str(optimizer): _of_one(own.set_index("condition"), best)
        for optimizer, own in robustness.groupby("optimizer")
    }


def _of_one(own: pd.DataFrame, best: "pd.Series[float]") -> list[Weakness]:
    standings = (own["reached"] / best).dropna().sort_values(kind="stable")
    return [
        Weakness(condition, own["reached"][condition], best[condition])
        for condition in standings.index
        if len(standings) > 1
        and standings[condition] <= np.quantile(standings.drop(condition), USUAL) - DROP
        and best[condition] - own["reached"][condition] >= LEAST_DIFFERENCE
        and not own["reached_high"][condition] >= best[condition]  # it may have no interval
    ]
