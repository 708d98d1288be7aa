"""The ranking over the whole suite, and its matrix of optimizers by conditions, as text."""

import math
from collections.abc import Sequence

from ....bounds.applied import CREDIT, PREFIX
from ....bounds.conditions import COURSE_CONDITIONS, HARD_CONDITIONS
from ...analysis.all_tables import Analysis
from ...analysis.per_problem.verdict import Row
from ...analysis.statistics.intervals import ALPHA
from ...analysis.statistics.measures import compute_median
from ...analysis.suite.suites import PROBLEM, Suite
from ...records import count_of, join_names
from .problem_tables import format_gap
from .table import REFERENCES, TextTable, format_failed, format_interval, format_rank, format_ratio

PROBLEMS_AT_ONCE = 7  # columns of one table, so that it fits a terminal and a page
WEAKNESS_NOTE = (
    "* marks a weakness: there, the optimizer is much further behind the best than usual."
)


def get_rows(analysis: Analysis, table: str, suite: Suite) -> list[Row]:
    """The rows of a table that belong to one suite."""
    return [row for row in analysis.list_rows(table) if row["comparison"] == suite.kind]


def sort_by_rank(analysis: Analysis, suite: Suite) -> list[Row]:
    """The suite's rows by the share of targets reached, and with equal shares by area."""
    return sorted(get_rows(analysis, "suite", suite), key=lambda row: row["reached_rank"])


def sort_by_interest(names: Sequence[str], focus: Sequence[str]) -> list[str]:
    """The ranked names by their claim to scarce room: the focus, the leaders and its neighbours."""
    own = [name for name in focus if name in names]
    place = names.index(own[0]) if own else 0
    near = [[*names[max(place - n, 0) :][:1], *names[place + n :][:1]] for n in (1, 2)]
    first = [*own[:1], *names[:1], *own[1:3], *near[0], *names[1:3], *own[3:], *near[1]]
    return list(dict.fromkeys([*first, *names]))


def choose_share_form(analysis: Analysis, suite: Suite) -> str:
    """Whole percentages, unless two optimizers that the test tells apart would then look equal."""
    whole = {row["optimizer"]: f"{row['reached']:.0%}" for row in sort_by_rank(analysis, suite)}
    pairs = get_rows(analysis, "suite_pairwise", suite)
    apart = (row for row in pairs if row["reached_p_holm"] <= ALPHA)
    return ".1%" if any(whole[row["optimizer"]] == whole[row["rival"]] for row in apart) else ".0%"


def describe_budget(suite: Suite) -> str:
    """Such as "1,000 evaluations per dimension"."""
    budgets = [(each.samples[0].budget, each.cell.dimension) for each in suite.comparisons]
    if len({budget / dimension for budget, dimension in budgets}) == 1 and suite.horizon % 1 == 0:
        return f"{count_of(suite.horizon, 'evaluation')} per dimension"
    sizes = {budget for budget, _ in budgets}
    largest = count_of(max(sizes), "evaluation")
    return f"up to {largest}" if len(sizes) > 1 else largest


def describe_targets(suite: Suite) -> str:
    """What a target is, with the suite's own numbers if all its problems have the same."""
    reference = " or ".join(REFERENCES[kind] for kind in suite.gap_to.split(", "))
    first, *others = (each.cell.targets.tolist() for each in suite.comparisons)
    text = f"A target is a gap to {reference} that a run should get down to"
    if len(first) > 1 and first[-1] > 0 and all(other == first for other in others):
        text += f"; there are {len(first)}, from {first[0]:.3g} to {first[-1]:.3g}"
    if any(each.cell.fitted for each in suite.comparisons):
        which = "The targets" if suite.fitted else "Some problems' targets"
        text += (
            f". {which} are fitted: they are gaps that this folder's runs held, so a share says "
            "how far a run got compared with all runs here. More runs can change it"
        )
    elif suite.split == PROBLEM:
        text += ". Each problem has its own, which were fitted once to the published runs"
    return f"{text}."


