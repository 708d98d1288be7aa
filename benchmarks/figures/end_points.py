"""The map of the paper's landscape, with the points at which the runs have ended."""

import json

import numpy as np
import pandas as pd

from ...bounds import formulas
from ...bounds.arrays import Array
from ...bounds.paper import PAPER
from ..drawing.chart import TOP, Axis, Chart, draw_cross, format_power_of_ten
from ..drawing.shapes import Drawing, Shape, Text, make_rectangle
from ..drawing.styles import Styles

PIXELS = 400
GAPS = 10 ** np.linspace(-6, -3, 7)  # between the shades
GREYS = np.linspace(140, 248, 8).astype(np.uint8)  # from the lowest gaps to the highest
BASIN = 1.6  # an axis reaches at least this factor to each side of the optimum
KEY_WIDTH = 40.0
KEY_ROW = 12.0


def draw_end_points(runs: pd.DataFrame, styles: Styles) -> Drawing:
    """Two factors of each run's best point, over the gaps in the plane of those two.

    The runs are on ``paper``, and at one ℓ of at least 1.
    """
    ell = int(runs["ell"].iloc[0])
    title = f"Where the runs end at ℓ = {ell}"
    if runs["budget"].nunique() == 1:
        title += f", after {runs['budget'].iloc[0]:,} evaluations"
    names = PAPER.names(ell)
    minimiser = PAPER.solve(ell)
    # The last factor weighs the most. Nearly every run also finds the one before it, so runs
    # differ more in the third from the end.
    across = max(ell - 2, 0)
    up = ell
    ends = runs[runs["status"] == "ok"].sort_values("gap", ascending=False)
    ends = ends.assign(point=ends["best_x"].map(json.loads))
    ends = ends[ends["point"].map(len) == ell + 1]
    points = np.array([*ends["point"], minimiser * BASIN, minimiser / BASIN])
    x = _make_axis(names[across], points[:, across])
    y = _make_axis(names[up], points[:, up])
    note = "+ is the optimum."
    if ell > 1:
        note += " The shades show the gap if all other factors are optimal."
    chart = Chart(
        title,
        x,
        [y],
        {name: styles[name] for name in sorted(runs["optimizer"].unique())},
        scale=1.2,
        note=note,
    )
    factors = list(minimiser)
    factors[across], factors[up] = np.meshgrid(_list_pixels(x), _list_pixels(y)[::-1])
    gaps = formulas.paper(factors, np.exp) - formulas.paper(minimiser)
    chart.draw_background(np.dstack([GREYS[np.searchsorted(GAPS, gaps)]] * 3))
    _draw_key(chart.drawing)
    for run in ends.to_dict("records"):
        point = run["point"]
        place = f"{x.label} = {point[across]:.4g}, {y.label} = {point[up]:.4g}"
        tip = f"{run['optimizer']}, seed {run['seed']}: {place}"
        chart.draw_markers(run["optimizer"], chart.place([point[across]], [point[up]]), [tip])
    chart.drawing.add(draw_cross(*chart.place(minimiser[across], minimiser[up])))
    return chart.drawing


def _make_axis(name: str, factors: Array) -> Axis:
    """A log scale that holds the factors, with a tick at each of a few round numbers."""
    low = max(factors.min() / 1.1, 1.0001)
    high = factors.max() * 1.1
    ticks = {tick: f"{tick:g}" for tick in (1.5, 2, 3, 5, 7, 10, 20, 50) if low <= tick <= high}
    return Axis(name, low, high, ticks, log=True)


def _list_pixels(axis: Axis) -> Array:
    """The values in the middle of each pixel along an axis."""
    return np.geomspace(axis.low, axis.high, 2 * PIXELS + 1)[1::2]


def _draw_key(drawing: Drawing) -> None:
    """Widen the drawing by a column of the shades, with the gaps between them."""
    left = drawing.width
    drawing.width += KEY_WIDTH
    drawing.add(Text(left, TOP + 8, "gap", size=8))
    for row, grey in enumerate(GREYS[::-1]):
        top = TOP + 14 + KEY_ROW * row
        box = make_rectangle(left, top, left + 10, top + KEY_ROW)
        drawing.add(Shape(box, "#" + f"{grey:02X}" * 3, fill=1))
    for row, gap in list(enumerate(GAPS[::-1], 1))[::2]:
        drawing.add(Text(left + 13, TOP + 17 + KEY_ROW * row, format_power_of_ten(gap), size=8))
