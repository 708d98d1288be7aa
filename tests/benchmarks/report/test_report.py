"""The report, with fifteen optimizers whose labels try to be something other than text."""

import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import sync_playwright
from support import rows

from fombench.benchmarks import load, load_reference, run, write_report
from fombench.benchmarks.report.kit import styles
from fombench.bounds import Problem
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
        assert set(map(styles.shorten, LABELS)) <= texts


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
    best, rand = styles.shorten_all(labels)
    assert "best1bin" in best and "rand1bin" in rand and len(best) <= styles.LONGEST_LABEL


@given(st.lists(st.text("ab", min_size=9, max_size=30), unique=True, max_size=12))
def test_shortened_labels_stay_distinct(labels):
    assert len(set(styles.shorten_all(labels, 8))) == len(labels)


def test_latex_and_markdown(results):
    latex = (results[1] / "tables/leaderboard.tex").read_text("utf-8")
    assert r"\$x\_1\$ \& 5\%" in latex and r"\textbackslash{}input\{x\}" in latex
    markdown = (results[1] / "tables/leaderboard.md").read_text("utf-8")
    assert "&lt;script&gt;" in markdown and r"c\|d" in markdown and r"\$x\_1\$" in markdown


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.mark.parametrize(("width", "scripts"), [(360, False), (1280, True)])
def test_the_page_in_chromium(results, browser, width, scripts):
    page_file = Path(shutil.copy(results[1] / "report.html", "alone.html")).resolve()
    complaints, requests = [], []
    page = browser.new_page(viewport={"width": width, "height": 800}, java_script_enabled=scripts)
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: complaints.append(what))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(page_file.as_uri())
    text = page.inner_text("body")
    assert text.startswith("Of 15 optimizers that were tried on 2 test problems")
    assert all(label in text for label in [*LABELS, MESSAGE])
    assert text.index("Is 0.6297 optimal?") < text.index("Ranking over") < text.index("Convergence")
    assert page.locator("figure svg:visible").count() == 2  # the rest is folded away
    page.click("#convergence > summary")
    assert page.locator("figure svg:visible").count() == 4
    assert page.locator("#convergence .legend").count() == 1
    assert not page.locator("#convergence figure .fades").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    curves, row = page.locator("svg .o3.hides:visible"), page.locator("tr.o3:visible")
    others = page.locator("svg .o4.hides:visible")
    before = curves.count()
    assert before >= 3 and row.count() == 1
    page.click("form summary")
    page.uncheck("#pick3")
    assert (curves.count(), row.count(), others.count()) == (0, 0, before)
    page.click("button[type=reset]")
    assert curves.count() == before and page.locator("#none").is_visible() == scripts
    if scripts:
        page.click("#none")
        page.check("#pick3")
        assert (curves.count(), others.count()) == (before, 0)
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [page_file.as_uri()]


def test_pointing_saving_and_choosing_a_condition(browser):
    results = run(ell=1, conditions="plain,noisy", optimizers="+1=nelder-mead,random", out="r")
    page = browser.new_page(viewport={"width": 1280, "height": 1600})
    page.goto(Path("r/report.html").resolve().as_uri())
    page.get_by_role("radio", name="noisy").check()
    figure = page.locator(".curves figure:visible")
    assert figure.get_attribute("data-name") == "suite_shared_noisy"

    reached = results.table("robustness").set_index(["optimizer", "condition"])["reached"]
    figure.locator("g.o0 path").last.hover(force=True)  # the marker at the curve's end
    share = reached["+1", "noisy"]
    assert (
        page.inner_text("#tip")
        == f"+1: {share:.0%} targets reached at 100 evaluations per dimension"
    )
    page.locator("[data-tip^='+1 under noisy']").hover(force=True)
    assert f"{share:.1%}" in page.inner_text("#tip")

    def saved(block):
        with page.expect_download() as download:
            block.get_by_role("button").click()
        return download.value.path()

    texts = {node.text for node in ElementTree.parse(saved(figure)).iterfind(".//{*}text")}
    assert {"+1", "random", "Targets reached under noisy"} <= texts
    assert pd.read_csv(saved(page.locator(".table").first))["optimizer"].tolist() == [
        "'+1",
        "random",
    ]
    assert Path("r/figures/conditions_map.svg").read_text("utf-8").count("<image") == 2


def test_many_optimizers_on_sixty_cells(cli, browser):
    reference = load_reference()
    Path("r").mkdir()
    for name in ("runs", "traces"):  # three seeds, under 60 names
        own = getattr(reference, name).query("seed < 3 and ell == 7 and budget == 800")
        own = own[own["problem"].str.startswith("paper")]
        copies = [
            own.assign(problem=own["problem"].str.replace("paper", f"p{n}")) for n in range(6)
        ]
        pd.concat(copies).to_csv(f"r/{name}.csv", index=False)
    result = cli("report r")
    assert len(pd.read_csv("r/summary.csv")) == 22 * 60 and len(result.out.splitlines()) <= 45
    assert Path("r/report.html").stat().st_size < 10_000_000
    assert len(list(Path("r/figures").glob("convergence_*"))) == 60

    page = browser.new_page(viewport={"width": 360, "height": 800})
    page.goto(Path("r/report.html").resolve().as_uri())
    curves = page.locator(".curves figure:visible g.hides:visible")
    assert (
        curves.count() == 6
        and page.locator("table").first.locator("tr.hides:visible").count() == 22
    )
    page.locator(".curves .legend label").last.click()
    assert curves.count() == 7
    tables = "[...document.querySelectorAll('.table .scroll')]"
    assert not page.evaluate(f"{tables}.some(e => e.scrollWidth > e.clientWidth + 1)")


