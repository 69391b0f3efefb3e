"""The one way that resq compiles a function."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import filelock
import numba
from numba.core import event

from resq_core.compiled.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("resq")

# No fastmath: results must repeat on any processor. Without numba's runtime (_nrt) a kernel cannot
# allocate, and passing arrays to a helper costs no reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function that Python or the driver calls, and cache it on disk."""
    # numba reads the folder while decorating; the user's own numba code keeps its setting.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a helper that is too large or too rarely called to be worth inlining."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not _Announcer.announced:
            _Announcer.announced = True
            log.info("Compiling kernels; this happens once on each machine.")

    def on_end(self, _: object) -> None:
        pass


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    # Of the processes that need a kernel at once, one compiles it and the rest then read the cache.
    with filelock.FileLock(cache_folder() / "lock"), event.install_listener("numba:compile", _Announcer()):
        yield


def build(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """Load or compile a kernel for these numba types; the result has `entry_point` and `signature`."""
    dispatcher: Any = function
    if signature not in dispatcher.overloads:
        with _compiling():
            dispatcher.compile(signature)
    return dispatcher.overloads[signature]


def types_of(*arguments: object) -> tuple[Any, ...]:
    return tuple(numba.typeof(argument) for argument in arguments)


def call(function: Callable[..., Any], *arguments: object) -> Any:
    """Call a kernel from Python, building it first if this process has not yet."""
    dispatcher: Any = function
    if not dispatcher.overloads:
        build(function, types_of(*arguments))
    return function(*arguments)
