"""What the published courses say of optimizers, beyond the runs that are shown."""

from typing import NamedTuple

import pandas as pd

from ....bounds.conditions import PLAIN, SHIFTED, sort_conditions
from ....system import join_command
from ...analysis.all_tables import Analysis
from ...analysis.per_problem.comparisons import LARGEST, SHARED
from ...analysis.suite.suites import Suite
from ...courses import DEFAULT_COURSE, find_published_course, locate_published
from ...records import join_names
from .table import TextTable

BUDGETS = {SHARED: 100, LARGEST: 1000}  # of the course's two rankings, per dimension
MOST_CONDITIONS = 5
MOST_NAMED = 4
LEADERS = 5
WHY_ORDERS_DIFFER = "This campaign has none of these difficulties, so its order can differ."


class Preview(NamedTuple):
    """A few published results, to show beside a campaign that has no conditions."""

    title: str
    shares: pd.DataFrame  # of the targets reached, by optimizer and condition
    command: str  # that shows these optimizers under all conditions, and runs nothing

    @property
    def table(self) -> TextTable:
        rows = [
            {"optimizer": str(name)} | {str(c): f"{share:.0%}" for c, share in own.items()}
            for name, own in self.shares.iterrows()
        ]
        return TextTable(self.title, f"{WHY_ORDERS_DIFFER} To see all conditions:", rows)


def make_preview(analysis: Analysis) -> Preview | None:
    """At the published budget that is nearest to the campaign's, on a log scale."""
    cells = [sample.cell for sample in analysis.samples]
    if not analysis.order_suites() or not all(
        c.condition == PLAIN and c.facts.certain for c in cells
    ):
        return None
    suite = analysis.order_suites()[0]
    names = _index_labels_by_name(analysis, suite)
    kind = LARGEST if suite.horizon**2 > BUDGETS[SHARED] * BUDGETS[LARGEST] else SHARED
    table = pd.read_csv(locate_published() / DEFAULT_COURSE.folder / "tables" / "robustness.csv")
    table = table[(table["comparison"] == kind) & table["optimizer"].isin(names)]
    if table.empty:
        return None
    shares = table.pivot(index="optimizer", columns="condition", values="reached")
    shares = shares.sort_values(SHIFTED, ascending=False)[_choose_conditions(shares)]
    named = list(shares.index[:MOST_NAMED])
    return Preview(
        f"Published runs: targets reached under harder conditions, with {BUDGETS[kind]:,} "
        "evaluations per dimension",
        shares,
        join_command(["fombench", "compare", *named, *(["--quick"] if kind == SHARED else [])]),
    )


def describe_late_leaders(analysis: Analysis, suite: Suite) -> list[str]:
    """For a course's smaller budget: a sentence on those that rank low, yet lead at the larger."""
    course = find_published_course(analysis.manifest)
    if course is None or suite.horizon != BUDGETS[SHARED]:
        return []
    file = course.locate() / "tables" / "suite.csv"
    if not file.exists():  # the course is being published for the first time
        return []
    table = pd.read_csv(file)
    if suite.dimension is not None:
        table["comparison"] = table["comparison"].str.removesuffix(f"-dim{suite.dimension}")
    ranks = table.pivot(index="optimizer", columns="comparison", values="reached_rank")
    if not {SHARED, LARGEST} <= set(ranks):
        return []
    late = ranks[(ranks[LARGEST] <= LEADERS) & (ranks[SHARED] > len(ranks) * 2 / 3)]
    labels = _index_labels_by_name(analysis, suite)
    if not (names := [labels[name] for name in late.sort_values(LARGEST).index if name in labels]):
        return []
    verbs = "ranks low with it, but is" if len(names) == 1 else "rank low with it, but are"
    return [
        f"This budget favours a quick start: {join_names(names)} {verbs} among the best "
        f"{LEADERS} with {BUDGETS[LARGEST]:,} evaluations per dimension."
    ]


def _index_labels_by_name(analysis: Analysis, suite: Suite) -> dict[str, str]:
    """The suite's labels by the name of their optimizer, if it has its default options."""
    known = analysis.manifest.get("optimizers", {})
    meanings = {label: known.get(label, {"name": label}) for label in suite.optimizers}
    return {each.get("name"): label for label, each in meanings.items() if not each.get("options")}


def _choose_conditions(shares: pd.DataFrame) -> list[str]:
    """``shifted``, and the conditions that change most how the optimizers stand to their best.

    For an optimizer that is alone, they are those under which it reaches the least.
    """
    standings = shares / (shares.max() if len(shares) > 1 else 1)
    changes = standings.sub(standings[SHIFTED], axis=0).abs().max().drop([PLAIN, SHIFTED])
    return sort_conditions({SHIFTED, *changes.nlargest(MOST_CONDITIONS - 1).index})
