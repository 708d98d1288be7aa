"""For `nox -s coverage`: a worker saves what it has measured after each of its tasks.

coverage saves when a process ends, but a worker ends by being killed.
"""

import sys

if "fombench.benchmarks.execution.child" in sys.orig_argv:
    from multiprocessing.connection import Connection

    import coverage

    send = Connection.send

    def save_and_send(connection, message):
        ends_task = isinstance(message, tuple) and message[0] in ("finished", "returned", "raised")
        if ends_task and (measurement := coverage.Coverage.current()):
            measurement.save()
        send(connection, message)

    Connection.send = save_and_send
