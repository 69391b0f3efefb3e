"""How many processors this process may really use."""

import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def _groups(root: Path) -> Iterator[Path]:
    """The folders of this process's control groups and of their ancestors, any of which may hold a quota."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        # Version 2 names no controllers; version 1 has a hierarchy for each set of them.
        if not controllers or "cpu" in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
            for hierarchy in {controllers, controllers and "cpu"}:
                yield from (root / "sys/fs/cgroup" / hierarchy / group for group in (own, *own.parents))


def _quota(group: Path) -> float | None:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return quota / period
    return None


def usable_cores(root: Path = Path("/")) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(round(min([cores, *filter(None, map(_quota, _groups(root)))])), 1)
