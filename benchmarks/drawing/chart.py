"""Axes, curves and the legend, on a ``Drawing``."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, repeat
from typing import Any

import numpy as np

from ...bounds.arrays import Array
from .shapes import INK, Drawing, Image, Shape, Text, make_rectangle, measure_text
from .styles import Style, Styles

WIDTH = 320.0
PANEL = 165.0
LEFT = 50.0
RIGHT = 12.0
TOP = 22.0
BELOW = 32.0
BETWEEN = 10.0
LEGEND_ROW = 12.0
LEGEND_KEY = 26.0
LEGEND_SIZE = 8.0
GRID = "#E6E6E6"
MOST_TICKS = 7
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    """A chart's axis: its ends in the data's units, and the texts of its ticks."""

    label: str
    low: float
    high: float
    ticks: dict[float, str]
    log: bool = False
    form: str = "number"  # how the page writes a value: or percent
    zero: float | None = None  # on a log scale: the value at which 0 is drawn

    def compute_shares(self, values: Any) -> Array:
        """How far along the axis the values lie: 0 at its low end and 1 at its high end."""
        scale: Any = np.log10 if self.log else np.asarray
        low, high = scale(self.low), scale(self.high)
        with np.errstate(all="ignore"):
            return np.asarray((scale(np.asarray(values, float)) - low) / (high - low))


def format_power_of_ten(value: float) -> str:
    """A tick's text, such as 10⁻⁶. Powers from 1 to 1000 and other numbers stay plain."""
    exponent = round(math.log10(value))
    if 0 <= exponent <= 3 or not math.isclose(value, 10.0**exponent):
        return f"{value:g}"
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def make_log_axis(label: str, low: float, high: float) -> Axis:
    """An axis with a log scale, and with ticks at round numbers between its ends."""
    high = min(high, 1e308)
    first = math.floor(math.log10(low))
    last = math.floor(math.log10(high))
    step = 1 + (last - first - 1) // MOST_TICKS if last > first else 1
    factors = (1, 2, 5) if high < 100 * low else (1,)
    ticks = [f * 10.0**e for e in range(first, last + 1) if e % step == 0 for f in factors]
    is_plain = len(factors) > 1 and low > 1e-4 and high < 1e6  # 0.1 beside 0.2, and not 10⁻¹
    write = "{:g}".format if is_plain else format_power_of_ten
    return Axis(label, low, high, {t: write(t) for t in ticks if low <= t <= high}, log=True)


