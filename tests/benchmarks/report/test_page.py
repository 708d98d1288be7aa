"""The report's page, in a browser."""

import json
import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from fombench.benchmarks import Results, load_reference, run, write_report
from fombench.benchmarks.storage import schema
from fombench.bounds import Problem

pytestmark = pytest.mark.slow

SCRIPT = "<script>alert(1)</script>"
MESSAGE = "=1+1, <img src=x onerror=alert(1)> $_"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a folder's page. No page may complain, or ask for any other file."""
    pages = []
    complaints = []

    def open_page(folder, width=1280, scripts=True, unfold=False):
        address = (Path(folder).resolve() / "report.html").as_uri()
        size = {"width": width, "height": 800}
        page = browser.new_page(viewport=size, java_script_enabled=scripts)
        pages.append(page)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: complaints.append(what))

        def check(request):
            if not request.url.startswith(("data:", "blob:", address)):
                complaints.append(request.url)

        page.on("request", check)
        page.goto(address)
        if unfold:
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not complaints


@pytest.fixture(scope="module")
def contest(small, tmp_path_factory):
    folder = tmp_path_factory.mktemp("contest")
    write_report(small.results.only(["basinhopping", "nelder-mead", f"{SCRIPT}=random"]), folder)
    return folder


@pytest.fixture(scope="module")
def bbob(tmp_path_factory):
    """Published runs of more optimizers than get a curve at first."""
    folder = tmp_path_factory.mktemp("bbob")
    contents = load_reference("bbob")._contents
    is_kept = contents.runs.eval("ell == 5 and seed < 4 and budget == 500")
    write_report(Results(schema.select(contents, is_kept)), folder)
    return folder


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    """A user's problem with names, a constraint, failed evaluations and no known optimum."""

    def cost(x):
        return 7 + (x[0] - 0.2) ** 2 + (x[1] / 1e4 - 0.7) ** 2 + 1 / int(x[0] < 0.9)

    def fails(objective, rng):
        raise ValueError(MESSAGE)

    problem = Problem(
        cost,
        [0, 0],
        [1, 1e4],
        names=["width", "pressure"],
        constraints=lambda x: 0.3 - x[0],
        failures="undefined",
    )
    folder = tmp_path_factory.mktemp("design")
    optimizers = ["slsqp", "random", "sobol", fails]
    run(problems={"vessel": problem}, optimizers=optimizers, seeds=2, out=folder)
    return folder


def hide(page, label):
    page.locator("form details").evaluate("details => details.open = true")
    page.get_by_role("checkbox", name=label, exact=True).uncheck()


def save(page, block):
    with page.expect_download() as download:
        block.get_by_role("button").click()
    return Path(download.value.path())


def read_by_keys(page, figure, *keys):
    figure.locator("svg").focus()
    tips = []
    for key in keys:
        page.keyboard.press(key)
        tips.append(page.inner_text("#tip"))
    return tips


def list_mentions(page, label):
    """Where the label is shown as a heading, as the name of a row, or in a figure."""
    places = "th, td[data-name=optimizer], td[data-name=rival], .heat td, figure text"
    mentions = page.locator(places).filter(has_text=re.compile(rf"^{label}( \(.*)?\s*$"))
    return mentions.locator("visible=true").all_text_contents()


@pytest.mark.parametrize(("width", "scripts"), [(360, False), (1280, True)])
def test_the_contest_opens_with_its_answer(visit, contest, width, scripts):
    page = visit(contest, width, scripts)
    assert page.inner_text("h1").startswith("0.6297 is the least")
    by_ell = page.locator("table").first
    assert by_ell.locator("td[data-name='ℓ']").all_text_contents() == ["0", "2"]
    assert by_ell.locator("td[data-name='winner (lowest values)']").count() == 2
    figures = [each.get_attribute("data-name") for each in page.locator("figure:visible").all()]
    assert figures[:2] == ["success_paper", "map_paper_2"]
    text = page.inner_text("body")
    assert SCRIPT in text
    assert not re.search(r"[a-z]\.[A-Z]", text)  # sentences have a space between them
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("#none").count() == 1 and page.locator("#none[hidden]").count() != scripts


