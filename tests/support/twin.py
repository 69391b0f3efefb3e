"""The physics and the decoding again, in plain NumPy, straight from a resolved problem file.

It shares no code with the kernels, and solves each implicit step by bisection where they use algebra.
"""

import datetime
import itertools

import numpy as np
from scipy.optimize import brentq

METRES = {"hm3": 1e6, "m3": 1, "TAF": 1233481.83754752, "af": 1233.48183754752, "m": 1, "ft": 0.3048}
METRES |= {"km2": 1e6, "m2": 1, "ha": 1e4, "acre": 4046.8564224}


def curve(spec):
    if "polynomial" in spec:
        return lambda storage: sum(term * storage**power for power, term in enumerate(spec["polynomial"]))
    return lambda storage: np.interp(storage, spec["storage"], spec["value"])


def period_seconds(time):
    if "start" not in time or time["step"] != "month":
        return np.full(time["periods"], 86400.0 * time.get("days", {"week": 7, "day": 1, "month": 30}[time["step"]]))
    year, month = map(int, time["start"].split("-")[:2])
    firsts = [
        datetime.date(year + (month - 1 + n) // 12, (month - 1 + n) % 12 + 1, 1) for n in range(time["periods"] + 1)
    ]
    return np.array([(after - before).total_seconds() for before, after in itertools.pairwise(firsts)])


class Lake:
    def __init__(self, spec, units, inflow):
        self.spec, self.limits = spec, spec["storage"]
        self.inflow = inflow + np.array(spec["inflow"]) - np.array(spec.get("loss", 0))
        self.depth = (
            np.array(spec.get("evaporation", 0 * inflow)) / 1000 * METRES[units["area"]] / METRES[units["volume"]]
        )
        self.area = curve(spec.get("area", {"polynomial": [0]}))
        self.least, self.most = spec["release"]["min"], spec["release"].get("max", np.full(inflow.size, 1e15))
        self.reach = 3 * max(self.limits["max"]) + 3 * np.abs(self.inflow).sum()

    def evaporation(self, t, start, end):
        start_only = self.spec.get("evaporation_area") == "start"
        return self.depth[t] * (self.area(start) if start_only else (self.area(start) + self.area(end)) / 2)

    def outflow(self, t, start, end):
        return start + self.inflow[t] - self.evaporation(t, start, end) - end

    def step(self, t, start, release):
        spill = self.outflow(t, start, self.limits["max"][t]) - release
        if self.spec["spill"] and spill > 0:
            return self.limits["max"][t], spill
        return brentq(lambda end: self.outflow(t, start, end) - release, -self.reach, self.reach, xtol=1e-13), 0.0

    def band(self):
        """The storages at each period's end from which every later limit can be met."""
        low, high = np.array(self.limits["min"]), np.array(self.limits["max"])
        low[-1] = max(low[-1], self.limits.get("final", self.limits.get("final_min", 0)))
        high[-1] = self.limits.get("final", high[-1])
        for t in range(low.size - 1, 0, -1):
            ends = (self.limits["min"][t - 1], self.limits["max"][t - 1])
            low[t - 1] = self._start_for(t, low[t], self.least[t], ends)
            if not (self.spec["spill"] and high[t] >= self.limits["max"][t]):
                high[t - 1] = self._start_for(t, high[t], self.most[t], ends)
        return low, high

    def _start_for(self, t, end, release, ends):
        def surplus(start):
            return self.outflow(t, start, end) - release

        return (
            ends[0]
            if surplus(ends[0]) >= 0
            else ends[1]
            if surplus(ends[1]) <= 0
            else brentq(surplus, *ends, xtol=1e-13)
        )

    def useful(self, t, kind):
        """What is worth releasing before any water is let spill."""
        if self.spec.get("spill_to", self.spec.get("release_to")) != self.spec.get("release_to"):
            return self.least[t]
        if kind == "supply_deficit" and "demand" in self.spec:
            return self.spec["demand"][t]
        return self.least[t] if kind == "benefit" and self.spec.get("benefit", self.most)[t] < 0 else self.most[t]

    def decode(self, t, start, place, band, kind):
        lowest = self.outflow(t, start, band[1][t])
        if self.spec["spill"] and band[1][t] >= self.limits["max"][t]:
            lowest = min(lowest, self.useful(t, kind))
        low, high = np.clip([lowest, self.outflow(t, start, band[0][t])], self.least[t], self.most[t])
        return low + place * (high - low)


def simulate(document, releases=None, point=None):
    """From each reservoir's releases by name, or from a point of the unit cube."""
    units, seconds, specs = document["units"], period_seconds(document["time"]), document["reservoirs"]
    objective = document["objective"] if isinstance(document["objective"], dict) else {"kind": document["objective"]}
    arriving = {spec["name"]: np.zeros(seconds.size) for spec in specs}
    found, waiting = {"objective": 0.0, "violation": 0.0}, list(specs)
    while waiting:
        spec = next(
            s for s in waiting if all(s["name"] not in (o.get("release_to"), o.get("spill_to")) for o in waiting)
        )
        waiting.remove(spec)
        lake, rows = Lake(spec, units, arriving[spec["name"]]), []
        start, band = lake.limits["initial"], lake.band() if releases is None else None
        for t in range(seconds.size):
            if releases is None:
                release = lake.decode(t, start, point[specs.index(spec) * seconds.size + t], band, objective["kind"])
            else:
                release = releases[spec["name"]][t]
            end, spill = lake.step(t, start, release)
            rows.append((release, start, end, spill, lake.evaporation(t, start, end)))
            start = end
        series = dict(zip(("release", "start", "storage", "spill", "evaporation"), np.array(rows).T, strict=True))
        series["power"] = _power(spec, units, seconds, series)
        for key, water in (("release_to", "release"), ("spill_to", "spill")):
            if (target := spec.get(key, spec.get("release_to"))) is not None:
                arriving[target] += series[water]
        found[spec["name"]] = series
        found["objective"] += _term(objective, spec, seconds, series)
        found["violation"] = max(found["violation"], _violation(lake, series))
    return found


def _power(spec, units, seconds, series):
    if "plant" not in spec:
        return 0 * seconds
    plant, level = spec["plant"], curve(spec["level"])
    flow = np.minimum(series["release"], plant.get("max_flow", np.inf)) * METRES[units["volume"]] / seconds
    head = ((level(series["start"]) + level(series["storage"])) / 2 - plant["tailwater"]) * METRES[units["length"]]
    return np.clip(9.81 * plant["efficiency"] * flow * head / (1000 * plant["plant_factor"]), 0, plant["capacity_mw"])


def _term(objective, spec, seconds, series):
    kind = objective["kind"]
    if kind == "benefit":
        return (series["release"] * spec.get("benefit", 0)).sum()
    if kind == "supply_deficit":
        return (((spec["demand"] - series["release"]) / max(spec["demand"])) ** 2).sum() if "demand" in spec else 0
    if "plant" not in spec:
        return 0
    if kind == "energy":
        return (series["power"] * spec["plant"]["plant_factor"] * seconds / 3600).sum() / 1000
    return ((1 - series["power"] / spec["plant"]["capacity_mw"]) ** objective["exponent"]).sum()


def _violation(lake, series):
    limits, storage, release = lake.limits, series["storage"], series["release"]
    misses = [*(limits["min"] - storage), *(storage - limits["max"]), *(lake.least - release), *(release - lake.most)]
    misses += [limits.get("final_min", -np.inf) - storage[-1], abs(limits.get("final", storage[-1]) - storage[-1])]
    return max(misses) / max(limits["max"])
