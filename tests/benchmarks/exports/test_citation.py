"""The references for what a folder's runs used."""

import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, write_folder

from fombench.benchmarks import cite, load_reference
from fombench.benchmarks.drawing.styles import COLOURS
from fombench.benchmarks.exports.citation import OWN_ENTRY, OWN_METHODS, read_references
from fombench.bounds.sets import SETS


def list_keys(bibtex):
    return re.findall(r"@\w+\{(.*),", bibtex)


def test_a_folder_gets_the_references_of_its_problems_methods_and_libraries(small):
    bibtex = cite(folder=small.folder)
    assert list_keys(bibtex) == [
        *["fombench", "eckl2021stronger", "tang2022improved"],
        *["wales1997global", "byrd1995limited", "nelder1965simplex", "gao2012implementing"],
        *["harris2020array", "virtanen2020scipy"],
    ]
    assert "% For basinhopping, nelder-mead.\n@article{virtanen" in bibtex
    assert "No reference" not in bibtex


def test_a_renamed_optimizer_keeps_its_reference_and_its_label_stays_a_comment():
    bibtex = cite(folder=load_reference("applied").only(["a@misc{b,=minion:LSHADE"]))
    assert list_keys(bibtex) == [
        *["fombench", "das2010problem", "tanabe2014improving"],
        *["harris2020array", "muzakka2025minion"],
    ]
    assert bibtex.count("@") == 5


def test_a_method_without_a_reference_is_named(small):
    Path("bare").mkdir()
    for name in ("runs.csv", "traces.csv"):
        text = (small.folder / name).read_text("utf-8")
        Path("bare", name).write_text(text.replace("basinhopping", "mine"), "utf-8")
    bibtex = cite(folder="bare")
    assert bibtex.endswith("% No reference for the method of: mine.\n") and "wales" not in bibtex


def cite_runs_of(optimizer, **columns):
    write_folder("r", [(optimizer, 0, 9, {1: 0.5})])
    pd.read_csv("r/runs.csv").assign(**columns).to_csv("r/runs.csv", index=False)
    return list_keys(cite(folder="r"))


@pytest.mark.parametrize(
    ("spelling", "key"),
    [
        ("nlopt:ln_sbplx", "rowan"),
        ("minion:lshade", "tanabe"),
        ("minion:rcmaes", "muzakka2026rcmaes"),
        ("optuna:tpe", "bergstra"),
        ("optuna:tpesampler", "bergstra"),
        ("optuna.samplers:TPESampler", "bergstra"),
        ("optuna:CmaEs", "hansen"),
        ("cma[popsize=8]", "hansen"),
    ],
)
def test_every_spelling_of_an_optimizer_has_its_reference(spelling, key):
    assert key in " ".join(cite_runs_of(spelling))


@pytest.mark.parametrize(("columns", "is_cited"), [({}, False), ({"violation": 0.0}, True)])
def test_the_interior_point_method_is_cited_only_under_constraints(columns, is_cited):
    keys = cite_runs_of("trust-region", **columns)
    assert "lalee1998implementation" in keys and ("byrd1999interior" in keys) == is_cited


def test_another_tools_algorithm_is_not_taken_for_ours():
    assert cite_runs_of("cma", optimizer_hash="other tool") == ["fombench", "harris2020array"]


def test_the_published_field_and_all_sets_have_a_reference():
    subjects = [*COLOURS.keys() - set(OWN_METHODS), *(f"set:{name}" for name in SETS)]
    references = read_references()
    assert [name for name in subjects if not any(each.covers(name) for each in references)] == []


def test_cff_is_refused_for_a_folder(small):
    with pytest.raises(ValueError, match="use bibtex for a folder"):
        cite("cff", small.folder)


@pytest.mark.skipif(not shutil.which("bibtex"), reason="needs BibTeX")
def test_bibtex_reads_every_entry_without_a_warning():
    everything = "\n".join([OWN_ENTRY % 1, *(each.bibtex for each in read_references())])
    stored = (ROOT / "benchmarks" / "exports" / "references.bib").read_text("utf-8")
    assert list_keys(everything)[1:] == list_keys(stored)
    Path("all.bib").write_text(everything, "ascii")
    Path("all.aux").write_text("\\citation{*}\n\\bibstyle{plain}\n\\bibdata{all}\n")
    done = subprocess.run(["bibtex", "all"], capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "Warning" not in done.stdout, done.stdout
    assert Path("all.bbl").read_text("ascii").count("\\bibitem") == len(list_keys(everything))


def test_the_rivals_that_a_comparison_shows_are_cited(cli, monkeypatch):
    monkeypatch.setattr("fombench.cli.results.write_report", lambda *_, **__: None)
    assert cli("compare mine=random --course applied --quick --no-report --out c").status == 0
    assert cli("report c --only mine,minion:LSHADE").status == 0
    references = cli("cite c").out
    assert "Tanabe" in references and "Kraft" not in references