@pytest.mark.parametrize(("folder", "label"), [("contest", "nelder-mead"), ("bbob", "cma")])
def test_hiding_acts_on_all_tables_and_figures(visit, request, folder, label):
    page = visit(request.getfixturevalue(folder), unfold=folder == "contest")
    own = page.locator(f"form label[data-label={label}]").get_attribute("class")
    shapes = page.locator(f"figure g.{own}:visible")
    before = list_mentions(page, label), shapes.count()
    others = list_mentions(page, "basinhopping")
    assert len(before[0]) >= 3 and before[1] >= 1
    hide(page, label)
    assert (list_mentions(page, label), shapes.count()) == ([], 0)
    assert list_mentions(page, "basinhopping") == others
    are_in_line = """tables => tables.every(table => new Set([...table.rows]
        .filter(row => row.offsetHeight)
        .map(row => [...row.cells].filter(cell => cell.offsetWidth).length)).size <= 1)"""
    assert page.locator("table").evaluate_all(are_in_line)
    page.click("button[type=reset]")
    assert (list_mentions(page, label), shapes.count()) == before


def test_saved_files_leave_out_hidden_optimizers(visit, contest):
    page = visit(contest)
    page.locator(".legend label", has_text="nelder-mead").first.click()
    columns = pd.read_csv(save(page, page.locator(".table").first)).columns
    assert "basinhopping" in columns and "nelder-mead" not in columns
    tree = ElementTree.parse(save(page, page.locator("figure").first))
    texts = {node.text for node in tree.iterfind(".//{*}text")}
    assert {"basinhopping", SCRIPT} <= texts and "nelder-mead" not in texts


def test_hiding_needs_no_script(visit, contest):
    page = visit(contest, scripts=False)
    assert list_mentions(page, "nelder-mead")
    page.locator(".legend label", has_text="nelder-mead").first.click()
    assert not list_mentions(page, "nelder-mead")


def test_many_optimizers_start_with_a_few_curves(visit, bbob):
    page = visit(bbob)
    curves = page.locator(".curves figure:visible").first.locator("g:visible")
    count = page.locator("form label").count()
    assert count > 15 and curves.count() == 5
    assert page.locator("tbody").first.locator("tr:visible").count() == count
    page.locator(".curves .legend label").last.click()
    assert curves.count() == 6
    page.click("form summary")
    page.click("#none")
    page.locator("form label").first.click()
    assert curves.count() == 1
    page.click("#all")
    assert curves.count() == count


def test_a_group_is_chosen_and_its_curve_ends_at_the_heat_maps_share(visit, bbob):
    page = visit(bbob)
    page.get_by_role("radio", name="separable f1–f5").check()
    tip = read_by_keys(page, page.locator(".curves figure:visible"), "End")[0]
    name, share = re.fullmatch(r"(.+): (\d+)% targets reached at 100 evaluations .*", tip).groups()
    cell = page.locator(f".heat td[data-tip^='{name} on separable']")
    assert cell.inner_text() == share
    cell.hover()
    assert page.inner_text("#tip") == cell.get_attribute("data-tip")


def test_the_heat_map_of_all_functions_fits_a_laptop(visit, bbob):
    heat_map = visit(bbob).locator(".heat", has_text="f24").last
    last = heat_map.get_by_text("f24", exact=True).bounding_box()
    assert last["x"] + last["width"] <= 1280 and not heat_map.locator(".more").is_visible()
    assert heat_map.locator(".scroll").evaluate("e => e.scrollWidth <= e.clientWidth")