def shorten_parts(parts: list[str]) -> dict[str, str]:
    """Headings for a suite's parts. rotated+curved is "curved", and cec2011-radar is "radar"."""
    known = (*COURSE_CONDITIONS, *HARD_CONDITIONS)
    short = {name: name.removeprefix("rotated+" if name in known else PREFIX) for name in parts}
    return short if len(set(short.values())) == len(short) else {name: name for name in short}


def explain_short_parts(parts: list[str]) -> str:
    """A sentence on what the short headings of these parts leave out; empty if nothing."""
    if all(name.startswith(PREFIX) for name in parts):
        return f"Each problem's full name starts with {PREFIX}, as in {parts[0]}."
    names = [short for name, short in shorten_parts(parts).items() if short != name]
    return f"These are rotated too: {join_names(names)}." if names else ""


def name_each_part(suite: Suite) -> str:
    """The words "on each problem" or "under each condition", whichever suits the suite."""
    return "on each problem" if suite.split == PROBLEM else "under each condition"


def misses_more(row: Row, fastest: Row) -> bool:
    """Whether a row's multiple of the fastest optimizer's evaluations is only a lower bound."""
    return bool(row["reached"] < fastest["reached"])


def format_ranking(analysis: Analysis, suite: Suite, with_area: bool = False) -> TextTable:
    """On one problem with fitted targets, the median gap takes the place of the successes."""
    fastest, form = get_rows(analysis, "suite", suite)[0], choose_share_form(analysis, suite)
    has_gaps = suite.fitted and len(suite.comparisons) == 1
    samples = {sample.optimizer: sample for sample in suite.comparisons[0].samples}
    rows = []
    for row in sort_by_rank(analysis, suite):
        cells = {"rank": format_rank(row, "reached_rank"), "optimizer": row["optimizer"]}
        cells["reached"] = format_interval(row, "reached", form)
        if len(suite.optimizers) > 1:
            at_least = "≥" if misses_more(row, fastest) else ""
            cells["evaluations"] = f"{at_least}{format_ratio(row['evaluations_factor'])}×"
        if with_area:
            cells["area"] = format_interval(row, "area", ".3f")
        if has_gaps:
            cells["median gap"] = format_gap(compute_median(samples[row["optimizer"]].final_gaps))
        else:
            cells["success"] = f"{row['success_rate']:.0%}"
        rows.append(cells | {"failed": format_failed(row)})
    title = f"Ranking over {count_of(len(suite.trials), 'run')} each, with {describe_budget(suite)}"
    note, short_note = _explain_ranking(rows, suite, fastest["optimizer"])
    return TextTable(title, note, rows, short_note=short_note)


def _explain_ranking(rows: list[dict[str, str]], suite: Suite, fastest: str) -> tuple[str, str]:
    """The legend of a ranking with these rows: in full, and in two lines."""
    full = [f"Reached: the share of the targets that the runs reach. {describe_targets(suite)}"]
    short = ["Reached: the share of the accuracy targets met."]
    if suite.fitted:
        short = ["Reached: how far the runs got, compared with all runs here."]
    if "evaluations" in rows[0]:
        full.append(
            f"Evaluations: as a multiple of those of {fastest}. A missed target counts as the "
            "whole budget, so ≥ marks those that miss more."
        )
        short.append("Evaluations: as a multiple of the quickest one's.")
    if "area" in rows[0]:
        full.append("Area: the mean share of targets reached, over the evaluations on a log scale.")
    if "success" in rows[0]:
        full.append(f"Success: a final gap of at most {suite.threshold:g}.")
        short.append(f"Success: a gap of at most {suite.threshold:g}.")
    if any("(" in row["reached"] for row in rows):
        full.append("Brackets: 95% intervals.")
        short.append("Brackets: 95% intervals.")
    return " ".join([*full, suite.note]).strip(), " ".join(short)


