"""The short commands, and bad input to all of them."""

import importlib.util
import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from support import FOMBENCH, ROOT

from fombench.benchmarks import cite
from fombench.bounds import get_problem, ratio
from fombench.cli.parser import build_parser
from fombench.system import join_command

pytestmark = pytest.mark.slow


def test_eval_prints_the_value_alone(cli):
    assert cli("eval 2.581174 8.053197").out == f"{ratio([2.581174, 8.053197])!r}\n"
    assert cli("eval", "[3.0, 8.0]").out == cli("eval 3 8").out
    assert float(cli("eval --problem staged 0.5 2").out) == get_problem("staged", 1)([0.5, 2])


def test_reproduce_names_the_one_differing_digit(cli):
    lines = cli("reproduce").out.splitlines()
    assert sum("agrees" in line for line in lines) == 20
    assert ["2.986001" in line for line in lines if "differs" in line] == [True]


def test_list_says_what_runs(cli):
    out = cli("list").out
    assert all(
        word in out
        for word in ("paper-integer", "ParametrizedCMA", "dummy coordinate", "optuna:NAME")
    )


def test_the_help_has_every_command_and_examples_that_parse():
    parser = build_parser()
    (commands,) = (action.choices for action in parser._actions if action.choices)
    assert sorted(re.findall(r"^  (\w+)  ", parser.format_help(), re.MULTILINE)) == sorted(commands)
    texts = "".join(each.format_help() for each in (parser, *commands.values()))
    lines = re.findall(r"^(?:  |example: )fombench ([^#\n]*)", texts, re.MULTILINE)
    used = {parser.parse_args(line.split()).command for line in lines}
    assert set(commands) - used == {"list", "reproduce"}


def test_two_campaigns_in_the_default_folder(cli):
    first = cli("run --ell 1 --optimizer random,nelder-mead --budget 9 --no-report").out
    assert "Ranking over" in first and str(Path("results/quick/summary.csv")) in first
    smaller = cli("run --ell 1 --optimizer random,nelder-mead --budget 5 --no-report").out
    assert "With 5 evaluations" in smaller
    line = "run --problem staged --ell 1 --optimizer sobol,direct --budget 9 --figures headline"
    second = cli(line).out
    assert "sobol" in second and "paper" not in second and "nelder-mead" not in second
    assert "summary.csv (with 20 other runs)" in second
    assert Path("results/quick/report.html").read_text("utf-8").count(">Ranking over") == 2


def test_an_ascii_terminal_gets_every_line():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"paper-log" in subprocess.check_output([*FOMBENCH, "list"], env=environment)


def test_short_commands_import_no_heavy_library():
    code = (
        "import sys; from fombench.cli.main import main; main(['eval', '3']);"
        "print(*{'scipy', 'pandas', 'matplotlib', 'optuna'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split()[1:] == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("eval 1", "λ must be finite and greater than 1"),
        ("eval -1e3", "λ must be finite and greater than 1"),
        ("eval 3 nan", "γ1 must be finite"),
        ("eval 2,5", "decimal point"),
        ("eval 2,5 8.0", "decimal point"),
        ("eval", "coordinates"),
        ("eval --problem staged 0.5", "pairs"),
        ("eval --problem stagd 0.5 1", "Did you mean 'staged'"),
        ("eval --points nowhere.csv", "no file nowhere.csv"),
        ("run --ell -1", "from 0 to 1,000"),
        ("run --ell 1001", "from 0 to 1,000"),
        ("run --ell 0-999999999", "from 0 to 1,000"),
        ("run --ell 3-1", "backwards"),
        ("run --ell nan", "whole number"),
        ("run --problem staged --ell 0", "from 1 to 50 for staged"),
        ("run --budget 0", "budget must be from 1"),
        ("run --budget 1.5d", "budget must be from 1"),
        ("run --budget 10000000d", "limit of 100,000,000"),
        ("run --seeds 0", "Try:\n  fombench run --seeds 1\n"),
        (
            "run --optimizer cma random",
            join_command(["fombench", "run", "--optimizer", "cma,random"]),
        ),
        (
            "run --optimizer cma,de --out de",
            join_command(["--optimizer", "cma,differential-evolution", "--out", "de"]),
        ),
        ("debug cma[popsize=[4,8]]", "does one run"),
        ("debug cma --figure f.png", "must end in .svg or .pdf"),
        ("debug cma --points runs.csv", "name of stored results"),
        ("diff a b", "no folder a"),
        ("run --seeds 100000", "limit of 1,000,000"),
        ("run --seeds 9-5", "backwards"),
        ("run --seeds 0-999999999", "limit of 1,000,000"),
        ("run --condition rotatd", "Did you mean 'rotated'"),
        ("run --problem paper-integer --condition course", "needs real coordinates"),
        ("run --optimizer nlopt:LN_NEWUOA", "at least 2 dimensions"),
        ("run --optimizer optuna:BruteForce", "needs whole numbers"),
        ("status gone", "no folder gone"),
        ("status .", "no runs.csv"),
        ("certify --problem staged --ell 51", "from 1 to 50"),
        ("certify --problem paper-log", "made for paper and staged"),
        ("run --jobs 0", "jobs"),
        ("run --timeout nan", "timeout must be a positive number"),
        ("run --threshold -1", "threshold must be a positive number"),
        ("run --optimizer basinhoping", "Did you mean 'basinhopping'"),
        ("run --optimizer nevergrad:TwoPointDE", "Did you mean 'TwoPointsDE'"),
        ("run --optimizer optuna:TPESamplr", "Did you mean 'TPESampler'"),
        ("run --optimizer optuna:GridSampler", "search_space"),
        ("run --optimizer shgo", "at most 6 dimensions, because"),
        ("run --optimizer a=tpe,a=cma", "two different optimizers"),
        ("run --optimizer gone.py:f", "no file"),
        ("run --optimizer gone:f", "no module"),
        ("run --optimizer gone.py", "name a function"),
        ("run --out a-file/x", "cannot write to the folder"),
        ("run gone.toml", "no file"),
        ("certify --ell 1001", "from 0 to 1,000"),
        ("certify --digits 14", "from 1 to 13"),
        ("certify --ell 0 --out a-file/x", "cannot write"),
        ("verify gone.json", "No such file"),
        ("simulate --k 3 --factors 3/2,5/4", "smallest k that works is 8"),
        ("simulate --factors 1", "greater than 1"),
        ("simulate --factors 3/0", "not a factor"),
        ("simulate --factors 1e999999999", "not a factor"),
        ("simulate --factors 1000,1000,1000", "limit of 20,000,000"),
        ("simulate --factors 1000,100 --algorithm greedy", "limit is 500,000,000"),
        ("simulate --factors 2 --algorithm best", "unknown algorithm"),
        ("simulate --problem staged --factors 0.5,0.1", "raise k"),
        ("report gone", "no folder gone"),
        ("report .", "no runs.csv"),
        ("report a b", "--out"),
        ("landscape --ell 21", "up to ℓ = 20"),
    ],
)
def test_bad_input_is_refused_before_any_work(line, cause, cli):
    Path("a-file").touch()
    result = cli(line)
    assert (result.status, result.out) == (2, "") and cause in result.err
    assert list(Path().iterdir()) == [Path("a-file")]


