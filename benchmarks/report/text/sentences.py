"""The sentences that say where an optimizer stands, and what its weaknesses are."""

import math
from collections.abc import Iterator, Sequence

from ....bounds.conditions import PLAIN, SHIFTED, describe_trait
from ....optimizers.registry import is_registered
from ...analysis.all_tables import Analysis
from ...analysis.per_problem.verdict import Row
from ...analysis.statistics import significance
from ...analysis.suite.suites import CONDITION, PROBLEM, Suite
from ...courses import DEFAULT_COURSE, PUBLISHED, find_published_course
from ...records import count_of, join_names
from .claims import describe_disagreement, describe_reach
from .preview import describe_late_leaders
from .solved import describe_unsolved_problems
from .suite_tables import describe_budget, describe_evaluations, get_rows, misses_more, sort_by_rank
from .table import format_ratio

NO_RANKING = "There is no ranking yet: no test problem and seed has a run of every optimizer."
ALL_FAILED = "There is no ranking, because every run has failed."
MOST_WEAKNESSES = 3
MOST_RIVALS = 3
MOST_LABELS = 8
# An optimizer relies on the optimum's place if shifting leaves it less than this of its area,
KEPT_WHEN_SHIFTED = 0.6
LEAST_LOSS = 0.1  # and takes at least this much away.
FINISHED = 0.85  # of the targets
TRY_HARD = "The course leaves little room at the top. To go further, add --course hard."
WORDING = {
    significance.BETTER: "It reaches more targets than {rivals}.",
    significance.WORSE: "It reaches fewer than {rivals}.",
    significance.UNCLEAR: "It is tied with {rivals}: there is no clear difference.",
    significance.TOO_FEW: "There are too few seeds to tell it from {rivals}; {seeds} would do.",
}
APART = "Unlike the intervals, the test allows for luck among many pairs."


def write_opening(analysis: Analysis, highlight: Sequence[str] = ()) -> str:
    """A sentence without our terms, on the first highlighted optimizer or else on the best.

    It names a winner only if the test puts that optimizer ahead of every other.
    """
    suites = analysis.list_leading_suites(highlight)
    if not suites:
        return _explain_no_ranking(analysis)
    suite = suites[0]
    ranking = sort_by_rank(analysis, suite)
    row = choose_subject(ranking, highlight)
    name = row["optimizer"]
    outcomes = _collect_conclusions(analysis, suite, name, "reached_conclusion")
    opening = _open_with(analysis, suite, row, ranking, name in highlight)
    return f"{opening} {describe_disagreement(suite, name, outcomes)}".strip()


def _explain_no_ranking(analysis: Analysis) -> str:
    return ALL_FAILED if analysis.has_only_failures else NO_RANKING


def _open_with(
    analysis: Analysis, suite: Suite, row: Row, ranking: list[Row], is_highlighted: bool
) -> str:
    name = row["optimizer"]
    tried = f"on {count_of(len(suite.comparisons), 'test problem')}"
    budget = describe_budget(suite).replace("evaluation", "function evaluation")
    result = f"it reaches {row['reached']:.0%} of the accuracy targets with {budget}"
    if len(ranking) == 1:
        return f"The optimizer {name} was tried {tried}, and {result}."
    field = f"Of {len(ranking)} optimizers that were tried {tried}"
    tied = _find_tied_rivals(analysis, suite, row, ranking)
    if not tied:
        place = "is the best" if row["reached_rank"] == 1 else f"takes place {row['reached_rank']}"
        return f"{field}, {name} {place}: {result}."
    if not is_highlighted:
        return f"{field}, none is clearly the best: {join_names([name, *tied])} are tied."
    if math.isnan(row["reached_rank_low"]):
        return f"{field}, {name} has too few seeds for a place: {result}."
    places = f"{row['reached_rank_low']:.0f} and {row['reached_rank_high']:.0f}"
    return f"{field}, {name} has a place between {places}: {result}."


def _find_tied_rivals(analysis: Analysis, suite: Suite, own: Row, ranking: list[Row]) -> list[str]:
    """The rivals that the test does not tell from an optimizer, in the order of the ranking."""
    outcomes = _collect_conclusions(analysis, suite, own["optimizer"], "reached_conclusion")
    undecided = significance.UNCLEAR, significance.TOO_FEW
    return [row["optimizer"] for row in ranking if outcomes.get(row["optimizer"]) in undecided]


