"""An experiment's counts on the server, as `resq status` gives them."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, Any, Literal, NotRequired, TypedDict

from resq_worker.store.abilities import lacking

if TYPE_CHECKING:
    from resq_core.records import Failure


class Worker(TypedDict):
    name: str
    slots: int
    version: str
    abilities: list[str]
    # Of a worker that is resting after failures: what went wrong last.
    standing_aside: NotRequired[str | None]
    # The same, where it stands for all the workers that share its queue.
    trouble: NotRequired[str | Literal[False]]


class RunCounts(TypedDict):
    total: int
    done: int
    failed: int


class TaskCounts(TypedDict):
    running: int
    parked: int
    queued: int


class Status(TypedDict):
    id: str
    name: str
    state: str
    submitted: str
    runs: RunCounts
    tasks: TaskCounts
    # The share of the work that is done.
    progress: float
    packed: bool
    waiting_for: str | None
    failures: list[Failure]


PACKED_NOTE = "The runs are short and far outnumber the slots, so each replicate is one task. The results are the same."


def is_under_way(status: Status) -> bool:
    return status["state"] in ("queued", "running")


def describe(identifier: str, counts: dict[str, Any], pools: list[Worker], failures: list[Failure]) -> Status:
    """From the answer of status.lua. A pool is described by one of its workers."""
    done, failed, total = counts["done"] + counts["elsewhere"], counts["failed"], counts["total"]
    if done + failed >= total:
        state = "failed" if failed else "done"
    elif counts["cancelled"]:
        state = "cancelled"
    else:
        state = "running" if done + failed + counts["running"] + counts["parked"] else "queued"
    queued = counts["ready"] + counts["due"] + counts["delayed"]
    submitted = datetime.datetime.fromtimestamp(counts["submitted"] // 1000, datetime.UTC)
    return {
        "id": identifier,
        "name": counts["name"],
        "state": state,
        "submitted": submitted.isoformat(),
        "runs": {"total": total, "done": done, "failed": failed},
        "tasks": {"running": counts["running"], "parked": counts["parked"], "queued": queued},
        # An earlier release allowed nothing for the folds of `--decide auto`.
        "progress": min((done + failed + counts["spent"] / counts["evals"]) / total, 1.0),
        "packed": bool(counts["packed"]),
        "waiting_for": _hindrance(counts, pools) if state in ("queued", "running") else None,
        "failures": failures,
    }


def _hindrance(counts: dict[str, Any], pools: list[Worker]) -> str | None:
    needs = counts["needs"]
    if not pools:
        return "a worker; start one with `resq worker`"
    able = [pool for pool in pools if not lacking(needs, pool["abilities"])]
    if not able:
        first = pools[0]
        return (
            f"a worker that can run it: {first['name']} (resq {first['version']}) refuses, as it lacks "
            f"{' and '.join(lacking(needs, first['abilities']))}. Install the same resq and plug-ins as the client's"
        )
    if all(pool["slots"] == 0 and pool["trouble"] for pool in able):
        return f"a healthy worker: all stand aside after failing tasks. The last one: {able[0]['trouble']}"
    if counts["delayed"] and not counts["running"] + counts["due"] + counts["ready"]:
        return f"another try of a lost task. The last time, {counts['trouble']}"
    return None
