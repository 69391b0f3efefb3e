"""A synthetic town with a manual, for searches and reports. It runs by the month for 24 years."""

import numpy as np

from tests.support.streams import stream

PRACTICE = {
    "rule": "zones",
    "reservoirs": {
        "lake": {
            "guide_curve": {"level": {"by_day": {"01-01": 130, "06-01": 138}}},
            "draw_down": 0.5,
            "zones": [
                {"name": "normal", "above": {"percent": {"by_day": {"01-01": 40, "07-01": 60}}},
                 "release": {"value": 20, "unit": "m3/s"}},
                {"name": "watch", "above": {"level": 112}, "supply": {"farms": 0.9}},
                {"name": "emergency", "supply": {"farms": 0.3, "town": 0.8}},
            ],
        }
    },
}  # fmt: skip


def town_with_manual(practice=PRACTICE, **lake):
    inflow = stream(24, seed=3)
    inflow = np.round(inflow * 100 / np.mean(inflow), 3).tolist()
    own = {"name": "lake", "storage": {"min": 50, "max": 1000, "initial": 700}, "inflow": inflow, "release_to": "weir"}
    return {
        "name": "town",
        "synthetic": True,
        "time": {"start": "1990-01", "periods": len(inflow)},
        "practice": practice,
        "reservoirs": [own | {"level": {"storage": [0, 200, 1000], "value": [100, 116, 140]}} | lake],
        "junctions": [{"name": "weir", "max_flow": 400}],
        "diversions": [{"name": "town", "from": "lake", "demand": 25}, {"name": "farms", "from": "weir", "demand": 60}],
        "objectives": [{"name": "supply", "kind": "squared_shortage"}, {"name": "peak", "kind": "peak_flow"}],
        "optimise": ["supply"],
    }
