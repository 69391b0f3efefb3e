"""Problems with scenarios."""

import json
from pathlib import Path

from tests.support.problems import river


def written(document, name="problem.json"):
    Path(name).write_text(json.dumps(document))
    return name


def weir(**more):
    """It stores nothing, gets 10 a month and is asked for 8: at a factor f under 0.8 it lacks 12 (8 - 10 f) a year."""
    lake = {"name": "weir", "storage": {"max": 0, "initial": 0}, "inflow": 10, "demand": 8}
    return river([lake], time={"start": "2001-01", "periods": 48}) | more


def releasing(share):
    """A manual that supplies this share of the demand, whatever the weir holds."""
    return {"rule": "zones", "reservoirs": {"weir": {"zones": [{"name": "all", "supply": {"weir": share}}]}}}
