"""Print the tables of findings.md, from the published data: python docs/findings.py"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from fombench.benchmarks import load_reference
from fombench.benchmarks.analysis.statistics.intervals import pool
from fombench.benchmarks.report.text.suite_tables import misses_more
from fombench.benchmarks.report.text.table import format_ratio

RESULTS = Path(__file__).resolve().parent.parent / "results"
RESAMPLES = 1000


def show(header, rows):
    first, *others = ("| " + " | ".join(map(str, row)) + " |" for row in [header, *rows])
    print(first, "|---" * len(header) + "|", *others, "", sep="\n")


def ranking(results, applied=None):
    """Each optimizer's share of the targets and its rank, at both budgets and on ``applied``."""
    suite = results.table("suite").sort_values(["comparison", "reached_rank"], kind="stable")
    fastest = suite.query("comparison == 'largest'").sort_values("evaluations_factor").iloc[0]
    cells = {name: dict.fromkeys(("largest", "speed", "shared"), "–") for name in suite.optimizer}
    for row in suite.itertuples():
        cells[row.optimizer][row.comparison] = f"{row.reached:.0%} ({row.reached_rank})"
        if row.comparison == "largest":
            at_least = "≥" if misses_more(row._asdict(), fastest) else ""
            cells[row.optimizer]["speed"] = f"{at_least}{format_ratio(row.evaluations_factor)}×"
    header = ["Optimizer", "Reached at `1000d`", "Evaluations", "Reached at `100d`"]
    if applied is not None:
        header.append("On CEC 2011")
        shares = applied.groupby("optimizer")["reached"].mean()
        ranks = shares.rank(ascending=False, method="min")
        for name, own in cells.items():
            own["applied"] = f"{shares[name]:.0%} ({ranks[name]:.0f})" if name in shares else "–"
    show(header, [[f"`{name}`", *own.values()] for name, own in cells.items()])


def of_course(results):
    """By measure, an array with an axis for the optimizers, by name, and one for the seeds."""
    suite = next(each for each in results.analysis.suites if each.kind == "largest")
    measures = {"reached": suite.reached, "area": suite.areas}
    order = np.argsort(suite.optimizers)
    return {name: pool(values, suite.trials["seed"])[order] for name, values in measures.items()}


def of_scores(scores):
    """Likewise, with axes for the optimizers, the problems and the seeds."""
    shape = scores["optimizer"].nunique(), scores["problem"].nunique(), -1
    ordered = scores.sort_values(["optimizer", "problem", "seed"])
    return {name: ordered[name].to_numpy().reshape(shape) for name in ("reached", "area")}


def agreement(first, second):
    """Kendall's τ between two orders of the optimizers, by targets reached and by area."""
    rng = np.random.default_rng(0)
    for measure, ours in first.items():
        theirs = second[measure]
        again = [kendall(resample(ours, rng), resample(theirs, rng)) for _ in range(RESAMPLES)]
        low, high = np.quantile(again, [0.025, 0.975])
        yield f"{kendall(ours, theirs):.2f} ({low:.2f} to {high:.2f})"


def kendall(*sides):
    return stats.kendalltau(*(side.reshape(len(side), -1).mean(axis=1) for side in sides)).statistic


def resample(values, rng):
    for axis in range(1, values.ndim):
        values = values.take(rng.integers(values.shape[axis], size=values.shape[axis]), axis)
    return values


if __name__ == "__main__":
    course, hard = load_reference(), load_reference("hard")
    bbob, applied = (pd.read_csv(RESULTS / name / "scores.csv") for name in ("bbob", "applied"))
    ranking(course, applied)
    ranking(hard)
    course, hard, applied = of_course(course), of_course(hard), of_scores(applied)
    bbob_5, bbob_20 = (of_scores(rows) for _, rows in bbob.groupby("dimension"))
    show(
        ["Kendall's τ", "By targets reached", "By area"],
        [
            ["The course, and CEC 2011", *agreement(course, applied)],
            ["The hard course, and CEC 2011", *agreement(hard, applied)],
            ["BBOB in 5 dimensions, and CEC 2011", *agreement(bbob_5, applied)],
            ["The course, and BBOB in 5 dimensions", *agreement(course, bbob_5)],
            ["The hard course, and BBOB in 20 dimensions", *agreement(hard, bbob_20)],
            ["The course, and BBOB in 20 dimensions", *agreement(course, bbob_20)],
        ],
    )
