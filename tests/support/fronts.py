"""Small problems with several objectives."""

import numpy as np

from resq_core.optimisers.islands.front_record import Found
from tests.support.problems import runs_of


class Bowl:
    """Its front is the part of a sphere where the last five variables are 0.3: DTLZ2, off centre, and in any units."""

    def __init__(self, sizes=(1.0, 1.0, 1.0), **declared):
        self.sizes, self.variables, self.calls = np.array(sizes), len(sizes) + 4, []
        self.objectives = {f"f{at}": "min" if size > 0 else "max" for at, size in enumerate(sizes)}
        vars(self).update(declared)

    def evaluate(self, points):
        self.calls.append(len(points))
        angles = points[:, : self.sizes.size - 1] * np.pi / 2
        values = np.ones((len(points), self.sizes.size))
        values[:, 1:] = np.cumprod(np.cos(angles), axis=1)
        values[:, :-1] *= np.sin(angles)
        return values * (1 + ((points[:, -5:] - 0.3) ** 2).sum(axis=1, keepdims=True)) * self.sizes


def found(target, *algorithms, **options):
    """What the first run found."""
    return Found.from_text(runs_of(target, *algorithms, runs=1, **options)[0]["found"])


def is_dominated(costs):
    """For each row, by comparing it with every other."""
    return ((costs[None] <= costs[:, None]).all(axis=2) & (costs[None] < costs[:, None]).any(axis=2)).any(axis=1)


def town_river(years=8):
    """Supply, floods and energy pull one lake three ways. The inflows are synthetic."""
    wetness = np.resize([0.4, -0.7, -0.2], (years, 1))
    inflow = 70 * np.exp(wetness + np.sin(np.arange(12) * np.pi / 6) - 0.3)
    lake = {
        "name": "lake",
        "storage": {"min": 20, "max": 300, "initial": 150},
        "release": {"max": 200},
        "inflow": inflow.ravel().round(2).tolist(),
        "level": {"storage": [0, 300], "value": [100, 160]},
        "plant": {"capacity_mw": 20, "efficiency": 0.9, "tailwater": 90, "max_flow": 90},
        "release_to": "town",
    }
    return {
        "name": "town-river",
        "time": {"start": "2001-01", "periods": 12 * years, "step": "month"},
        "reservoirs": [lake],
        "junctions": [{"name": "town", "max_flow": 80}],
        "diversions": [{"name": "farms", "from": "town", "demand": 68}],
        "objectives": [
            {"name": "thirst", "kind": "squared_shortage"},
            {"name": "peak", "kind": "peak_flow"},
            {"name": "energy", "kind": "annual_energy"},
            {"name": "reserve", "kind": "lowest_storage"},
        ],
    }
