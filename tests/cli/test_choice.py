"""``report`` states a comparison with --only, --mine, --budget and --dimension, and keeps it."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from made_up import near, spread, write_runs

from fombench import load, write_report

BRIEFLY = "--figures headline"


@pytest.fixture
def versions():
    write_runs({"v1": spread([-2]), "v2": spread([-8]), "other": spread([-1])})


def test_a_folder_keeps_what_only_has_chosen(cli, versions):
    assert cli(f"report r --out all {BRIEFLY}").status == 0
    assert cli(f"report r --only Mine=v1 --out old --pdf {BRIEFLY}").status == 0
    assert cli(f"report r --only Mine=v2,v1 --out new {BRIEFLY}").status == 0
    result = cli("diff old new")
    assert "Mine: The new version is better" in result.out and "other" not in result.out
    result = cli(f"report old {BRIEFLY}")
    assert "Mine" in result.out and "v2" not in result.out and "--only all" in result.err
    assert list(Path("old/figures").glob("suite_*.pdf"))
    # An optimizer keeps its colour when others are left out.
    swatch = r"\.o1 i { background: (#\w+)"
    before = re.search(swatch, Path("all/report.html").read_text("utf-8"))
    after = re.search(swatch, Path("new/report.html").read_text("utf-8"))
    assert before[1] == after[1]
    assert "v2" in cli(f"report old --only all {BRIEFLY}").out
    assert "v2" in cli(f"report old {BRIEFLY}").out


def test_a_damaged_choice_is_refused(cli, versions):
    cli(f"report r --only Mine=v1,v2 {BRIEFLY}")
    table = Path("r/tables/suite.tex").read_bytes()
    Path("r/only.json").write_text(Path("r/only.json").read_text() + ",")
    for line in ("report r", "export r", "cite r", "diff r r"):
        result = cli(line)
        assert result.status == 2 and "only.json is damaged" in result.err
    assert Path("r/tables/suite.tex").read_bytes() == table
    assert cli(f"report r --only v2 {BRIEFLY}").status == 0


def test_the_order_of_the_keys_does_not_change_who_is_mine(cli, versions):
    cli(f"report r --only v2,other {BRIEFLY}")
    Path("r/only.json").write_text(
        json.dumps(json.loads(Path("r/only.json").read_text()), sort_keys=True)
    )
    assert re.search(r"^> .* v2 ", cli(f"report r {BRIEFLY}").out, re.MULTILINE)


def test_a_choice_without_the_newer_keys_is_followed(cli, versions):
    Path("r/only.json").write_text('{"labels": {"v1": "Mine"}, "pdf": false, "archives": []}')
    assert "Mine reaches" in cli(f"report r {BRIEFLY}").out


@pytest.mark.slow
def test_a_new_run_keeps_the_choice(cli):
    line = f"run --ell 1 --budget 9 --seeds 1 --out r {BRIEFLY} --optimizer"
    cli(line, "random,sobol")
    cli(f"report r --only Mine=sobol {BRIEFLY}")
    result = cli(line, "nelder-mead")
    assert "nelder-mead" in result.out and "--only Mine" in result.err
    assert pd.read_csv("r/tables/suite.csv")["optimizer"].tolist() == ["Mine"]


@pytest.fixture
def bbob():
    cells = [(f"bbob-f{number}", 2) for number in (1, 2)]
    write_runs({"mine": dict.fromkeys(cells, near(-3))}, "own", budget=200)
    write_runs({"long": dict.fromkeys(cells, near(-5))}, "long", budget=2000)
    write_runs({"brief": dict.fromkeys(cells, near(-5))}, "brief", budget=60)
    write_runs({"partial": {cells[0]: near(-9)}}, "partial", budget=200)


def test_a_rival_changes_nothing_of_mine(cli, bbob):
    alone = load("own").table("suite").iloc[0]
    out = cli(f"report own long brief partial --mine mine --out r {BRIEFLY}").out
    suite = pd.read_csv("r/tables/suite.csv").set_index("optimizer")
    assert list(suite.index) == ["long", "mine"] and "partial" in out and "brief" in out
    columns = ["comparison", "reached", "runs", "evaluations_per_dimension"]
    assert suite.loc["mine", columns].tolist() == alone[columns].tolist()
    assert Path("r/tables/suite_bbob_100d_dim2.tex").read_text().count(r"\textbf{mine}") == 1


def test_the_folder_keeps_mine_budget_and_dimension(cli, bbob):
    cli(f"report own long brief --mine mine --budget 30d --dimension 2 --out r {BRIEFLY}")
    result = cli(f"report r {BRIEFLY}")
    assert "--mine mine --budget 30d --dimension 2" in result.err
    assert "With 30 evaluations per dimension" in result.out and "of 3" in result.out
    cli(f"report r --only Theirs=long,mine {BRIEFLY}")
    assert json.loads(Path("r/only.json").read_text())["budget"] == "30d"
    assert r"\textbf{Theirs}" in Path("r/tables/suite.tex").read_text()
    write_report(load("r"), "py", highlight=["mine"], budget="30d", dimension=2, figures="headline")
    assert Path("py/tables/suite_bbob_30d_dim2.tex").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--mine mien", "Did you mean 'mine'"),
        ("--mine mine --budget 1000d", "mine has no runs with a budget of 1000d"),
        ("--mine mine --dimension 5", "no runs in 5 dimensions, only in 2"),
        ("--budget much", "budget must be"),
        ("--only long --mine mine", "unknown optimizer 'mine'"),
    ],
)
def test_a_comparison_that_the_runs_lack_is_refused(flags, cause, cli, bbob):
    result = cli(f"report own long --out r {flags}")
    assert result.status == 2 and cause in result.err and not Path("r").exists()
