"""Whether a stored name stands for a built-in problem, or for a user's own of the same name."""

from collections.abc import Callable

import pandas as pd

from ...bounds import conditions
from ...bounds.facts import DIMENSION, Facts, get_facts
from ..usercode.fingerprint import make_fingerprint


def choose_facts(runs: pd.DataFrame) -> Callable[[str], Facts]:
    """Like ``get_facts``, but it knows nothing of a user's own problem that is called "bbob-f1"."""
    named = [name for name in runs["problem"].unique() if get_facts(name).size_name == DIMENSION]
    rows = runs.loc[runs["problem"].isin(named), ["problem", "problem_hash", "ell", "dimension"]]
    own = {
        name
        for name, digest, ell, dimension in rows.drop_duplicates().itertuples(index=False)
        if ell != dimension or digest not in ("", compute_problem_hash(name))
    }
    return lambda name: Facts() if name in own else get_facts(name)


def compute_problem_hash(name: str) -> str:
    """The ``problem_hash`` of the runs on a built-in problem, which may be under a condition."""
    plain, condition = conditions.split(name)
    digest = make_fingerprint(plain)
    return digest if condition == conditions.PLAIN else make_fingerprint(digest, condition)
