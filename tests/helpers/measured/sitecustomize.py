"""For `nox -s coverage`: a worker saves what it has measured after each of its tasks.

coverage saves when a process ends, but a worker ends by being killed.
"""

import sys

if "fombench.benchmarks.execution.child" in sys.orig_argv:
    from multiprocessing.connection import Connection

    import coverage

    send = Connection.send

    def save_and_send(connection, message):
        is_answer = type(message) is tuple and message[0] in ("returned", "raised")
        ends_task = is_answer or type(message).__name__ == "Finished"
        if ends_task and (measurement := coverage.Coverage.current()):
            measurement.save()
        send(connection, message)

    Connection.send = save_and_send
