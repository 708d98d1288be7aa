"""Which rankings a folder has: who is in each, on which problems, and at which budget.

The user's own runs settle the budgets, the dimensions and the problems. A rival never changes
them: if it lacks some of that, it is left out.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ...bounds.sets.description import ProblemSet
from ..common.settings import Focus
from .cells import Cell
from .measures import Timed, cut_runs, keep_common_seeds, measure_runs
from .rows import LARGEST, SHARED

GROUP = "group-"  # and a number: the kind of a ranking on problems that only some optimizers ran


@dataclass(frozen=True, eq=False)
class Ranking:
    """Optimizers on the cases that they all ran. A case is a problem, an ℓ and a seed.

    In ``runs``, the column ``entrant`` numbers the optimizers. The column ``block`` gives one
    number to the cases that differ in their condition alone.
    """

    kind: str  # the column ``comparison``, such as "shared" or "largest-dim5"
    dimension: int | None  # if its problems are ranked apart for each dimension
    runs: pd.DataFrame  # measured at its budgets, and sorted by optimizer, cell and seed
    cells: list[Cell]
    with_less_budget: list[str]  # labels that are left out for that reason
    with_fewer_problems: list[str]  # likewise
    unused_cases: int  # that some of the user's optimizers ran, but not all optimizers

    @cached_property
    def optimizers(self) -> list[str]:
        return list(self.runs["optimizer"].unique())

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The ``problem``, ``ell``, ``cell``, ``dimension`` and ``budget`` of each of its rows."""
        columns = ["problem", "ell", "cell", "dimension", "budget"]
        return self.runs.drop_duplicates("cell", ignore_index=True)[columns]

    @property
    def horizon(self) -> float:
        """The most evaluations per dimension that any row has."""
        return float((self.rows["budget"] / self.rows["dimension"]).max())

    @property
    def gap_to(self) -> str:
        return ", ".join(sorted({cell.gap_to for cell in self.cells}))

    @property
    def problem_set(self) -> ProblemSet | None:
        """The set, such as BBOB, if all its problems belong to one."""
        sets = {cell.facts.problem_set for cell in self.cells}
        return sets.pop() if len(sets) == 1 else None

    @cached_property
    def cut_optimizers(self) -> list[str]:
        """Those with runs that went on beyond its budget."""
        return list(self.runs["optimizer"][self.runs["evaluations"] > self.runs["budget"]].unique())

    @cached_property
    def early_ends(self) -> dict[str, int]:
        """Other tools' labels whose unsolved runs end before half of the budget, and where."""
        unsolved = self.runs[self.runs["foreign"] & ~self.runs["solved"]]
        shares = unsolved["evaluations"] / unsolved["budget"]
        ends = unsolved.assign(share=shares).groupby("optimizer")[["share", "evaluations"]].max()
        return {str(label): end for label, end in ends["evaluations"][ends["share"] < 0.5].items()}


def make_rankings(
    timed: Timed, own: Collection[str], focus: Focus, on_course: bool, unfinished: Collection[int]
) -> list[Ranking]:
    """All rankings of a folder. ``own`` has the labels whose runs settle them; it may be empty.

    Two dimensions of a set such as BBOB are never in one ranking. ``unfinished`` has the cells
    with runs that are yet to come.
    """
    rankings: list[Ranking] = []
    for _, runs in timed.runs.groupby("ranked_dimension"):
        if focus.dimensions and runs["ranked_dimension"].iloc[0] not in focus.dimensions:
            continue
        own_runs = runs[runs["optimizer"].isin(own)] if own else _choose_among_strangers(runs)
        if own_runs.empty:
            continue
        ranked = []
        for kind, budgets in _choose_budgets(own_runs, focus, on_course).items():
            ranked.append(make_ranking(timed, kind, runs, own_runs, budgets))
        rankings += filter(None, ranked)
        if own and not focus.mine and not on_course:
            finished = runs[~runs["cell"].isin(unfinished)]
            rankings += _rank_groups(timed, finished, own, focus, list(filter(None, ranked)))
    return rankings


def _choose_among_strangers(runs: pd.DataFrame) -> pd.DataFrame:
    """If no runs are the user's: those of the optimizers with most problems, at the top budget."""
    problems = runs.groupby("optimizer")["cell"].transform("nunique")
    with_most: pd.DataFrame = runs[problems == problems.max()]
    return with_most.assign(budget=runs["budget"].max())


def _choose_budgets(
    own: pd.DataFrame, focus: Focus, on_course: bool
) -> dict[str, "pd.Series[int]"]:
    """By the kind of ranking, the budget of each cell that all the user's optimizers ran."""
    longest = own.pivot_table("budget", "cell", "optimizer", "max")
    shared = longest.dropna().min(axis=1)
    if focus.budget:
        dimensions = own.groupby("cell")["dimension"].first()[shared.index]
        return {SHARED: dimensions.map(focus.budget.count_at)}
    if on_course:  # a course has separate runs for each of its two budgets
        shortest = own.pivot_table("budget", "cell", "optimizer", "min")
        shared = shared.clip(upper=shortest.dropna().max(axis=1))
    is_capped = longest.lt(longest.max(axis=1), axis=0).any()
    uncapped = longest.loc[:, ~is_capped]
    largest = uncapped.dropna().min(axis=1)
    has_rivals = len(uncapped.columns) > 1 or on_course or bool(focus.mine)
    if uncapped.empty or not has_rivals or largest.to_dict() == shared.to_dict():
        return {SHARED: shared}
    return {SHARED: shared, LARGEST: largest}


