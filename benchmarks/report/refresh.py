"""Write a campaign's report, unless the one in its folder is what would be written."""

import hashlib
from pathlib import Path

import pandas as pd

from ..results import Results
from ..storage.inventory import read_checksum
from .inventory import read_report_inventory
from .options import ReportOptions

PACKAGE = Path(__file__).parent.parent


def refresh_report(results: Results, out: Path, how: ReportOptions) -> None:
    """Any other run, option or code, and any change to a file of the report, renews all of it."""
    runs, traces, manifest = results._contents
    digest = hashlib.sha256(repr((manifest, results._focus, how, _describe_our_code())).encode())
    digest.update(pd.util.hash_pandas_object(runs).to_numpy().tobytes() + traces.tobytes())
    inventory = read_report_inventory(out)
    if inventory.inputs == digest.hexdigest() and all(
        read_checksum(out / name) == checksum for name, checksum in inventory.files.items()
    ):
        return
    from .build import write_report  # slow to import

    write_report(results, out, pdf=how.pdf, figures=how.figures)
    inventory = read_report_inventory(out)
    inventory.inputs = digest.hexdigest()
    inventory.save()


def _describe_our_code() -> list[tuple[str, int, int]]:
    """The name, size and time of each file of the code that writes reports."""
    files = (path for path in PACKAGE.rglob("*.*") if path.suffix != ".pyc")
    return sorted((file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files)
