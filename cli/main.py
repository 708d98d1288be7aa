"""The entry point: from a command to its function, and from errors to exit statuses."""

import argparse
import gc
import importlib
import logging
import os
import sys
from collections.abc import Sequence

from ..system import is_broken_pipe, prepare_terminal
from . import corrections
from .parser import build_parser

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
RESUMES = " Finished runs are kept: the same command resumes."


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"fombench: note: {record.getMessage()}", file=sys.stderr, flush=True)


def _parse(words: list[str]) -> argparse.Namespace:
    parser = build_parser()
    arguments, extra = parser.parse_known_args(words)
    if extra:
        meant = corrections.correct_flags(words, arguments.flags) or corrections.add_commas(words)
        message = (
            f"{arguments.command} does not take {' '.join(extra)}.{corrections.suggest(meant)}"
        )
        parser.exit(BAD_INPUT, f"fombench: error: {message}\n")
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command, and return its exit status. By default it is this process's own."""
    prepare_terminal()
    # Our matrices are tiny: further BLAS threads only spin, and take the cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:  # large tables make millions of objects, and hardly any garbage in circles
        gc.set_threshold(100_000)
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parse(words)
    arguments.words = words
    arguments.own_process = argv is None
    arguments.show_traceback = False
    log = logging.getLogger("fombench")
    log.handlers = [_Notes()]
    log.propagate = False
    resume = RESUMES if arguments.command in ("run", "compare") else ""
    try:
        if arguments.command == "run" and (meant := corrections.add_commas(words)):
            raise ValueError(f"a list needs commas, and no spaces.{corrections.suggest(meant)}")
        # Each command imports only what it needs, so that the short ones start at once.
        module = importlib.import_module(f".{arguments.module}", __package__)
        status: int = getattr(module, f"{arguments.command}_command")(arguments)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print(f"\nfombench: interrupted.{resume}", file=sys.stderr)
        return INTERRUPTED
    except MemoryError:
        if arguments.show_traceback:
            raise
        print(f"fombench: error: there is not enough free memory.{resume}", file=sys.stderr)
    except (ValueError, OSError) as error:
        if is_broken_pipe(error):  # as in `fombench list | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return BROKEN_PIPE
        if arguments.show_traceback:  # `debug` has handed over to the user's code
            raise
        meant = corrections.correct_for_error(words, error, arguments)
        more = f".{resume}" if isinstance(error, OSError) else corrections.suggest(meant)
        print(f"fombench: error: {error}{more}", file=sys.stderr)
    return BAD_INPUT
