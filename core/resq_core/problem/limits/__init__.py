"""Limits on what flows at a node, each declared once in a module here. docs/design.md says how to add one.

The limits on storage and release are not among them: searches keep those by construction, in the kernels.
"""

import importlib

from resq_core.problem.limits.limit import Limit

# Each is a file beside this one.
_NAMES: tuple[str, ...] = ()
LIMITS: dict[str, Limit] = {name: importlib.import_module(f"{__name__}.{name}").LIMIT for name in _NAMES}
