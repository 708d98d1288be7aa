"""The entry point: from a command to its function, and from errors to exit statuses."""

import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence

from .parser import build_parser

BAD_INPUT, INTERRUPTED = 2, 130


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"fombench: note: {record.getMessage()}", file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # an ASCII terminal still gets every line
            stream.reconfigure(errors="backslashreplace")
    # Our matrices are tiny: further BLAS threads only spin, and take the cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = build_parser().parse_args(argv)
    log = logging.getLogger("fombench")
    log.handlers, log.propagate = [_Notes()], False
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a batch system ends a job
    resume = " Finished runs are kept: the same command resumes." * (
        arguments.command in ("run", "compare")
    )
    try:
        # Each command imports only what it needs, so that the short ones start at once.
        module = importlib.import_module(f".{arguments.module}", __package__)
        status: int = getattr(module, f"{arguments.command}_command")(arguments)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print(f"\nfombench: interrupted.{resume}", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # such as `fombench list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except ValueError as error:
        print(f"fombench: error: {error}", file=sys.stderr)
    except OSError as error:
        print(f"fombench: error: {error}.{resume}", file=sys.stderr)
    return BAD_INPUT
