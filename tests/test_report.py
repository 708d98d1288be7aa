"""The report, with fifteen optimizers whose labels try to be something other than text."""

import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright
from support import rows

from fombench.benchmarks import load, run, write_report
from fombench.benchmarks.report import canvas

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
        assert set(map(canvas.short, LABELS)) <= texts


def test_fifteen_optimizers_look_different():
    assert len({style["color"] for style in canvas.styles([*LABELS, "x"]).values()}) == 15


def test_latex_and_markdown(results):
    latex = (results[1] / "tables/leaderboard.tex").read_text("utf-8")
    assert r"\$x\_1\$ \& 5\%" in latex and r"\textbackslash{}input\{x\}" in latex
    markdown = (results[1] / "tables/leaderboard.md").read_text("utf-8")
    assert "&lt;script&gt;" in markdown and r"c\|d" in markdown and r"\$x\_1\$" in markdown


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_in_chromium(results, width):
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs Chromium on the PATH")
    page_file = Path(shutil.copy(results[1] / "report.html", "alone.html")).resolve()
    complaints, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": width, "height": 800})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: complaints.append(what))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(page_file.as_uri())
        text = page.inner_text("body")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 9
        )
        assert page.locator("script").count() == 0
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [page_file.as_uri()]
    assert all(label in text for label in [*LABELS, MESSAGE])
    assert (
        text.index("infimum lies in") < text.index("overall") < text.index("Run-time distributions")
    )


def test_the_csvs_alone_give_the_same_tables(small, cli):
    Path("bare").mkdir()
    for name in ("runs.csv", "traces.csv"):
        shutil.copy(small.folder / name, "bare")
    assert cli("report bare --pdf").status == 0
    write_report(small.results, "direct")
    for file in Path("direct/tables").iterdir():
        assert file.read_bytes() == Path("bare/tables", file.name).read_bytes()
    assert Path("bare/summary.csv").read_bytes() == (small.folder / "summary.csv").read_bytes()
    assert Path("bare/figures/ecdf_paper_2.pdf").read_bytes().startswith(b"%PDF")


def test_a_campaign_in_which_everything_fails(cli):
    Path("x.py").write_text("def f(objective, rng): 1 / 0")
    result = cli("run --optimizer x.py:f --ell 0,2 --seeds 3 --out r")
    assert result.status == 1 and "No run returned a value" in result.out
    assert cli("report r").status == 0 and "ZeroDivisionError" in Path("r/report.html").read_text()
