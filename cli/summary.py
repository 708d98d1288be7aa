"""What ``run``, ``report`` and ``compare`` print at their end."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..benchmarks.analysis.all_tables import Analysis
from ..benchmarks.report.text import tables as display
from ..benchmarks.report.text.sentences import headline
from ..benchmarks.report.text.tables import Display
from ..benchmarks.results import Results, analysis_of
from .terminal import table_lines

SMALL = 50  # lines; a campaign that needs no more is shown in full
SCREEN = 36  # lines for the short form, which leaves room for the closing ones
MOST_OPTIMIZERS, MOST_FAILURES, FEW_FAILURES = 15, 10, 2


def print_summary(
    results: Results, folder: Path, has_report: bool, full: bool, focus: Sequence[str] = ()
) -> bool:
    """Print the rankings and the answer, and return whether there is a fault.

    With a ``focus``, the short form says where those optimizers stand in place of the answer.
    """
    analysis = analysis_of(results)
    # Every sample takes a line, so a large campaign need not work its tables out to know.
    lines = _everything(analysis, focus) if full or len(analysis.samples) < SMALL else []
    if not lines or (len(lines) > SMALL and not full):
        lines = _one_screen(analysis, focus)
    print(*lines, sep="\n")
    print(f"Results: {folder}" + (f"\nReport:  {folder / 'report.html'}" if has_report else ""))
    for fault in analysis.faults:
        print(fault, file=sys.stderr)
    return bool(analysis.faults)


def _lines(tables: Sequence[Display]) -> list[str]:
    lines = []
    for table in tables:
        lines += ["", f"{table.title}. {table.note}".rstrip(), *table_lines(table.cells)]
    return lines


def _everything(analysis: Analysis, focus: Sequence[str]) -> list[str]:
    tables = [
        *display.leaderboards(analysis),
        *display.overall(analysis),
        *(display.suite(analysis, suite, matrix=True) for suite in analysis.suites_by_weight()),
        *display.failures(analysis, MOST_FAILURES),
        *display.verdicts(analysis),
    ]
    sentences = [*analysis.notes, *headline(analysis, focus), *analysis.answer]
    return [*_lines(tables), "", *sentences, *analysis.faults, ""]


def _one_screen(analysis: Analysis, focus: Sequence[str]) -> list[str]:
    suites, lines = analysis.suites_by_weight(focus), []
    for suite in suites[:1]:
        table = display.suite(analysis, suite, matrix=True)
        rows = [row for row in table.rows if row["optimizer"] in focus]
        rows += [row for row in table.rows if row not in rows]
        shown = [row for row in table.rows if row in rows[:MOST_OPTIMIZERS]]
        lines += ["", f"{table.title}.", *table_lines(replace(table, rows=shown).cells), table.note]
        if hidden := len(rows) - len(shown):
            lines[-1] += f" Not shown: {hidden:,} more optimizers."
    lines += _lines(display.failures(analysis, FEW_FAILURES))
    lines += ["", *analysis.faults[:2], *analysis.notes, *headline(analysis, focus)]
    lines += [] if focus else analysis.answer
    return [*lines[: SCREEN - 1], "--full prints every table."]
