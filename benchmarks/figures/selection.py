"""Which figures a report has, and from which tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...bounds.conditions import PLAIN, sort_conditions
from ...bounds.facts import ELL
from ..analysis import parts
from ..analysis.across_problems import compute_mean_ranks
from ..analysis.cells import Cell
from ..analysis.progress import select_coco_targets
from ..analysis.rankings import Ranking
from ..analysis.rows import ROW
from ..analysis.significance import DECIDED
from ..analysis.suite_tables import compute_curves
from ..analysis.tables import Analysis
from ..common.courses import PUBLISHED
from ..common.records import CELL, join_names
from ..drawing.shapes import Drawing
from ..drawing.styles import Styles
from ..report.inventory import name_in_files
from ..text import words
from ..text.opening import is_contest
from ..text.table import format_interval
from . import conditions, critical, curves, end_points, points, sizes
from .heat_map import HeatMap, Tile, draw_heat_map
from .spacing import space_evenly

MOST_SIZES = 16  # of a problem that get figures; the tables have all
MOST_CELLS = 100  # with figures of their own, so that the page stays small
FEWEST_PROBLEMS = 3  # for a diagram of mean ranks, and for a second heat map by problem
WEAKNESS = "A frame marks a weakness: there, the optimizer is further behind the best than usual."


class Picture(NamedTuple):
    """A drawing, and its place in the report."""

    section: str
    subject: str  # a problem, or the name of a ranking
    suffix: str
    drawing: Drawing
    heat_map: HeatMap | None = None  # what the page shows in place of the drawing

    @property
    def name(self) -> str:
        """For its files."""
        return f"{self.section}_{name_in_files(self.subject)}{self.suffix}"


def draw_headline(analysis: Analysis, styles: Styles) -> Iterator[Picture]:
    """The figures that every report has."""
    if analysis.leading and PUBLISHED not in analysis.manifest:
        yield from _draw_map(analysis, analysis.leading[0], styles)
    if is_contest(analysis):
        yield from _draw_successes(analysis, analysis.leading[0], styles)
    for ranking in analysis.rankings:
        name = words.name_ranking(analysis, ranking)
        own_styles = _label_early_ends(ranking, styles)
        problems = ranking.rows["problem"].unique()
        where = f"on {problems[0]}" if len(problems) == 1 else "on all problems"
        drawing = _draw_curves(analysis, ranking, ranking.runs, where, own_styles)
        yield Picture("suite", name, "", drawing)
        yield from _draw_heat_maps(analysis, ranking, own_styles)
        yield from _draw_mean_ranks(analysis, ranking, own_styles)
    yield from _draw_expected_times(analysis, styles)


def draw_details(analysis: Analysis, styles: Styles) -> Iterator[Picture]:
    """The figures on single conditions and problems."""
    for ranking in analysis.rankings:
        yield from _draw_parts(analysis, ranking, _label_early_ends(ranking, styles))
    present = {cell.condition for cell in analysis.cells.values()}
    if present != {PLAIN}:
        drawing = conditions.draw_maps(sort_conditions(present | {PLAIN}))
        yield Picture("conditions", "map", "", drawing)
    cells = choose_cells(analysis)
    if PUBLISHED not in analysis.manifest:  # a course has too few sizes for a curve over them
        for ranking in analysis.rankings:
            if ranking not in analysis.leading or not is_contest(analysis):
                yield from _draw_successes(analysis, ranking, styles)
        yield from _draw_costs(analysis, {cell.problem: cell for cell in cells.values()}, styles)
    runs = dict(list(analysis.timed.runs[curves.COURSE_COLUMNS].groupby("cell")))
    best_points = points.choose_best_points(analysis.stored)
    for number, cell in cells.items():
        suffix = f"_{cell.ell}"
        courses = curves.trace_courses(analysis.timed, runs[number])
        drawing = curves.draw_convergence(cell, courses, styles)
        yield Picture("convergence", cell.problem, suffix, drawing)
        yield Picture("ecdf", cell.problem, suffix, curves.draw_ecdf(cell, courses, styles))
        if cell.key in best_points:
            naming = analysis.namings.get(cell.key)
            drawing = points.draw_best_points(cell, best_points[cell.key], naming, styles)
            yield Picture("parameters", cell.problem, suffix, drawing)


def choose_cells(analysis: Analysis) -> dict[int, Cell]:
    """By number, the user's cells that get figures: all, or an even spread of each one's sizes."""
    cells = analysis.timed.cells
    by_problem: dict[str, list[int]] = {}
    for number in sorted(analysis.own_rows["cell"].unique()):
        by_problem.setdefault(cells[number].problem, []).append(number)
    most = MOST_SIZES
    while most > 1 and sum(min(len(own), most) for own in by_problem.values()) > MOST_CELLS:
        most -= 1
    return {n: cells[n] for own in by_problem.values() for n in space_evenly(own, most)}


# Figures on a ranking


def _label_early_ends(ranking: Ranking, styles: Styles) -> Styles:
    """The styles, with labels that say where a rival's runs gave up."""
    return {
        name: style._replace(label=style.label + words.label_optimizer(ranking, name)[len(name) :])
        for name, style in styles.items()
    }


