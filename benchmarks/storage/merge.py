"""Join the contents of several result folders."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..common.courses import PUBLISHED
from ..common.records import CELL, KEY, name_run
from ..common.steps import are_same_values
from ..csvs.checks import mark_disagreements, mark_stopped_twins, require_one_scoring
from ..usercode.identity import encode_identities
from . import schema
from .schema import MANIFEST_PARTS, Contents
from .stored_identities import merge_identities

_EXACT = ("status", "evaluations", "restarts", "improvements")


def merge(folders: Mapping[str, Contents], same_data: bool = False) -> Contents:
    """The runs of all folders, which are given by their names. Identical runs count once.

    Raises ``ValueError`` if runs conflict. So it does if a user's problem had other data in two
    folders, unless ``same_data`` is set.
    """
    names = list(folders)
    parts = list(folders.values())
    if others := [part for part in parts if PUBLISHED not in part.manifest]:
        parts = [
            _drop_thinned_twins(part, others) if PUBLISHED in part.manifest else part
            for part in parts
        ]
    runs = pd.concat([p.runs.assign(source=n) for n, p in enumerate(parts)], ignore_index=True)
    runs["start"] = runs["improvements"].cumsum() - runs["improvements"]
    if "remeasured_value" in runs:  # of identical runs, one that has this comes first, and stays
        runs = runs.sort_values("remeasured_value", kind="stable")
    runs = runs.sort_values(KEY, kind="stable").reset_index(drop=True)
    traces = np.concatenate([part.traces for part in parts])
    evaluations = traces["evaluation"]
    values = traces["best_value"]

    def refuse(group: list[str], bad: Any, cause: str) -> None:
        if bad.any():
            row = runs[bad].iloc[0]
            rivals = runs[(runs[group] == row[group]).all(axis=1)]
            where = " and ".join(names[source] for source in sorted(set(rivals["source"])))
            if group == KEY and rivals["revision"].nunique() > 1:
                revisions = " and ".join(map(str, rivals["revision"].unique()))
                cause += (
                    f", because its adapter has changed: they are of revisions {revisions}. Leave "
                    "out the older folder, or run the new revision under a label of its own"
                )
            raise ValueError(f"{where} conflict: {name_run(row)} {cause}")

    for kind in ("problem", "optimizer"):
        column = f"{kind}_hash"
        known = runs.groupby(kind)[column].transform("max")  # empty where a file has no hashes
        other = (runs[column] != known) & (runs[column] != "")
        runs[column] = known
        refuse([kind], other, f"uses the same {kind} label for other code or settings")
    identities = merge_identities(folders, same_data)
    require_one_scoring(runs)
    runs = runs[~mark_stopped_twins(runs)].reset_index(drop=True)
    # The dimension is 1 where none was known.
    known = runs.groupby(CELL)["dimension"].transform("max")
    runs["dimension"] = runs["dimension"].mask(runs["dimension"] == 1, known)
    for column, differs in mark_disagreements(runs).items():
        refuse(CELL, differs, f"differs from other runs on its problem in the column {column}")
    firsts = runs.groupby(KEY)[[*_EXACT, "start"]].transform("first")
    refuse(KEY, (runs[list(_EXACT)] != firsts[list(_EXACT)]).any(axis=1), "has different results")
    again = runs.duplicated(KEY).to_numpy()
    lengths = np.where(again, runs["improvements"], 0)
    own, first = (
        schema.list_stretches(table["start"].to_numpy(), lengths) for table in (runs, firsts)
    )
    differs = (evaluations[own] != evaluations[first]) | ~are_same_values(
        values[own], values[first]
    )
    refuse(KEY, runs.index.isin(np.repeat(runs.index, lengths)[differs]), "has different results")

    runs = runs[~again].reset_index(drop=True)
    kept = schema.list_stretches(runs["start"].to_numpy(), runs["improvements"].to_numpy())
    runs = schema.complete_extras(runs.drop(columns=["source", "start"]))
    manifest = _merge_manifests([part.manifest for part in parts], runs)
    if identities:
        manifest["identities"] = encode_identities(identities)
    return Contents(runs, traces[kept], manifest)


def _drop_thinned_twins(published: Contents, others: list[Contents]) -> Contents:
    """Published runs, less those that the others have in full, since their traces are thinned."""
    own = pd.concat([part.runs for part in others]).drop_duplicates(KEY)
    same = [*KEY, "optimizer_hash", "best_value"]
    twins = published.runs[same].merge(own[same], "left", indicator=True)["_merge"] == "both"
    return schema.select(published, ~twins)


def _merge_manifests(manifests: list[dict[str, Any]], runs: pd.DataFrame) -> dict[str, Any]:
    merged: dict[str, Any] = {name: kind() for name, kind in MANIFEST_PARTS.items()}
    for manifest in manifests:
        if PUBLISHED in manifest:
            merged[PUBLISHED] = manifest[PUBLISHED]
        for name in MANIFEST_PARTS:
            if isinstance(part := merged[name], dict):
                part.update(manifest.get(name, {}))
            else:
                part.extend(entry for entry in manifest.get(name, []) if entry not in part)
    if unfinished := set().union(*map(schema.read_unfinished, manifests)):
        unfinished.difference_update(runs[KEY].itertuples(index=False, name=None))
    return merged | schema.list_unfinished(unfinished)
