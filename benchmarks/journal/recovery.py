"""Take into a journal the runs that only another file has, such as the CSVs."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.records import BEST_FOUND, KEY, TRACE, Context, Key, Outcome, read_doubts
from ..common.steps import are_same_values
from ..storage.schema import Contents, read_extras
from ..usercode.identity import decode_identities, describe_change, encode_identities
from .history import KINDS, Entry, History, make_run_entry


def rebuild_history(contents: Contents) -> History:
    """The history that would give these tables."""
    runs, traces, manifest = contents
    history = History(
        campaigns=manifest.get("campaigns", []),
        environments=manifest.get("environments", []),
        notes=read_doubts(manifest),
        boxes=manifest.get("boxes", []),
        identities=decode_identities(manifest.get("identities", [])),
        threshold=manifest.get("threshold"),
    )
    start = 0
    row: Any
    for row in runs.to_dict("records"):
        key = Key(*(row[name] for name in KEY))
        trace = traces[start : start + row["improvements"]]
        start += len(trace)
        history.runs[key] = _rebuild_outcome(key, row, trace.tobytes()), _rebuild_context(row)
        for kind in KINDS:
            label = row[kind]
            described = {"name": label, "options": {}} | manifest.get(f"{kind}s", {}).get(label, {})
            history.definitions[kind][label] = described | {"hash": row[f"{kind}_hash"]}
    return history


def _rebuild_outcome(key: Key, row: dict[str, Any], trace: bytes) -> Outcome:
    same = ("status", "message", "seconds", "evaluations", "clipped", "restarts", "revision")
    best_x = np.array(json.loads(row["best_x"]), "<f8").tobytes()
    values = {name: row[name] for name in same}
    return Outcome(key, best_x=best_x, trace=trace, extras=read_extras(row), **values)


def _rebuild_context(row: dict[str, Any]) -> Context:
    same = ("dimension", "condition", "instance", "problem_hash", "optimizer_hash")
    has_optimum = row["gap_to"] != BEST_FOUND and math.isfinite(row["optimum"])
    return Context(
        optimum=row["optimum"] if has_optimum else None,
        targets=json.loads(row["targets"]),
        factors=json.loads(row["factors"]),
        distance=None if math.isnan(row["distance"]) else row["distance"],
        **{name: row[name] for name in same},
    )


def list_lacking(journal: History, other: History) -> list[Entry]:
    """The entries that add to the journal what only the other has; none if it has nothing more.

    Raises ``ValueError`` if the two hold different results under one name.
    """
    definitions, outdated = _reconcile_definitions(journal, other)
    known = {kind: journal.definitions[kind] | definitions[kind] for kind in KINDS}
    entries = []
    for key, (outcome, context) in other.runs.items():
        if journal.has_succeeded(key):
            if outcome.status == "ok" and not _agree(outcome, journal.runs[key][0]):
                raise ValueError(f"they have different results for {key}")
        elif outdated & {(kind, getattr(key, kind)) for kind in KINDS}:
            continue
        elif outcome.status == "ok" or key not in journal.seen:
            hashes = {f"{kind}_hash": known[kind][getattr(key, kind)]["hash"] for kind in KINDS}
            entries.append(make_run_entry(outcome, replace(context, **hashes)))
    unknown = {p: each for p, each in other.identities.items() if p not in journal.identities}
    identities = [{"identities": encode_identities(unknown)}] if unknown else []
    if not entries:
        return identities
    for place in other.identities.keys() - unknown.keys():
        change = describe_change(other.identities[place], journal.identities[place])
        if change:
            raise ValueError(f"the problem {place.problem!r} has changed between them: {change}")
    head = {"recovered": definitions, "campaigns": other.campaigns, "threshold": other.threshold}
    environments = ({"environment": each} for each in other.environments)
    return [
        head,
        *environments,
        {"notes": other.notes},
        {"boxes": other.boxes},
        *identities,
        *entries,
    ]


def find_renamed(journal: History, other: History) -> tuple[str, str] | None:
    """A label of the journal and another of the tables, if they have the very same run.

    Two runs of the same code differ at least in their times.
    """

    def list_unmatched(ours: History, theirs: History) -> dict[Any, Key]:
        return {
            (key.ell, key.seed, round(run.seconds, 6), context.optimizer_hash): key
            for key, (run, context) in ours.runs.items()
            if key not in theirs.runs
        }

    old = list_unmatched(journal, other)
    new = list_unmatched(other, journal)
    for mark in old.keys() & new.keys():
        for kind in KINDS:
            before = getattr(old[mark], kind)
            after = getattr(new[mark], kind)
            if before != after and _agree(journal.runs[old[mark]][0], other.runs[new[mark]][0]):
                return before, after
    return None


def _reconcile_definitions(
    journal: History, other: History
) -> tuple[dict[str, dict[str, Any]], set[tuple[str, str]]]:
    """The definitions to take over, and the labels whose failed runs the journal has replaced."""
    taken: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS}
    outdated = set()
    for kind in KINDS:
        for label, theirs in other.definitions[kind].items():
            ours = journal.definitions[kind].get(label)
            if ours is not None and theirs["hash"] in ("", ours["hash"]):
                continue
            if ours is not None and "ok" not in other.collect_statuses(kind, label):
                outdated.add((kind, label))
            elif "ok" in journal.collect_statuses(kind, label):
                raise ValueError(f"they use the {kind} label {label!r} for other code or settings")
            else:
                taken[kind][label] = theirs
    return taken, outdated


def _agree(a: Outcome, b: Outcome) -> bool:
    """Whether two runs improved alike, as far as a spreadsheet's digits can tell."""
    if a.trace == b.trace:
        return True
    ours = np.frombuffer(a.trace, TRACE)
    theirs = np.frombuffer(b.trace, TRACE)
    return np.array_equal(ours["evaluation"], theirs["evaluation"]) and bool(
        are_same_values(ours["best_value"], theirs["best_value"]).all()
    )
