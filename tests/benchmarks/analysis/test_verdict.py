from pathlib import Path

import pytest
from support import write_folder

from fombench.benchmarks import load
from fombench.bounds import get_problem


def folder_with(problem, ell, gap):
    value = get_problem(problem, ell).optimum + gap
    write_folder("r", [("a", 0, 9, {1: value})])
    for file in Path("r").iterdir():
        text = file.read_text().replace("toy,1", f"{problem},{ell}")
        file.write_text(text.replace(f"{value},{value},[0]", f"{value},{gap},[]"))
    return "r"


@pytest.mark.parametrize(
    ("problem", "ell", "gap", "reach", "finding"),
    [
        ("paper", 1, 0, "out of reach (proved)", ""),
        ("paper", 2, 1e-3, "reachable, but not reached", ""),
        ("paper", 500, -2e-16, "reached", ""),
        ("paper-log", 2, -1e-13, "reached", "fault"),
        ("paper-integer", 2, 0, "out of reach (by exact search)", ""),
        ("staged", 1, -2e-16, "reached", ""),
    ],
)
def test_judgements(problem, ell, gap, reach, finding):
    row = load(folder_with(problem, ell, gap)).table("verdict").iloc[0]
    assert (row.reach_0_6297, row.finding) == (reach, finding)


def test_a_value_below_the_proof_is_a_loud_fault(cli):
    result = cli("report", folder_with("paper", 3, -1e-9))
    assert result.status == 1 and "is the least" not in result.out
    for text in (result.out, result.err, Path("r/report.html").read_text("utf-8")):
        assert "FAULT" in text and "below the proved bound" in text


@pytest.mark.parametrize("problem", ["staged", "staged+rotated", "paper+noisy"])
def test_the_certificates_cover_staged_and_the_conditions(problem, cli):
    result = cli("report", folder_with(problem, 2, -1e-9))
    assert result.status == 1 and "below the proved bound" in result.out
