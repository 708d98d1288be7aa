"""Targets that are fitted to the runs, on folders that are written by hand."""

import json
import math
import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import write_folder

from fombench.benchmarks import load, run
from fombench.benchmarks.analysis.targets import list_readings
from fombench.bounds import Problem


def without_optimum(traces, budget=100, folder="r", points=None, box=None):
    """Results from each optimizer's list of {evaluation: value}, one a seed.

    ``points`` has each run's one coordinate. By default, that is its seed.
    """
    runs = [(name, n, budget, trace) for name in traces for n, trace in enumerate(traces[name])]
    file = Path(write_folder(folder, runs), "runs.csv")
    header, *lines = file.read_text().splitlines()
    for number, point in enumerate(points or ()):
        lines[number] = re.sub(r"\[\d+\]", f"[{point!r}]", lines[number])
    file.write_text("\n".join([f"{header},gap_to", *(f"{line},best found" for line in lines)]))
    if box:
        boxes = [{"problem": "toy", "ell": 1, "log": []} | box]
        Path(folder, "manifest.json").write_text(json.dumps({"format_version": 2, "boxes": boxes}))
    return load(folder)


def targets_of(results):
    return results._analysis.timed.cells[0].targets.tolist()


def reached(results):
    return results.table("suite").set_index("optimizer")["reached"].to_dict()


@pytest.mark.parametrize(("best", "floor"), [(5e3, 5e-11), (-5e3, 5e-11), (0, 0), (1e9, 1e-5)])
def test_the_targets_are_held_gaps_and_a_floor(best, floor):
    """Without a box, the floor is the rounding. 900 and 250 are held between two readings."""
    gaps = [{1: 900, 5: 300, 51: 250, 55: 100, 100: 0}, {1: 1e20, 6: 200}, {1: 1e20}]
    results = without_optimum({"a": [{n: best + gap for n, gap in run.items()} for run in gaps]})
    assert targets_of(results) == pytest.approx([1e20, 300, 200, 100, floor], rel=1e-9, abs=0)
    assert reached(results) == pytest.approx({"a": (5 + 3 + 1) / 15})
    assert {"gap_1.00e-03", "gap_1.00e-12", "gap_2.00e+02"} <= set(results.table("hitting_times"))
    assert {1e-3, 200} <= set(results.table("fixed_target")["target"])


def test_of_many_gaps_evenly_spaced_ones_are_taken():
    results = without_optimum({"a": [{1: gap} for gap in range(91)]})
    assert targets_of(results) == pytest.approx([*range(90, 0, -2), 0], rel=1e-9, abs=0)


def test_no_unit_or_penalty_changes_the_ranking():
    """All start behind the penalty, and the worst run of one beats the best run of the other."""
    rng, tables = np.random.default_rng(0), []
    gaps = {"good": np.geomspace(1e-2, 1e-8, 9), "poor": np.geomspace(1, 1e-2, 9)}
    values = {name: 1 + own * rng.uniform(1, 1.5, (5, 1)) for name, own in gaps.items()}
    for number, (unit, penalty) in enumerate([(1, 9), (1, 1e20), (2**-60, 1e10), (2**60, 1e300)]):
        traces = {
            name: [{1: penalty} | dict(zip(range(10, 91, 10), r, strict=True)) for r in unit * own]
            for name, own in values.items()
        }
        results = without_optimum(traces, folder=f"r{number}")
        tables.append((reached(results), results.table("pairwise")["p"].tolist()))
    assert tables == [tables[0]] * 4
    assert tables[0][0]["good"] > 0.95 and tables[0][0]["poor"] < 0.6


def test_a_penalty_that_varies_leaves_the_floor_alone():
    """Nearly all distinct gaps are penalties, and one run of four never leaves them."""
    wall = {n: 1e20 / n for n in range(5, 90, 5)}
    ends = {"best": 1, "good": 1.001, "poor": 1.1, "lost": 1e18}
    results = without_optimum({name: [wall | {99: end}] for name, end in ends.items()})
    assert targets_of(results)[-3:] == pytest.approx([0.1, 1e-3, 1e-14])
    assert results.table("suite")["reached_rank"].tolist() == [1, 2, 3, 4]
    assert results.summary["median_gap"].tolist() == pytest.approx([0, 1e-3, 1e18, 0.1])


@pytest.mark.parametrize(
    ("box", "floor"),
    [
        ({"lower": [0], "upper": [10]}, 3e-16),
        ({"lower": [0], "upper": [1e4]}, 4e-16),
        ({"lower": [0.9], "upper": [1.1]}, 1e-16),
        ({"lower": [1e-3], "upper": [1e4], "log": [0]}, 3e-16),
        (None, 0),
    ],
)
def test_the_floor_is_the_upper_quartile_at_the_best_point(box, floor):
    gaps = [0, 1e-16, 3e-16, 4e-16, 1e-3, 5]
    points = [1, 1 + 1e-7, 1 + 9e-6, 1.001, 1.002, 7]
    results = without_optimum({"a": [{1: gap} for gap in gaps]}, points=points, box=box)
    assert targets_of(results)[-1] == floor
    assert results.summary["median_gap"].item() == pytest.approx(3.5e-16, rel=1e-9, abs=0)


