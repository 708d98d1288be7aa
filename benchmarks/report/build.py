"""Write the report: the tables as CSV, Markdown and LaTeX, the figures, and the page."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..analysis.all_tables import TABLES, Analysis
from ..analysis.suite.trials import Suite
from ..results import Results, analysis_of
from ..storage.writing import Content, csv, prepare_folder, replace_files
from .figures import selection
from .kit.files import content_of
from .kit.styles import styles
from .kit.svg import svg
from .options import report_options
from .page.page import render
from .text import markup, problem_tables, suite_tables
from .text.table import TextTable

PAGE = "report.html"


def write_report(
    results: Results,
    out: str | os.PathLike[str],
    *,
    pdf: bool = False,
    highlight: Sequence[str] = (),
    figures: str = "all",
) -> Path:
    """Write report.html, tables/ and figures/ into a folder, and return the page's path.

    Figures are saved as SVG, and with ``pdf`` also as PDF. With ``figures="headline"``, only the
    suite's curve and the matrix are drawn. ``highlight`` lists the labels of optimizers that should
    stand out.
    """
    folder, analysis = Path(out), analysis_of(results)
    everything = report_options(pdf, figures).figures == "all"
    highlight = [highlight] if isinstance(highlight, str) else list(highlight)
    looks = styles(analysis.runs["optimizer"].unique(), highlight)
    for label in set(highlight) - looks.keys():
        raise ValueError(f"there is no optimizer {label!r} to highlight")
    prepare_folder(folder)
    suites = analysis.suites_by_weight(highlight)
    overall, boards = problem_tables.overall(analysis), problem_tables.leaderboards(analysis)
    tables = _tables(analysis, suites, [*overall, *boards])
    files = {folder / "tables" / name: content for name, content in tables}

    pictures = [
        picture for suite in suites for picture in selection.of_suite(analysis, suite, looks)
    ]
    if everything:
        pictures += [
            picture for suite in suites for picture in selection.by_condition(suite, looks)
        ]
        pictures += selection.of_conditions(analysis)
        for problem, ells in selection.shown_ells(analysis).items():
            pictures += selection.of_problem(analysis, problem, ells, looks)
    numbers, in_page = {name: number for number, name in enumerate(looks)}, []
    for picture in pictures:
        text = svg(picture.drawing, numbers)
        files[folder / "figures" / f"{picture.name}.svg"] = text.file
        in_page.append((picture, text.in_page))
        if pdf:
            files[folder / "figures" / f"{picture.name}.pdf"] = content_of(picture.drawing, ".pdf")
    files[folder / PAGE] = render(analysis, highlight, looks, in_page, overall, boards)
    replace_files(files)
    return folder / PAGE


def _tables(
    analysis: Analysis, suites: list[Suite], per_problem: list[TextTable]
) -> Iterator[tuple[str, Content]]:
    """The files of tables/, by name."""
    for name in TABLES.keys() - {"summary"}:  # that one lies beside runs.csv
        yield f"{name}.csv", csv(analysis.table(name))
    rankings = [suite_tables.ranking(analysis, suite, with_area=True) for suite in suites]
    typeset = [*rankings, *per_problem]
    yield "leaderboard.md", "\n\n".join(map(markup.markdown, typeset)) + "\n"
    yield "leaderboard.tex", "\n\n".join([markup.LATEX_NEEDS, *map(markup.latex, typeset)]) + "\n"
    for suite, ranking in zip(suites, rankings, strict=True):
        suffix, method = f"_{suite.kind}" * (suite is not suites[0]), suite_tables.method(suite)
        ranking = replace(ranking, note=f"{ranking.note} {suite_tables.UNCERTAINTY}")
        yield f"suite{suffix}.tex", markup.latex_float(ranking, method, f"suite{suffix}")
        matrix, method = (
            suite_tables.matrix(analysis, suite),
            f"{method} {suite_tables.targets_text(suite)}",
        )
        yield f"robustness{suffix}.tex", markup.latex_float(matrix, method, f"robustness{suffix}")
