"""Our style in matplotlib, which draws the PDFs and the landscapes' contour maps."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl

from .shapes import FONT_SIZE

_SETTINGS: Any = {
    "text.parse_math": False,  # a $ in a label is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "fombench",
    "pdf.fonttype": 42,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": FONT_SIZE,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
}


@contextmanager
def apply_style() -> Iterator[None]:
    """Our style, whatever the user's matplotlib settings are."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the viewer's fonts draw SVG text
        yield
