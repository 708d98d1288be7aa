"""``fombench debug``."""

import os
import sys
from argparse import Namespace

from ..benchmarks.execution.worker import REPEATABLE, THREAD_VARIABLES
from ..benchmarks.monitoring.debug import RunFailed, debug_job, plan_run
from ..system import hand_over

HASH_SEED = "PYTHONHASHSEED"


def debug_command(arguments: Namespace) -> int:
    """Do one run in this process. The exit status is 1 if the objective had to end it."""
    if arguments.own_process and sys.orig_argv[-len(arguments.words) :] == arguments.words:
        _restart_like_a_worker()
    settings = {"problems": arguments.problem, "conditions": arguments.condition}
    settings |= {"ell": arguments.ell, "dimension": arguments.dimension, "budget": arguments.budget}
    files = arguments.points, arguments.figure
    job = plan_run(arguments.optimizer, arguments.seed, settings, *files)
    arguments.show_traceback = True
    try:
        debug_job(job, *files)
    except RunFailed as error:
        print(f"fombench: error: {error}", file=sys.stderr)
        return 1
    return 0


def _restart_like_a_worker() -> None:
    """Start this very command anew with a worker's hash seed, which sets the order of sets.

    A debugger that is already attached would not survive that, so it is left as it is.
    """
    debugged = sys.gettrace() or sys.modules.keys() & {"pdb", "debugpy", "pydevd"}
    if not debugged and os.environ.get(HASH_SEED) != REPEATABLE[HASH_SEED]:
        one_thread = dict.fromkeys(THREAD_VARIABLES, "1")
        environment = os.environ | one_thread | {HASH_SEED: REPEATABLE[HASH_SEED]}
        hand_over([sys.executable, *sys.orig_argv[1:]], environment)
