"""Print the tables of findings.md, from the published data: python docs/findings.py"""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from fombench.benchmarks import load
from fombench.benchmarks.report.text import suite_tables
from fombench.benchmarks.results import analysis_of
from fombench.bounds.conditions import GROUPS

RESULTS = Path(__file__).resolve().parent.parent / "results"
AIMS = {"reached": 0.6, "area": 0.8}
RESAMPLES = 1000
REFERENCE_CELLS = [
    ("paper", 0), ("paper", 3), ("paper", 10), ("paper", 20),
    ("paper-log", 10), ("paper-integer", 10), ("staged", 10),
]  # fmt: skip


def show(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def ranking(results, comparison):
    analysis = analysis_of(results)
    (suite,) = (each for each in analysis.suites if each.kind == comparison)
    header, *rows = suite_tables.ranking(analysis, suite, with_area=True).cells
    rows = [
        [f"`{cell}`" if place == 1 else cell.replace("-", "–") for place, cell in enumerate(row)]
        for row in rows
    ]
    show([name.capitalize() for name in header], rows)


def kendall(a, b):
    return stats.kendalltau(a, b).statistic


def transfer(results):
    """Both orders of the optimizers, and how well they agree."""
    suite = next(each for each in analysis_of(results).suites if each.kind == "largest")
    bbob = pd.read_csv(RESULTS / "bbob" / "scores.csv")
    rng, taus, means = np.random.default_rng(0), [], {}
    for measure, values in (("reached", suite.reached), ("area", suite.areas)):
        table = bbob.pivot(index="optimizer", columns=["problem", "seed"], values=measure)
        theirs = table.loc[suite.optimizers].to_numpy().reshape(len(values), 24, -1)
        means[measure] = theirs.mean(axis=(1, 2)), values.mean(axis=1)
        cells = []
        for conditions in (GROUPS["course"], GROUPS["all"]):
            chosen = suite.trials["condition"].isin(conditions).to_numpy()
            ours = values[:, chosen].reshape(len(values), -1, 15).mean(axis=1)  # by seed
            again = [
                kendall(
                    resample(ours, 1, rng).mean(axis=1),
                    resample(resample(theirs, 1, rng), 2, rng).mean(axis=(1, 2)),
                )
                for _ in range(RESAMPLES)
            ]
            low, high = np.quantile(again, [0.025, 0.975])
            cells.append(
                f"{kendall(ours.mean(axis=1), means[measure][0]):.2f} ({low:.2f}–{high:.2f})"
            )
        taus.append([measure, *cells, AIMS[measure]])
    show(["Kendall's τ, ordered by", "The course", "Its first six conditions", "Aim"], taus)
    places = [stats.rankdata(-own, "min") for pair in means.values() for own in pair]
    rows = [
        [
            f"`{suite.optimizers[n]}`",
            f"{means['reached'][0][n]:.0%}",
            *(own[n] for own in places[:2]),
            f"{means['area'][0][n]:.3f}",
            *(own[n] for own in places[2:]),
        ]
        for n in np.argsort(places[0], kind="stable")
    ]
    ranks = ["Rank on BBOB", "Rank here"]
    show(["Optimizer", "Reached on BBOB", *ranks, "Area on BBOB", *ranks], rows)


def resample(values, axis, rng):
    return values.take(rng.integers(values.shape[axis], size=values.shape[axis]), axis)


def reference(results):
    """Successes of 15 and expected running times; then the gaps with SciPy's defaults."""
    summary = results.summary.set_index(["problem", "ell", "optimizer"])

    def outcome(problem, ell, name):
        row = summary.loc[problem, ell, name]
        hits = round(row.success_rate * row.runs)
        return str(hits) if math.isinf(row.ert) else f"{hits} ({row.ert:,.0f})"

    names = [*results.table("suite").query("comparison == 'largest'").optimizer, "tpe"]
    show(
        ["Optimizer", *(f"`{problem}` ℓ = {ell}" for problem, ell in REFERENCE_CELLS)],
        [[f"`{name}`", *(outcome(*cell, name) for cell in REFERENCE_CELLS)] for name in names],
    )
    variants = ["basinhopping", "basinhopping-defaults", "differential-evolution", "de-defaults"]
    gaps, ells = summary.median_gap["paper"], (1, 3, 10)
    show(
        ["Median gap on `paper`", *(f"ℓ = {ell}" for ell in ells)],
        [[f"`{name}`", *(f"{gaps[ell, name]:.2g}" for ell in ells)] for name in variants],
    )


def landscapes():
    survey = pd.read_csv(RESULTS / "landscape" / "landscape.csv").query("ell in (3, 10, 20)")
    rows = []
    for row in survey.itertuples():
        shape = f"{row.plateau_share:.0%}", f"{row.convex_share:.0%}", f"{row.condition_number:.2g}"
        ends = row.ends_optimum, row.ends_other_minimum, row.ends_stall
        stalls = row.stall_share_with_defaults
        defaults = "–" if math.isnan(stalls) else f"{stalls:.0%}"
        rows.append([f"`{row.problem}`", row.ell, *shape, *ends, defaults])
    header = ["Problem", "ℓ", "On the plateau", "Convex", "Condition number"]
    show([*header, "Optimum", "Other minimum", "Stall", "Stall with defaults"], rows)


if __name__ == "__main__":
    course = load(RESULTS / "robustness")
    ranking(course, "largest")
    ranking(course, "shared")
    transfer(course)
    reference(load(RESULTS / "reference"))
    landscapes()
