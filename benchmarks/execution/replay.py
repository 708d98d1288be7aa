"""Store every evaluation of a run, and answer from those that earlier attempts have stored.

A run depends only on its key and on the values that it gets. So an interrupted run is started
anew, and gets the stored values for as long as it asks for the stored points.
"""

import contextlib
import io
import math
import os
import time
from collections.abc import Iterator
from pathlib import Path

from ...bounds.routes import Route, Routes
from .. import evaluation_files as files
from ..evaluation_files import Call
from ..records import NOT_STORED, Key
from ..usercode import states

SYNC_SECONDS = 10.0  # a power cut costs the evaluations of about this long


class _Source:
    """One stored file, which is read as the run goes on. ``head`` is its next call."""

    def __init__(self, path: Path, is_superseded: bool) -> None:
        """``is_superseded`` marks an earlier attempt at this very run."""
        self.path, self.is_superseded = path, is_superseded
        self._calls = files.read_calls(path)
        self.head = next(self._calls, None)

    def take(self, place: tuple[int, bool], x: list[float]) -> Call | None:
        """The call at that place, unless its line is lost. Another point there ends the source."""
        while self.head and self.head.place < place:
            self.head = next(self._calls, None)
        call = self.head
        if call is None or call.place != place:
            return None
        if call.x != x:
            self.close()
            return None
        self.head = next(self._calls, None)
        return call

    def close(self) -> None:
        self.head, self._calls = None, iter(())  # this closes the file


class Replay:
    """Stands between a run's meter and its problem.

    ``saved_seconds`` is the time of the calls that were answered from a file. ``trouble`` says why
    the evaluations could not be stored, if so; the run then goes on without that.
    """

    def __init__(self, routes: Routes, key: Key, series: Path) -> None:
        self.saved_seconds, self.trouble = 0.0, ""
        self._routes, self._key, self._evaluation = routes, key, 0
        self._states: states.States | None = None  # after the last call, if that was a real one
        self._synced = time.monotonic()
        self._sources: list[_Source] = []
        self._file: io.FileIO | None = None
        with self._note_trouble():
            if not series.parent.parent.is_dir():
                raise OSError(0, "the worker cannot see the result folder")
            attempts = files.list_attempts(series)
            self._sources = [
                _Source(path, budget == key.budget) for (budget, _), path in attempts.items()
            ]
            number = 1 + max((n for budget, n in attempts if budget == key.budget), default=0)
            series.mkdir(parents=True, exist_ok=True)
            self._file = (series / f"{key.budget}-{number}.jsonl").open("xb", buffering=0)
            self._file.write(files.HEADER)

    def wrap_routes(self) -> Routes:
        """The routes that the meter is to use."""
        plain, true = self._routes, self._routes.true

        def find_value(point: list[float]) -> float:
            self._evaluation += 1
            return self._answer(plain.one, point, is_true_value=False)

        def find_true_value(point: list[float]) -> float:
            assert true
            return self._answer(true, point, is_true_value=True)

        return plain._replace(one=find_value, many=None, true=true and find_true_value)

    def close(self) -> None:
        for source in self._sources:
            source.close()
        if self._file:
            self._file.close()

    def _answer(self, route: Route, point: list[float], is_true_value: bool) -> float:
        x, place = self._routes.in_users_units(point), (self._evaluation, is_true_value)
        found = [source.take(place, x) for source in self._sources]
        stored = next(filter(None, found), None)
        if stored and states.apply_changes(stored.generators):
            call, self._states = stored._replace(key=self._key), None
            self.saved_seconds += call.seconds
            if call.failure and self._routes.failures:
                self._routes.failures.add(call.failure)
        else:
            call = self._call(route, point, x, is_true_value)
        if call.value > -math.inf:  # NaN and -inf end the run, and a retry must try them anew
            self._store(call)
        return call.value

    def _call(self, route: Route, point: list[float], x: list[float], is_true_value: bool) -> Call:
        before, failures = self._states or states.read_states(), self._routes.failures
        count, began = failures.count if failures else 0, time.perf_counter()
        value = route(point)
        seconds, self._states = time.perf_counter() - began, states.read_states()
        failure = failures.last if failures and failures.count > count else ""
        changes = states.find_changes(before, self._states)
        return Call(self._key, self._evaluation, is_true_value, x, value, seconds, failure, changes)

    def _store(self, call: Call) -> None:
        if self._file is None or self.trouble:
            return
        with self._note_trouble():
            line = files.encode_call(call)
            while line:
                line = line[self._file.write(line) :]
            used_up = [source for source in self._sources if source.head is None]
            if used_up or time.monotonic() - self._synced > SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
            for source in used_up:
                self._sources.remove(source)
                if source.is_superseded:  # all of it that still holds is in our own file now
                    with contextlib.suppress(OSError):
                        source.path.unlink()

    @contextlib.contextmanager
    def _note_trouble(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.trouble = f"{NOT_STORED}: {error.strerror}"
