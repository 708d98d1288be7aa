"""Print the tables of docs/findings.md, from the published data: python scripts/findings.py"""

import numpy as np
import pandas as pd
import shortlist
from scipy import stats
from sensitivity import WORTH_ADOPTING

from fombench import load_reference
from fombench.benchmarks.common.courses import locate_published, read_shortlist

CONTEST = {"basinhopping": "BH", "differential-evolution": "DE", "cma": "CMA", "tpe": "TPE"}
RESAMPLES = 1000
MOST_VARIANTS = 8
GAINS = ["Course", "Hard", "Applied", "Mean"]
BUDGETS = {"largest": "`1000d`", "shared": "`100d`"}  # by the kind of a course's suite


def print_table(header, rows):
    first, *others = ("| " + " | ".join(row) + " |" for row in [header, *rows])
    print(first, "|---" * len(header) + "|", *others, "", sep="\n")


def print_contest(reference):
    """For each ℓ of the paper's problem and both budgets: the successes and the winner."""
    summary = reference.only(CONTEST).summary.query("problem == 'paper'")
    summary["successes"] = (summary["success_rate"] * summary["runs"]).round().astype(int)
    rows = []
    for ell, own in summary.groupby("ell"):
        row = [str(ell)]
        for per_dimension in (100, 1000):
            lines = own[own["budget"] == per_dimension * (ell + 1)].set_index("optimizer")
            lines = lines.reindex([name for name in CONTEST if name in lines.index])
            row += [
                f"**{n}**" if wins else str(n) for n, wins in lines[["successes", "winner"]].values
            ]
        rows.append(row)
    names = [f"{CONTEST[name]} `100d`" for name in CONTEST]
    names += [f"{CONTEST[name]} `1000d`" for name in CONTEST if name != "tpe"]
    print_table(["ℓ", *names], rows)


def print_rankings(courses):
    """Each optimizer's share of the targets and its rank, on every course and at both budgets.

    ``courses`` has, by title, the results and the end of their suites' names.
    """
    columns = {}
    order = []
    for title, (results, suffix) in courses.items():
        for kind, budget in BUDGETS.items():
            suite = results.table("suite").query(f"comparison == '{kind}{suffix}'")
            suite = suite.sort_values("reached_rank", kind="stable")
            columns[f"{title}, {budget}"] = {
                row.optimizer: f"{row.reached:.0%} ({row.reached_rank})"
                for row in suite.itertuples()
            }
            order += [name for name in suite["optimizer"] if name not in order]
    rows = [[f"`{name}`", *(cells.get(name, "–") for cells in columns.values())] for name in order]
    print_table(["Optimizer", *columns], rows)


def print_shortfalls(applied):
    shares = shortlist.tabulate_shares(applied)
    sets = {
        "The shortlist": read_shortlist(),
        "The four defaults": ["basinhopping", "differential-evolution", "tpe", "cma"],
        "`minion:ARRDE` alone": ["minion:ARRDE"],
        "`cma` alone": ["cma"],
    }
    rows = {title: shortlist.find_shortfalls(shares, names) for title, names in sets.items()}
    rows["A shortlist chosen without the problem"] = shortlist.leave_each_out(shares)[1]
    print_table(
        ["Best of", "Mean shortfall", "Largest shortfall"],
        [[title, f"{own.mean():.1%}", f"{own.max():.1%}"] for title, own in rows.items()],
    )


def select_runs(results, kind):
    return next(each.runs for each in results._analysis.rankings if each.kind == kind)


def split_by_seed(results, kind):
    """By optimizer, the share of targets reached with each seed of a course."""
    shares = select_runs(results, kind).pivot_table("reached", "optimizer", "seed")
    return dict(zip(shares.index, shares.to_numpy(), strict=True))


def split_by_problem(results, kind):
    """By optimizer, the shares in an array with an axis for the problems and one for the seeds."""
    return {
        name: runs.pivot_table("reached", "problem", "seed").to_numpy()
        for name, runs in select_runs(results, kind).groupby("optimizer")
    }


