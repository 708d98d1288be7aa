"""Going on with a folder that an earlier release has started."""

import logging
import re
from dataclasses import replace
from typing import Any

from ...optimizers.adapters import minion, nlopt
from ..campaign.plan import Plan
from ..records import listed
from ..storage.journal.history import History
from .fingerprints import older_fingerprints

RELEASE = 5  # the first that marks its definitions with their release
# Before that release, these depended on the unit of a user's values.
DEPENDED_ON_UNIT = (
    "basinhopping", "dual-annealing", "shgo", "slsqp", "trust-region", "py-bobyqa", "cma", "pycma",
    "bipop-cma", "lq-cma", "nevergrad", *(f"minion:{name}" for name in minion.RESCALED),
    *(f"nlopt:{name}" for name in nlopt.RESCALED),
)  # fmt: skip

log = logging.getLogger("fombench")


def adopt_fingerprints(plan: Plan, stored: dict[str, dict[str, Any]], history: History) -> None:
    """Where the folder knows unchanged code by an older fingerprint, go on using that one.

    This changes the plan and its ``stored`` definitions. These keep today's fingerprint as ``own``,
    which from then on must stay the same.
    """
    for kind, definitions in plan.definitions.items():
        for label, new in definitions.items():
            stored[kind][label] |= {"own": new.fingerprint, "release": RELEASE}
            old = history.definitions[kind].get(label)
            if not old or old["hash"] == new.fingerprint:
                continue
            if old.get("own") != new.fingerprint:
                if "release" in old:
                    continue
                older = older_fingerprints(kind, new, plan.given[kind][label])
                if old.get("own", old["hash"]) not in (older[:1] if "own" in old else older):
                    continue
            definitions[label] = replace(new, fingerprint=old["hash"])
            stored[kind][label]["hash"] = old["hash"]
            if "own" not in old:
                log.warning(
                    "an earlier release ran %r, and recorded its code in less detail. It is taken "
                    "to be unchanged; if you have edited it since, give it a new label",
                    new.plain_label,
                )


def depended_on_unit(name: str) -> bool:
    """Whether an optimizer, or the library before its colon, is among ``DEPENDED_ON_UNIT``."""
    return any(each.lower() in (name.lower(), name.partition(":")[0]) for each in DEPENDED_ON_UNIT)


def notes_on_old_runs(plan: Plan, history: History) -> dict[str, str]:
    """By subject, why earlier runs on a user's problem differ from those that are made today."""
    notes: dict[str, str] = {}
    versions = [each.get("fombench", "") for each in history.environments]
    if not any(re.match(r"[1-4]\.", version) for version in versions):
        return notes  # definitions that were taken back from the CSVs have no mark either
    for (label, _), problems in plan.problems.items():
        old, problem = history.definitions["problem"].get(label), next(iter(problems.values()))
        if not (old and plan.definitions["problem"][label].code) or "release" in old:
            continue
        ran = sorted({key.optimizer for key in history.runs if key.problem == label})
        names = {each: history.definitions["optimizer"][each]["name"] for each in ran}
        changed = [each for each in ran if depended_on_unit(names[each])]
        if ran and problem.integrality.any() and not problem.integer:
            cause = "rounded all its coordinates"
        elif changed:
            cause = f"let the runs of {listed(changed)} depend on the unit of its values"
        else:
            continue
        notes[f"release {label}"] = (
            f"A release before {RELEASE} ran the problem {label!r}, and {cause}. Those runs are "
            "kept as they are. For a fair ranking, run the campaign again in a new folder."
        )
    return notes
