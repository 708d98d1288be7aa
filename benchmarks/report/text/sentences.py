"""The sentences that say where an optimizer stands, and what harms it."""

import math
from collections.abc import Sequence

from ....bounds.conditions import PLAIN, SHIFTED
from ...analysis.all_tables import Analysis
from ...analysis.per_problem.leaderboards import conclusions
from ...analysis.per_problem.verdict import Row
from ...analysis.statistics import significance
from ...analysis.suite.trials import Suite
from ...records import name_some
from .tables import rows_of

HARMED = 0.75  # a condition harms an optimizer that keeps less than this of its result
MOST_RIVALS = 12
WORDING = {
    significance.BETTER: "It beats",
    significance.WORSE: "It loses to",
    significance.UNCLEAR: "No clear difference from",
    significance.TOO_FEW: "Too few seeds to tell it from",
}


def headline(analysis: Analysis, focus: Sequence[str] = ()) -> list[str]:
    """Up to two lines on each optimizer in the focus, or else on the first of the ranking."""
    suites = analysis.suites_by_weight(focus)
    if not suites:
        return ["There is no ranking yet: no problem, ℓ and seed has a run of every optimizer."]
    ranking, lines = rows_of(analysis, "suite", suites[0]), []
    if len(ranking) == 1:
        return []
    robustness = rows_of(analysis, "robustness", suites[0])
    for row in [row for row in ranking if row["optimizer"] in focus] or ranking[:1]:
        own = {r["condition"]: r for r in robustness if r["optimizer"] == row["optimizer"]}
        lines.append(_place(analysis, suites[0], row, ranking))
        if weaknesses := _reliance(own) + _harms(own):
            lines.append(" ".join(weaknesses))
    return lines


def _place(analysis: Analysis, within: Suite, row: Row, ranking: list[Row]) -> str:
    """An optimizer's rank, and its rivals by the outcome of their tests."""
    name, tests = row["optimizer"], conclusions(analysis.table("suite_pairwise"), ["comparison"])
    line = f"{name} has rank {row['rank']} of {len(ranking)}"
    if not math.isnan(row["rank_low"]):
        line += f" (95% interval: {row['rank_low']:.0f} to {row['rank_high']:.0f})"
    names = [other["optimizer"] for other in ranking]
    for outcome, start in WORDING.items():
        if rivals := [rival for rival in names if tests.get((within.kind, name, rival)) == outcome]:
            line += f". {start} {name_some(rivals, MOST_RIVALS, ', ')}"
    return f"{line}."


def _reliance(rows: dict[str, Row]) -> list[str]:
    """A sentence if an optimizer does far better on the plain problems than on the shifted ones."""
    if not {PLAIN, SHIFTED} <= rows.keys():
        return []
    plain, shifted = rows[PLAIN], rows[SHIFTED]
    if HARMED * plain["kept"] > 1 or plain["area"] > shifted["area"] == 0:
        return [
            f"It relies on where the optimum lies: its area falls from {plain['area']:.2f} on "
            f"plain to {shifted['area']:.2f} on shifted."
        ]
    return []


def _harms(rows: dict[str, Row]) -> list[str]:
    """Sentences on where an optimizer breaks (it loses area and success) or is only slowed."""
    measured = [row for row in rows.values() if not math.isnan(row["kept"])]
    if len(measured) < 2:
        return []
    broken: list[str] = []
    slowed: list[str] = []
    for row in sorted(measured, key=lambda row: row["kept"]):
        if row["kept"] < HARMED:
            succeeds = row["success_rate"] > HARMED * rows[SHIFTED]["success_rate"]
            (slowed if succeeds else broken).append(
                f"{row['condition']} ({row['kept']:.0%} kept, {row['success_rate']:.0%} success)"
            )
    if not (broken or slowed):
        return [f"No condition breaks it: it always keeps {HARMED:.0%} of its area on shifted."]
    sentences = [f"It breaks under {', '.join(broken)}." if broken else "No condition breaks it."]
    if slowed:
        sentences.append(f"It is slowed by {', '.join(slowed)}.")
    return [*sentences, "Kept is the share of its area on shifted."]
