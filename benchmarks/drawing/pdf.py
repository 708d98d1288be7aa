"""A drawing as PDF, through matplotlib."""

import io
import warnings
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...system.spelling import escape_controls
from . import matplotlib_style
from .shapes import TITLE_HEIGHT, Drawing, Image, Part, Text


def render_pdf(drawing: Drawing) -> bytes:
    """The drawing as a PDF file, without its title, its note and the date."""
    bottom = drawing.height + drawing.legend_height
    parts = [part for owner, part in drawing.parts if owner not in drawing.page_only]
    with matplotlib_style.apply_style(), warnings.catch_warnings(action="ignore"):
        figure = Figure((drawing.width / 72, (bottom - TITLE_HEIGHT) / 72))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width), ylim=(bottom, TITLE_HEIGHT))
        axes.set_axis_off()
        for order, part in enumerate(parts + drawing.legend):
            _add_to_axes(axes, part, order)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()


def _add_to_axes(axes: Any, part: Part, order: int) -> None:
    if isinstance(part, Image):
        sides = part.left, part.left + part.width, part.top + part.height, part.top
        axes.imshow(part.pixels, extent=sides, aspect="auto", interpolation="none", zorder=order)
        return
    common = {"color": part.colour, "zorder": order}
    if isinstance(part, Text):
        side = {"start": "left", "middle": "center", "end": "right"}[part.anchor]
        look = {"size": part.size, "weight": "bold" if part.bold else "normal", "ha": side}
        turn = {"rotation": 90 * part.upright, "rotation_mode": "anchor"}
        axes.text(part.x, part.y, escape_controls(part.text), **turn, **look, **common)
    elif part.fill:
        axes.fill(*np.transpose(part.points), alpha=part.fill, linewidth=0, **common)
    else:
        dashes = [length / part.width for length in part.dashes]
        axes.plot(
            *np.transpose(part.points),
            linewidth=part.width,
            dashes=dashes,
            solid_capstyle="butt",
            **common,
        )
