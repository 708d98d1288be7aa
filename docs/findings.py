"""Print the README's leaderboard and the tables of findings.md, from the published data.

python docs/findings.py
"""

import math
from pathlib import Path

import pandas as pd

from fombench.benchmarks import load

RESULTS = Path(__file__).resolve().parent.parent / "results"
PROBLEMS = ("paper", "paper-log", "paper-integer", "staged")


def show(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def main():
    results = load(RESULTS / "reference")
    summary = results.summary.set_index(["problem", "ell", "optimizer"])
    overall = (
        results.table("overall").set_index(["problem", "comparison", "optimizer"]).sort_index()
    )
    paper = overall.loc["paper"]
    order = list(paper.loc["largest"].sort_values("score", ascending=False).index)

    def pooled(problem, comparison, name, form):
        if (problem, comparison, name) not in overall.index:
            return "–"
        return form.format(**overall.loc[problem, comparison, name])

    def outcome(problem, ell, name):
        """Successes of 15, and the expected running time."""
        row = summary.loc[problem, ell, name]
        hits = round(row.success_rate * row.runs)
        return str(hits) if math.isinf(row.ert) else f"{hits} ({row.ert:,.0f})"

    def outcomes(cells, names):
        header = ["Optimizer", *(f"`{problem}` ℓ = {ell}" for problem, ell in cells)]
        show(header, [[f"`{name}`", *(outcome(*cell, name) for cell in cells)] for name in names])

    everyone, budgets = [*order, "tpe"], ("shared", "largest")
    headline = [name for name in everyone if not name.endswith("defaults")]
    show(
        ["Optimizer", "Success at 100d", "Success at 1000d"],
        [
            [f"`{n}`", *(pooled("paper", b, n, "{success_rate:.0%}") for b in budgets)]
            for n in headline
        ],
    )
    score = "{score:.2f} ({score_low:.2f}–{score_high:.2f})"
    show(
        ["Optimizer", "`paper`, 100d", *(f"`{problem}`" for problem in PROBLEMS)],
        [
            [
                f"`{n}`",
                pooled("paper", "shared", n, score),
                *(pooled(p, "largest", n, score) for p in PROBLEMS),
            ]
            for n in everyone
        ],
    )
    outcomes([("paper", ell) for ell in (1, 3, 5, 10, 20)], everyone)
    outcomes(
        [
            ("paper-log", 3),
            ("paper-log", 10),
            ("paper-integer", 3),
            ("paper-integer", 10),
            ("staged", 5),
            ("staged", 10),
        ],
        everyone,
    )
    variants = ["basinhopping", "basinhopping-defaults", "differential-evolution", "de-defaults"]
    show(
        ["Median gap on `paper`", *(f"ℓ = {ell}" for ell in (1, 3, 10))],
        [
            [f"`{n}`", *(f"{summary.median_gap['paper', ell, n]:.2g}" for ell in (1, 3, 10))]
            for n in variants
        ],
    )

    survey = pd.read_csv(RESULTS / "landscape" / "landscape.csv").query("ell in (1, 3, 10, 20)")
    show(
        [
            "Problem",
            "ℓ",
            "On the plateau",
            "Convex",
            "Condition",
            "Optimum",
            "Other minimum",
            "Stall",
            "Stall with defaults",
        ],
        [
            [
                f"`{row.problem}`",
                row.ell,
                f"{row.plateau_share:.0%}",
                f"{row.convex_share:.0%}",
                f"{row.condition_number:.2g}",
                row.ends_optimum,
                row.ends_other_minimum,
                row.ends_stall,
                "–"
                if math.isnan(row.stall_share_with_defaults)
                else f"{row.stall_share_with_defaults:.0%}",
            ]
            for row in survey.itertuples()
        ],
    )


if __name__ == "__main__":
    main()
