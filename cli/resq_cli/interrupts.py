"""Ctrl-C and the other signals that ask resq to stop. They become KeyboardInterrupt, at a safe moment."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from types import FrameType

from resq_cli import terminal
from resq_core.processes import let_forks_be_terminated, stop_signals

_RETRY_SECONDS = 0.05
# Signals this close together are one request: a terminal and its shell each send a hang-up.
_ECHO_SECONDS = 0.5


def _is_importing(frame: FrameType | None) -> bool:
    while frame is not None:
        if frame.f_code.co_name == "_find_and_load":
            return True
        frame = frame.f_back
    return False


def _signal_again(number: int) -> None:
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, number)
    else:
        signal.raise_signal(number)


class _Interrupter:
    def __init__(self) -> None:
        self._quiet_until = 0.0

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if _is_importing(frame):
            # An import that is cut short cannot be done again, and libraries report it as a broken installation.
            later = threading.Timer(_RETRY_SECONDS, _signal_again, [number])
            later.daemon = True
            later.start()
        elif time.monotonic() > self._quiet_until:
            self._quiet_until = time.monotonic() + _ECHO_SECONDS
            raise KeyboardInterrupt


_interrupt = _Interrupter()


def interrupt_on_ctrl_c() -> None:
    if signal.SIGINT in stop_signals():
        signal.signal(signal.SIGINT, _interrupt)


def interrupt_on_any_stop() -> None:
    """A batch system's SIGTERM, and a terminal that closes, then act as Ctrl-C does."""
    for number in stop_signals():
        signal.signal(number, _interrupt)
    let_forks_be_terminated()


@contextlib.contextmanager
def holding_interrupts(then_raise: bool) -> Iterator[None]:
    """For work that must not be cut short, such as saving what a first Ctrl-C has left."""
    caught: list[int] = []
    before = {number: signal.signal(number, lambda got, _: caught.append(got)) for number in stop_signals()}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if caught and then_raise:
        raise KeyboardInterrupt


def discard_output() -> None:
    """For when the terminal, or the program that read the output, has gone."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2, *terminal.results_descriptor()):
        os.dup2(nowhere, stream)
    os.close(nowhere)