def _collect_shares(analysis: Analysis, suite: Suite) -> dict[str, dict[str, str]]:
    """The share of targets reached, by optimizer and part. A star marks a weakness."""
    shares: dict[str, dict[str, str]] = {
        row["optimizer"]: {} for row in sort_by_rank(analysis, suite)
    }
    for row in get_rows(analysis, "robustness", suite):
        shares[row["optimizer"]][row[suite.split]] = f"{row['reached']:.0%}"
    for name, own in shares.items():
        for weakness in analysis.list_weaknesses(suite)[name]:
            own[weakness.part] += "*"
    return shares


def _make_matrix(suite: Suite, rows: list[dict[str, str]], remark: str) -> TextTable:
    title = f"Targets reached {name_each_part(suite)}, with {describe_budget(suite)}"
    has_weakness = any(cell.endswith("%*") for row in rows for cell in row.values())
    return TextTable(title, f"{WEAKNESS_NOTE} {remark}".strip() if has_weakness else remark, rows)


def format_matrices(analysis: Analysis, suite: Suite) -> list[TextTable]:
    """The share of targets reached, with a row per optimizer and a column per part."""
    shares, headings, tables = _collect_shares(analysis, suite), shorten_parts(suite.parts), []
    size = PROBLEMS_AT_ONCE if suite.split == PROBLEM else len(suite.parts)
    for first in range(0, len(suite.parts), size):
        parts = suite.parts[first : first + size]
        rows = [
            {"optimizer": name} | {headings[part]: own[part] for part in parts}
            for name, own in shares.items()
        ]
        tables.append(_make_matrix(suite, rows, explain_short_parts(suite.parts)))
    return tables


def format_matrix_by_problem(analysis: Analysis, suite: Suite, optimizers: list[str]) -> TextTable:
    """The same numbers for a few optimizers, with a row per problem."""
    shares = _collect_shares(analysis, suite)
    # The space keeps a label from replacing our own column.
    rows = [
        {"problem": part} | {f"{name} ": shares[name][part] for name in optimizers}
        for part in suite.parts
    ]
    return _make_matrix(suite, rows, "")


def format_robustness(analysis: Analysis, suite: Suite) -> TextTable:
    """The table with a row for each optimizer and each part of the suite."""
    place = {row["optimizer"]: number for number, row in enumerate(sort_by_rank(analysis, suite))}
    kept = "Kept: the area as a share of the same optimizer's area under the condition shifted."
    has_kept = any(not math.isnan(row["kept"]) for row in get_rows(analysis, "robustness", suite))
    return TextTable(
        f"Each {suite.split} in numbers",
        kept if has_kept else "",
        [
            {
                "optimizer": row["optimizer"],
                suite.split: row[suite.split],
                "reached": format_interval(row, "reached", ".0%"),
                "area": format_interval(row, "area", ".3f"),
                "success": format_interval(
                    row | {"success": row["success_rate"]}, "success", ".0%"
                ),
                "kept": format_interval(row, "kept", ".0%"),
                "failed": format_failed(row),
            }
            for row in sorted(
                get_rows(analysis, "robustness", suite), key=lambda row: place[row["optimizer"]]
            )
        ],
    )


def describe_method(suite: Suite) -> str:
    """What the test problems are, and how often each was run."""
    trials, sizes = suite.trials, sorted(set(suite.trials["dimension"]))
    seeds = count_of(trials["seed"].nunique(), "seed")
    if suite.split == PROBLEM:
        return f"{count_of(len(suite.parts), 'applied problem')} ({CREDIT}), with {seeds}"
    text = join_names(map(repr, sorted(set(trials["plain"]))), 3)
    text += " in 1 dimension" if sizes == [1] else f" in {join_names(sizes)} dimensions"
    if len(suite.parts) > 1:
        text += f", under {len(suite.parts)} conditions"
    return f"{text}, with {seeds}"


UNCERTAINTY = (
    "Two optimizers are told apart by Student's paired t test, with one pair of results for each "
    "problem, ℓ and seed, and with Holm's correction at the 5% level. A rank's range is what those "
    "tests leave open."
)
