"""Data of COCO and ioh: read, exported, and ranked beside ours."""

import io
import shutil
import tarfile
from pathlib import Path
from unittest import mock

import ioh
import numpy as np
import pytest
from other_tools import (
    climb,
    list_our_times,
    log_with_coco,
    log_with_ioh,
    read_times_with_cocopp,
    read_times_with_iohinspector,
)

import fombench
from fombench.benchmarks.foreign import files
from fombench.benchmarks.foreign.ioh import IOH_NAMES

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


def edit_a_copy(folder, pattern, change):
    shutil.copytree(folder, "theirs")
    (file,) = Path("theirs").glob(pattern)
    file.write_text(change(file.read_text()))
    return file


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("'bbob',", "'bbob-noisy',", "suite is 'bbob-noisy'"),
        ("funcId = 1,", "funcId = 101,", "another suite"),
        ("funcId = 1,", "funcId = 2,", "mixed up"),
        (", 2:", ", 2:1e999", "not how COCO lists"),
    ],
)
def test_a_fault_in_cocos_index_is_named(old, new, cause, logged_by_coco):
    edit_a_copy(logged_by_coco, INDEX, lambda text: text.replace(old, new))
    with pytest.raises(ValueError, match=f"theirs, file '.*bbobexp_f1.*{cause}"):
        fombench.load("theirs")


@pytest.mark.parametrize(
    ("name", "change", "lost", "cause"),
    [
        (INDEX, lambda text: "", 4, "no index lists"),
        (INDEX, lambda text: text.rpartition(",")[0], 1, "no index lists"),
        (INDEX, lambda text: text.rpartition(":")[0], 1, "broken off"),
        (DATA, lambda text: text[: text.rindex("%")], 1, "the file is cut short"),
        (DATA, cut_last_run, 1, "cut short before the gap"),
        (DATA, lambda text: text + "12 x y z\n", 1, "a row is cut short or damaged"),
    ],
)
def test_cocos_damaged_runs_are_counted_and_left_out(
    name, change, lost, cause, logged_by_coco, caplog
):
    edit_a_copy(logged_by_coco, name, change)
    times = list_our_times(fombench.load("theirs"))
    assert len(times) == 8 - lost
    assert times.items() <= list_our_times(fombench.load(logged_by_coco)).items()
    assert f"left out {lost} unfinished" in caplog.text and cause in caplog.text


def test_a_missing_data_file_is_named(logged_by_coco, caplog):
    shutil.copytree(logged_by_coco, "theirs")
    Path("theirs", DATA).unlink()
    assert len(fombench.load("theirs").runs) == 6
    assert f"{DATA!r}, the file is missing" in caplog.text


def test_cocos_rows_count_where_they_go_beyond_the_index():
    Path("old/data_f1").mkdir(parents=True)
    Path("old", INDEX).write_bytes(OLD_INDEX.encode())
    Path("old", DATA).write_bytes(f"{OLD_DATA}95 +1.0e-003 +1.0e-003\r\n".encode())
    last = fombench.load("old").runs.iloc[1]
    assert (last["evaluations"], last["gap"]) == (95, pytest.approx(1e-3))


def test_a_first_row_below_the_next_is_raised():
    Path("old/data_f1").mkdir(parents=True)
    Path("old", INDEX).write_bytes(OLD_INDEX.encode())
    data = OLD_DATA.replace("1 +2.0e+000 +2.0e+000", "1 0.1 0.1\r\n7 2.0 2.0")
    Path("old", DATA).write_bytes(data.encode())
    assert fombench.load("old").runs["gap"].iloc[1] == pytest.approx(2)


@pytest.mark.parametrize(("share", "lost"), [(0, 2), (0.3, 2), (0.8, 1)])
def test_iohs_cut_runs_are_counted_and_left_out(share, lost, logged_by_ioh, caplog):
    file = edit_a_copy(logged_by_ioh, "data_f1_*/*DIM2.dat", lambda t: t[: int(share * len(t))])
    assert len(fombench.load("theirs").runs) == 8 - lost
    assert f"left out {lost} unfinished" in caplog.text and file.name in caplog.text


