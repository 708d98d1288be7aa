"""Where a folder keeps the identities of a user's problems, and how those of two are joined.

The journal and the manifest have all of them. ``evaluations/PROBLEM/identity.txt`` has those with
which that problem's evaluations were made, so a change shows even if the journal is lost.
"""

import contextlib
import itertools
import os
from collections.abc import Mapping
from pathlib import Path

from ...bounds.conditions import strip_condition
from ..common import evaluation_files, lines
from ..common.records import name_cell
from ..usercode.identity import (
    SAME_DATA,
    Identity,
    Place,
    combine,
    decode_identities,
    describe_change,
    encode_identities,
)
from .schema import Contents

FILE = "identity.txt"

Identities = dict[Place, Identity]
ByCell = dict[tuple[str, int], Identities]


def list_new_entries(stored: Identities, found: Identities) -> list[lines.Entry]:
    """A journal's entry for each identity that was found, unless that very one is stored."""
    entries = []
    for place, identity in found.items():
        encoded = encode_identities({place: identity})
        if place not in stored or encoded != encode_identities({place: stored[place]}):
            entries.append({"identities": encoded})
    return entries


def read_beside_evaluations(out: Path, label: str) -> Identities:
    """The identities that are kept with a problem's evaluations. Damaged lines are passed over."""
    found: Identities = {}
    path = evaluation_files.locate_problem(out, label) / FILE
    with contextlib.suppress(OSError), path.open("rb") as file:
        for line in file:
            entry = lines.decode(line, needs_checksum=True)
            if entry:
                found |= decode_identities(entry.get("identities", []))
    return found


def save_beside_evaluations(out: Path, label: str, identities: Identities) -> None:
    """Keep identities with a problem's evaluations. They replace any earlier ones."""
    entries = list_new_entries(read_beside_evaluations(out, label), identities)
    if not entries:
        return
    folder = evaluation_files.locate_problem(out, label)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / FILE).open("ab") as file:
        if file.tell():
            file.write(b"\n")  # the last line may be cut short
        file.writelines(map(lines.encode, entries))
        file.flush()
        os.fsync(file.fileno())


def merge_identities(sources: Mapping[str, Contents], same_data: bool) -> Identities:
    """The identities of several results, which are given by their names.

    Raises ``ValueError`` if two of them ran a problem with other data, unless ``same_data`` is set.
    """
    if not any("identities" in contents.manifest for contents in sources.values()):
        return {}
    by_source = {name: _group_by_cell(name, contents) for name, contents in sources.items()}
    if not same_data:
        _require_same_data(by_source)
    merged: Identities = {}
    for cells in by_source.values():
        for identities in cells.values():
            for place, identity in identities.items():
                old = merged.setdefault(place, identity)
                if not describe_change(old, identity):
                    merged[place] = combine(old, identity)
    return merged


def _require_same_data(by_source: Mapping[str, ByCell]) -> None:
    for first, second in itertools.combinations(by_source, 2):
        for cell in sorted(by_source[first].keys() & by_source[second].keys()):
            change = _find_change(by_source[first][cell], by_source[second][cell])
            if change:
                raise ValueError(
                    f"{first} and {second} conflict: the problem {name_cell(*cell)} has changed "
                    f"between them: {change}. {SAME_DATA}"
                )


def _group_by_cell(name: str, contents: Contents) -> ByCell:
    """For each plain problem and ℓ with runs that count, the identities of its instances."""
    runs = contents.runs
    runs = runs[(runs["status"] == "ok") | (runs["improvements"] > 0)]
    rows = runs[["problem", "condition", "ell"]].drop_duplicates().itertuples(index=False)
    cells: ByCell = {
        (strip_condition(problem, condition), ell): {} for problem, condition, ell in rows
    }
    try:
        identities = decode_identities(contents.manifest.get("identities", []))
    except ValueError as error:
        raise ValueError(f"the manifest of {name}: {error}") from None
    for place, identity in identities.items():
        if (place.problem, place.ell) in cells:
            cells[place.problem, place.ell][place] = identity
    return cells


def _find_change(old: Identities, new: Identities) -> str:
    """The first change among the instances that both have. A side with none is wholly unknown."""
    places = old.keys() & new.keys() if old and new else old.keys() | new.keys()
    for place in sorted(places):
        change = describe_change(old.get(place, Identity()), new.get(place, Identity()))
        if change:
            return change
    return ""
