"""``fombench eval --points``."""

from pathlib import Path

import pandas as pd
import pytest
from other_tools import FORMS, saved

from fombench import get_problem, run
from fombench.bounds import ratio

PROBLEMS = """
from scipy.optimize import LinearConstraint
from fombench import Problem

named = Problem(
    lambda x: x[0] + 2 * x[1] + x[2] * x[3], [0, 0, 1, 1], [5, 5, 9, 9],
    names=["value", "=T", "ell", "wall, in mm"],
)
fenced = Problem(sum, [0, 0], [5, 5], constraints=LinearConstraint([[1, 0], [1, 1]], 1))

def sized(ell, instance):
    return Problem(lambda x: sum((x - instance) ** 2), [-5] * (ell + 1), [5] * (ell + 1))

def tuned(trial):
    kind = trial.suggest_categorical("kind", ["mean", None, "1"])
    size = trial.suggest_int("size", 8, 64, step=8)
    rate = trial.suggest_float("rate", 1e-4, 1, log=True)
    trial.set_constraint("g1", size - 56)
    return size * rate + len(str(kind)) + trial.suggest_categorical("flag", [True, False])
"""
NAMES = ["named", "fenced", "sized", "tuned"]
BUILT_IN = ["paper", "paper-log", "staged", "paper+rotated", "bbob-f3"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A campaign on all of these problems, and the file that defines them."""
    folder = tmp_path_factory.mktemp("points")
    (folder / "p.py").write_text(PROBLEMS)
    problems = [*BUILT_IN, *(f"{folder / 'p.py'}:{name}" for name in NAMES)]
    settings = {"ell": [1, 2], "dimension": 2, "seeds": 3, "budget": 9, "jobs": 1, "report": False}
    run(problems=problems, optimizers="random,sobol", out=folder / "r", **settings)
    return folder


@pytest.mark.parametrize("label", BUILT_IN + NAMES)
def test_the_best_points_have_their_stated_values(label, folder, cli):
    file = folder / "r" / "best_points.csv"
    problem = f"{folder / 'p.py'}:{label}" if label in NAMES else label
    result = cli("eval --points", file, "--problem", problem)
    stated = pd.read_csv(file).query("problem == @label")["value"].tolist()
    assert list(map(float, result.out.split())) == pytest.approx(stated, rel=1e-14), result.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--problem bbob-f1", "has no point of 'bbob-f1', only of: bbob-f3"),
        ("--ell 3", "has no point of 'paper' with ell 3"),
        ("--instance 1", "leave out --instance"),
    ],
)
def test_flags_that_do_not_fit_the_best_points(flags, cause, folder, cli):
    result = cli(f"eval {flags} --points", folder / "r" / "best_points.csv")
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize(
    ("name", "text", "answer"),
    [
        ("named", "Wall, in mm;ELL;=t;Value;cost\n4;3;2;1,5;99\n", "17.5"),
        ("named", "x1,x2,x3,x4\n1.5,2,3,4\n", "17.5"),
        ("named", "value,=T,ell\n1,2,3\n", "the column wall,_in_mm is missing"),
        ("tuned", "kind,size,rate,flag\n,16,0.5,TRUE\nmean,8,1,false\n", "13.0\n12.0"),
        ("tuned", "kind,size,rate,flag\nmean,9,1,True\n", "row 2: the parameter 'size' cannot"),
        ("fenced", "x1,x2\n0.5,2\n", "the point in row 2 is not feasible"),
    ],
)
def test_points_by_their_names(name, text, answer, folder, cli):
    Path("p.csv").write_text(text)
    result = cli("eval --points p.csv --problem", f"{folder / 'p.py'}:{name}")
    assert answer in result.out + result.err


def test_a_column_gives_the_instance(cli):
    Path("p.csv").write_text("instance,x1,x2\n4,1,2\n")
    value = get_problem("bbob-f1", 2, 4).true_value([1, 2])
    assert float(cli("eval --problem bbob-f1 --points p.csv").out) == value


@pytest.mark.parametrize("form", FORMS)
def test_points_from_a_spreadsheet(form, cli):
    table = [
        ["name", "γ₂", "λ", "gamma_1"],
        ["a, b", "8.25", "3", "2.125"],
        ["c", "9", "1.001", "4"],
    ]
    Path("p.csv").write_bytes(saved(table, **FORMS[form]))
    values = list(map(float, cli("eval --points p.csv").out.split()))
    assert values == pytest.approx([ratio([3, 2.125, 8.25]), ratio([1.001, 4, 9])], abs=1e-15)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("lambda\n7,25\n", [7.25]),
        ("2.5,8\n", [2.5, 8]),
        ("2,5;8\n", [2.5, 8]),
        ("lambda;gamma1\n2,5;8.5e+00\n", [2.5, 8.5]),
        ("lambda;gamma1\n2,5;1.234,5\n", [2.5, 1234.5]),
        ("# lambda gamma1\n2.5e+00 8.0e+00\n", [2.5, 8]),
        ("sep=;\nx0;x1\n2,581;8\n", [2.581, 8]),
        (",lambda,gamma1,\n0,3,8,\n", [3, 8]),
    ],
)
def test_points_in_other_forms(text, x, cli):
    Path("p.csv").write_text(text)
    assert float(cli("eval --points p.csv").out) == pytest.approx(ratio(x), abs=1e-15)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"lambda\n", "no points"),
        (b"lambda,gamma1,value\n3,0.63\n3,8,0.63\n", "row 2: cut short: 2 cells instead of 3"),
        (b"7,25\n", "row 1: '7,25' could be one number or two"),
        (b"lambda,gamma1\n2,5,8,25\n", "row 2: 4 cells instead of 2"),
        (b"lambda,gamma1\n3,8\n\n3", "row 4: cut short"),
        (b'lambda,gamma1\n3,"8', "row 2: cut short"),
        (b"2.5,,8\n2.5,3,8\n", "row 1: coordinate 2 is empty"),
        (b",3.5,8\n2.5,3,8\n", "row 1: coordinate 1 is empty"),
        (b"lambda,gamma1\n3,\n", "row 2: coordinate 2 is empty"),
        (b"lambda,gamma1\n3,8\n1,8\n", "row 3: λ must be finite and greater than 1"),
        (b"lambda,gamma1\n3,eight\n", "row 2: column gamma1: 'eight' is not a number"),
        (b"lambda;gamma1\n2,5;1.234\n", "row 2: column gamma1: '1.234' is ambiguous"),
        (b"lambda\tgamma1\n3\t1,234\n", "row 2: column gamma1: '1,234' is ambiguous"),
        (b"lambda,gamma2\n3,8\n", "row 1: the column γ1 is missing"),
        (b"lambda,gama1\n3,8\n", "row 1: the column 'gama1' holds numbers"),
        ("lambda,λ\n3,8\n".encode(), "row 1: the column λ occurs twice"),
        ("λ,γ1\n3,8\n".encode("cp1253"), "save the file as UTF-8"),
        (b"name,lambda\na,3\nb,4\nTotal,7\n", "row 4: 'Total' looks like a summary"),
        (b"lambda;gamma1\n2,5;8.5\n1,234;8\n", "row 3: column lambda: '1,234' is ambiguous"),
        (b"t1,g1\n0.5,2\n", "those of staged"),
        (b"PK\x03\x04\x14\x00\xa7", "workbook"),
    ],
)
def test_unreadable_points(content, cause, cli):
    Path("p.csv").write_bytes(content)
    result = cli("eval --points p.csv")
    assert (result.status, result.out) == (2, "") and "p.csv" in result.err and cause in result.err


def test_a_column_of_text_beside_the_points_is_passed_over(cli):
    Path("p.csv").write_text("source,lambda,gamma1\nthe paper,3,8\n")
    assert cli("eval --points p.csv").out == cli("eval 3 8").out