RUN = st.dictionaries(st.integers(1, 100), st.integers(0, 60), min_size=1, max_size=8)
MAPS = {
    "unit": lambda value: value * 1e-30,
    "offset": lambda value: value + 1e6,
    "penalty": lambda value: value if value < 30 else 1e10 * value,
    "logarithm": lambda value: math.log(value + 1e-3),
    "exponential": lambda value: 10.0 ** (4 * value - 200),
    "negative": lambda value: -1 / (value + 1),
}


@settings(max_examples=8)
@given(
    st.lists(RUN, min_size=6, max_size=6),
    st.lists(st.sampled_from([0, 1e-7, 0.5]), min_size=6, max_size=6),
    st.lists(st.floats(1e-6, 1e6), min_size=61, max_size=61),
)
def test_no_strictly_increasing_map_changes_what_a_run_reaches(runs, points, steps):
    def measure(function):
        traces = []
        for each in runs:
            values = sorted(set(each.values()), reverse=True)
            traces.append(dict(zip(sorted(each), map(function, values), strict=False)))
        with tempfile.TemporaryDirectory() as scratch:
            field, box = {"a": traces[:3], "b": traces[3:]}, {"lower": [0], "upper": [1]}
            results = without_optimum(field, folder=f"{scratch}/r", points=points, box=box)
        return results._analysis.measured[["reached", "area"]].to_numpy().tolist()

    expected = measure(float)
    for function in [*MAPS.values(), np.cumsum(steps).tolist().__getitem__]:
        assert measure(function) == expected


def test_the_box_survives_merging_and_choosing(cli):
    problem = Problem(lambda x: 7 + np.sum(np.log(x) ** 2), [0.1, 0.2], [5, 6], log=[True, False])
    small = {"problems": problem, "seeds": 3, "budget": 200, "report": False}
    whole = run(optimizers="nelder-mead,slsqp,random", out="whole", **small)
    run(optimizers="nelder-mead", out="a", **small)
    run(optimizers="slsqp,random", out="b", **small)
    assert cli("report a b --out both --only random,slsqp --figures headline").status == 0
    box = {"problem": "problem", "ell": 0, "lower": [0.1, 0.2], "upper": [5, 6], "log": [0]}
    for results in (load("both"), load("both").only("Mine=slsqp"), load("a", "b")):
        assert results.manifest["boxes"] == [box] and targets_of(results) == targets_of(whole)
    Path("whole/journal.jsonl").write_text("")  # the runs and the box are taken from the CSVs
    assert load("whole").manifest["boxes"] == [box]


def test_a_malformed_box_is_named():
    with pytest.raises(ValueError, match=r"manifest\.json: boxes is malformed"):
        without_optimum({"a": [{1: 0}]}, box={"lower": [0]})


def test_a_small_budget_is_read_from_its_first_evaluation():
    assert list_readings(1) == [1] * 20 and list_readings(30)[:3] == [2, 3, 5]


def test_a_run_that_starts_at_the_optimum_leaves_the_others_apart():
    traces = {"centre": [{1: 1e-16}], "good": [{1: 9, 20: 1, 60: 0.1}], "poor": [{1: 8, 30: 5}]}
    assert reached(without_optimum(traces)) == pytest.approx(
        {"centre": 1, "good": 5 / 6, "poor": 3 / 6}
    )


@pytest.mark.parametrize(
    ("traces", "shares"),
    [
        ({"constant": [{1: -7}], "same": [{1: -7}]}, [1, 1]),
        ({"top": [{1: 1e20, 9: 1}], "bottom": [{1: 1e20, 9: 0}]}, [2 / 3, 1]),
        ({"blind": [{}, {}], "lucky": [{}, {50: 3}]}, [0, 0.5]),
        ({"blind": [{}]}, [0]),
        ({"alone": [{1: 5, 50: 3}]}, [1]),
    ],
)
def test_few_distinct_values(traces, shares):
    assert reached(without_optimum(traces)) == pytest.approx(dict(zip(traces, shares, strict=True)))


def test_rounding_errors_rank_nobody():
    """Both have converged before the first reading, and only their speed differs."""
    results = without_optimum({"quick": [{1: 9, 2: 1 + 4e-16}], "slow": [{1: 9, 4: 2, 5: 1}]})
    assert reached(results) == {"quick": 1, "slow": 1}
    assert results.table("suite")["optimizer"].tolist() == ["quick", "slow"]
    results = without_optimum({"a": [{1: 1 + 1e-13, 50: 1 + 4e-16}], "b": [{1: 1}]}, folder="s")
    assert reached(results) == {"a": 1, "b": 1}


@pytest.mark.parametrize("penalty", [1e10, 100])
def test_the_manuals_example(penalty):
    a, b = [{1: 12, 99: 2}, {1: penalty, 99: 2.000000001}], [{1: 30, 99: 2.5}, {1: penalty, 99: 7}]
    box, points = {"lower": [0], "upper": [10]}, [3, 3.000001, 3.7, 8]
    results = without_optimum({"A": a, "B": b}, points=points, box=box)
    assert targets_of(results) == pytest.approx(
        [penalty - 2, 28, 10, 5, 0.5, 1e-9], abs=0, rel=1e-6
    )
    assert reached(results) == {"A": 1, "B": 0.75}
