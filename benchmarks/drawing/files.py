"""A drawing as the content of a file."""

from .shapes import Drawing
from .svg import render_svg


def render_file(drawing: Drawing, suffix: str) -> str | bytes:
    """For the suffix ``".svg"`` or ``".pdf"``."""
    if suffix == ".svg":
        return render_svg(drawing, {}).file
    from .pdf import render_pdf  # matplotlib is slow to import

    return render_pdf(drawing)
