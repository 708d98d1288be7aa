"""The report, with fifteen optimizers whose labels try to be something other than text."""

import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import write_runs
from support import rows, write_folder

from fombench.benchmarks import Results, load, run, write_report
from fombench.benchmarks.drawing import styles
from fombench.benchmarks.text import words
from fombench.optimizers.registry import BUILT_IN

pytestmark = pytest.mark.slow

SCRIPT = "<script>alert(1)</script>"
LABELS = [
    SCRIPT,
    "=SUM(A1:A9)",
    "$x_1$ & 5%",
    "_hidden",
    'a, "b"; c|d',
    "NA",
    "001",
    "'tis",
    "-1",
    "\\input{x}",
    "日本語",
    "{{ 7*7 }}",
    "w" * 100,
    "../up",
]
MESSAGE = "=1+1, <img src=x onerror=alert(1)> $_"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    def fails(objective, rng):
        raise ValueError(MESSAGE)

    folder = tmp_path_factory.mktemp("labels")
    entries = [{"name": "random", "label": label} for label in LABELS]
    return run(ell=[1, 3], optimizers=[*entries, fails], seeds=2, budget=20, out=folder), folder


def test_load_returns_labels_unchanged(results):
    loaded = load(results[1])
    assert set(loaded.runs["optimizer"]) == {*LABELS, "fails"}
    assert loaded.runs.equals(results[0].runs) and loaded.traces.equals(results[0].traces)


def test_no_cell_is_a_formula(results):
    cells = {cell for file in results[1].rglob("*.csv") for row in rows(file) for cell in row}
    assert {"'=SUM(A1:A9)", "'001", "'-1"} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


def test_figures_show_labels_as_text(results):
    for name in ("convergence_paper_3", "ecdf_paper_1", "parameters_paper_3", "cost_paper_ert"):
        tree = ElementTree.parse(results[1] / "figures" / f"{name}.svg")
        texts = {"".join(node.itertext()) for node in tree.iterfind(".//{*}text")}
        assert set(map(words.shorten, LABELS)) <= texts


def test_fifteen_optimizers_look_different():
    assert len({style.colour for style in styles.assign_styles([*LABELS, "x"]).values()}) == 15


def test_a_built_in_optimizer_always_looks_the_same():
    everyone = styles.assign_styles([*BUILT_IN, "nevergrad:PSO", "aaa"])
    assert len({style.colour for style in everyone.values()}) == len(everyone)
    for name in [*BUILT_IN, "nevergrad:PSO"]:
        assert styles.assign_styles([name])[name] == everyone[name]


def test_shortened_labels_show_where_they_differ():
    labels = [
        f"differential-evolution-{s}-pop15-no-polish-and-no-tolerance"
        for s in ("best1bin", "rand1bin")
    ]
    best, rand = words.shorten_all(labels)
    assert "best1bin" in best and "rand1bin" in rand and len(best) <= words.LONGEST_LABEL


@given(st.lists(st.text("ab", min_size=9, max_size=30), unique=True, max_size=12))
def test_shortened_labels_stay_distinct(labels):
    assert len(set(words.shorten_all(labels, 8))) == len(labels)


def test_latex_shows_labels_as_text(results):
    latex = (results[1] / "tables/suite.tex").read_text("utf-8")
    assert r"\$x\_1\$ \& 5\%" in latex and r"\textbackslash{}input\{x\}" in latex


def test_labels_that_are_left_out_are_nowhere_in_the_report(small):
    write_report(small.results.only("basinhopping,simplex=nelder-mead"), "r")
    for file in Path("r").rglob("*.*"):
        assert "random" not in file.read_text("utf-8"), file


def test_no_control_character_gets_into_the_page():
    contents = write_runs({"a": {"toy": [1]}})._contents
    runs = contents.runs.assign(status="error", message="a\x1b[2J")
    write_report(Results(contents._replace(runs=runs)), "r")
    page = Path("r/report.html").read_text("utf-8")
    assert r"a\x1b[2J" in page and "\x1b" not in page


@pytest.mark.parametrize("value", [1e300, 1.7e308])
def test_huge_values_leave_the_axes_readable(value):
    runs = [("a", 0, 9, {1: value, 5: 0.5}), ("b", 0, 9, {1: value, 7: 0.1})]
    write_report(load(write_folder("r", runs)), "r")
    for file in Path("r/figures").iterdir():
        assert "nan" not in file.read_text("utf-8") and "inf" not in file.read_text("utf-8")
    ticks = re.findall(
        r'"end"[^>]*>([^<]*)', Path("r/figures/convergence_toy_1.svg").read_text("utf-8")
    )
    assert 2 <= len(ticks) <= 9 and "10³⁰⁰" not in ticks


def test_huge_gaps_to_a_huge_optimum_leave_the_axes_readable():
    write_report(write_runs({"a": {"toy": [3, -1e300, 2]}}, optimum=-1e300), "r")
    figure = Path("r/figures/convergence_toy_0.svg").read_text("utf-8")
    assert "nan" not in figure and 1 <= figure.count('"end"') <= 9


def test_the_csvs_alone_give_the_same_tables(small, cli):
    Path("bare").mkdir()
    for name in ("runs.csv", "traces.csv"):
        shutil.copy(small.folder / name, "bare")
    assert cli("report bare --pdf --figures headline").status == 0
    write_report(small.results, "direct", figures="headline")
    for file in Path("direct/tables").iterdir():
        assert file.read_bytes() == Path("bare/tables", file.name).read_bytes()
    assert Path("bare/summary.csv").read_bytes() == (small.folder / "summary.csv").read_bytes()
    assert Path("bare/figures/map_paper_2.pdf").read_bytes().startswith(b"%PDF")


def test_a_report_is_written_again_only_if_something_has_changed(cli):
    def written(line):
        before = Path("r/report.html").stat().st_mtime_ns  # a new file may get the old one's inode
        assert cli(line).status == 0
        return Path("r/report.html").stat().st_mtime_ns != before

    line = "run --ell 1 --optimizer random --seeds 1 --budget 5 --out r --figures headline"
    assert cli(line).status == 0 and not written(line)
    Path("r/tables/suite.csv").unlink()
    assert written(line) and written("report r --only x=random --figures headline")
    assert written(line) and written(f"{line} --threshold 1") and written(f"{line} --seeds 2")
    assert written(f"{line} --seeds 2 --figures all")


def test_a_campaign_in_which_everything_fails(cli):
    Path("x.py").write_text("def f(objective, rng): 1 / 0")
    result = cli("run --optimizer x.py:f --ell 0,2 --seeds 3 --out r")
    assert result.status == 1 and "every run has failed" in result.out
    assert cli("report r").status == 0
    assert "ZeroDivisionError" in Path("r/report.html").read_text("utf-8")
