"""What ``run``, ``report`` and ``compare`` print at their end."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..benchmarks.analysis.all_tables import Analysis
from ..benchmarks.analysis.suite.trials import Suite
from ..benchmarks.report.kit.styles import shortened
from ..benchmarks.report.text import problem_tables, suite_tables
from ..benchmarks.report.text.sentences import headline
from ..benchmarks.report.text.table import TextTable
from ..benchmarks.results import Results, analysis_of
from ..optimizers.registry import is_registered
from .terminal import WIDTH, print_lines, print_table

MOST_CELLS = 16  # pairs of a problem and an ℓ that get a row on the short screen
MOST_OPTIMIZERS, MOST_FAILURES, FEW_FAILURES, FEW_LINES = 16, 10, 2, 4
MATRIX_LABEL = 26  # characters that the ten conditions leave for a label
CONTEST_CELL = 15  # characters


def print_summary(
    results: Results, folder: Path, has_report: bool, full: bool, focus: Sequence[str] = ()
) -> None:
    """Print the contest per ℓ, the ranking and the notes. ``focus`` has a comparison's labels."""
    analysis = analysis_of(results)
    suites, answer = analysis.suites_by_weight(focus), analysis.answer
    about_the_bound = full or not (focus or _has_users_optimizer(analysis))
    if not focus and (full or _is_small(analysis)):
        _print_contest(analysis, suites)
    if about_the_bound:
        _print_paragraph([*answer.plain, *answer.built_in, *answer.proofs * full])
    if full:
        tables = problem_tables.leaderboards, problem_tables.overall, problem_tables.verdicts
        for table in (each for make in tables for each in make(analysis)):
            _print(table)
    for suite in suites if full else suites[:1]:
        _print(suite_tables.ranking(analysis, suite, with_area=full), focus, full)
        if len(suite.conditions) > 1:
            _print(suite_tables.matrix(analysis, suite), focus, full)
    for table in problem_tables.failures(analysis, MOST_FAILURES if full else FEW_FAILURES):
        _print(table)
    most = None if full else FEW_LINES
    others = [*answer.surprises[:most], *answer.others[:most], *analysis.faults[:most]]
    _print_paragraph([*headline(analysis, focus), *analysis.notes, *others])
    print(f"\nResults: {folder}" + "  (--full prints every table)" * (not full))
    if has_report:
        print(f"Report:  {folder / 'report.html'}")
    for fault in analysis.faults:
        print(fault, file=sys.stderr)


def _has_users_optimizer(analysis: Analysis) -> bool:
    known = analysis.manifest.get("optimizers", {})
    names = (known.get(label, {}).get("name", label) for label in set(analysis.runs["optimizer"]))
    return not all(is_registered(str(name)) for name in names)


def _is_small(analysis: Analysis) -> bool:
    """Whether a row per ℓ is the best overview. Under several conditions, the matrix is."""
    cells = analysis.runs[["problem", "ell", "condition"]].drop_duplicates()
    few_tables = cells["problem"].nunique() <= 4 and cells["condition"].nunique() == 1
    return few_tables and (len(cells) <= MOST_CELLS or cells["problem"].nunique() == 1)


def _print_contest(analysis: Analysis, suites: list[Suite]) -> None:
    """With as many optimizers as fit the terminal, in the order of the ranking."""
    ranked = [row["optimizer"] for s in suites for row in suite_tables.ranked(analysis, s)]
    names = list(dict.fromkeys([*ranked, *analysis.runs["optimizer"].unique()]))
    room = WIDTH - len("  1000  proved minimum")
    shown: list[str] = []
    for name in names:
        if (room := room - 2 - max(len(name) + 1, CONTEST_CELL)) >= 0 or not shown:
            shown.append(name)
    for table in problem_tables.contest(analysis, shown):
        more = f" The report has the other {len(names) - len(shown):,} optimizers."
        _print(replace(table, note=table.note + more * (len(shown) < len(names))))


def _print(table: TextTable, focus: Sequence[str] = (), full: bool = True) -> None:
    """A short screen has room for some optimizers only. Those in the focus come first."""
    rows, note = table.rows, table.note
    if not full and len(rows) > MOST_OPTIMIZERS:
        first = [row for row in rows if row["optimizer"] in focus]
        kept = first + [row for row in rows if row not in first]
        rows = [row for row in rows if row in kept[: max(MOST_OPTIMIZERS, len(first) + 4)]]
        hidden = len(table.rows) - len(rows)
        note += f" Not shown: {hidden:,} more optimizer{'s' * (hidden > 1)}." * bool(hidden)
    if len(table.columns) > 9 and "optimizer" in table.columns:
        labels = shortened([row["optimizer"] for row in rows], MATRIX_LABEL)
        rows = [row | {"optimizer": label} for row, label in zip(rows, labels, strict=True)]
    print(f"\n{table.title}")
    print_table(replace(table, rows=rows).cells)
    print_lines(filter(None, [note]))


def _print_paragraph(lines: list[str]) -> None:
    print_lines(["", *lines] if lines else [])
