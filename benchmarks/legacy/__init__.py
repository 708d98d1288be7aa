"""Reads the formats of earlier versions. Only ``storage/folder.py`` imports it."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from ..common.evaluation_files import locate_problem
from ..common.steps import Steps
from ..csvs import read
from ..journal.history import History
from ..storage.schema import JOURNAL, Contents
from ..usercode.identity import Identity, Place, encode_identities
from . import cec_targets, failure_counts, probes, tables_1


def read_tables(folder: Path) -> Contents:
    """What the folder's CSVs hold, in today's form whichever version has written them."""
    contents = read.read_tables(folder, _upgrade_runs)
    has_users_problem = "boxes" in contents.manifest
    if has_users_problem and "identities" not in contents.manifest:
        identities = probes.read_identities(folder / JOURNAL)
        if identities:
            contents.manifest["identities"] = encode_identities(identities)
    return contents


def _upgrade_runs(
    runs: pd.DataFrame, steps: Steps, columns: Collection[str]
) -> tuple[pd.DataFrame, Steps]:
    if "failed_evaluations" not in columns:
        runs = failure_counts.add_to_table(runs)
    return tables_1.upgrade(cec_targets.fix_in_table(runs), steps, columns)


def upgrade_history(history: History, folder: Path) -> None:
    """Add to a journal's history what earlier versions wrote there in another form."""
    history.identities = probes.read_identities(folder / JOURNAL) | history.identities
    failure_counts.add_to_history(history)
    cec_targets.fix_in_history(history)


def read_probes_of_evaluations(folder: Path, label: str) -> dict[Place, Identity]:
    """The identities that an earlier version has kept with a problem's evaluations."""
    return probes.read_identities(locate_problem(folder, label) / "check-up.txt")
