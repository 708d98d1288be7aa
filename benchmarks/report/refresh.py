"""Write a campaign's report, unless the one in its folder is what would be written."""

import hashlib
from pathlib import Path

import pandas as pd

from ..results import Results
from .inventory import compute_checksums, read_inventory, write_inventory
from .options import ReportOptions

PACKAGE = Path(__file__).parent.parent


def refresh_report(results: Results, highlight: list[str], out: Path, how: ReportOptions) -> None:
    """Any other run, option or code, and any change to a file of the report, renews all of it."""
    runs, traces, manifest = results.contents
    digest = hashlib.sha256(repr((manifest, highlight, how, _describe_our_code())).encode())
    digest.update(pd.util.hash_pandas_object(runs).to_numpy().tobytes() + traces.tobytes())
    files, inputs = read_inventory(out, ())
    if inputs == digest.hexdigest() and compute_checksums(out, files) == files:
        return
    from .build import write_report  # slow to import

    write_report(results, out, highlight=highlight, pdf=how.pdf, figures=how.figures)
    write_inventory(out, read_inventory(out, ())._replace(inputs=digest.hexdigest()))


def _describe_our_code() -> list[tuple[str, int, int]]:
    """The name, size and time of each file of the code that writes reports."""
    files = (path for path in PACKAGE.rglob("*.*") if path.suffix != ".pyc")
    return sorted((file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files)
