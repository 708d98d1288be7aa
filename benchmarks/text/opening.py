"""What the screen and the page begin with: the answer, before any detail."""

from ...bounds.facts import Topic
from ..analysis.rankings import Ranking
from ..analysis.tables import Analysis
from ..analysis.verdict import FAULT
from ..common.courses import PUBLISHED
from ..common.records import count_of
from . import contest, design
from .headline import write_headline
from .table import TextTable
from .words import choose_few

NO_RANKING = "There is no ranking yet: no problem and seed has a run of every optimizer."
ALL_FAILED = "There is no ranking, because every run has failed."
MOST_CONTESTS = 2  # problems that each get a table by size


def is_contest(analysis: Analysis) -> bool:
    """Whether the results are on one or two problems, each at several sizes."""
    if len(analysis.leading) != 1 or PUBLISHED in analysis.manifest:
        return False
    sizes = analysis.leading[0].rows["problem"].value_counts()
    return len(sizes) <= MOST_CONTESTS and bool((sizes > 1).all())


def write_opening(analysis: Analysis) -> list[str | TextTable]:
    """Paragraphs and tables: what is proved, who wins, and a user's best design."""
    blocks: list[str | TextTable] = []
    if PUBLISHED not in analysis.manifest and not analysis.faults:
        blocks += [topic.answer for topic in _collect_topics(analysis)]
    if is_contest(analysis):
        blocks += analysis.recall(_write_contests, analysis.leading[0])
    elif analysis.leading:
        blocks += [write_headline(analysis, ranking) for ranking in analysis.leading]
    elif (analysis.stored["status"] != "ok").all():
        blocks.append(ALL_FAILED)
    else:
        blocks.append(NO_RANKING)
    blocks.append(_describe_fresh_evaluations(analysis))
    best = design.find_best_run(analysis)
    if best:
        blocks += [design.format_design(analysis, best), design.describe_start(best)]
    return list(filter(None, blocks))


def _write_contests(analysis: Analysis, ranking: Ranking) -> list[str | TextTable]:
    optimizers = choose_few(analysis, ranking)
    blocks: list[str | TextTable] = []
    for problem in ranking.rows["problem"].unique():
        blocks.append(contest.format_contest(analysis, ranking, problem, optimizers))
        blocks.append(contest.describe_winners(analysis, ranking, problem))
        blocks.append(contest.describe_budget_limit(analysis, ranking, problem))
    return blocks


def _describe_fresh_evaluations(analysis: Analysis) -> str:
    """A sentence on how the runs on noisy problems were scored; empty if there are none."""
    runs = analysis.stored
    if "fresh_evaluations" not in runs or not runs["fresh_evaluations"].any():
        return ""
    fresh = runs["fresh_evaluations"]
    total = fresh.sum() + fresh[runs["remeasured_value"].notna()].sum()
    return (
        f"The noisy runs were scored by {count_of(total, 'fresh evaluation')} outside the budget."
    )


def _collect_topics(analysis: Analysis) -> list[Topic]:
    """What is proved of the problems, once for each construction."""
    facts = {cell.plain: cell.facts for cell in analysis.cells.values()}
    return list(dict.fromkeys(filter(None, (each.describe_topic() for each in facts.values()))))


def describe_proofs(analysis: Analysis) -> list[str]:
    """A sentence for each theorem on the problems, and one on whether the runs agree."""
    sentences = [f"Proved: {topic.theorem}." for topic in _collect_topics(analysis)]
    if sentences and (analysis.table("verdict")["finding"] != FAULT).all():
        sentences.append("No run went below a proved minimum.")
    return sentences
