"""Begin a campaign: check its plan against its folder, and enter it in the journal."""

import contextlib
import logging

from ..common import evaluation_files
from ..common.boxes import SIZES, Entry
from ..comparison import field
from ..execution.backend import Backend
from ..journal.file import Journal
from ..journal.history import History, make_campaign_entry
from ..storage.evaluations import set_aside
from ..storage.stored_identities import list_new_entries, save_beside_evaluations
from . import noise
from .checkup import CheckUp, check_before_runs, find_place
from .plan import Plan
from .resume import adopt_fingerprints, describe_definitions, require_same_labels

SET_ASIDE = (
    "the code or the data of the problem %r has changed, so its stored evaluations are not used. "
    "They are now in %s"
)

log = logging.getLogger("fombench")


def check_against_folder(plan: Plan, history: History, backend: Backend) -> CheckUp:
    """Raise ``ValueError`` if the plan's runs would not belong with those of the history."""
    field.require_one_course([*history.campaigns, plan.description], plan.out)
    plan = adopt_fingerprints(plan, history)
    require_same_labels(plan, history)
    check_up = check_before_runs(plan, history, backend)
    check_up.plan = noise.settle_scoring(check_up.plan, history)
    return check_up


def begin_campaign(plan: Plan, journal: Journal, backend: Backend) -> Plan:
    """Check the plan, and write it to the folder. Returns it with what the check has found."""
    history = journal.history
    check_up = check_against_folder(plan, history, backend)
    plan = check_up.plan
    for label, place in set_aside(plan.out, sorted(check_up.outdated)).items():
        log.warning(SET_ASIDE, label, place)
    _prepare_storage(plan, check_up)
    if check_up.notes:
        journal.add({"notes": check_up.notes})
    definitions = describe_definitions(plan)
    settings = (plan.threshold, plan.retry_failed)
    journal.add(make_campaign_entry(plan.description, definitions, plan.schedule, *settings))
    for entry in list_new_entries(history.identities, check_up.identities):
        journal.add(entry)
    boxes = _list_new_boxes(check_up, history)
    if boxes:
        journal.add({"boxes": boxes})
    return plan


def _list_new_boxes(check_up: CheckUp, history: History) -> list[Entry]:
    """The boxes that the folder lacks. Constraints' sizes vary a little, so the first ones stay."""
    known = [{name: box[name] for name in box if name != SIZES} for box in history.boxes]
    boxes = [box for box in check_up.plan.describe_boxes() if box not in known]
    for box in boxes:
        sizes = check_up.constraint_sizes.get((box["problem"], box["ell"]))
        if sizes:
            box[SIZES] = sizes
    return boxes


def _prepare_storage(plan: Plan, check_up: CheckUp) -> None:
    """Make the folder for the evaluations that will be stored, with the identities beside them."""
    storing = [job for job in plan.jobs if job.series]
    if storing:  # by this, a worker knows that it sees the folder
        (plan.out / evaluation_files.FOLDER).mkdir(exist_ok=True)
    for label, place in sorted({(job.key.problem, find_place(job)) for job in storing}):
        if place in check_up.identities:
            with contextlib.suppress(OSError):  # the runs will report that they cannot store
                save_beside_evaluations(plan.out, label, {place: check_up.identities[place]})