def make_ranking(
    timed: Timed, kind: str, runs: pd.DataFrame, own: pd.DataFrame, budgets: "pd.Series[int]"
) -> Ranking | None:
    """The ranking at these budgets, or ``None`` if the user's optimizers have no case in common."""
    competing = cut_runs(runs, budgets)
    cells_run = runs[runs["cell"].isin(budgets.index)].groupby("optimizer")["cell"].nunique()
    cells_at_budget = competing.groupby("optimizer")["cell"].nunique()
    is_short = cells_at_budget.reindex(cells_run.index, fill_value=0) < cells_run
    with_less_budget = list(cells_run.index[is_short])
    competing = competing[~competing["optimizer"].isin(with_less_budget)]
    members = _choose_members(competing, set(own["optimizer"].unique()))
    competing = competing[competing["optimizer"].isin(members)]
    common = keep_common_seeds(competing)
    common = common[common.groupby("cell")["optimizer"].transform("nunique") == len(members)]
    if common.empty:
        return None
    common = common.reset_index(drop=True)
    common["entrant"] = common.index // (len(common) // len(members))
    common["block"] = common.groupby(["plain", "ell", "seed"]).ngroup()
    dimension = int(runs["ranked_dimension"].iloc[0])
    ran = own.loc[own["optimizer"].isin(members), ["cell", "seed"]].drop_duplicates()
    return Ranking(
        kind=f"{kind}-dim{dimension}" if dimension else kind,
        dimension=dimension or None,
        runs=measure_runs(timed, common),
        cells=[timed.cells[number] for number in common["cell"].unique()],
        with_less_budget=with_less_budget,
        with_fewer_problems=sorted({*runs["optimizer"].unique()} - {*members, *with_less_budget}),
        unused_cases=len(ran) - len(common) // len(members),
    )


def _choose_members(runs: pd.DataFrame, own: Collection[str]) -> list[str]:
    """The user's optimizers, and each rival that has a seed in common with them in every cell."""
    has_run = runs.assign(ran=1).pivot(index=["cell", "seed"], columns="optimizer", values="ran")
    has_run = has_run.notna()
    members = [label for label in has_run.columns if label in own]
    if not members:
        return []
    cells = has_run.index.get_level_values("cell").to_numpy()
    common = has_run[members].all(axis=1).to_numpy()
    for rival in has_run.columns.difference(members):
        with_rival = common & has_run[rival].to_numpy()
        if set(cells[with_rival]) == set(cells[common]):
            members.append(rival)
            common = with_rival
    return members


def _rank_groups(
    timed: Timed, runs: pd.DataFrame, own: Collection[str], focus: Focus, ranked: list[Ranking]
) -> Iterator[Ranking]:
    """A ranking for each further set of the user's optimizers that are all that ran some cell.

    Such sets arise when different campaigns share a folder. The one with most runs is first.
    """
    own_runs = runs[runs["optimizer"].isin(own)]
    by_cell: dict[int, set[str]] = {}
    for cell, label in own_runs[["cell", "optimizer"]].drop_duplicates().to_numpy(object):
        by_cell.setdefault(cell, set()).add(label)
    known = [set(ranking.optimizers).intersection(own) for ranking in ranked]
    groups = []
    for labels in by_cell.values():
        if len(labels) > 1 and labels not in known:
            known.append(labels)
            members = own_runs[own_runs["optimizer"].isin(labels)]
            groups.append((members, _choose_budgets(members, focus, False)[SHARED]))
    groups.sort(key=lambda group: -group[0]["cell"].isin(group[1].index).sum())
    for number, (members, budgets) in enumerate(groups, 1):
        with_rivals = pd.concat([members, runs[~runs["optimizer"].isin(own)]])
        ranking = make_ranking(timed, f"{GROUP}{number}", with_rivals, members, budgets)
        if ranking:
            yield ranking


def choose_leading(rankings: list[Ranking], mine: tuple[str, ...]) -> list[Ranking]:
    """The rankings to show first: one, or one for each dimension that is ranked apart.

    That is the one with the largest budget, unless it leaves out the first of ``mine``, or half of
    the optimizers that fombench has run.
    """
    leading: dict[int | None, Ranking] = {}
    for ranking in rankings:
        first = leading.setdefault(ranking.dimension, ranking)
        ours = ranking.runs["optimizer"][~ranking.runs["foreign"]].nunique()
        has_most = ours > len(ranking.with_less_budget) or not ranking.with_less_budget
        has_mine = set(mine[:1]) <= set(ranking.optimizers)
        if ranking is not first and ranking.kind.startswith(LARGEST) and has_most and has_mine:
            leading[ranking.dimension] = ranking
    return list(leading.values())
