"""A figure as plain shapes. Lengths are in points, from the top left.

A report has hundreds of small figures, in which a reader picks optimizers. matplotlib takes a
tenth of a second and 100 kB for each, so it only writes the PDFs.
"""

import math
import textwrap
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

INK = "#1c1c1c"
FONT_SIZE = 9.0
NOTE_COLOUR = "#555555"
NOTE_SIZE = 7.5
NOTE_ROW = 10.5
MARGIN = 6.0
TITLE_SIZE = 9.5
TITLE_HEIGHT = 16.0  # a drawing's parts stay below this


class Shape(NamedTuple):
    """A line through the points, or with ``fill`` the area inside them."""

    points: Any  # pairs of x and y
    colour: str
    fill: float = 0.0  # opacity
    width: float = 1.0
    dashes: tuple[float, ...] = ()
    tip: str = ""  # what the page shows under the pointer


class Text(NamedTuple):
    """A piece of text at a place on the page."""

    x: float
    y: float  # of the baseline
    text: str
    anchor: str = "start"  # or middle, or end
    size: float = FONT_SIZE
    colour: str = INK
    upright: bool = False  # reading from the bottom up
    bold: bool = False


class Image(NamedTuple):
    """A rectangle of pixels."""

    left: float
    top: float
    width: float
    height: float
    pixels: Any  # rows from the top, by columns, by red, green and blue


Part = Shape | Text | Image


@dataclass
class Drawing:
    """A figure as a list of shapes and texts, which can become SVG or PDF.

    An SVG file has, from the top: the title, the parts, the legend and the note. A PDF lacks the
    title and the note, since a paper has captions. The page has one legend for many figures.
    """

    title: str
    width: float
    height: float  # down to the end of the parts
    note: str = ""  # one line
    # Each part comes with the optimizer that it belongs to, or with None.
    parts: list[tuple[str | None, Part]] = field(default_factory=list)
    legend: list[Part] = field(default_factory=list)
    legend_height: float = 0.0
    axes: dict[str, Any] = field(default_factory=dict)  # from which a page reads values off curves
    page_only: set[str] = field(default_factory=set)  # optimizers that a file leaves out

    def add(self, *parts: Part, owner: str | None = None) -> None:
        self.parts += [(owner, part) for part in parts]

    def draw_note(self, top: float) -> list[Text]:
        """The note below that height. It is broken if the drawing is too narrow for it."""
        characters = max(int((self.width - 2 * MARGIN) / (0.53 * NOTE_SIZE)), 1)
        return [
            Text(MARGIN, top + NOTE_SIZE + NOTE_ROW * row, line, size=NOTE_SIZE, colour=NOTE_COLOUR)
            for row, line in enumerate(textwrap.wrap(self.note, characters))
        ]


def join_drawings(title: str, drawings: list[Drawing], columns: int, note: str) -> Drawing:
    """One drawing with these in rows. Their titles become headings, and their legends are lost."""
    width = max(drawing.width for drawing in drawings)
    height = max(drawing.height for drawing in drawings)
    rows = math.ceil(len(drawings) / columns)
    whole = Drawing(title, width * min(len(drawings), columns), TITLE_HEIGHT + height * rows, note)
    for number, drawing in enumerate(drawings):
        row, column = divmod(number, columns)
        left = width * column
        top = TITLE_HEIGHT + height * row
        whole.add(Text(left + width / 2 + 3 * MARGIN, top + TITLE_HEIGHT, drawing.title, "middle"))
        whole.parts += [(owner, _move(part, left, top)) for owner, part in drawing.parts]
    return whole


def _move(part: Part, right: float, down: float) -> Part:
    if isinstance(part, Shape):
        return part._replace(points=np.add(part.points, (right, down)))
    if isinstance(part, Text):
        return part._replace(x=part.x + right, y=part.y + down)
    return part._replace(left=part.left + right, top=part.top + down)


def measure_text(text: str, size: float = FONT_SIZE) -> float:
    """A generous estimate, since the viewer chooses the font."""
    return size * sum(1.0 if c in "mwMW@%" or c > "\u2e7f" else 0.6 for c in text)


def make_rectangle(
    left: float, top: float, right: float, bottom: float
) -> list[tuple[float, float]]:
    """The corners of a rectangle as a closed path."""
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
