"""The applied course, its problems, and the shortlist that is drawn from it."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import shortlist

from fombench import get_problem, load, load_reference, run
from fombench.benchmarks.common.courses import read_shortlist
from fombench.bounds.sets.cec2011 import CEC2011

pytestmark = pytest.mark.slow

FIELD = 21
SEARCH = """
def search(objective, rng):
    while True:
        objective(rng.uniform(objective.lower, objective.upper, (100, objective.dimension)))
"""


@pytest.fixture(scope="module")
def published():
    return load_reference("applied")


def run_without_minionpy(line):
    """The command line in a process, and workers, that cannot import minionpy."""
    program = (
        "import sys; sys.modules['minionpy'] = None\n"
        "from fombench.cli.main import main; sys.exit(main(sys.argv[1:]))"
    )
    command = [sys.executable, "-P", "-c", program, *line.split()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def test_a_comparison_shows_problems_and_moves_no_published_score(cli, published):
    Path("x.py").write_text(SEARCH)
    first = cli("compare x.py:search --course applied --quick --figures headline")
    assert first.status == 0 and f"of {FIELD + 1}" in first.out
    assert all(f" {member.short_name} " in first.out for member in CEC2011.members)
    assert "condition" not in first.out
    folder = Path("results/compare-applied")
    assert "Das and Suganthan" in (folder / "tables" / "suite.tex").read_text("utf-8")
    assert "cec2011-messenger" in (folder / "report.html").read_text("utf-8")

    again = cli("compare x.py:search --course applied --quick --no-report --json")
    assert "0 runs to do" in again.err
    with_user = {row["optimizer"]: row["reached"] for row in json.loads(again.out)["suite"]}
    assert with_user["search"] == pytest.approx(with_user["random"], abs=0.03)
    pair = load(folder, published).only("search,cma").table("suite").set_index("optimizer")
    assert pair["reached"].to_dict() == {name: with_user[name] for name in ("search", "cma")}

    mixed = cli(f"compare x.py:search --quick --out {folder}")
    assert mixed.status == 2 and "ranked apart" in mixed.err


def test_a_run_that_beats_a_best_known_value(cli, published):
    """SLSQP improves on the best published point."""
    runs = published.runs.query("problem == 'cec2011-radar'")
    start = json.loads(runs.loc[runs["best_value"].idxmin(), "best_x"])

    def polish(objective, rng):
        from scipy.optimize import minimize

        bounds = list(zip(objective.lower, objective.upper, strict=True))
        minimize(objective, start, method="SLSQP", bounds=bounds)

    settings = {"problems": "cec2011-radar", "seeds": 10, "budget": "1000d", "report": False}
    own = run(optimizers=polish, out="c", **settings)
    assert own.runs["best_value"].max() < get_problem("cec2011-radar").optimum - 1e-6

    out = cli("report c --figures headline").out
    assert "polish found 0.59" in out and "NEW BEST VALUE" not in out

    def tabulate(results):
        rows = results.summary.query("problem == 'cec2011-radar' and budget == 20_000")
        return rows.set_index("optimizer")["reached"].to_dict()

    assert tabulate(load(own, published)) == tabulate(published) | {"polish": 1}


def test_debug_draws_a_run_beside_the_published_ones(cli):
    done = cli("debug random --problem cec2011-sound --figure d.svg")
    assert done.status == 0 and "best known value" in done.out
    assert "published" in Path("d.svg").read_text("utf-8")


def test_without_the_extra():
    ranking = run_without_minionpy("compare --course applied")
    assert ranking.returncode == 0 and "minion:ARRDE" in ranking.stdout
    for line in ("compare random2=random --course applied", "run --problem cec2011-sound"):
        refused = run_without_minionpy(line)
        assert refused.returncode == 2 and "pip install" in refused.stderr
        assert "Traceback" not in refused.stderr


def test_recommended_runs_the_members_that_are_installed():
    done = run_without_minionpy(
        "run --optimizer recommended --ell 1 --seeds 1 --budget 20 --no-report --out r"
    )
    assert done.returncode == 0 and "run without it" in done.stderr
    installed = {name for name in read_shortlist() if not name.startswith("minion:")}
    assert set(pd.read_csv("r/runs.csv")["optimizer"]) == installed != set(read_shortlist())


def test_comparing_the_shortlist_only_marks_its_rows(cli):
    out = cli("compare recommended --course applied").out
    assert all(f" {name} " in out for name in read_shortlist()) and not Path("results").exists()


def test_the_four_defaults_are_on_the_course(cli):
    done = cli("compare basinhopping differential-evolution tpe cma --course applied")
    assert done.status == 0 and f"of {FIELD}" in done.out and not Path("results").exists()
    assert sum(line.startswith("> ") for line in done.out.splitlines()) == 4


def test_the_shortlist_follows_its_rule(published):
    assert shortlist.choose_shortlist(shortlist.tabulate_shares(published)) == read_shortlist()


def test_the_rule_prefers_specialists_that_cover_every_problem():
    specialists = {f"only {n}": [1.0 if n == row else 0.0 for row in range(4)] for n in range(4)}
    shares = pd.DataFrame(specialists | {"good everywhere": [0.9] * 4})
    assert sorted(shortlist.choose_shortlist(shares)) == sorted(specialists)
