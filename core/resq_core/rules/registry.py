"""Each family of rules, by the name that a rule file gives it."""

import importlib

from resq_core.rules.families import SEARCHED
from resq_core.rules.family import Family

FAMILIES: dict[str, Family] = {
    name: importlib.import_module(f"resq_core.rules.families.{name}").FAMILY
    for name in (*SEARCHED, "zones", "sdp", "standard")
}
