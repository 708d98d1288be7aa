"""The journal's entries, and the state that they add up to.

After a header with the version, each line is a JSON object that is known by one of its keys:

- ``campaign``: what a campaign plans, and what its labels stand for.
- ``environment``: the software in use.
- ``started`` and ``run``: that a run has begun, and how it ended.
- ``notes``: what casts doubt on the results, by subject.
- ``boxes``: the boxes of users' problems, as the manifest has them.
- ``identities``: what users' problems are, as the check-up has found them.
- ``recovered``: what the labels of the next runs stand for, which were taken back from the CSVs.
- ``skipped``: that these damaged lines have been named.
- ``saved``: the checksums of the CSVs that were just written. While it is the last line and they
  match, a reader needs only the CSVs.

A reader passes over a line that it does not know, so a new kind needs no new version.
"""

import base64
from dataclasses import dataclass, field, fields
from typing import Any

from ..common.records import NO_EXTRAS, Context, Extras, Key, Outcome, Schedule, Series
from ..usercode.identity import Identity, Place, decode_identities, encode_identities

Entry = dict[str, Any]
KINDS = ("problem", "optimizer")
_COUNTS = ("status", "message", "seconds", "evaluations", "clipped", "restarts", "revision")
_BLOBS = ("best_x", "trace")
_NUMBERS = ("violation", "start_value")  # among a run's extras


def make_campaign_entry(
    description: dict[str, Any],
    definitions: dict[str, dict[str, Any]],
    schedule: Schedule,
    threshold: float | None,
    retry_failed: bool = False,
) -> Entry:
    """``definitions`` has, by kind and label, a ``hash``, a ``name`` and ``options``."""
    return {
        "campaign": description,
        "definitions": definitions,
        "series": schedule.series,
        "seeds": schedule.seeds,
        "threshold": threshold,
        "retry_failed": retry_failed,
    }


def make_run_entry(outcome: Outcome, context: Context) -> Entry:
    """The journal's entry for a run that has ended."""
    entry = {
        "run": outcome.key,
        **{name: getattr(outcome, name) for name in _COUNTS},
        "context": {item.name: getattr(context, item.name) for item in fields(context)},
        **{name: base64.b64encode(getattr(outcome, name)).decode() for name in _BLOBS},
    }
    if outcome.extras != NO_EXTRAS:
        entry["extras"] = _encode_extras(outcome.extras)
    return entry


def _encode_extras(extras: Extras) -> Entry:
    """JSON has no infinity, so the two numbers are stored as text."""
    return {
        name: repr(float(value)) if name in _NUMBERS and value is not None else value
        for name, value in extras._asdict().items()
    }


def _decode_extras(stored: Entry) -> Extras:
    numbers: Entry = {name: float(stored[name]) for name in _NUMBERS if stored[name] is not None}
    return Extras(**stored | numbers)