def make_linear_axis(label: str, low: float, high: float, smallest_step: float = 0.0) -> Axis:
    """An axis whose ticks are round numbers, and at least ``smallest_step`` apart."""
    least = max((high - low) / (MOST_TICKS - 1), smallest_step)
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(factor * unit for factor in (1, 2, 5, 10) if factor * unit >= least)
    ticks = [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Axis(label, low, high, {tick: f"{tick:.4g}" for tick in ticks})


def make_percent_axis(label: str) -> Axis:
    """An axis for shares from 0 to 1, with its ticks in percent."""
    return Axis(label, -0.02, 1.03, {n / 5: f"{20 * n}%" for n in range(6)}, form="percent")


def draw_marker(x: float, y: float, style: Style, tip: str = "") -> Shape:
    """An optimizer's marker, with its centre at a place on the page."""
    outline = _make_outline(*style.marker, style.highlighted)
    if tip:  # it stands for a value of its own, and does not just tell curves apart
        outline = 1.3 * outline
    return Shape(outline + np.array((x, y)), style.colour, 1, tip=tip)


@cache
def _make_outline(corners: int, turn: int, highlighted: bool) -> Array:
    radius = (2.0 if corners > 4 else 2.6) + (0.6 if highlighted else 0)
    angles = [math.radians(turn + 360 * n / corners) for n in range(corners)]
    return np.array([(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles])


def draw_line(points: Any, style: Style) -> Shape:
    """An optimizer's line through these places on the page."""
    return Shape(points, style.colour, width=2.6 if style.highlighted else 1.4, dashes=style.dashes)


class Chart:
    """Panels above one another, with a common x axis. The legend stands below."""

    def __init__(
        self,
        title: str,
        x: Axis,
        ys: list[Axis],
        legend: Styles,
        scale: float = 1.0,
        note: str = "",
    ) -> None:
        self._x = x
        self._ys = ys
        self._legend = legend
        width = WIDTH * scale
        self._right = width - RIGHT
        self._panel = (PANEL * scale * (0.75 + 0.25 * len(ys)) + BETWEEN) / len(ys) - BETWEEN
        bottom = self._find_top(len(ys)) - BETWEEN
        self.drawing = Drawing(title, width, bottom + BELOW, note)
        self.drawing.axes = {
            "x": _describe_for_page(x, LEFT, self._right),
            "ys": [
                _describe_for_page(y, self._find_top(n) + self._panel, self._find_top(n))
                for n, y in enumerate(ys)
            ],
        }
        for panel in range(len(ys)):
            self._draw_axes(panel)
        for across, text in zip(self._place_across(list(x.ticks)), x.ticks.values(), strict=True):
            self.drawing.add(Text(across, bottom + 12, text, "middle"))
        self.drawing.add(Text((LEFT + self._right) / 2, bottom + 25, x.label, "middle"))
        add_legend(self.drawing, legend)

    def _find_top(self, panel: int) -> float:
        return TOP + panel * (self._panel + BETWEEN)

    def _place_across(self, x: Any) -> Array:
        return LEFT + self._x.compute_shares(x) * (self._right - LEFT)

    def _draw_axes(self, panel: int) -> None:
        y = self._ys[panel]
        top = self._find_top(panel)
        bottom = top + self._panel
        add = self.drawing.add
        for across in self._place_across(list(self._x.ticks)):
            add(Shape([(across, top), (across, bottom)], GRID, width=0.7))
        for share, text in zip(y.compute_shares(list(y.ticks)), y.ticks.values(), strict=True):
            height = bottom - share * self._panel
            add(Shape([(LEFT, height), (self._right, height)], GRID, width=0.7))
            add(Text(LEFT - 4, height + 3, text, "end", size=8))
        add(Shape([(LEFT, top), (LEFT, bottom), (self._right, bottom)], INK, width=0.8))
        add(Text(12, top + self._panel / 2, y.label, "middle", upright=True))

    def place(self, x: Any, y: Any, panel: int = 0, clip: bool = False) -> Array:
        """Positions on the drawing. Beyond the axis they are NaN, or with ``clip`` its edge."""
        up = self._ys[panel].compute_shares(y)
        up = up.clip(0, 1) if clip else np.where((up >= 0) & (up <= 1), up, np.nan)
        return np.array([self._place_across(x), self._find_top(panel) + (1 - up) * self._panel]).T

    def draw_curve(self, name: str, x: Any, y: Any, marks: Iterable[int]) -> None:
        """An optimizer's line, with holes where it leaves the panel, and markers at some points."""
        points = self.place(x, y)
        holes = np.isnan(points[:, 1]).nonzero()[0].tolist()
        for hole, end in pairwise([-1, *holes, len(points)]):
            if len(stretch := points[hole + 1 : end]) > 1:
                self.drawing.add(draw_line(_find_corners(stretch), self._legend[name]), owner=name)
        # A curve that only the page has is marked at its end alone, which keeps the page small.
        self.draw_markers(name, points[list(marks)[0 if self._legend[name].shown else -1 :]])

    def draw_band(self, name: str, x: Any, low: Any, high: Any, opacity: float) -> None:
        edges = [_find_corners(self.place(x, y, clip=True)) for y in (low, high)]
        area = Shape(np.vstack([edges[0], edges[1][::-1]]), self._legend[name].colour, opacity)
        self.drawing.add(area, owner=name)

    def draw_markers(self, name: str, points: Array, tips: Iterable[str] = repeat("")) -> None:
        """Markers at these places. The page shows ``tips`` for them, or else reads the axes."""
        shapes = [
            draw_marker(x, y, self._legend[name], tip)
            for (x, y), tip in zip(points.tolist(), tips, strict=False)
            if not math.isnan(y)
        ]
        self.drawing.add(*shapes, owner=name)

    def draw_bar(self, x: float, low: float, high: float, colour: str, panel: int = 0) -> None:
        """A bar from ``low`` up to ``high``, which is 0.8 units of the x axis wide."""
        corners = self.place([x - 0.4, x + 0.4], [high, low], panel, clip=True)
        self.drawing.add(Shape(make_rectangle(*corners.ravel().tolist()), colour, 1))

    def draw_background(self, pixels: Any) -> None:
        """Fill the first panel with a picture. Its rows of pixels start at the top."""
        self.drawing.add(Image(LEFT, TOP, self._right - LEFT, self._panel, pixels))

    def draw_remark(self, text: str) -> None:
        self.drawing.add(Text((LEFT + self._right) / 2, TOP + self._panel / 2, text, "middle"))


def add_legend(drawing: Drawing, styles: Styles) -> None:
    """Give the drawing a legend of the optimizers that are shown, in as many columns as fit."""
    shown = [style for style in styles.values() if style.shown]
    widest = max((measure_text(style.label, LEGEND_SIZE) for style in shown), default=0)
    room = drawing.width - 8
    columns = max(1, int(room / (LEGEND_KEY + 10 + widest)))
    rows = math.ceil(len(shown) / columns)
    for number, style in enumerate(shown):
        column, row = divmod(number, rows)
        left = 8 + column * room / columns
        middle = drawing.height + LEGEND_ROW * (row + 0.6)
        label = Text(
            left + LEGEND_KEY, middle + 3, style.label, size=LEGEND_SIZE, bold=style.highlighted
        )
        drawing.legend += [*draw_key(left, middle, style), label]
    drawing.page_only = {name for name, style in styles.items() if not style.shown}
    drawing.legend_height = LEGEND_ROW * rows + 6


def draw_cross(x: float, y: float, tip: str = "") -> Shape:
    """The mark of an optimum."""
    points = [(x - 5, y), (x + 5, y), (x, y), (x, y - 5), (x, y + 5)]
    return Shape(points, INK, width=0.9, tip=tip)


def _describe_for_page(axis: Axis, start: float, end: float) -> dict[str, Any]:
    """An axis whose low and high ends are drawn at ``start`` and ``end``."""
    zero = None
    if axis.zero:
        zero = round(start + (end - start) * float(axis.compute_shares(axis.zero)), 1)
    ends = [float(np.log10(value) if axis.log else value) for value in (axis.low, axis.high)]
    return {
        "label": axis.label,
        "form": axis.form,
        "log": axis.log,
        "values": np.nan_to_num(ends).tolist(),
        "places": [start, end],
        "zero": zero,
    }


def draw_key(left: float, middle: float, style: Style) -> list[Shape]:
    """An optimizer's line and marker, for a legend."""
    ends = [(left, middle), (left + LEGEND_KEY - 4, middle)]
    return [draw_line(ends, style), draw_marker(left + LEGEND_KEY / 2 - 2, middle, style)]


def _find_corners(points: Array) -> Array:
    """The points without those in the middle of a level stretch."""
    heights = points[:, 1].round(1)
    keep = np.ones(len(points), bool)
    keep[1:-1] = (heights[1:-1] != heights[2:]) | (heights[1:-1] != heights[:-2])
    return points[keep]
