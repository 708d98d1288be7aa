"""From a folder to a paper: choosing optimizers, and the LaTeX tables."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import write_folder

from fombench.benchmarks import load, write_report
from fombench.benchmarks.analysis.statistics import significance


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


def test_the_tables(results):
    write_report(results.only("v7,x[a=1,b=2],a---b"), "r", highlight=["v7"], figures="headline")
    ranking, gaps = (Path(f"r/tables/{n}.tex").read_text("utf-8") for n in ("suite", "final_gaps"))
    assert r"\textbf{v7} & \textbf{" in ranking and "a-{}-{}-b" in ranking
    assert all(len(caption) < 100 for caption in re.findall(r"caption{(.*?)}", ranking + gaps))
    lines = [line.removesuffix(r" \\") for line in gaps.splitlines()]
    assert r"p & 1 & 1.25E-05 & \textbf{1.25E-08(+)} & 1.25E-02($-$)" in lines
    assert r"q & 1 & \textbf{1.25E-05} & \textbf{1.25E-05($\approx$)} & 1.25E-02($-$)" in lines
    assert r" &  & $\pm$1.87E-06 & $\pm$1.87E-09 & $\pm$1.87E-03 \\" in gaps
    assert "&  & 1/1/0 & 0/0/2" in gaps and "Mean rank &  & 1.75 & 1.25 & 3.00" in lines


def test_too_few_seeds_are_no_tie():
    runs = [
        (name, seed, 9, {1: gap + seed}) for name, gap in (("a", 1), ("b", 7)) for seed in (0, 1, 2)
    ]
    write_report(load(write_folder("r", runs)), "r", highlight=["a"], figures="headline")
    gaps = Path("r/tables/final_gaps.tex").read_text("utf-8")
    assert "8.00E+00(?)" in gaps and "& 0/0/0/1" in gaps and "(?): too few seeds" in gaps


@pytest.mark.parametrize("optimizers", [3, 7])
def test_friedman_agrees_with_scipy(optimizers):
    values = (
        np.random.default_rng(0).integers(4, size=(12, optimizers)) + np.arange(optimizers) // 2
    )
    ranks, p = significance.run_friedman(values)
    assert ranks == pytest.approx(stats.rankdata(values, axis=1).mean(axis=0))
    assert p == pytest.approx(stats.friedmanchisquare(*values.T).pvalue)
