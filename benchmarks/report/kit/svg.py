"""A drawing as SVG."""

from collections.abc import Mapping
from html import escape
from itertools import groupby

import numpy as np

from .shapes import FONT_SIZE, INK, Drawing, Shape, Text

FONTS = "DejaVu Sans, Verdana, Arial, sans-serif"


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
