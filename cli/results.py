"""``fombench report`` and ``export``."""

from argparse import Namespace
from pathlib import Path

from ..benchmarks.campaign import field
from ..benchmarks.export import export_ioh
from ..benchmarks.report.build import write_report
from ..benchmarks.results import analysis_of, load, save_merged, save_summary
from ..benchmarks.storage.writing import prepare_folder
from .summary import print_summary


def _prepare(out: Path, arguments: Namespace) -> None:
    try:
        prepare_folder(out)
    except ValueError as error:
        raise ValueError(f"{error}{'; name another with --out' * (not arguments.out)}") from None


def report_command(arguments: Namespace) -> int:
    if arguments.out is None and len(arguments.folders) > 1:
        raise ValueError("several folders are merged into a new one; name it with --out")
    results = load(*arguments.folders, threshold=arguments.threshold)
    out = Path(arguments.out or arguments.folders[0])
    _prepare(out, arguments)
    if {Path(folder).resolve() for folder in arguments.folders} == {out.resolve()}:
        save_summary(results, out, as_stored=arguments.threshold is None)
    else:
        save_merged(results, out)
    highlight: list[str] = []
    if any(field.is_comparison(results, Path(folder)) for folder in arguments.folders):
        results, highlight = field.with_field(results, threshold=arguments.threshold)
    write_report(results, out, pdf=arguments.pdf, figures=arguments.figures, highlight=highlight)
    print_summary(results, out, True, arguments.full, highlight)
    return int(bool(analysis_of(results).faults))


def export_command(arguments: Namespace) -> int:
    out = Path(arguments.out or Path(arguments.folders[0], arguments.format))
    results = load(*arguments.folders, threshold=1)  # the export does not depend on it
    _prepare(out, arguments)
    export_ioh(results, out)
    state = f"; the campaign is incomplete, with {results.missing:,} missing" * bool(
        results.missing
    )
    print(f"Exported {len(results.runs):,} runs to {out}{state}")
    return 0
