"""A short, seeded run of the state machine. ``nox -s kills`` has the long one."""

import pytest
from folder_life import check_lives

pytestmark = pytest.mark.slow


def test_nothing_stale_is_used_and_nothing_is_lost():
    check_lives(lives=4, steps=12)  # its assertions are in the machine
