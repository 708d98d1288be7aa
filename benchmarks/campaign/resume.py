"""What a campaign has left to do in a folder, and whether its code and software are the same."""

import itertools
import logging
import platform
import re
import sys
from collections import ChainMap
from dataclasses import replace
from typing import Any

from ..common.environment import Environment, describe_differences
from ..execution.job import Definition, Job
from ..journal.file import Journal
from ..journal.history import History
from ..usercode.libraries import Library
from .plan import Plan

log = logging.getLogger("fombench")


class LabelsTaken(ValueError):
    """The folder has runs of other code or settings under labels that the campaign uses."""

    free: dict[tuple[str, str], str]  # by kind and label: a label to use instead


def _get_libraries(definition: Definition) -> tuple[Library, ...]:
    return definition.code.libraries if definition.code else ()


def _list_library_files(definition: Definition) -> dict[str, str]:
    """By library and build, a hash of its files. Only an edit changes it within one build."""
    build = f"{platform.system()} {platform.machine()} {sys.implementation.cache_tag}"
    return {
        f"{each.module} {each.version} {build}": each.files for each in _get_libraries(definition)
    }


def describe_definitions(plan: Plan) -> dict[str, dict[str, Any]]:
    """What the plan's labels stand for, by kind and label, as the journal keeps it."""
    return {
        kind: {
            label: {
                "hash": each.fingerprint,
                "name": each.name,
                "options": each.options,
                "libraries": _list_library_files(each),
            }
            for label, each in definitions.items()
        }
        for kind, definitions in plan.definitions.items()
    }


def require_same_labels(plan: Plan, history: History) -> None:
    """Raise ``LabelsTaken`` if a label has changed its meaning.

    It may do so only if a retry replaces all its runs.
    """
    free = {}
    messages = []
    for kind, definitions in describe_definitions(plan).items():
        for label, new in definitions.items():
            old = history.definitions[kind].get(label, new)
            if not (change := _describe_change(old, new, plan.definitions[kind][label])):
                continue
            statuses = history.collect_statuses(kind, label)
            if "ok" in statuses or (statuses and not plan.retry_failed):
                free[kind, label] = _find_free_label(label, history.definitions[kind], new)
                retry = "" if "ok" in statuses else ", or replace its failed runs: --retry-failed"
                messages.append(
                    f"{plan.out} already has runs of the {kind} {label!r} with {change}. Give this "
                    f"one a new label, such as {free[kind, label]}, or use another folder{retry}"
                )
    if messages:
        error = LabelsTaken(messages[0])
        error.free = free
        raise error


def adopt_fingerprints(plan: Plan, history: History) -> Plan:
    """A copy of the plan in which each optimizer has the folder's fingerprint, if it is the same.

    Equal options can have two fingerprints, as 1 and 1.0 do. So a built-in optimizer with
    options is known by those and by its name.
    """
    optimizers = dict(plan.definitions["optimizer"])
    for label, new in optimizers.items():
        old = history.definitions["optimizer"].get(label)
        if old is None or new.code or not new.options:
            continue
        if old["name"] == new.name and old["options"] == new.options:
            optimizers[label] = replace(new, fingerprint=old["hash"])
    return replace(plan, definitions=plan.definitions | {"optimizer": optimizers})


def list_edited_problems(plan: Plan, history: History) -> set[str]:
    """The labels that the folder knows for other code. ``require_same_labels`` may allow those."""
    return {
        label
        for label, new in describe_definitions(plan)["problem"].items()
        if _describe_change(
            history.definitions["problem"].get(label, new), new, plan.definitions["problem"][label]
        )
    }


def list_jobs_left(plan: Plan, history: History) -> list[Job]:
    """The plan's jobs that the folder lacks, and its failed ones if the plan retries those."""
    to_do = history.to_do(plan.schedule, plan.retry_failed)
    return [job for job in plan.jobs if job.key in to_do]


def _describe_change(old: dict[str, Any], new: dict[str, Any], definition: Definition) -> str:
    """How a label's meaning has changed; empty if it has not."""
    if old["hash"] != new["hash"]:
        return "edited code or other settings" if definition.code else "other settings"
    for build, files in new["libraries"].items():
        if old.get("libraries", {}).get(build, files) != files:
            return f"edited code in the library {build.split()[0]}, whose version is the same"
    return ""


def _find_free_label(label: str, known: dict[str, Any], new: dict[str, Any]) -> str:
    """The label with a number: one that this very code already has, or else an unused one."""
    base = re.sub(r"(-\d+)?([\[+].*)?$", "", label, count=1)
    meaning = (new["hash"], new["libraries"])
    rest = re.sub(r"^[^\[+]*", "", label)  # options or a condition
    return next(
        candidate
        for candidate in (f"{base}-{number}" for number in itertools.count(2))
        if all(
            (known[taken]["hash"], known[taken].get("libraries")) == meaning
            for taken in known.keys() & {candidate, candidate + rest}
        )
    )


class VersionNotes:
    """Records each environment, and reports how it differs from the folder's earlier ones."""

    def __init__(self, plan: Plan, journal: Journal) -> None:
        self._journal = journal
        self._seen: list[Environment] = []
        self._own = {f"adapter {label}": str(number) for label, number in plan.revisions.items()}
        for definitions in plan.definitions.values():
            for library in (each for d in definitions.values() for each in _get_libraries(d)):
                files = "" if library.from_index else f" (files {library.files})"
                self._own[library.name] = f"{library.version}{files}".strip()
        # A higher revision may be today's, on a problem with whole coordinates.
        self._earlier_revisions = {
            f"adapter {key.optimizer}": str(outcome.revision)
            for key, (outcome, _) in journal.history.runs.items()
            if outcome.evaluations and outcome.revision < plan.revisions.get(key.optimizer, 0)
        }

    def add(self, software: Environment, where: str) -> None:
        if software in self._seen:
            return
        self._seen.append(software)
        now = software | {name: own for name, own in self._own.items() if name not in software}
        self._journal.add({"environment": now})
        first = dict(ChainMap(self._earlier_revisions, *self._journal.history.environments))
        if changes := describe_differences(first, now):
            log.warning("versions differ %s: %s. The results record both.", where, changes)
