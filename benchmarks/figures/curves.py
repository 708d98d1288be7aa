"""The figures that follow the runs over their evaluations."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from ...bounds.problem.targets import are_default
from ..analysis.cells import ROUNDING, Cell, find_rounding
from ..analysis.measures import Timed, compute_quantiles, find_gaps_at
from ..analysis.progress import compute_ecdf
from ..analysis.tables import Analysis
from ..common.records import BEST_FOUND, CELL, OPTIMUM
from ..drawing.chart import Axis, Chart, make_log_axis, make_percent_axis
from ..drawing.shapes import Drawing
from ..drawing.styles import Styles, assign_styles
from ..text.words import REFERENCES
from .spacing import space_evenly

COURSE_COLUMNS = ["run", "cell", "optimizer", "budget", "first_step", "steps", "optimum"]
CURVE_POINTS = 60
FEW_CURVES = 11  # of the published optimizers, beside one run
THIS_RUN = "this run"
HEADROOM = 1e10  # a convergence plot ends this far above the gaps that matter


class Course(NamedTuple):
    """How one optimizer's runs on one cell went."""

    evaluations: list[int]
    gaps: Array  # after those: a row each for the lower quartile, the median and the upper quartile
    shares: Array  # of the targets, that were reached after those


def trace_courses(timed: Timed, runs: pd.DataFrame, limit: float = np.inf) -> dict[str, Course]:
    """Each optimizer's course, from the ``COURSE_COLUMNS`` of the timed runs on one cell.

    It is that of the smallest budget that reaches the limit, or else that of the largest.
    """
    targets = len(timed.cells[runs["cell"].iloc[0]].targets)
    labels = runs["optimizer"].to_numpy(object)
    budgets = runs["budget"].to_numpy()
    times = timed.hitting_times[runs["run"].to_numpy(), :targets]
    by_budget: dict[int, list[str]] = {}
    for label in sorted(set(labels)):
        own = budgets[labels == label]
        by_budget.setdefault(own[own >= limit].min(initial=own.max()), []).append(label)
    courses = {}
    for budget, names in by_budget.items():
        evaluations = _make_grid(int(min(budget, limit)))
        has_budget = budgets == budget
        gaps = find_gaps_at(timed, runs[has_budget], evaluations)
        for name in names:
            is_own = labels[has_budget] == name
            quartiles = compute_quantiles(gaps[is_own], [0.25, 0.5, 0.75])
            shares = compute_ecdf(times[has_budget][is_own], evaluations)
            courses[name] = Course(evaluations, quartiles, shares)
    return dict(sorted(courses.items()))


@lru_cache(maxsize=256)
def _make_grid(budget: int, points: int = CURVE_POINTS) -> list[int]:
    return sorted({round(n) for n in np.geomspace(1, budget, points).tolist()})


