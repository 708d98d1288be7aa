"""A figure as plain shapes, and those as SVG or PDF. Lengths are in points, from the top left.

A report has hundreds of small figures, in which a reader picks optimizers. matplotlib takes a
tenth of a second and 100 kB for each, so it only writes the PDFs.
"""

import io
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

INK = "#1c1c1c"
FONT_SIZE = 9.0
FONTS = "DejaVu Sans, Verdana, Arial, sans-serif"


class Shape(NamedTuple):
    """A line through the points, or with ``fill`` the area inside them."""

    points: Any  # pairs of x and y
    colour: str
    fill: float = 0.0  # opacity
    width: float = 1.0
    dashes: tuple[float, ...] = ()


class Text(NamedTuple):
    x: float
    y: float  # of the baseline
    text: str
    anchor: str = "start"  # or middle, or end
    size: float = FONT_SIZE
    colour: str = INK
    upright: bool = False  # reading from the bottom up
    bold: bool = False


class Owner(NamedTuple):
    """The optimizer that a part of a figure belongs to, and what it does when not picked."""

    optimizer: str
    unpicked: str = "hides"  # or fades


@dataclass
class Drawing:
    title: str
    width: float
    height: float
    parts: list[tuple[Owner | None, Shape | Text]] = field(default_factory=list)

    def add(self, *parts: Shape | Text, owner: Owner | None = None) -> None:
        self.parts += [(owner, part) for part in parts]


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """A generous estimate, since the viewer chooses the font."""
    return size * sum(1.0 if c in "mwMW@%" or c > "\u2e7f" else 0.6 for c in text)


def rectangle(left: float, top: float, right: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]


def svg(drawing: Drawing, numbers: Mapping[str, int]) -> str:
    """Each optimizer's parts get the class o0, o1, …, by its entry in ``numbers``."""
    size = f"{drawing.width:.0f} {drawing.height:.0f}"
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size}" role="img" '
        f'width="{drawing.width:.0f}pt" height="{drawing.height:.0f}pt" '
        f'aria-label="{escape(drawing.title)}" '
        f'font-family="{FONTS}" font-size="{FONT_SIZE:g}" fill="{INK}" stroke-linejoin="round">',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    for owner, group in groupby(drawing.parts, lambda part: part[0]):
        body = "".join(_text(p) if isinstance(p, Text) else _shape(p) for _, p in group)
        classes = owner and f"o{numbers[owner.optimizer]} {owner.unpicked}"
        lines.append(f'<g class="{classes}">{body}</g>' if owner else body)
    return "\n".join([*lines, "</svg>\n"])


def _shape(shape: Shape) -> str:
    numbers = np.asarray(shape.points, float).round(1).ravel().tolist()
    path = "M" + ("%g " * len(numbers) % tuple(numbers)).rstrip()
    if shape.fill:
        opacity = f' opacity="{shape.fill:g}"' * (shape.fill < 1)
        return f'<path d="{path}" fill="{shape.colour}"{opacity}/>'
    dashes = f' stroke-dasharray="{" ".join(map(str, shape.dashes))}"' * bool(shape.dashes)
    stroke = f'stroke="{shape.colour}" stroke-width="{shape.width:g}"'
    return f'<path d="{path}" fill="none" {stroke}{dashes}/>'


def _text(text: Text) -> str:
    settings = (
        f' text-anchor="{text.anchor}"' * (text.anchor != "start")
        + f' font-size="{text.size:g}"' * (text.size != FONT_SIZE)
        + f' fill="{text.colour}"' * (text.colour != INK)
        + f' transform="rotate(-90 {text.x:.1f} {text.y:.1f})"' * text.upright
        + ' font-weight="bold"' * text.bold
    )
    return f'<text x="{text.x:.1f}" y="{text.y:.1f}"{settings}>{escape(text.text)}</text>'


def pdf(drawing: Drawing) -> bytes:
    from matplotlib.figure import Figure  # slow to import

    from . import canvas

    with canvas.drawing(), warnings.catch_warnings(action="ignore"):
        figure = Figure((drawing.width / 72, drawing.height / 72))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width), ylim=(drawing.height, 0))
        axes.set_axis_off()
        for order, (_, part) in enumerate(drawing.parts):
            _to_axes(axes, part, order)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()


def _to_axes(axes: Any, part: Shape | Text, order: int) -> None:
    common = {"color": part.colour, "zorder": order}
    if isinstance(part, Text):
        side = {"start": "left", "middle": "center", "end": "right"}[part.anchor]
        look = {"size": part.size, "weight": "bold" if part.bold else "normal", "ha": side}
        axes.text(*part[:3], rotation=90 * part.upright, rotation_mode="anchor", **look, **common)
    elif part.fill:
        axes.fill(*np.transpose(part.points), alpha=part.fill, linewidth=0, **common)
    else:
        dashes = [length / part.width for length in part.dashes]
        axes.plot(*np.transpose(part.points), linewidth=part.width, dashes=dashes, **common)
