"""Processes, locks and the terminal on Linux and macOS."""

import sys

assert sys.platform != "win32"  # this also tells a type checker on Windows to stop here

import contextlib
import fcntl
import os
import resource
import shlex
import signal
import subprocess
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NoReturn

from .spelling import OR_ESCAPE

ENVIRONMENT_PROGRAMS = "bin"  # the folder of a virtual environment that has them
# It reads a pipe that only the parent holds open, then removes the child's folder and kills its own
# process group. That works after kill -9, and on a child that is stuck in C.
WATCHDOG = ("/bin/sh", "-c", 'read line; rm -rf "$1"; kill -s KILL 0', "watchdog")


def start_python(
    arguments: Sequence[str], fds: Sequence[int], group: int, environment: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    """Start Python in that process group. It inherits ``fds``, and prints into a pipe."""
    return subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        pass_fds=fds,
        process_group=group,
        env=environment,
    )


class ChildProcess:
    """Python in another process, which ends with this one, together with all that it has started.

    The two share a ``connection`` for messages, a ``shared_file``, and a ``scratch`` folder.
    """

    def __init__(self, arguments: Sequence[str], environment: Mapping[str, str]) -> None:
        """``arguments`` are Python's. The child must pass its own last ones to ``join_parent``."""
        import tempfile  # these two are slow to import
        from multiprocessing.connection import Pipe

        self.scratch = Path(tempfile.mkdtemp(prefix="fombench-"))
        self.shared_file: IO[bytes]
        if hasattr(os, "memfd_create"):  # Linux has it, and a full disk does not affect it
            self.shared_file = os.fdopen(os.memfd_create("fombench"), "r+b")
        else:
            self.shared_file = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        self.connection, theirs = Pipe()
        self._watchdog = subprocess.Popen(
            [*WATCHDOG, self.scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        fds = theirs.fileno(), self.shared_file.fileno()
        words = [*arguments, *map(str, fds), str(self.scratch)]
        with theirs:
            self.process = start_python(words, fds, self._watchdog.pid, environment)
        assert self.process.stdout is not None
        self._output = self.process.stdout.fileno()
        os.set_blocking(self._output, False)

    def wait_for_news(self, seconds: float) -> tuple[bool, bool]:
        """Whether there is a message, and whether there is output, within that time."""
        from multiprocessing.connection import wait

        ready = wait([self.connection, self._output], seconds)
        return self.connection in ready, self._output in ready

    def read_output(self) -> bytes:
        """What the child has printed since the last call. This does not wait."""
        try:
            return os.read(self._output, 1 << 20)
        except BlockingIOError:
            return b""

    def kill(self) -> None:
        """End the child and all its descendants."""
        # macOS raises PermissionError for a group that has only ended processes.
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._watchdog.pid, signal.SIGKILL)
        self.process.kill()  # in case it left the group
        self.process.wait()
        self._watchdog.wait()

    def close(self) -> None:
        """Free what a killed child has held, except for its folder."""
        for file in (self.connection, self.shared_file, self.process.stdout, self._watchdog.stdin):
            if file is not None:
                file.close()


def join_parent(arguments: Sequence[str]) -> tuple[Any, int, Path]:
    """For a child: its end of the connection, the shared file's descriptor, and its folder."""
    from multiprocessing.connection import Connection

    connection, shared_file, scratch = arguments[-3:]
    return Connection(int(connection)), int(shared_file), Path(scratch)


def describe_exit(status: int) -> str:
    """How a process with this exit status has ended."""
    if status >= 0:
        return f"the process exited with status {status}"
    name = signal.Signals(-status).name if -status in set(signal.Signals) else f"signal {-status}"
    return f"the process was killed by {name} ({signal.strsignal(-status)})"


def is_stop_signal(status: int) -> bool:
    """Whether a process ended as it does when a batch system or a shutdown ends the whole job."""
    return -status in (signal.SIGTERM, signal.SIGHUP)


def hand_over(command: Sequence[str], environment: Mapping[str, str]) -> NoReturn:
    """Let a program take this one's place, with its signals and its exit status."""
    os.execve(command[0], list(command), environment)


def call_after_fork(function: Callable[[], None]) -> None:
    """Call the function in every process that is forked from this one."""
    os.register_at_fork(after_in_child=function)


def measure_memory() -> int:
    """The bytes that this process holds; on macOS, the most that it has held."""
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[1]) * resource.getpagesize()
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # macOS counts it in bytes


read_at = os.pread
write_at = os.pwrite


def try_to_lock(fd: int, shared: bool = False) -> bool:
    """Lock an open file, unless another process has. Raises ``OSError`` if there are no locks."""
    try:
        fcntl.flock(fd, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def unlock(fd: int) -> None:
    """Free the lock on an open file."""
    fcntl.flock(fd, fcntl.LOCK_UN)


def is_broken_pipe(error: Exception) -> bool:
    """Whether an error says that the reader of our output has ended."""
    return isinstance(error, BrokenPipeError)


def is_device(path: str) -> bool:
    """Whether an absolute path is one of the system's, which holds no data."""
    return path.startswith(("/dev/", "/proc/", "/sys/"))


def is_in_use(error: OSError) -> bool:
    """Whether a file could not be used because a program has it open. That never happens here."""
    return False


def require_replaceable(path: Path) -> None:
    """Raise ``OSError`` if a program has the file open, and so it cannot be replaced. It can."""


def join_command(words: Iterable[str]) -> str:
    """The words as one command line, with quotes where a shell needs them."""
    return shlex.join(words)


def prepare_terminal() -> None:
    """Make every line printable, and make a request to stop act like Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=OR_ESCAPE)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a batch system ends a job
