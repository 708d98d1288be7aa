"""Which figures a report has."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ....bounds.conditions import PLAIN, sort_conditions
from ...analysis.all_tables import Analysis
from ...analysis.per_problem.comparisons import group_by_cell, pick_longest
from ...analysis.suite.across_problems import DECIDED
from ...analysis.suite.suites import CONDITION, Suite
from ..inventory import name_in_files
from ..kit.shapes import Drawing
from ..kit.styles import Styles, assign_styles
from ..spacing import space_evenly
from ..text import suite_tables
from ..text.preview import Preview
from ..text.table import format_interval
from . import conditions, critical, curves, end_points, points
from .heat_map import HeatMap, Tile, draw_heat_map

MOST_ELLS = 16  # per problem; the tables have all
FEWEST_PROBLEMS = 3  # for a diagram of mean ranks, and a matrix by problem beside another
MOST_CELLS = 100  # with figures of their own, so that the page stays small


class Picture(NamedTuple):
    """A drawing, and its place in the report."""

    section: str
    subject: str  # a problem, or the kind of a suite
    suffix: str
    drawing: Drawing
    heat_map: HeatMap | None = None  # what the page shows in place of the drawing

    @property
    def name(self) -> str:
        """For its files."""
        return f"{self.section}_{name_in_files(self.subject)}{self.suffix}"


def choose_ells(analysis: Analysis) -> dict[str, list[int]]:
    """By problem, the ℓ values that get figures: all, or an even spread that has the largest."""
    every: dict[str, list[int]] = {problem: [] for problem in analysis.problems}
    for problem, ell in analysis.cells:
        every[problem].append(ell)
    most = MOST_ELLS
    while most > 1 and sum(min(len(ells), most) for ells in every.values()) > MOST_CELLS:
        most -= 1
    return {problem: space_evenly(ells, most) for problem, ells in every.items()}


def draw_suite(analysis: Analysis, suite: Suite, styles: Styles) -> Iterator[Picture]:
    """The suite's curves, its matrices if it has several parts, and its mean ranks."""
    yield Picture("suite", suite.kind, "", curves.draw_suite_curve(suite, styles))
    for view in suite.views:
        if len(view.parts) >= (2 if view is suite else FEWEST_PROBLEMS):
            suffix = "" if view is suite else "_by_problem"
            heat_map = _make_heat_map(analysis, view)
            drawing = draw_heat_map(heat_map, styles)
            yield Picture("robustness", suite.kind, suffix, drawing, heat_map)
    across = analysis.compare_across_problems(suite)
    if len(across.problems) >= FEWEST_PROBLEMS and len(across.optimizers) > 1:
        budget = suite_tables.describe_budget(suite)
        title = f"Mean rank over {len(across.problems)} problems, with {budget}"
        separated = {pair for pair, row in across.rows.items() if row["conclusion"] in DECIDED}
        drawing = critical.draw_critical_differences(title, across.mean_ranks, separated, styles)
        yield Picture("critical", suite.kind, "", drawing)


def _make_heat_map(analysis: Analysis, suite: Suite) -> HeatMap:
    ranked = suite_tables.sort_by_rank(analysis, suite)
    rows: dict[str, list[Tile]] = {row["optimizer"]: [] for row in ranked}
    weak = {name: [w.part for w in analysis.list_weaknesses(suite)[name]] for name in rows}
    word = "under" if suite.split == CONDITION else "on"
    for row in analysis.list_part_rows(suite):
        name = row["optimizer"]
        part = row[suite.split]
        tip = f"{name} {word} {part}: {format_interval(row, 'reached', '.1%')} of the targets"
        rows[name].append(Tile(row["reached"], tip, part in weak[name]))
    title = f"Targets reached in %, with {suite_tables.describe_budget(suite)}"
    headings = list(suite_tables.shorten_parts(suite.parts).values())
    return HeatMap(title, headings, rows, "A frame marks a weakness." * any(weak.values()))


