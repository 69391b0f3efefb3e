"""Starting Python in a child process, ending with the parent, and the signals that ask a process to stop."""

import atexit
import ctypes
import functools
import gc
import os
import signal
import sys
import threading

_SET_DEATH_SIGNAL = 1


def python_command(module: str, *arguments: object) -> list[str]:
    """-P keeps the working folder off the path, where a user's `random.py` would be imported."""
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]


def die_with_parent(at_once: bool = False) -> None:
    """Only Linux can tell a process that its parent has died."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_DEATH_SIGNAL, signal.SIGKILL if at_once else signal.SIGTERM)


def stop_signals() -> list[signal.Signals]:
    """SIGTERM; and Ctrl-C and a terminal's hang-up, unless a shell's `&` or nohup has had them ignored."""
    others = [getattr(signal, name) for name in ("SIGINT", "SIGHUP") if hasattr(signal, name)]
    return [signal.SIGTERM, *(number for number in others if signal.getsignal(number) != signal.SIG_IGN)]


def collect_garbage_seldom() -> None:
    """Importing makes a million objects that last. Looking them over, then and at the exit, is a sixth of a command."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


@functools.cache
def let_forks_be_terminated() -> None:
    """A plug-in's pool ends its workers with SIGTERM, which they must not handle as this process does.

    It is held back during the fork, as one that came before the child had changed its handler would be lost.
    """
    masks: dict[int, set[int | signal.Signals]] = {}

    def hold() -> None:
        masks[threading.get_ident()] = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])

    def let_through() -> None:
        signal.pthread_sigmask(signal.SIG_SETMASK, masks.pop(threading.get_ident(), set()))

    def in_child() -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        let_through()

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=hold, after_in_parent=let_through, after_in_child=in_child)
