"""Write the report: the tables as CSV, the figures, the typeset leaderboard and the page."""

import base64
import hashlib
import json
import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import jinja2
from markupsafe import Markup

from ..analysis.all_tables import TABLES
from ..results import Results, analysis_of
from ..storage.writing import Content, csv, prepare_folder, replace_files
from .figures import selection
from .kit.styles import styles
from .kit.svg import svg as to_svg
from .text import markup
from .text import tables as display
from .text.sentences import headline

PAGE = "report.html"
MOST_FAILURES = 100
# Picking itself is done by CSS. This only adds a button, which stays hidden without scripts.
SCRIPT = (
    'const none = document.getElementById("none"); none.hidden = false; '
    'none.onclick = () => none.form.querySelectorAll("input").forEach(b => b.checked = false);'
)


def write_report(
    results: Results,
    out: str | os.PathLike[str],
    *,
    pdf: bool = False,
    highlight: Sequence[str] = (),
) -> Path:
    """Write report.html, tables/ and figures/ into a folder, and return the page's path.

    Figures are saved as SVG, and with ``pdf`` also as PDF. ``highlight`` lists the labels of
    optimizers that should stand out.
    """
    folder, analysis = Path(out), analysis_of(results)
    highlight = [highlight] if isinstance(highlight, str) else list(highlight)
    looks = styles(analysis.runs["optimizer"], highlight)
    for label in set(highlight) - looks.keys():
        raise ValueError(f"there is no optimizer {label!r} to highlight")
    prepare_folder(folder)
    files: dict[Path, Content] = {
        folder / "tables" / f"{name}.csv": csv(analysis.table(name))
        for name in TABLES
        if name != "summary"  # it lies beside runs.csv
    }
    suites, shown = analysis.suites_by_weight(highlight), selection.shown_ells(analysis)
    rankings = [display.suite(analysis, suite) for suite in suites]
    overall, boards = display.overall(analysis), display.leaderboards(analysis)
    typeset = [*rankings, *overall, *boards]
    files[folder / "tables" / "leaderboard.md"] = "\n\n".join(map(markup.markdown, typeset)) + "\n"
    files[folder / "tables" / "leaderboard.tex"] = (
        "\n\n".join([r"% Needs \usepackage{booktabs}.", *map(markup.latex, typeset)]) + "\n"
    )

    drawn = [picture for suite in suites for picture in selection.of_suite(analysis, suite, looks)]
    for problem, ells in shown.items():
        drawn += selection.of_problem(analysis, problem, ells, looks)
    plain = {sample.cell.problem: sample.cell.plain for sample in analysis.samples}
    numbers = {name: number for number, name in enumerate(looks)}
    galleries: dict[tuple[str, str], list[Markup]] = {}
    for picture in drawn:
        svg = to_svg(picture.drawing, numbers)  # it escapes every text
        galleries.setdefault(
            (picture.section, plain.get(picture.subject, picture.subject)), []
        ).append(Markup(svg))
        files[folder / "figures" / f"{picture.name}.svg"] = svg
        if pdf:
            from .kit.pdf import pdf as to_pdf  # matplotlib is slow to import

            files[folder / "figures" / f"{picture.name}.pdf"] = to_pdf(picture.drawing)

    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    files[folder / PAGE] = environment.from_string(template).render(
        analysis=analysis,
        manifest=results.manifest,
        problems=list(dict.fromkeys(plain.values())),
        thinned=sum(map(len, shown.values())) < len(analysis.table("verdict")),
        headline=headline(analysis, highlight),
        suites=[
            (suite.kind, ranking, display.robustness(analysis, suite))
            for suite, ranking in zip(suites, rankings, strict=True)
        ],
        verdicts=display.verdicts(analysis),
        overall=overall,
        boards=[board for board in boards if board.ell in shown[board.problem]],
        failures=display.failures(analysis, MOST_FAILURES),
        galleries=galleries,
        captions=list(dict.fromkeys(analysis.facts_of(problem).caption for problem in shown)),
        styles=looks,
        numbers=numbers,
        text_columns=display.TEXT_COLUMNS,
        script=Markup(SCRIPT),
        script_hash=base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode(),
        as_json=lambda value: json.dumps(value, ensure_ascii=False),
    )
    replace_files(files)
    return folder / PAGE
