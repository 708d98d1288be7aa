"""What a user can choose about a report. It is checked before a campaign starts."""

from typing import NamedTuple

FIGURES = ("all", "headline")


class ReportOptions(NamedTuple):
    """Whether a report has its figures as PDF too, and which figures it has."""

    pdf: bool = False
    figures: str = "all"


def check_report_options(pdf: bool, figures: str) -> ReportOptions:
    """The options as one value. Raises ``ValueError`` if ``figures`` is unknown."""
    if figures not in FIGURES:
        raise ValueError(f"figures must be {' or '.join(map(repr, FIGURES))}, not {figures!r}")
    return ReportOptions(pdf, figures)
