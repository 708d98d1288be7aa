"""``fombench report`` and ``export``."""

import os
from argparse import Namespace
from pathlib import Path

from ..benchmarks.common.records import count_of
from ..benchmarks.comparison import field
from ..benchmarks.comparison.shown import locate_archives
from ..benchmarks.exports.coco import export_coco
from ..benchmarks.exports.ioh import export_ioh
from ..benchmarks.foreign.sources import is_foreign, name_source
from ..benchmarks.report.build import write_report
from ..benchmarks.report.choice import (
    EVERYONE,
    NO_CHOICE,
    Choice,
    note_choice,
    read_choice,
    save_choice,
)
from ..benchmarks.results import Results, load, load_quietly, save_merged, save_summaries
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


def _recall_choice(given: list[Path], only: str | None) -> tuple[Choice, list[Path]]:
    """The choice that the one result folder among the paths keeps, and all paths to read.

    ``--only all`` undoes the choice, and any ``--only`` replaces one that is damaged.
    """
    folders = [path for path in given if not is_foreign(path)] or given[:1]
    if len(folders) > 1 or only == EVERYONE:
        return NO_CHOICE, given
    try:
        choice = read_choice(folders[0])
    except ValueError:
        if only is None:
            raise
        return NO_CHOICE, given
    if only is None:
        note_choice(folders[0], choice)
    named = {path.resolve() for path in given}
    archives = locate_archives(folders[0], choice)
    return choice, given + [path for path in archives if path.resolve() not in named]


def _choose_labels(choice: Choice, results: Results, only: str | None) -> Choice:
    """The choice with the labels of ``--only``, of which the first is then the user's."""
    known = list(results.runs["optimizer"].unique())
    if only is None or (only == EVERYONE and only not in known):
        return choice
    labels = choose_labels(only, known)
    return choice._replace(labels=labels, mine=next(iter(labels)))


def _add_flags(choice: Choice, arguments: Namespace) -> Choice:
    """The choice with ``--mine``, ``--budget``, ``--dimension`` and ``--pdf``, where given."""
    stored_labels = {new: old for old, new in choice.labels.items()}
    return choice._replace(
        mine=stored_labels.get(arguments.mine, arguments.mine) or choice.mine,
        budget=arguments.budget or choice.budget,
        dimension=arguments.dimension or choice.dimension,
        pdf=arguments.pdf or choice.pdf,
    )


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
    choice, given = _recall_choice(list(map(Path, arguments.folders)), arguments.only)
    archives = list(filter(is_foreign, given))
    folders = [path for path in given if path not in archives]
    out = _choose_report_folder(folders, given, arguments.out)
    stored = load_quietly(*given, threshold=arguments.threshold, same_data=arguments.same_data)
    field.require_one_course(stored.manifest.get("campaigns", []), out)
    with_rivals = field.add_rivals(stored, arguments.threshold)
    choice = _add_flags(_choose_labels(choice, with_rivals, arguments.only), arguments)
    shown = choice.apply(with_rivals)
    _prepare(out, arguments)
    if is_foreign(out):  # a copy of the runs would hide what is logged there later
        archives = [path for path in archives if path.resolve() != out.resolve()]
    elif {folder.resolve() for folder in folders} != {out.resolve()}:
        save_merged(stored, out)
        archives = []  # their runs are now stored in the folder
    elif not archives and arguments.threshold is None:
        save_summaries(stored, out)
    write_report(shown, out, pdf=choice.pdf, figures=arguments.figures)
    save_choice(out, choice._replace(archives=[_find_path_from(out, each) for each in archives]))
    print_summary(shown, out, True, arguments.full)
    return 1 if shown._analysis.faults else 0


def export_command(arguments: Namespace) -> int:
    """Write the runs of some folders in the format of IOHprofiler or of COCO."""
    given = list(map(Path, arguments.folders))
    folders = [path for path in given if not is_foreign(path)]
    if not folders and not arguments.out:
        raise ValueError("name a folder for the export with --out")
    out = Path(arguments.out or folders[0] / arguments.format)
    choice, given = _recall_choice(given, arguments.only)
    stored = load(*given, threshold=1)  # the export does not depend on the threshold
    results = stored
    if arguments.only is not None or choice.labels:
        with_rivals = field.add_rivals(stored)
        results = _choose_labels(choice, with_rivals, arguments.only).apply(with_rivals)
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
