"""A short, seeded run of the state machine. ``nox -s kills`` has the long one."""

import pytest
from folder_life import STARTS, FolderLife, check_lives

from fombench import diff, load

pytestmark = pytest.mark.slow


def test_nothing_stale_is_used_and_nothing_is_lost():
    check_lives(lives=3, steps=10)  # its assertions are in the machine


def test_a_life_with_a_move_and_another_start():
    life = FolderLife()
    life.begin()
    life.interrupt()
    life.move_project(with_cache=False)
    for start in reversed(STARTS):  # the other one is refused, and the first is taken again
        life.change_start(start)
        life.run_campaign(retry=False)
        life.merge_or_diff_with_a_new_folder(load)
        life.merge_or_diff_with_a_new_folder(diff)
    assert len(load("own").runs) == 2
