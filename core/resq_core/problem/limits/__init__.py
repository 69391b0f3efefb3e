"""Running limits: those on a release or a diversion that depend on what flowed before. Each is a module here.

docs/design.md says how to add one.
"""

import importlib

from resq_core.problem.limits.limit import Limit

# Each is a file beside this one.
_NAMES: tuple[str, ...] = ("ramp", "licence")
LIMITS: dict[str, Limit] = {name: importlib.import_module(f"{__name__}.{name}").LIMIT for name in _NAMES}