def test_a_cut_index_of_ioh_is_named(logged_by_ioh):
    file = edit_a_copy(logged_by_ioh, "*f1_*.json", lambda text: text[:-50])
    with pytest.raises(ValueError, match=f"{file.name}': it is cut short"):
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
    flags = "--out both --only nelder-mead,Theirs=climber --figures headline"
    result = cli(f"report {folder} {logged_by_coco} {flags}")
    assert result.status == 0 and "in 2 dimensions" in result.out and "in 5 dim" in result.out
    assert "ℓ" not in result.out
    assert count_labels("both") == {"climber": 8, "nelder-mead": 8}


def test_a_report_in_a_loggers_folder_hides_no_later_run(cli):
    log_with_coco("all", "first", "1", "2", budget=20)
    assert cli("report all --out all --figures headline").status == 0
    log_with_coco("all", "second", "1", "2", budget=20)
    assert count_labels("all") == {"first": 2, "second": 2}


def make_spheres(instances=(1, 2, 3), **kind):
    return [ioh.get_problem(1, instance, 2, **kind) for instance in instances]


def count_labels(*sources):
    return fombench.load(*sources).runs["optimizer"].value_counts().to_dict()


def test_one_name_in_two_subfolders_is_two_algorithms_unless_their_functions_differ(caplog):
    log_with_coco("all/a", "ALG", "1", "2")
    log_with_coco("all/b", "ALG", "10", "2")
    assert count_labels("all") == {"ALG": 4} and not caplog.text
    log_with_coco("all/b", "ALG", "1", "2", budget=50)
    assert count_labels("all") == {"ALG (a)": 2, "ALG (b)": 4}
    assert "several algorithms named 'ALG'" in caplog.text


def test_iohs_info_tells_two_algorithms_apart():
    log_with_ioh("all", make_spheres(), "ES", algorithm_info="wide")
    log_with_ioh("all", make_spheres([4, 5]), "ES", algorithm_info="narrow")
    assert count_labels("all") == {"ES (wide)": 3, "ES (narrow)": 2}


def test_sbox_is_not_bbob():
    kind = ioh.ProblemClass.SBOX
    slope = ioh.get_problem(5, 1, 2, kind)  # this function is the same in both suites
    runs = fombench.load(log_with_ioh("sbox", [*make_spheres(problem_class=kind), slope])).runs
    assert set(runs["problem"]) == {"SBOX Sphere", "SBOX LinearSlope"}
    assert set(runs["gap_to"]) == {"optimum"}


def test_many_affine_has_a_known_optimum():
    problem = ioh.problem.ManyAffine(1, 2)
    (run,) = fombench.load(log_with_ioh("theirs", [problem])).runs.itertuples()
    gap = min(climb(problem, 2, 1, 300)) - problem.optimum.y
    assert (run.gap_to, run.gap) == ("optimum", pytest.approx(gap, abs=1e-9))


@pytest.mark.parametrize("tool", ["coco", "ioh"])
def test_a_killed_experiment_gives_its_finished_runs(tool, caplog):
    import cocoex

    if tool == "coco":
        observer = cocoex.Observer("bbob", "result_folder: data")
        suite = cocoex.Suite("bbob", "instances: 1-3", "function_indices: 1 dimensions: 2")
        problems = (problem.observe_with(observer) for problem in suite)
    else:
        logger = ioh.logger.Analyzer([ioh.logger.trigger.ALWAYS], root="exdata")
        problems = make_spheres()
    for seed, problem in enumerate(problems):
        if tool == "ioh":
            problem.attach_logger(logger)
        climb(problem, 2, seed, 600)
        if seed == 2:  # what is on the disk now is what a kill leaves
            shutil.copytree("exdata", "killed")
        problem.free() if tool == "coco" else problem.reset()
    if tool == "ioh":
        logger.close()
    assert fombench.load("killed").runs.equals(fombench.load("exdata").runs[:2])
    assert "left out 1 unfinished or damaged run" in caplog.text


