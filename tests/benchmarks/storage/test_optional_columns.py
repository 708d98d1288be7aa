"""A runs.csv that lacks optional columns, alone and merged with a whole one."""

import math
from pathlib import Path

import pandas as pd
import pytest

from fombench.benchmarks import load
from fombench.benchmarks.common.records import KEY, NO_EXTRAS, Extras
from fombench.benchmarks.csvs.optional import OPTIONAL
from fombench.benchmarks.results import save_merged
from fombench.benchmarks.storage import schema

COLUMNS = sorted(OPTIONAL.intersection(schema.RUN_COLUMNS))
SCORED = ["gap", "optimum", "gap_to", "dimension", "condition", "instance", "targets"]


def write(folder, gap, gap_to="optimum", without=(), problem="f", seeds=(0, 1, 2), **more):
    """One optimizer on a problem in two dimensions whose optimum is 100 times the instance."""
    rows = []
    for seed in seeds:
        value = 100.0 * seed + gap
        optimum = value if gap_to == "best found" else 100.0 * seed
        key = dict(zip(KEY, (problem, 0, folder, seed, 200), strict=True))
        row = {"status": "ok", "evaluations": 200, "best_value": value, "gap": value - optimum}
        row |= {"best_x": "[1, 2]", "restarts": 0, "seconds": 1, "message": "", "clipped": 0}
        row |= {"improvements": 1, "distance": 1, "optimum": optimum, "gap_to": gap_to}
        row |= {"problem_hash": "hp", "optimizer_hash": "ho", "revision": 1, "dimension": 2}
        row |= {"condition": "plain", "instance": seed, "targets": "[1, 0.3]", "factors": "[1, 2]"}
        rows.append(key | row | more)
    runs = pd.DataFrame(rows)
    Path(folder).mkdir(exist_ok=True)
    runs.drop(columns=list(without)).to_csv(f"{folder}/runs.csv", index=False)
    traces = runs[KEY].assign(evaluation=7, best_value=runs["best_value"])
    traces.to_csv(f"{folder}/traces.csv", index=False)
    return folder


@pytest.mark.parametrize("gap_to", ["optimum", "best found"])
@pytest.mark.parametrize("without", [*([name] for name in SCORED[1:]), COLUMNS], ids="-".join)
def test_a_merge_takes_what_is_lacking_from_the_whole_folder(without, gap_to, caplog):
    whole = load(write("a", 0.25, gap_to), write("b", 0.5, gap_to)).runs
    gaps = [0.25, 0.5] if gap_to == "optimum" else [0, 0.25]
    assert whole["gap"].tolist() == [gaps[0]] * 3 + [gaps[1]] * 3
    assert load(write("b", 0.5, gap_to, without), "a").runs[SCORED].equals(whole[SCORED])
    assert not caplog.text


@pytest.mark.parametrize("gap_to", ["optimum", "best found"])
@pytest.mark.parametrize("column", COLUMNS)
def test_alone_the_result_is_right_or_a_note_names_the_column(column, gap_to, caplog):
    whole = load(write("a", 0.25, gap_to)).runs
    bare = load(write("a", 0.25, gap_to, [column])).runs
    assert bare["gap"].equals(whole["gap"])
    if column in ("gap_to", "targets") or (column, gap_to) == ("instance", "best found"):
        assert f"has no column {column}," in caplog.text
    else:
        assert bare[SCORED].equals(whole[SCORED]) and not caplog.text


def test_a_wrong_instance_changes_no_gap_to_a_stated_optimum():
    runs = load(write("a", 0.25), write("b", 0.5, instance=0)).runs
    assert runs["gap"].tolist() == [0.25] * 3 + [0.5] * 3


def test_seeds_that_only_the_bare_file_has_get_instances_too():
    bare = write("b", 0.5, "best found", ["instance"], seeds=[7])
    runs = load(write("a", 0.25, "best found"), bare).runs
    assert runs["instance"].tolist() == [0, 1, 2, 7] and set(runs["gap"]) == {0}


def test_without_points_the_dimension_is_named_or_taken_from_another_folder(caplog):
    write("b", 0.5, without=["dimension"], best_x="[]")
    assert set(load(write("a", 0.25), "b").runs["dimension"]) == {2} and not caplog.text
    load("b")
    assert "no column dimension, so f is taken to have 1 dimension" in caplog.text


def test_the_name_tells_the_condition():
    runs = load(write("a", 0.5, without=["condition"], problem="f+noisy")).runs
    assert set(runs["condition"]) == {"noisy"}


def test_a_problem_of_a_set_needs_no_optional_column(caplog):
    results = load(write("a", 0.5, without=COLUMNS, problem="bbob-f1", ell=2, best_x="[]"))
    runs = results.runs
    assert runs["instance"].tolist() == [0, 1, 2] and set(runs["dimension"]) == {2}
    assert runs["targets"][0].count(",") == 50 and results.manifest["threshold"] == 1e-8
    assert not caplog.text


def test_a_users_own_problem_may_bear_the_name_of_a_built_in_one():
    results = load(write("a", 0.5, problem="bbob-f1", ell=2))
    assert results._analysis.facts_of("bbob-f1").problem_set is None
    assert results.manifest["threshold"] == 1e-6


@pytest.mark.parametrize(
    "change", [{"targets": "[2]"}, {"condition": "noisy"}, {"dimension": 3, "best_x": "[]"}]
)
def test_folders_that_describe_a_problem_differently_are_refused(change):
    with pytest.raises(ValueError, match=f"a and b conflict: .* column {next(iter(change))}"):
        load(write("a", 0.25), write("b", 0.5, **change))


def test_the_columns_of_constraints_survive_a_merge():
    extras = Extras(0.5, "[1, 2]", "=g1", math.inf)
    write("a", 0.25)
    write("b", 0.5, **extras._asdict())
    save_merged(load("a", "b"), Path("m"))
    runs = load("m").runs
    assert list(map(schema.read_extras, runs.to_dict("records"))) == [NO_EXTRAS] * 3 + [extras] * 3
    without = runs[list(schema.RUN_COLUMNS)]
    assert schema.add_extras(without, [NO_EXTRAS] * 3 + [extras] * 3).equals(runs)
    assert list(load("a").runs) == list(schema.RUN_COLUMNS)
