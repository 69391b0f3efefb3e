"""Letting a plug-in start processes of its own from a slot, and making sure that they end with it."""

import functools
import multiprocessing.process
import os
import signal
import subprocess


@functools.cache
def allow_children() -> None:
    # Celery makes its slots daemons in the standard library's eyes, and those may have no children.
    inherited = vars(multiprocessing.current_process())["_config"]
    key = vars(multiprocessing.process)["AuthenticationString"](inherited["authkey"])
    inherited.update(daemon=False, authkey=key)
    # However the slot ends, its end of the pipe closes, and the shell then kills the slot's group of processes.
    os.setpgid(0, 0)
    reading, writing = os.pipe()
    subprocess.Popen(["/bin/sh", "-c", "trap '' HUP INT TERM; read _; kill -s KILL 0"], stdin=reading)
    os.close(reading)
    held = [writing]

    def as_a_fresh_process() -> None:
        while held:
            os.close(held.pop())
        # A pool ends its workers with SIGTERM, which the slot only takes note of.
        for number in (signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    os.register_at_fork(after_in_child=as_a_fresh_process)
