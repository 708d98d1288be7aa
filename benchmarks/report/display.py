"""Tables as people read them. The terminal, the page, Markdown and LaTeX all show these."""

import json
import math
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from ..analysis.contests import LARGEST
from ..analysis.tables import Analysis
from ..analysis.verdict import Row, name_ells
from ..storage.schema import BEST_FOUND

REFERENCES = {
    "optimum": "the optimum",
    "best known": "the best known value",
    BEST_FOUND: "the best value found",
}
TEXT_COLUMNS = {
    "optimizer", "against the first", "problem", "0.6297", "status", "message",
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
        return [name for name in self.rows[0] if any(row[name] for row in self.rows)]

    @property
    def cells(self) -> list[list[str]]:
        """The header and the rows."""
        columns = self.columns
        return [columns, *([row[name] for name in columns] for row in self.rows)]


def _gap(value: float) -> str:
    return "failed" if math.isinf(value) else f"{value:.1e}" if value else "0"


def _value(value: float, places: int = 14) -> str:
    return "" if math.isnan(value) else f"{value:.{places}g}"


def _rank(row: Row) -> str:
    spread = row["rank_high"] > row["rank_low"]
    return f"{row['rank']}" + (f" ({row['rank_low']:.0f}-{row['rank_high']:.0f})" if spread else "")


def _failed(row: Row) -> str:
    return f"{row['failed']} of {row['runs']}" if row["failed"] else ""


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
        sure = not math.isnan(rows[0]["score_low"]) or len(rows) == 1
        displays.append(
            Display(
                f"{problem}, overall ({name_ells(ells)})"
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
    def interval(row: Row) -> str:
        if math.isnan(row["proved_upper"]):
            return "" if math.isnan(row["proved_lower"]) else f"at least {row['proved_lower']:.14f}"
        return f"[{row['proved_lower']:.14f}, {row['proved_upper']:.14f}]"

    return [
        Display(
            f"{problem}: best values",
            "",
            [
                {
                    "ℓ": str(row["ell"]),
                    "best found": _value(row["best_value"]),
                    "paper": _value(row["paper_value"], 6),
                    "proved minimum": interval(row),
                    "best known" if row["gap_to"] == "best known" else "optimum": _value(
                        row["optimum"]
                    )
                    if math.isnan(row["proved_upper"]) and row["gap_to"] != BEST_FOUND
                    else "",
                    "0.6297": row["reach_0_6297"],
                    "status": row["finding"].upper(),
                }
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
            "problem": f"{group['problem'].iloc[0]}, {name_ells(group['ell'])}",
            "runs": str(len(group)),
            "status": group["status"].iloc[0],
            "message": group["message"].iloc[0],
        }
        for _, group in islice(table.groupby(["optimizer", "problem", "status", "message"]), most)
    ]
    shown = sum(int(row["runs"]) for row in rows)
    note = f"{shown:,} are shown; runs.csv has all." if shown < len(table) else ""
    return [Display(f"Failed runs: {len(table):,}", note, rows)] if rows else []
