"""The IOHprofiler export, read by the real iohinspector."""

from pathlib import Path

import pytest
from support import RUN_BRIEFLY, import_iohinspector, write_folder

from fombench.benchmarks import export_ioh, load


def inspect(folder):
    manager = import_iohinspector().DataManager()
    manager.add_folder(str(Path(folder).resolve()))
    return manager


def test_final_gaps_agree(small, cli):
    assert cli("export --format ioh --out ioh", small.folder).status == 0
    theirs = (
        inspect("ioh").overview.to_pandas().sort_values(["dimension", "algorithm_name", "run_id"])
    )
    ours = small.results.runs
    assert theirs["algorithm_name"].tolist() == ours["optimizer"].tolist()
    assert theirs["dimension"].tolist() == (ours["ell"] + 1).tolist()
    assert theirs["evals"].tolist() == ours["evaluations"].tolist()
    assert theirs["best_y"].tolist() == ours["gap"].clip(lower=0).tolist()


@pytest.mark.parametrize(("ell", "monotonic"), [(0, True), (2, False)])
def test_expected_running_time_agrees(small, ell, monotonic):
    export_ioh(small.results, "ioh")
    data = inspect("ioh").select(dimensions=[ell + 1]).load(monotonic, True)
    limits = {"f_min": 1e-9, "f_max": 1e-3, "eval_max": 60 * (ell + 1)}
    theirs = import_iohinspector().metrics.aggregate_running_time(data, **limits)
    for target in sorted(set(theirs["raw_y"]))[::16]:
        ours = load(small.folder, threshold=target).summary.query("ell == @ell")
        rows = theirs[theirs["raw_y"] == target].sort_values("algorithm_name")
        assert rows["ERT"].tolist() == pytest.approx(ours["ert"].tolist())
        assert rows["success_ratio"].tolist() == pytest.approx(ours["success_rate"].tolist())


def test_failed_runs_and_awkward_labels():
    runs = [
        ("../A", 0, 9, {1: 0.0}, "error", 3),
        ("../A", 1, 9, {}, "timeout", 0),
        ("../a", 0, 9, {1: 0.5}),
    ]
    export_ioh(load(write_folder("r", runs)), "ioh")
    overview = inspect("ioh").overview.sort("algorithm_name", "run_id")
    assert overview.select("algorithm_name", "best_y").rows() == [
        ("../A", pytest.approx(1)),
        ("../A", pytest.approx(1)),
        ("../a", 0.5),
    ]
    assert sorted(path.name for path in Path().iterdir()) == ["ioh", "r"]


def test_another_export_is_not_mixed_in(small):
    export_ioh(load(write_folder("r", [("a", 0, 9, {1: 0.5})])), "ioh")
    with pytest.raises(ValueError, match="holds other data"):
        export_ioh(small.results, "ioh")


def test_an_export_replaces_only_what_it_wrote(caplog):
    export_ioh(load(write_folder("r", [("a", 0, 9, {1: 0.5})])), "ioh")
    (data,) = Path("ioh").rglob("*.dat")
    data.write_text("edited")
    export_ioh(load(write_folder("s", [("a", 0, 9, {1: 0.25})])), "ioh")
    kept = [path for path in Path("ioh/set-aside").rglob("*") if path.is_file()]
    assert [path.read_text() for path in kept] == ["edited"] and "set-aside" in caplog.text
    assert load("ioh").runs["best_value"].tolist() == [0.25]


def test_iohinspector_sees_runs_that_start_where_the_last_one_ended():
    runs = [("a", seed, 9, {1: gap}) for seed, gap in enumerate([0.0, 0.0, 0.0, 0.5, 0.5])]
    runs += [("a", 5, 9, {1: 0.5, 4: 0.0}), ("a", 6, 9, {1: 0.0})]
    results = load(write_folder("r", runs))
    export_ioh(results, "ioh")
    data = inspect("ioh").load(include_meta_data=True)
    theirs = import_iohinspector().metrics.aggregate_running_time(
        data, f_min=1e-9, f_max=1e-3, eval_max=9
    )
    assert data["run_id"].n_unique() == 7
    assert theirs["ERT"].tolist() == pytest.approx([results.summary["ert"][0]] * len(theirs))


@pytest.mark.slow
def test_an_export_without_a_place_or_a_value(odd_problems, cli):
    cli(f"{RUN_BRIEFLY} --problem p.py:failing --no-report")
    assert "no run has a value to export" in cli("export r").err
    Path("file").touch()
    assert "it is a file\n" in cli("export r --out file").err
    Path("r/ioh").rmdir()
    Path("r/ioh").touch()
    assert "name another with --out" in cli("export r").err
    assert repr(load("r")) == "<Results: 1 run of 1 optimizer, 1 failed>"
