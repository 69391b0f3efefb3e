"""The versions of resq and of the libraries that its numbers depend on."""

from __future__ import annotations

import platform
from importlib import metadata


def version() -> str:
    return metadata.version("resq-reservoir")


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "scipy", "clarabel", "celery")}
    return {"resq": version(), "python": platform.python_version(), **libraries}