@dataclass
class History:
    """All that a folder has seen. The fields from ``schedule`` on are of its last campaign."""

    runs: dict[Key, tuple[Outcome, Context]] = field(default_factory=dict)
    seen: set[Key] = field(default_factory=set)  # also the failed runs that a retry has discarded
    begun: set[Key] = field(default_factory=set)
    # Lines that cannot be read, by their checksum: their number, or None for a cut last line.
    damaged: dict[str, int | None] = field(default_factory=dict)
    skipped: set[str] = field(default_factory=set)  # damaged lines that a campaign has named
    definitions: dict[str, dict[str, Any]] = field(default_factory=lambda: {k: {} for k in KINDS})
    campaigns: list[dict[str, Any]] = field(default_factory=list)
    environments: list[dict[str, str]] = field(default_factory=list)
    notes: dict[str, str] = field(default_factory=dict)
    boxes: list[dict[str, Any]] = field(default_factory=list)
    identities: dict[Place, Identity] = field(default_factory=dict)
    saved: dict[str, str] = field(default_factory=dict)  # the checksums of the last CSVs
    threshold: float | None = None
    schedule: Schedule = field(default_factory=lambda: Schedule([], []))
    left: dict[Key, float] = field(default_factory=dict)  # with their estimated seconds
    done: float = 0.0  # estimated seconds of the runs that this campaign has finished
    started: dict[Key, float] = field(default_factory=dict)  # unfinished runs, with their times
    elapsed: float = 0.0  # seconds for which this campaign has run
    heard: float = 0.0  # the time of the last entry

    def add(self, entry: Entry) -> None:
        self.elapsed = entry.get("elapsed", self.elapsed)
        self.heard = entry.get("time", self.heard)
        if "run" in entry:
            self._add_run(entry)
        elif "started" in entry:
            self.started[Key(*entry["started"])] = self.heard
            self.begun.add(Key(*entry["started"]))
        elif "campaign" in entry:
            self._add_campaign(entry)
        elif "recovered" in entry:
            self._define(entry["recovered"])
            self.campaigns += [each for each in entry["campaigns"] if each not in self.campaigns]
            self.threshold = self.threshold or entry["threshold"]
        elif "notes" in entry:
            self.notes |= entry["notes"]
        elif "boxes" in entry:
            self.boxes += [box for box in entry["boxes"] if box not in self.boxes]
        elif "identities" in entry:
            self.identities |= decode_identities(entry["identities"])
        elif isinstance(entry.get("saved"), dict):
            self.saved = entry["saved"]
        elif "skipped" in entry:
            self.skipped.update(entry["skipped"])
            self.damaged = {k: line for k, line in self.damaged.items() if k not in self.skipped}
        elif "environment" in entry and entry["environment"] not in self.environments:
            self.environments.append(entry["environment"])

    def to_do(self, schedule: Schedule, retry_failed: bool) -> dict[Key, float]:
        """The runs of a schedule that are still needed, with their estimated seconds."""
        return {
            key: cost
            for key, cost in schedule.list_runs()
            if key not in self.runs or (retry_failed and not self.has_succeeded(key))
        }

    def has_succeeded(self, key: Key) -> bool:
        return key in self.runs and self.runs[key][0].status == "ok"

    def collect_statuses(self, kind: str, label: str) -> set[str]:
        """How the runs of one problem or optimizer have ended."""
        return {run.status for key, (run, _) in self.runs.items() if getattr(key, kind) == label}

    def list_changed(self, definitions: dict[str, dict[str, Any]]) -> list[tuple[str, str]]:
        """The kinds and labels that the folder knows with another meaning."""
        return [
            (kind, label)
            for kind in KINDS
            for label, new in definitions[kind].items()
            if self.definitions[kind].get(label, new)["hash"] != new["hash"]
        ]

    def make_manifest(self) -> dict[str, Any]:
        found: dict[str, Any] = {} if self.threshold is None else {"threshold": self.threshold}
        found |= {"campaigns": self.campaigns, "environments": self.environments}
        for kind, known in self.definitions.items():
            found[f"{kind}s"] = {
                label: {name: known[label][name] for name in ("name", "options")}
                for label in sorted(known)
            }
        notes = [{"about": about, "text": text} for about, text in self.notes.items() if text]
        if notes:
            found["notes"] = notes
        if self.boxes:
            found["boxes"] = self.boxes
        if self.identities:
            found["identities"] = encode_identities(self.identities)
        return found

    def _add_run(self, entry: Entry) -> None:
        key = Key(*entry["run"])
        values = {name: entry[name] for name in _COUNTS}
        values |= {name: base64.b64decode(entry[name]) for name in _BLOBS}
        if "extras" in entry:
            values["extras"] = _decode_extras(entry["extras"])
        context = Context(**entry["context"])
        for kind in KINDS:  # the line that defined a label may be damaged
            label = getattr(key, kind)
            digest = getattr(context, f"{kind}_hash")
            if self.definitions[kind].get(label, {}).get("hash") != digest:
                unknown = {label: {"hash": digest, "name": label, "options": {}}}
                self._define({other: {} for other in KINDS} | {kind: unknown})
        if values["status"] == "ok" or not self.has_succeeded(key):
            self.runs[key] = Outcome(key, **values), context
        self.seen.add(key)
        self.done += self.left.pop(key, 0.0)
        self.started.pop(key, None)

    def _define(self, definitions: dict[str, dict[str, Any]]) -> None:
        """A label may get a new meaning only if all its runs have failed. They are discarded."""
        for kind, label in self.list_changed(definitions):
            if "ok" in self.collect_statuses(kind, label):
                raise ValueError(f"the {kind} {label!r} stands for other code or settings above")
            self.runs = {k: run for k, run in self.runs.items() if getattr(k, kind) != label}
            if kind == "problem":
                self.boxes = [box for box in self.boxes if box["problem"] != label]
        for kind in KINDS:
            self.definitions[kind] |= definitions[kind]

    def _add_campaign(self, entry: Entry) -> None:
        self._define(entry["definitions"])
        if entry["campaign"] not in self.campaigns:
            self.campaigns.append(entry["campaign"])
        self.threshold = entry["threshold"] or self.threshold
        self.schedule = Schedule([Series(*series) for series in entry["series"]], entry["seeds"])
        self.left = self.to_do(self.schedule, entry["retry_failed"])
        self.done = 0.0
        self.started = {}
        self.elapsed = 0.0
