"""Write a campaign's report, unless the one in its folder is what would be written."""

import contextlib
import hashlib
from pathlib import Path

import pandas as pd

from ..results import Results, contents_of
from ..storage.writing import replace_files
from .options import ReportOptions

STAMP = ".report"  # holds the state after the last report
PACKAGE = Path(__file__).parent.parent


def refresh_report(results: Results, highlight: list[str], out: Path, how: ReportOptions) -> None:
    """Any other run, option or code, and any file of the report that was touched, renews it all."""
    runs, traces, manifest = contents_of(results)
    inputs = hashlib.sha256(repr((manifest, highlight, how)).encode())
    inputs.update(pd.util.hash_pandas_object(runs).to_numpy().tobytes() + traces.tobytes())
    with contextlib.suppress(OSError):
        if (out / STAMP).read_bytes() == inputs.digest() + _state_of_files(out):
            return
    from .build import write_report  # slow to import

    write_report(results, out, highlight=highlight, pdf=how.pdf, figures=how.figures)
    with contextlib.suppress(OSError):  # without a stamp, the report is merely written again
        replace_files({out / STAMP: inputs.digest() + _state_of_files(out)}, derived=True)


def _state_of_files(out: Path) -> bytes:
    """A digest of the sizes and times of the report's files, and of the code that writes them."""
    code = (path for path in PACKAGE.rglob("*.*") if path.suffix != ".pyc")
    files = [out / "report.html", *out.glob("tables/*"), *out.glob("figures/*"), *code]
    states = sorted((f.name, f.stat().st_size, f.stat().st_mtime_ns) for f in files)
    return hashlib.sha256(repr(states).encode()).digest()
