"""Ranking an optimizer against the published results."""

import functools
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from made_up import read_opening
from support import ROOT, split_command

from fombench.benchmarks import compare, load, load_reference
from fombench.benchmarks.common.courses import COURSES
from fombench.benchmarks.results import focus_on
from fombench.system import join_command

pytestmark = pytest.mark.slow

SEARCH = """
def search(objective, rng):
    while True:
        objective(rng.normal(objective.x0, {step}, (50, objective.dimension)))
"""


published = functools.cache(load_reference)
FIELD = 22


def test_a_published_optimizer_ties_with_itself():
    """Coordinate search only compares values, so another processor's rounding hardly moves it."""
    results = compare("mine=coordinate-search", quick=True, out="c", report=False)
    pair = results.table("suite_pairwise").query(
        "optimizer == 'coordinate-search' and rival == 'mine'"
    )
    assert pair["reached_conclusion"].tolist() == ["no clear difference"]
    assert (
        pair["reached_difference"].abs().max() < 0.002
        and not results.table("suite")["note"].str.contains("cut").any()
    )
    assert len(load("c", published()).runs) == len(results.runs)


def test_the_daily_loop(cli):
    Path("x.py").write_text(SEARCH.format(step=0.1))
    first = cli("compare x.py:search --quick --out c --figures headline --pdf")
    assert first.status == 0 and max(map(len, first.out.splitlines())) <= 100
    assert len((first.out + first.err).splitlines()) <= 45
    assert f"of {FIELD + 1}" in first.out and "rippled" in first.out and "0.6297" not in first.out
    assert (
        len(list(Path("c/figures").glob("*.pdf")))
        == len(list(Path("c/figures").glob("*.svg")))
        == 2
    )

    Path("x.py").write_text(SEARCH.format(step=1))
    refused = cli("compare x.py:search --quick --out c --no-report --json")
    _, *words = split_command(refused.err.splitlines()[-1])
    assert refused.status == 2 and words[1] == "search-2=x.py:search"
    answer = json.loads(cli(*words).out)
    assert answer["optimizers"] == ["search-2", "search"] and len(answer["suite"]) == FIELD + 2
    assert answer["weaknesses"] == {"search-2": [], "search": []}  # they are poor everywhere

    again = cli("report c --figures headline")
    assert "search-2 reaches" in again.out and f"of {FIELD + 2}" in again.out
    assert pd.read_csv("c/tables/suite.csv")["optimizer"].nunique() == FIELD + 2
    assert set(pd.read_csv("c/runs.csv")["optimizer"]) == {"search", "search-2"}

    assert join_command(["--only", "search,search-2,cma,nlopt"]) in cli("export c").out
    chosen = cli("report c --figures headline --only Mine=search-2,cma")
    assert "Mine reaches" in chosen.out and "rank 2 of 2" in chosen.out
    assert cli("export c --only Mine=search-2,tpe --out e").status == 0
    assert sorted(path.name[:3] for path in Path("e").glob("[!.]*")) == ["min", "tpe"]
    assert len(compare(out="c", report=False).only(["search", "cma"]).runs) == 320 + 1200
    mixed = cli("compare x.py:search --course hard --quick --out c")
    assert mixed.status == 2 and "ranked apart" in mixed.err


def test_the_hard_course(cli):
    Path("x.py").write_text(SEARCH.format(step=0.1))
    answer = json.loads(cli("compare x.py:search cma --course hard --quick --no-report --json").out)
    assert answer["optimizers"] == ["search", "cma"]
    assert Path(answer["folder"]) == Path("results/compare-hard")
    assert len(answer["suite"]) == 20 and answer["suite"][0]["runs"] == 2 * 9 * 8
    assert "already have an optimizer 'slsqp'" in cli("compare slsqp=x.py:search --course hard").err
    assert set(load(answer["folder"]).runs["dimension"]) == {20}
    again = cli("report results/compare-hard --only search,cma --figures headline")
    assert "rank 2 of 2" in again.out and "--course hard" not in again.out


def test_the_published_ranking(cli):
    whole, two = cli("compare").out, cli("compare cma tpe").out
    assert "(5 of 19 rows)" in whole and "minion:LSHADE" in whole
    assert [line[0] for line in two.splitlines() if re.search(r" (cma|tpe)  ", line)] == [">"] * 4
    assert max(len(out.splitlines()) for out in (whole, two)) <= 45 and not list(Path().iterdir())


@pytest.mark.parametrize("name", ["default", "hard"])
def test_published_numbers_agree_with_each_other(name):
    results = published(name)
    suite = results.table("suite").set_index(["comparison", "optimizer"])
    ends = ["reached_low", "reached_high", "area_low", "area_high"]
    few = results.only("cma,random,direct").table("suite").set_index(["comparison", "optimizer"])
    assert few[ends].equals(suite.loc[few.index, ends])  # an interval is the optimizer's own
    stored = pd.read_csv(COURSES[name].locate() / "tables" / "suite.csv")
    assert stored["reached"].tolist() == pytest.approx(suite["reached"].tolist())


def test_weaknesses_of_the_published_field():
    sentences = read_opening(focus_on(published(), "basinhopping"))
    assert "It is weak under" in sentences and "noisy" in sentences and "rippled" in sentences
    assert "weak" not in read_opening(focus_on(published(), "random"))


def test_a_published_label_is_refused(cli):
    result = cli("compare cma[popsize=8] cma=random")
    assert result.status == 2 and "mine=NAME" in result.err and not Path("results").exists()


def test_a_comparison_with_failed_runs_and_a_partial_label(cli):
    Path("x.py").write_text("def f(objective, rng): 1 / 0")
    course = ROOT / "results" / "hard" / "campaign.toml"
    cli("run --optimizer part=random --budget 100d --seeds 1 --no-report --out c", course)
    done = cli("compare x.py:f --course hard --quick --no-report --json --out c")
    assert done.status == 1 and json.loads(done.out)["failed"] == 144
    assert "ZeroDivisionError" in done.err and "are not ranked: part" in done.err
    assert cli("compare --course hard --out c --figures headline").status == 0
    assert Path("c/report.html").exists()