@pytest.mark.parametrize(
    ("flags", "runs", "evaluations"),
    [
        ("--ell 1 --ell 2 --seed 3 --budget 1e4", 2, 20_000),
        ("--ell 1 --optimizers sobol --problems paper --problems staged --budget 2", 20, 40),
        ("--ell 1 --seeds 2 --seeds 7-8 --seed 20 --budget 1e1d", 5, 100),
        ("--ell 1 --seeds 9 --seeds 2 --budget 1", 2, 2),
    ],
)
def test_flags_as_people_type_them(flags, runs, evaluations, cli):
    out = cli(f"run --optimizer random {flags} --dry-run").out
    assert f"{runs} runs to do, with {evaluations:,} evaluations" in out


def test_a_misspelt_function_or_flag(cli, capsys):
    Path("x.py").write_text("def search(objective, rng): pass")
    assert cli("compare x.py:serach --quick").err.endswith(
        "  fombench compare x.py:search --quick\n"
    )
    with pytest.raises(SystemExit, match="2"):
        cli("run --optimiser cma")
    assert capsys.readouterr().err.endswith("  fombench run --optimizer cma\n")


def test_cite_and_the_citation_file_agree(cli):
    assert cite("cff") == (ROOT / "CITATION.cff").read_text()
    references = yaml.safe_load(cite("cff"))["references"]
    bibtex = cli("cite").out
    assert bibtex.count("@misc") == 3 and all(each["title"] in bibtex for each in references)


def test_verify_goes_by_ell(cli):
    folder = ROOT / "results" / "certificates"
    out = cli("verify", *(folder / f"staged-ell-{ell}.json" for ell in ("all", 10, 2))).out
    assert out.index("ell = 2") < out.index("ell = 10") < out.index("all ell")


def test_the_version(cli, capsys):
    with pytest.raises(SystemExit):
        cli("--version")
    assert capsys.readouterr().out == f"fombench {metadata.version('fombench')}\n"


def test_a_flag_that_is_like_no_other(cli, capsys):
    with pytest.raises(SystemExit):
        cli("run --zzz")
    assert capsys.readouterr().err == "fombench: error: run does not take --zzz.\n"


def test_a_reader_that_has_left():
    process = subprocess.Popen([*FOMBENCH, "list"], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    assert process.stderr.read() == b"" and process.wait() == 141


def test_the_list_says_how_to_get_the_applied_problems(cli, monkeypatch):
    find = importlib.util.find_spec
    absent = "minionpy", "pip"
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n in absent else find(n))
    assert "They need minionpy; run: uv pip install" in cli("list").out
