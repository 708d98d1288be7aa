"""The tables that papers on CEC and BBOB print, with rows for each function."""

import math
import re
from collections import Counter
from collections.abc import Iterator

from ...bounds.conditions import PLAIN
from ..analysis.cells import Cell
from ..analysis.progress import COCO_TARGETS, select_coco_targets
from ..analysis.rankings import Ranking
from ..analysis.rows import ROW
from ..analysis.significance import BETTER, TOO_FEW, UNCLEAR, WORSE, mirror_pairs
from ..analysis.summaries import tabulate_final_values
from ..analysis.tables import Analysis
from ..common.records import CELL, OPTIMUM, count_of
from .table import Bold, Line, TextTable, make_heading
from .words import (
    choose_subject,
    describe_budget,
    describe_success,
    label_optimizer,
    remove_prefix,
    shorten,
    shorten_all,
)

MARKS = {BETTER: "+", UNCLEAR: "≈", WORSE: "−", TOO_FEW: "?"}
# Of one table, so that it fits a page of LNCS.
MOST_RIVALS = 5
MOST_ROWS = 44
# The most characters of a label, of a problem's name, and of a condition.
LABEL = 36
NAME = 13
CONDITION = 15
HEADING_LINE = r".{1,11}$|.{1,12}[-:_ ,=\[]|.{1,10}"  # it ends after a separator, if it can


def _measure_ends(analysis: Analysis, ranking: Ranking) -> dict[object, Line]:
    """The lines of ``final_values`` at a ranking's budgets, by problem, ℓ and optimizer."""
    runs = analysis.in_rows.merge(ranking.rows[["cell", "budget"]])
    return dict(tabulate_final_values(runs).set_index([*CELL, "optimizer"]).to_dict("index"))


def _describe_zero(ranking: Ranking) -> str:
    """The end of a title, if the authors of the problems count small errors as 0."""
    if ranking.problem_set and ranking.problem_set.threshold:
        return f". Errors below {ranking.problem_set.threshold:g} count as 0"
    return ""


def format_final_gaps(analysis: Analysis, ranking: Ranking) -> Iterator[TextTable]:
    """Two rows for each function, with a column for the user's optimizer and for some rivals."""
    subject = choose_subject(analysis, ranking)
    ends = analysis.recall(_measure_ends, ranking)
    tests = mirror_pairs(analysis.table("pairwise").merge(ranking.rows[ROW]))
    tests = tests[tests["rival"] == subject].set_index([*CELL, "optimizer"])
    marks = tests["conclusion"].map(MARKS).to_dict()
    signs = [sign for sign in MARKS.values() if sign != "?" or sign in marks.values()]
    places = [*_format_places(ranking.cells), {"problem": "/".join(signs)}]
    rivals = [label for label in analysis.list_ranked(ranking) if label != subject]
    labels = [subject, *rivals]
    short = shorten_all([label_optimizer(ranking, label) for label in labels], LABEL)
    columns = []
    for label, name in zip(labels, short, strict=True):
        heading = make_heading("\n".join(re.findall(HEADING_LINE, name)))
        own_marks = [marks.get((*cell.key, label), "") for cell in ranking.cells]
        texts = []
        for cell, mark in zip(ranking.cells, own_marks, strict=True):
            texts += _format_mean(ends[*cell.key, label], mark)
        texts.append("" if label == subject else "/".join(str(own_marks.count(s)) for s in signs))
        columns.append((Bold(heading) if label in analysis.mine else heading, texts))
    title = f"Mean and standard deviation of the final error, with {describe_budget(ranking)}"
    title += _describe_zero(ranking)
    note = f"+, ≈, −: the rival is better than, like, worse than {subject} (Mann–Whitney test, 5%)."
    if "?" in signs:
        note += " ?: too few runs."
    for first in range(1, max(len(columns), 2), MOST_RIVALS):
        shown = [columns[0], *columns[first : first + MOST_RIVALS]]
        rows = [place | {name: own[n] for name, own in shown} for n, place in enumerate(places)]
        while len(rows) > MOST_ROWS + 1:
            yield TextTable(title, note, rows[:MOST_ROWS], two_lines=True)
            rows = rows[MOST_ROWS:]
        yield TextTable(title, note, rows, rule_before=len(rows) - 1, two_lines=True)


