"""A drawing as SVG."""

import html
import io
import json
from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ...system.spelling import escape_controls
from ..text.words import shorten
from . import shapes
from .shapes import FONT_SIZE, INK, Drawing, Image, Part, Shape, Text

FONTS = "DejaVu Sans, Verdana, Arial, sans-serif"
LONGEST_TITLE = 100  # characters


class Svg(NamedTuple):
    """A drawing as SVG, in its two forms."""

    file: str
    in_page: str  # without the legend, and with its axes as data


def render_svg(drawing: Drawing, numbers: Mapping[str, int]) -> Svg:
    """Each optimizer's parts get the class o0, o1, …, by its entry in ``numbers``."""
    in_file = []
    in_page = []
    for owner, group in groupby(drawing.parts, lambda pair: pair[0]):
        text = _write_parts(part for _, part in group)
        if owner in numbers:
            text = f'<g class="o{numbers[owner]}">{text}</g>'
        in_page.append(text)
        if owner not in drawing.page_only:
            in_file.append(text)
    in_file.append(_write_parts(drawing.legend))
    axes = f' data-axes="{_escape(json.dumps(drawing.axes))}"' if drawing.axes else ""
    return Svg(
        _write_whole(drawing, in_file, drawing.height + drawing.legend_height, ""),
        _write_whole(drawing, in_page, drawing.height, axes),
    )


def _write_whole(drawing: Drawing, lines: list[str], bottom: float, attributes: str) -> str:
    """The SVG with its title, these lines, and the note below ``bottom``."""
    title = Text(shapes.MARGIN, 13, shorten(drawing.title, LONGEST_TITLE), size=shapes.TITLE_SIZE)
    width = max(drawing.width, title.x + shapes.measure_text(title.text, title.size))
    note = drawing.draw_note(bottom)
    height = bottom + shapes.NOTE_ROW * len(note)
    start = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" '
        f'role="img" width="{width:.0f}pt" height="{height:.0f}pt" '
        f'aria-label="{_escape(drawing.title)}" font-family="{FONTS}" font-size="{FONT_SIZE:g}" '
        f'fill="{INK}" stroke-linejoin="round"{attributes}>'
    )
    background = '<rect width="100%" height="100%" fill="#fff"/>'
    return "\n".join([start, background, _write_parts([title, *note]), *lines, "</svg>\n"])


def _write_parts(parts: Iterable[Part]) -> str:
    return "".join(_WRITERS[type(part)](part) for part in parts)


def _escape(text: str) -> str:
    return html.escape(escape_controls(text))


def _write_image(image: Image) -> str:
    from PIL.Image import fromarray  # few reports have an image

    file = io.BytesIO()
    fromarray(image.pixels).quantize(64).save(file, "PNG")
    data = b64encode(file.getvalue()).decode()
    return (
        f'<image x="{image.left:g}" y="{image.top:g}" width="{image.width:g}" '
        f'height="{image.height:g}" preserveAspectRatio="none" '
        f'href="data:image/png;base64,{data}"/>'
    )


def _write_shape(shape: Shape) -> str:
    numbers = np.asarray(shape.points, float).round(1).ravel().tolist()
    path = "M" + ("%g " * len(numbers) % tuple(numbers)).rstrip()
    tip = f' data-tip="{_escape(shape.tip)}"' if shape.tip else ""
    if shape.fill:
        opacity = f' opacity="{shape.fill:g}"' if shape.fill < 1 else ""
        return f'<path d="{path}" fill="{shape.colour}"{opacity}{tip}/>'
    dashes = f' stroke-dasharray="{" ".join(map(str, shape.dashes))}"' if shape.dashes else ""
    stroke = f'stroke="{shape.colour}" stroke-width="{shape.width:g}"'
    return f'<path d="{path}" fill="none" {stroke}{dashes}{tip}/>'


def _write_text(text: Text) -> str:
    settings = ""
    if text.anchor != "start":
        settings += f' text-anchor="{text.anchor}"'
    if text.size != FONT_SIZE:
        settings += f' font-size="{text.size:g}"'
    if text.colour != INK:
        settings += f' fill="{text.colour}"'
    if text.upright:
        settings += f' transform="rotate(-90 {text.x:.1f} {text.y:.1f})"'
    if text.bold:
        settings += ' font-weight="bold"'
    return f'<text x="{text.x:.1f}" y="{text.y:.1f}"{settings}>{_escape(text.text)}</text>'


_WRITERS: dict[type, Callable[[Any], str]] = {
    Shape: _write_shape,
    Text: _write_text,
    Image: _write_image,
}
