"""What rankings, budgets, optimizers and the parts of a ranking are called."""

import os

import pandas as pd

from ...bounds.conditions import COURSE_CONDITIONS, HARD_CONDITIONS
from ...bounds.sets import MEMBERS
from ..analysis.cells import Cell, split_numbers
from ..analysis.rankings import GROUP, Ranking
from ..analysis.tables import Analysis
from ..common.courses import find_published_course
from ..common.records import BEST_FOUND, BEST_KNOWN, OPTIMUM, count_of, join_names
from ..csvs.text import make_slug

REFERENCES = {
    OPTIMUM: "the optimum",
    BEST_KNOWN: "the best known value",
    BEST_FOUND: "the best value found",
}
SHORT_GROUPS = {
    "moderate conditioning": "moderate",
    "high conditioning": "high",
    "multimodal with structure": "structured",
    "multimodal with weak structure": "weak",
}
LEADERS = 5  # that a short table shows, besides the user's optimizers
LONGEST_LABEL = 46
MOST_SIZES = 7  # that a sentence lists


def _find_budget_per_dimension(rows: pd.DataFrame) -> int | None:
    """The evaluations per dimension of these rows, if that is one whole number."""
    ratios = (rows["budget"] / rows["dimension"]).unique()
    if len(ratios) == 1 and ratios[0] % 1 == 0:
        return int(ratios[0])
    return None


def describe_evaluations(rows: pd.DataFrame) -> str:
    """Such as "1,000 evaluations per dimension", from rows with a budget and a dimension."""
    per_dimension = _find_budget_per_dimension(rows)
    if per_dimension and (per_dimension % 50 == 0 or len(rows) > 1):
        return f"{count_of(per_dimension, 'evaluation')} per dimension"
    largest = count_of(rows["budget"].max(), "evaluation")
    return f"up to {largest}" if rows["budget"].nunique() > 1 else largest


def write_budget(rows: pd.DataFrame) -> str:
    """The largest budget of these rows, as ``--budget`` takes it."""
    per_dimension = _find_budget_per_dimension(rows)
    if per_dimension and (per_dimension % 50 == 0 or len(rows) > 1):
        return f"{per_dimension}d"
    return str(rows["budget"].max())


def describe_budget(ranking: Ranking) -> str:
    """A ranking's evaluations, and its dimension if that is ranked apart."""
    evaluations = describe_evaluations(ranking.rows)
    if ranking.dimension is None:
        return evaluations
    return f"{evaluations}, in {count_of(ranking.dimension, 'dimension')}"


def name_ranking(analysis: Analysis, ranking: Ranking) -> str:
    """For files and LaTeX's labels: the suite, the budget and the dimension, as bbob_1000d_dim5."""
    problems = ranking.runs["plain"].unique()
    course = find_published_course(analysis.manifest)
    if course:
        words = [course.name]
    elif ranking.problem_set:
        words = [ranking.problem_set.name]
    elif len(problems) == 1:
        words = [make_slug(problems[0])]
    else:
        words = ["problems"]
    words.append(write_budget(ranking.rows))
    if ranking.dimension:
        words.append(f"dim{ranking.dimension}")
    if ranking.kind.startswith(GROUP):
        words.append(ranking.kind.split("-dim")[0].replace("-", ""))
    earlier = analysis.rankings[: analysis.rankings.index(ranking)]
    name = "_".join(words)
    if any(name_ranking(analysis, other) == name for other in earlier):
        return f"{name}_2"  # the two rankings differ only in the budgets of their smaller rows
    return name


def describe_method(ranking: Ranking) -> str:
    """What a ranking's problems are, and how often each was run."""
    runs = ranking.runs
    sizes = sorted(runs["dimension"].unique())
    problems = sorted(runs["plain"].unique(), key=split_numbers)
    if ranking.problem_set and len(problems) > 1:
        text = f"{len(problems)} problems ({ranking.problem_set.credit})"
    else:
        text = join_names(map(repr, problems), 3)
    if sizes == [1]:
        text += " in 1 dimension"
    elif len(sizes) > MOST_SIZES:
        text += f" in {sizes[0]} to {sizes[-1]} dimensions"
    else:
        text += f" in {join_names(sizes)} dimensions"
    conditions = runs["condition"].nunique()
    if conditions > 1:
        text += f", under {conditions} conditions"
    return f"{text}, with {count_of(runs['seed'].nunique(), 'seed')}"


