"""The sentences that say where an optimizer stands, and what its weaknesses are."""

import math
from collections.abc import Iterator, Sequence

from ....bounds.conditions import PLAIN, SHIFTED, trait
from ....optimizers.registry import is_registered
from ...analysis.all_tables import Analysis
from ...analysis.per_problem.verdict import Row
from ...analysis.statistics import significance
from ...analysis.suite.trials import Suite
from ...published import COURSE
from ...records import PUBLISHED, listed
from .preview import late_leaders
from .suite_tables import budget_text, misses_more, ranked, rows_of
from .table import times

NO_RANKING = "There is no ranking yet: no problem, ℓ and seed has a run of every optimizer."
MOST_WEAKNESSES, MOST_RIVALS, MOST_LABELS = 3, 3, 8
# An optimizer relies on the optimum's place if shifting leaves it less than this of its area,
KEPT_WHEN_SHIFTED = 0.6
LEAST_LOSS = 0.1  # and takes at least this much away.
FINISHED = 0.85  # of the targets
TRY_HARD = "The course leaves little room at the top. For a ranking in 20 dimensions, add --hard."
WORDING = {
    significance.BETTER: "It reaches more targets than {rivals}.",
    significance.WORSE: "It reaches fewer than {rivals}.",
    significance.UNCLEAR: "There is no clear difference from {rivals}.",
    significance.TOO_FEW: "There are too few seeds to tell it from {rivals}; {seeds} would do.",
}
APART = " Unlike the intervals, the test allows for luck among many pairs."


def opening(analysis: Analysis, focus: Sequence[str] = ()) -> str:
    """One sentence without our terms, on the first optimizer in the focus or in the ranking."""
    if not (suites := analysis.suites_by_weight(focus)):
        return NO_RANKING
    suite, ranking = suites[0], ranked(analysis, suites[0])
    row, count = subject(ranking, focus), len(suite.comparisons)
    tried = f"on {count:,} test problem{'s' * (count > 1)}"
    result = (
        f"it reaches {row['reached']:.0%} of the accuracy targets with {budget_text(suite)}"
    ).replace("evaluations", "function evaluations")
    if len(ranking) == 1:
        return f"The optimizer {row['optimizer']} was tried {tried}, and {result}."
    shared = sum(other["reached_rank"] == row["reached_rank"] for other in ranking) > 1
    place = f"{'shares' if shared else 'takes'} place {row['reached_rank']}"
    field = f"Of {len(ranking)} optimizers that were tried {tried}"
    return f"{field}, {row['optimizer']} {place}: {result}."


def users_labels(analysis: Analysis) -> list[str]:
    """The labels that stand for a user's code."""
    known = analysis.manifest.get("optimizers", {})
    names = {n: known.get(n, {}).get("name", n) for n in analysis.runs["optimizer"].unique()}
    return [label for label, name in names.items() if not is_registered(str(name))]


def subject(ranking: list[Row], focus: Sequence[str]) -> Row:
    """The first in the focus; of a grid, the best. Without a focus, the first of the ranking."""
    names = [name.partition("[")[0] for name in focus[:1]]
    own = (row for row in ranking if row["optimizer"] in focus)
    return next((row for row in own if row["optimizer"].partition("[")[0] in names), ranking[0])


def headline(analysis: Analysis, focus: Sequence[str] = ()) -> list[str]:
    """Sentences on one optimizer in full, and a short one on each other in the focus."""
    if not (suites := analysis.suites_by_weight(focus)):
        return [NO_RANKING]
    suite, ranking = suites[0], ranked(analysis, suites[0])
    if len(ranking) == 1:
        return []
    row = subject(ranking, focus)
    name = row["optimizer"]
    others: dict[str, str] = {}
    for each in suites:
        rows = ranked(analysis, each)
        budget = f"With {budget_text(each)}, " * (each is not suite)
        for other in rows:
            if other["optimizer"] in focus and other["optimizer"] != name:
                others.setdefault(other["optimizer"], budget + _place(other, len(rows)))
    finished = any(each["optimizer"] in focus and each["reached"] > FINISHED for each in ranking)
    return [
        _place(row, len(ranking)),
        _rivals(analysis, suite, row, ranking),
        *_speed(analysis, suite, name),
        *_weaknesses(analysis, suite, name),
        *_reliance(analysis, suite, focus or suite.optimizers),
        *late_leaders(analysis, suite),
        *list(others.values())[:MOST_LABELS],
        *[TRY_HARD] * (analysis.manifest.get(PUBLISHED) == COURSE and finished),
    ]


