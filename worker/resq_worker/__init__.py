"""resq on a cluster. The names here are its public interface; its modules may change between releases."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from resq_worker.api import collect, submit

__all__ = ["collect", "submit"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("resq_worker.api"), name)