def _locate_part(split: str, part: str) -> str:
    return f"under {part}" if split == parts.CONDITION else f"on {part}"


def _draw_curves(
    analysis: Analysis, ranking: Ranking, runs: pd.DataFrame, where: str, styles: Styles
) -> Drawing:
    """The share of targets that some of a ranking's runs have reached so far."""
    shares = compute_curves(analysis.timed, runs, ranking.horizon)
    title = f"Targets reached {where}"
    if ranking.dimension:
        title += f", in {ranking.cells[0].size}"
    note = ""
    if ranking.cut_optimizers:
        note = f"The runs of {join_names(ranking.cut_optimizers, 2)} are cut from a larger budget."
    return curves.draw_shares(title, shares, note, styles)


def _draw_parts(analysis: Analysis, ranking: Ranking, styles: Styles) -> Iterator[Picture]:
    """The curves for each condition, problem or group; none if the ranking has only one."""
    name = words.name_ranking(analysis, ranking)
    split = parts.choose_split(ranking)
    headings = words.shorten_parts(ranking, parts.list_parts(ranking, split))
    if len(headings) == 1:
        return
    for part, heading in headings.items():
        runs = parts.select_part(ranking, split, part)
        where = _locate_part(split, heading if split == parts.PROBLEM_GROUP else part)
        drawing = _draw_curves(analysis, ranking, runs, where, styles)
        yield Picture("suite", name, f"_{name_in_files(part)}", drawing)


def _draw_heat_maps(analysis: Analysis, ranking: Ranking, styles: Styles) -> Iterator[Picture]:
    """One for the ranking's parts. If those are not its problems, there is one for these too."""
    split = parts.choose_split(ranking)
    splits = {}
    if len(parts.list_parts(ranking, split)) > 1:
        splits[""] = split
    if split != parts.PROBLEM and len(parts.list_parts(ranking, parts.PROBLEM)) >= FEWEST_PROBLEMS:
        splits["_by_problem"] = parts.PROBLEM
    name = words.name_ranking(analysis, ranking)
    for suffix, split in splits.items():
        heat_map = _make_heat_map(analysis, ranking, split)
        yield Picture("robustness", name, suffix, draw_heat_map(heat_map, styles), heat_map)


def _make_heat_map(analysis: Analysis, ranking: Ranking, split: str) -> HeatMap:
    weaknesses = analysis.find_weaknesses(ranking, split)
    framed = set(zip(weaknesses["optimizer"], weaknesses["part"], strict=True))
    rows: dict[str, list[Tile]] = {}
    for line in analysis.tabulate_parts(ranking, split).to_dict("records"):
        name = line["optimizer"]
        share = format_interval(line, "reached", ".1%")
        tip = f"{name} {_locate_part(split, line['part'])}: {share} of the targets"
        rows.setdefault(name, []).append(Tile(line["reached"], tip, (name, line["part"]) in framed))
    title = f"Targets reached in %, with {words.describe_budget(ranking)}"
    headings = words.shorten_parts(ranking, parts.list_parts(ranking, split))
    return HeatMap(title, list(headings.values()), rows, WEAKNESS if framed else "")