def _place(row: Row, count: int) -> str:
    share, rank = f"{row['reached']:.0%} of the targets", f"rank {row['reached_rank']} of {count}"
    if not math.isnan(row["reached_low"]):
        share += f" (interval: {100 * row['reached_low']:.0f} to {row['reached_high']:.0%})"
    if row["reached_rank_low"] < row["reached_rank_high"]:
        rank += f" (possibly {row['reached_rank_low']:.0f} to {row['reached_rank_high']:.0f})"
    return f"{row['optimizer']} reaches {share}, and has {rank}."


def _rivals(analysis: Analysis, suite: Suite, own: Row, ranking: list[Row]) -> str:
    """The rivals by the outcome of the paired test on the share of targets reached."""
    outcomes = {}
    for row in rows_of(analysis, "suite_pairwise", suite):
        if row["optimizer"] == own["optimizer"]:
            outcomes[row["rival"]] = row["reached_conclusion"]
        elif row["rival"] == own["optimizer"]:
            outcomes[row["optimizer"]] = significance.mirrored(row["reached_conclusion"])
    apart = any(
        outcomes.get(row["optimizer"]) == significance.UNCLEAR
        and (row["reached_low"] > own["reached_high"] or row["reached_high"] < own["reached_low"])
        for row in ranking
    )
    # Of many rivals, a sentence names those that rank nearest.
    names = [row["optimizer"] for row in ranking]
    names = sorted(names, key=lambda n: abs(names.index(n) - names.index(own["optimizer"])))
    return " ".join(
        wording.format(rivals=listed(rivals, MOST_RIVALS), seeds=suite.enough_seeds)
        + APART * (apart and outcome == significance.UNCLEAR)
        for outcome, wording in WORDING.items()
        if (rivals := [rival for rival in names if outcomes.get(rival) == outcome])
    )


def _speed(analysis: Analysis, suite: Suite, name: str) -> list[str]:
    """Against the optimizer with the largest area."""
    rows = rows_of(analysis, "suite", suite)
    own = next(row for row in rows if row["optimizer"] == name)
    if own["rank"] == 1:
        return ["No rival needs fewer evaluations, counted as in the table."] * (own["area"] > 0)
    factor = times(own["evaluations_factor"])
    amount = "as many evaluations as" if factor == "1" else f"{factor} times the evaluations of"
    amount = ("at least " if misses_more(own, rows[0]) else "about " * (factor == "1")) + amount
    return [f"It needs {amount} {rows[0]['optimizer']}, counted as in the table."]


def _weaknesses(analysis: Analysis, suite: Suite, name: str) -> list[str]:
    found = analysis.weaknesses(suite)[name]
    lines = [
        f"Weak on {trait(condition)} ({condition}): it reaches {own:.0%} of targets, and the best "
        f"reaches {best:.0%}."
        for condition, own, best in found[:MOST_WEAKNESSES]
    ]
    if more := found[MOST_WEAKNESSES:]:
        lines.append(f"It is also weak under {listed(each.condition for each in more)}.")
    return lines or ["No condition stands out as its weakness."] * (len(suite.conditions) > 1)


def _reliance(analysis: Analysis, suite: Suite, names: Sequence[str]) -> Iterator[str]:
    """A sentence for each optimizer that does far better on plain problems than on shifted ones."""
    rows = rows_of(analysis, "robustness", suite)
    areas = {(row["optimizer"], row["condition"]): row["area"] for row in rows}
    for name in names:
        plain, shifted = (areas.get((name, condition), math.nan) for condition in (PLAIN, SHIFTED))
        if shifted < KEPT_WHEN_SHIFTED * plain and plain - shifted >= LEAST_LOSS:
            yield (
                f"{name} relies on where the optimum lies: its area falls from {plain:.2f} on "
                f"plain to {shifted:.2f} on shifted."
            )
