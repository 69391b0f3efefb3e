"""What an experiment needs, and what a worker has: a format of the store, numerics, studies and plug-ins."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from resq_core.studies.registry import STUDIES

if TYPE_CHECKING:
    from resq_core.studies.study import Study

# Of the keys and records on the server.
FORMAT = 2


def _of_this_release() -> list[str]:
    from resq_core.results.experiment import NUMERICS

    return [f"format {FORMAT}", f"numerics {NUMERICS}"]


def needs_of(study: Study) -> list[str]:
    return [*_of_this_release(), *study.needs()]


def abilities() -> list[str]:
    # Reading what is installed is slow to import, and only a worker needs it.
    from resq_core import plugins

    installed = sorted(plugins.identity(group, name) for group in plugins.GROUPS for name in plugins.installed(group))
    return [*_of_this_release(), *(f"study {name}" for name in STUDIES), *installed]


def queue_for(able: Sequence[str]) -> str:
    """Workers that can run the same things share a queue, so no message reaches one that must refuse it."""
    return "resq:tasks:" + hashlib.sha256("\n".join(able).encode()).hexdigest()[:8]


def brought_up_to(needs: Sequence[str], able: Sequence[str]) -> list[str]:
    """The needs, with the worker's format and numerics in place of earlier ones. Both lists start with those two."""
    latest = [max(pair, key=lambda named: int(named.split()[1])) for pair in zip(needs[:2], able[:2], strict=True)]
    return [*latest, *needs[2:]]


def lacking(needs: Sequence[str], able: Sequence[str]) -> list[str]:
    """What keeps a worker from an experiment. An earlier format or numerics does not, as it can take that over."""
    return [need for need in brought_up_to(needs, able) if need not in able]
