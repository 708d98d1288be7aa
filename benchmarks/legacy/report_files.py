"""The files of a report from before version 6.0, which kept no list of them."""

import re
from collections.abc import Iterable
from pathlib import Path

from ...bounds.conditions import CONDITIONS

TITLE = b"<title>fombench report</title>"
RANKING = r"(shared|largest|group-\d+)"
TABLES = (
    "(suite|suite_pairwise|suite_ecdf|robustness|verdict|leaderboard|overall|pairwise|ecdf|cost"
    r"|hitting_times|fixed_target|fixed_budget|failures)\.csv",
    r"leaderboard\.(md|tex)",
    rf"(suite|robustness|final_gaps)(_{RANKING})?\.tex",
)


def find_report_files(folder: Path, problems: Iterable[str]) -> list[str]:
    """The paths within the folder. ``problems`` are spelt as they are in file names."""
    page = folder / "report.html"
    if not page.is_file() or TITLE not in page.read_bytes():
        return []
    problem = f"({'|'.join(map(re.escape, problems))})"
    figures = (
        f"(suite|robustness)_{RANKING}(_({'|'.join(CONDITIONS)}))*",
        "published_robustness|conditions_map",
        f"success_{problem}(_largest)?",
        f"cost_{problem}_(ert|seconds)",
        rf"(convergence|ecdf|parameters)_{problem}_\d+",
    )
    pattern = rf"tables/({'|'.join(TABLES)})|figures/({'|'.join(figures)})\.(svg|pdf)"
    present = [*folder.glob("tables/*"), *folder.glob("figures/*")]
    names = (path.relative_to(folder).as_posix() for path in present)
    return [page.name, *(name for name in names if re.fullmatch(pattern, name))]