def _place_marks(index: int, length: int) -> list[int]:
    """Markers that start elsewhere on each curve, and one on its end."""
    step = max(length // 5, 1)
    return [*range(length // 3 + 2 * index % step, length - 3, step), length - 1]


def _draw_curves(chart: Chart, curves: Mapping[str, tuple[Any, Array]], styles: Styles) -> None:
    """Each curve from its x and y. The user's are drawn last, so that they lie on top."""
    for index, name in enumerate(sorted(curves, key=lambda name: styles[name].highlighted)):
        x, y = curves[name]
        chart.draw_curve(name, x, y, _place_marks(index, len(x)))


def draw_shares(title: str, shares: pd.DataFrame, note: str, styles: Styles) -> Drawing:
    """``shares`` comes from ``compute_curves``. The legend is in the order in which they end."""
    grid = shares.columns.to_numpy(float)
    shares = shares.sort_values(shares.columns[-1], ascending=False, kind="stable")
    chart = Chart(
        title,
        make_log_axis("evaluations per dimension", grid[0] / 1.05, 1.1 * max(grid[-1], 2)),
        [make_percent_axis("targets reached")],
        {name: styles[name] for name in shares.index},
        scale=1.2,
        note=note,
    )
    curves = {name: (grid, own) for name, own in zip(shares.index, shares.to_numpy(), strict=True)}
    _draw_curves(chart, curves, styles)
    return chart.drawing


def _start_chart(title: str, courses: dict[str, Course], y: Axis, styles: Styles) -> Chart:
    budget = max(course.evaluations[-1] for course in courses.values())
    x = make_log_axis("evaluations", 1, 1.15 * max(budget, 2))
    return Chart(title, x, [y], {name: styles[name] for name in courses})


def draw_ecdf(cell: Cell, courses: dict[str, Course], styles: Styles) -> Drawing:
    """The share of targets reached against evaluations."""
    y = make_percent_axis("targets reached")
    chart = _start_chart(f"{cell.title}: targets reached", courses, y, styles)
    curves = {name: (course.evaluations, course.shares) for name, course in courses.items()}
    _draw_curves(chart, curves, styles)
    return chart.drawing


def draw_convergence(cell: Cell, courses: dict[str, Course], styles: Styles) -> Drawing:
    """The median gap and its quartiles against evaluations."""
    y = _make_gap_axis(cell, list(courses.values()))
    chart = _start_chart(f"{cell.title}: median and quartiles", courses, y, styles)
    opacity = 0.18 if len(courses) <= 6 else 0.08
    medians = {}
    for name, course in courses.items():
        lower, median, upper = np.maximum(course.gaps, y.zero or 0)
        medians[name] = course.evaluations, median
        if styles[name].shown:
            chart.draw_band(name, course.evaluations, lower, upper, opacity)
    _draw_curves(chart, medians, styles)
    return chart.drawing


def _make_gap_axis(cell: Cell, courses: list[Course]) -> Axis:
    """A log scale with a place for 0. It leaves out gaps that are far too large to matter."""
    gaps = np.hstack([course.gaps for course in courses]).ravel()
    zero = cell.rounding or max(float(gaps[gaps > 0].min(initial=1)) / 10, 1e-300)
    finals = [float(course.gaps[1, -1]) for course in courses]
    best_final = min(filter(np.isfinite, finals), default=0)
    # The first fitted targets may be penalties.
    large_gap = float(cell.targets[0 if are_default(cell.targets) else len(cell.targets) // 4])
    gaps = np.maximum(gaps, zero)
    gaps = gaps[np.isfinite(gaps) & (gaps <= HEADROOM * max(large_gap, best_final, zero))]
    if not len(gaps):
        gaps = np.array([zero, 1])
    label = f"gap to {REFERENCES[cell.gap_to]}"
    return replace(make_log_axis(label, float(gaps.min()) / 3, float(gaps.max()) * 3), zero=zero)


def draw_one_run(
    title: str,
    values: Array,
    optimum: float | None,
    published: Analysis | None,
    key: tuple[str, int],
) -> Drawing:
    """A run's gap after each evaluation, over the published median gaps on the cell ``key``."""
    best = np.fmin.accumulate(np.append(values, np.inf))
    budget = max(len(values), 1)
    reference = OPTIMUM if optimum is not None else BEST_FOUND
    optimum = best[-1] if optimum is None else optimum
    curves = {}
    if published:
        title += ": this run and the published medians"
        runs = published.timed.runs.groupby(CELL).get_group(key)
        courses = trace_courses(published.timed, runs, budget)
        best_first = sorted(courses, key=lambda name: courses[name].gaps[1, -1])
        for name in sorted(space_evenly(best_first, FEW_CURVES)):
            curves[name] = courses[name].evaluations, courses[name].gaps[1]
    grid = _make_grid(budget, 4 * CURVE_POINTS)
    with np.errstate(invalid="ignore"):
        curves[THIS_RUN] = grid, best[np.array(grid) - 1] - optimum
    floor = find_rounding(optimum) if np.isfinite(optimum) else ROUNDING
    curves = {name: (x, np.maximum(y, floor)) for name, (x, y) in curves.items()}
    gaps = np.hstack([y for _, y in curves.values()])
    gaps = gaps[np.isfinite(gaps)] if np.isfinite(gaps).any() else np.ones(1)
    styles = assign_styles(curves, [THIS_RUN])
    chart = Chart(
        title,
        make_log_axis("evaluations", 1, 1.15 * max(budget, 2)),
        [make_log_axis(f"gap to {REFERENCES[reference]}", gaps.min() / 3, gaps.max() * 3)],
        styles,
        scale=1.45,
    )
    _draw_curves(chart, curves, styles)
    return chart.drawing
