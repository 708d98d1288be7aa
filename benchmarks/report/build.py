"""Write the report: the tables as CSV, the figures, the typeset leaderboard and the page."""

import base64
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import jinja2
import numpy as np
from matplotlib.figure import Figure

from ..analysis.contests import LARGEST, longest
from ..analysis.tables import TABLES, Analysis
from ..results import Results
from ..storage.text import slug
from ..storage.writing import Content, csv, prepare_folder, replace_files
from . import canvas, display, figures, markup

PAGE = "report.html"
MOST_ELLS = 16  # per problem on the page; the tables have all
MOST_FAILURES = 100


@dataclass(frozen=True)
class Picture:
    section: str
    problem: str
    name: str
    svg: bytes

    @property
    def uri(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


def write_report(results: Results, out: str | os.PathLike[str], *, pdf: bool = False) -> Path:
    """Write report.html, tables/ and figures/ into a folder, and return the page's path.

    Figures are saved as SVG, and with ``pdf`` also as PDF.
    """
    folder, analysis = Path(out), results._analysis
    prepare_folder(folder)
    files: dict[Path, Content] = {
        folder / "tables" / f"{name}.csv": csv(analysis.table(name))
        for name in TABLES
        if name != "summary"  # it lies beside runs.csv
    }
    overall, boards = display.overall(analysis), display.leaderboards(analysis)
    files[folder / "tables" / "leaderboard.md"] = (
        "\n\n".join(map(markup.markdown, overall + boards)) + "\n"
    )
    files[folder / "tables" / "leaderboard.tex"] = (
        "\n\n".join([r"% Needs \usepackage{booktabs}.", *map(markup.latex, overall + boards)])
        + "\n"
    )
    every = {str(p): sorted(set(ells)) for p, ells in analysis.runs.groupby("problem")["ell"]}
    shown = {problem: _spread(ells) for problem, ells in every.items()}
    pictures = []
    with canvas.drawing():
        for section, problem, suffix, figure in _figures(analysis, shown):
            name = f"{section}_{slug(problem)}{suffix}"
            pictures.append(Picture(section, problem, name, canvas.render(figure)))
            files[folder / "figures" / f"{name}.svg"] = pictures[-1].svg
            if pdf:
                files[folder / "figures" / f"{name}.pdf"] = canvas.render(figure, "pdf")
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    files[folder / PAGE] = environment.from_string(template).render(
        analysis=analysis,
        manifest=results.manifest,
        problems=list(shown),
        thinned=shown != every,
        verdicts=display.verdicts(analysis),
        overall=overall,
        boards=[board for board in boards if board.ell in shown[board.problem]],
        failures=display.failures(analysis, MOST_FAILURES),
        pictures=pictures,
        styles=canvas.styles(analysis.runs["optimizer"]),
        text_columns=display.TEXT_COLUMNS,
        as_json=lambda value: json.dumps(value, ensure_ascii=False),
    )
    replace_files(files)
    return folder / PAGE


def _spread(ells: list[int]) -> list[int]:
    return [
        ells[i] for i in np.unique(np.linspace(0, len(ells) - 1, MOST_ELLS).round().astype(int))
    ]


def _figures(
    analysis: Analysis, shown: dict[str, list[int]]
) -> Iterator[tuple[str, str, str, Figure]]:
    """Section, problem, file name's suffix and figure."""
    styles, samples = canvas.styles(analysis.runs["optimizer"]), longest(analysis.samples)
    for problem, ells in shown.items():
        board, summary, cost, runs = (
            table[table["problem"] == problem]
            for table in (*map(analysis.table, ("leaderboard", "summary", "cost")), analysis.runs)
        )
        uneven = (board["own_budget"] != board["budget"]).any()
        for comparison, rows in board[board["ell"].isin(ells)].groupby("comparison", sort=False):
            title = f"{problem}: success in %" + (f", {comparison} budget" if uneven else "")
            yield (
                "success",
                problem,
                "_largest" * (comparison == LARGEST),
                figures.success_map(rows, title),
            )
        for table, column, what, unit in (
            (
                summary,
                "ert",
                "expected running time",
                f"evaluations to a gap of {analysis.threshold:g}",
            ),
            (cost, "seconds_per_evaluation", "time per evaluation", "seconds"),
        ):
            last = table.drop_duplicates(["ell", "optimizer"], keep="last")
            figure = figures.against_ell(last, column, f"{problem}: {what}", unit, styles)
            yield "cost", problem, f"_{column.partition('_')[0]}", figure
        for ell in ells:
            cell = [sample for sample in samples if (sample.problem, sample.ell) == (problem, ell)]
            yield "convergence", problem, f"_{ell}", figures.convergence(cell, styles)
            yield "ecdf", problem, f"_{ell}", figures.ecdf(cell, styles)
            if points := figures.parameters(runs[runs["ell"] == ell], styles):
                yield "parameters", problem, f"_{ell}", points
