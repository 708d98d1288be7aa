"""Damaged folders, and older copies of their files. Afterwards every run is there, or is named."""

import json
import multiprocessing
import os
import random
import shutil
import time
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT, needs_fork, rows, tables

from fombench.benchmarks import load, run
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.common import lines
from fombench.benchmarks.csvs import compact
from fombench.benchmarks.journal import lock
from fombench.benchmarks.monitoring.status import read_status
from fombench.benchmarks.storage.folder import CampaignFolder
from fombench.system import join_command

pytestmark = pytest.mark.slow

FILES = ["journal.jsonl", "runs.csv", "traces.csv", "manifest.json"]
LINE = "run --ell 1 --optimizer random --budget 30 --no-report --jobs 1 --out r --seeds"


def campaign(seeds, out="r", optimizers="random", **more):
    settings = {"ell": 1, "budget": 30, "jobs": 1, "report": False}
    return run(optimizers=optimizers, seeds=seeds, out=out, **settings, **more)


@pytest.fixture(scope="module")
def ages(tmp_path_factory):
    """One folder with 4 runs, and later with 12."""
    old, new = tmp_path_factory.mktemp("ages") / "old", tmp_path_factory.mktemp("ages") / "new"
    campaign(4, old)
    shutil.copytree(old, new)
    return SimpleNamespace(old=old, new=new, results=campaign(12, new), tables=tables(new))


def fresh(ages):
    shutil.rmtree("r", ignore_errors=True)
    return Path(shutil.copytree(ages.new, "r"))


def damaged(content, how, rng):
    at = rng.randrange(len(content))
    if how == "cut":
        return content[:at]
    if how == "blank":
        size = min(rng.choice([1, 40, 512]), len(content) - at)
        return content[:at] + bytes(size) + content[at + size :]
    return content[:at] + bytes([content[at] ^ 1 << rng.randrange(8)]) + content[at + 1 :]


def assert_whole_or_refused(ages):
    """Reading and resuming either give all twelve runs unchanged, or stop and change nothing."""
    before = {name: Path("r", name).read_bytes() for name in FILES[1:]}
    for attempt in (lambda: load("r"), lambda: campaign(2)):
        try:
            results = attempt()
        except ValueError as error:
            assert any(name in str(error) for name in FILES)
            assert before == {name: Path("r", name).read_bytes() for name in FILES[1:]}
        else:
            assert results.runs.equals(ages.results.runs)
            assert results.traces.equals(ages.results.traces)


@pytest.mark.parametrize("how", ["cut", "blank", "flip"])
@pytest.mark.parametrize("name", FILES)
def test_damage_at_seeded_places(name, how, ages):
    rng = random.Random(f"{name} {how}")
    for _ in range(int(os.environ.get("DAMAGES", 4))):
        file = fresh(ages) / name
        file.write_bytes(damaged(file.read_bytes(), how, rng))
        assert_whole_or_refused(ages)


@pytest.mark.parametrize("chosen", range(1, 15))
def test_older_copies_of_some_files(chosen, ages):
    fresh(ages)
    for place, name in enumerate(FILES):
        if chosen >> place & 1:
            shutil.copy(ages.old / name, "r")
    assert_whole_or_refused(ages)


@pytest.mark.parametrize("kept", [0, 1, 9])
def test_a_short_journal_gets_its_runs_back(kept, ages, cli):
    journal = fresh(ages) / FILES[0]
    journal.write_text("".join(journal.read_text().splitlines(True)[:kept]))
    assert len(load("r").runs) == 12 and read_status(Path("r"))[0]["complete"]
    assert "0 runs to do" in cli(f"{LINE} 12 --dry-run").out
    result = cli(f"{LINE} 2")
    assert f"taken from {Path('r/runs.csv')}" in result.err and tables("r") == ages.tables
    for name in FILES[1:]:
        Path("r", name).unlink()
    assert load("r").runs.equals(ages.results.runs)


@pytest.mark.parametrize("with_tables", [True, False])
def test_a_changed_digit_is_named_once(with_tables, ages, cli):
    journal = fresh(ages) / FILES[0]
    lines = journal.read_text().splitlines(True)
    (at,) = (n for n, line in enumerate(lines) if '"run": ["paper", 1, "random", 5,' in line)
    lines[at] = lines[at].replace('"restarts": 0', '"restarts": 7')
    journal.write_text("".join(lines))
    for name in [] if with_tables else FILES[1:]:
        Path("r", name).unlink()
    err = cli(f"{LINE} 12-12").err
    assert f"damaged at line {at + 1}." in err and ("seed 5" in err) != with_tables
    assert len(rows("r/runs.csv")) - 1 == 12 + with_tables and not load("r").runs["restarts"].any()
    assert "damaged" not in cli(f"{LINE} 2").err