def _draw_mean_ranks(analysis: Analysis, ranking: Ranking, styles: Styles) -> Iterator[Picture]:
    problems = ranking.runs["plain"].nunique()
    if problems < FEWEST_PROBLEMS or len(ranking.optimizers) == 1:
        return
    pairs = analysis.compare_across_problems(ranking)
    decided = pairs[pairs["conclusion"].isin(DECIDED)]
    separated = set(zip(decided["optimizer"], decided["rival"], strict=True))
    title = f"Mean rank over {problems} problems, with {words.describe_budget(ranking)}"
    ranks = compute_mean_ranks(ranking)
    drawing = critical.draw_critical_differences(title, ranks, separated, styles)
    yield Picture("critical", words.name_ranking(analysis, ranking), "", drawing)


# Figures that set the sizes of a problem side by side


def _draw_map(analysis: Analysis, ranking: Ranking, styles: Styles) -> Iterator[Picture]:
    """Where the ranking's runs on ``paper`` end, at the largest ℓ."""
    runs = ranking.runs[(ranking.runs["problem"] == "paper") & (ranking.runs["ell"] > 0)]
    if len(runs):
        ell = runs["ell"].max()
        stored = analysis.stored.take(runs["run"][runs["ell"] == ell])
        yield Picture("map", "paper", f"_{ell}", end_points.draw_end_points(stored, styles))


def _draw_successes(analysis: Analysis, ranking: Ranking, styles: Styles) -> Iterator[Picture]:
    """The share of successful runs by size, for each of a ranking's problems with several."""
    rows = ranking.rows[ranking.rows.duplicated("problem", keep=False)]
    if rows.empty:
        return
    suffix = "" if ranking in analysis.leading else f"_{words.name_ranking(analysis, ranking)}"
    summary = analysis.row_summary.merge(rows[ROW])
    summary = summary[summary["optimizer"].isin(ranking.optimizers)]
    cells = {cell.problem: cell for cell in ranking.cells}
    for problem, shares in _spread_sizes(summary, "success_rate"):
        budget = words.describe_evaluations(rows[rows["problem"] == problem])
        note = f"A run succeeds if it has {words.describe_success(analysis, [cells[problem]])}."
        title = f"{problem}: success with {budget}"
        drawing = sizes.draw_success(title, shares, cells[problem].size_name, note, styles)
        yield Picture("success", problem, suffix, drawing)


def _spread_sizes(lines: pd.DataFrame, column: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each problem with several sizes, and that column's values by optimizer and size."""
    table = lines.pivot(index=["problem", "optimizer"], columns="ell", values=column)
    for problem, own in table.groupby(level="problem"):
        has_size = ~np.isnan(own.to_numpy(float)).all(axis=0)
        if has_size.sum() > 1:
            yield str(problem), own.loc[:, has_size].droplevel("problem")


def _draw_expected_times(analysis: Analysis, styles: Styles) -> Iterator[Picture]:
    """COCO's figure, if the leading rankings are on a set such as BBOB in several dimensions."""
    rankings = [ranking for ranking in analysis.leading if ranking.dimension]
    if len(rankings) < 2:
        return
    ranked = pd.concat(ranking.runs[[*CELL, "optimizer"]] for ranking in rankings)
    lines = select_coco_targets(analysis.table("fixed_target")).merge(ranked.drop_duplicates())
    if len(lines):
        problem_set = rankings[0].problem_set
        name = problem_set.name if problem_set else "problems"
        yield Picture("ert", name, "", sizes.draw_expected_times(lines, styles))


def _draw_costs(analysis: Analysis, cells: dict[str, Cell], styles: Styles) -> Iterator[Picture]:
    """The evaluations to a success and the seconds per evaluation. ``cells`` is by problem."""
    by_ell = [problem for problem, cell in cells.items() if cell.size_name == ELL]
    to_success = f"evaluations to a gap of {analysis.threshold:g}"
    for table, problems, column, what, unit in (
        ("summary", by_ell, "ert", "expected running time", to_success),
        ("cost", list(cells), "seconds_per_evaluation", "time per evaluation", "seconds"),
    ):
        lines = analysis.table(table).drop_duplicates([*CELL, "optimizer"], keep="last")
        lines = lines[lines["problem"].isin(problems) & lines[column].notna()]
        for problem, values in _spread_sizes(lines, column):
            size_name = cells[problem].size_name
            drawing = sizes.draw_against_size(f"{problem}: {what}", values, size_name, unit, styles)
            yield Picture("cost", problem, f"_{column.partition('_')[0]}", drawing)
