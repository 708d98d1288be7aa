"""Write the report: the tables as CSV and LaTeX, the figures, and the page."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..analysis.tables import TABLES, Analysis
from ..drawing.files import render_file
from ..drawing.styles import Styles, assign_styles
from ..drawing.svg import render_svg
from ..figures import selection
from ..results import Results, focus_on
from ..storage.writing import Content, prepare_folder, render_csv
from ..text.paper import write_paper_tables
from ..text.words import choose_few
from .inventory import PAGE, replace_report
from .options import check_report_options
from .page import render_page

BESIDE_RUNS = ("summary", "best_points")  # tables that lie beside runs.csv, and not in tables/
MOST_CURVES = 15  # with more optimizers, figures start with a few


def write_report(
    results: Results,
    out: str | os.PathLike[str],
    *,
    pdf: bool = False,
    highlight: Sequence[str] = (),
    figures: str = "all",
    budget: int | str | None = None,
    dimension: int | str | Iterable[int] | None = None,
) -> Path:
    """Write report.html, tables/ and figures/ into a folder, and return the page's path.

    ``highlight`` lists the labels of your optimizers, which stand out, and which the tables for a
    paper are about. ``budget``, such as ``"1000d"``, and ``dimension`` say where to compare. By
    default, your own runs settle all three.

    Figures are saved as SVG, and with ``pdf`` also as PDF. With ``figures="headline"``, those on
    single problems are left out. Files that an earlier report wrote there, and this one does not,
    are removed.
    """
    analysis = focus_on(results, highlight, budget, dimension)._analysis
    options = check_report_options(pdf, figures)
    folder = Path(out)
    prepare_folder(folder)
    files: dict[Path, Content] = {}
    for name in TABLES:
        if name not in BESIDE_RUNS:
            files[folder / "tables" / f"{name}.csv"] = render_csv(analysis.table(name))
    for name, text in write_paper_tables(analysis).items():
        files[folder / "tables" / name] = text

    styles = choose_styles(analysis)
    pictures = list(selection.draw_headline(analysis, styles))
    if options.figures == "all":
        pictures += selection.draw_details(analysis, styles)
    numbers = {name: number for number, name in enumerate(styles)}
    in_page = []
    for picture in pictures:
        svg = render_svg(picture.drawing, numbers)
        in_page.append((picture, svg.in_page))
        files[folder / "figures" / f"{picture.name}.svg"] = svg.file
        if options.pdf:
            files[folder / "figures" / f"{picture.name}.pdf"] = render_file(picture.drawing, ".pdf")
    files[folder / PAGE] = render_page(analysis, styles, in_page)
    replace_report(folder, files)
    return folder / PAGE


def choose_styles(analysis: Analysis) -> Styles:
    """Each optimizer's look. Of many, figures start with the leaders and the user's."""
    labels = analysis.labels.every
    identities = {label: analysis.find_stored_label(label) for label in labels}
    styles = assign_styles(labels, analysis.mine, identities, analysis.list_stored_labels())
    if len(styles) <= MOST_CURVES or not analysis.rankings:
        return styles
    few = set(choose_few(analysis, analysis.rankings[0])[:MOST_CURVES])
    few.update(analysis.list_ranked(ranking)[0] for ranking in analysis.rankings)
    return {name: style._replace(shown=name in few) for name, style in styles.items()}
