import os
import subprocess
import sys
from pathlib import Path

import plain
import pytest

FOMBENCH = str(Path(sys.executable).with_name("fombench"))


def execute(*command):
    """Run a command, and return the peak memory of its largest process in MB (on Linux)."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return round(usage.ru_maxrss / 1024)


@pytest.mark.parametrize("side", ["fombench", "import numpy"])
@pytest.mark.parametrize("line", ["--help", "eval 3 8"])
def test_start_up(measure, line, side):
    command = [FOMBENCH, *line.split()] if side == "fombench" else [sys.executable, "-c", side]
    measure(f"fombench {line}", side, lambda: execute(*command), 30)


@pytest.mark.parametrize("side", ["fombench", "bare serial script"])
def test_default_campaign(measure, side):
    ours, bare = [FOMBENCH, "run", "--jobs", "2"], [sys.executable, plain.__file__]
    measure("default campaign", side, lambda: execute(*(ours if side == "fombench" else bare)), 1)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    return tmp_path_factory.mktemp("scale")


@pytest.mark.parametrize("runs", [20_000, 2_000])
@pytest.mark.parametrize("step", ["run", "resume", "report"])
def test_scale(measure, benchmark, folders, step, runs):
    line = f"run --optimizer random,sobol --ell 0-4 --budget 20 --seeds {runs // 10} --jobs 2"
    words = ["report"] if step == "report" else [*line.split(), "--no-report", "--out"]
    command = FOMBENCH, *words, folders / str(runs)
    megabytes = measure(f"short runs: {step}", f"{runs:,}", lambda: execute(*command), 1)
    benchmark.extra_info["peak MB"] = megabytes


def test_certify_and_verify_all(measure):
    def both():
        execute(FOMBENCH, "certify", "--ell", "all", "--out", "all.json")
        execute(FOMBENCH, "verify", "all.json")

    measure("certify and verify, all ℓ", "fombench", both, 5)


def test_a_million_vertices(measure):
    line = "simulate --k 500 --factors 10,99"
    measure(
        "water-filling, 1,001,000 vertices", "fombench", lambda: execute(FOMBENCH, *line.split()), 5
    )