def _format_places(cells: list[Cell]) -> Iterator[dict[str, str]]:
    """Each problem's name and dimension, and below them its condition, and its ℓ if needed."""
    names = sorted({cell.plain for cell in cells})
    short = dict(zip(names, shorten_all(list(map(remove_prefix, names)), NAME), strict=True))
    alike = Counter((cell.problem, cell.dimension) for cell in cells)
    for cell in cells:
        ell = f" ℓ = {cell.ell}" if alike[cell.problem, cell.dimension] > 1 else ""
        yield {"problem": short[cell.plain], "dim.": str(cell.dimension)}
        condition = "" if cell.condition == PLAIN else shorten(cell.condition, CONDITION)
        yield {"problem": condition + ell}


def _format_mean(line: Line, mark: str) -> list[str]:
    """The mean error with its mark, and the standard deviation."""
    mark = f"({mark})" if mark else ""
    if math.isinf(line["mean_error"]):
        return [f"no value{mark}", "in some run"]
    spread = "" if math.isnan(line["std_error"]) else f"±{line['std_error']:.2E}"
    return [f"{line['mean_error']:.2E}{mark}", spread]


def format_final_values(analysis: Analysis, ranking: Ranking) -> Iterator[TextTable]:
    """As CEC asks, a table for each of the user's optimizers, or for each if none is the user's.

    It has errors if every optimum is known, and otherwise the values themselves.
    """
    ends = analysis.recall(_measure_ends, ranking)
    ranked = analysis.list_ranked(ranking)
    has_errors = ranking.gap_to == OPTIMUM
    note = f"Success: runs that {describe_success(analysis, ranking.cells)}."
    for label in [label for label in ranked if label in analysis.mine] or ranked:
        rows = [_format_ends(cell, ends[*cell.key, label], has_errors) for cell in ranking.cells]
        title = f"Final values of {label}, with {describe_budget(ranking)}"
        if has_errors:
            title = title.replace("values", "errors", 1) + _describe_zero(ranking)
        for first in range(0, len(rows), MOST_ROWS):
            yield TextTable(title, note, rows[first : first + MOST_ROWS])


def _format_ends(cell: Cell, line: Line, has_errors: bool) -> dict[str, str]:
    suffix = "_error" if has_errors else ""
    form = ".2E" if has_errors else ".5E"
    name = cell.problem.replace(cell.plain, remove_prefix(cell.plain), 1)
    row = {"problem": shorten(name, NAME + CONDITION), "dim.": str(cell.dimension)}
    for column in ("best", "median", "worst", "mean"):
        number = line[column + suffix]
        row[column] = "none" if math.isinf(number) else format(number, form)
    row["std"] = "" if math.isnan(line["std" + suffix]) else f"{line['std' + suffix]:.2E}"
    row["success"] = f"{line['solved']}/{line['runs']}"
    return row


def format_ert(analysis: Analysis, ranking: Ranking) -> Iterator[TextTable]:
    """As COCO prints them: each function's expected running times, with a row for each optimizer.

    Only a ranking on a set with instances, which is BBOB, has this table.
    """
    if not all(cell.facts.has_instances for cell in ranking.cells):
        return
    table = select_coco_targets(analysis.table("fixed_target")).merge(ranking.rows[CELL])
    groups: dict[tuple[str, str], dict[float, Line]] = {}
    for line in table[["problem", "optimizer", "target", "ert", "hits", "runs"]].to_dict("records"):
        groups.setdefault((line["problem"], line["optimizer"]), {})[line["target"]] = line
    ranked = analysis.list_ranked(ranking)
    title = (
        f"Expected running times in {count_of(ranking.dimension or 0, 'dimension')}: the "
        "evaluations that it takes on average to get down to each error, from all instances and "
        "whole runs"
    )
    note = f"Success: runs that got down to {COCO_TARGETS[-1]:g}. ∞: no run got down to that error."
    at_once = max(MOST_ROWS // len(ranked), 1)
    for first in range(0, len(ranking.cells), at_once):
        rows = []
        for cell in ranking.cells[first : first + at_once]:
            for label in ranked:
                name = remove_prefix(cell.problem) if label == ranked[0] else ""
                row = {"problem": name, "optimizer": label}
                rows.append(row | _format_times(groups[cell.problem, label]))
        yield TextTable(title, note, rows)


def _format_times(lines: dict[float, Line]) -> dict[str, str]:
    """From one optimizer's lines of ``fixed_target`` on one function, by target."""
    row = {}
    for target in COCO_TARGETS[:-1]:
        heading = f"1e{round(math.log10(target))}"
        ert = lines[target]["ert"]
        row[heading] = "∞" if math.isinf(ert) else f"{ert:,.0f}"
    last = lines[COCO_TARGETS[-1]]
    return row | {"success": f"{last['hits']}/{last['runs']}"}
