"""Synthetic rivers that are run for power: a cascade with one very large lake, small districts, and a delta."""

from __future__ import annotations

from typing import Any

import numpy as np

from benchmarks.generated import seasonal_inflow

# In a month, a flow of 1 m3/s is so many hm3.
_HM3 = 2.63
_EVAPORATION = np.array([-40, -20, 30, 70, 90, 90, 100, 130, 180, 200, 120, 10])
# Months of inflow that it holds, and the share of that which is dead storage.
_KINDS = {"huge": ((35, 60), (0.55, 0.7)), "large": ((4, 11), (0.05, 0.25)), "small": ((0.1, 2), (0.05, 0.5))}


def _dam(rng: np.random.Generator, name: str, kind: str, flow: float) -> dict[str, Any]:
    """`flow` is the mean that reaches it. A small lake stands above a long drop."""
    months, dead = (rng.uniform(*ends) for ends in _KINDS[kind])
    capacity, depth, power = flow * months, rng.uniform(30, 90), rng.uniform(1.8, 2.6)
    drop = rng.uniform(100, 350) if kind == "small" else rng.uniform(10, 60)
    shares, turbines = np.linspace(0, 1, 15), flow * rng.uniform(0.9, 1.9)
    storages, least = capacity * shares**power, capacity * dead
    outlet, start = turbines * rng.uniform(3, 7), least + (capacity - least) * rng.uniform(0.4, 0.9)
    gates = [0.0, 0.98 * least, least, least + (capacity - least) * rng.uniform(0.2, 0.5), capacity]
    megawatts = 9.81e-3 * 0.9 * turbines / _HM3 * (depth + drop) * rng.uniform(0.8, 1.0)
    tailwater = {"outflow": [0, turbines, outlet], "value": [0, rng.uniform(1, 5), rng.uniform(6, 12)]}
    return {
        "name": name,
        "storage": {"min": least, "max": capacity, "initial": start},
        "release": {"max_by_storage": {"storage": gates, "value": [0, 0, turbines, 0.8 * outlet, outlet]}},
        "evaporation": {"monthly": (_EVAPORATION * rng.uniform(0.6, 1.2)).tolist()},
        "area": {"storage": storages.tolist(), "value": (power * capacity / depth * shares ** (power - 1)).tolist()},
        "level": {"storage": storages.tolist(), "value": (drop + depth * shares).tolist()},
        "plant": {"capacity_mw": megawatts, "efficiency": 0.9, "tailwater": tailwater, "max_flow": turbines},
        "release_to": f"below-{name}",
    }


def power_river(seed: int, periods: int = 240) -> dict[str, Any]:
    """Two branches meet above a last dam. The delta wants a flood in two months of the year. Volumes are in hm3."""
    rng = np.random.default_rng(seed)
    weather = seasonal_inflow(rng, periods, 1.0)
    peak = int(weather[: periods // 12 * 12].reshape(-1, 12).mean(axis=0).argmax())

    def inflow(mean: float) -> list[float]:
        own = weather * np.exp(0.25 * rng.normal(size=periods))
        return (own * mean / own.mean()).tolist()

    main_stem = ["large", "huge"][rng.integers(2) :]
    tributary = ["large", "small", "small"][: 2 + (len(main_stem) == 1 or rng.random() < 0.3)]
    branches = [("main", main_stem, rng.uniform(2000, 3500)), ("side", tributary, rng.uniform(500, 1100))]
    dams, junctions, flows = [], [], {}
    for branch, kinds, source in [*branches, ("last", ["large"], rng.uniform(1000, 2500))]:
        flow = sum(flows[f"below-{each}{len(own) - 1}"] for each, own, _ in branches) if branch == "last" else 0.0
        for number, kind in enumerate(kinds):
            name, local = f"{branch}{number}", flow * rng.uniform(0.02, 0.2) if number else source
            flow += local
            dams.append(_dam(rng, name, kind, flow) | {"inflow": inflow(local)})
            below = f"{branch}{number + 1}" if number + 1 < len(kinds) else "delta" if branch == "last" else "last0"
            junctions.append({"name": f"below-{name}", "to": below})
            if branch == "side" and number == 0:
                delay = int(rng.integers(3))
                junctions[-1] |= {"delay": delay, "in_transit": flow} if delay else {}
            flows[f"below-{name}"] = flow
    pulse = np.where(np.isin(np.arange(12), (peak, (peak + 1) % 12)), flow * rng.uniform(2.2, 3.4), 0.0)
    junctions.append({"name": "delta", "inflow": inflow(0.2 * flow), "min_flow": {"monthly": pulse.tolist()}})
    dry_season, districts = 1 - 0.7 * np.cos((np.arange(12) - peak) * np.pi / 6), []
    for number in range(8):
        source = list(flows)[number % len(flows)]
        demand = flows[source] * rng.uniform(0.02, 0.09) * dry_season
        districts.append({"name": f"district{number}", "from": source, "demand": {"monthly": demand.tolist()}})
    shortage = "squared_shortage" if seed % 2 else "shortage"
    return {
        "name": f"power-river-{seed}",
        "synthetic": True,
        "time": {"start": "1980-01", "periods": periods},
        "reservoirs": dams,
        "junctions": junctions,
        "diversions": districts,
        "objectives": [
            {"name": "energy", "kind": "annual_energy"},
            {"name": "districts", "kind": shortage, "at": [each["name"] for each in districts]},
            {"name": "delta", "kind": "shortage", "at": ["delta"]},
        ],
    }


def district_limit(river: dict[str, Any]) -> float:
    """With so little shortage the districts are nearly served."""
    if river["objectives"][1]["kind"] == "squared_shortage":
        return 5.0
    return round(0.03 * sum(sum(district["demand"]["monthly"]) for district in river["diversions"]))