def test_a_last_line_that_was_cut_is_never_named(ages, cli):
    with (fresh(ages) / FILES[0]).open("a") as journal:
        journal.write('{"run": ["pap')
    assert all("note" not in cli(line).err for line in ("status r", f"{LINE} 2", f"{LINE} 2"))


def test_the_tables_of_another_campaign(ages, cli):
    fresh(ages)
    for other, count in (("sobol", 14), ("random=sobol", None)):
        campaign(2, other, other)
        for name in FILES[1:]:
            shutil.copy(Path(other, name), "r")
        result = cli(f"{LINE} 2")
        if count:
            assert len(rows("r/runs.csv")) - 1 == count
        else:
            assert result.status == 2 and "do not belong together" in result.err


def test_an_old_journal_does_not_undo_a_retry():
    Path("x.py").write_text("def f(objective, rng):\n    1 / 0")
    campaign(2, optimizers="x.py:f")
    old = Path("r/journal.jsonl").read_bytes()
    Path("x.py").write_text("def f(objective, rng):\n    objective(objective.x0)")
    mended = campaign(2, optimizers="x.py:f", retry_failed=True).runs
    Path("r/journal.jsonl").write_bytes(old)
    assert campaign(1, optimizers="x.py:f").runs.equals(mended) and (mended["status"] == "ok").all()


def test_a_journal_of_version_1_that_returns():
    shutil.copytree(ROOT / "tests" / "data" / "format-1", "r")
    Path("x.py").write_text("def f(objective, rng):\n    objective(objective.x0)")
    failed = load("r").runs.query("optimizer == 'raises'")
    course = {"problems": failed["problem"].unique(), "ell": failed["ell"].unique(), "budget": 10}
    settings = course | {"optimizers": "raises=x.py:f", "seeds": 2, "out": "r", "report": False}
    mended = run(**settings, retry_failed=True).runs
    shutil.copy(ROOT / "tests" / "data" / "format-1" / "journal.sqlite", "r")
    assert (mended["status"] == "ok").all()
    assert load("r").runs.equals(mended) and run(**settings).runs.equals(mended)


def hold_and_fork(ready):
    with CampaignFolder.open(Path("r")):
        if os.fork() == 0:
            ready.send(os.getpid())
            time.sleep(60)
        os._exit(0)


@needs_fork
def test_a_forked_child_does_not_keep_the_lock():
    receiver, sender = multiprocessing.Pipe()
    if (parent := os.fork()) == 0:
        hold_and_fork(sender)
    child = receiver.recv()
    os.waitpid(parent, 0)
    try:
        assert lock.is_held(Path("r")) is False
    finally:
        os.kill(child, 9)


