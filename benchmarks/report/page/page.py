"""Fill the page's template with the tables, the sentences and the figures."""

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from ....bounds.facts import ELL
from ...analysis.all_tables import Analysis
from ...analysis.suite.suites import Suite
from ...records import MOST_BEST_POINTS, count_of
from ..figures.selection import Picture, choose_ells
from ..kit.chart import LEGEND_KEY, draw_key
from ..kit.shapes import Drawing
from ..kit.styles import Style, Styles
from ..kit.svg import render_svg
from ..text import problem_tables, sentences, suite_tables
from ..text.claims import format_across_problems
from ..text.preview import Preview
from ..text.table import TEXT_COLUMNS, TextTable

SCRIPTS = ("values.js", "saving.js", "picking.js")
MOST_FAILURES = 100
MOST_IN_OPENING = 4  # tables or warnings of one kind above the ranking; the rest come further down


def render(
    analysis: Analysis,
    highlight: Sequence[str],
    styles: Styles,
    figures: list[tuple[Picture, str]],
    overall: list[TextTable],
    boards: list[TextTable],
    published: Preview | None,
) -> str:
    """``figures`` has each picture with its SVG, in which every text is escaped.

    ``overall`` and ``boards`` are the leaderboards per problem, and per problem and ℓ.
    """
    plain = {sample.cell.problem: sample.cell.plain for sample in analysis.samples}
    galleries: dict[tuple[str, str], list[tuple[Picture, Markup]]] = {}
    for picture, text in figures:
        place = picture.section, plain.get(picture.subject, picture.subject)
        galleries.setdefault(place, []).append((picture, Markup(text)))
    suites = analysis.order_suites(highlight)
    shown = choose_ells(analysis)
    numbers = {name: number for number, name in enumerate(styles)}
    script = '"use strict";\n' + "\n".join(map(_read_resource, SCRIPTS))
    conditions = set(analysis.runs["condition"].unique())
    is_contest = not highlight and len(conditions) == 1 and not any(s.fitted for s in suites)
    is_contest = is_contest and not analysis.has_only_failures
    contest = problem_tables.format_contest(analysis, list(styles)) if is_contest else []
    best_points = analysis.answer.others
    size_names = {cell.size_name for cell in analysis.cells.values()} - {""}
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(_read_resource("page.html")).render(
        analysis=analysis,
        manifest=analysis.manifest,
        run_count=count_of(len(analysis.runs), "run"),
        problems=list(dict.fromkeys(plain[problem] for problem in analysis.problems)),
        has_ell=ELL in size_names,
        size_name=size_names.pop() if len(size_names) == 1 else "size",
        leading=len(analysis.list_leading_suites(highlight)),
        thinned=sum(map(len, shown.values())) < len(analysis.table("verdict")),
        opening=sentences.write_opening(analysis, highlight),
        headline=sentences.write_headline(analysis, highlight) if suites else [],
        about_the_bound=not highlight,
        published=published,
        few_curves=not all(style.shown for style in styles.values()),
        best_points=best_points if len(best_points) <= MOST_BEST_POINTS else [],
        contest=contest if len(contest) <= MOST_IN_OPENING else [],
        most_in_opening=MOST_IN_OPENING,
        suites=[_describe_suite(analysis, suite, highlight) for suite in suites],
        uncertainty=suite_tables.UNCERTAINTY,
        most_parts=max((len(suite.parts) for suite in suites), default=0),
        verdicts=problem_tables.format_verdicts(analysis),
        overall=overall,
        boards=[board for board in boards if board.ell in shown[board.problem]],
        failures=problem_tables.format_failures(analysis, MOST_FAILURES),
        failed_evaluations=problem_tables.format_failed_evaluations(analysis, MOST_FAILURES),
        galleries=galleries,
        sections={section for section, _ in galleries},
        styles=styles,
        keys={name: _render_key(style) for name, style in styles.items()},
        numbers=numbers,
        classes={name: f"o{number}" for name, number in numbers.items()},
        text_columns=TEXT_COLUMNS,
        style_sheet=Markup(_read_resource("page.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        as_json=lambda value: json.dumps(value, ensure_ascii=False),
    )


def _describe_suite(analysis: Analysis, suite: Suite, highlight: Sequence[str]) -> dict[str, Any]:
    """What the template shows of one suite."""
    ranked = suite_tables.sort_by_rank(analysis, suite)
    own = highlight or sentences.list_users_labels(analysis)
    subject = sentences.choose_subject(ranked, own)["optimizer"]
    return {
        "kind": suite.kind,
        "is_group": suite.is_group,
        "method": suite_tables.describe_method(suite),
        "budget": suite_tables.describe_budget(suite),
        "optimizers": [row["optimizer"] for row in ranked],
        "split": suite.split,
        "parts": suite.parts,
        "ranking": suite_tables.format_ranking(analysis, suite, with_area=True),
        "across": format_across_problems(analysis, suite, subject),
    }


def _read_resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _render_key(style: Style) -> Markup:
    """An optimizer's line and marker, for a section's legend."""
    drawing = Drawing("", LEGEND_KEY - 4, 8)
    drawing.add(*draw_key(0, 4, style))
    return Markup(render_svg(drawing, {}).in_page)
