"""Store every evaluation of a run, and answer from those that earlier attempts have stored.

A run depends only on its key and on the values that it gets. So an interrupted run is started
anew, and gets the stored values for as long as it asks for the stored points.

Failures at the end of a file are evaluated again, since the interruption may have caused them.
"""

import contextlib
import io
import math
import os
import time
import uuid
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from ...bounds.problem.routes import Route, Routes
from ..common import evaluation_files as files
from ..common.evaluation_files import Call
from ..common.records import NOT_STORED, Key
from ..usercode import states
from .job import Replays

SYNC_SECONDS = 10.0  # a power cut costs the evaluations of about this long


class _Source:
    """One stored file, which is read as the run goes on. ``head`` is its next call."""

    def __init__(self, path: Path, is_superseded: bool) -> None:
        """``is_superseded`` marks an earlier attempt at this very run."""
        self.path = path
        self.is_superseded = is_superseded
        self._is_copied = True  # whether the run's own file has every value that was passed so far
        self._calls = files.read_calls(path)
        self.head = next(self._calls, None)

    def find(self, place: tuple[int, bool], x: list[float]) -> Call | None:
        """The call at that place, unless its line is lost. Another point there ends the source."""
        while self.head and self.head.place < place:
            self._is_copied = False
            self.head = next(self._calls, None)
        if self.head is None or self.head.place != place:
            return None
        if self.head.x != x:
            self._part_ways()
        return self.head

    def move_on(self, call: Call) -> None:
        """Pass the place of a call that the run has made or replayed."""
        stored = self.head
        if stored is None or stored.place != call.place:
            return
        self.head = next(self._calls, None)
        if stored.has_same_value(call):
            return
        if not stored.has_failed:
            self._part_ways()
        elif self.head and stored.generators != call.generators:
            self._part_ways()  # the later values have other noise than the run would now get

    @cached_property
    def last_value(self) -> tuple[int, bool]:
        """The place of the file's last call that has not failed."""
        places = (call.place for call in files.read_calls(self.path) if not call.has_failed)
        return max(places, default=(0, False))

    def retire(self) -> None:
        """Remove a used-up attempt if the run's own file has all its values. Else only mark it."""
        with contextlib.suppress(OSError):
            if self._is_copied and files.is_as_written(self.path):
                self.path.unlink()
            else:
                mark = f".{uuid.uuid4().hex[:8]}{files.SUPERSEDED}"
                self.path.rename(self.path.with_suffix(mark))

    def close(self) -> None:
        self.head = None
        self._calls = iter(())  # this closes the file

    def _part_ways(self) -> None:
        self._is_copied = False
        self.close()


class Replay:
    """Stands between a run's meter and its problem.

    ``saved_seconds`` is the time of the calls that were answered from a file. ``trouble`` says why
    the evaluations could not be stored, if so; the run then goes on without that.
    """

    def __init__(self, routes: Routes, key: Key, series: Path, replays: Replays = "all") -> None:
        self.saved_seconds = 0.0
        self.trouble = ""
        self._routes = routes
        self._key = key
        self._replays = replays
        self._evaluation = 0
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
        plain = self._routes
        true = plain.true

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
        x = self._routes.in_users_units(point)
        stored = self._find_stored((self._evaluation, is_true_value), x)
        if stored and states.apply_changes(stored.generators):
            call = stored._replace(key=self._key)
            self._states = None
            self.saved_seconds += call.seconds
            if self._routes.count_replayed and not is_true_value:
                self._routes.count_replayed()
            if call.failure and self._routes.failures:
                self._routes.failures.add(call.failure)
        else:
            call = self._call(route, point, x, is_true_value)
        if call.value > -math.inf:  # NaN and -inf end the run, and a retry must try them anew
            for source in self._sources:
                source.move_on(call)
            self._store(call)
        return call.value

    def _find_stored(self, place: tuple[int, bool], x: list[float]) -> Call | None:
        """A stored call at this place and point that may stand for a new one."""
        usable = None
        found = [(source, source.find(place, x)) for source in self._sources]  # each moves there
        for source, call in found:
            if call is None or self._replays == "none":
                continue
            if not call.has_failed:
                return call
            if usable is None and self._replays == "all" and place < source.last_value:
                usable = call
        return usable

    def _call(self, route: Route, point: list[float], x: list[float], is_true_value: bool) -> Call:
        before = self._states or states.read_states()
        failures = self._routes.failures
        count = failures.count if failures else 0
        began = time.perf_counter()
        value = route(point)
        seconds = time.perf_counter() - began
        self._states = states.read_states()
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
                if source.is_superseded:
                    source.retire()

    @contextlib.contextmanager
    def _note_trouble(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.trouble = f"{NOT_STORED}: {error.strerror}"
