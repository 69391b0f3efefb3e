"""Synthetic problems from a seed, for measuring on cases that no default was chosen on."""

from __future__ import annotations

from typing import Any

import numpy as np


def random_tree(seed: int, periods: int = 12) -> dict[str, Any]:
    """5 to 8 reservoirs with the benefit objective, built round a schedule so that it is feasible."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(5, 9))
    routed, reservoirs = np.zeros((count, periods)), []
    for index in range(count):
        inflow = (
            rng.uniform(0.2, 3.0, periods) * rng.uniform(0.3, 1.5) * (not routed[index].any() or rng.random() < 0.5)
        )
        water = inflow + routed[index]
        release = (water + water.mean()) / 2
        path = np.cumsum(water - release)
        initial = 1 - path.min() + rng.uniform(0.5, 5)
        top = initial + max(path.max(), 0) + rng.uniform(0.5, 6)
        final = {"final" if rng.random() < 0.6 else "final_min": initial}
        dam = {
            "name": f"r{index}",
            "storage": {"min": 1, "max": (top + rng.uniform(0, 2, periods)).tolist(), "initial": initial, **final},
            "release": {"min": release.min() * rng.uniform(0, 0.4), "max": release.max() * rng.uniform(1.05, 1.8)},
            "inflow": inflow.tolist(),
            "benefit": rng.uniform(1, 4, periods).tolist(),
            "spill": False,
        }
        if index < count - 1:
            below = int(rng.integers(index + 1, count))
            routed[below] += release
            dam["release_to"] = f"r{below}"
        reservoirs.append(dam)
    return {"name": f"tree-{seed}", "time": {"periods": periods}, "objective": "benefit", "reservoirs": reservoirs}


def seasonal_inflow(rng: np.random.Generator, periods: int, mean: float) -> np.ndarray:
    noise = np.zeros(periods)
    for period in range(periods):
        noise[period] = 0.8 * noise[period - 1] + 0.35 * rng.normal()
    flows = np.exp(noise + rng.uniform(0.6, 1.1) * np.cos((np.arange(periods) - rng.uniform(2, 5)) * np.pi / 6))
    return flows * mean / flows.mean()


def random_dams(seed: int, objective: str, periods: int = 120, count: int = 1) -> dict[str, Any]:
    """A chain of dams with evaporation; the last meets a demand, and each has a plant."""
    rng = np.random.default_rng(seed)
    reservoirs = []
    for index in range(count):
        capacity = rng.uniform(400, 1600)
        storages = np.linspace(0, capacity, 9)
        dam: dict[str, Any] = {
            "name": f"d{index}",
            "storage": {
                "min": 0.15 * capacity,
                "max": capacity,
                "initial": 0.7 * capacity,
                "final_min": 0.5 * capacity,
            },
            "release": {"max": rng.uniform(200, 300)},
            "inflow": seasonal_inflow(rng, periods, 10 if index else 100).tolist(),
            "evaporation": {"monthly": [30, 40, 70, 100, 150, 190, 220, 200, 140, 90, 50, 30]},
            "area": {"storage": storages.tolist(), "value": (0.25 * storages**0.7).tolist()},
            "level": {"storage": storages.tolist(), "value": (100 + 120 * (storages / capacity) ** 0.45).tolist()},
            "plant": {"capacity_mw": rng.uniform(50, 90), "tailwater": 100},
        }
        if index < count - 1:
            dam["release_to"] = f"d{index + 1}"
        elif objective == "supply_deficit":
            demand = rng.uniform(90, 115) * (1 + 0.5 * np.cos((np.arange(12) - 6) * np.pi / 6))
            dam |= {"demand": {"monthly": demand.tolist()}, "release": {} if seed % 2 else {"max": 250}}
        reservoirs.append(dam)
    time = {"start": "1980-01", "periods": periods}
    return {"name": f"{objective}-{seed}", "time": time, "objective": objective, "reservoirs": reservoirs}
