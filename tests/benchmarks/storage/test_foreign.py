"""Data of COCO and ioh: read, exported, and ranked beside ours."""

import io
import shutil
import tarfile
from pathlib import Path

import ioh
import numpy as np
import pytest
from other_tools import (
    list_our_times,
    log_with_coco,
    log_with_ioh,
    read_times_with_cocopp,
    read_times_with_iohinspector,
)

import fombench
from fombench.benchmarks.storage.foreign import files
from fombench.benchmarks.storage.foreign.ioh import IOH_NAMES

INDEX = "bbobexp_f1.info"
DATA = "data_f1/bbobexp_f1_DIM2.dat"
# As COCO's MATLAB code wrote in 2009 on Windows. The instance 1 is repeated.
OLD_INDEX = (
    "funcId = 1, DIM = 2, Precision = 1.000e-008, algId = 'OLD, with a comma'\r\n% a remark\r\n"
    "data_f1\\BBOBexp_f1_DIM2.dat, 1:40|-5.0e-009, 1:90|2.0e+000"
)
OLD_HEADER = "% function evaluation | noise-free fitness - Fopt (7.948000000000e+001) | best\r\n"
OLD_DATA = (
    f"{OLD_HEADER}1 +1.4e+001 +1.4e+001\r\n40 +5.0e-009 +5.0e-009\r\n"
    f"{OLD_HEADER}1 +2.0e+000 +2.0e+000\r\n"
)


@pytest.fixture(scope="module")
def logged_by_coco(tmp_path_factory):
    return log_with_coco(tmp_path_factory.mktemp("coco"))


@pytest.fixture(scope="module")
def logged_by_ioh(tmp_path_factory):
    problems = [ioh.get_problem(f, i, d) for f in (1, 10) for d in (2, 5) for i in (1, 2)]
    return log_with_ioh(tmp_path_factory.mktemp("ioh"), problems)


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    return fombench.run(
        problems="bbob-f1,bbob-f10",
        dimension=[2, 5],
        optimizers="nelder-mead",
        seeds=2,
        out=tmp_path_factory.mktemp("ours"),
        report=False,
    )


def test_we_and_cocopp_read_the_same_times(logged_by_coco):
    results = fombench.load(logged_by_coco)
    assert list_our_times(results) == read_times_with_cocopp(logged_by_coco)
    assert set(results.runs["optimizer"]) == {"climber"} and len(results.runs) == 8
    assert results.runs["seconds"].isna().all() and results.table("cost").empty


def test_we_and_iohinspector_read_the_same_times(logged_by_ioh):
    times = list_our_times(fombench.load(logged_by_ioh))
    assert times == read_times_with_iohinspector(logged_by_ioh)


def test_one_run_is_the_same_whichever_tool_has_logged_it(logged_by_coco, logged_by_ioh):
    assert list_our_times(fombench.load(logged_by_coco)) == list_our_times(
        fombench.load(logged_by_ioh)
    )
    assert tuple(ioh.problem.BBOB.problems.values()) == IOH_NAMES


def test_the_other_tools_read_our_times_from_the_exports(ours):
    fombench.export_coco(ours, "coco")
    fombench.export_ioh(ours, "ioh")
    times = list_our_times(ours)
    assert read_times_with_cocopp("coco/nelder-mead") == times
    assert read_times_with_iohinspector("ioh") == times
    assert list_our_times(fombench.load("coco")) == list_our_times(fombench.load("ioh")) == times


def test_an_export_sets_aside_the_logs_of_the_same_name(ours):
    theirs = log_with_ioh("theirs", [ioh.get_problem(1, 1, 2)]).rename("theirs/nelder-mead")
    before = {path.read_bytes() for path in theirs.rglob("*.*")}
    fombench.export_ioh(ours, "theirs")
    assert {path.read_bytes() for path in Path("theirs/set-aside").rglob("*.kept")} == before
    assert list_our_times(fombench.load("theirs")) == list_our_times(ours)
    assert '"function_name": "Sphere"' in (theirs / "IOHprofiler_f1_Sphere.json").read_text()


def test_only_bbob_is_exported_for_cocopp():
    results = fombench.run(ell=1, optimizers="random", seeds=1, out="r", report=False)
    with pytest.raises(ValueError, match=r"only for runs on bbob.*paper"):
        fombench.export_coco(results, "coco")
    fombench.export_ioh(results, "ioh")
    assert set(fombench.load("ioh").runs["problem"]) == {"ioh paper"}  # it holds gaps


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "bztar", "xztar"])
def test_an_archive_reads_like_its_folder_unless_it_is_cut(kind, logged_by_coco):
    archive = Path(shutil.make_archive("theirs", kind, logged_by_coco))
    assert fombench.load(archive).runs.equals(fombench.load(logged_by_coco).runs)
    whole = archive.read_bytes()
    for length in (0, len(whole) // 3):
        archive.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=archive.name):
            fombench.load(archive)


def test_the_format_of_2009_with_a_repeated_instance():
    Path("old/data_f1").mkdir(parents=True)
    Path("old", INDEX).write_bytes(OLD_INDEX.encode())
    Path("old", DATA).write_bytes(OLD_DATA.encode())
    runs = fombench.load("old").runs
    assert runs["optimizer"].tolist() == ["OLD, with a comma"] * 2
    assert runs["instance"].tolist() == [0, 0] and runs["budget"].tolist() == [90, 90]
    assert runs["gap"].tolist() == pytest.approx([5e-9, 2], rel=1e-4)


