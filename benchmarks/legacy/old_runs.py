"""How the runs that an earlier version has made differ from today's."""

from ...optimizers.adapters import minion, nlopt
from ..records import join_names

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


def explain_old_runs(
    names: dict[str, str], whole: list[bool], is_users: bool, before_5: bool
) -> str:
    """How a problem's old runs differ, or nothing. ``names`` has their optimizers by label."""
    if is_users and before_5:
        if any(whole) and not all(whole):
            return "rounded all its coordinates"
        if changed := [label for label, name in names.items() if is_among(name, DEPENDED_ON_UNIT)]:
            return f"let the runs of {join_names(changed)} depend on the unit of its values"
    if any(whole):
        return "chose other start points and steps on its whole coordinates"
    changed = [label for label, name in names.items() if is_among(name, MENDED_IN_6)]
    if is_users and changed:
        return f"had other adapters for {join_names(changed)}, which could stop short of a minimum"
    return ""
