"""The tables over the whole suite: its ranking, its tests, its curve, and robustness."""

import warnings
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ....bounds.conditions import CONDITIONS, SHIFTED
from ..per_problem.leaderboards import conclusions
from ..samples import Array
from ..statistics import measures, significance
from ..statistics.scores import TAILS, Ranking
from .trials import Suite

_NAME = ["comparison", "optimizer"]
SUITE_COLUMNS = [
    *_NAME, "rank", "rank_low", "rank_high", "area", "area_low", "area_high", "success_rate",
    "runs", "failed", "evaluations_per_dimension", "versus_first", "gap_to", "note",
]  # fmt: skip
PAIRWISE_COLUMNS = [*_NAME, "rival", "difference", "p", "p_holm", "conclusion", "gap_to"]
ECDF_COLUMNS = [*_NAME, "evaluations_per_dimension", "share", "gap_to"]
ROBUSTNESS_COLUMNS = [
    *_NAME, "condition", "runs", "failed", "success_rate", "success_low", "success_high", "area",
    "area_low", "area_high", "kept", "kept_low", "kept_high", "worst_condition", "gap_to",
]  # fmt: skip


def _joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return (
        pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    )


def _frame(suite: Suite, columns: dict[str, Any]) -> pd.DataFrame:
    """A row per optimizer."""
    names = {"comparison": suite.kind, "optimizer": suite.optimizers, "gap_to": suite.gap_to}
    return pd.DataFrame(names | columns)


def pairwise(suites: list[Suite]) -> pd.DataFrame:
    """All pairs of a suite are one family under Holm's correction."""
    rows = []
    for suite in suites:
        names, means = suite.optimizers, suite.areas.mean(axis=1)
        pairs = list(combinations(range(len(names)), 2))
        ends = significance.conclude(
            [significance.sign_flip(suite.differences(*pair)) for pair in pairs]
        )
        for (a, b), end in zip(pairs, ends, strict=True):
            pair = {"optimizer": names[a], "rival": names[b], "difference": means[a] - means[b]}
            rows.append({"comparison": suite.kind, "gap_to": suite.gap_to} | pair | end)
    return pd.DataFrame(rows, columns=PAIRWISE_COLUMNS)


def ranking(suites: list[Suite], tests: pd.DataFrame) -> pd.DataFrame:
    known, tables = conclusions(tests, ["comparison"]), []
    for suite in suites:
        resampled = suite.resampled(suite.areas, np.ones(len(suite.trials), bool))
        ranks = Ranking(suite.areas.mean(axis=1), resampled, suite.repeats.all(axis=1))
        measured = {
            "success_rate": suite.successes.mean(axis=1),
            "runs": len(suite.trials),
            "failed": suite.failures.sum(axis=1),
            "evaluations_per_dimension": suite.horizon,
            "note": suite.note,
        }
        table = _frame(suite, ranks.columns("area") | measured).sort_values("rank", kind="stable")
        first = table["optimizer"].iloc[0]
        versus = [known.get((suite.kind, name, first), "") for name in table["optimizer"]]
        tables.append(_widened(table, known).assign(versus_first=versus))
    return _joined(tables, SUITE_COLUMNS)


def _widened(table: pd.DataFrame, known: dict[tuple[Any, ...], str]) -> pd.DataFrame:
    """The table, with each rank's interval reaching every rival that no test tells from it."""
    kind, best, worst = table["comparison"].iloc[0], [], []
    for name in table["optimizer"]:
        tests = [known.get((kind, name, rival)) for rival in table["optimizer"]]
        level = table["rank"][
            [test not in (significance.BETTER, significance.WORSE) for test in tests]
        ]
        best.append(level.min())
        worst.append(level.max())
    return table.assign(
        rank_low=np.minimum(table["rank_low"], best),
        rank_high=np.maximum(table["rank_high"], worst),
    )


def ecdf(suites: list[Suite]) -> pd.DataFrame:
    tables = []
    for suite in suites:
        grid, shares = suite.curve
        table = _frame(suite, {})
        table = table.loc[table.index.repeat(len(grid))]
        tables.append(
            table.assign(evaluations_per_dimension=np.tile(grid, len(shares)), share=shares.ravel())
        )
    return _joined(tables, ECDF_COLUMNS)


def robustness(suites: list[Suite]) -> pd.DataFrame:
    """The optimizers come in the order of their rank, and within each the conditions."""
    tables = []
    for suite in suites:
        present = set(suite.trials["condition"])
        order = [name for name in CONDITIONS if name in present] + sorted(
            present - CONDITIONS.keys()
        )
        table = pd.concat([_under(suite, condition) for condition in order])
        # Conditions may have had different problems, which only `kept` allows for.
        measure = "area" if table["kept"].isna().any() else "kept"
        worst = table.sort_values(measure, kind="stable").groupby("optimizer")["condition"].first()
        table["worst_condition"] = table["optimizer"].map(worst)
        tables.append(table.loc[np.argsort(-suite.areas.mean(axis=1).round(12), kind="stable")])
    return _joined(tables, ROBUSTNESS_COLUMNS)


def _under(suite: Suite, condition: str) -> pd.DataFrame:
    chosen = (suite.trials["condition"] == condition).to_numpy()
    runs, rates = int(chosen.sum()), suite.successes[:, chosen].mean(axis=1)
    repeated = suite.repeats[:, chosen]
    cells = len(suite.trials[chosen].drop_duplicates(["plain", "ell"]))
    independent = np.maximum((~repeated).sum(axis=1), cells)
    low, high = measures.wilson(rates, independent)
    unsure = repeated.all(axis=1)
    return _frame(
        suite,
        {"condition": condition, "runs": runs, "failed": suite.failures[:, chosen].sum(axis=1)}
        | {"success_rate": rates, "success_low": low, "success_high": high}
        | _estimate(
            "area",
            suite.areas[:, chosen].mean(axis=1),
            suite.resampled(suite.areas, chosen),
            unsure,
        )
        | _estimate("kept", *_kept(suite, chosen), unsure),
    )


def _kept(suite: Suite, chosen: Any) -> tuple[Array, Array | None]:
    """The area over that on ``shifted``, and its resamples, on the trials that both have."""
    place = suite.trials.groupby(["plain", "ell", "seed"]).ngroup()
    shifted = (suite.trials["condition"] == SHIFTED).to_numpy()
    sides = [
        side & place.isin(place[other]).to_numpy()
        for side, other in ((chosen, shifted), (shifted, chosen))
    ]
    own, base = (suite.areas[:, side].sum(axis=1) for side in sides)
    own_again, base_again = (suite.resampled(suite.areas, side) for side in sides)
    with np.errstate(divide="ignore", invalid="ignore"):
        kept = np.where(base > 0, own / base, np.nan)
        if own_again is None or base_again is None:
            return kept, None
        return kept, np.where(base_again > 0, own_again / base_again, np.nan)


def _estimate(name: str, values: Array, resampled: Array | None, unsure: Any) -> dict[str, Any]:
    low = high = np.full(len(values), np.nan)
    if resampled is not None:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # rows of NaN
            low, high = np.where(unsure, np.nan, np.nanquantile(resampled, TAILS, axis=1))
    return {name: values.round(12), f"{name}_low": low.round(12), f"{name}_high": high.round(12)}
