"""Tell other tools' data from result folders, and read them."""

import logging
import os
from collections.abc import Iterator
from pathlib import Path

from ..common.records import count_of, name_some
from ..csvs.text import find
from ..journal import file as journal
from ..storage import schema
from ..storage.schema import Contents
from .coco import read_coco
from .files import ARCHIVE_SUFFIXES, Files, is_data_file, name_source, read_archive, read_files
from .ioh import is_index, read_ioh
from .labels import separate_algorithms, separate_labels
from .runs import tabulate_runs

__all__ = ["is_foreign", "name_source", "parse_files", "read_foreign", "separate_labels"]

EXPORT_FOLDERS = ("ioh", "coco")  # within a result folder

log = logging.getLogger("fombench")


def is_foreign(path: Path) -> bool:
    """Whether the path is an archive, or a folder with data of COCO or ioh and no results."""
    if path.is_file():
        return path.name.lower().endswith(ARCHIVE_SUFFIXES)
    if not path.is_dir() or find(path, *schema.RESULT_FILES) or journal.exists(path):
        return False
    return any(file.suffix.lower() == ".info" or is_index(file.name) for file in _find_logs(path))


def _find_logs(folder: Path) -> Iterator[Path]:
    """The data files in and below a folder, without those that belong to fombench's results."""
    for parent, subfolders, names in os.walk(folder):
        if journal.exists(Path(parent)):
            subfolders.clear()
            continue
        if any(name.lower() in schema.RUN_FILES for name in names):
            subfolders[:] = [name for name in subfolders if name not in EXPORT_FOLDERS]
        yield from (Path(parent, name) for name in names if is_data_file(name))


def read_foreign(path: Path) -> Contents:
    """Every finished run of an archive or a folder of COCO or ioh."""
    try:
        files = read_files(path, _find_logs(path)) if path.is_dir() else read_archive(path)
        return parse_files(files)
    except PermissionError as error:
        raise ValueError(f"cannot read {error.filename}: {error.strerror}") from None
    except MemoryError:
        raise ValueError(f"{path} does not fit into the free memory; load a part of it") from None


def parse_files(files: Files) -> Contents:
    """The runs in these files. A note counts those that are unfinished or damaged.

    A damaged index raises ``ValueError``, and so does a kind of data that fombench cannot rank.
    """
    has_coco = bool(files.list_names(".info"))
    has_ioh = any(map(is_index, files.contents))
    if has_coco and has_ioh:
        raise ValueError(f"{files.source} mixes data of COCO and of ioh; name each folder apart")
    runs = read_coco(files) if has_coco else read_ioh(files)
    causes = name_some(dict.fromkeys(files.left_out), most=3)
    if not runs and causes:
        raise ValueError(f"{files.source} has no run that can be read: {causes}")
    if not runs:
        raise ValueError(
            f"{files.source} has no runs of COCO or ioh, which .info files or IOHprofiler's JSON "
            "files would list. If it holds a result folder, unpack that first"
        )
    if causes:
        counted = count_of(len(files.left_out), "unfinished or damaged run")
        log.warning("%s: left out %s: %s", files.source, counted, causes)
    return tabulate_runs(separate_algorithms(runs, files.source))
