"""Tables in their packed forms: runs.csv.gz and traces.npz."""

import gzip
import shutil
from pathlib import Path

import pytest

from fombench.benchmarks import load
from fombench.benchmarks.csvs import compact
from fombench.benchmarks.csvs.course import read_course, write_course

pytestmark = pytest.mark.slow


def read_files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_course_is_packed_repeatably_and_reads_back(small):
    shutil.copytree(small.folder, "a", ignore=lambda _, names: set(names) - {"runs.csv"})
    for folder in ("a", "b"):
        write_course(small.results._contents, small.results.summary, Path(folder))
    files = read_files("a")
    assert files == read_files("b")
    assert sorted(files) == ["manifest.json", "runs.csv.gz", "summary.csv", "traces.npz"]
    assert files["runs.csv.gz"][4:8] == bytes(4)  # where gzip keeps a time
    assert gzip.decompress(files["runs.csv.gz"]) == (small.folder / "runs.csv").read_bytes()
    assert read_course(Path("a")).runs.equals(small.results.runs)
    assert load("a").traces.equals(small.results.traces)


@pytest.mark.parametrize("read", [load, read_course])
def test_packed_runs_that_are_cut_short(read, small):
    write_course(small.results._contents, small.results.summary, Path("a"))
    file = Path("a/runs.csv.gz")
    file.write_bytes(file.read_bytes()[:-50])
    with pytest.raises(ValueError, match=r"runs\.csv\.gz is cut short"):
        read(Path("a"))


def test_traces_that_are_too_large_or_uneven(small, monkeypatch):
    contents = small.results._contents
    with Path("traces.npz").open("wb") as file:
        compact.write(contents._replace(traces=contents.traces[1:]), file)
    with pytest.raises(ValueError, match="its columns differ in length"):
        compact.read(Path("traces.npz"))
    monkeypatch.setattr(compact, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="more than the limit of 100 bytes"):
        compact.read(Path("traces.npz"))
