"""The critical-difference diagram: mean ranks on an axis, with bars where no test decides."""

import math
from collections.abc import Collection

import pandas as pd

from ..drawing.shapes import INK, MARGIN, Drawing, Shape, Text, measure_text
from ..drawing.styles import Styles

AXIS_TOP = 36.0
SHORTEST_AXIS = 190.0
RANK_STEP = 14.0  # the least room between two whole ranks
OVERHANG = 8.0  # of a label's line beyond the axis
LINE_STEP = 1.3  # the least room between two optimizers' lines
BAR_ROW = 7.0
LABEL_ROW = 12.0
LABEL_SIZE = 8.0
MOST_NUMBERS = 12  # on the axis
NOTE = "A bar joins optimizers that Wilcoxon's test with Holm's correction cannot tell apart."


def draw_critical_differences(
    title: str, ranks: "pd.Series[float]", separated: Collection[tuple[str, str]], styles: Styles
) -> Drawing:
    """From the mean ranks in their order, and the pairs that the test has ``separated``.

    The better half of the optimizers is named on the left, and the others on the right.
    """
    names = list(ranks.index)
    bars = find_bars(names, separated)
    half = math.ceil(len(names) / 2)
    labels = {name: f"{styles[name].label} ({ranks[name]:.1f})" for name in names}
    widths = [1.05 * measure_text(labels[name], LABEL_SIZE) for name in names]
    left = MARGIN + max(widths[:half]) + OVERHANG
    right = left + max(SHORTEST_AXIS, RANK_STEP * (len(names) - 1))
    first_label = AXIS_TOP + BAR_ROW * len(bars) + LABEL_ROW + 2
    width = right + OVERHANG + max(widths[half:]) + MARGIN
    drawing = Drawing(title, width, first_label + LABEL_ROW * half, NOTE)

    def place(rank: float) -> float:
        return left + (right - left) * (rank - 1) / (len(names) - 1)

    # Equal ranks get lines side by side, so that a bar can end at one and not touch the other.
    places = {}
    x = -math.inf
    for name in names:
        x = max(place(ranks[name]), x + LINE_STEP)
        places[name] = x
    drawing.add(Shape([(left, AXIS_TOP), (right, AXIS_TOP)], INK, width=0.8))
    for rank in range(1, len(names) + 1):
        x = place(rank)
        drawing.add(Shape([(x, AXIS_TOP - 3), (x, AXIS_TOP)], INK, width=0.8))
        if (rank - 1) % math.ceil(len(names) / MOST_NUMBERS) == 0:
            drawing.add(Text(x, AXIS_TOP - 6, str(rank), "middle", LABEL_SIZE))
    for number, name in enumerate(names):
        is_left = number < half
        y = first_label + LABEL_ROW * (number if is_left else len(names) - 1 - number)
        x = places[name]
        end = left - OVERHANG + 2 if is_left else right + OVERHANG - 2
        style = styles[name]
        line = Shape([(x, AXIS_TOP), (x, y), (end, y)], style.colour)
        text_x = end - 2 if is_left else end + 2
        anchor = "end" if is_left else "start"
        label = Text(text_x, y + 3, labels[name], anchor, LABEL_SIZE, bold=style.highlighted)
        drawing.add(line, label, owner=name)
    for number, bar in enumerate(bars, 1):
        y = AXIS_TOP + BAR_ROW * number
        ends = [places[bar[0]], places[bar[-1]]]
        drawing.add(Shape([(x, y) for x in ends], INK, width=2.2))
        for x in ends:  # these also show a bar whose members have one mean rank
            drawing.add(Shape([(x, y - 2.5), (x, y + 2.5)], INK))
    return drawing


def find_bars(names: list[str], separated: Collection[tuple[str, str]]) -> list[list[str]]:
    """The longest stretches of neighbours in which no two are separated.

    >>> find_bars(["a", "b", "c", "d"], {("c", "a"), ("a", "d")})
    [['a', 'b'], ['b', 'c', 'd']]
    """
    bars: list[list[str]] = []
    for start, first in enumerate(names):
        bar = [first]
        for name in names[start + 1 :]:
            if any((name, other) in separated or (other, name) in separated for other in bar):
                break
            bar.append(name)
        is_inside_last = bool(bars) and bar[-1] in bars[-1]
        if len(bar) > 1 and not is_inside_last:
            bars.append(bar)
    return bars
