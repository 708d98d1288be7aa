"""``fombench report`` and ``export``."""

import os
from argparse import Namespace
from pathlib import Path

from ..benchmarks.campaign.comparison import field
from ..benchmarks.exports.coco import export_coco
from ..benchmarks.exports.ioh import export_ioh
from ..benchmarks.records import count_of
from ..benchmarks.report.build import write_report
from ..benchmarks.report.choice import EVERYONE, Choice, note_choice, read_choice, save_choice
from ..benchmarks.results import Results, load, load_quietly, save_merged, save_summary
from ..benchmarks.storage.foreign.sources import is_foreign, name_source
from ..benchmarks.storage.labels import choose_labels
from ..benchmarks.storage.writing import prepare_folder
from ..system import join_command
from .summary import print_summary

EXPORTS = {"ioh": export_ioh, "coco": export_coco}


def _prepare(out: Path, arguments: Namespace) -> None:
    try:
        prepare_folder(out)
    except ValueError as error:
        if arguments.out:
            raise
        raise ValueError(f"{error}; name another with --out") from None


def _recall_choice(folders: list[Path], arguments: Namespace) -> Choice | None:
    """The choice that is stored in a single folder, unless the command makes another."""
    if arguments.only is not None or len(folders) > 1:
        return None
    choice = read_choice(folders[0])
    if choice:
        note_choice(folders[0], choice)
    return choice


def _locate_archives(folder: Path, choice: Choice | None) -> list[Path]:
    """The other tools' data that a folder's choice was made with."""
    paths = [folder / archive for archive in choice.archives] if choice else []
    for path in paths:
        if not path.exists():
            raise ValueError(
                f"the report in {folder} was made with {path}, which is gone. Name the data "
                f"again, or use --only {EVERYONE}"
            )
    return paths


def _choose_shown_labels(
    shown: field.Shown, only: str | None, choice: Choice | None
) -> dict[str, str] | None:
    """The labels to show, each with its new one, or ``None`` for all.

    ``only`` is the text of ``--only``. Without it, the folder's stored choice decides.
    """
    known = list(shown.results.runs["optimizer"].unique())
    if only is None:
        return choose_labels(choice.entries, known) if choice else None
    if only == EVERYONE and only not in known:
        return None
    return choose_labels(only, known)


def _choose_report_folder(folders: list[Path], given: list[Path], out: str | None) -> Path:
    """``folders`` are those of the ``given`` paths that hold fombench's own results."""
    if out:
        return Path(out)
    if len(folders) > 1:
        raise ValueError("several folders are merged into a new one; name it with --out")
    if folders:
        return folders[0]
    return Path("results", f"report-{name_source(str(given[0]))}")


def _find_path_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # they are on two drives
        return path.resolve().as_posix()


def report_command(arguments: Namespace) -> int:
    """Write the report of some folders and of other tools' data, and print its summary."""
    given = list(map(Path, arguments.folders))
    choice = _recall_choice(given, arguments)
    given += _locate_archives(given[0], choice)
    archives = list(filter(is_foreign, given))
    folders = [path for path in given if path not in archives]
    out = _choose_report_folder(folders, given, arguments.out)
    stored = load_quietly(*given, threshold=arguments.threshold)
    field.require_one_course(stored.manifest.get("campaigns", []), out)
    shown = field.prepare_to_show(stored, arguments.threshold)
    labels = _choose_shown_labels(shown, arguments.only, choice)
    results, highlight = shown.only(labels)
    _prepare(out, arguments)
    if {folder.resolve() for folder in folders} != {out.resolve()}:
        save_merged(stored, out)
        archives = []  # their runs are now stored in the folder
    elif not archives:
        save_summary(stored, out, as_stored=arguments.threshold is None)
    pdf = arguments.pdf or bool(choice and choice.pdf)
    write_report(results, out, pdf=pdf, figures=arguments.figures, highlight=highlight)
    if labels is None:
        save_choice(out, None)
    else:
        save_choice(out, Choice(labels, pdf, [_find_path_from(out, each) for each in archives]))
    print_summary(results, out, True, arguments.full, highlight)
    return 1 if results._analysis.faults else 0


def load_shown(folder: Path) -> Results:
    """What a folder's report shows: with any published rivals, and as ``--only`` has chosen."""
    choice = read_choice(folder)
    stored = load_quietly(folder, *_locate_archives(folder, choice))
    shown = field.prepare_to_show(stored)
    return shown.only(_choose_shown_labels(shown, None, choice)).results


def export_command(arguments: Namespace) -> int:
    """Write the runs of some folders in the format of IOHprofiler or of COCO."""
    given = list(map(Path, arguments.folders))
    folders = [path for path in given if not is_foreign(path)]
    if not folders and not arguments.out:
        raise ValueError("name a folder for the export with --out")
    out = Path(arguments.out or folders[0] / arguments.format)
    choice = _recall_choice(given, arguments)
    given += _locate_archives(given[0], choice)
    stored = load(*given, threshold=1)  # the export does not depend on the threshold
    results = stored
    if arguments.only is not None or choice:
        shown = field.prepare_to_show(stored)
        results = shown.only(_choose_shown_labels(shown, arguments.only, choice)).results
    _prepare(out, arguments)
    EXPORTS[arguments.format](results, out)
    line = f"Exported {count_of(len(results.runs), 'run')} to {out}"
    if results.missing:
        line += f"; the campaign is incomplete, with {results.missing:,} missing"
    print(line)
    if results is stored and field.recognise_course(stored):
        labels = ",".join([*stored.runs["optimizer"].unique(), "cma", "nlopt"])
        print("The published rivals are left out. To export some, name them beside yours, as in:")
        print(" ", join_command(["fombench", *arguments.words, "--only", labels]))
    return 0
