"""Tables as people read them. The terminal, the page, Markdown and LaTeX all show these."""

import json
import math
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from ...analysis.all_tables import Analysis
from ...analysis.per_problem.comparisons import LARGEST
from ...analysis.per_problem.verdict import Row
from ...analysis.suite.trials import Suite
from ...records import BEST_FOUND, BEST_KNOWN, OPTIMUM, name_numbers

REFERENCES = {
    OPTIMUM: "the optimum",
    BEST_KNOWN: "the best known value",
    BEST_FOUND: "the best value found",
}
TEXT_COLUMNS = {
    "optimizer", "against the first", "problem", "status", "message", "condition", "worst", "seeds",
}  # fmt: skip


@dataclass(frozen=True)
class Display:
    title: str
    note: str
    rows: list[dict[str, str]]
    problem: str = ""
    ell: int | None = None

    @property
    def columns(self) -> list[str]:
        """Those with something to show."""
        return [name for name in self.rows[0] if any(row.get(name) for row in self.rows)]

    @property
    def cells(self) -> list[list[str]]:
        """The header and the rows."""
        columns = self.columns
        return [columns, *([row.get(name, "") for name in columns] for row in self.rows)]


def _gap(value: float) -> str:
    return "none" if math.isinf(value) else f"{value:.1e}" if value else "0"


def _value(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.14g}"


def _rank(row: Row) -> str:
    spread = row["rank_high"] > row["rank_low"]
    return f"{row['rank']}" + (f" ({row['rank_low']:.0f}-{row['rank_high']:.0f})" if spread else "")


def _failed(row: Row) -> str:
    return f"{row['failed']} of {row['runs']}" if row["failed"] else ""


def _interval(row: Row, name: str, form: str) -> str:
    """An estimate with its interval, as far as they are known."""
    value, low, high = (row[f"{name}{end}"] for end in ("", "_low", "_high"))
    if math.isnan(value):
        return ""
    return f"{value:{form}}" + ("" if math.isnan(low) else f" ({low:{form}}-{high:{form}})")


def rows_of(analysis: Analysis, table: str, of: Suite) -> list[Row]:
    """The rows of a table that belong to one suite."""
    return [row for row in analysis.table(table).to_dict("records") if row["comparison"] == of.kind]


def suite(analysis: Analysis, shown: Suite, matrix: bool = False) -> Display:
    """The ranking. With ``matrix``, each condition's area stands in place of the test."""
    areas: dict[str, dict[str, str]] = {}
    if matrix and shown.trials["condition"].nunique() > 1:
        for row in rows_of(analysis, "robustness", shown):
            mark = "*" * (row["condition"] == row["worst_condition"])
            areas.setdefault(row["optimizer"], {})[row["condition"]] = f"{row['area']:.2f}{mark}"
    references = " or ".join(REFERENCES[kind] for kind in shown.gap_to.split(", "))
    return Display(
        f"The whole suite: {len(shown.trials):,} runs each, within {shown.horizon:g}d evaluations",
        f"Area: under the run-time curve{', also per condition (* the worst)' * bool(areas)}. "
        f"Success: within {analysis.threshold:g} of {references}. {shown.note}".rstrip(),
        [
            {
                "rank": _rank(row),
                "optimizer": row["optimizer"],
                "area": _interval(row, "area", ".3f"),
                "success": f"{row['success_rate']:.0%}",
                "failed": _failed(row),
            }
            | areas.get(row["optimizer"], {"against the first": row["versus_first"]})
            for row in rows_of(analysis, "suite", shown)
        ],
    )


def robustness(analysis: Analysis, shown: Suite) -> Display:
    return Display(
        "The matrix in numbers",
        "Kept: the area as a share of the same optimizer's area on shifted.",
        [
            {
                "optimizer": row["optimizer"],
                "condition": row["condition"],
                "area": _interval(row, "area", ".3f"),
                "success": _interval(row | {"success": row["success_rate"]}, "success", ".0%"),
                "kept": _interval(row, "kept", ".0%"),
                "failed": _failed(row),
                "worst": "worst"
                * (row["condition"] == row["worst_condition"] and bool(row["kept"] != 1)),
            }
            for row in rows_of(analysis, "robustness", shown)
        ],
    )


def _budget_note(rows: list[Row]) -> str:
    if rows[0]["comparison"] == LARGEST:
        return " Only the optimizers that had this budget."
    if any(row["own_budget"] != row["budget"] for row in rows):
        return " Budgets differ; compared at the one that all share."
    return ""


