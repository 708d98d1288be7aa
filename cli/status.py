"""``fombench status``."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..benchmarks.common.records import name_run
from ..benchmarks.monitoring.status import COUNTS, read_status
from .terminal import print_table

MOST_RUNNING = 16


def status_command(arguments: Namespace) -> int:
    """Print what a folder's campaign has done, and what is left."""
    state, best_points = read_status(Path(arguments.folder))
    if arguments.json:
        print(json.dumps(state))
        return 0
    print(f"{arguments.folder}: {_summarise(state)}")
    rows = [*state["optimizers"].items(), ("all", state)]
    print_table([("optimizer", *COUNTS), *((n, *(f"{c[k]:,}" for k in COUNTS)) for n, c in rows)])
    for run in state["running_runs"][:MOST_RUNNING]:
        print(f"Running for {tqdm.format_interval(run['seconds'])}: {name_run(run)}")
    for sentence in best_points:
        print(sentence)
    return 0


def _summarise(state: dict[str, Any]) -> str:
    left = state["seconds_left"]
    time = "time left unknown" if left is None else f"about {tqdm.format_interval(left)} left"
    if state["alive"]:
        return "alive, " + ("writing its tables" if state["complete"] else time)
    if state["complete"]:
        return "complete"
    silence = state["seconds_since_last_entry"]
    last = f"; last entry {tqdm.format_interval(silence)} ago" if silence is not None else ""
    if state["alive"] is None:
        return (
            f"incomplete, {time}. Without locks, this file system cannot tell if it is alive{last}"
        )
    return f"incomplete and not running, {time}{last}. The same command resumes it"
