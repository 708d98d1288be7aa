"""The figures that have a problem's size on the x axis.

Their tables have a line for each optimizer, and a column for each size.
"""

import numpy as np
import pandas as pd

from ...bounds.facts import DIMENSION
from ..analysis.cells import split_numbers
from ..drawing.chart import (
    MOST_TICKS,
    Axis,
    Chart,
    add_legend,
    format_power_of_ten,
    make_linear_axis,
    make_log_axis,
    make_percent_axis,
)
from ..drawing.shapes import Drawing, join_drawings
from ..drawing.styles import Styles
from ..text.words import remove_prefix
from .spacing import space_evenly

MOST_LABELS = 17  # on an axis with evenly spaced sizes
PANELS_IN_A_ROW = 4


def draw_success(
    title: str, shares: pd.DataFrame, size_name: str, note: str, styles: Styles
) -> Drawing:
    """The shares of successful runs."""
    places = np.arange(len(shares.columns))
    labelled = places[:: -1 - len(places) // MOST_LABELS]
    ticks = {float(place): str(shares.columns[place]) for place in labelled}
    chart = Chart(
        title,
        Axis(size_name, -0.4, len(places) - 0.6, ticks),
        [make_percent_axis("runs that succeed")],
        {name: styles[name] for name in shares.index},
        scale=1.2,
        note=note,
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
    title: str, table: pd.DataFrame, size_name: str, unit: str, styles: Styles, scale: float = 1.0
) -> Drawing:
    """Positive values on a log scale. One that is infinite or missing leaves a hole."""
    sizes = [int(size) for size in table.columns]
    values = table.to_numpy(float)
    shown = values[np.isfinite(values) & (values > 0)]
    y = Axis(unit, 1, 2, {})
    if len(shown):
        y = make_log_axis(unit, shown.min() / 1.7, shown.max() * 1.7)
    if size_name == DIMENSION:
        ticks = {float(size): str(size) for size in space_evenly(sizes, MOST_TICKS)}
        x = Axis(size_name, sizes[0] / 1.2, sizes[-1] * 1.2, ticks, log=True)
    else:
        x = make_linear_axis(size_name, sizes[0] - 0.5, sizes[-1] + 0.5, smallest_step=1)
    chart = Chart(title, x, [y], {name: styles[name] for name in table.index}, scale)
    for name, own in zip(table.index, values, strict=True):
        tips = [
            f"{name}: {float(f'{value:.3g}'):,g} {unit} at {size_name} = {size}"
            for size, value in zip(sizes, own.tolist(), strict=True)
        ]
        chart.draw_curve(name, sizes, own, [])
        chart.draw_markers(name, chart.place(sizes, own), tips)
    if not len(shown):
        chart.draw_remark("no successful run")
    return chart.drawing


def draw_expected_times(lines: pd.DataFrame, styles: Styles) -> Drawing:
    """A panel for each problem, from lines of ``fixed_target`` whose ``ell`` is the dimension.

    A panel is for the smallest target that the user's optimizer reaches in all dimensions, or
    without one, any optimizer. If there is no such target, it is for the largest.
    """
    names = sorted(lines["optimizer"].unique())
    mine = [name for name in names if styles[name].highlighted]
    lines = lines.assign(ert=lines["ert"] / lines["ell"])
    table = lines.pivot(index=["problem", "target", "optimizer"], columns="ell", values="ert")
    panels = []
    for problem in sorted(lines["problem"].unique(), key=split_numbers):
        own = table.loc[problem].dropna(axis="columns", how="all")
        targets = own.index.get_level_values("target")
        decides = own.index.get_level_values("optimizer").isin(mine or names)
        reached = targets[decides & np.isfinite(own.to_numpy()).all(axis=1)]
        target = reached.min() if len(reached) else targets.max()
        title = f"{remove_prefix(problem)}, gap {format_power_of_ten(target)}"
        unit = "ERT / dimension"
        panels.append(draw_against_size(title, own.loc[target], DIMENSION, unit, styles, 0.55))
    title = "Expected running time (ERT), in evaluations"
    who = "a bold optimizer" if mine else "some optimizer"
    note = f"Each gap is the smallest that {who} reaches in all dimensions, or else the largest."
    drawing = join_drawings(title, panels, PANELS_IN_A_ROW, note)
    add_legend(drawing, {name: styles[name] for name in names})
    return drawing
