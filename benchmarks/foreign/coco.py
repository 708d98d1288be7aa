"""Read what COCO has logged on BBOB, in any of its formats since 2009.

An ``.info`` file is an index: it lists runs and names a ``.dat`` file. That has a row whenever a
run crosses a target. The ``.tdat`` file beside it has rows at fixed numbers of evaluations.
"""

import logging
import math
import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...bounds.arrays import Array
from ...bounds.sets.bbob import BBOB, TARGETS
from ...bounds.sets.description import SOLVED
from .files import Files
from .labels import make_label
from .runs import BBOB_NAMES, LoggedRun, UnreadableRun, check_sizes, find_bbob_optimum, read_steps

HEADER = "%"  # starts the first line of each run
GAP_COLUMN = 2  # of the best gap so far, in every format
# A .dat file ends at the last target that was crossed, and the index has only two digits.
SLACK = 10**0.4
_SETTING = re.compile(r"(\w+) *= *(?:'(.*?)' *(?=,|$)|([^,]*))")
_RUN = re.compile(r"([0-9]{1,18})(?: *: *([0-9][0-9.eE+]*) *\| *(\S+))?")
_OPTIMUM = re.compile(r"Fopt \(([^)]*)\)")

log = logging.getLogger("fombench")


class _Heading(NamedTuple):
    """What an index says of the runs that follow."""

    label: str
    number: int  # of the function
    dimension: int
    folder: str
    remark: str = ""


class _Entry(NamedTuple):
    """One run in an index. A run that was broken off has neither evaluations nor a gap."""

    heading: _Heading
    instance: int  # COCO's
    evaluations: int | None
    last_gap: float  # older versions of COCO take 1e-8 from it


def read_coco(files: Files) -> list[LoggedRun]:
    """The finished runs that the ``.info`` files list. ``files.left_out`` gets the others."""
    entries: dict[str, list[_Entry]] = {}
    for index in files.list_names(".info"):
        text = files.read_text(index)
        try:
            for path, entry in _read_index(text, posixpath.dirname(index)):
                entries.setdefault(files.locate(path, index), []).append(entry)
        except ValueError as error:
            raise files.blame(index, str(error)) from None
    runs = []
    for name, listed in entries.items():
        texts = files.read_listed_runs(name, HEADER, len(listed))[: len(listed)]
        by_time = _read_fixed_times(files, name, len(texts))
        for entry, text, more_steps in zip(listed, texts, by_time, strict=False):
            try:
                runs.append(_read_run(entry, text, more_steps))
            except UnreadableRun as error:
                files.leave_out(name, str(error))
            except ValueError as error:
                raise files.blame(name, str(error)) from None
    files.leave_out_unlisted(entries, HEADER)
    return runs


def _read_index(text: str, folder: str) -> Iterator[tuple[str, _Entry]]:
    """Each run of an ``.info`` file, with the path of its data file."""
    heading = None
    path = None
    for line in map(str.strip, text.split("\n")):
        if line.startswith("%"):
            if heading:
                heading = heading._replace(remark=line.lstrip("% "))
            continue
        if re.match(r"\w+ *=", line):
            heading = _read_heading(line, folder)
            path = None
            continue
        for part in filter(None, map(str.strip, line.split(","))):
            run = _RUN.fullmatch(part)
            if part.lower().endswith(".dat"):
                path = part
            elif run and heading and path:
                yield path, _read_entry(heading, run)
            else:
                raise ValueError(f"{part!r:.60} is cut short, or is not how COCO lists a run")


def _read_heading(line: str, folder: str) -> _Heading:
    settings = {name: quoted or bare.strip() for name, quoted, bare in _SETTING.findall(line)}
    suite = settings.get("suite", BBOB.name)
    if "indicator" in settings or "biobj" in suite:
        raise ValueError("its problems have two objectives, and fombench ranks by one")
    if suite.lower() != BBOB.name:
        raise ValueError(f"its suite is {suite!r:.60}, and only COCO's suite bbob can be read")
    if "maximization" in settings:
        raise ValueError("it has IOHprofiler's format from before 2022, which cannot be read")
    try:
        label = make_label(settings["algId"])
        heading = _Heading(label, int(settings["funcId"]), int(settings["DIM"]), folder)
    except (KeyError, ValueError):
        raise ValueError("a heading lacks funcId, DIM or algId, so it is cut short") from None
    if heading.number not in BBOB_NAMES:
        raise ValueError(
            f"it has the function {heading.number}, so it is of another suite than bbob, which "
            "has the functions 1 to 24"
        )
    return heading


