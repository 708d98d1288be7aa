"""The picture of what each condition does to one problem in two dimensions."""

import math

import numpy as np

from ...bounds import Problem
from ...bounds.arrays import Array
from ...bounds.conditions import describe_trait
from ...bounds.facts import get_example_problem
from ..drawing.shapes import Drawing, Image, Shape, Text
from ..text.words import shorten

INSTANCE = 3
PIXELS = 160
COLUMNS = 5
SIDE = 104.0
BETWEEN = 8.0
TOP = 20.0
HEADING = 24.0
NOISE_ZOOM = 100  # noise of 1e-7 shows only very near the optimum
BANDS = 12
DEEP = (8, 38, 96)
MIDDLE = (64, 160, 190)
HIGH = (250, 248, 222)
UNDEFINED = (110, 110, 110)
NOTE = "paper at ℓ = 1. Darker is lower, grey is undefined, and + is the optimum."


def draw_maps(conditions: list[str]) -> Drawing:
    """A map of the values for each condition."""
    columns = min(len(conditions), COLUMNS)
    rows = math.ceil(len(conditions) / COLUMNS)
    bottom = TOP + rows * (HEADING + SIDE + BETWEEN)
    title = "What each condition does to the same problem"
    drawing = Drawing(title, BETWEEN + max(columns, 3) * (SIDE + BETWEEN), bottom, NOTE)
    for number, condition in enumerate(conditions):
        row, column = divmod(number, COLUMNS)
        left = BETWEEN + column * (SIDE + BETWEEN)
        top = TOP + row * (HEADING + SIDE + BETWEEN)
        zoom = NOISE_ZOOM if "noisy" in condition else 1
        caption = (
            f"{describe_trait(condition)} (zoom {zoom}×)" if zoom > 1 else describe_trait(condition)
        )
        problem = get_example_problem().under(condition, INSTANCE)
        values, (across, up) = _sample_values(problem, zoom)
        x = left + SIDE * across
        y = top + HEADING + SIDE * (1 - up)
        drawing.add(
            Text(left, top + 10, shorten(condition, 22), size=8, bold=True),
            Text(left, top + 20, shorten(caption, 28), size=7),
            Image(left, top + HEADING, SIDE, SIDE, _choose_colours(values)),
            Shape([(x - 3, y), (x + 3, y), (x, y), (x, y - 3), (x, y + 3)], "#FF5A1F", width=1.2),
        )
    return drawing


def _sample_values(problem: Problem, zoom: int) -> tuple[Array, Array]:
    """The values on a grid over the box or a part of it, and the optimum's place in that grid."""
    assert problem.minimiser is not None
    width = (problem.upper - problem.lower) / zoom
    lower = problem.lower if zoom == 1 else problem.minimiser - width / 2
    steps = (np.arange(PIXELS) + 0.5) / PIXELS
    grid = np.stack(np.meshgrid(steps, steps[::-1]), axis=-1).reshape(-1, 2)
    return problem(lower + width * grid).reshape(PIXELS, PIXELS), (
        problem.minimiser - lower
    ) / width


def _choose_colours(values: Array) -> Array:
    defined = np.isfinite(values)
    edges = np.quantile(values[defined], np.linspace(0, 1, BANDS + 1)[1:-1] ** 2)
    heights = np.searchsorted(edges, values) / (BANDS - 1)
    channels = [
        np.interp(heights, [0, 0.5, 1], each) for each in zip(DEEP, MIDDLE, HIGH, strict=True)
    ]
    return np.where(defined[..., None], np.stack(channels, axis=-1), UNDEFINED).astype(np.uint8)