def _collect_conclusions(
    analysis: Analysis, suite: Suite, name: str, column: str
) -> dict[str, str]:
    """By rival, how an optimizer stands to that rival in one column of ``suite_pairwise``."""
    outcomes = {}
    for row in get_rows(analysis, "suite_pairwise", suite):
        if row["optimizer"] == name:
            outcomes[row["rival"]] = row[column]
        elif row["rival"] == name:
            outcomes[row["optimizer"]] = significance.mirror(row[column])
    return outcomes


def list_users_labels(analysis: Analysis) -> list[str]:
    """The labels that stand for a user's code."""
    known = analysis.manifest.get("optimizers", {})
    names = {n: known.get(n, {}).get("name", n) for n in analysis.runs["optimizer"].unique()}
    return [label for label, name in names.items() if not is_registered(str(name))]


def choose_subject(ranking: list[Row], highlight: Sequence[str]) -> Row:
    """The first highlighted optimizer, or the best of its grid, or else the leader."""
    names = [name.partition("[")[0] for name in highlight[:1]]
    own = (row for row in ranking if row["optimizer"] in highlight)
    return next((row for row in own if row["optimizer"].partition("[")[0] in names), ranking[0])


def write_headline(analysis: Analysis, highlight: Sequence[str] = ()) -> list[str]:
    """Sentences on one optimizer in full, and a short one on each other highlighted one.

    Each dimension that is ranked apart gets its own sentences.
    """
    leading = analysis.list_leading_suites(highlight)
    if not leading:
        return [_explain_no_ranking(analysis)]
    lines = []
    for suite in leading:
        own = _describe_suite(analysis, suite, highlight)
        if own and suite.dimension is not None:
            own[0] = f"In {count_of(suite.dimension, 'dimension')}, {own[0]}"
        lines += own
    return lines


def _describe_suite(analysis: Analysis, suite: Suite, highlight: Sequence[str]) -> list[str]:
    ranking = sort_by_rank(analysis, suite)
    if len(ranking) == 1:
        return []
    row = choose_subject(ranking, highlight)
    name = row["optimizer"]
    conclusions = _collect_conclusions(analysis, suite, name, "reached_conclusion")
    nearest = _sort_by_nearness(ranking, name)
    outcomes = {rival: conclusions[rival] for rival in nearest if rival != name}
    rivals = _describe_rivals(analysis, suite, row, ranking)
    reach = describe_reach(analysis, suite, name, outcomes)
    lines = [_describe_place(row, len(ranking)), " ".join([rivals, *reach])]
    lines += filter(None, [describe_disagreement(suite, name, outcomes)])
    lines += _advise_on_seeds(analysis, suite, row, ranking)
    lines += _describe_speed(analysis, suite, name)
    lines += _describe_weaknesses(analysis, suite, name)
    if name not in highlight:
        lines += describe_unsolved_problems(suite, name)
    lines += _describe_reliance(analysis, suite, highlight or suite.optimizers)
    lines += describe_late_leaders(analysis, suite)
    suites = [s for s in analysis.order_suites(highlight) if s.dimension == suite.dimension]
    lines += _place_others(analysis, suites, [label for label in highlight if label != name])
    best = max((each["reached"] for each in ranking if each["optimizer"] in highlight), default=0)
    if best > FINISHED and find_published_course(analysis.manifest) == DEFAULT_COURSE:
        lines.append(TRY_HARD)
    return lines


def _place_others(analysis: Analysis, suites: list[Suite], labels: list[str]) -> list[str]:
    """A sentence for each label, from the first suite that ranks it."""
    sentences: dict[str, str] = {}
    for suite in suites:
        rows = sort_by_rank(analysis, suite)
        budget = "" if suite is suites[0] else f"With {describe_evaluations(suite)}, "
        for row in rows:
            if row["optimizer"] in labels:
                sentences.setdefault(row["optimizer"], budget + _describe_place(row, len(rows)))
    return list(sentences.values())[:MOST_LABELS]


def _describe_place(row: Row, count: int) -> str:
    share = f"{row['optimizer']} reaches {row['reached']:.0%} of the targets"
    if not math.isnan(row["reached_low"]):
        share += f" (interval: {100 * row['reached_low']:.0f} to {row['reached_high']:.0%})"
    rank = row["reached_rank"]
    low = row["reached_rank_low"]
    high = row["reached_rank_high"]
    if low == high:
        return f"{share}, and has rank {rank} of {count}."
    if math.isnan(low):
        return f"{share}. The runs do not yet settle its rank among the {count}."
    if rank == 1:
        return f"{share}, and may have any rank from 1 to {high:.0f} of {count}."
    return f"{share}, and has rank {rank} of {count} (possibly {low:.0f} to {high:.0f})."


