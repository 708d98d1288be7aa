"""The figures, drawn from small tables."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from made_up import near, write_runs
from matplotlib.axes import Axes

from fombench.benchmarks import load_reference
from fombench.benchmarks.analysis.cells import Cell
from fombench.benchmarks.drawing.files import render_file
from fombench.benchmarks.drawing.shapes import Image, Shape, Text
from fombench.benchmarks.drawing.styles import assign_styles
from fombench.benchmarks.figures import critical, end_points, points, selection, sizes
from fombench.benchmarks.figures.heat_map import HeatMap, Tile, draw_heat_map
from fombench.benchmarks.report.build import choose_styles
from fombench.benchmarks.results import focus_on
from fombench.bounds import get_problem
from fombench.bounds.facts import get_facts
from fombench.bounds.problem.parameters import Naming, Parameter

STYLES = assign_styles("abc", highlight=["b"])


def make_runs(problem, ell, rows):
    """Each row has an optimizer, an instance, a gap and a point."""
    runs = pd.DataFrame(rows, columns=["optimizer", "instance", "gap", "point"])
    texts = runs["point"].map(json.dumps)
    settings = {"problem": problem, "ell": ell, "budget": 100, "status": "ok", "seed": runs.index}
    runs = runs.assign(best_x=texts, factors=texts, best_value=runs["gap"])
    return runs.assign(dimension=len(rows[0][3]), **settings)


def draw_best_points(rows, naming=None, condition="plain", styles=STYLES):
    facts = get_facts("mine")
    cell = Cell("mine", 0, len(rows[0][3]), condition, "optimum", facts, "", np.ones(1), 0)
    (runs,) = points.choose_best_points(make_runs("mine", 0, rows)).values()
    return points.draw_best_points(cell, runs, naming, styles)


def draw_headline(results, **focus):
    """The pictures by name."""
    analysis = focus_on(results, **focus)._analysis
    pictures = selection.draw_headline(analysis, choose_styles(analysis))
    return {picture.name: picture for picture in pictures}


def list_parts(drawing, kind):
    return [part for _, part in drawing.parts if isinstance(part, kind)]


def list_tips(drawing):
    return [shape.tip for shape in list_parts(drawing, Shape) if shape.tip]


@pytest.mark.parametrize("ell", [1, 2, 10, 1000])
def test_the_shade_under_a_point_on_the_map_is_that_of_its_gap(ell):
    problem = get_problem("paper", ell)
    rows = []
    for across, up in [(1, 1), (1.3, 0.9), (4, 1.1), (0.7, 0.5)]:
        point = problem.minimiser.copy()
        point[max(ell - 2, 0)] *= across
        point[ell] *= up
        rows.append(("a", 0, problem(point) - problem.optimum, point.tolist()))
    drawing = end_points.draw_end_points(make_runs("paper", ell, rows), STYLES)
    (image,) = list_parts(drawing, Image)
    markers = [shape for shape in list_parts(drawing, Shape) if shape.tip]
    assert len(markers) == len(rows)
    for marker in markers:
        x, y = marker.points.mean(axis=0)
        row = int((y - image.top) / image.height * end_points.PIXELS)
        column = int((x - image.left) / image.width * end_points.PIXELS)
        gap = rows[int(re.search(r"seed (\d)", marker.tip)[1])][2]
        assert image.pixels[row, column, 0] == end_points.GREYS[sum(gap > end_points.GAPS)]


def test_best_points_are_those_of_one_instance():
    rows = [("a", 0, 0.5, [1.0]), ("a", 1, 0.1, [7.0]), ("b", 0, 0.2, [2.0]), ("b", 1, 0.9, [8.0])]
    drawing = draw_best_points(rows, condition="shifted")
    assert "instance 0" in drawing.title and list_tips(drawing) == ["a: x1 = 1", "b: x1 = 2"]


def test_best_points_have_the_values_that_an_objective_got():
    rate = Parameter("rate", "float", 1e-4, 1, log=True)
    naming = Naming((rate, Parameter("kernel", "category", choices=("rbf", "linear"))))
    drawing = draw_best_points([("a", 0, 0, [0.01, 1])], naming)
    assert list_tips(drawing) == ["a: rate = 0.01", "a: kernel = linear"]
    axis, _, marker, _ = list_parts(drawing, Shape)
    assert marker.points.mean(axis=0)[0] == pytest.approx(np.mean(axis.points, axis=0)[0])


def test_a_long_point_shows_its_last_coordinates():
    drawing = draw_best_points([("a", 0, 0, list(range(50)))])
    assert list_tips(drawing)[-1] == "a: x50 = 49" and "last 24 of 50" in drawing.note


def test_success_is_drawn_only_where_an_optimizer_ran():
    shares = pd.DataFrame([[1, 0.4], [np.nan, 0]], index=["a", "b"], columns=[0, 10])
    assert list_tips(sizes.draw_success("", shares, "ℓ", "", STYLES)) == [
        "a: 100% of the runs succeed at ℓ = 0",
        "a: 40% of the runs succeed at ℓ = 10",
        "b: 0% of the runs succeed at ℓ = 10",
    ]


def test_an_ert_panel_has_the_smallest_gap_that_is_reached_in_all_dimensions():
    times = {
        (1e-1, "a"): [10, 80], (1e-1, "b"): [50, 200],
        (1e-3, "a"): [20, np.inf], (1e-3, "b"): [100, 800],
        (1e-8, "a"): [30, np.inf], (1e-8, "b"): [np.inf, np.inf],
    }  # fmt: skip
    lines = pd.DataFrame(
        {"problem": "bbob-f3", "target": target, "optimizer": name, "ell": ell, "ert": ert}
        for (target, name), own in times.items()
        for ell, ert in zip([5, 20], own, strict=True)
    )
    drawing = sizes.draw_expected_times(lines, STYLES)
    assert "f3, gap 10⁻³" in [text.text for text in list_parts(drawing, Text)]
    assert list_tips(drawing) == [
        "a: 4 ERT / dimension at dimension = 5",
        "b: 20 ERT / dimension at dimension = 5",
        "b: 40 ERT / dimension at dimension = 20",
    ]
    drawing = sizes.draw_expected_times(lines, assign_styles("ab", highlight=["a"]))
    assert "f3, gap 10⁻¹" in [text.text for text in list_parts(drawing, Text)]


def test_the_figures_on_bbob_name_their_budget_dimension_and_functions():
    results = load_reference("bbob").only("cma,slsqp")
    pictures = draw_headline(results, mine="slsqp", budget="1000d")
    assert {"ert_bbob", "suite_bbob_1000d_dim5", "critical_bbob_1000d_dim20"} < set(pictures)
    assert "moderate f6–f9" in pictures["robustness_bbob_1000d_dim5"].heat_map.headings
    line = "problem == 'bbob-f1' and optimizer == 'cma' and ell == 5 and budget == 5000"
    ert = results.summary.query(line)["ert"].item()
    tip = f"cma: {ert / 5:.3g} ERT / dimension at dimension = 5"
    assert list_tips(pictures["ert_bbob"].drawing)[0] == tip


@pytest.mark.parametrize(("seeds", "is_framed"), [(6, True), (3, False)])
def test_a_frame_needs_the_test_of_its_row(seeds, is_framed):
    steady = {f"F{number}": near(-12, seeds) for number in (1, 2, 3)}
    results = write_runs({"a": steady, "b": steady | {"F3": near(1, seeds)}})
    rows = draw_headline(results)["robustness_problems_50d"].heat_map.rows
    assert [tile.framed for tile in rows["a"] + rows["b"]] == [False] * 5 + [is_framed]


@pytest.mark.parametrize(("problems", "bars"), [(8, 0), (4, 1)])
def test_a_bar_joins_only_those_that_the_test_across_problems_does_not_separate(problems, bars):
    names = [f"F{number}" for number in range(problems)]
    values = {"a": dict.fromkeys(names, near(-12)), "b": dict.fromkeys(names, near(-5))}
    drawing = draw_headline(write_runs(values))["critical_problems_50d"].drawing
    assert sum(shape.width > 2 for shape in list_parts(drawing, Shape)) == bars


def test_a_bar_does_not_touch_a_separated_optimizer_with_its_last_members_rank():
    ranks = pd.Series({"a": 1.4, "b": 2.3, "c": 2.3})
    drawing = critical.draw_critical_differences("", ranks, {("a", "c")}, STYLES)
    first_bar = next(shape for shape in list_parts(drawing, Shape) if shape.width > 2)
    line = next(part for owner, part in drawing.parts if owner == "c")
    assert first_bar.points[1][0] + line.width < line.points[0][0]


def test_only_the_users_optimizer_is_bold():
    heat_map = HeatMap("", ["f1"], {name: [Tile(1, "")] for name in "abc"}, "")
    ranks = pd.Series({"a": 1, "b": 2, "c": 3})
    diagram = critical.draw_critical_differences("", ranks, set(), STYLES)
    for drawing in (draw_heat_map(heat_map, STYLES), diagram):
        assert [text.text[0] for text in list_parts(drawing, Text) if text.bold] == ["b"]


def test_a_pdf_has_no_title_and_no_note(monkeypatch):
    runs = make_runs("paper", 1, [("a", 0, 0.1, [3, 8])])
    drawing = end_points.draw_end_points(runs, STYLES)
    texts = []
    monkeypatch.setattr(Axes, "text", lambda axes, x, y, text, **_: texts.append(text))
    assert b"/Subtype /Image" in render_file(drawing, ".pdf")
    assert "a" in texts and not {drawing.title, drawing.note} & set(texts)
    svg = render_file(drawing, ".svg")
    assert f">{drawing.title}<" in svg and f">{drawing.note}<" in svg


def test_no_control_character_breaks_a_file():
    name = "a\x00\x08\x1b\n\ud800\uffffz"
    naming = Naming((Parameter(name, "real"),))
    styles = {"a": STYLES["a"]._replace(label=name)}
    drawing = draw_best_points([("a", 0, 0, [0.5])], naming, styles=styles)
    tree = ElementTree.fromstring(render_file(drawing, ".svg").encode())
    assert "a\\x00\\x08\\x1b\n\\ud800\\uffffz" in tree.itertext()
    assert render_file(drawing, ".pdf").startswith(b"%PDF")
