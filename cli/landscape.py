"""``fombench landscape``."""

import logging
import sys
from argparse import Namespace
from pathlib import Path

from ..benchmarks.campaign.problems import assign_sizes, define_problems
from ..benchmarks.common.records import count_of
from ..benchmarks.common.settings import MAX_SEED, parse_conditions, parse_ells, parse_whole
from ..benchmarks.report.landscape import write_landscape
from ..bounds import conditions
from ..bounds.catalogue import get_family
from ..bounds.landscape.terrain import Terrain, find_obstacle
from .terminal import print_table

MAX_STARTS = 100_000
COLUMNS = {
    "problem": ("problem", ""),
    "ell": ("ℓ", ""),
    "plateau_share": ("on plateau", ".0%"),
    "convex_share": ("convex", ".0%"),
    "condition_number": ("condition number", ".1e"),
    "ends_optimum": ("searches: optimum", ""),
    "ends_other_minimum": ("other minimum", ""),
    "ends_stall": ("stall", ""),
}

log = logging.getLogger("fombench")


def landscape_command(arguments: Namespace) -> int:
    """Measure and draw the landscapes, and print their overview."""
    names = [name.strip() for name in arguments.problem.split(",")]
    for name in names:  # exact derivatives need the formula, which a user's problem does not offer
        get_family(conditions.split(name)[0])
    entries = define_problems(names, parse_conditions(arguments.condition or conditions.PLAIN))
    causes = [find_obstacle(entry.definition.condition) for entry in entries]
    if not all(causes):  # otherwise the first terrain refuses
        entries = [entry for entry, cause in zip(entries, causes, strict=True) if not cause]
        for cause in dict.fromkeys(filter(None, causes)):
            log.warning("%s. It is left out.", cause)
    ells = None if arguments.ell is None else parse_ells(arguments.ell)
    instance = parse_whole(arguments.instance, "the instance", 0, MAX_SEED)
    terrains = [
        Terrain(get_family(entry.definition.plain_label), ell, entry.definition.condition, instance)
        for entry in assign_sizes(entries, ells, None)
        for ell in entry.ells
    ]
    starts = parse_whole(arguments.starts, "starts", 1, MAX_STARTS)
    counts = count_of(len(terrains), "landscape"), count_of(starts, "start")
    print("measuring {}, {} each".format(*counts), file=sys.stderr)
    rows = write_landscape(terrains, starts, Path(arguments.out)).to_dict("records")
    cells = [[format(row[name], style) for name, (_, style) in COLUMNS.items()] for row in rows]
    print_table([[title for title, _ in COLUMNS.values()], *cells])
    print(f"\nTables and figures: {arguments.out}")
    return 0
