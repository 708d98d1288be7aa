"""Two versions of an optimizer."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import near, spread, write_runs
from support import ROOT, write_folder

from fombench.benchmarks import diff, load
from fombench.benchmarks.analysis import changes
from fombench.benchmarks.analysis.changes import tabulate_changes

pytestmark = pytest.mark.slow


def folder(name, times, label="a", budget=100, problem="toy"):
    """Each seed reaches every target at the given evaluation, or never."""
    runs = [
        (label, seed, budget, {1: 9.0} | ({t: 0.0} if t else {})) for seed, t in enumerate(times)
    ]
    return write_folder(name, runs, problem)


def test_only_a_worse_version_trips_it(cli):
    folder("good", range(2, 10)), folder("slow", range(12, 20), "renamed"), folder("stuck", [0] * 8)
    statuses = [cli(f"diff {pair}").status for pair in ("good slow", "slow good", "good good")]
    assert statuses == [3, 0, 0]
    assert "WORSE: it reaches fewer targets and has a smaller area" in cli("diff good stuck").out
    answer = json.loads(cli("diff good stuck --json").out)
    row = answer["changes"][0]
    assert answer["worse"] and (row["old"], row["new"], row["p"]) == (1, 0, 2 / 12870)
    assert diff(load("stuck"), "good")["conclusion"].tolist() == ["better"] * 2


def test_too_few_seeds_are_named(cli):
    result = cli("diff", folder("old", [2, 3]), folder("new", [0] * 4, budget=50))
    assert result.status == 0 and "too few seeds" in result.out
    assert "lack of a partner: 2 runs of a" in result.err and "are cut to the shorter" in result.err


def test_two_labels_of_one_folder_are_compared(cli):
    write_runs({"base": spread([-8, -8]), "ablated": spread([-2, -3]), "other": spread([-1, -1])})
    result = cli("diff r --old base --new ablated")
    assert result.status == 3 and "ablated: The new version is WORSE" in result.out
    assert cli("diff r --old ablated --new base").status == 0
    assert "unknown label 'bass'" in cli("diff r --old bass --new base").err
    assert "--old and --new" in cli("diff r").err


def test_two_labels_have_the_shares_of_their_folders_ranking():
    write_runs({"a": spread([-3]), "b": spread([-2]), "best": spread([-8])})
    pd.read_csv("r/runs.csv").assign(gap_to="best found").to_csv("r/runs.csv", index=False)
    shares = load("r").table("suite").set_index("optimizer")["reached"]
    row = diff("r", old_label="b", new_label="a").iloc[0]
    assert [row["old"], row["new"]] == pytest.approx([shares["b"], shares["a"]])


def test_five_runs_show_a_collapse_and_one_shows_a_broken_version(cli):
    assert cli("diff", folder("old", [2, 3, 4, 5, 6]), folder("new", [0] * 5)).status == 3
    few = cli("diff", "old", folder("few", [0] * 4))
    assert few.status == 0 and "too few seeds" in few.out and "more --seeds" in few.out
    assert diff("old", "few")["change_low"].isna().all()
    broken = write_folder("broken", [("a", 0, 100, {}, "error", 0)])
    for old in ("old", "new"):  # even one that reaches no target is better
        result = cli("diff", old, broken)
        assert result.status == 3 and "all its runs failed" in result.out
    assert cli("diff broken broken").status == 0


def test_more_targets_make_up_for_a_smaller_area():
    sides = {"old": {1: 1e-6}, "new": {1: 9.0, 90: 0.0}}
    for side, trace in sides.items():
        runs = [("a", seed, 100, trace) for seed in range(6)]
        for condition in ("noisy", "holes"):
            write_folder(side + condition, runs, f"toy+{condition}", condition)
    table = diff(*(load(f"{side}noisy", f"{side}holes") for side in sides))
    overall = table[table["condition"] == "overall"]
    assert overall["conclusion"].tolist() == ["better", "worse"] and not table["regression"].any()
    # The overall tests are corrected for two, and those under the conditions for four.
    assert (table["p_holm"] / table["p"]).tolist() == pytest.approx([2] * 2 + [4] * 4)


def test_folders_without_pairs(cli):
    result = cli("diff", folder("old", [2]), folder("new", [2], problem="other"))
    assert result.status == 2 and "no run of a on the same problem" in result.err


def run_bbob(out, **dimensions_by_label):
    by_label = dimensions_by_label.items()
    write_runs({label: {("bbob-f1", n): near(0, 2) for n in own} for label, own in by_label}, out)
    runs = pd.read_csv(f"{out}/runs.csv")
    runs["best_x"] = [str([0] * dimension) for dimension in runs["ell"]]
    runs.to_csv(f"{out}/runs.csv", index=False)


def test_no_dimension_is_left_out_without_a_word(cli):
    run_bbob("old", a=[2, 3], b=[2])
    run_bbob("new", a=[2, 5], b=[3])
    result = cli("diff old new --old a --new a")
    assert result.status == 0
    assert "left out for lack of a partner: a in 3, 5 dimensions" in result.err
    with pytest.raises(ValueError, match="no run of b on the same problem, size"):
        diff("old", "new")


def test_a_real_regression_per_condition(cli):
    text = (ROOT / "examples" / "my_optimizer.py").read_text()
    line = "run --optimizer x.py:one_plus_one --ell 1,2 --seeds 8 --condition shifted,noisy"
    for out, code in (("old", text), ("new", text.replace("0.9", "0.999"))):
        Path("x.py").write_text(code)
        cli(f"{line} --no-report --out {out}")
    result = cli("diff old new")
    assert result.status == 3 and "targets under shifted and noisy" in " ".join(result.out.split())


@pytest.mark.parametrize(("seeds", "cells"), [(5, 2), (15, 3)])
def test_equal_optimizers_rarely_trip_it(seeds, cells):
    rng = np.random.default_rng(0)
    sizes = {("toy", ell): near(0, seeds) for ell in range(1, cells + 1)}
    (ranking,) = write_runs({"new": sizes, "old": sizes})._analysis.rankings
    tripped = []
    for _ in range(100):
        ease = rng.random(seeds)  # shared by both versions and all cells
        reached = np.ravel(0.1 + 0.9 * ease * (rng.random((2, cells, seeds)) < 0.8))
        runs = ranking.runs.assign(reached=reached, area=reached * rng.random(len(reached)))
        table = tabulate_changes({"a": replace(ranking, runs=runs)}, ())
        tripped.append(table["regression"].any())
        excludes_zero = (table["change_low"] > 0) | (table["change_high"] < 0)
        assert excludes_zero.equals(table["conclusion"].isin(["better", "worse"]))
    assert np.mean(tripped) <= 0.05


def test_a_tiny_loss_on_an_applied_problem_is_shown_and_named(cli, monkeypatch):
    row = dict.fromkeys(changes.COLUMNS, 0) | {"optimizer": "a", "runs": 9, "old": 0.5, "new": 0.5}
    row |= {"change": -2e-5, "change_low": -3e-5, "change_high": -1e-5, "regression": False}
    places = [("overall", "", "no clear difference"), ("plain", "cec2011-radar", "worse")]
    table = pd.DataFrame(
        row | {"measure": measure, "condition": condition, "problem": problem, "conclusion": end}
        for measure in ("reached", "area")
        for condition, problem, end in places
    )
    monkeypatch.setattr("fombench.cli.diff.diff", lambda *sides, **labels: table)
    out = cli("diff old new").out
    assert (
        "It reaches fewer targets on cec2011-radar." in out and "-0.002 (-0.003 to -0.001)" in out
    )
