"""From a folder to a paper: choosing optimizers, and the LaTeX tables."""

import re
from pathlib import Path

import pandas as pd
import pytest
from made_up import near, spread, write_runs
from support import write_folder

from fombench.benchmarks import load, load_reference
from fombench.benchmarks.results import focus_on
from fombench.benchmarks.text.paper import write_paper_tables


def folder(name, gaps):
    runs = [
        (f'"{label}"', seed, 9, {1: gap * (1 + seed / 10)})
        for label, gap in gaps.items()
        for seed in range(6)
    ]
    return write_folder(name, runs, name)


@pytest.fixture
def results():
    return load(
        folder("p", {"v7": 1e-5, "x[a=1,b=2]": 1e-8, "old": 1e-9, "a---b": 1e-2}),
        folder("q", {"v7": 1e-5, "x[a=1,b=2]": 1e-5, "old": 1e-9, "a---b": 1e-2}),
    )


def test_only_chooses_and_renames(results):
    for entries in ("Mine=v7, x[a=1,b=2]", ["x[a=1,b=2]", "Mine = v7"]):
        chosen = results.only(entries)
        assert chosen.table("suite")[["optimizer", "reached_rank"]].values.tolist() == [
            ["x[a=1,b=2]", 1],
            ["Mine", 2],
        ]
        mine, before = (r.traces.query("optimizer in ['Mine', 'v7']") for r in (chosen, results))
        assert mine["best_value"].tolist() == before["best_value"].tolist()
    assert set(results.only("z=1=x[a=1,b=2]").runs["optimizer"]) == {"z=1"}
    assert results.runs["optimizer"].nunique() == 4


@pytest.mark.parametrize(
    ("entries", "cause"),
    [("Mine=v8", "--only Mine=v7"), ("a=v7,a=old", "'a' is chosen twice"), (",", "no optimizer")],
)
def test_a_bad_choice(entries, cause, results, cli):
    result = cli("report p --only", entries)
    assert result.status == 2 and cause in result.err and not Path("p/tables").exists()


def test_only_changes_no_stored_run(results, cli):
    before = Path("p/runs.csv").read_bytes()
    assert cli("report p --only Mine=v7,old --figures headline").status == 0
    assert set(pd.read_csv("p/tables/suite.csv")["optimizer"]) == {"Mine", "old"}
    assert Path("p/runs.csv").read_bytes() == before and len(pd.read_csv("p/summary.csv")) == 4


def test_the_tables_are_about_the_first_label(results):
    files = write_paper_tables(results.only("v7,x[a=1,b=2],a---b")._analysis)
    ranking, gaps = files["suite.tex"], files["final_gaps.tex"]
    assert r"\textbf{v7} & \textbf{" in ranking and "a-{}-{}-b" in ranking
    assert gaps.count("textbf") == 1 and r"\textbf{v7}" in gaps
    lines = [line.removesuffix(r" \\") for line in gaps.splitlines()]
    assert "p & 1 & 1.25E-05 & 1.25E-08(+) & 1.25E-02($-$)" in lines
    assert r"q & 1 & 1.25E-05 & 1.25E-05($\approx$) & 1.25E-02($-$)" in lines
    assert r" &  & $\pm$1.87E-06 & $\pm$1.87E-09 & $\pm$1.87E-03 \\" in gaps
    assert "&  & 1/1/0 & 0/0/2" in gaps


def test_too_few_seeds_are_no_tie():
    results = write_runs({"a": {"f": near(0, 3)}, "b": {"f": near(1, 3)}})
    gaps = write_paper_tables(results._analysis)["final_gaps.tex"]
    assert "1.12E+01(?)" in gaps and "& 0/0/0/1" in gaps and "?: too few runs" in gaps


@pytest.mark.parametrize(("mine", "words"), [("a", "a is better"), ("b", "the rival is better")])
def test_it_is_plain_who_is_better_across_problems(mine, words):
    results = write_runs({"a": spread(range(-4, -12, -1)), "b": spread([-2] * 8)})
    table = write_paper_tables(focus_on(results, mine)._analysis)["across_problems.tex"]
    assert words in table and ("& 8 & 0 & 0 &" in table) == (mine == "a")


def test_cec_gets_errors_and_those_below_1e_8_are_equal():
    key = "cec2022-f1", 2
    values = {"a": {key: [300 + 1e-10] * 6}, "b": {key: [300 + e for e in near(-9)]}}
    results = write_runs(values | {"c": {key: [300 + e for e in near(-4)]}}, optimum=300.0)
    assert results.table("final_values")["mean_error"].tolist() == [0, 0, pytest.approx(1.15e-4)]
    files = write_paper_tables(results.only("b,a,c")._analysis)
    assert r"0.00E+00 & 0.00E+00($\approx$) & 1.15E-04($-$)" in files["final_gaps.tex"]
    assert "3.00000E+02" not in files["final_values.tex"]


def test_files_are_named_for_the_suite_the_budget_and_the_dimension():
    results = load_reference("bbob").only("cma,random")
    files = write_paper_tables(results._analysis)
    assert not re.search("shared|largest", " ".join([*files, *files.values()]))
    named = files["ert_bbob_1000d_dim5.tex"]
    assert named.replace("ert_bbob_1000d_dim5", "ert") == files["ert.tex"]
    assert "suite_bbob_100d_dim20.tex" in files and "f6--f9" in files["robustness.tex"]
    runs = results.table("hitting_times").query("problem == 'bbob-f1' and ell == 5")
    times = runs.query("optimizer == 'cma' and budget == 5000")["gap_1.00e-07"]
    (line,) = (line for line in named.splitlines() if line.startswith(r"\textbf{f1} "))
    assert line.endswith(rf"\textbf{{{times.mean():,.0f}}} & \textbf{{5/5}} \\")