def test_rows_at_fixed_times_refine_the_gaps_and_move_no_target():
    Path("old/data_f1").mkdir(parents=True)
    Path("old", INDEX).write_bytes(OLD_INDEX.encode())
    Path("old", DATA).write_bytes(OLD_DATA.encode())
    times = fombench.load("old").table("hitting_times")
    rows = f"{OLD_HEADER}10 10 10\r\n{OLD_HEADER}90 1.9 1.9\r\n"
    Path("old", DATA).with_suffix(".tdat").write_bytes(rows.encode())
    results = fombench.load("old")
    assert results.table("hitting_times").equals(times)
    assert results.runs["gap"].iloc[1] == pytest.approx(1.9)


def cut_last_run(text):
    start = text.rindex("%")
    return text[:start] + "".join(text[start:].splitlines(keepends=True)[:3])


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        (INDEX, lambda text: "", "lists no run"),
        (INDEX, lambda text: text.replace("'bbob',", "'bbob-biobj',"), "suite is 'bbob-biobj'"),
        (INDEX, lambda text: text.replace("funcId = 1,", "funcId = 101,"), "another suite"),
        (INDEX, lambda text: text.replace("funcId = 1,", "funcId = 2,"), "mixed up"),
        (INDEX, lambda text: text.replace("DIM2", "DIM3"), "which is missing"),
        (INDEX, lambda text: text.rpartition(",")[0], "has 2 runs, but the index lists 1"),
        (INDEX, lambda text: text.replace(", 2:", ", 2:1e999"), "not how COCO lists"),
        (DATA, lambda text: text[: text.rindex("%")], "has 1 run, but the index lists 2"),
        (DATA, cut_last_run, "ends at the gap"),
        (DATA, lambda text: text + "12", "cut short"),
    ],
)
def test_damage_to_cocos_files_is_named(name, change, cause, logged_by_coco):
    shutil.copytree(logged_by_coco, "theirs")
    file = Path("theirs", name)
    file.write_text(change(file.read_text()))
    with pytest.raises(ValueError, match=f"theirs, file '.*bbobexp_f1.*{cause}"):
        fombench.load("theirs")


@pytest.mark.parametrize("pattern", ["*f1_*.json", "data_f1_*/*DIM2.dat"])
@pytest.mark.parametrize("share", [0, 0.3, 0.8])
def test_a_cut_file_of_ioh_is_named(pattern, share, logged_by_ioh):
    shutil.copytree(logged_by_ioh, "theirs")
    (file,) = Path("theirs").glob(pattern)
    text = file.read_text()
    file.write_text(text[: text.rfind("\n", 0, int(share * len(text))) + 1])
    with pytest.raises(ValueError, match=file.name):
        fombench.load("theirs")


def test_runs_without_an_index_are_named(logged_by_coco, caplog):
    shutil.copytree(logged_by_coco, "theirs")
    Path("theirs", INDEX).unlink()
    assert len(fombench.load("theirs").runs) == 4
    assert DATA in caplog.text


def test_no_member_is_written_and_the_size_is_limited(logged_by_coco, monkeypatch):
    Path("inner").mkdir()
    with tarfile.open("inner/theirs.tgz", "w:gz") as archive:
        archive.add(logged_by_coco, "../escaped")
        link = tarfile.TarInfo("link.info")
        link.type = tarfile.SYMTYPE
        link.linkname = "../missing"
        archive.addfile(link, io.BytesIO())
    assert len(fombench.load("inner/theirs.tgz").runs) == 8
    assert sorted(path.name for path in Path().rglob("*")) == ["inner", "theirs.tgz"]
    monkeypatch.setattr(files, "MAX_BYTES", 10_000)
    with pytest.raises(ValueError, match=r"theirs\.tgz is too large"):
        fombench.load("inner/theirs.tgz")


def test_maximised_values_are_negated():
    def flip_bits(problem, dimension, seed, budget):
        for ones in range(dimension + 1):
            problem((np.arange(dimension) < ones).astype(int).tolist())

    problem = ioh.get_problem("OneMax", 1, 8, ioh.ProblemClass.PBO)
    runs = fombench.load(log_with_ioh("theirs", [problem], search=flip_bits)).runs
    assert runs[["problem", "best_value"]].to_numpy().tolist() == [["OneMax (negated)", -8]]


def test_two_algorithms_of_one_name_stay_apart(logged_by_coco):
    other = log_with_coco("other", budget=50).rename("short")
    results = fombench.load(logged_by_coco, other, logged_by_coco)
    counts = results.runs["optimizer"].value_counts().to_dict()
    assert counts == {"climber": 8, "climber (short)": 8}


def test_an_archive_is_ranked_beside_our_runs_and_can_be_stored(ours, logged_by_coco, cli):
    folder = ours._origins[0].folder
    result = cli(f"report {folder} {logged_by_coco} --out both --only Theirs=climber,nelder-mead")
    assert (
        result.status == 0 and "In 2 dimensions" in result.out and "In 5 dimensions" in result.out
    )
    assert "ℓ" not in result.out
    suite = fombench.load("both").table("suite")
    # It had 300 evaluations, and our runs had 200 and 500.
    budgets = suite.groupby("comparison")["evaluations_per_dimension"].first().to_dict()
    assert budgets == {"shared-dim2": 100, "shared-dim5": 60}
    assert "are cut from a larger budget" in Path("both/figures/suite_shared-dim5.svg").read_text()
