"""Join the contents of several result folders."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .consistency import same_values
from .folder import MANIFEST_PARTS
from .schema import KEY, name_run

Contents = tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]
_EXACT = ("status", "evaluations", "restarts", "improvements")


def merge(folders: Mapping[str, Contents]) -> Contents:
    """Identical runs count once, times aside. Conflicting ones raise ``ValueError``."""
    runs = _stack([runs for runs, _, _ in folders.values()], KEY)
    traces = _stack([traces for _, traces, _ in folders.values()], [*KEY, "evaluation"])
    names = list(folders)

    def refuse(table: pd.DataFrame, group: list[str], bad: Any, cause: str) -> None:
        if bad.any():
            row = table[bad].iloc[0]
            rivals = table.loc[(table[group] == row[group]).all(axis=1), "source"].unique()
            where = " and ".join(names[source] for source in sorted(rivals))
            raise ValueError(f"{where} conflict: {name_run(row)} {cause}")

    for kind in ("problem", "optimizer"):
        column = f"{kind}_hash"
        known = runs.groupby(kind)[column].transform("max")  # empty where a file has no hashes
        other = (runs[column] != known) & (runs[column] != "")
        runs[column] = known
        refuse(runs, [kind], other, f"uses the same {kind} label for other code or settings")
    first = runs.groupby(KEY)[list(_EXACT)].transform("first")
    differs = (runs[list(_EXACT)] != first[list(_EXACT)]).any(axis=1)
    refuse(runs, KEY, differs, "has different results")
    steps = traces.groupby([*KEY, "evaluation"])["best_value"]
    copies = traces.groupby(KEY)["source"].transform("nunique")
    differs = (steps.transform("size") != copies) | ~same_values(
        traces["best_value"], steps.transform("first")
    )
    refuse(traces, KEY, differs, "has different results")
    return (
        runs.drop_duplicates(KEY).drop(columns="source").reset_index(drop=True),
        traces.drop_duplicates([*KEY, "evaluation"]).drop(columns="source").reset_index(drop=True),
        _manifests([manifest for _, _, manifest in folders.values()]),
    )


def _stack(tables: list[pd.DataFrame], order: list[str]) -> pd.DataFrame:
    marked = [table.assign(source=number) for number, table in enumerate(tables)]
    return pd.concat(marked, ignore_index=True).sort_values(order, kind="stable")


def _manifests(manifests: list[dict[str, Any]]) -> dict[str, Any]:
    merged: dict[str, Any] = {name: kind() for name, kind in MANIFEST_PARTS.items()}
    for manifest in manifests:
        for name, part in merged.items():
            if isinstance(part, dict):
                part.update(manifest.get(name, {}))
            else:
                part.extend(entry for entry in manifest.get(name, []) if entry not in part)
    return merged
