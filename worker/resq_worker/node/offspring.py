"""Letting a plug-in start processes of its own from a slot, and making sure that they end with it."""

import functools
import multiprocessing.process
import os
import subprocess

from resq_core.processes import let_forks_be_terminated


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

    def let_go() -> None:
        while held:
            os.close(held.pop())

    os.register_at_fork(after_in_child=let_go)
    let_forks_be_terminated()