def test_on_a_phone_the_heat_map_scrolls_beside_its_names(visit, bbob):
    page = visit(bbob, 390)
    heat_map = page.locator(".heat", has_text="f24").last
    heat_map.locator(".more").wait_for()
    name = heat_map.locator("td.text").first
    before = name.bounding_box()
    heat_map.locator(".scroll").evaluate("e => e.scrollLeft = e.scrollWidth")
    assert name.bounding_box()["x"] == pytest.approx(before["x"], abs=3)
    last = heat_map.get_by_text("f24", exact=True).bounding_box()
    assert before["x"] + before["width"] < last["x"] < 390
    others = "[...document.querySelectorAll('.table:not(.heat) .scroll')]"
    assert not page.evaluate(f"{others}.some(e => e.scrollWidth > e.clientWidth + 1)")


def test_no_bar_reaches_past_its_members(visit, bbob):
    diagram = visit(bbob).locator("figure[data-name^=critical]")
    edges = "paths => paths.map(path => path.getBBox()).map(box => [box.x, box.x + box.width])"
    bars = diagram.locator("path[stroke-width='2.2']").evaluate_all(edges)
    starts = "paths => paths.map(path => path.getPointAtLength(0).x)"
    members = diagram.locator("g > path").evaluate_all(starts)
    assert len(bars) > 1
    assert all(min(abs(end - x) for x in members) < 0.01 for bar in bars for end in bar)


def test_a_tap_on_a_legend_moves_nothing(visit, contest):
    label = visit(contest, 390, unfold=True).locator(".curves .legend label").first
    label.scroll_into_view_if_needed()
    before = label.bounding_box()["y"]
    label.click()
    assert label.bounding_box()["y"] == pytest.approx(before, abs=1)


def test_a_gap_within_rounding_reads_as_0(visit, contest):
    page = visit(contest, unfold=True)
    figure = page.locator("figure[data-name^=convergence_paper_0]")
    first, last, other = read_by_keys(page, figure, "Home", "End", "ArrowDown")
    assert first.startswith(SCRIPT) and last.endswith("at 60 evaluations")
    assert other == "basinhopping: 0 gap to the optimum at 60 evaluations"


def test_a_marker_on_the_map_names_its_run(visit, contest, small):
    page = visit(contest)
    runs = small.results.runs.query("ell == 2 and optimizer == 'random' and seed == 0")
    point = json.loads(runs["best_x"].item())
    page.locator(f"[data-tip^='{SCRIPT}, seed 0']").hover(force=True)
    assert page.inner_text("#tip") == f"{SCRIPT}, seed 0: λ = {point[0]:.4g}, γ2 = {point[2]:.4g}"


def test_a_users_page_has_the_best_value_and_says_what_was_feasible(visit, design):
    page = visit(design, unfold=True)
    names = page.locator("table").first.locator("td[data-name=name]").all_text_contents()
    assert names[:3] == ["value", "width", "pressure"]
    best = page.inner_text("#verdict td[data-name='best found']")
    assert float(best) == pytest.approx(8.01)
    assert page.inner_text("#verdict td[data-name='feasible runs']") == "6 of 8"
    assert MESSAGE in page.inner_text("#failures") and "0.6297" not in page.inner_text("body")


def test_best_points_have_a_named_axis_for_each_coordinate(visit, design):
    page = visit(design, unfold=True)
    figure = page.locator("#parameters figure")
    assert {"width", "pressure"} <= set(figure.locator("text").all_text_contents())
    width, pressure = read_by_keys(page, figure, "ArrowRight", "ArrowDown")
    widths = [each.bounding_box() for each in figure.locator("[data-tip*=width]").all()]
    places = [box["x"] for box in widths]
    assert max(places) - min(places) > 100  # beside pressures of 7,000, they would coincide
    assert figure.locator("[data-tip^='slsqp: width = 0.3']").count() == 1
    assert width.startswith("random: ") and pressure.startswith("slsqp: ")


def test_the_focus_never_hides_under_the_list_of_optimizers(visit, contest):
    page = visit(contest)
    page.locator("form summary").click()
    page.locator("#provenance > summary").focus()
    is_covered = """() => document.activeElement.closest('main') &&
        document.activeElement.getBoundingClientRect().bottom <
        document.querySelector('form').getBoundingClientRect().bottom + 8"""
    for _ in range(25):
        page.keyboard.press("Shift+Tab")
        assert not page.evaluate(is_covered)
