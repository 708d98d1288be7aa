"""Results from numbers that a test makes up, with no campaign."""

import json
from pathlib import Path

import pandas as pd
from support import write_folder

from fombench import load
from fombench.benchmarks.text.opening import write_opening


def finals(folder="r", **gaps):
    """One row, from each optimizer's final gaps."""
    runs = [(name, seed, 9, {1: gap}) for name in gaps for seed, gap in enumerate(gaps[name])]
    return load(write_folder(folder, runs))


def solved_at(condition, times, problem="toy", budget=100):
    """A folder in which each optimizer's seeds hit every target at the given evaluations."""
    runs = [
        (optimizer, seed, budget, {1: 9.0} | ({time: 0.0} if time else {}))
        for optimizer, own in times.items()
        for seed, time in enumerate(own)
    ]
    name = problem if condition == "plain" else f"{problem}+{condition}"
    return write_folder(f"{name}-{budget}-{'-'.join(times)}", runs, name, condition)


def write_runs(values, folder="r", optimum=0.0, budget=100, last_step=50):
    """Results from the final values by optimizer, problem and seed. Runs start at 1000.

    A problem is a name, or a name and an ℓ.
    """
    runs = []
    traces = []
    for optimizer, problems in values.items():
        for problem, own in problems.items():
            name, ell = (problem, 0) if isinstance(problem, str) else problem
            for seed, value in enumerate(own):
                key = {"problem": name, "ell": ell, "optimizer": optimizer, "seed": seed}
                key["budget"] = budget
                row = {"status": "ok", "evaluations": budget, "best_value": value, "restarts": 0}
                row |= {"gap": value - optimum, "best_x": json.dumps([value, seed]), "seconds": 1}
                runs.append(key | row | {"message": "", "gap_to": "optimum", "targets": "[]"})
                traces.append(key | {"evaluation": 1, "best_value": 1000})
                traces.append(key | {"evaluation": last_step, "best_value": value})
    Path(folder).mkdir()
    pd.DataFrame(runs).to_csv(f"{folder}/runs.csv", index=False)
    pd.DataFrame(traces).to_csv(f"{folder}/traces.csv", index=False)
    return load(folder)


def near(exponent, seeds=6):
    """Final values near a power of ten."""
    return [10.0**exponent * (1.1 + seed / 50) for seed in range(seeds)]


def spread(exponents, seeds=6):
    """By problem, final values near these powers of ten."""
    return {f"F{number}": near(each, seeds) for number, each in enumerate(exponents, 1)}


def read_opening(results):
    """The sentences that the screen and the page begin with."""
    return " ".join(block for block in write_opening(results._analysis) if isinstance(block, str))
