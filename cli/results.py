"""``fombench report`` and ``export``."""

from argparse import Namespace
from pathlib import Path

from ..benchmarks.campaign.comparison import field
from ..benchmarks.export import DEFAULT_FOLDER, export_ioh
from ..benchmarks.records import count_of
from ..benchmarks.report.build import write_report
from ..benchmarks.results import Results, load, load_quietly, save_merged, save_summary
from ..benchmarks.storage.writing import prepare_folder
from ..system import join_command
from .summary import print_summary


def _prepare(out: Path, arguments: Namespace) -> None:
    try:
        prepare_folder(out)
    except ValueError as error:
        if arguments.out:
            raise
        raise ValueError(f"{error}; name another with --out") from None


def _prepare_to_show(
    results: Results, arguments: Namespace, threshold: float | None = None
) -> field.Shown:
    """With the published runs if the folders hold a comparison, and as ``--only`` chooses."""
    return field.prepare_to_show(results, list(map(Path, arguments.folders)), threshold).only(
        arguments.only
    )


def report_command(arguments: Namespace) -> int:
    """Write the report of some folders, and print its summary."""
    if arguments.out is None and len(arguments.folders) > 1:
        raise ValueError("several folders are merged into a new one; name it with --out")
    stored = load_quietly(*arguments.folders, threshold=arguments.threshold)
    out = Path(arguments.out or arguments.folders[0])
    field.require_one_course(stored.manifest.get("campaigns", []), out)
    results, highlight = _prepare_to_show(stored, arguments, arguments.threshold)
    _prepare(out, arguments)
    if {Path(folder).resolve() for folder in arguments.folders} == {out.resolve()}:
        save_summary(stored, out, as_stored=arguments.threshold is None)
    else:
        save_merged(stored, out)
    write_report(results, out, pdf=arguments.pdf, figures=arguments.figures, highlight=highlight)
    print_summary(results, out, True, arguments.full, highlight)
    return 1 if results.analysis.faults else 0


def export_command(arguments: Namespace) -> int:
    """Write the runs of some folders in IOHprofiler's format."""
    out = Path(arguments.out or Path(arguments.folders[0], DEFAULT_FOLDER))
    results = stored = load(*arguments.folders, threshold=1)  # the export does not depend on it
    if arguments.only is not None:
        results = _prepare_to_show(stored, arguments).results
    _prepare(out, arguments)
    export_ioh(results, out)
    state = f"; the campaign is incomplete, with {results.missing:,} missing"
    print(
        f"Exported {count_of(len(results.runs), 'run')} to {out}{state if results.missing else ''}"
    )
    if arguments.only is None and field.recognise_course(
        stored, list(map(Path, arguments.folders))
    ):
        labels = ",".join([*stored.runs["optimizer"].unique(), "cma", "nlopt"])
        print("The published rivals are left out. To export some, name them beside yours, as in:")
        print(" ", join_command(["fombench", *arguments.words, "--only", labels]))
    return 0
