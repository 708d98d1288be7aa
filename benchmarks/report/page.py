"""Fill the page's template with the sentences, the tables and the figures."""

import base64
import hashlib
import json
from functools import cache
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from ...bounds.facts import ELL
from ...system.spelling import escape_controls
from ..analysis import parts
from ..analysis.notes import note_ranking
from ..analysis.rankings import GROUP, Ranking
from ..analysis.tables import Analysis
from ..common.records import count_of
from ..drawing.chart import LEGEND_KEY, draw_key
from ..drawing.shapes import Drawing
from ..drawing.styles import Style, Styles
from ..drawing.svg import render_svg
from ..figures.selection import Picture, choose_cells
from ..text import opening, ranking_tables, row_tables, words
from ..text.table import TEXT_COLUMNS

SCRIPTS = ("values.js", "saving.js", "picking.js")
MOST_FAILURES = 100  # rows of a table
MOST_SURPRISES = 4  # at the top; the rest come further down
WITH_LABELS = ("optimizers", "max_budget")  # a campaign's settings that name its optimizers


def render_page(analysis: Analysis, styles: Styles, figures: list[tuple[Picture, str]]) -> str:
    """The page's HTML. ``figures`` has each picture with its SVG, in which all text is escaped."""
    plain = {cell.problem: cell.plain for cell in analysis.cells.values()}
    galleries: dict[tuple[str, str], list[tuple[Picture, Markup]]] = {}
    for picture, svg in figures:
        place = picture.section, plain.get(picture.subject, picture.subject)
        galleries.setdefault(place, []).append((picture, Markup(svg)))
    shown = {cell.key for cell in choose_cells(analysis).values()}
    size_names = {cell.size_name for cell in analysis.cells.values()} - {""}
    campaigns = [
        {name: value for name, value in campaign.items() if name not in WITH_LABELS}
        for campaign in analysis.manifest.get("campaigns", [])
    ]
    script = '"use strict";\n' + "\n".join(map(_read_resource, SCRIPTS))
    page = _load_template().render(
        analysis=analysis,
        run_count=count_of(len(analysis.stored), "run"),
        problems=list(dict.fromkeys(plain.values())),
        reference=" or ".join(
            words.REFERENCES[kind] for kind in analysis.stored["gap_to"].unique()
        ),
        has_fitted_targets=any(cell.fitted for cell in analysis.cells.values()),
        has_ell=ELL in size_names,
        size_name=size_names.pop() if len(size_names) == 1 else "size",
        thinned=len(shown) < analysis.own_rows["cell"].nunique(),
        opening=opening.write_opening(analysis),
        is_contest=opening.is_contest(analysis),
        surprises=analysis.surprises,
        most_surprises=MOST_SURPRISES,
        rankings=[_describe_ranking(analysis, ranking) for ranking in analysis.rankings],
        proofs=opening.describe_proofs(analysis),
        best_values=row_tables.format_best_values(analysis),
        rows=[
            each for each in row_tables.format_rows(analysis) if (each.problem, each.ell) in shown
        ],
        failures=row_tables.format_failures(analysis, MOST_FAILURES),
        failed_evaluations=row_tables.format_failed_evaluations(analysis, MOST_FAILURES),
        campaigns=dict.fromkeys(map(_write_json, campaigns)),
        software=_list_software(analysis.manifest),
        galleries=galleries,
        sections={section for section, _ in galleries},
        styles=styles,
        few_curves=not all(style.shown for style in styles.values()),
        keys={name: _render_key(style) for name, style in styles.items()},
        classes={name: f"o{number}" for number, name in enumerate(styles)},
        text_columns=TEXT_COLUMNS,
        style_sheet=Markup(_read_resource("page.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        write_json=_write_json,
    )
    return escape_controls(page)


def _describe_ranking(analysis: Analysis, ranking: Ranking) -> dict[str, Any]:
    """What the template shows of one ranking."""
    split = parts.choose_split(ranking)
    return {
        "name": words.name_ranking(analysis, ranking),
        "leads": ranking in analysis.leading,
        "is_group": ranking.kind.startswith(GROUP),
        "method": words.describe_method(ranking),
        "budget": words.describe_budget(ranking),
        "notes": note_ranking(ranking),
        "optimizers": analysis.list_ranked(ranking),
        "split": split,
        "parts": list(words.shorten_parts(ranking, parts.list_parts(ranking, split)).values()),
        "table": ranking_tables.format_ranking(analysis, ranking),
        "across": ranking_tables.format_across_problems(analysis, ranking),
    }


def _list_software(manifest: dict[str, Any]) -> list[str]:
    """The versions in each environment, without the adapters of optimizers that are left out."""
    optimizers = manifest.get("optimizers", {}).values()
    adapters = {f"adapter {entry.get('name')}" for entry in optimizers}
    lines = []
    for environment in manifest.get("environments", []):
        names = [
            name for name in environment if name in adapters or not name.startswith("adapter ")
        ]
        lines.append(", ".join(f"{name} {environment[name]}" for name in names))
    return list(dict.fromkeys(lines))


def _write_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


@cache
def _load_template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(_read_resource("page.html"))


def _read_resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _render_key(style: Style) -> Markup:
    """An optimizer's line and marker, for a section's legend."""
    drawing = Drawing("", LEGEND_KEY - 4, 8)
    drawing.add(*draw_key(0, 4, style))
    return Markup(render_svg(drawing, {}).in_page)
