"""Loading and reporting the reference campaign, and one ten times its size."""

import sys

import pandas as pd
import pytest
from commands import FOMBENCH, ROOT, measure_peak

from fombench.benchmarks import load

REFERENCE = ROOT / "results" / "reference"
FILES = ("runs.csv", "traces.csv.gz")


@pytest.mark.parametrize("side", ["load", "pandas.read_csv"])
def test_load(measure, side):
    def with_pandas():
        return [pd.read_csv(REFERENCE / name) for name in FILES]

    measure(
        "read the reference",
        side,
        (lambda: load(REFERENCE).traces) if side == "load" else with_pandas,
        20,
    )


def multiply(folder):
    """Write the reference's runs once and ten times over, with further seeds."""
    for name in FILES:
        table = pd.read_csv(REFERENCE / name, dtype=str, keep_default_na=False)
        table = table.astype({"ell": int, "seed": int})
        for times in (1, 10):
            (folder / str(times)).mkdir(exist_ok=True)
            whole = pd.concat(table.assign(seed=table["seed"] + 15 * n) for n in range(times))
            whole = whole.sort_values(["problem", "ell", "optimizer", "seed"], kind="stable")
            whole.to_csv(folder / str(times) / name.removesuffix(".gz"), index=False)


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copies")
    multiply(folder)
    return folder


@pytest.mark.parametrize("times", [10, 1])
@pytest.mark.parametrize("step", ["load", "report"])
def test_growth(measure, benchmark, copies, step, times):
    folder = str(copies / str(times))
    code = f"from fombench.benchmarks import load; load({folder!r})"
    command = [sys.executable, "-c", code] if step == "load" else [FOMBENCH, "report", folder]
    megabytes = measure(
        f"ten times the seeds: {step}", f"{times}×", lambda: measure_peak(*command), 1
    )
    benchmark.extra_info["peak MB"] = megabytes
