"""Run every optimizer that we offer on awkward tasks, in two orders, and compare the runs.

    python tests/helpers/sweep.py [PATTERN]      or: nox -s sweep

Each run must end ``ok`` and the same in both orders, unless it is refused before any work. It
must also find the same points when all values are multiplied by a power of two.
"""

import re
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import stripes

from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.campaign.problems import define_problems
from fombench.benchmarks.common.records import Outcome
from fombench.benchmarks.execution.backend import open_backend
from fombench.benchmarks.execution.calls import share_one_worker
from fombench.optimizers.registry import BUILT_IN, CATALOGUES

BUDGET = 200
# These train a model every few evaluations, for seconds at a time.
SLOW, SLOW_BUDGET = re.compile("RF|Neural|SVM|Image|BO$|BOSplit|PCABO"), 30
TIMEOUT = 120
TASKS = [
    ("paper", 0),
    ("paper", 3),
    ("paper-integer", 0),
    ("paper-integer", 3),
    (f"{stripes.__file__}:striped", 0),
    (f"{stripes.__file__}:striped", 3),
]


def offered():
    catalogued = [f"{prefix}:{n}" for prefix, entry in CATALOGUES.items() for n in entry.names()]
    return [*BUILT_IN, *catalogued]


def run_in_one_worker(jobs):
    with open_backend(1) as backend:
        yield from backend.execute(jobs)


def rows(jobs):
    """The outcomes of jobs that share one worker process, without what may vary."""
    found = {}
    for event in run_in_one_worker(jobs):
        if isinstance(event, Outcome):
            found[event.key] = replace(event, seconds=0, log=""), event.seconds
            if event.message or len(found) % 200 == 0:
                print(f"{len(found)}/{len(jobs)} {event.key} {event.message}", file=sys.stderr)
    return found


def planned(name, problem, ell, budget, refusals):
    """The one job of a task, or none. A refusal is added to ``refusals``."""
    settings = {"problems": [problem], "ell": ell, "timeout": TIMEOUT}
    settings["budget"] = SLOW_BUDGET if SLOW.search(name) else budget
    try:
        return make_plan(None, settings | {"optimizers": [name], "seeds": 1}).jobs
    except ValueError as cause:
        refusals[name, problem, ell] = str(cause)
        return []


@share_one_worker()
def sweep(names, budget=BUDGET, tasks=TASKS):
    """The faults found, the refusals by name and task, and the seconds spent per name."""
    jobs, refusals = [], {}
    for name in names:
        for problem, ell in tasks:
            jobs += planned(name, problem, ell, budget, refusals)
    with ThreadPoolExecutor(2) as threads:
        forwards, backwards = threads.map(rows, [jobs, jobs[::-1]])
    faults, seconds = [], Counter()
    for key, (outcome, spent) in forwards.items():
        seconds[key.optimizer] += spent
        other, _ = backwards[key]
        if bad := next((o for o in (outcome, other) if o.status != "ok" or o.message), None):
            faults.append(f"{key}: {bad.status}: {bad.message}")
        elif outcome != other:
            faults.append(f"{key}: differs between the orders")
    return faults, refusals, seconds


@share_one_worker()
def unit_faults(names):
    """The optimizers whose runs differ between three units, which share a label and its seeds."""
    jobs = [
        job for name in names for job in planned(name, f"f={stripes.__file__}:one", 3, BUDGET, {})
    ]

    def runs_in(unit):
        (entry,) = define_problems([f"f={stripes.__file__}:{unit}"])
        found = rows([replace(job, problem=entry.definition) for job in jobs])
        return {key: (run.status, run.best_x, run.restarts) for key, (run, _) in found.items()}

    first, *others = map(runs_in, stripes.UNITS)
    moved = (key for key in first if any(other[key] != first[key] for other in others))
    return [f"{key}: depends on the unit" for key in moved]


def main(pattern=""):
    names = [name for name in offered() if re.search(pattern, name)]
    faults, refusals, seconds = sweep(names)
    faults += unit_faults(names)
    causes = Counter(re.sub(r"^.*?: |; run: .*", "", cause) for cause in refusals.values())
    for cause, count in causes.most_common():
        print(f"refused {count:4}: {cause}")
    print("slowest:", ", ".join(f"{name} {s:.0f} s" for name, s in seconds.most_common(12)))
    print(*faults, sep="\n")
    tasks = len(names) * len(TASKS)
    print(f"{len(names)} names, {tasks} tasks, {len(refusals)} refused, {len(faults)} faults")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