def measure_agreement(first, second):
    """Kendall's τ between two orders of the optimizers that both have, with a 95% interval."""
    names = sorted(first.keys() & second.keys())
    sides = [np.array([side[name] for name in names]) for side in (first, second)]
    rng = np.random.default_rng(0)
    again = [compute_tau(*(resample(side, rng) for side in sides)) for _ in range(RESAMPLES)]
    low, high = np.quantile(again, [0.025, 0.975])
    return f"{compute_tau(*sides):.2f} ({low:.2f} to {high:.2f})"


def compute_tau(*sides):
    means = (side.reshape(len(side), -1).mean(axis=1).round(12) for side in sides)
    return stats.kendalltau(*means, method="asymptotic").statistic  # the exact p would be slow


def resample(values, rng):
    for axis in range(1, values.ndim):
        values = values.take(rng.integers(values.shape[axis], size=values.shape[axis]), axis)
    return values


def print_agreements(course, hard, applied, bbob):
    orders = {
        "the course": {kind: split_by_seed(course, kind) for kind in BUDGETS},
        "the hard course": {kind: split_by_seed(hard, kind) for kind in BUDGETS},
        "the applied course": {kind: split_by_problem(applied, kind) for kind in BUDGETS},
        "BBOB in 5 dimensions": {kind: split_by_problem(bbob, f"{kind}-dim5") for kind in BUDGETS},
        "BBOB in 20 dimensions": {
            kind: split_by_problem(bbob, f"{kind}-dim20") for kind in BUDGETS
        },
    }
    pairs = [
        ("the course", "the applied course", "Yes"),
        ("the hard course", "the applied course", "Yes"),
        ("BBOB in 5 dimensions", "the applied course", "Yes"),
        ("BBOB in 20 dimensions", "the applied course", "Yes"),
        ("the course", "the hard course", "No"),
        ("the course", "BBOB in 5 dimensions", "No"),
        ("the hard course", "BBOB in 20 dimensions", "No"),
    ]
    rows = []
    for first, second, independent in pairs:
        row = [f"{first[0].upper()}{first[1:]}, and {second}", independent]
        for kind in BUDGETS:
            row.append(measure_agreement(orders[first][kind], orders[second][kind]))
        rows.append(row)
    print_table(["Orders", "Independent?", *(f"τ at {each}" for each in BUDGETS.values())], rows)


def format_gains(row):
    """A variant's gain on each course and on average, as cells of a table."""
    gains = [row[name] for name in ("default", "hard", "applied", "mean")]
    return ["–" if np.isnan(gain) else f"{gain:+.1f}" for gain in gains]


def print_best_variants(sensitivity):
    """For each optimizer, the variant that gains most on average over the courses."""
    ordered = sensitivity.sort_values("mean", ascending=False, kind="stable")
    best = ordered.drop_duplicates("optimizer").head(MOST_VARIANTS)
    rows = [
        [f"`{row['optimizer']}`", f"`{row['variant']}`", str(row["seeds"]), *format_gains(row)]
        for row in best.to_dict("records")
    ]
    print_table(["Optimizer", "Its best variant", "Seeds", *GAINS], rows)


def print_trades(sensitivity):
    """The variants that gain much on the applied course, and yet lose on average."""
    trades = sensitivity[(sensitivity["applied"] > WORTH_ADOPTING) & (sensitivity["mean"] < 0)]
    rows = [
        [f"`{row['optimizer']}[{row['variant']}]`", *format_gains(row)]
        for row in trades.to_dict("records")
    ]
    print_table(["Variant", *GAINS], rows)


if __name__ == "__main__":
    course, hard, applied, bbob = map(load_reference, ("default", "hard", "applied", "bbob"))
    print_contest(load_reference("reference"))
    print_rankings({"Applied": (applied, ""), "Course": (course, ""), "Hard": (hard, "")})
    print_rankings({"5 dimensions": (bbob, "-dim5"), "20 dimensions": (bbob, "-dim20")})
    sensitivity = pd.read_csv(locate_published() / "robustness" / "tables" / "sensitivity.csv")
    print_best_variants(sensitivity)
    print_trades(sensitivity)
    print_shortfalls(applied)
    print_agreements(course, hard, applied, bbob)