def test_the_flag_for_everything(cli):
    line = "run --ell 0-9 --optimizer random,sobol --seeds 1 --budget 5 --no-report"
    short, full = (cli(f"{line} {flag}").out for flag in ("", "--full"))
    assert "--full" in short and "Is 0.6297 optimal?" in short and "ℓ = 9, 5 eval" not in short
    assert len(short.splitlines()) < 45 and "ℓ = 9, 5 evaluations" in full


@pytest.mark.parametrize("value", [1e300, 1.7e308, -1e300])
def test_huge_values_leave_the_axes_readable(value):
    def cliff(ell):
        return Problem(lambda x: value if x[0] > 0 else x[0] ** 2, [-1], [3], optimum=min(value, 0))

    run(problems=cliff, ell=1, optimizers="random,sobol", budget=20, out="r")
    for file in Path("r/figures").iterdir():
        assert "nan" not in file.read_text("utf-8") and "inf" not in file.read_text("utf-8")
    ticks = re.findall(
        r'"end"[^>]*>([^<]*)', Path("r/figures/convergence_cliff_1.svg").read_text("utf-8")
    )
    assert 2 <= len(ticks) <= 9 and (value < 0 or "10³⁰⁰" not in ticks)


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
    assert result.status == 1 and "No run returned a value" in result.out
    assert cli("report r").status == 0 and "ZeroDivisionError" in Path("r/report.html").read_text(
        "utf-8"
    )


@pytest.fixture(scope="module")
def eight_problems(tmp_path_factory):
    """The page of a campaign with failed evaluations, whose optima are at (0.2, 0.7)."""

    def build(ell):
        def value(x):
            return (x[0] - 0.2) ** 2 + (x[1] - 0.7) ** 2 + 1 / int(x[0] < 0.9)

        return Problem(value, [0, 0], [1, 1], failures="undefined")

    folder = tmp_path_factory.mktemp("page")
    problems = {f"problem-{number}": build for number in range(8)}
    run(problems=problems, ell=1, optimizers="nelder-mead,random,sobol", seeds=2, out=folder)
    return (folder / "report.html").as_uri()


@pytest.fixture
def page(browser, eight_problems):
    page = browser.new_page(viewport={"width": 1200, "height": 600})
    page.goto(eight_problems)
    yield page
    page.close()


def save(page, text):
    with page.expect_download() as download:
        page.get_by_role("button", name=text).first.click()
    return Path(download.value.path()).read_text("utf-8")


def test_a_saved_file_leaves_out_hidden_optimizers(page):
    page.locator(".curves .legend label", has_text="sobol").first.click()
    for text in (save(page, "Save as CSV"), save(page, "Save as SVG")):
        assert "nelder-mead" in text and "sobol" not in text


def test_a_best_points_tooltip_has_its_own_coordinate(page):
    page.locator("#parameters > summary").click()
    page.locator("#parameters figure svg").first.focus()
    page.keyboard.press("ArrowRight")
    tip = page.locator("#tip").inner_text()
    assert "nelder-mead" in tip and re.search(r"x1 = 0\.2\b|x2 = 0\.7\b", tip)


def test_failed_evaluations_are_counted_and_ell_is_explained(page):
    assert "Failed evaluations: " in page.locator("#failures").inner_text()
    text = page.locator("body").inner_text()
    assert text[: text.index("ℓ")].endswith("The size of a problem is called ")


def test_a_curve_is_read_by_keyboard(page):
    page.locator(".curves figure:visible svg").first.focus()
    tips = []
    for key in ("ArrowRight", "ArrowRight", "ArrowDown"):
        page.keyboard.press(key)
        tips.append(page.locator("#tip").inner_text())
    assert len(set(tips)) == 3 and all("%" in tip for tip in tips)


def test_the_focus_never_hides_under_the_list_of_optimizers(page):
    page.locator("form summary").click()
    page.locator("#provenance > summary").focus()
    is_covered = """() => document.activeElement.closest('main') &&
        document.activeElement.getBoundingClientRect().bottom <
        document.querySelector('form').getBoundingClientRect().bottom + 8"""
    for _ in range(25):
        page.keyboard.press("Shift+Tab")
        assert not page.evaluate(is_covered)


def test_on_a_phone_the_heat_map_scrolls_and_a_tap_moves_nothing(page):
    page.set_viewport_size({"width": 390, "height": 800})
    heat_map = page.locator("figure[data-name=robustness_shared] .scroll")
    assert heat_map.evaluate("e => e.scrollWidth > e.clientWidth")
    assert heat_map.locator("text").last.bounding_box()["height"] >= 9
    label = page.locator(".curves .legend label").first
    label.scroll_into_view_if_needed()
    before = label.bounding_box()["y"]
    label.click()
    assert label.bounding_box()["y"] == pytest.approx(before, abs=1)
