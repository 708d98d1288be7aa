"""A drawing as the content of a file."""

from .shapes import Drawing
from .svg import svg


def content_of(drawing: Drawing, suffix: str) -> str | bytes:
    """For the suffix ``".svg"`` or ``".pdf"``."""
    if suffix == ".svg":
        return svg(drawing, {}).file
    from .pdf import pdf  # matplotlib is slow to import

    return pdf(drawing)
