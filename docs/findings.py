"""Print the tables of findings.md, from the published data: python docs/findings.py"""

import math
from pathlib import Path

import pandas as pd

from fombench.benchmarks import load

RESULTS = Path(__file__).resolve().parent.parent / "results"
MAIN = ["basinhopping", "cma", "differential-evolution", "tpe"]
BUDGETS = {"largest": "1000d", "shared": "100d"}
REFERENCE_CELLS = [
    ("paper", 0), ("paper", 3), ("paper", 10), ("paper", 20),
    ("paper-log", 10), ("paper-integer", 10), ("staged", 10),
]  # fmt: skip


def show(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def main_four(results):
    """Success by condition, with its interval."""
    table = results.table("robustness")
    rows = []
    for comparison, budget in BUDGETS.items():
        for name in MAIN:
            own = table[(table.comparison == comparison) & (table.optimizer == name)]
            rates = 100 * own[["success_rate", "success_low", "success_high"]].to_numpy()
            if len(own):
                cells = [f"{rate:.0f} ({low:.0f}–{high:.0f})" for rate, low, high in rates]
                rows.append([f"`{name}`", budget, *cells])
    show(["Success in %", "Budget", *(f"`{name}`" for name in table.condition.unique())], rows)


def ranking(results):
    table = results.table("suite").set_index(["comparison", "optimizer"])

    def place(comparison, name):
        if (comparison, name) not in table.index:
            return ["–"] * 3
        row = table.loc[comparison, name]
        spread = f" ({row.rank_low:.0f}–{row.rank_high:.0f})" * bool(row.rank_low < row.rank_high)
        area = f"{row.area:.3f} ({row.area_low:.3f}–{row.area_high:.3f})"
        return [f"{row['rank']}{spread}", area, f"{row.success_rate:.0%}"]

    names = [*table.loc["largest"].index, "tpe"]
    show(
        ["Optimizer", "Rank at 1000d", "Area", "Success", "Rank at 100d", "Area", "Success"],
        [[f"`{name}`", *place("largest", name), *place("shared", name)] for name in names],
    )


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
    main_four(course)
    ranking(course)
    reference(load(RESULTS / "reference"))
    landscapes()