def describe_success(analysis: Analysis, cells: list[Cell]) -> str:
    """What a successful run does on these problems, as in "got within 1e-6 of the optimum"."""
    threshold = f"{analysis.threshold:g}".replace("e-0", "e-")
    if all(cell.solved_by_best for cell in cells):
        return "got to the best value found"
    if all(cell.facts.certain for cell in cells):
        return f"got within {threshold} of the minimum"
    references = " or ".join(dict.fromkeys(REFERENCES[cell.gap_to] for cell in cells))
    return f"got within {threshold} of {references}"


def choose_subject(analysis: Analysis, ranking: Ranking) -> str:
    """The user's first optimizer in a ranking, or the best of its grid, or else the leader."""
    ranked = analysis.list_ranked(ranking)
    mine = [label for label in analysis.mine if label in ranked]
    if not mine:
        return ranked[0]
    if not analysis.focus.mine:  # nothing says which of the user's optimizers matters most
        return next(label for label in ranked if label in mine)
    grid = mine[0].partition("[")[0]
    return next(label for label in ranked if label in mine and label.partition("[")[0] == grid)


def choose_few(analysis: Analysis, ranking: Ranking) -> list[str]:
    """The optimizers for a short table: the first five and the user's, in their order."""
    ranked = analysis.list_ranked(ranking)
    if len(ranked) == LEADERS + 1:
        return ranked
    return [name for place, name in enumerate(ranked) if place < LEADERS or name in analysis.mine]


def label_optimizer(ranking: Ranking, label: str) -> str:
    """The label. If it is a rival's whose runs gave up early, it says where."""
    if label in ranking.early_ends:
        return f"{label} (ends at {ranking.early_ends[label]:,})"
    return label


def remove_prefix(problem: str) -> str:
    """A problem's name without that of its set: "bbob-f3" becomes "f3"."""
    if problem not in MEMBERS:
        return problem
    return MEMBERS[problem][1].short_name


def shorten_parts(ranking: Ranking, parts: list[str]) -> dict[str, str]:
    """A heading for each part, such as "curved", "radar" or "moderate f6–f9"."""
    headings = {part: _shorten_part(ranking, part) for part in parts}
    if len(set(headings.values())) < len(headings):
        return {part: part for part in parts}
    return headings


def _shorten_part(ranking: Ranking, part: str) -> str:
    if part in COURSE_CONDITIONS or part in HARD_CONDITIONS:
        return part.removeprefix("rotated+")
    if ranking.problem_set is None:
        return part
    members = [each.short_name for each in ranking.problem_set.members if each.group == part]
    if not members:
        return remove_prefix(part)
    span = "–".join(dict.fromkeys([members[0], members[-1]]))
    return f"{SHORT_GROUPS.get(part, part)} {span}"


def shorten(text: str, length: int = LONGEST_LABEL) -> str:
    """The text, with an ellipsis in place of its middle if it is longer than ``length``."""
    half = length // 2
    return text if len(text) <= length else f"{text[:half]}…{text[1 - half :]}"


def shorten_all(labels: list[str], length: int = LONGEST_LABEL) -> list[str]:
    """Distinct labels, shortened so that they stay distinct, if possible by where they differ."""
    first_try = [shorten(label, length) for label in labels]
    found: list[str] = []
    for label, text in zip(labels, first_try, strict=True):
        alike = [other for other, same in zip(labels, first_try, strict=True) if same == text]
        if len(alike) > 1 and len(label) > length:
            head = length // 4
            start = max(len(os.path.commonprefix(alike)) - head, head)  # noqa: RUF071
            rest = label[start:]
            room = length - head - 1
            text = f"{label[:head]}…{rest if len(rest) <= room else rest[: room - 1] + '…'}"
        found.append(text if text not in found else f"{text} ({len(found) + 1})")
    return found
