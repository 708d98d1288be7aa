"""The conditions under which an optimizer does worse, and falls further behind the field."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....bounds.conditions import PLAIN, SHIFTED
from ..samples import Array

# An optimizer's standing under a condition is what it reaches there, as a share of what the best
# reaches. A weakness is a standing at least this far below the optimizer's usual one.
DROP = 0.25
USUAL = 0.75  # the quantile of its standings under the other conditions
LEAST_DIFFERENCE = 0.1  # in the share of targets, between it and the best, and its own baseline
LEAST_LOSS = 0.25  # as a share of what it reaches under its baseline


class Weakness(NamedTuple):
    condition: str
    reached: float
    best: float


def weaknesses(robustness: pd.DataFrame) -> dict[str, list[Weakness]]:
    """By optimizer, from one comparison's rows of the robustness table. The greatest is first."""
    reached, highest = (
        robustness.pivot(index="optimizer", columns="condition", values=name)
        for name in ("reached", "reached_high")
    )
    conditions, best = list(reached.columns), reached.max().to_numpy()
    rows = zip(reached.index, reached.to_numpy(), highest.to_numpy(), strict=True)
    return {name: _of_one(conditions, own, high, best) for name, own, high in rows}


def _of_one(conditions: list[str], own: Array, high: Array, best: Array) -> list[Weakness]:
    standings = {n: own[n] / best[n] for n in range(len(conditions)) if best[n] > 0}
    return [
        Weakness(conditions[n], own[n], best[n])
        for n in sorted(standings, key=standings.__getitem__)
        if len(standings) > 1
        and best[n] - own[n] >= LEAST_DIFFERENCE
        and _has_dropped(dict(zip(conditions, own, strict=True)), conditions[n])
        and not high[n] >= best[n]  # it may have no interval
        and standings[n] <= np.quantile([s for m, s in standings.items() if m != n], USUAL) - DROP
    ]


def _has_dropped(reached: dict[str, float], condition: str) -> bool:
    """Whether it reaches clearly less than under the nearest condition without that difficulty."""
    easier = ["rotated"] * condition.startswith("rotated+") + [SHIFTED, PLAIN]
    baselines = (reached[name] for name in easier if name in reached and name != condition)
    baseline = 0 if condition == PLAIN else next(baselines, 0)
    return round(baseline - reached[condition], 12) >= max(LEAST_DIFFERENCE, LEAST_LOSS * baseline)
