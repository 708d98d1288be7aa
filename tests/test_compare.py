"""Ranking an optimizer against the published results."""

import functools
import json
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT

from fombench.benchmarks import compare, load, load_reference, run
from fombench.benchmarks.campaign import field
from fombench.benchmarks.report.text.sentences import headline
from fombench.benchmarks.results import analysis_of

SEARCH = """
def search(objective, rng):
    while True:
        objective(rng.normal(objective.x0, {step}, (50, objective.dimension)))
"""


@pytest.fixture(autouse=True)
def loaded_once(monkeypatch):
    monkeypatch.setattr(field, "load_reference", published)


published = functools.cache(load_reference)


def test_a_published_optimizer_ties_with_itself():
    """Differential evolution gives the same runs on every processor that we have tried."""
    results = compare("mine=differential-evolution", quick=True, out="c", report=False)
    pair = results.table("suite_pairwise").query(
        "optimizer == 'differential-evolution' and rival == 'mine'"
    )
    assert len(pair) == 1 and set(pair[["conclusion", "reached_conclusion"]].values[0]) == {
        "no clear difference"
    }
    assert (
        pair["reached_difference"].abs().max() < 0.002
        and not results.table("suite")["note"].str.contains("cut").any()
    )
    assert len(load("c", published()).runs) == len(results.runs)


def test_the_daily_loop(cli):
    Path("x.py").write_text(SEARCH.format(step=0.1))
    first = cli("compare x.py:search --quick --out c --figures headline --pdf")
    assert first.status == 0 and max(map(len, first.out.splitlines())) <= 100
    assert "of 15" in first.out and "rippled" in first.out and "0.6297" not in first.out
    assert (
        len(list(Path("c/figures").glob("*.pdf")))
        == len(list(Path("c/figures").glob("*.svg")))
        == 4
    )
    assert all(
        "\\caption{" in Path(f"c/tables/{n}.tex").read_text() for n in ("suite", "robustness")
    )

    Path("x.py").write_text(SEARCH.format(step=1))
    refused = cli("compare x.py:search --quick --out c --no-report --json")
    _, *words = shlex.split(refused.err.splitlines()[-1])
    assert refused.status == 2 and words[1] == "search-2=x.py:search"
    answer = json.loads(cli(*words).out)
    assert answer["optimizers"] == ["search-2", "search"] and len(answer["suite"]) == 16
    assert answer["weaknesses"] == {"search-2": [], "search": []}  # they are poor everywhere

    again = cli("report c --figures headline")
    assert "search-2 reaches" in again.out and "of 16" in again.out
    assert pd.read_csv("c/tables/suite.csv")["optimizer"].nunique() == 16
    assert set(pd.read_csv("c/runs.csv")["optimizer"]) == {"search", "search-2"}


def test_a_comparison_of_release_2():
    """It has six conditions and no mark, and may use a label that is published now."""
    course = ROOT / "results" / "robustness" / "campaign.toml"
    old = {"conditions": "all", "budget": "100d", "seeds": 1, "out": "c", "report": False}
    own = run(course, optimizers="direct=sobol", **old)
    assert not field.is_comparison(own, Path("c"))
    shutil.copytree(ROOT / "results" / "robustness" / "tables", "c/tables")
    assert field.is_comparison(own, Path("c"))
    results, labels = field.with_field(own)
    assert labels == ["direct"] and (results.runs["optimizer"] == "direct").sum() == 24


def test_weaknesses_of_the_published_field():
    analysis = analysis_of(published())
    sentences = {name: " ".join(headline(analysis, [name])) for name in ("basinhopping", "random")}
    assert "Weak on noise (noisy): it reaches" in sentences["basinhopping"]
    assert "Weak on many small minima (rotated+rippled)" in sentences["basinhopping"]
    assert "No condition stands out" in sentences["random"] and "relies" not in sentences["random"]


def test_a_published_label_is_refused(cli):
    result = cli("compare cma")
    assert result.status == 2 and "mine=NAME" in result.err and not Path("results").exists()
