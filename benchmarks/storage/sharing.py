"""Files that another program has open. Windows cannot replace those, and may not read them."""

import time
from collections.abc import Callable
from typing import TypeVar

from ...system import is_in_use

PATIENCE = 5.0  # seconds; a reader or a virus scanner lets go within that, and Excel does not

Answer = TypeVar("Answer")


def wait_while_in_use(action: Callable[[], Answer]) -> Answer:
    """What the action returns. It is tried again for a while if its file is in use."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return action()
        except OSError as error:
            if not is_in_use(error) or time.monotonic() > deadline:
                raise
        time.sleep(0.002)


def explain(error: OSError) -> str:
    """The cause of an error with a file, for a message."""
    if is_in_use(error):
        return "another program has it open, or it is read-only. Close it there"
    return str(error.strerror)
