"""What stands behind each optimizer's label: whose runs it has, and whether it uses its seed."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ...optimizers.registry import ignores_seed, is_registered
from ..common.courses import find_published_course
from ..common.records import FOREIGN


class Labels(NamedTuple):
    """The labels of a folder's optimizers, by kind. The kinds overlap."""

    every: list[str]
    foreign: set[str]  # another tool has made their runs
    published: set[str]  # their runs came with fombench
    built_in: set[str]
    seedless: set[str]  # built in, and the same for every seed

    @property
    def run_here(self) -> list[str]:
        """Those that the user has run with fombench."""
        return [name for name in self.every if name not in self.foreign | self.published]

    @property
    def own_code(self) -> list[str]:
        """Of those, the ones that are not built in."""
        return [name for name in self.run_here if name not in self.built_in]

    @property
    def repeaters(self) -> set[str]:
        """Those whose equal runs count as one.

        A built-in stochastic optimizer is not among them: its runs are equal only if none of them
        has beaten their shared start point.
        """
        return set(self.every) - (self.built_in - self.seedless)


def classify_labels(stored: pd.DataFrame, manifest: Mapping[str, Any]) -> Labels:
    """The kinds of the labels that these runs have."""
    every = sorted(stored["optimizer"].unique())
    foreign = set(stored["optimizer"][stored["optimizer_hash"] == FOREIGN].unique())
    known = manifest.get("optimizers", {})
    names = {label: str(known.get(label, {}).get("name", label)) for label in {*every} - foreign}
    return Labels(
        every=every,
        foreign=foreign,
        published=_find_published(manifest, names),
        built_in={label for label, name in names.items() if is_registered(name)},
        seedless={label for label, name in names.items() if ignores_seed(name)},
    )


def _find_published(manifest: Mapping[str, Any], labels: Collection[str]) -> set[str]:
    course = find_published_course(manifest)
    if course is None or not (course.locate() / "manifest.json").exists():
        return set()
    published = json.loads((course.locate() / "manifest.json").read_bytes())
    found = set(labels) & set(published["optimizers"])
    for campaign in manifest.get("campaigns", []):
        if campaign not in published["campaigns"]:  # the user may have run a published optimizer
            found -= set(campaign.get("optimizers", []))
    return found