def draw_preview(preview: Preview) -> Picture:
    """The picture of the published results that stands beside a campaign's own."""
    rows = {
        str(name): [Tile(share, "") for share in own] for name, own in preview.shares.iterrows()
    }
    heat_map = HeatMap(preview.title, list(preview.shares.columns), rows, "")
    return Picture("published", "robustness", "", draw_heat_map(heat_map, assign_styles(rows)))


def draw_parts(suite: Suite, styles: Styles) -> Iterator[Picture]:
    """The curves for each condition or applied problem of a suite; none if it has only one."""
    if len(suite.parts) > 1:
        for part in suite.parts:
            suffix = f"_{name_in_files(part)}"
            yield Picture("suite", suite.kind, suffix, curves.draw_suite_curve(suite, styles, part))


def draw_conditions(analysis: Analysis) -> Iterator[Picture]:
    """The picture of the campaign's conditions, unless it has only plain problems."""
    present = set(analysis.runs["condition"].unique())
    if present != {PLAIN}:
        yield Picture(
            "conditions", "map", "", conditions.draw_maps(sort_conditions(present | {PLAIN}))
        )


def draw_problem(
    analysis: Analysis, problem: str, ells: list[int], styles: Styles
) -> Iterator[Picture]:
    """The pictures of one problem, at these values of ℓ."""
    if sum(name == problem for name, _ in analysis.cells) > 1:
        yield from _draw_by_size(analysis, problem, ells, styles)
    runs = analysis.runs[analysis.runs["problem"] == problem]
    if problem == "paper" and ells[-1] > 0:
        last = runs[runs["ell"] == ells[-1]]
        last = last[last["budget"] == last["budget"].min()]
        yield Picture("map", problem, f"_{ells[-1]}", end_points.draw_end_points(last, styles))
    own = [s for s in analysis.samples if s.cell.problem == problem and s.cell.ell in ells]
    for samples in group_by_cell(pick_longest(own)):
        cell = samples[0].cell
        suffix = f"_{cell.ell}"
        yield Picture("convergence", problem, suffix, curves.draw_convergence(samples, styles))
        yield Picture("ecdf", problem, suffix, curves.draw_ecdf(samples, styles))
        here = runs[runs["ell"] == cell.ell]
        found = points.draw_best_points(cell.title, here, analysis.namings.get(cell.key), styles)
        if found:
            yield Picture("parameters", problem, suffix, found)


def _draw_by_size(
    analysis: Analysis, problem: str, ells: list[int], styles: Styles
) -> Iterator[Picture]:
    """The pictures that set the sizes of one problem side by side."""
    cell = analysis.cells[problem, ells[0]]
    summary = _pick_longest(analysis.table("summary"), problem)
    shares = summary.pivot(index="optimizer", columns="ell", values="success_rate")
    title = f"{problem}: runs that end with a gap of at most {analysis.threshold:g}"
    yield Picture(
        "success", problem, "", curves.draw_success(title, shares, cell.size_name, styles)
    )
    cost = _pick_longest(analysis.table("cost"), problem).dropna(subset="seconds_per_evaluation")
    to_success = f"evaluations to a gap of {analysis.threshold:g}"
    for rows, column, what, unit in (
        (summary, "ert", "expected running time", to_success),
        (cost, "seconds_per_evaluation", "time per evaluation", "seconds"),
    ):
        if len(rows):
            table = rows.pivot(index="optimizer", columns="ell", values=column)
            title = f"{problem}: {what}"
            drawing = curves.draw_against_size(title, table, cell.size_name, unit, styles)
            yield Picture("cost", problem, f"_{column.partition('_')[0]}", drawing)


def _pick_longest(table: pd.DataFrame, problem: str) -> pd.DataFrame:
    """The problem's rows, each with the largest budget of its optimizer and size."""
    rows = table[table["problem"] == problem]
    return rows.drop_duplicates(["optimizer", "ell"], keep="last")
