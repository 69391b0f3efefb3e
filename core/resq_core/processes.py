"""Starting Python in a child process, ending with the parent, and the signals that ask a process to stop."""

import atexit
import ctypes
import gc
import signal
import sys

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
