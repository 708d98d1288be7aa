"""The figure of each optimizer's best point, with an axis for each coordinate."""

import json

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from ...bounds.conditions import PLAIN
from ...bounds.problem.parameters import Naming, Parameter
from ..analysis.best_points import Run, choose_best_runs
from ..analysis.cells import Cell
from ..common.records import CELL
from ..drawing.chart import GRID, RIGHT, WIDTH, Axis, add_legend, draw_cross, draw_marker
from ..drawing.shapes import MARGIN, NOTE_COLOUR, Drawing, Shape, Text, measure_text
from ..drawing.styles import Styles
from ..text.words import shorten, shorten_all

MOST_COORDINATES = 24  # of a longer point, the last ones are drawn
NAME_LENGTH = 20  # characters
TOP = 20.0
ROW = 24.0
SPREAD = 4.0  # markers lie up to this far above and below their axis, so that all can be seen


def choose_best_points(stored: pd.DataFrame) -> dict[tuple[str, int], list[Run]]:
    """By problem and ℓ, each optimizer's best run, if it has a value and a point.

    Instances have different optima, so only the runs on the first instance count.
    """
    runs = stored[stored["instance"] == stored.groupby(CELL)["instance"].transform("min")]
    best = choose_best_runs(runs, [*CELL, "optimizer"]).dropna(subset="best_value")
    by_cell: dict[tuple[str, int], list[Run]] = {}
    for run in best[[*CELL, "optimizer", "instance", "dimension", "factors"]].to_dict("records"):
        run["point"] = json.loads(run["factors"])
        if len(run["point"]) == run["dimension"]:
            by_cell.setdefault((run["problem"], run["ell"]), []).append(run)
    return by_cell


def draw_best_points(cell: Cell, runs: list[Run], naming: Naming | None, styles: Styles) -> Drawing:
    """One cell's runs, as ``choose_best_points`` gives them."""
    title = cell.title
    if cell.facts.has_instances or cell.condition != PLAIN:
        title += f", instance {runs[0]['instance']}"
    if naming:
        parameters = naming.free
    else:
        names = cell.facts.name_coordinates(cell.ell, cell.dimension)
        parameters = [Parameter(name, "real") for name in names]
    points = {run["optimizer"]: run["point"] for run in runs}
    optimal = cell.facts.find_minimiser(cell.ell)
    return _draw_points(f"{title}: best points", points, optimal, parameters, styles)


def _draw_points(
    title: str,
    points: dict[str, list[float]],
    optimal: Array | None,
    parameters: list[Parameter],
    styles: Styles,
) -> Drawing:
    shown = range(len(parameters))[-MOST_COORDINATES:]
    notes = []
    if optimal is not None:
        notes.append("+ is the optimum.")
    if len(shown) < len(parameters):
        notes.append(f"These are the last {len(shown)} of {len(parameters):,} coordinates.")
    drawing = Drawing(title, WIDTH, TOP + ROW * len(shown) + 2, " ".join(notes))
    labels = shorten_all([parameters[position].name for position in shown], NAME_LENGTH)
    left = 3 * MARGIN + max(measure_text(label, 8) for label in labels)
    right = WIDTH - RIGHT
    shifts = np.linspace(-SPREAD, SPREAD, len(points) + 2)[1:-1]
    markers: dict[str, list[Shape]] = {name: [] for name in points}
    crosses = []
    for row, position in enumerate(shown):
        parameter = parameters[position]
        values = [point[position] for point in points.values()]
        if optimal is not None:
            values.append(float(optimal[position]))
        axis = _make_axis(parameter, values)
        places = (left + (right - left) * axis.compute_shares(values)).tolist()
        y = TOP + ROW * row + 7
        drawing.add(
            Shape([(left, y), (right, y)], GRID, width=2),
            Text(left - 2 * MARGIN, y + 3, labels[row], "end", 8),
            Text(left - 3, y + 13, _format(parameter, axis.low, 3), "start", 7, NOTE_COLOUR),
            Text(right + 3, y + 13, _format(parameter, axis.high, 3), "end", 7, NOTE_COLOUR),
        )
        tips = [f"{parameter.name} = {_format(parameter, value, 6)}" for value in values]
        for name, x, shift, tip in zip(points, places, shifts, tips, strict=False):
            markers[name].append(draw_marker(x, y + shift, styles[name], f"{name}: {tip}"))
        if optimal is not None:
            crosses.append(draw_cross(places[-1], y, f"optimum: {tips[-1]}"))
    for name, shapes in markers.items():
        drawing.add(*shapes, owner=name)
    drawing.add(*crosses)
    add_legend(drawing, {name: styles[name] for name in points})
    return drawing


def _make_axis(parameter: Parameter, values: list[float]) -> Axis:
    """The parameter's own range if it has one, and otherwise the range of the values."""
    low, high = parameter.ends
    if np.isfinite(high - low):
        return Axis(parameter.name, low, high, {}, log=parameter.log)
    low = min(values)
    high = max(values)
    # Values that agree in their first digits should look equal, and not fill the axis.
    least_width = 0.1 * max(abs(low), abs(high), 1e-12)
    margin = max(least_width - (high - low), 0) / 2
    if parameter.is_whole and low == high:
        margin = 1
    return Axis(parameter.name, low - margin, high + margin, {})


def _format(parameter: Parameter, coordinate: float, digits: int) -> str:
    """The value that the problem gets for a coordinate, such as the name of a category."""
    value = parameter.find_value(coordinate)
    return f"{value:.{digits}g}" if isinstance(value, float) else shorten(str(value), NAME_LENGTH)
