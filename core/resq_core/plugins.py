"""Users' algorithms, objectives and simulators. They are found only among installed entry points, by name."""

import contextlib
import functools
import os
from collections.abc import Iterator
from importlib import metadata
from typing import Any

from resq_core.errors import InputError

ALGORITHMS, OBJECTIVES, PROBLEMS = "resq.algorithms", "resq.objectives", "resq.problems"
# Each group of entry points, and what one of its members is called.
GROUPS = {ALGORITHMS: "algorithm", OBJECTIVES: "objective", PROBLEMS: "simulator"}
# The kind under which results store an objective that was a plain function. No measure or plug-in has such a name.
FUNCTION = "Python function"


# Where each plug-in that has changed its working folder left it.
_folders: dict[str, str] = {}


def _working_folder() -> str:
    try:
        return os.getcwd()  # noqa: PTH109
    except OSError:
        return ""


@contextlib.contextmanager
def in_own_folder(name: str) -> Iterator[None]:
    """For a call of a plug-in, which may change folder and expect to stay there, while resq's paths must still hold."""
    ours = _working_folder()
    if name in _folders:
        with contextlib.suppress(OSError):
            os.chdir(_folders.pop(name))
    try:
        yield
    finally:
        if ours and (theirs := _working_folder()) != ours:
            _folders[name] = theirs
            os.chdir(ours)


def any_installed() -> bool:
    return any(map(installed, GROUPS))


@functools.cache
def installed(group: str) -> dict[str, metadata.EntryPoint]:
    return {entry.name: entry for entry in metadata.entry_points(group=group)}


def _entry(group: str, name: str) -> metadata.EntryPoint:
    if name == FUNCTION:
        raise InputError("an objective was a Python function, which no file holds. Call `optimise` with it again.")
    if name not in installed(group):
        raise InputError(f"the plug-in '{name}' ({group}) is not installed here. Install its package.")
    return installed(group)[name]


@functools.cache
def load(group: str, name: str) -> Any:
    entry = _entry(group, name)
    try:
        with in_own_folder(name):
            return entry.load()
    except Exception as error:
        raise InputError(f"the plug-in '{name}' ({entry.value}) cannot be loaded: {error!r}. Reinstall it.") from error


def identity(group: str, name: str) -> str:
    """What a worker must have to compute the same results, such as `algorithm cuckoo 1.0`."""
    package = _entry(group, name).dist
    return f"{GROUPS[group]} {name} {package.version if package else ''}".strip()
