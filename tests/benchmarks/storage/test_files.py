"""Files as people save them, and folders merged."""

import errno
import gzip
import json
import re
import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from other_tools import FORMS, saved
from support import rows, write_folder

from fombench.benchmarks import load, run
from fombench.benchmarks.csvs import read
from fombench.benchmarks.csvs.read import read_columns
from fombench.benchmarks.csvs.text import guard, unguard
from fombench.benchmarks.storage import sharing
from fombench.benchmarks.storage.writing import render_csv
from fombench.bounds import get_problem

pytestmark = pytest.mark.slow


@pytest.fixture
def copy(small):
    return Path(shutil.copytree(small.folder, "copy", ignore=shutil.ignore_patterns("journal*")))


@pytest.mark.parametrize("form", FORMS)
def test_results_from_a_spreadsheet(form, small, copy):
    for name in ("runs.csv", "traces.csv"):
        header, *body = rows(copy / name)
        (copy / name).write_bytes(saved([header, *body[::-1]], **FORMS[form]))
    loaded, exact = load(copy), form != "15 digits"
    for name in ("runs", "traces", "summary"):
        tolerances = {"check_exact": True} if exact else {"atol": 2e-15}
        pd.testing.assert_frame_equal(
            getattr(loaded, name), getattr(small.results, name), **tolerances
        )
    assert len(load(small.folder, copy).runs) == len(loaded.runs)


def without_last_line(content):
    return content[: content.rindex(b"\n", 0, -1) + 1]


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("runs.csv", lambda c: c[:-60], r"runs\.csv, row 31: cut short"),
        ("runs.csv", lambda c: c[:-4], r"runs\.csv, row 31: cut short"),
        ("runs.csv", without_last_line, r"traces\.csv, row \d+: .* is not in runs\.csv"),
        ("runs.csv", lambda c: c + c.splitlines(True)[1], r"row 32: .* occurs twice"),
        ("runs.csv", lambda c: c.replace(b",ok,", b",fine,", 1), "row 2: status must be"),
        ("runs.csv", lambda c: c.replace(b"random", b"ran\x1bdom"), "control character"),
        ("runs.csv", lambda c: c.replace(b"seed", b"sead", 1), "row 1: the column seed is missing"),
        (
            "runs.csv",
            lambda c: c.replace(b"random", b"zuf\xe4llig"),
            "line 12: .*save the file as UTF-8",
        ),
        ("runs.csv", lambda c: re.sub(rb"(0\.6\d{8})\d+", rb"\1", c), "rounded them"),
        ("traces.csv", lambda c: c[:-9], r"traces\.csv, row \d+: .*cut short"),
        ("traces.csv", lambda c: c[: c.rindex(b",")], "cut short: 6 cells instead of 7"),
        ("traces.csv", lambda c: c + b"paper,2,random,4,180,1,0,5\n", "8 cells instead of 7"),
        ("traces.csv", lambda c: c + b"paper,2,random,4,180,x,0.5\n", "'x' is not a number"),
        ("traces.csv", lambda c: c.decode().encode("utf-16"), "save the file as UTF-8"),
        ("traces.csv", lambda c: c.decode().encode("utf-16-le"), "save the file as UTF-8"),
        ("traces.csv", without_last_line, r"row 31: traces\.csv is cut short"),
        ("manifest.json", lambda c: c[:-9], r"manifest\.json is cut short"),
        (
            "manifest.json",
            lambda c: c.replace(b'_version": 2', b'_version": 3'),
            "version 3, which is newer",
        ),
    ],
)
def test_damaged_results(name, damage, cause, copy):
    (copy / name).write_bytes(damage((copy / name).read_bytes()))
    with pytest.raises(ValueError, match=cause):
        load(copy)


@given(st.text("='+-@ 01e.aNA", max_size=4))
def test_the_guard_is_reversible(text):
    assert unguard(guard(text)) == text and not guard(text).startswith(tuple("=+-@"))


def write_and_read(column, kind):
    with Path("t.csv").open("wb") as file:
        render_csv(pd.DataFrame({"seed": 0, "cell": column}))(file)
    return read_columns(Path("t.csv"), {"seed": int, "cell": kind})[1]["cell"]


