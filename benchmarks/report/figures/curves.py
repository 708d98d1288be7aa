"""The report's charts."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from ....bounds.arrays import Array
from ....bounds.facts import DIMENSION
from ....bounds.targets import are_default
from ...analysis.samples import ROUNDING, Sample, find_rounding
from ...analysis.statistics import measures
from ...analysis.suite.suites import CONDITION, Suite
from ...records import BEST_FOUND, OPTIMUM, count_of
from ..kit.chart import MOST_TICKS, Axis, Chart, make_linear_axis, make_log_axis, make_percent_axis
from ..kit.shapes import Drawing
from ..kit.styles import Styles, assign_styles
from ..spacing import space_evenly
from ..text.suite_tables import describe_cut_runs
from ..text.table import REFERENCES

CURVE_POINTS = 60
MOST_SIZES = 17  # on an axis
FEW_CURVES = 11  # of the field, beside one run
THIS_RUN = "this run"
HEADROOM = 1e10  # a convergence plot ends this far above the gaps that matter


@lru_cache(maxsize=256)
def _make_grid(budget: int, points: int = CURVE_POINTS) -> list[int]:
    return sorted({round(n) for n in np.geomspace(1, budget, points).tolist()})


def _place_marks(index: int, length: int) -> list[int]:
    """Markers that start elsewhere on each curve, and one on its end."""
    step = max(length // 5, 1)
    return [*range(length // 3 + 2 * index % step, length - 3, step), length - 1]


def _start_chart(samples: list[Sample], styles: Styles, what: str, y: Axis) -> Chart:
    cell = samples[0].cell
    x = make_log_axis("evaluations", 1, 1.15 * max(2, *(sample.budget for sample in samples)))
    legend = {sample.optimizer: styles[sample.optimizer] for sample in samples}
    return Chart(f"{cell.title}: {what}", x, [y], legend)


def draw_suite_curve(suite: Suite, styles: Styles, part: str | None = None) -> Drawing:
    """On one part of the suite, or on all. The legend is in the order in which the curves end."""
    grid, shares = suite.compute_curve(part)
    where = f"under {part}" if part and suite.split == CONDITION else f"on {part or 'all problems'}"
    order = np.argsort(-shares[:, -1], kind="stable").tolist()
    if suite.dimension is not None:
        where += f", in {count_of(suite.dimension, 'dimension')}"
    chart = Chart(
        f"Targets reached {where}",
        make_log_axis("evaluations per dimension", grid[0] / 1.05, 1.1 * max(grid[-1], 2)),
        [make_percent_axis("targets reached")],
        {suite.optimizers[index]: styles[suite.optimizers[index]] for index in order},
        scale=1.2,
        note=describe_cut_runs(suite),
    )
    for index in sorted(order, key=lambda i: styles[suite.optimizers[i]].highlighted):  # on top
        chart.draw_curve(
            suite.optimizers[index], grid, shares[index], _place_marks(index, len(grid))
        )
    return chart.drawing


def draw_one_run(title: str, values: Array, optimum: float | None, field: list[Sample]) -> Drawing:
    """A run's gap after each evaluation, over the median gaps of the field's samples."""
    best = np.fmin.accumulate(np.append(values, np.inf))
    budget = max(len(values), 1)
    reference = OPTIMUM if optimum is not None else BEST_FOUND
    optimum = best[-1] if optimum is None else optimum
    # Of each optimizer, the smallest budget that is large enough, or else its largest.
    by_fit = sorted(field, key=lambda s: (s.budget >= budget, -abs(s.budget - budget)))
    curves = {}
    for sample in by_fit:
        grid = _make_grid(min(sample.budget, budget))
        curves[sample.optimizer] = (
            grid,
            measures.compute_quantiles(sample.find_gaps_at(grid), [0.5])[0],
        )
    if len(curves) > FEW_CURVES:  # an even spread from the best to the worst
        order = sorted(curves, key=lambda name: curves[name][1][-1])
        curves = {name: curves[name] for name in space_evenly(order, FEW_CURVES)}
    grid = _make_grid(budget, 4 * CURVE_POINTS)
    with np.errstate(invalid="ignore"):
        curves = dict(sorted(curves.items())) | {
            THIS_RUN: (grid, best[np.array(grid) - 1] - optimum)
        }
    floor = find_rounding(optimum) if np.isfinite(optimum) else ROUNDING
    gaps = np.maximum(np.hstack([own for _, own in curves.values()]), floor)
    gaps = gaps[np.isfinite(gaps)] if np.isfinite(gaps).any() else np.ones(1)
    chart = Chart(
        f"{title}: this run and the published medians" if field else title,
        make_log_axis("evaluations", 1, 1.15 * max(budget, 2)),
        [make_log_axis(f"gap to {REFERENCES[reference]}", gaps.min() / 3, gaps.max() * 3)],
        assign_styles(curves, [THIS_RUN]),
        scale=1.45,
    )
    for index, (name, (grid, own)) in enumerate(curves.items()):
        chart.draw_curve(name, grid, np.maximum(own, floor), _place_marks(index, len(grid)))
    return chart.drawing


def draw_convergence(samples: list[Sample], styles: Styles) -> Drawing:
    """The median gap and its quartiles against evaluations, for one problem and ℓ."""
    cell = samples[0].cell
    grids = [_make_grid(sample.budget) for sample in samples]
    quartiles = [
        measures.compute_quantiles(sample.find_gaps_at(grid), [0.25, 0.5, 0.75])
        for sample, grid in zip(samples, grids, strict=True)
    ]
    floor = samples[0].rounding or _find_place_for_zero(np.hstack(quartiles))
    quartiles = [np.maximum(own, floor) for own in quartiles]
    finals = [float(own[1, -1]) for own in quartiles if np.isfinite(own[1, -1])]
    # The first fitted targets may be penalties.
    large_gap = float(cell.targets[0 if are_default(cell.targets) else len(cell.targets) // 4])
    ceiling = HEADROOM * max(large_gap, min(finals, default=0))
    gaps = np.hstack(quartiles).ravel()
    gaps = gaps[np.isfinite(gaps) & (gaps <= ceiling)]
    low, high = (float(gaps.min()), float(gaps.max())) if len(gaps) else (floor, max(floor, 1))
    y = make_log_axis(f"gap to {REFERENCES[cell.gap_to]}", low / 3, high * 3)
    y = replace(y, zero=floor)
    chart = _start_chart(samples, styles, "median and quartiles", y)
    for sample, grid, (lower, _, upper) in zip(samples, grids, quartiles, strict=True):
        if styles[sample.optimizer].shown:
            chart.draw_band(
                sample.optimizer, grid, lower, upper, 0.18 if len(samples) <= 6 else 0.08
            )
    for index, (sample, grid, own) in enumerate(zip(samples, grids, quartiles, strict=True)):
        chart.draw_curve(sample.optimizer, grid, own[1], _place_marks(index, len(grid)))
    return chart.drawing


def _find_place_for_zero(gaps: Array) -> float:
    """Where a log scale shows a gap of 0: one power of ten below all other gaps."""
    return max(float(gaps[gaps > 0].min(initial=1)) / 10, 1e-300)


def draw_ecdf(samples: list[Sample], styles: Styles) -> Drawing:
    """The share of targets reached against evaluations, for one problem and ℓ."""
    chart = _start_chart(samples, styles, "targets reached", make_percent_axis("targets reached"))
    for index, sample in enumerate(samples):
        grid = _make_grid(sample.budget)
        share = measures.compute_ecdf(sample.sorted_times, grid)
        chart.draw_curve(sample.optimizer, grid, share, _place_marks(index, len(grid)))
    return chart.drawing


def draw_success(title: str, shares: pd.DataFrame, size_name: str, styles: Styles) -> Drawing:
    """``shares`` of successful runs has a row for each optimizer, and a column for each size."""
    places = np.arange(len(shares.columns))
    labelled = places[:: -1 - len(places) // MOST_SIZES]
    ticks = {float(place): str(shares.columns[place]) for place in labelled}
    chart = Chart(
        title,
        Axis(size_name, -0.4, len(places) - 0.6, ticks),
        [make_percent_axis("runs that succeed")],
        {name: styles[name] for name in shares.index},
        scale=1.2,
    )
    # Each curve is moved a little to the side, so that equal shares do not hide one another.
    shifts = np.linspace(-0.2, 0.2, len(shares) + 2)[1:-1]
    for name, own, shift in zip(shares.index, shares.to_numpy(), shifts, strict=True):
        tips = [
            f"{name}: {share:.0%} of the runs succeed at {size_name} = {size}"
            for size, share in zip(shares.columns, own, strict=True)
        ]
        chart.draw_curve(name, places + shift, own, [])
        chart.draw_markers(name, chart.place(places + shift, own), tips)
    return chart.drawing


def draw_against_size(
    title: str, table: pd.DataFrame, size_name: str, unit: str, styles: Styles
) -> Drawing:
    """The table has a row for each optimizer, and a column for each size.

    A value that is infinite or missing leaves a hole.
    """
    sizes = [int(size) for size in table.columns]
    values = table.to_numpy(float)
    shown = values[np.isfinite(values) & (values > 0)]
    y = Axis(unit, 1, 2, {})
    if len(shown):
        y = make_log_axis(unit, shown.min() / 1.5, shown.max() * 1.5)
    if size_name == DIMENSION:
        ticks = {float(size): str(size) for size in space_evenly(sizes, MOST_TICKS)}
        x = Axis(size_name, sizes[0] / 1.2, sizes[-1] * 1.2, ticks, log=True, form="whole")
    else:
        x = make_linear_axis(size_name, sizes[0] - 0.5, sizes[-1] + 0.5, smallest_step=1)
    chart = Chart(title, x, [y], {name: styles[name] for name in table.index})
    for name, own in zip(table.index, values, strict=True):
        chart.draw_curve(name, sizes, own, range(0, len(sizes), 1 + len(sizes) // 30))
    if not len(shown):
        chart.draw_remark("no successful run")
    return chart.drawing
