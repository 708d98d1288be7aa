"""The tables that compare optimizers: leaderboard, overall ranking and pairwise tests."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from . import inference
from .contests import LARGEST, SHARED, Contest
from .performance import headline

PAIRWISE_COLUMNS = [
    "problem", "ell", "comparison", "budget", "optimizer", "rival", "effect", "p", "p_holm",
    "conclusion", "gap_to",
]  # fmt: skip
OVERALL_COLUMNS = [
    "problem", "comparison", "optimizer", "rank", "rank_low", "rank_high", "score", "score_low",
    "score_high", "success_rate", "ecdf_area", "runs", "failed", "ells", "gap_to",
]  # fmt: skip
_MIRROR = {"better": "worse", "worse": "better"}


def pairwise(contests: list[Contest]) -> pd.DataFrame:
    rows = []
    for contest in contests:
        for test in inference.pairwise(contest.levels):
            a, b = (contest.samples[index] for index in test["pair"])
            names = {"optimizer": a.optimizer, "rival": b.optimizer, "gap_to": a.gap_to}
            rows.append(contest.key | names | test)
    return pd.DataFrame(rows, columns=PAIRWISE_COLUMNS)


def leaderboard(contests: list[Contest], tests: pd.DataFrame, threshold: float) -> pd.DataFrame:
    conclusions = {}
    for test in tests.to_dict("records"):
        where, conclusion = (test["problem"], test["ell"], test["comparison"]), test["conclusion"]
        conclusions[*where, test["optimizer"], test["rival"]] = conclusion
        conclusions[*where, test["rival"], test["optimizer"]] = _MIRROR.get(conclusion, conclusion)
    table: list[dict[str, Any]] = []
    for contest in contests:
        ranking = contest.ranking.columns()
        rows = [
            contest.key
            | {"optimizer": sample.optimizer, "own_budget": contest.own_budgets[index]}
            | {name: column[index] for name, column in ranking.items()}
            | headline(sample, threshold)
            for index, sample in enumerate(contest.samples)
        ]
        rows.sort(key=lambda row: (row["rank"], row["ert"], row["optimizer"]))
        for row in rows:
            pair = row["problem"], row["ell"], row["comparison"], row["optimizer"]
            table.append(row | {"versus_first": conclusions.get((*pair, rows[0]["optimizer"]), "")})
    return pd.DataFrame(table)


def overall(contests: list[Contest], board: pd.DataFrame) -> pd.DataFrame:
    """Mean scores over those ℓ of a problem that all its optimizers ran."""
    entries = board.set_index(["problem", "ell", "comparison", "optimizer"])
    tables = []
    for problem, group in groupby(contests, lambda contest: contest.key["problem"]):
        own = list(group)
        for comparison in (SHARED, LARGEST):
            chosen = [contest for contest in own if contest.comparison == comparison]
            names = sorted({sample.optimizer for contest in chosen for sample in contest.samples})
            chosen = [contest for contest in chosen if len(contest.samples) == len(names)]
            if chosen:
                key = {"problem": problem, "comparison": comparison, "optimizer": names}
                table = pd.DataFrame(key | _pooled(chosen, entries), columns=OVERALL_COLUMNS)
                tables.append(table.sort_values("rank", kind="stable"))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=OVERALL_COLUMNS)


def _pooled(contests: list[Contest], entries: pd.DataFrame) -> dict[str, Any]:
    resampled = [c.ranking.resampled for c in contests if c.ranking.resampled is not None]
    ranking = inference.Ranking(
        np.mean([contest.ranking.scores for contest in contests], axis=0),
        np.mean(resampled, axis=0) if len(resampled) == len(contests) else None,
    )
    rows = entries.loc[
        [(s.problem, s.ell, c.comparison, s.optimizer) for c in contests for s in c.samples]
    ]

    def per_ell(name: str) -> Any:
        return rows[name].to_numpy().reshape(len(contests), -1)

    return ranking.columns() | {
        "success_rate": per_ell("success_rate").mean(axis=0),
        "ecdf_area": per_ell("ecdf_area").mean(axis=0),
        "runs": per_ell("runs").sum(axis=0),
        "failed": per_ell("failed").sum(axis=0),
        "ells": str([contest.key["ell"] for contest in contests]),
        "gap_to": contests[0].samples[0].gap_to,
    }