@pytest.mark.parametrize("last", [0.5, np.nan])
def test_floats_come_back_exactly(last):
    """An empty cell makes the reader take the column as text first."""
    numbers = np.frombuffer(np.random.default_rng(0).bytes(80_000))
    numbers = np.append(numbers[~np.isnan(numbers)], [5e-324, -0.0, 0.0, np.inf, 0.1 + 0.2, last])
    assert write_and_read(numbers, float).tobytes() == numbers.tobytes()


def test_texts_come_back_and_stay_text_in_a_spreadsheet():
    texts = ["=1+1", "1e5", "TRUE", "'x", "NA", "nan", 'a "b", c', "two\nlines", "λ", ""]
    assert write_and_read(texts, str).tolist() == texts
    assert [row[1] for row in rows("t.csv")[1:4]] == ["'=1+1", "'1e5", "'TRUE"]


def test_a_column_may_mix_any_values():
    cells = write_and_read(pd.Series([1, True, None, -1.5, {"a": 1}, "=a"], dtype=object), str)
    assert cells.tolist() == ["1", "True", "", "-1.5", "{'a': 1}", "=a"]


def test_labels_that_look_like_numbers_stay_as_they_are():
    Path("t.csv").write_text("optimizer,best_value\n007,0.5\n1.50,0.5\n")
    _, columns = read_columns(Path("t.csv"), {"optimizer": str, "best_value": float})
    assert columns["optimizer"].tolist() == ["007", "1.50"]


@pytest.mark.parametrize("cell", ["1.5", "inf", "nan", "1e30", "9" * 20])
def test_a_count_must_be_a_whole_number(cell):
    Path("t.csv").write_text(f"seed,best_value\n{cell},0.5\n")
    with pytest.raises(ValueError, match=r"row 2: column seed: .* is not a whole number"):
        read_columns(Path("t.csv"), {"seed": int, "best_value": float})


def test_no_character_in_a_message_breaks_the_table():
    cells = write_and_read(pd.Series(["5%\r9%", "a\0b", "\udce4"], dtype=object), str)
    assert cells.tolist() == ["5%\n9%", "a\ufffdb", "\\udce4"]


def test_the_limit_on_a_packed_table_counts_its_unpacked_bytes(copy, monkeypatch):
    plain = copy / "traces.csv"
    content = plain.read_bytes() + b"\n" * 100_000
    plain.unlink()
    plain.with_suffix(".csv.gz").write_bytes(gzip.compress(content))
    monkeypatch.setattr(read, "MAX_BYTES", len(content))
    assert len(load(copy).runs) == 30
    monkeypatch.setattr(read, "MAX_BYTES", len(content) - 1)
    with pytest.raises(ValueError, match=r"traces\.csv\.gz is larger than the limit"):
        load(copy)


def test_running_out_of_memory_gives_a_message(copy, monkeypatch, cli):
    monkeypatch.setattr(pd, "read_csv", mock.Mock(side_effect=MemoryError))
    result = cli("report", copy)
    assert result.status == 2 and "not enough free memory" in result.err


def store(folder, *optimizers, seeds=2, gap=0.5):
    runs = [(name, seed, 9, {1: gap}) for name in optimizers for seed in range(seeds)]
    return write_folder(folder, runs)


def test_respelt_names_and_grouped_counts(small, copy):
    for name, label in (("runs.csv", "Mu\u0308\u00a0b"), ("traces.csv", "Mü b")):
        text = saved(rows(copy / name), ";", comma=True).decode().replace(";180;", ";1.800;")
        text = text.replace("paper", "PAPER").replace("random", label)
        (copy / name).write_text(text, "utf-8", newline="")
    runs = load(copy).runs
    assert set(runs["optimizer"]) == {"Mü b", "basinhopping", "nelder-mead"}
    assert set(runs["problem"]) == {"paper"} and set(runs["budget"]) == {60, 1800}
    assert sorted(runs["best_value"]) == sorted(small.results.runs["best_value"])


