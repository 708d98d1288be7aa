"""The rule that chooses the recommended optimizers from the applied course."""

from itertools import combinations

import numpy as np
import pandas as pd

SIZE = 4


def tabulate_shares(results):
    """The share of targets reached, with rows by problem and budget, and columns by optimizer."""
    table = results.table("robustness")
    return table.pivot(index=["problem", "comparison"], columns="optimizer", values="reached")


def find_shortfalls(shares, members):
    """For each row, how far the best of the members is behind the best of all optimizers."""
    return shares.max(axis=1) - shares[list(members)].max(axis=1)


def choose_shortlist(shares):
    """The optimizers whose largest shortfall is least, among those that ran both budgets.

    If several sets are equal in that, the mean shortfall decides.
    """
    candidates = shares.dropna(axis=1)
    sets = np.array(list(combinations(range(candidates.shape[1]), SIZE)))
    best_of_set = candidates.to_numpy()[:, sets].max(axis=2)
    shortfalls = shares.max(axis=1).to_numpy()[:, None] - best_of_set
    best = sets[np.lexsort((shortfalls.mean(axis=0), shortfalls.max(axis=0)))[0]]
    return candidates.iloc[:, best].mean().sort_values(ascending=False).index.tolist()


def leave_each_out(shares):
    """For each problem, the shortlist that the others give, and its shortfalls on that problem."""
    problems = shares.index.unique("problem")
    lists = {problem: choose_shortlist(shares.drop(problem)) for problem in problems}
    shortfalls = [find_shortfalls(shares.loc[[problem]], lists[problem]) for problem in problems]
    return lists, pd.concat(shortfalls)
