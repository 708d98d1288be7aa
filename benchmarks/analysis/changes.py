"""What differs between an old and a new version of each optimizer, with intervals and tests."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.conditions import PLAIN
from .intervals import ALPHA, find_margin
from .measures import Timed
from .parts import CONDITION, choose_split, list_parts, select_part
from .rankings import Ranking, make_ranking
from .rows import SHARED
from .significance import BETTER, WORSE, conclude_together
from .suite_tables import Difference, arrange, compare_pairs

OVERALL = "overall"
COLUMNS = [
    "optimizer", "condition", "measure", "runs", "old", "new", "change", "change_low",
    "change_high", "p", "p_holm", "conclusion", "regression", "old_failed", "new_failed", "problem",
]  # fmt: skip


def pair_versions(timed: Timed, runs: pd.DataFrame, old: str, new: str) -> Ranking | None:
    """From the runs of two labels: a ranking of the new and then the old, if any runs pair up.

    Each cell has the largest budget that both were run with, or else the largest that both reach.
    """
    samples = runs.drop_duplicates("sample")
    longest = samples.pivot_table("budget", "cell", "optimizer", "max").reindex(columns=[old, new])
    reached = longest.dropna().min(axis=1)
    common = samples[samples.duplicated(["cell", "budget"])].groupby("cell")["budget"].max()
    if reached.empty:
        return None
    ranking = make_ranking(timed, SHARED, runs, runs, common.combine_first(reached))
    if ranking is None or ranking.optimizers[0] == new:
        return ranking
    turned = ranking.runs.assign(entrant=1 - ranking.runs["entrant"])
    return replace(ranking, runs=turned.sort_values("entrant", kind="stable", ignore_index=True))


def tabulate_changes(rankings: Mapping[str, Ranking], seedless: Collection[str]) -> pd.DataFrame:
    """From each label's ranking of its new and then its old version: the table of ``diff``.

    Holm's correction is over the overall tests, and apart from that over those of the parts.
    """
    lines = []
    differences = []
    for label, ranking in rankings.items():
        for place, runs in _split(ranking):
            new_failed, old_failed = arrange(runs, "failed").sum(axis=1)
            counts = {"runs": len(runs) // 2, "old_failed": old_failed, "new_failed": new_failed}
            for measure in ("reached", "area"):
                new, old = arrange(runs, measure).mean(axis=1)
                means = {"optimizer": label, "measure": measure, "old": old, "new": new}
                lines.append(place | counts | means)
                differences += compare_pairs(runs, measure, seedless)
    table = pd.DataFrame(lines)
    tests = [
        _test_together([differences[place] for place in family.index]).set_axis(family.index)
        for _, family in table.groupby(table["condition"] == OVERALL)
    ]
    table = table.join(pd.concat(tests))
    needs_no_test = is_broken(table) & (table["conclusion"] != WORSE)
    table.loc[needs_no_test, ["change_low", "change_high"]] = math.nan
    table.loc[needs_no_test, "conclusion"] = WORSE
    return table.assign(regression=_mark_regressions(table))[COLUMNS]


def _split(ranking: Ranking) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """All runs, and those of each part. A group of functions stands under ``problem``."""
    yield {"condition": OVERALL, "problem": ""}, ranking.runs
    split = choose_split(ranking)
    parts = list_parts(ranking, split)
    if len(parts) == 1:
        return
    for part in parts:
        if split == CONDITION:
            yield {"condition": part, "problem": ""}, select_part(ranking, split, part)
        else:
            yield {"condition": PLAIN, "problem": part}, select_part(ranking, split, part)


def _test_together(differences: list[Difference]) -> pd.DataFrame:
    """The tests, with intervals at their corrected levels. So those exclude 0 if a test decides."""
    table = conclude_together([each.test for each in differences])
    # Holm's levels grow with each test that passes, and all that fail have that of the first.
    earlier = table["p"].rank(method="first") - 1
    levels = ALPHA / (len(table) - np.minimum(earlier, (table["p_holm"] <= ALPHA).sum()))
    change = np.array([each.mean for each in differences])
    margins = np.array(list(map(_find_margin, differences, levels)))
    return table.assign(
        change=change,
        change_low=np.maximum(change - margins, -1),
        change_high=np.minimum(change + margins, 1),
    )


def _find_margin(difference: Difference, level: float) -> float:
    """Half the width of the interval. There is none if no result could have passed that level."""
    if difference.test.smallest_p > level:
        return math.nan
    if not difference.error:
        return 0.0
    return float(find_margin(difference.error, difference.blocks, level))


def is_broken(lines: Any) -> Any:
    """Whether all runs of the new version failed, and not all of the old one. That is worse."""
    return (lines["new_failed"] == lines["runs"]) & (lines["runs"] > lines["old_failed"])


def _mark_regressions(table: pd.DataFrame) -> Any:
    """Marks what is worse overall. A smaller area is forgiven if more targets are reached."""
    overall = table["condition"] == OVERALL
    gained = overall & (table["measure"] == "reached") & (table["conclusion"] == BETTER)
    forgiven = table["optimizer"].isin(table["optimizer"][gained])
    return overall & (table["conclusion"] == WORSE) & ~forgiven