def test_merging(small, cli, monkeypatch):
    monkeypatch.setattr("fombench.cli.results.write_report", mock.Mock())
    store("a", "first")
    store("b", "first", "second", seeds=3)
    store("c", "third")
    for folder, threshold in (("a", 1e-6), ("b", 1e-6), ("c", 0.1)):
        manifest = {"format_version": 2, "threshold": threshold, "campaigns": [{"in": folder}]}
        Path(folder, "manifest.json").write_text(json.dumps(manifest))
    assert cli("report a b --out m").status == cli("report a b --out m").status == 0
    assert load("m").runs.equals(load("b").runs)
    assert len(json.loads(Path("m/manifest.json").read_text())["campaigns"]) == 2
    assert "m holds other runs" in cli("report a --out m").err
    shutil.copytree(small.folder, "d")
    assert "belongs to a campaign" in cli("report a b --out d").err
    assert "thresholds differ" in cli("report a c --out n").err
    assert len(load("a", "c", threshold=1e-3).runs) == 4


def test_conflicts_are_refused_by_name(small, copy):
    with pytest.raises(ValueError, match=r"a and b conflict: 'x' on toy \(ℓ = 1, seed 0"):
        load(store("a", "x"), store("b", "x", gap=0.9))
    runs = pd.read_csv(copy / "runs.csv", dtype=str, keep_default_na=False)
    runs.assign(optimizer_hash="other").to_csv(copy / "runs.csv", index=False)
    with pytest.raises(ValueError, match=r"and copy conflict: .* same optimizer label"):
        load(small.folder, copy)


def by_hand(problem, gap, best_x, caplog):
    Path("r").mkdir(exist_ok=True)
    Path("r/runs.csv").write_text(
        "problem,ell,optimizer,seed,budget,status,evaluations,best_value,gap,best_x,restarts,"
        f'seconds,message\n{problem},1,a,0,9,ok,9,0.63,{gap},"[3, 8]",0,1,\n'
        f'{problem},1,a,1,9,ok,9,0.63,{gap},"{best_x}",0,1,\n'
    )
    Path("r/traces.csv").write_text(
        "problem,ell,optimizer,seed,budget,evaluation,best_value\n"
        + "".join(f"{problem},1,a,{seed},9,1,0.63\n" for seed in (0, 1))
    )
    load("r")
    return caplog.text


def test_what_a_file_made_by_hand_leaves_open(caplog):
    gap = 0.63 - get_problem("paper", 1).optimum
    assert not by_hand("paper", gap, [3, 8], caplog)
    assert "gaps on toy are taken to be to the optimum" in by_hand("toy", 0.1, [3, 8], caplog)
    for *cells, cause in (
        ("paper", 0.0003, [3, 8], "row 2: gap is measured to 0.6297, but the optimum"),
        ("paper", gap, [3, 8, 9], "row 3: best_x has 3 coordinates, but paper has 2"),
        ("toy", 0.1, [3], "row 3: best_x has 1 coordinates, but toy has 2"),
    ):
        with pytest.raises(ValueError, match=cause):
            by_hand(*cells, caplog)


def test_traces_that_count_from_zero():
    write_folder("r", [("a", 0, 9, {0: 2.0, 4: 1.0})])
    with pytest.raises(ValueError, match=r"row 2: evaluations count from 1.*Add 1"):
        load("r")


def test_a_log_that_cannot_be_written_stops_no_campaign(caplog):
    Path("r/run.log").mkdir(parents=True)
    settings = {"ell": 1, "budget": 9, "seeds": 1, "report": False, "out": "r"}
    results = run(optimizers=lambda objective, rng: print(objective([3, 8])), **settings)
    assert set(results.runs["status"]) == {"ok"} and "lacks the output of" in caplog.text


def test_a_file_that_is_in_use_is_waited_for(monkeypatch):
    monkeypatch.setattr(sharing, "is_in_use", lambda error: error.errno == 32)
    errors = [PermissionError(32, "in use")] * 3

    def read():
        if errors:
            raise errors.pop()
        return "content"

    assert sharing.wait_while_in_use(read) == "content"
    errors.append(PermissionError(13, "forbidden"))
    with pytest.raises(PermissionError, match="forbidden"):
        sharing.wait_while_in_use(read)
    assert "another program has it open" in sharing.explain(PermissionError(32, "in use"))


def test_a_file_that_may_not_be_read(small, monkeypatch):
    def refuse(path):
        raise PermissionError(errno.EPERM, "not yours", str(path))

    monkeypatch.setattr(Path, "read_bytes", refuse)
    with pytest.raises(OSError, match=r"cannot read .*runs\.csv: not yours"):
        load(small.folder)
