"""``fombench report`` and ``export``, and the closing summary that ``run`` shares."""

import sys
from argparse import Namespace
from pathlib import Path

from ..benchmarks.export import export_ioh
from ..benchmarks.report import display
from ..benchmarks.results import Results, load, save_merged, save_summary
from .terminal import print_table

MOST_FAILURES = 10


def print_conclusion(results: Results, folder: Path, has_report: bool) -> bool:
    """Print the leaderboards and the answer, and return whether there is a fault."""
    analysis = results._analysis
    for table in (
        *display.leaderboards(analysis),
        *display.overall(analysis),
        *display.failures(analysis, MOST_FAILURES),
        *display.verdicts(analysis),
    ):
        print(f"\n{table.title}. {table.note}".rstrip())
        print_table(table.cells)
    print("", *analysis.answer, *analysis.faults, "", sep="\n")
    print(f"Results: {folder}" + (f"\nReport:  {folder / 'report.html'}" if has_report else ""))
    for fault in analysis.faults:
        print(fault, file=sys.stderr)
    return bool(analysis.faults)


def report_command(arguments: Namespace) -> int:
    from ..benchmarks.report.build import write_report  # matplotlib is slow to import

    if arguments.out is None and len(arguments.folders) > 1:
        raise ValueError("several folders are merged into a new one; name it with --out")
    results = load(*arguments.folders, threshold=arguments.threshold)
    out = Path(arguments.out or arguments.folders[0])
    if {Path(folder).resolve() for folder in arguments.folders} == {out.resolve()}:
        save_summary(results, out)
    else:
        save_merged(results, out)
    write_report(results, out, pdf=arguments.pdf)
    return int(print_conclusion(results, out, has_report=True))


def export_command(arguments: Namespace) -> int:
    out = arguments.out or Path(arguments.folders[0], arguments.format)
    results = load(*arguments.folders, threshold=1)  # the export does not depend on it
    export_ioh(results, out)
    print(f"Exported {len(results.runs):,} runs to {out}")
    return 0
