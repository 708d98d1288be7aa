"""The heat map: the share of targets reached, with a row for each optimizer."""

import textwrap
from typing import NamedTuple

import numpy as np

from ..drawing.shapes import INK, MARGIN, Drawing, Shape, Text, make_rectangle, measure_text
from ..drawing.styles import Styles
from ..text.words import shorten

PALE = np.array([244, 248, 253])
DARK = np.array([8, 69, 148])
FRAME = "#D55E00"
HEADING_SIZE = 7.5
HEADING_ROW = 9.0
HEADING_LENGTH = 12  # characters, after which a heading goes on in the next line
ROW = 17.0
NARROWEST = 22.0


class Tile(NamedTuple):
    """One field of a heat map."""

    share: float
    tip: str  # what the page shows under the pointer
    framed: bool = False

    @property
    def text(self) -> str:
        return f"{100 * self.share:.0f}"

    @property
    def colour(self) -> str:
        red, green, blue = np.rint(PALE + self.share * (DARK - PALE)).astype(int)
        return f"#{red:02X}{green:02X}{blue:02X}"

    @property
    def ink(self) -> str:
        return "#ffffff" if self.share > 0.6 else INK


class HeatMap(NamedTuple):
    """The page shows it as a table, and ``draw_heat_map`` draws it for a file."""

    title: str
    headings: list[str]
    rows: dict[str, list[Tile]]  # by optimizer
    note: str


def draw_heat_map(heat_map: HeatMap, styles: Styles) -> Drawing:
    """The heat map for a file. All its columns are equally wide."""
    headings = [
        textwrap.wrap(shorten(heading), HEADING_LENGTH, break_long_words=False)
        for heading in heat_map.headings
    ]
    widths = [measure_text(line, HEADING_SIZE) + 2 for lines in headings for line in lines]
    column = max(NARROWEST, *widths)
    left = 2 * MARGIN + max(1.08 * measure_text(styles[name].label) for name in heat_map.rows)
    top = 24 + HEADING_ROW * max(map(len, headings))
    width = left + column * len(headings) + MARGIN
    drawing = Drawing(heat_map.title, width, top + ROW * len(heat_map.rows) + 4, heat_map.note)
    for number, lines in enumerate(headings):
        for row, line in enumerate(reversed(lines)):
            x = left + column * (number + 0.5)
            drawing.add(Text(x, top - 4 - HEADING_ROW * row, line, "middle", HEADING_SIZE))
    for row, (name, tiles) in enumerate(heat_map.rows.items()):
        y = top + ROW * row
        style = styles[name]
        drawing.add(Text(left - MARGIN, y + 11.5, style.label, "end", bold=style.highlighted))
        for number, tile in enumerate(tiles):
            x = left + column * number
            box = make_rectangle(x + 1, y + 1, x + column - 1, y + ROW - 1)
            drawing.add(Shape(box, tile.colour, fill=1))
            if tile.framed:
                drawing.add(Shape(box, FRAME, width=1.8))
            drawing.add(Text(x + column / 2, y + 11.5, tile.text, "middle", 8.5, tile.ink))
    return drawing