def _read_entry(heading: _Heading, run: re.Match[str]) -> _Entry:
    instance, count, gap = run.groups()
    try:
        evaluations = int(float(count)) if count else None
        entry = _Entry(heading, int(instance), evaluations, float(gap or "nan"))
    except (OverflowError, ValueError):
        raise ValueError(f"{run[0]!r:.60} is cut short, or is not how COCO lists a run") from None
    check_sizes(heading.dimension, entry.instance - 1, evaluations or 0)
    return entry


def _read_run(entry: _Entry, text: str, by_time: Array) -> LoggedRun:
    """One run, from its text in the ``.dat`` file and its steps in the ``.tdat`` file."""
    if entry.evaluations is None:
        raise UnreadableRun("a run was broken off")
    by_target = read_steps(text, GAP_COLUMN)
    # The best gap so far cannot rise. A first row below the second is raised, as cocopp does.
    if len(by_target) > 1 and by_target[0, 1] < by_target[1, 1]:
        by_target[0, 1] = by_target[1, 1]
    # The rows count if they end lower than the index says. If they end higher, some are missing.
    lowest = np.fmin.reduce(by_target[:, 1], initial=math.inf)
    if entry.evaluations and lowest > SLACK * max(entry.last_gap + SOLVED, SOLVED):
        raise UnreadableRun("a run is cut short before the gap that the index states")
    return LoggedRun(
        label=entry.heading.label,
        remark=entry.heading.remark,
        folder=entry.heading.folder,
        problem=BBOB_NAMES[entry.heading.number],
        dimension=entry.heading.dimension,
        instance=entry.instance - 1,
        evaluations=entry.evaluations,
        steps=np.vstack([by_target, _keep_consistent(by_time, by_target)]),
        optimum=_read_optimum(text, entry),
        best_x=[],
    )


def _read_optimum(text: str, entry: _Entry) -> float:
    """The optimum in a run's first line. If ioh is installed, it must be that of the instance."""
    found = _OPTIMUM.search(text)
    if not found:
        return find_bbob_optimum(entry.heading.number, entry.instance - 1)
    optimum = float(found[1])
    if not abs(optimum) <= 1000:
        raise ValueError(f"no function of bbob has the optimum {optimum}")
    if not BBOB.installed:
        return optimum
    ours = find_bbob_optimum(entry.heading.number, entry.instance - 1)
    if abs(optimum - ours) > 1e-6:
        raise ValueError(
            f"a run has the optimum {optimum}, but f{entry.heading.number} of bbob has {ours} "
            f"on instance {entry.instance}. The files are mixed up, or of another suite"
        )
    return ours


def _read_fixed_times(files: Files, data_file: str, count: int) -> list[Array]:
    """The steps of the first ``count`` runs in the ``.tdat`` file beside a ``.dat`` file.

    They only add gaps between targets, so the file may be absent.
    """
    name = files.locate(data_file[: -len(".dat")] + ".tdat")
    if name in files.contents:
        texts = files.read_runs(name, HEADER)
        try:
            return [read_steps(texts[number], GAP_COLUMN) for number in range(count)]
        except (UnreadableRun, IndexError):
            log.warning("%s", files.blame(name, "it is damaged, so only its .dat file is read"))
    return [np.empty((0, 2))] * count


def _keep_consistent(by_time: Array, by_target: Array) -> Array:
    """Of the rows at fixed times, those that reach no target before the rows by target do.

    So the ``.dat`` file alone says when a target was reached, as it does for cocopp. The two can
    differ, because older versions of COCO wrote no row for a gap that equals a target exactly.
    """
    evaluations, gaps = by_target[by_target[:, 0].argsort(kind="stable")].T
    known_gaps = np.fmin.accumulate(np.append(math.inf, gaps))
    known = known_gaps[evaluations.searchsorted(by_time[:, 0], "right")]
    rising = np.array(TARGETS[::-1])
    reaches_no_more = rising.searchsorted(by_time[:, 1]) >= rising.searchsorted(known)
    return np.asarray(by_time[reaches_no_more])
