"""The science of resq. The names here are its public interface; its modules may change between releases."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from resq_core.api import load_results, optimise, simulate, solve, stress, whatif
    from resq_core.errors import InputError, ResqError
    from resq_core.optimisers.single.parameter import Parameter
    from resq_core.python_objectives import load_problem

__all__ = [
    "InputError",
    "Parameter",
    "ResqError",
    "load_problem",
    "load_results",
    "optimise",
    "simulate",
    "solve",
    "stress",
    "whatif",
]

_HOMES = {
    "InputError": "errors",
    "ResqError": "errors",
    "Parameter": "optimisers.single.parameter",
    "load_problem": "python_objectives",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `resq --help` need not load NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)