@pytest.mark.parametrize("step", [-3600, 3600])
def test_setting_the_clock_does_not_change_the_time_left(step, monkeypatch):
    times = iter(range(10**9, 10**10 * step // 3600, step))
    monkeypatch.setattr("fombench.benchmarks.journal.file.time.time", lambda: next(times))
    campaign(3)
    lines = Path("r/journal.jsonl").read_text().splitlines(True)
    last = max(n for n, line in enumerate(lines) if "run" in json.loads(line))
    Path("r/journal.jsonl").write_text("".join(lines[:last]))
    for name in FILES[1:]:
        Path("r", name).unlink()
    assert 0 < read_status(Path("r"))[0]["seconds_left"] < 600


def test_a_quota_limits_the_workers(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 3)
    assert make_plan(None, {}).workers == 3


def test_a_renamed_label_does_not_double_its_runs(ages, cli):
    for file in fresh(ages).glob("[rt]*.csv"):
        file.write_text(file.read_text().replace(",random,", ",Random search,"))
    before = {name: Path("r", name).read_bytes() for name in FILES}
    advice = join_command(["report", "r", "--only", "Random search=random"])
    for result in (cli(f"{LINE} 12"), cli("report r")):
        assert result.status == 2 and advice in result.err
    assert {name: Path("r", name).read_bytes() for name in FILES} == before


def test_a_damaged_archive_of_traces(ages, cli):
    Path("c.toml").write_text('compress = "npz"')
    file, rng = fresh(ages) / "traces.npz", random.Random(0)
    cli(f"{LINE} 12 c.toml")
    whole = file.read_bytes()
    for how in ("cut", "blank", "flip") * 40:
        file.write_bytes(damaged(whole, how, rng))
        try:
            assert len(compact.read(file)["evaluation"]) == len(ages.results.traces)
        except ValueError as error:
            assert "traces.npz" in str(error)
    with zipfile.ZipFile(file, "w") as archive, archive.open("runs.npy", "w") as member:
        header = {"descr": "|u1", "fortran_order": False, "shape": (10**13,)}
        np.lib.format.write_array_header_1_0(member, header)
    result = cli("report r")
    assert result.status == 2 and "claims more than the limit" in result.err
    assert cli(f"{LINE} 12").status == 0 and load("r").traces.equals(ages.results.traces)


@pytest.mark.parametrize("name", ["runs.csv", "traces.csv"])
def test_an_empty_table_is_written_again(name, ages, cli):
    (fresh(ages) / name).write_bytes(b"")
    assert "The journal has all runs" in cli("report r").err
    result = cli(f"{LINE} 2")
    assert result.status == 0 and f"{name} is empty" in result.err and tables("r") == ages.tables


STORED_BOX = {"problem": "f", "ell": 0, "lower": [0], "upper": [1], "log": []}


@pytest.fixture
def journal(ages):
    return Path(shutil.copytree(ages.old, "r")) / "journal.jsonl"


def remove_tables():
    for name in ("runs.csv", "traces.csv", "manifest.json"):
        Path("r", name).unlink()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": "two"}, "is no manifest"),
        ({"threshold": -1}, "threshold must be a positive number"),
        ({"campaigns": {}}, "campaigns is malformed"),
        ({"unfinished": [{"seeds": [0]}]}, "unfinished is malformed"),
        ({"boxes": [{"problem": "f"}]}, "boxes is malformed"),
        ({"boxes": [STORED_BOX | {"parameters": [3]}]}, "boxes is malformed"),
    ],
)
def test_a_malformed_manifest(change, cause, journal):
    journal.unlink()
    file = Path("r/manifest.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(ValueError, match=cause):
        load("r")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: text.partition("\n")[0], "has a header but no runs"),
        (lambda text: text.replace("paper,1,", "paper,1.5,"), "'1.5' is not a whole number"),
    ],
)
def test_malformed_runs(edit, cause, journal):
    journal.unlink()
    Path("r/runs.csv").write_text(edit(Path("r/runs.csv").read_text()))
    with pytest.raises(ValueError, match=cause):
        load("r")


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("text", ["[1, 2]", '{"run": 7}'])
def test_a_lost_header_or_plan_costs_no_run(number, text, journal, caplog):
    before, kept = load("r").runs, journal.read_text().splitlines()
    kept[number - 1] = text
    journal.write_text("\n".join(kept) + "\n")
    remove_tables()
    assert load("r").runs.equals(before) and f"is damaged at line {number}" in caplog.text


def test_a_journal_that_gives_a_label_two_meanings(journal):
    entry = lines.decode(journal.read_bytes().splitlines()[1])
    entry["definitions"]["optimizer"]["random"]["hash"] = "another"
    del entry["crc"]
    journal.write_bytes(journal.read_bytes() + lines.encode(entry))
    with pytest.raises(ValueError, match=r"line \d+: the optimizer 'random' stands for other code"):
        load("r")


def test_old_tables_bring_back_no_failed_run_of_replaced_code():
    Path("x.py").write_text("def f(objective, rng): 1 / 0")
    campaign(3, optimizers="x.py:f")
    shutil.copytree("r", "old", ignore=shutil.ignore_patterns("journal*"))
    Path("x.py").write_text("def f(objective, rng): objective([3, 8])")
    campaign(2, optimizers="x.py:f", retry_failed=True)
    shutil.copytree("old", "r", dirs_exist_ok=True)
    assert load("r").runs["status"].tolist() == ["ok", "ok"]


def test_what_a_killed_writer_left_is_removed(journal):
    before = tables("r")
    Path("r/.runs.csv.0123abcd.part").write_text("problem,ell")
    campaign(4)
    assert not list(Path("r").glob("*.part")) and tables("r") == before