def leaderboards(analysis: Analysis) -> list[Display]:
    displays = []
    for _, table in analysis.table("leaderboard").groupby(["problem", "ell", "budget"]):
        rows = table.to_dict("records")
        first = rows[0]
        displays.append(
            Display(
                f"{first['problem']}, ℓ = {first['ell']}, {first['budget']:,} evaluations",
                f"Success: within {analysis.threshold:g} of {REFERENCES[first['gap_to']]}."
                + _budget_note(rows),
                [
                    {
                        "rank": _rank(row),
                        "optimizer": row["optimizer"],
                        "success": f"{round(row['success_rate'] * row['runs'])}/{row['runs']} "
                        f"({100 * row['success_low']:.0f}-{row['success_high']:.0%})",
                        "ERT": "inf" if math.isinf(row["ert"]) else f"{row['ert']:,.0f}",
                        "median gap": _gap(row["median_gap"]),
                        "worst gap": _gap(row["worst_gap"]),
                        "failed": _failed(row),
                        "against the first": row["versus_first"],
                    }
                    for row in rows
                ],
                first["problem"],
                first["ell"],
            )
        )
    return displays


def overall(analysis: Analysis) -> list[Display]:
    """One per problem and comparison that spans several ℓ."""
    displays, board = [], analysis.table("leaderboard")
    for _, table in analysis.table("overall").groupby(["problem", "comparison"], sort=False):
        rows = table.to_dict("records")
        problem, comparison, ells = (
            rows[0]["problem"],
            rows[0]["comparison"],
            json.loads(rows[0]["ells"]),
        )
        if len(ells) == 1:
            continue
        own = board[(board["problem"] == problem) & (board["comparison"] == comparison)]
        uneven = _budget_note(own.to_dict("records"))
        sure = table["score_low"].notna().any() or len(rows) == 1
        displays.append(
            Display(
                f"{problem}, overall (ℓ = {name_numbers(ells)})"
                + (f", {comparison} budget" if uneven else ""),
                "Score: the chance to end lower than a rival's run. Gaps are to "
                f"{REFERENCES[rows[0]['gap_to']]}.{uneven}"
                + ("" if sure else " Too few seeds to tell how sure this is."),
                [
                    {
                        "rank": _rank(row),
                        "optimizer": row["optimizer"],
                        "score": f"{row['score']:.2f}",
                        "95% interval": ""
                        if math.isnan(row["score_low"])
                        else f"{row['score_low']:.2f}-{row['score_high']:.2f}",
                        "success": f"{row['success_rate']:.0%}",
                        "ECDF area": f"{row['ecdf_area']:.2f}",
                        "failed": _failed(row),
                    }
                    for row in rows
                ],
                problem,
            )
        )
    return displays


def verdicts(analysis: Analysis) -> list[Display]:
    def optimum(row: Row) -> dict[str, str]:
        unproved = math.isnan(row["proved_upper"]) and row["gap_to"] != BEST_FOUND
        return {row["gap_to"]: _value(row["optimum"]) if unproved else ""}

    return [
        Display(
            f"{problem}: best values",
            "",
            [
                {"ℓ": str(row["ell"]), "best found": _value(row["best_value"])}
                | optimum(row)
                | analysis.facts_of(row["problem"]).cells(row)
                | {"status": row["finding"].upper()}
                for row in table.to_dict("records")
            ],
            str(problem),
        )
        for problem, table in analysis.table("verdict").groupby("problem")
    ]


def failures(analysis: Analysis, most: int) -> list[Display]:
    """Failed runs, with those of one cause on one line."""
    table: pd.DataFrame = analysis.table("failures")
    rows = [
        {
            "optimizer": group["optimizer"].iloc[0],
            "problem": f"{group['problem'].iloc[0]}, ℓ = {name_numbers(group['ell'])}",
            "seeds": name_numbers(group["seed"]),
            "runs": str(len(group)),
            "status": group["status"].iloc[0],
            "message": group["message"].iloc[0],
        }
        for _, group in islice(table.groupby(["optimizer", "problem", "status", "message"]), most)
    ]
    shown = sum(int(row["runs"]) for row in rows)
    note = f"{shown:,} are shown; runs.csv has all." if shown < len(table) else ""
    return [Display(f"Failed runs: {len(table):,}", note, rows)] if rows else []
