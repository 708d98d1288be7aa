"""No report, table or figure stays beside runs that it lacks, and no file of the user's goes."""

import json
import shutil
from pathlib import Path

import pytest

from fombench.benchmarks import run, write_report

pytestmark = pytest.mark.slow

RUN = "run --ell 1 --seeds 2 --budget 20 --jobs 1 --out r --optimizer"
USERS = {"figures/suite_mine.svg", "tables/notes.tex", "figures/ecdf_other_1.pdf"}


def list_files():
    paths = [*Path("r").glob("report.html"), *Path("r").glob("[tf]*/*")]
    return {path.relative_to("r").as_posix() for path in paths}


@pytest.fixture(scope="module")
def with_pdfs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with_pdfs")
    results = run(ell=1, seeds=2, budget=20, optimizers="random", out=folder, report=False)
    write_report(results, folder, pdf=True)
    return folder


@pytest.fixture
def reported(with_pdfs):
    shutil.copytree(with_pdfs, "r")
    for name in USERS:
        Path("r", name).write_text("mine")
    assert "figures/ecdf_paper_1.pdf" in list_files()


def test_a_smaller_report_removes_the_rest_of_the_old_one(reported, cli):
    assert cli("report r --figures headline").status == 0
    figures = {name for name in list_files() - USERS if name.startswith("figures")}
    assert figures == {"figures/suite_paper_20.svg", "figures/map_paper_1.svg"}
    assert list_files() >= USERS


def test_new_runs_without_a_report_remove_the_old_one(reported, cli):
    before = list_files()
    assert cli("export r").status == cli(f"{RUN} random --no-report").status == 0
    assert list_files() == before and not Path("r/ioh/OUTDATED.txt").exists()
    assert "fombench report r" in cli(f"{RUN} random,sobol --no-report").err
    assert list_files() == USERS and Path("r/ioh/OUTDATED.txt").exists()
    assert cli("export r").status == 0 and not Path("r/ioh/OUTDATED.txt").exists()


def test_an_edited_file_stays_and_no_list_leads_out_of_the_report(cli):
    cli(f"{RUN} random")
    Path("r/figures/ecdf_paper_1.svg").write_text("retouched")
    stored = json.loads(Path("r/.report").read_text())
    Path("r/keep.txt").write_bytes(b"")
    stored["files"] |= dict.fromkeys(["keep.txt", "tables/../keep.txt"], "00000000")
    Path("r/.report").write_text(json.dumps(stored))
    assert "they were edited: figures/ecdf_paper_1.svg" in cli(f"{RUN} sobol --no-report").err
    assert list_files() == {"figures/ecdf_paper_1.svg"} and Path("r/keep.txt").exists()


def test_a_file_that_is_in_use_is_removed_later(cli, monkeypatch):
    cli(f"{RUN} random")
    unlink = Path.unlink

    def refuse_the_page(path, **options):
        if path.name == "report.html":
            raise PermissionError
        unlink(path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", refuse_the_page)
        assert "they are in use: report.html" in cli(f"{RUN} random --seeds 3 --no-report").err
    assert cli(f"{RUN} random --seeds 4 --no-report").status == 0 and not list_files()
