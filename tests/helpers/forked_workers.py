"""Fork the tests' workers from one process that has imported the libraries already.

A worker needs up to three seconds for its imports, and most tests' runs need milliseconds. A forked
worker has the connection, folder, process group and environment that a usual one has. Run as a
script, this file is the server that forks them.
"""

import contextlib
import gc
import importlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from multiprocessing.connection import Connection

LIBRARIES = ("scipy.optimize", "scipy.stats", "cma", "optuna", "nevergrad")
# Python or a library reads the variables with these parts in their names as it starts.
READ_AT_START = ("PYTHON", "THREADS", "COVERAGE", "MPL")


def pick_start_variables(environment):
    return {k: v for k, v in environment.items() if any(part in k for part in READ_AT_START)}


class ForkedProcess:
    """The part of ``subprocess.Popen`` that a supervisor uses."""

    def __init__(self, news, stdout):
        self.stdout = stdout
        self.returncode = None
        self._news = news  # the process's id, and later its exit status
        self.pid = news.recv()

    def poll(self):
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.wait(0)
        return self.returncode

    def wait(self, timeout=None):
        if self.returncode is None:
            if not self._news.poll(timeout):
                raise subprocess.TimeoutExpired("a forked worker", timeout)
            with self._news:
                self.returncode = self._news.recv()
        return self.returncode

    def kill(self):
        if self.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


class ForkServer:
    """The tests' side of the server, which starts when the first worker is needed."""

    def __init__(self, usual_environment):
        self._start_variables = pick_start_variables(usual_environment)
        self._process = None
        self._lock = threading.Lock()

    def can_fork(self, environment):
        if "NEW_WORKERS" in environment or "COVERAGE_PROCESS_CONFIG" in environment:
            return False
        return pick_start_variables(environment) == self._start_variables

    def fork(self, arguments, fds, group, environment):
        """It takes the arguments of ``fombench.system.posix.start_python``."""
        output, their_output = os.pipe()
        news, their_news = os.pipe()
        request = [str(arguments[-1]), os.getcwd(), group, environment]  # noqa: PTH109
        with self._lock:
            if self._process is None:
                self._start(environment)
            socket.send_fds(self._socket, [b"?"], [*fds, their_output, their_news])
            self._socket.sendall(json.dumps(request).encode() + b"\n")
            os.close(their_output)
            os.close(their_news)
            return ForkedProcess(Connection(news, writable=False), os.fdopen(output, "rb"))

    def close(self):
        if self._process:
            self._socket.close()
            self._process.communicate()

    def _start(self, environment):
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", __file__, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                cwd=os.path.dirname(__file__),  # noqa: PTH120
                env=environment,
            )


@contextlib.contextmanager
def fork_workers():
    """Within the block, workers are forked on Linux, unless they need other start variables."""
    if sys.platform != "linux":
        yield
        return
    from fombench.benchmarks.execution.worker import make_environment
    from fombench.system import posix

    server = ForkServer(make_environment(1))
    start_anew = posix.start_python

    def start_python(arguments, fds, group, environment):
        start = server.fork if server.can_fork(environment) else start_anew
        return start(arguments, fds, group, environment)

    posix.start_python = start_python
    try:
        yield
    finally:
        posix.start_python = start_anew
        server.close()


def serve(tests):
    """For each request, fork a process that forks the worker and reports on its end."""
    from fombench.benchmarks.usercode import generators

    for name in ("child", "fresh", "probing"):
        importlib.import_module(f"fombench.benchmarks.execution.{name}")
    with generators.keep_imports_apart(()):  # as a run imports them
        for name in LIBRARIES:
            importlib.import_module(name)
    gc.freeze()  # or each worker's collections would look at all these objects
    watchers = []
    while fds := socket.recv_fds(tests, 1, 4)[1]:
        with tests.makefile("rb") as lines:
            request = json.loads(lines.readline())
        pid = os.fork()
        if pid == 0:
            tests.close()
            watch_worker(fds, request)
            os._exit(0)
        for fd in fds:
            os.close(fd)
        watchers = [each for each in [*watchers, pid] if not os.waitpid(each, os.WNOHANG)[0]]


def watch_worker(fds, request):
    *workers_fds, news_fd = fds
    scratch, folder, group, environment = request
    pid = os.fork()
    if pid == 0:
        os.close(news_fd)
        os.setpgid(0, group)
        be_worker(*workers_fds, scratch, folder, environment)
    for fd in workers_fds:
        os.close(fd)
    with contextlib.suppress(OSError):  # the worker may have joined the group and ended
        os.setpgid(pid, group)
    with contextlib.suppress(BrokenPipeError), Connection(news_fd, readable=False) as news:
        news.send(pid)
        news.send(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


def be_worker(connection, shared_file, output, scratch, folder, environment):
    import numpy as np

    from fombench.benchmarks.execution import child
    from fombench.system import join_parent

    os.dup2(output, 1)
    os.dup2(output, 2)
    os.close(output)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    np.random.seed()  # each new process has its own numbers
    child.serve(*join_parent([connection, shared_file, scratch]))
    sys.exit()


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
