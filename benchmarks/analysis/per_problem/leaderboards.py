"""The tables that rank by final gap: per problem and ℓ, their tests, and the mean per problem."""

from itertools import combinations, groupby
from typing import Any

import numpy as np
import pandas as pd

from ..statistics import intervals, scores, significance
from .comparisons import LARGEST, SHARED, Comparison
from .single_optimizer import HEADLINE_COLUMNS, headline

_PLACE = ["problem", "ell", "comparison", "budget", "optimizer"]
_RANKING = ["rank", "rank_low", "rank_high", "score", "score_low", "score_high"]
PAIRWISE_COLUMNS = [*_PLACE, "rival", "effect", "p", "p_holm", "conclusion", "gap_to", "exact"]
LEADERBOARD_COLUMNS = [*_PLACE, "own_budget", *_RANKING, *HEADLINE_COLUMNS, "versus_first"]
OVERALL_COLUMNS = [
    "problem", "comparison", "optimizer", *_RANKING, "success_rate", "ecdf_area", "runs", "failed",
    "ells", "gap_to",
]  # fmt: skip


def pairwise(comparisons: list[Comparison]) -> pd.DataFrame:
    """All pairs of a comparison are one family under Holm's correction."""
    table = []
    for comparison in comparisons:
        rows, tests = [], []
        for a, b in combinations(range(len(comparison.samples)), 2):
            test, effect = significance.mann_whitney(comparison.levels[a], comparison.levels[b])
            tests.append(test)
            rows.append(
                comparison.key
                | {"optimizer": comparison.samples[a].optimizer, "effect": effect}
                | {"rival": comparison.samples[b].optimizer, "exact": test.exact}
                | {"gap_to": comparison.cell.gap_to}
            )
        table += [row | end for row, end in zip(rows, significance.conclude(tests), strict=True)]
    return pd.DataFrame(table, columns=PAIRWISE_COLUMNS)


def conclusions(tests: pd.DataFrame, place: list[str]) -> dict[tuple[Any, ...], str]:
    """By place, optimizer and rival, in both directions."""
    found = {}
    for *where, a, b, conclusion in tests[[*place, "optimizer", "rival", "conclusion"]].to_numpy():
        found[*where, a, b], found[*where, b, a] = conclusion, significance.mirrored(conclusion)
    return found


def leaderboard(
    comparisons: list[Comparison], tests: pd.DataFrame, threshold: float
) -> pd.DataFrame:
    known = conclusions(tests, _PLACE[:3])
    table: list[dict[str, Any]] = []
    for comparison in comparisons:
        place = comparison.cell.problem, comparison.cell.ell, comparison.kind
        names, own = [sample.optimizer for sample in comparison.samples], comparison.scores
        beats = significance.beats([known[*place, *p] for p in combinations(names, 2)], len(names))
        ends = intervals.withheld(own.ends(), [sample.identical for sample in comparison.samples])
        ranking = scores.ranked("score", own.values, ends, beats)
        rows = [
            comparison.key
            | {"optimizer": sample.optimizer, "own_budget": comparison.own_budgets[index]}
            | {name: column[index] for name, column in ranking.items()}
            | headline(sample, threshold)
            for index, sample in enumerate(comparison.samples)
        ]
        rows.sort(key=lambda row: (row["rank"], row["ert"], row["optimizer"]))
        for row in rows:
            pair = row["problem"], row["ell"], comparison.kind, row["optimizer"]
            table.append(row | {"versus_first": known.get((*pair, rows[0]["optimizer"]), "")})
    return pd.DataFrame(table, columns=LEADERBOARD_COLUMNS)


def overall(comparisons: list[Comparison], board: pd.DataFrame) -> pd.DataFrame:
    """Mean scores over those ℓ of a problem that all its optimizers ran."""
    entries = board.set_index(["problem", "ell", "comparison", "optimizer"])
    tables = []
    for problem, group in groupby(comparisons, lambda comparison: comparison.cell.problem):
        own = list(group)
        for kind in (SHARED, LARGEST):
            chosen = [comparison for comparison in own if comparison.kind == kind]
            names = sorted({sample.optimizer for each in chosen for sample in each.samples})
            chosen = [comparison for comparison in chosen if len(comparison.samples) == len(names)]
            if chosen:
                key = {"problem": problem, "comparison": kind, "optimizer": names}
                table = pd.DataFrame(key | _pooled(chosen, entries), columns=OVERALL_COLUMNS)
                tables.append(table.sort_values("rank", kind="stable"))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=OVERALL_COLUMNS)


def _pooled(comparisons: list[Comparison], entries: pd.DataFrame) -> dict[str, Any]:
    """One optimizer certainly ranks above another if their intervals do not meet."""
    pooled = scores.mean_of([comparison.scores for comparison in comparisons])
    identical = np.all([[sample.identical for sample in c.samples] for c in comparisons], axis=0)
    low, high = intervals.withheld(pooled.ends(), identical)
    rows = entries.loc[
        [(c.cell.problem, c.cell.ell, c.kind, s.optimizer) for c in comparisons for s in c.samples]
    ]

    def per_ell(name: str) -> Any:
        return rows[name].to_numpy().reshape(len(comparisons), -1)

    return scores.ranked("score", pooled.values, (low, high), low[:, None] > high[None, :]) | {
        "success_rate": per_ell("success_rate").mean(axis=0),
        "ecdf_area": per_ell("ecdf_area").mean(axis=0),
        "runs": per_ell("runs").sum(axis=0),
        "failed": per_ell("failed").sum(axis=0),
        "ells": str([comparison.cell.ell for comparison in comparisons]),
        "gap_to": comparisons[0].cell.gap_to,
    }
