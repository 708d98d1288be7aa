import sys

import pandas as pd
import plain
import pytest
from commands import FOMBENCH, ROOT, execute, measure_peak

COURSE_FLAGS = {"robustness": [], "hard": ["--course=hard"], "applied": ["--course=applied"]}


@pytest.mark.parametrize("side", ["fombench", "import numpy"])
@pytest.mark.parametrize("line", ["--help", "eval 3 8"])
def test_start_up(measure, line, side):
    command = [FOMBENCH, *line.split()] if side == "fombench" else [sys.executable, "-c", side]
    measure(f"fombench {line}", side, lambda: execute(*command), 30)


@pytest.mark.parametrize("side", ["fombench", "bare serial script"])
def test_default_campaign(measure, side):
    ours, bare = [FOMBENCH, "run", "--jobs", "2"], [sys.executable, plain.__file__]
    measure("default campaign", side, lambda: execute(*(ours if side == "fombench" else bare)), 1)


def test_a_grid(measure, benchmark):
    """Its peer is the sum of the runs' own times, over the two workers."""
    steps = [round(0.01 * n, 2) for n in range(1, 41)]
    entry = f"{ROOT}/examples/my_optimizer.py:one_plus_one[step={steps}]"
    command = FOMBENCH, "run", "--optimizer", entry, "--budget=2000d", "--jobs=2", "--out=r"
    measure("a grid of 40 entries", "fombench", lambda: execute(*command, "--no-report"), 1)
    own = pd.read_csv("r/runs.csv")["seconds"].sum() / 2
    benchmark.extra_info |= {"the runs' own seconds": own, "ratio": benchmark.stats.stats.min / own}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    return tmp_path_factory.mktemp("scale")


@pytest.mark.parametrize("runs", [20_000, 2_000])
@pytest.mark.parametrize("step", ["run", "resume", "report"])
def test_scale(measure, benchmark, folders, step, runs):
    line = f"run --optimizer random,sobol --ell 0-4 --budget 20 --seeds {runs // 10} --jobs 2"
    words = ["report"] if step == "report" else [*line.split(), "--no-report", "--out"]
    command = FOMBENCH, *words, folders / str(runs)
    megabytes = measure(f"short runs: {step}", f"{runs:,}", lambda: measure_peak(*command), 1)
    benchmark.extra_info["peak MB"] = megabytes


@pytest.mark.parametrize("side", ["fombench", "import numpy, twice"])
@pytest.mark.parametrize(
    ("problem", "ell"), [("paper", "all"), ("staged", "all"), ("staged", "50")]
)
def test_certify_and_verify(measure, problem, ell, side):
    commands = [
        [FOMBENCH, "certify", "--problem", problem, "--ell", ell, "--out", "c.json"],
        [FOMBENCH, "verify", "c.json"],
    ]
    commands = commands if side == "fombench" else [[sys.executable, "-c", "import numpy"]] * 2
    group = f"certify and verify {problem}, ℓ = {ell}"
    measure(group, side, lambda: [execute(*command) for command in commands], 10)


@pytest.mark.parametrize("side", ["with the verdict", "without"])
@pytest.mark.parametrize(("problem", "ells"), [("paper", "0-20"), ("staged", "1-50")])
def test_verdict(measure, problem, ells, side):
    line = f"run --problem {problem} --ell {ells} --optimizer random --seeds 1 --budget 5 --out r"
    execute(FOMBENCH, *line.split(), "--no-report")
    table = "verdict" if side == "with the verdict" else "failures"
    code = f"from fombench.benchmarks import load; load('r').table({table!r})"
    measure(f"load {problem}, ℓ = {ells}", side, lambda: execute(sys.executable, "-c", code), 3)


@pytest.mark.parametrize("side", ["compare", "its runs alone"])
@pytest.mark.parametrize("course", COURSE_FLAGS)
def test_compare(measure, course, side):
    optimizer = f"{ROOT}/examples/my_optimizer.py:one_plus_one"
    words = ["compare", optimizer, *COURSE_FLAGS[course]]
    if side != "compare":
        file = ROOT / "results" / course / "campaign.toml"
        words = ["run", file, "--optimizer", optimizer, "--no-report"]
    group = f"compare a (1+1)-ES: {course}"
    measure(group, side, lambda: execute(FOMBENCH, *words, "--jobs", "2"), 1)


@pytest.mark.parametrize("side", ["compare", "its runs alone"])
@pytest.mark.parametrize("step", ["first", "repeated"])
def test_a_quick_comparison(measure, folders, step, side):
    """The repeated command finds all its runs stored."""
    optimizer = f"{ROOT}/examples/my_optimizer.py:one_plus_one"
    words = ["compare", optimizer, "--quick"]
    if side != "compare":
        file = ROOT / "results" / "robustness" / "campaign.toml"
        words = ["run", file, "--optimizer", optimizer, "--budget=100d", "--seeds=8", "--no-report"]
    command = FOMBENCH, *words, "--jobs=2", "--out", folders / side
    measure(
        f"compare --quick, {step}", side, lambda: execute(*command), 1 if step == "first" else 5
    )


def test_a_quick_applied_comparison(measure):
    optimizer = f"{ROOT}/examples/my_optimizer.py:one_plus_one"
    command = FOMBENCH, "compare", optimizer, "--course=applied", "--quick", "--jobs=2"
    measure("compare --course applied --quick", "fombench", lambda: execute(*command), 1)


def test_a_million_vertices(measure):
    line = "simulate --k 500 --factors 10,99"
    measure(
        "water-filling, 1,001,000 vertices", "fombench", lambda: execute(FOMBENCH, *line.split()), 5
    )
