"""Give each of other tools' algorithms a label of its own.

Many people keep a logger's default name, such as COCO's ALG, so two algorithms may well share one.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.records import FOREIGN, name_some
from ..csvs.text import tidy
from ..storage import schema
from ..storage.labels import MAX_LABEL
from ..storage.schema import Contents
from .files import name_source
from .runs import LoggedRun

log = logging.getLogger("fombench")


def make_label(name: str) -> str:
    """Another tool's name for an algorithm or a problem, as a label may be spelt."""
    text = "".join(each if each.isprintable() else " " for each in tidy(name))
    return text.strip()[:MAX_LABEL].strip() or "unnamed"


def separate_algorithms(runs: list[LoggedRun], source: str) -> list[LoggedRun]:
    """The runs of one source, with longer labels where one name stands for several algorithms.

    Two folders a and b that both have ALG's run on one instance give "ALG (a)" and "ALG (b)".
    Folders with different functions or instances are parts of one experiment, and stay together.
    """
    by_name = defaultdict(list)
    for run in runs:
        by_name[run.label].append(run)
    separated = []
    for name, own in by_name.items():
        labels = next(each for each in _propose_labels(name, own) if _are_apart(own, each))
        if len(set(labels)) > 1:
            listed = name_some(map(repr, dict.fromkeys(labels)))
            log.warning("%s has several algorithms named %r. They are now %s", source, name, listed)
        separated += [run._replace(label=label) for run, label in zip(own, labels, strict=True)]
    return separated


def _propose_labels(name: str, runs: list[LoggedRun]) -> Iterator[list[str]]:
    """Ways to label the runs, from the plainest to one that always tells them apart."""
    yield [name] * len(runs)
    yield [_extend(name, run.remark) for run in runs]
    paths = [run.folder.split("/") for run in runs]
    start = 0  # an archive's top folder tells nothing apart
    while all(len(path) > start + 1 and path[start] == paths[0][start] for path in paths):
        start += 1
    for end in range(start + 1, max(map(len, paths)) + 1):
        yield [_extend(name, "/".join(path[start:end])[-40:]) for path in paths]
    experiments = sorted({(run.folder, run.remark) for run in runs})
    yield [_extend(name, str(experiments.index((run.folder, run.remark)) + 1)) for run in runs]


def _extend(name: str, detail: str) -> str:
    return make_label(f"{name[:50]} ({detail[:40]})") if detail else name


def _are_apart(runs: list[LoggedRun], labels: list[str]) -> bool:
    """Whether each label has one remark on a function, and one folder for an instance of it."""
    remarks: dict[tuple[str, str, int], str] = {}
    folders: dict[tuple[str, str, int, int], str] = {}
    for run, label in zip(runs, labels, strict=True):
        function = (label, run.problem, run.dimension)
        if remarks.setdefault(function, run.remark) != run.remark:
            return False
        if folders.setdefault((*function, run.instance), run.folder) != run.folder:
            return False
    return True


def separate_labels(sources: Mapping[str, Contents]) -> dict[str, Contents]:
    """The same contents, with another tool's label changed where it stands for other runs too.

    The labels of fombench's own runs never change.
    """
    ours: set[str] = set()
    for runs, _, _ in sources.values():
        ours.update(runs.loc[runs["optimizer_hash"] != FOREIGN, "optimizer"])
    earlier: dict[str, dict[Any, Any]] = defaultdict(dict)  # the endings of each label's runs
    separated = dict(sources)
    for source, contents in sources.items():
        runs = contents.runs
        labels = {label: label for label in runs["optimizer"].unique()}
        for label in runs.loc[runs["optimizer_hash"] == FOREIGN, "optimizer"].unique():
            endings = _list_endings(runs[runs["optimizer"] == label])
            for new in _propose_free_labels(label, source):
                is_taken = new in ours or (new != label and new in labels.values())
                differs = any(earlier[new].get(run, end) != end for run, end in endings.items())
                if not is_taken and not differs:
                    break
            if new != label:
                log.warning("the label %r is taken, so that of %s becomes %r", label, source, new)
            labels[label] = new
            earlier[new].update(endings)
        if any(old != new for old, new in labels.items()):
            separated[source] = schema.relabel(contents, labels)
    return separated


def _propose_free_labels(label: str, source: str) -> Iterator[str]:
    yield label
    longer = _extend(label, name_source(source) if Path(source).exists() else FOREIGN)
    yield longer
    for number in count(2):
        yield f"{longer} {number}"


def _list_endings(runs: pd.DataFrame) -> dict[Any, Any]:
    """Each run's evaluations and best value, by its problem, size and seed."""
    places = zip(runs["problem"], runs["ell"], runs["seed"], strict=True)
    endings = zip(runs["evaluations"], runs["best_value"].fillna(0), strict=True)
    return dict(zip(places, endings, strict=True))
