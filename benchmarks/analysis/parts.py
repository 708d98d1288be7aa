"""A ranking's results under each condition, on each problem, or in each group of functions."""

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from ...bounds.conditions import PLAIN, SHIFTED, sort_conditions
from . import intervals
from .cells import split_numbers
from .rankings import Ranking
from .rows import ROW
from .significance import WORSE, mirror_pairs
from .suite_tables import arrange, bound_mean, bound_rows

# What a ranking can be split by, each with the column of the runs that names the parts.
CONDITION = "condition"
PROBLEM = "problem"
PROBLEM_GROUP = "group"
PART_COLUMNS = {CONDITION: "condition", PROBLEM: "plain", PROBLEM_GROUP: "group"}

_MEASURES = [
    "runs", "failed", "reached", "reached_low", "reached_high", "area", "area_low", "area_high",
    "success_rate", "success_low", "success_high",
]  # fmt: skip
BY_PROBLEM_COLUMNS = ["comparison", "optimizer", "problem", *_MEASURES]
ROBUSTNESS_COLUMNS = [
    "comparison", "optimizer", "condition", "problem", "group", *_MEASURES, "kept", "kept_low",
    "kept_high", "worst_condition", "gap_to",
]  # fmt: skip

# An optimizer's standing in a part is what it reaches there, as a share of what the best reaches.
USUAL = 0.75  # its usual standing is this quantile of those in the other parts
DROP = 0.25  # of its standing, below the usual one
LEAST_DIFFERENCE = 0.1  # in the share of targets, to the best and to its own baseline
LEAST_LOSS = 0.25  # as a share of what it reaches under its baseline


def _is_applied(ranking: Ranking) -> bool:
    return all(cell.facts.subject for cell in ranking.cells)


def choose_split(ranking: Ranking) -> str:
    """What the screen and the page split a ranking by."""
    if _is_applied(ranking):
        return PROBLEM
    if len(list_parts(ranking, CONDITION)) > 1:
        return CONDITION
    if len(list_parts(ranking, PROBLEM_GROUP)) > 1:
        return PROBLEM_GROUP
    if len(list_parts(ranking, PROBLEM)) > 1:
        return PROBLEM
    return CONDITION


def choose_robustness_split(ranking: Ranking) -> str:
    """What the table ``robustness`` splits a ranking by. ``by_problem`` has the problems."""
    split = choose_split(ranking)
    if split == PROBLEM and not _is_applied(ranking):
        return CONDITION
    return split


def list_parts(ranking: Ranking, split: str) -> list[str]:
    """A ranking's conditions, problems or groups of functions, in the order for people."""
    found = set(ranking.runs[PART_COLUMNS[split]].unique())
    if split == CONDITION:
        return sort_conditions(found)
    if split == PROBLEM:
        return sorted(found, key=split_numbers)
    if ranking.problem_set is None:
        return []
    return [group for group in ranking.problem_set.groups if group in found]


def select_part(ranking: Ranking, split: str, part: str) -> pd.DataFrame:
    """The ranking's runs in one part."""
    return ranking.runs[ranking.runs[PART_COLUMNS[split]] == part]


def tabulate_parts(ranking: Ranking, split: str, order: list[str]) -> pd.DataFrame:
    """A line for each optimizer and ``part``, with the optimizers in this order."""
    names = list_parts(ranking, split)
    needed = ["cell", "seed", "reached", "area", "solved", "failed", "repeats"]
    arrays = {name: arrange(ranking.runs, name) for name in needed}
    part_of_case = arrange(ranking.runs, PART_COLUMNS[split])[0]
    measured = [
        _measure_part({name: values[:, part_of_case == part] for name, values in arrays.items()})
        for part in names
    ]
    table = pd.DataFrame({name: np.concatenate([m[name] for m in measured]) for name in _MEASURES})
    table.insert(0, "comparison", ranking.kind)
    table.insert(1, "optimizer", ranking.optimizers * len(names))
    table.insert(2, "part", np.repeat(names, len(ranking.optimizers)))
    places = table["optimizer"].map({label: place for place, label in enumerate(order)})
    return table.take(np.argsort(places, kind="stable")).reset_index(drop=True)


def _measure_part(runs: dict[str, Array]) -> dict[str, Array]:
    """From some columns as optimizers by cases: ``_MEASURES``, with an entry for each optimizer."""
    seeds = runs["seed"][0]
    repeats = runs["repeats"].astype(bool)
    solved = runs["solved"].astype(float)
    rates = solved.mean(axis=1)
    # The exact interval of the rate is widened where the runs of a seed succeed or fail together.
    independent = np.maximum((~repeats).sum(axis=1), len(np.unique(runs["cell"][0])))
    low, high = intervals.bound_rates(rates, independent)
    lower, higher = intervals.bound_means(solved, seeds)
    return {
        "runs": np.full(len(solved), len(seeds)),
        "failed": runs["failed"].sum(axis=1),
        **intervals.name_columns("reached", *bound_rows(runs["reached"], seeds, repeats)),
        **intervals.name_columns("area", *bound_rows(runs["area"], seeds, repeats)),
        "success_rate": rates,
        "success_low": np.fmin(low, lower),
        "success_high": np.fmax(high, higher),
    }