def _describe_rivals(analysis: Analysis, suite: Suite, own: Row, ranking: list[Row]) -> str:
    """The rivals by the outcome of the paired test on the share of targets reached."""
    outcomes = _collect_conclusions(analysis, suite, own["optimizer"], "reached_conclusion")
    apart = any(
        outcomes.get(row["optimizer"]) == significance.UNCLEAR
        and (row["reached_low"] > own["reached_high"] or row["reached_high"] < own["reached_low"])
        for row in ranking
    )
    names = _sort_by_nearness(ranking, own["optimizer"])
    sentences = []
    for outcome, wording in WORDING.items():
        if rivals := [rival for rival in names if outcomes.get(rival) == outcome]:
            named = join_names(rivals, MOST_RIVALS)
            sentences.append(wording.format(rivals=named, seeds=suite.enough_seeds))
            if apart and outcome == significance.UNCLEAR:
                sentences.append(APART)
    return " ".join(sentences)


def _sort_by_nearness(ranking: list[Row], name: str) -> list[str]:
    """The optimizers, with those first that rank nearest to the named one."""
    names = [row["optimizer"] for row in ranking]
    return sorted(names, key=lambda other: abs(names.index(other) - names.index(name)))


def _advise_on_seeds(analysis: Analysis, suite: Suite, own: Row, ranking: list[Row]) -> list[str]:
    """A sentence on what would tell an optimizer from those that are tied with it, if any are."""
    name = own["optimizer"]
    outcomes = _collect_conclusions(analysis, suite, name, "reached_conclusion")
    seeds = {}
    for pair, difference in zip(suite.pairs, suite.reached_differences, strict=True):
        rival = pair[1] if pair[0] == name else pair[0]
        if name in pair and outcomes[rival] == significance.UNCLEAR:
            seeds[rival] = difference.estimate_deciding_seeds(len(suite.pairs))
    if not seeds or PUBLISHED in analysis.manifest:  # a course has its seeds
        return []
    for rival in _sort_by_nearness(ranking, name):
        if count := seeds.get(rival):
            return [f"If the difference from {rival} is real, about {count} seeds would show it."]
    return ["More seeds would hardly settle that, but another budget or more problems might."]


def _describe_speed(analysis: Analysis, suite: Suite, name: str) -> list[str]:
    """Against the optimizer with the largest area."""
    rows = get_rows(analysis, "suite", suite)
    own = next(row for row in rows if row["optimizer"] == name)
    if own["rank"] == 1:
        outcomes = _collect_conclusions(analysis, suite, name, "conclusion")
        if set(outcomes.values()) == {significance.BETTER}:
            return ["It needs the fewest evaluations, counted as in the table."]
        return []
    factor = format_ratio(own["evaluations_factor"])
    amount = "as many evaluations as" if factor == "1" else f"{factor} times the evaluations of"
    if misses_more(own, rows[0]):
        amount = f"at least {amount}"
    elif factor == "1":
        amount = f"about {amount}"
    return [f"It needs {amount} {rows[0]['optimizer']}, counted as in the table."]


def _describe_weaknesses(analysis: Analysis, suite: Suite, name: str) -> list[str]:
    found = analysis.find_weaknesses(suite, name)
    if not found:
        return [f"No {suite.split} stands out as its weakness."] if len(suite.parts) > 1 else []
    if suite.split != CONDITION:  # the table below has each, so one sentence is enough
        parts = join_names((each.part for each in found), MOST_WEAKNESSES)
        kind = "" if suite.split == PROBLEM else "these functions: "
        return [f"It is weak on {kind}{parts}."]
    lines = [
        f"Weak on {describe_trait(condition)} ({condition}): it reaches {own:.0%} of targets, and "
        f"the best reaches {best:.0%}."
        for condition, own, best in found[:MOST_WEAKNESSES]
    ]
    if more := found[MOST_WEAKNESSES:]:
        lines.append(f"It is also weak under {join_names(each.part for each in more)}.")
    return lines


def _describe_reliance(analysis: Analysis, suite: Suite, names: Sequence[str]) -> Iterator[str]:
    """A sentence for each optimizer that does far better on plain problems than on shifted ones."""
    if suite.split != CONDITION:
        return
    rows = analysis.list_part_rows(suite)
    areas = {(row["optimizer"], row["condition"]): row["area"] for row in rows}
    for name in names:
        plain, shifted = (areas.get((name, condition), math.nan) for condition in (PLAIN, SHIFTED))
        if shifted < KEPT_WHEN_SHIFTED * plain and plain - shifted >= LEAST_LOSS:
            yield (
                f"{name} relies on where the optimum lies: its area falls from {plain:.2f} on "
                f"plain to {shifted:.2f} on shifted."
            )
