"""Options in brackets, and grids of them."""

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fombench.benchmarks import run
from fombench.benchmarks.campaign import brackets
from fombench.benchmarks.campaign.plan import make_plan
from fombench.system import join_command


def options_of(entries, file=None):
    definitions = make_plan(file, {"optimizers": entries, "ell": 1}).definitions["optimizer"]
    return {label: definition.options for label, definition in definitions.items()}


def test_a_grid_expands_to_labelled_entries():
    assert options_of("random,cma[popsize=[8, 16],elitist=True],big=cma[popsize=99]") == {
        "random": {},
        "cma[elitist=true,popsize=8]": {"elitist": True, "popsize": 8},
        "cma[elitist=true,popsize=16]": {"elitist": True, "popsize": 16},
        "big": {"popsize": 99},
    }
    assert list(options_of("c=cma[popsize=[8,16],elitist=true]")) == [
        "c[popsize=8]",
        "c[popsize=16]",
    ]


def test_files_and_python_have_grids_too():
    Path("c.toml").write_text('optimizers = [{name = "cma", grid = {popsize = [8, 16]}}]')
    Path("d.toml").write_text('optimizers = ["cma[popsize=[8,16]]"]')
    expected = options_of("cma[popsize=[8,16]]")
    assert options_of(None, "c.toml") == options_of(None, "d.toml") == expected
    for values in (np.array([8, 16]), range(8, 17, 8), [np.int32(8), 16]):
        assert options_of({"name": "cma", "grid": {"popsize": values}}) == expected


def test_labels_and_paths_may_hold_brackets_and_apostrophes():
    Path("a[1]").mkdir()
    Path("a[1]/x.py").write_text("def f(objective, rng, steps=None): pass")
    entries = "de[1]=random,it's=sobol,a[1]/x.py:f"
    assert list(options_of(entries)) == ["de[1]", "it's", "f"]
    entry = {"name": "a[1]/x.py:f", "options": {"steps": [1, 2]}}
    assert options_of(entry) == {"f": {"steps": [1, 2]}}
    assert options_of("a[1]/x.py:f[steps=[[1,2]]]") == {"f[steps=[[1,2]]]": {"steps": [1, 2]}}


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.lists(inner, max_size=3).map(tuple),
    max_leaves=5,
)


@given(st.dictionaries(st.sampled_from("abc"), values, min_size=1))
def test_written_options_read_back(options):
    (entry, other) = brackets.split(f"name{brackets.write(options)},other")
    assert brackets.take_options(entry) == ("name", {k: [v] for k, v in options.items()})
    assert other == "other"


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("cma[popsize=open('x','w')]", "is not a number"),
        ("cma[popsize=2**3]", "is not a number"),
        ("cma[popsize=[8,16]", "a bracket is not closed"),
        ("cma[popsize=8,16]", "not of the form NAME=VALUE"),
        ("cma[popsize=8,popsize=9]", "occurs twice"),
        ("cma[popsize=[]]", "needs a list of values"),
        ("cma[popsize=[8,0]]", "must be a whole number"),
        ("cma[pop_size=8]", join_command(["fombench", "run", "--optimizer", "cma[popsize=8]"])),
        (f"tpe[{','.join(f'{name}={[*range(10)]}' for name in 'abcdefghi')}]", "limit of 200"),
    ],
)
def test_bad_options(entry, cause, cli):
    result = cli("run --optimizer", entry)
    assert result.status == 2 and cause in result.err and not list(Path().iterdir())


def test_a_grid_keeps_its_worker():
    def where(objective, rng, step):
        objective([2 + step, 2 + os.getpid() / 1e6])

    entry = {"name": where, "grid": {"step": np.linspace(0, 1, 5)}}
    runs = run(ell=1, optimizers=entry, seeds=3, budget=1, jobs=1, out="r", report=False).runs
    points = runs["best_x"].str.split(",", expand=True)
    assert (points[0].nunique(), points[1].nunique()) == (5, 1)


def list_labels(file=None, **settings):
    return list(make_plan(file, settings).definitions["optimizer"])


@pytest.mark.slow
def test_brackets_in_a_label_are_no_options():
    assert list_labels(optimizers="mine[a=1]b=random") == ["mine[a=1]b"]


@pytest.mark.slow
def test_a_list_that_looks_like_a_path_is_still_a_list():
    with pytest.raises(ValueError, match="unknown optimizer '~nobody'"):
        list_labels(optimizers="~nobody,x.py:search")
