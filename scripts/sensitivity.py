"""Do our settings hold a method back? python scripts/sensitivity.py [--seeds N] [OPTIMIZER…]

Each member of the field runs the courses at 100d with its most influential settings moved. The
table has the share of targets that each variant reaches, less that of the member as it ships.
The runs go to results/sensitivity, and the table to results/robustness/tables/sensitivity.csv.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

import fombench
from fombench.bounds.problem.targets import TARGETS
from fombench.optimizers.registry import get_adapter

RESULTS = Path(__file__).resolve().parent.parent / "results"
TABLE = RESULTS / "robustness" / "tables" / "sensitivity.csv"
COURSES = {"default": "robustness", "hard": "hard", "applied": "applied"}  # with their folders
QUICK_SEEDS = 8
WORTH_ADOPTING = 5  # points of the share of targets, on average over the courses

STEPS = ["first_step=0.1", "first_step=0.5"]
RESTARTS = ["restart_after=25d", "restart_after=50d"]  # by default, a search runs to its end
MUTATIONS = ["mutation=0.5", "mutation=0.9"]
POPULATIONS = ["population_size=6", "population_size=4d"]
# `random` and NGOpt have no settings.
VARIANTS = {
    "basinhopping": ["stepsize=0.1", "stepsize=1.0", "ftol=2.2e-9,gtol=1e-5"],
    "differential-evolution": [*POPULATIONS, "recombination=0.3", "recombination=0.9", *MUTATIONS],
    "coordinate-search": [*STEPS, *RESTARTS],
    "dual-annealing": ["initial_temp=500", "initial_temp=50000", "no_local_search=true"],
    "nlopt": [*STEPS, "population_size=1", "population_size=16"],
    "nlopt:GN_CRS2_LM": ["population_size=1.5d", "population_size=5d"],
    "nlopt:LN_SBPLX": [*STEPS, *RESTARTS],
    "nelder-mead": [*STEPS, *RESTARTS],
    "slsqp": RESTARTS,
    "direct": ["eps=1e-4", "locally_biased=false"],
    "minion:LSHADE": POPULATIONS,
    "minion:LSRTDE": ["population_size=20", "population_size=3d", "population_size=12d"],
    "minion:ARRDE": ["population_size=3d", "population_size=6d"],  # it has 2d, and takes no fewer
    "minion:PSO": POPULATIONS,
    "trust-region": [*STEPS, "restart_after=50d"],
    "pycma": [*STEPS, *POPULATIONS],
    "bipop-cma": STEPS,
    "cma": [*STEPS, *POPULATIONS],
    "lq-cma": STEPS,
    "tpe": ["n_ei_candidates=8", "n_ei_candidates=72"],
}
# These take much longer, so they get the number of seeds divided by this.
SLOWNESS = {"lq-cma": 4, "tpe": 4}
ON_DEFAULT_COURSE_ONLY = ("lq-cma", "tpe")  # on the other courses, they would take hours


def measure_shares(runs):
    """For each run, the share of its problem's targets that it has reached, in percent."""
    targets = [json.loads(text) or TARGETS for text in runs["targets"]]
    pairs = zip(runs["gap"], targets, strict=True)
    return pd.Series([100 * np.mean(gap <= np.array(each)) for gap, each in pairs], runs.index)


def run_course(course, members, seeds):
    """The mean share of each member and each of its variants, by label.

    A member as it ships is run only if its published runs are out of date.
    """
    published = fombench.load_reference(COURSES[course])._contents.runs
    published = published[published["budget"] == 100 * published["dimension"]]
    revisions = {member: get_adapter(member).revision for member in members}
    current = published[published["revision"] == published["optimizer"].map(revisions)]
    labels = [member for member in members if member not in set(current["optimizer"])]
    labels += [f"{member}[{variant}]" for member in members for variant in VARIANTS[member]]
    results = fombench.run(
        RESULTS / COURSES[course] / "campaign.toml",
        optimizers=[{"name": label, "label": label} for label in labels],
        seeds=seeds,
        budget="100d",
        out=RESULTS / "sensitivity" / course,
        report=False,
    )
    own = results._contents.runs
    runs = pd.concat([current, own[own["optimizer"].isin(labels)]], ignore_index=True)
    runs = runs[runs["seed"] < seeds]
    return measure_shares(runs).groupby(runs["optimizer"]).mean()


def measure_gains(members, seeds):
    """A row for each variant and course, with its gain over the member as it ships."""
    rows = []
    for course in COURSES:
        here = [m for m in members if course == "default" or m not in ON_DEFAULT_COURSE_ONLY]
        if not here:
            continue
        shares = run_course(course, here, seeds)
        for member in here:
            for variant in VARIANTS[member]:
                gain = shares[f"{member}[{variant}]"] - shares[member]
                rows.append((member, variant, seeds, course, gain))
    return pd.DataFrame(rows, columns=["optimizer", "variant", "seeds", "course", "gain"])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("members", nargs="*", default=list(VARIANTS), metavar="OPTIMIZER")
    parser.add_argument("--seeds", type=int, default=QUICK_SEEDS)
    arguments = parser.parse_args()
    groups = {}
    for member in arguments.members:
        if member not in VARIANTS:
            parser.error(f"{member} has no variants. Known: {', '.join(VARIANTS)}")
        seeds = max(arguments.seeds // SLOWNESS.get(member, 1), 1)
        groups.setdefault(seeds, []).append(member)
    gains = pd.concat([measure_gains(members, seeds) for seeds, members in groups.items()])
    table = gains.pivot(index=["optimizer", "variant", "seeds"], columns="course", values="gain")
    table = table.reindex(columns=list(COURSES))
    table = table.assign(mean=table.mean(axis=1)).round(1).reset_index()
    print(table.to_string(index=False))
    for row in table[table["mean"] > WORTH_ADOPTING].itertuples():
        print(f"{row.optimizer} gains {row.mean} points with {row.variant}.")
    if TABLE.exists():
        earlier = pd.read_csv(TABLE)
        table = pd.concat([earlier[~earlier["optimizer"].isin(arguments.members)], table])
    table.sort_values(["optimizer", "variant"]).to_csv(TABLE, index=False)


if __name__ == "__main__":
    main()
