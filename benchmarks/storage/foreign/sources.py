"""Tell other tools' data from result folders, read them, and keep their labels apart."""

import logging
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ...records import CELL, FOREIGN
from .. import schema
from ..journal import file as journal
from ..lenient.text import find
from ..schema import Contents
from .coco import read_coco
from .files import ARCHIVE_SUFFIXES, Files, read_files, walk_folder
from .ioh import is_index, read_ioh
from .runs import make_label, tabulate_runs

log = logging.getLogger("fombench")


def is_foreign(path: Path) -> bool:
    """Whether the path is an archive, or a folder with data of COCO or ioh and no results."""
    if path.is_file():
        return path.name.lower().endswith(ARCHIVE_SUFFIXES)
    if not path.is_dir() or find(path, *schema.RESULT_FILES) or journal.exists(path):
        return False
    if any(each.is_dir() and find(each, *schema.RUN_FILES) for each in path.iterdir()):
        return False  # it holds result folders, which may have exports
    return any(file.suffix.lower() == ".info" or is_index(file.name) for file in walk_folder(path))


def read_foreign(path: Path) -> Contents:
    """Every run of an archive or a folder of COCO or ioh."""
    return parse_files(read_files(path))


def parse_files(files: Files) -> Contents:
    """The runs in these files. Anything that cannot be read raises ``ValueError``."""
    has_coco = bool(files.list_names(".info"))
    has_ioh = any(map(is_index, files.contents))
    if has_coco and has_ioh:
        raise ValueError(f"{files.source} mixes data of COCO and of ioh; name each folder apart")
    runs = read_coco(files) if has_coco else read_ioh(files)
    if not runs:
        raise ValueError(
            f"{files.source} has no runs of COCO or ioh, which .info files or IOHprofiler's JSON "
            "files would list. If it holds a result folder, unpack that first"
        )
    return tabulate_runs(runs)


def name_source(source: str) -> str:
    """The last part of a path, without an archive's suffix."""
    name = Path(source).resolve().name
    suffix = next((each for each in ARCHIVE_SUFFIXES if name.lower().endswith(each)), "")
    return name[: len(name) - len(suffix)]


def separate_labels(sources: Mapping[str, Contents]) -> dict[str, Contents]:
    """The same contents, with another tool's label changed where it stands for other runs too.

    Many people keep a logger's default name, so two algorithms may well share one.
    """
    separated = dict(sources)
    earlier: list[pd.DataFrame] = []
    taken = {label for each in sources.values() for label in _list_labels(each, foreign=False)}
    for source, contents in sources.items():
        runs = contents.runs
        labels = {label: label for label in runs["optimizer"].unique()}
        for label in _list_labels(contents, foreign=True):
            own = runs[runs["optimizer"] == label]
            if label in taken or any(_contradict(own, other) for other in earlier):
                where = name_source(source) if Path(source).exists() else FOREIGN
                new = make_label(f"{label[:50]} ({where[:40]})")
                if new in taken:
                    new += f" {len(taken)}"
                log.warning("the label %r is taken, so that of %s becomes %r", label, source, new)
                labels[label] = new
                taken.add(new)
        if any(old != new for old, new in labels.items()):
            separated[source] = schema.relabel(contents, labels)
        earlier.append(separated[source].runs)
    return separated


def _list_labels(contents: Contents, foreign: bool) -> list[str]:
    runs = contents.runs
    return list(runs["optimizer"][(runs["optimizer_hash"] == FOREIGN) == foreign].unique())


def _contradict(runs: pd.DataFrame, others: pd.DataFrame) -> bool:
    """Whether both have a run of one label, problem and seed, and those runs differ."""
    both = runs.merge(others, on=[*CELL, "optimizer", "seed"])
    ends_elsewhere = both["best_value_x"].fillna(0) != both["best_value_y"].fillna(0)
    return bool((ends_elsewhere | (both["evaluations_x"] != both["evaluations_y"])).any())
