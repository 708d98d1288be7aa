"""What a folder knows of a user's problems, for the check-up to compare them with."""

from dataclasses import dataclass, field, replace

from ...bounds.conditions import strip_condition
from ..common.records import Key
from ..execution.job import Job
from ..journal.history import History
from ..storage.folder import read_identities_of_evaluations
from ..usercode.identity import Identity, Place
from . import reuse
from .best_points import Best, list_finished, list_unfinished
from .plan import Plan


@dataclass
class Evidence:
    """What a folder has of one problem, in one size and instance."""

    identities: list[Identity] = field(default_factory=list)  # the journal's comes first
    best: Best | None = None
    has_finished_runs: bool = False
    has_scored_failures: bool = False  # failed runs that have values, and that are not retried
    has_runs_to_do: bool = False
    attempts: reuse.Attempts = field(default_factory=dict)  # that the plan's runs would replay

    def make_identity(self, is_noisy: bool) -> Identity | None:
        """The stored identity with the runs' best value; ``None`` if the folder has no value."""
        if not (self.identities or self.best or self.has_finished_runs):
            return None
        identity = self.identities[0] if self.identities else Identity()
        if is_noisy:
            return replace(identity, best=None)
        if self.best is None:
            return identity
        value = self.best.make_value()
        if identity.best and identity.best.point == value.point:  # a check-up has seen it since
            return identity
        return replace(identity, best=value)


def gather_evidence(
    plan: Plan, history: History, places: dict[Place, list[Job]], outdated: set[str]
) -> dict[Place, Evidence]:
    """What the folder has of each place. The evaluations of ``outdated`` labels do not count."""
    found = {place: Evidence() for place in places}
    if not found:
        return found
    to_do = history.to_do(plan.schedule, plan.retry_failed)
    problems = plan.definitions["problem"]
    labels = {label for label, each in problems.items() if each.code}
    with_instances = {each.plain_label for each in problems.values() if each.takes_instance}

    def find(key: Key, condition: str) -> Evidence:
        """The evidence of a run's place. If the plan lacks that, the answer is thrown away."""
        label = strip_condition(key.problem, condition)
        place = Place(label, key.ell, key.seed if label in with_instances else 0)
        return found.get(place) or Evidence()

    for key, (run, context) in history.runs.items():
        if run.status == "ok":
            find(key, context.condition).has_finished_runs = True
        elif run.trace and key not in to_do and key.problem not in outdated:
            find(key, context.condition).has_scored_failures = True

    # The lowest comes first, and any finished run comes before the unfinished ones.
    finished = list_finished(history, labels)
    unfinished = list_unfinished(plan.out, history, labels - outdated)
    for candidates in (finished, unfinished):
        for best in sorted(candidates, key=lambda best: (best.value, best.key)):
            evidence = find(best.key, problems[best.key.problem].condition)
            evidence.best = evidence.best or best

    sources = [history.identities]
    for label in sorted(labels - outdated):
        sources.append(read_identities_of_evaluations(plan.out, label))
    for identities in sources:
        for place in identities.keys() & found.keys():
            found[place].identities.append(identities[place])

    for place, jobs in places.items():
        left = [job for job in jobs if job.key in to_do]
        found[place].has_runs_to_do = bool(left)
        replaying = [job for job in left if job.key.problem not in outdated]
        found[place].attempts = reuse.list_attempts(plan, replaying)
    return found
