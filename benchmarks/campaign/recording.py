"""Write what the workers report to the journal, as it comes."""

import contextlib
import logging
from collections.abc import Generator

from ..common.environment import describe_environment
from ..common.records import NOT_STORED, Outcome, Silent, Started, name_some
from ..execution.job import Event
from ..exports.shared import mark_export_outdated
from ..journal.file import Journal
from ..journal.history import make_run_entry
from ..monitoring.progress import Progress
from ..monitoring.watch import Watch
from ..report.inventory import remove_report
from . import failures
from .plan import Plan
from .resume import VersionNotes

log = logging.getLogger("fombench")


def retire_old_output(plan: Plan) -> None:
    """Remove the folder's report, and mark its export, since they lack the new runs."""
    remove_report(plan.out)
    mark_export_outdated(plan.out)


class Recorder:
    """Follows the runs of one campaign, whose entry the journal must have already."""

    def __init__(self, plan: Plan, journal: Journal, progress: Progress | None) -> None:
        self._plan = plan
        self._journal = journal
        self._progress = progress
        self._watch = Watch(dict(journal.history.left))
        self._has_new_runs = self._has_named_storage = False
        self._versions = VersionNotes(plan, journal)
        self._versions.add(describe_environment(), "since this folder's first runs")

    def record(self, events: Generator[Event, None, None]) -> None:
        """Take all events. An interruption ends the runs that are going."""
        try:
            with contextlib.ExitStack() as stack:
                stack.enter_context(contextlib.closing(events))
                if self._progress:
                    stack.callback(self._progress.end)
                for event in events:
                    self._take(event)
                    self._journal.sync_if_due()
        except KeyboardInterrupt:
            self._name_interrupted_runs()
            raise

    def _name_interrupted_runs(self) -> None:
        going = self._watch.going.keys()
        stored = going & {job.key for job in self._plan.jobs if job.series}
        for keys, fate in ((stored, "go on where they stopped"), (going - stored, "start anew")):
            if keys:
                log.warning(
                    "these runs were going, and will %s: %s", fate, name_some(sorted(keys), 16)
                )

    def _take(self, event: Event) -> None:
        if isinstance(event, Started):
            self._watch.start(event.key)
            self._journal.add({"started": event.key})
        elif isinstance(event, Silent):
            self._watch.name_if_overdue(*event)
        elif event is not None:
            self._store(event)

    def _store(self, outcome: Outcome) -> None:
        plan = self._plan
        journal = self._journal
        if outcome.software:
            self._versions.add(outcome.software, "on a worker")
        journal.add(make_run_entry(outcome, plan.make_context(outcome)))
        if not self._has_new_runs:
            self._has_new_runs = True
            retire_old_output(plan)
        for subject, text in self._watch.finish(outcome).items():
            if subject not in journal.history.notes:
                journal.add({"notes": {subject: text}})
                log.warning("%s", text)
        if NOT_STORED in outcome.message and not self._has_named_storage:
            self._has_named_storage = True
            log.warning("%s has ended, but %s", outcome.key, outcome.message.rpartition("; ")[2])
        failures.append_log(plan.out, outcome)
        if self._progress:
            self._progress.advance(outcome)
