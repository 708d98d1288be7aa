"""A ranking's headline: at most two sentences on who is ahead."""

import pandas as pd

from ..analysis import parts
from ..analysis.rankings import Ranking
from ..analysis.significance import BETTER, DECIDED, TOO_FEW, TOO_FEW_PROBLEMS, mirror_pairs
from ..analysis.tables import Analysis
from ..common.records import count_of, join_names
from .words import choose_subject, describe_budget, shorten_parts

MOST_NAMES = 3  # of rivals or of weaknesses, in one sentence


def write_headline(analysis: Analysis, ranking: Ranking) -> str:
    """Where the user's optimizer stands, or else who leads."""
    name = choose_subject(analysis, ranking)
    ranks = analysis.tabulate_ranks(ranking).set_index("optimizer")
    budget = describe_budget(ranking)
    share = f"{ranks['reached'][name]:.0%} of the targets"
    if len(ranks) == 1 and any(cell.fitted for cell in ranking.cells):
        return f"With {budget}, only {name} was run, so there is no ranking."
    if len(ranks) == 1:
        return f"With {budget}, {name} reaches {share}."
    outcomes = collect_conclusions(analysis.tabulate_pairs(ranking), "reached_conclusion", name)
    outcomes = outcomes[ranks.index.drop(name)]
    is_one_row = len(ranking.cells) == 1
    if (outcomes == BETTER).all():
        rivals = join_names(outcomes.index) if len(outcomes) <= 2 else f"all {len(outcomes)} rivals"
        if is_one_row:
            return f"With {budget}, {name} wins: its runs end lower than those of {rivals}."
        first = f"With {budget}, {name} is ahead of {rivals}: it reaches {share}."
    elif name in analysis.mine:
        rank, low, high = (ranks[f"reached_rank{end}"][name] for end in ("", "_low", "_high"))
        first = f"With {budget}, {name} reaches {share}, and has rank {rank} of {len(ranks)}"
        first += "." if low == high else f" (possibly {low} to {high})."
    else:
        return f"With {budget}, no optimizer is clearly the best. {_describe_tie(name, outcomes)}"
    return f"{first} {_write_second_sentence(analysis, ranking, name, outcomes)}".strip()


def collect_conclusions(pairs: pd.DataFrame, column: str, name: str) -> "pd.Series[str]":
    """From a table of pairs: by rival, how an optimizer stands to that rival."""
    both_ways = mirror_pairs(pairs, column)
    return both_ways[both_ways["optimizer"] == name].set_index("rival")[column]


def _describe_tie(name: str, outcomes: "pd.Series[str]") -> str:
    """A sentence on the rivals that the leader does not beat."""
    unbeaten = outcomes[outcomes != BETTER]
    rivals = join_names(unbeaten.index, MOST_NAMES)
    if (unbeaten == TOO_FEW).all():
        return f"There are too few seeds to tell {name} from {rivals}."
    return f"{name} reaches the most targets, but the test does not put it ahead of {rivals}."


def _write_second_sentence(
    analysis: Analysis, ranking: Ranking, name: str, outcomes: "pd.Series[str]"
) -> str:
    """What matters most besides an optimizer's place; empty if nothing does."""
    if (outcomes == TOO_FEW).all():
        return "There are too few seeds for the test."
    if len(ranking.cells) == 1:
        return ""
    if name not in analysis.mine:
        return _describe_reach(analysis, ranking, name, outcomes)
    split = parts.choose_split(ranking)
    weaknesses = analysis.find_weaknesses(ranking, split)
    weak = weaknesses["part"][weaknesses["optimizer"] == name].tolist()
    if weak and split == parts.CONDITION:
        return f"It is weak under {join_names(weak, MOST_NAMES)}."
    if weak and split == parts.PROBLEM_GROUP:
        ranges = [heading.split()[-1] for heading in shorten_parts(ranking, weak).values()]
        return f"It is weak on {join_names(ranges, MOST_NAMES)}."
    if weak:
        return f"It is weak on {join_names(weak, MOST_NAMES)}."
    return _describe_reach(analysis, ranking, name, outcomes)


def _describe_reach(
    analysis: Analysis, ranking: Ranking, name: str, outcomes: "pd.Series[str]"
) -> str:
    """A sentence on whether an optimizer's clear differences carry over to other problems."""
    problems = ranking.runs["plain"].nunique()
    clear = outcomes[outcomes.isin(DECIDED)]
    if problems == 1 or clear.empty:
        return ""
    across = collect_conclusions(analysis.compare_across_problems(ranking), "conclusion", name)
    if (across == TOO_FEW_PROBLEMS).all():
        return "There are too few problems to tell whether that carries over to others."
    carried = (across[clear.index] == clear).sum()
    if carried == len(clear):
        return "Its clear differences carry over to other problems."
    if carried == 0:
        return "The test does not show that its differences carry over to other problems."
    return f"Against {count_of(carried, 'rival')}, the difference carries over to other problems."
