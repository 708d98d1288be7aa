"""The tables about a whole ranking: its ranks, its parts, and the test across problems."""

from ..analysis import parts
from ..analysis.rankings import Ranking
from ..analysis.significance import BETTER, DECIDED, WORSE, mirror_pairs
from ..analysis.tables import Analysis
from ..common.records import count_of
from .table import TextTable, format_failed, format_gap, format_interval, format_rank, make_heading
from .words import (
    choose_subject,
    describe_budget,
    describe_success,
    label_optimizer,
    shorten_parts,
)

COLUMNS_AT_ONCE = {parts.CONDITION: 10, parts.PROBLEM: 7, parts.PROBLEM_GROUP: 5}
WEAKNESS = "* marks a weakness: there, the optimizer is much further behind the best than usual."


def format_ranking(analysis: Analysis, ranking: Ranking) -> TextTable:
    """A row for each optimizer, from the best to the worst. One row also has the median gaps."""
    form = _choose_share_form(analysis, ranking)
    gaps = ranking.runs.groupby("optimizer")["final_gap"].median()
    rows = []
    for line in analysis.tabulate_ranks(ranking).to_dict("records"):
        label = line["optimizer"]
        row = {"rank": format_rank(line), "optimizer": label}
        row["reached"] = format_interval(line, "reached", form)
        row["success"] = f"{line['success_rate']:.0%}"
        if len(ranking.cells) == 1:
            row["median gap"] = format_gap(gaps[label])
        row["failed"] = format_failed(line)
        row["status"] = label_optimizer(ranking, label).removeprefix(label).strip(" ()")
        rows.append(row)
    runs = count_of(len(ranking.runs) // len(rows), "run")
    title = f"Ranking over {runs} each, with {describe_budget(ranking)}"
    success = describe_success(analysis, ranking.cells)
    reached = "share of the targets"
    if any(cell.fitted for cell in ranking.cells):
        reached = "relative to all runs here"
    elif any(cell.facts.best_known is not None for cell in ranking.cells):
        reached = "relative to our runs"
    note = f"Reached: {reached} (95% interval). Success: {success}."
    return TextTable(title, note, rows)


def _choose_share_form(analysis: Analysis, ranking: Ranking) -> str:
    """Whole percentages, unless two optimizers that the test tells apart would then look equal."""
    shares = analysis.tabulate_ranks(ranking).set_index("optimizer")["reached"]
    whole = shares.map("{:.0%}".format)
    pairs = analysis.tabulate_pairs(ranking)
    apart = pairs[pairs["reached_conclusion"].isin(DECIDED)]
    look_equal = apart["optimizer"].map(whole) == apart["rival"].map(whole)
    return ".1%" if look_equal.any() else ".0%"


def _collect_shares(analysis: Analysis, ranking: Ranking, split: str) -> dict[tuple[str, str], str]:
    """The share of targets reached, by optimizer and part. A star marks a weakness."""
    table = analysis.tabulate_parts(ranking, split)[["optimizer", "part", "reached"]]
    shares = {(name, part): f"{share:.0%}" for name, part, share in table.to_numpy()}
    for name, part in analysis.find_weaknesses(ranking, split)[["optimizer", "part"]].to_numpy():
        shares[name, part] += "*"
    return shares


def _make_matrix(ranking: Ranking, split: str, rows: list[dict[str, str]]) -> TextTable:
    where = "under each condition" if split == parts.CONDITION else f"on each {split}"
    has_weakness = any(cell.endswith("%*") for row in rows for cell in row.values())
    title = f"Targets reached {where}, with {describe_budget(ranking)}"
    return TextTable(title, WEAKNESS if has_weakness else "", rows)


def format_matrices(analysis: Analysis, ranking: Ranking, optimizers: list[str]) -> list[TextTable]:
    """The share of targets reached, with a row for each of these optimizers, and parts as columns.

    Many parts are spread over several tables. A ranking with one part gets none.
    """
    split = parts.choose_split(ranking)
    names = parts.list_parts(ranking, split)
    if len(names) == 1:
        return []
    shares = _collect_shares(analysis, ranking, split)
    headings = shorten_parts(ranking, names)
    tables = []
    for first in range(0, len(names), COLUMNS_AT_ONCE[split]):
        shown = names[first : first + COLUMNS_AT_ONCE[split]]
        rows = [
            {"optimizer": label} | {f"{headings[part]}  ": shares[label, part] for part in shown}
            for label in optimizers
        ]
        tables.append(_make_matrix(ranking, split, rows))
    return tables


def format_by_problem(analysis: Analysis, ranking: Ranking, optimizers: list[str]) -> TextTable:
    """The share of targets reached, with a row for each problem, and optimizers as columns."""
    shares = _collect_shares(analysis, ranking, parts.PROBLEM)
    names = shorten_parts(ranking, parts.list_parts(ranking, parts.PROBLEM))
    rows = [
        {"problem": name} | {make_heading(label): shares[label, problem] for label in optimizers}
        for problem, name in names.items()
    ]
    return _make_matrix(ranking, parts.PROBLEM, rows)


def format_across_problems(analysis: Analysis, ranking: Ranking) -> list[TextTable]:
    """The user's optimizer, or else the leader, against each rival. One problem gives no table."""
    problems = ranking.runs["plain"].nunique()
    if problems == 1 or len(ranking.optimizers) == 1:
        return []
    name = choose_subject(analysis, ranking)
    pairs = analysis.compare_across_problems(ranking)
    both_ways = mirror_pairs(pairs).assign(
        wins=[*pairs["wins"], *pairs["losses"]], losses=[*pairs["losses"], *pairs["wins"]]
    )
    lines = both_ways[both_ways["optimizer"] == name].set_index("rival").to_dict("index")
    words = {BETTER: f"{name} is better", WORSE: "the rival is better"}
    rows = [
        {
            "rival": rival,
            **{column: str(lines[rival][column]) for column in ("wins", "ties", "losses")},
            "p": f"{lines[rival]['p']:.2g}",
            "corrected p": f"{lines[rival]['p_holm']:.2g}",
            "conclusion": words.get(lines[rival]["conclusion"], lines[rival]["conclusion"]),
        }
        for rival in analysis.list_ranked(ranking)
        if rival != name
    ]
    title = (
        f"Of {problems} problems, those on which {name} reaches more targets than a rival (wins) "
        f"or fewer (losses), with {describe_budget(ranking)}"
    )
    note = "Wilcoxon's signed-rank test at the 5% level, with Holm's correction over all pairs."
    return [TextTable(title, note, rows)]
