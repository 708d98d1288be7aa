"""``fombench landscape``."""

import sys
from argparse import Namespace
from pathlib import Path

from ..benchmarks.campaign.entrants import subjects
from ..benchmarks.campaign.plan import pair_with_ells
from ..benchmarks.campaign.settings import parse_ells, whole
from ..benchmarks.report.landscape import write_landscape
from ..bounds.catalogue import get_family
from ..bounds.landscape.terrain import Terrain
from .terminal import print_table

MAX_STARTS = 100_000
COLUMNS = {
    "problem": ("problem", ""),
    "ell": ("ℓ", ""),
    "plateau_share": ("on plateau", ".0%"),
    "convex_share": ("convex", ".0%"),
    "condition_number": ("condition", ".1e"),
    "ends_optimum": ("searches: optimum", ""),
    "ends_other_minimum": ("other minimum", ""),
    "ends_stall": ("stall", ""),
}


def landscape_command(arguments: Namespace) -> int:
    # Exact derivatives need the formula, which a user's problem does not offer.
    names = [get_family(name.strip()).name for name in arguments.problem.split(",")]
    ells = None if arguments.ell is None else parse_ells(arguments.ell)
    terrains = [
        Terrain(get_family(subject.definition.name), ell)
        for subject, own in pair_with_ells(subjects(names), ells)
        for ell in own
    ]
    starts = whole(arguments.starts, "starts", 1, MAX_STARTS)
    print(f"measuring {len(terrains)} landscapes, {starts:,} starts each", file=sys.stderr)
    rows = write_landscape(terrains, starts, Path(arguments.out)).to_dict("records")
    cells = [[format(row[name], style) for name, (_, style) in COLUMNS.items()] for row in rows]
    print_table([[title for title, _ in COLUMNS.values()], *cells])
    print(f"\nTables and figures: {arguments.out}")
    return 0
