"""The conditions, or the applied problems, where an optimizer falls further behind the field."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....bounds.conditions import PLAIN, SHIFTED
from ..samples import Array
from .suites import CONDITION

# An optimizer's standing under a condition is what it reaches there, as a share of what the best
# reaches. A weakness is a standing at least this far below the optimizer's usual one.
DROP = 0.25
USUAL = 0.75  # the quantile of its standings under the other conditions
LEAST_DIFFERENCE = 0.1  # in the share of targets, between it and the best, and its own baseline
LEAST_LOSS = 0.25  # as a share of what it reaches under its baseline


class Weakness(NamedTuple):
    """Where an optimizer falls behind, with its share of the targets there and the best one's."""

    part: str  # a condition, or an applied problem
    reached: float
    best: float


def find_weaknesses(robustness: pd.DataFrame, split: str) -> dict[str, list[Weakness]]:
    """By optimizer, from one comparison's rows of the robustness table. The greatest is first.

    ``split`` names the column that has the parts.
    """
    reached, highest = (
        robustness.pivot(index="optimizer", columns=split, values=name)
        for name in ("reached", "reached_high")
    )
    parts, best = list(reached.columns), reached.max().to_numpy()
    rows = zip(reached.index, reached.to_numpy(), highest.to_numpy(), strict=True)
    found = {}
    for name, own, high in rows:
        found[name] = _find_for_one(parts, own, high, best)
        if split == CONDITION:  # a problem has no easier form to be set against
            shares = dict(zip(parts, own, strict=True))
            found[name] = [each for each in found[name] if _has_dropped(shares, each.part)]
    return found


def _find_for_one(parts: list[str], own: Array, high: Array, best: Array) -> list[Weakness]:
    standings = {n: own[n] / best[n] for n in range(len(parts)) if best[n] > 0}
    return [
        Weakness(parts[n], own[n], best[n])
        for n in sorted(standings, key=standings.__getitem__)
        if len(standings) > 1
        and best[n] - own[n] >= LEAST_DIFFERENCE
        and not high[n] >= best[n]  # it may have no interval
        and standings[n] <= np.quantile([s for m, s in standings.items() if m != n], USUAL) - DROP
    ]


def _has_dropped(reached: dict[str, float], condition: str) -> bool:
    """Whether it reaches clearly less than under the nearest condition without that difficulty."""
    easier = ["rotated", SHIFTED, PLAIN] if condition.startswith("rotated+") else [SHIFTED, PLAIN]
    baselines = (reached[name] for name in easier if name in reached and name != condition)
    baseline = 0 if condition == PLAIN else next(baselines, 0)
    return round(baseline - reached[condition], 12) >= max(LEAST_DIFFERENCE, LEAST_LOSS * baseline)
