"""Going on with a folder that an earlier release has started."""

import re

from ...optimizers.adapters import minion, nlopt
from ..campaign.plan import Plan
from ..records import listed
from ..storage.journal.history import History

RELEASE = 6  # since version 5.0, a stored definition says which release wrote it
# Before version 5.0, these depended on the unit of a user's values.
DEPENDED_ON_UNIT = (
    "basinhopping", "dual-annealing", "shgo", "slsqp", "trust-region", "py-bobyqa", "cma", "pycma",
    "bipop-cma", "lq-cma", "nevergrad", *(f"minion:{name}" for name in minion.RESCALED),
    *(f"nlopt:{name}" for name in nlopt.RESCALED),
)  # fmt: skip
# Version 6.0 changed how these end a search, take differences, or treat values that grow.
MENDED_IN_6 = (
    "basinhopping", "coordinate-search", "dual-annealing", "lq-cma", "nelder-mead", "nevergrad",
    "nlopt", "py-bobyqa", "shgo", "slsqp", "trust-region",
    *(f"minion:{name}" for name in minion.RESCALED),
)  # fmt: skip


def is_among(name: str, names: tuple[str, ...]) -> bool:
    """Whether an optimizer, or the library before its colon, is among the names."""
    return any(each.lower() in (name.lower(), name.partition(":")[0]) for each in names)


def notes_on_old_runs(plan: Plan, history: History) -> dict[str, str]:
    """By subject, why the earlier runs on a problem differ from those that are made today."""
    notes: dict[str, str] = {}
    versions = [each.get("fombench", "") for each in history.environments]
    if not any(re.match(r"[1-5]\.", version) for version in versions):
        return notes  # definitions that were taken back from the CSVs have no mark either
    for (label, _), problems in plan.problems.items():
        old = history.definitions["problem"].get(label)
        ran = sorted({key.optimizer for key in history.runs if key.problem == label})
        if not (old and ran) or old.get("release") == RELEASE:
            continue
        names = {each: history.definitions["optimizer"][each]["name"] for each in ran}
        is_users = plan.definitions["problem"][label].code is not None
        whole = next(iter(problems.values())).integrality.tolist()
        if cause := _find_cause(names, whole, is_users, before_5="release" not in old):
            notes[f"release {label}"] = (
                f"An earlier version of fombench ran the problem {label!r}, and {cause}. Those "
                "runs are kept as they are. For a fair ranking, run the campaign again in a new "
                "folder."
            )
    return notes


def _find_cause(names: dict[str, str], whole: list[bool], is_users: bool, before_5: bool) -> str:
    """How a problem's old runs differ, or nothing. ``names`` has their optimizers by label."""
    if is_users and before_5:
        if any(whole) and not all(whole):
            return "rounded all its coordinates"
        if changed := [label for label, name in names.items() if is_among(name, DEPENDED_ON_UNIT)]:
            return f"let the runs of {listed(changed)} depend on the unit of its values"
    if any(whole):
        return "chose other start points and steps on its whole coordinates"
    changed = [label for label, name in names.items() if is_among(name, MENDED_IN_6)]
    if is_users and changed:
        return f"had other adapters for {listed(changed)}, which could stop short of a minimum"
    return ""