@pytest.mark.parametrize(
    ("trigger", "logged", "listed"),
    [
        (ioh.logger.trigger.ALWAYS, range(1, 101), range(1, 9)),
        (ioh.logger.trigger.Each(10), range(10, 101, 10), [2, 4, 6, 7, 8]),
        (ioh.logger.trigger.At({1, 7, 50}), [1, 7, 50, 100], range(1, 9)),
    ],
)
def test_with_any_trigger_the_lowest_logged_row_counts(trigger, logged, listed, caplog):
    """ioh's index lacks the runs in which no logged evaluation was an improvement."""
    problems = make_spheres(range(1, 9))
    runs = fombench.load(log_with_ioh("theirs", problems, budget=100, triggers=[trigger])).runs
    assert ("left out 3 " in caplog.text) == (len(listed) == 5)
    for problem, gap in zip(make_spheres(listed), runs["gap"], strict=True):
        values = climb(problem, 2, problem.meta_data.instance, 100)
        lowest = min(values[evaluation - 1] for evaluation in logged)
        assert gap == pytest.approx(lowest - problem.optimum.y, abs=1e-9)


def test_a_run_attribute_may_be_nan():
    logger = ioh.logger.Analyzer(root="theirs", algorithm_name="inf or nan")
    logger.add_run_attribute("sigma", float("nan"))
    (problem,) = make_spheres([1])
    problem.attach_logger(logger)
    climb(problem, 2, 0, 20)
    problem.reset()
    logger.close()
    assert count_labels("theirs") == {"inf or nan": 1}


def log_fenced_line(values, **settings):
    """The value is the first coordinate, and it is infeasible below 1."""
    problem = ioh.wrap_problem(lambda x: x[0], "line", dimension=2, lb=-5, ub=5)
    problem.add_constraint(ioh.RealConstraint(lambda x: max(0, 1 - x[0]), weight=100.0))

    def search(problem, *_):
        for value in values:
            problem([value, 0.0])

    return log_with_ioh("theirs", [problem], search=search, **settings)


@pytest.mark.parametrize(
    ("values", "trigger"),
    [([0, 3, 2], ioh.logger.trigger.ON_IMPROVEMENT), ([3, 2, 4, 0, 4], ioh.logger.trigger.ALWAYS)],
)
def test_infeasible_rows_are_refused_for_their_constraint(values, trigger):
    with pytest.raises(ValueError, match="its problem has a constraint"):
        fombench.load(log_fenced_line(values, triggers=[trigger]))


def test_an_infeasible_last_evaluation_is_not_the_best():
    assert fombench.load(log_fenced_line([3, 2, 4, 0])).runs["best_value"].tolist() == [2]


def test_two_objectives_are_refused_for_that_reason(logged_by_ioh):
    import cocoex

    observer = cocoex.Observer("bbob-biobj", "result_folder: data")
    for problem in cocoex.Suite("bbob-biobj", "instances: 1", "function_indices: 1 dimensions: 2"):
        problem.observe_with(observer)([0, 0])
        problem.free()
    edit_a_copy(logged_by_ioh, "data_f1_*/*DIM2.dat", lambda t: t.replace("raw_y", "raw_y F2"))
    for folder in ("exdata", "theirs"):
        with pytest.raises(ValueError, match="two objectives"):
            fombench.load(folder)


def test_an_archive_that_does_not_fit_into_memory(logged_by_coco, monkeypatch, cli):
    archive = shutil.make_archive("theirs", "zip", logged_by_coco)
    monkeypatch.setattr(files.Files, "add", mock.Mock(side_effect=MemoryError))
    result = cli("report", archive)
    assert result.status == 2 and "theirs.zip does not fit into the free memory" in result.err
