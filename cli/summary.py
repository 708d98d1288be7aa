"""What ``run``, ``report`` and ``compare`` print at their end."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..benchmarks.analysis import parts
from ..benchmarks.analysis.rankings import Ranking
from ..benchmarks.analysis.tables import Analysis
from ..benchmarks.campaign.failures import write_minimize_call
from ..benchmarks.campaign.plan import Plan
from ..benchmarks.common.courses import PUBLISHED
from ..benchmarks.common.records import KEY, Key, count_of
from ..benchmarks.report.inventory import PAGE
from ..benchmarks.results import Results, select_series
from ..benchmarks.storage.schema import SUMMARY
from ..benchmarks.text import ranking_tables, row_tables
from ..benchmarks.text.design import find_best_run
from ..benchmarks.text.headline import write_headline
from ..benchmarks.text.opening import describe_proofs, is_contest, write_opening
from ..benchmarks.text.table import TextTable
from ..benchmarks.text.words import choose_few, shorten_all
from .terminal import format_table, wrap_sentences

Block = str | TextTable  # a paragraph or a table
FEW_WARNINGS = 4
FEW_FAILURES = 2
MOST_FAILURES = 100
FIRST_ROWS = 30  # of a table with a row for each problem
LABEL = 26  # characters, so that a table with ten conditions fits
COMPARE = "To see more optimizers on rotated, noisy and rugged versions of it: fombench compare"


def print_summary(
    results: Results,
    folder: Path | None,
    has_report: bool,
    full: bool,
    advice: Sequence[str] = (),
    plan: Plan | None = None,
) -> None:
    """Print the answer, the tables, the notes, and any ``advice`` on failed runs.

    Given a campaign's ``plan``, the screen is about its problems and optimizers alone.
    """
    shown = select_series(results, plan.schedule.series) if plan else results
    analysis = shown._analysis
    blocks: list[Block] = [*_keep_few(analysis.faults, full), *_keep_few(analysis.surprises, full)]
    blocks += _write_all_tables(analysis) if full else _write_first_tables(analysis)
    blocks += row_tables.format_failures(analysis, MOST_FAILURES if full else FEW_FAILURES)
    notes = [*analysis.list_ranking_notes(), *analysis.notes]
    if is_contest(analysis) and not analysis.mine and _is_on_the_bound(analysis):
        notes.append(COMPARE)
    lines = [*_format_blocks(blocks, analysis.mine), "", *wrap_sentences(notes)]
    lines += _name_places(folder, has_report, len(results.runs) - len(shown.runs))
    lines += advice
    if plan:
        lines += _repeat_best_run(analysis, plan)
    print("\n".join(lines).strip("\n"))
    for fault in results._analysis.faults:
        print(fault, file=sys.stderr)


def _is_on_the_bound(analysis: Analysis) -> bool:
    return all(cell.facts.certain for cell in analysis.cells.values())


def _keep_few(warnings: list[str], full: bool) -> list[str]:
    """On a short screen: the first few warnings, and a count of the rest."""
    if full or len(warnings) <= FEW_WARNINGS:
        return warnings
    rest = len(warnings) - FEW_WARNINGS
    return [*warnings[:FEW_WARNINGS], f"--full prints {rest:,} more of these."]


def _write_first_tables(analysis: Analysis) -> Iterator[Block]:
    """The answer, and unless that is the contest's table, the first rows of the ranking."""
    yield from write_opening(analysis)
    if is_contest(analysis):
        return
    for ranking in analysis.leading:
        few = choose_few(analysis, ranking)
        ranks = ranking_tables.format_ranking(analysis, ranking)
        yield ranks.keep([row for row in ranks.rows if row["optimizer"] in few])
        yield from _write_parts(analysis, ranking, few)
    has_own_problems = not any(
        cell.facts.certain or cell.facts.problem_set for cell in analysis.cells.values()
    )
    if has_own_problems and len(analysis.cells) > 1 and PUBLISHED not in analysis.manifest:
        table = row_tables.format_best_values(analysis)[0]
        yield table.keep(table.rows[:FIRST_ROWS])


def _write_parts(analysis: Analysis, ranking: Ranking, optimizers: list[str]) -> list[TextTable]:
    if parts.choose_split(ranking) != parts.PROBLEM or len(ranking.cells) == 1:
        return ranking_tables.format_matrices(analysis, ranking, optimizers)
    table = ranking_tables.format_by_problem(analysis, ranking, optimizers)
    return [table.keep(table.rows[:FIRST_ROWS])]


def _write_all_tables(analysis: Analysis) -> Iterator[Block]:
    yield from write_opening(analysis)
    for ranking in analysis.rankings:
        if ranking not in analysis.leading:
            yield write_headline(analysis, ranking)
        yield ranking_tables.format_ranking(analysis, ranking)
        yield from ranking_tables.format_matrices(analysis, ranking, analysis.list_ranked(ranking))
    yield from row_tables.format_rows(analysis)
    yield from row_tables.format_best_values(analysis)
    yield from describe_proofs(analysis)
    yield from row_tables.format_failed_evaluations(analysis, MOST_FAILURES)


def _name_places(folder: Path | None, has_report: bool, other_runs: int) -> list[str]:
    """The lines that say where the files are."""
    if folder is None:
        return []
    places = []
    if (folder / SUMMARY).exists():
        others = f" (with {count_of(other_runs, 'other run')})" if other_runs else ""
        places.append(f"Results: {folder / SUMMARY}{others}")
    if has_report:
        places.append(f"Report: {folder / PAGE}")
    return ["    ".join(places)] if places else []


def _repeat_best_run(analysis: Analysis, plan: Plan) -> list[str]:
    """The line of Python that gives the best design again, if this campaign has found it."""
    best = find_best_run(analysis)
    if best is None or best["status"] != "ok":
        return []
    key = Key(*(best[name] for name in KEY))
    calls = [write_minimize_call(job) for job in plan.jobs if job.key == key]
    return ["To repeat the run that found the best design:", f"  {calls[0]}"] if any(calls) else []


def _format_blocks(blocks: list[Block], mine: Sequence[str]) -> list[str]:
    """The lines of paragraphs and tables. An empty line stands above each table."""
    lines = []
    for block in blocks:
        if isinstance(block, str):
            lines += wrap_sentences([block])
        else:
            lines += ["", block.title, *_format_rows(block, mine), *wrap_sentences([block.note])]
    return lines


def _format_rows(table: TextTable, mine: Sequence[str]) -> list[str]:
    """A table's header and rows. Those of the user's optimizers start with an arrow."""
    rows = table.rows
    if len(table.columns) > 9 and "optimizer" in table.columns:
        labels = shorten_all([row["optimizer"] for row in rows], LABEL)
        rows = [row | {"optimizer": label} for row, label in zip(rows, labels, strict=True)]
    header, *lines = format_table(replace(table, rows=rows).cells)
    for place, row in enumerate(table.rows):
        if row.get("optimizer") in mine:
            lines[place] = f">{lines[place][1:]}"
    return [header, *lines]
