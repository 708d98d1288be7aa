"""A comparison: the runs of a user's folder on the course, joined with the published runs."""

import contextlib
import logging
from collections import ChainMap
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from ..published import CAMPAIGNS, load_reference, published_folder
from ..records import CELL, KEY, Key, name_some
from ..results import Results, contents_of, load
from ..settings import Budget
from ..storage.csvs.read import read_manifest
from ..storage.schema import Contents, select

QUICK = {"budget": "100d", "seeds": 8}  # with fewer instances, no test could be significant
MARK = "comparison"  # in the description of a campaign that `compare` has started
# Users of release 2 may have runs under these labels. Theirs then replace the published ones.
PUBLISHED_LATER = {"nelder-mead", "direct"}

log = logging.getLogger("fombench")


def reserved_labels() -> set[str]:
    return set(read_manifest(published_folder() / CAMPAIGNS[0])["optimizers"]) - PUBLISHED_LATER


def is_comparison(results: Results, folder: Path) -> bool:
    """Whether ``compare`` has made these results, and no other campaign has added to them."""
    marked = any(campaign.get(MARK) for campaign in results.manifest.get("campaigns", []))
    if not marked:  # release 2 left no mark, but its report ranks the published optimizers
        with contextlib.suppress(OSError, ValueError, KeyError):
            marked = reserved_labels() <= set(pd.read_csv(folder / "tables/suite.csv")["optimizer"])
    if not marked or reserved_labels() & set(results.runs["optimizer"]):
        return False
    campaigns = read_manifest(published_folder() / CAMPAIGNS[0])["campaigns"]
    course = dict(ChainMap(*(campaign["problems"] for campaign in campaigns)))
    cells = results.runs[CELL].drop_duplicates().itertuples(index=False)
    return all(ell in course.get(problem, ()) for problem, ell in cells)


def with_field(
    own: Results, planned: Collection[Key] = (), threshold: float | None = None
) -> tuple[Results, list[str]]:
    """The comparison, and the user's labels in it, with the ``planned`` and the latest first.

    A label counts with its planned runs, or else with the largest course that it has completed.
    Any other runs would only narrow the ground on which all can be compared.
    """
    published = contents_of(load_reference())
    keys = _keys(contents_of(own).runs)
    by_label: dict[str, set[Key]] = {}
    for key in keys:
        by_label.setdefault(key.optimizer, set()).add(key)
    first = list(dict.fromkeys(key.optimizer for key in planned))
    chosen, partial = set(planned), []
    for label in by_label.keys() - first:
        done = next((c for c in _courses(published.runs, label) if c <= by_label[label]), set())
        chosen |= done
        partial += [label] * (not done)
    if not chosen:  # nothing is complete, so all are compared where they have run
        chosen = set(keys)
    elif partial:
        log.warning(
            "these labels lack part of the course, and are not ranked: %s. To complete one, run "
            "compare with it again",
            name_some(sorted(partial)),
        )
    ranked = {key.optimizer for key in chosen}
    latest = [
        n for each in own.manifest.get("campaigns", [])[::-1] for n in each.get("optimizers", [])
    ]
    labels = [n for n in dict.fromkeys([*first, *latest, *sorted(ranked)]) if n in ranked]
    ours = select(contents_of(own), [key in chosen for key in keys])
    theirs = select(published, ~published.runs["optimizer"].isin(labels))
    if planned:  # another label's unfinished runs do not concern this comparison
        ours = Contents(*ours[:2], {k: v for k, v in ours.manifest.items() if k != "unfinished"})
    threshold = threshold or published.manifest["threshold"]
    return load(Results(theirs), Results(ours), threshold=threshold), labels


def _keys(runs: pd.DataFrame) -> list[Key]:
    return [Key(*row) for row in runs[KEY].itertuples(index=False, name=None)]


def _courses(published: pd.DataFrame, label: str) -> list[set[Key]]:
    """The runs that a label has after a full comparison, and after a quick one."""
    runs = published.drop_duplicates([*CELL, "seed", "budget"]).assign(optimizer=label)
    quick = runs["budget"] == runs["dimension"].map(Budget.parse(QUICK["budget"]).at)
    return [set(_keys(runs)), set(_keys(runs[quick & (runs["seed"] < QUICK["seeds"])]))]