def tabulate_robustness(ranking: Ranking, split: str, parts: pd.DataFrame) -> pd.DataFrame:
    """A ranking's lines of ``robustness``, from those of ``tabulate_parts``."""
    table = parts.assign(condition=PLAIN, problem="", group="", gap_to=ranking.gap_to)
    table[split] = table["part"]
    conditions = list_parts(ranking, CONDITION)
    if split == CONDITION and SHIFTED in conditions:
        kept = pd.concat(_measure_kept(ranking, condition) for condition in conditions)
        table = table.merge(kept, how="left")
    table = table.reindex(columns=ROBUSTNESS_COLUMNS)
    # Conditions may have had different problems, which only `kept` allows for.
    measure = "kept" if table["kept"].notna().all() else "area"
    worst = table.sort_values(measure, kind="stable").drop_duplicates("optimizer")
    table["worst_condition"] = table["optimizer"].map(worst.set_index("optimizer")["condition"])
    return table


def _measure_kept(ranking: Ranking, condition: str) -> pd.DataFrame:
    """Each optimizer's area under a condition over that under ``shifted``, on the same cases."""
    runs = ranking.runs[["entrant", "block", "seed", "area", "repeats"]]
    own = runs[ranking.runs["condition"] == condition]
    shifted = runs[ranking.runs["condition"] == SHIFTED]
    own = own[own["block"].isin(shifted["block"])]
    names = {"optimizer": ranking.optimizers, "condition": condition}
    if own.empty:
        return pd.DataFrame(names)
    top, top_ends = bound_mean(own, "area")
    bottom, bottom_ends = bound_mean(shifted[shifted["block"].isin(own["block"])], "area")
    kept = top / np.where(bottom > 0, bottom, np.nan)
    ends = intervals.bound_ratios(top, top_ends, bottom, bottom_ends)
    if condition == SHIFTED:
        exact = np.where(np.isnan(bottom_ends[0]), np.nan, kept)
        ends = exact, exact
    return pd.DataFrame(names | intervals.name_columns("kept", kept, ends))


def find_weaknesses(
    ranking: Ranking, split: str, parts: pd.DataFrame, row_tests: pd.DataFrame
) -> pd.DataFrame:
    """Where optimizers fall behind, as the columns ``optimizer``, ``part``, ``reached``, ``best``.

    In such a part, the best optimizer beats it in most rows, and it is much further behind the best
    than usual. ``parts`` comes from ``tabulate_parts``. The greatest weakness is first.
    """
    table = parts[["optimizer", "part", "reached"]]
    best = table.sort_values("reached", ascending=False, kind="stable").drop_duplicates("part")
    table = table.merge(best.rename(columns={"optimizer": "rival", "reached": "best"}), how="left")
    table = table[table["best"] > 0]
    table = table.assign(standing=table["reached"] / table["best"])
    usual = _find_usual_standings(table["standing"].to_numpy(), table["part"].nunique())
    is_far_behind = table["best"] - table["reached"] >= LEAST_DIFFERENCE
    table = table[is_far_behind & (table["standing"] <= usual - DROP)]
    if split == CONDITION:
        shares = parts.set_index(["optimizer", "part"])["reached"].to_dict()
        pairs = zip(table["optimizer"], table["part"], strict=True)
        table = table.loc[[_is_caused_by(shares, *pair) for pair in pairs]]
    rows = ranking.runs.drop_duplicates("cell")
    rows = rows[ROW].assign(part=rows[PART_COLUMNS[split]])
    if len(table):
        tests = row_tests[[*ROW, "optimizer", "rival", "conclusion"]].merge(rows)
        tests = mirror_pairs(tests).merge(table[["optimizer", "rival", "part"]])
        tests["lost"] = tests["conclusion"] == WORSE
        lost = tests.groupby(["optimizer", "part"], as_index=False).agg(share=("lost", "mean"))
        table = table.merge(lost[lost["share"] > 0.5])
    return table.sort_values("standing", kind="stable")[["optimizer", "part", "reached", "best"]]


def _find_usual_standings(standings: Array, count: int) -> Array:
    """For each optimizer in turn, and each of its ``count`` parts: its standing in the others."""
    if count < 2:
        return np.full(len(standings), np.nan)
    squares = np.repeat(standings.reshape(-1, 1, count), count, axis=1)
    others = squares[:, ~np.eye(count, dtype=bool)].reshape(len(standings), count - 1)
    return np.asarray(np.quantile(others, USUAL, axis=1))


def _is_caused_by(shares: dict[object, float], optimizer: str, condition: str) -> bool:
    """Whether it reaches clearly less than under the nearest condition without that difficulty."""
    easier = [SHIFTED, PLAIN]
    if condition.startswith("rotated+"):
        easier.insert(0, "rotated")
    known = [name for name in easier if name != condition and (optimizer, name) in shares]
    if condition == PLAIN or not known:
        return False
    baseline = shares[optimizer, known[0]]
    loss = round(baseline - shares[optimizer, condition], 12)
    return loss >= max(LEAST_DIFFERENCE, LEAST_LOSS * baseline)
