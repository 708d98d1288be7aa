"""Write the report: the tables as CSV, Markdown and LaTeX, the figures, and the page."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..analysis.all_tables import TABLES, Analysis
from ..analysis.suite.suites import Suite
from ..results import Results
from ..storage.writing import Content, prepare_folder, render_csv
from . import inventory
from .figures import selection
from .inventory import PAGE
from .kit.files import render_file
from .kit.styles import Styles, assign_styles
from .kit.svg import render_svg
from .options import check_report_options
from .page.page import render
from .text import markup, problem_tables, sentences, suite_tables
from .text.claims import format_across_problems
from .text.final_gaps import format_final_gaps
from .text.final_values import format_final_values
from .text.preview import describe_late_leaders, make_preview
from .text.table import TextTable

MOST_CURVES = 15  # with more optimizers, figures start with a few
FEW_CURVES = 6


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
    stand out. Files that an earlier report wrote there, and this one does not, are removed.
    """
    folder = Path(out)
    analysis = results._analysis
    everything = check_report_options(pdf, figures).figures == "all"
    highlight = [highlight] if isinstance(highlight, str) else list(highlight)
    labels = analysis.runs["optimizer"].unique()
    identities = {label: analysis.find_stored_label(label) for label in labels}
    styles = assign_styles(labels, highlight, identities, analysis.list_stored_labels())
    if absent := set(highlight) - styles.keys():
        raise ValueError(f"there is no optimizer {min(absent)!r} to highlight")
    prepare_folder(folder)
    suites = analysis.order_suites(highlight)
    overall = problem_tables.format_overall(analysis)
    boards = problem_tables.format_leaderboards(analysis)
    tables = _write_tables(
        analysis, suites, [*overall, *boards], highlight or sentences.list_users_labels(analysis)
    )
    files = {folder / "tables" / name: content for name, content in tables}

    styles = _thin_curves(styles, analysis, highlight)
    pictures = [
        picture for suite in suites for picture in selection.draw_suite(analysis, suite, styles)
    ]
    if published := make_preview(analysis):
        pictures.append(selection.draw_preview(published))
    if everything:
        pictures += [picture for suite in suites for picture in selection.draw_parts(suite, styles)]
        pictures += selection.draw_conditions(analysis)
        for problem, ells in selection.choose_ells(analysis).items():
            pictures += selection.draw_problem(analysis, problem, ells, styles)
    numbers = {name: number for number, name in enumerate(styles)}
    in_page = []
    for picture in pictures:
        text = render_svg(picture.drawing, numbers)
        files[folder / "figures" / f"{picture.name}.svg"] = text.file
        in_page.append((picture, text.in_page))
        if pdf:
            files[folder / "figures" / f"{picture.name}.pdf"] = render_file(picture.drawing, ".pdf")
    files[folder / PAGE] = render(analysis, highlight, styles, in_page, overall, boards, published)
    inventory.replace_report(folder, files)
    return folder / PAGE


def _thin_curves(styles: Styles, analysis: Analysis, highlight: list[str]) -> Styles:
    """Of many optimizers, figures start with the leaders, the highlighted and their neighbours."""
    if len(styles) <= MOST_CURVES or not (suites := analysis.order_suites(highlight)):
        return styles
    first, *others = (
        [row["optimizer"] for row in suite_tables.sort_by_rank(analysis, s)] for s in suites
    )
    few = {
        *suite_tables.sort_by_interest(first, highlight)[:FEW_CURVES],
        *(each[0] for each in others),
    }
    return {name: style._replace(shown=name in few) for name, style in styles.items()}


def _write_tables(
    analysis: Analysis, suites: list[Suite], per_problem: list[TextTable], own: list[str]
) -> Iterator[tuple[str, Content]]:
    """The files of tables/, by name. ``own`` are the user's labels, which stand out."""
    for name in TABLES.keys() - {"summary"}:  # that one lies beside runs.csv
        yield f"{name}.csv", render_csv(analysis.table(name))
    rankings = [suite_tables.format_ranking(analysis, suite, with_area=True) for suite in suites]
    typeset = [replace(table, bold=tuple(own)) for table in (*rankings, *per_problem)]
    yield "leaderboard.md", "\n\n".join(map(markup.write_markdown, typeset)) + "\n"
    yield "leaderboard.tex", markup.write_latex(typeset, "leaderboard")
    for suite, ranking in zip(suites, rankings, strict=True):
        for stem, tables in _make_paper_tables(analysis, suite, ranking, own).items():
            name = stem if suite is suites[0] else f"{stem}_{suite.kind}"
            if tables:
                yield f"{name}.tex", markup.write_latex(tables, name)


def _make_paper_tables(
    analysis: Analysis, suite: Suite, ranking: TextTable, own: list[str]
) -> dict[str, list[TextTable]]:
    """A suite's tables for a paper, by the stem of their file. Each note states the method."""
    ranked = suite_tables.sort_by_rank(analysis, suite)
    subject = sentences.choose_subject(ranked, own)["optimizer"]
    names = [row["optimizer"] for row in ranked]
    method = f"Measured with fombench on {suite_tables.describe_method(suite)}."
    caveats = [f". {text.removesuffix('.')}" for text in describe_late_leaders(analysis, suite)]

    def complete(tables: Iterable[TextTable], more: str = "") -> list[TextTable]:
        return [
            replace(
                table,
                title=table.title + "".join(caveats),
                note=f"{method} {table.note} {more}",
                bold=table.bold or tuple(own),
            )
            for table in tables
        ]

    matrices = suite_tables.format_matrices(analysis, suite)
    with_values = [name for name in names if name in own] or names
    return {
        "suite": complete([ranking], suite_tables.UNCERTAINTY),
        "robustness": complete(matrices, suite_tables.describe_targets(suite)),
        "final_gaps": complete(format_final_gaps(analysis, suite, subject)),
        "final_values": complete(format_final_values(suite, with_values)),
        "across_problems": complete(format_across_problems(analysis, suite, subject)),
    }
