"""Synthetic rivers from a seed, for tests and for measuring on cases that no default was chosen on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.generated import seasonal_inflow

FRACTIONAL_DELAYS = (0.03, 0.3, 0.5, 0.9, 1, 1.5, 2)


def _by_month(rng: np.random.Generator, mean: float, swing: float) -> dict[str, Any]:
    peak = rng.uniform(5, 8)
    return {"monthly": (mean * (1 + swing * np.cos((np.arange(12) - peak) * np.pi / 6))).tolist()}


def random_river(seed: int, dams: int | None = None, periods: int = 36) -> dict[str, Any]:
    """A tree of 3 to 5 dams, each with a junction below it and a district, some delays, losses and returns.

    The districts ask for about as much as there is, so that some go short. The objective is `shortage`.
    """
    rng = np.random.default_rng(seed)
    count = dams or int(rng.integers(3, 6))
    reservoirs, junctions, diversions = [], [], []
    for index in range(count):
        water, capacity = rng.uniform(20, 100), rng.uniform(100, 500)
        below = f"dam{rng.integers(index + 1, min(index + 3, count))}" if index < count - 1 else None
        reservoirs.append({
            "name": f"dam{index}",
            "storage": {"min": 0.1 * capacity, "max": capacity, "initial": capacity * rng.uniform(0.3, 0.8)},
            "release": {"max": rng.uniform(250, 500)},
            "inflow": seasonal_inflow(rng, periods, water).tolist(),
            "release_to": f"weir{index}",
        })  # fmt: skip
        junction: dict[str, Any] = {"name": f"weir{index}", "to": below}
        if rng.random() < 0.5:
            junction["inflow"] = seasonal_inflow(rng, periods, 0.2 * water).tolist()
        if rng.random() < 0.5:
            junction["min_flow"] = water * rng.uniform(0.05, 0.3)
        if below and rng.random() < 0.5:
            junction |= {"delay": float(rng.choice([0.4, 1, 1.5])), "in_transit": 0.3 * water}
        if below and rng.random() < 0.4:
            junction["loss_share"] = rng.uniform(0.02, 0.1)
        junctions.append(junction)
        source = f"dam{index}" if rng.random() < 0.3 else f"weir{index}"
        demand = _by_month(rng, water * rng.uniform(0.8, 1.8), rng.uniform(0.3, 0.9))
        diversions.append({"name": f"district{index}", "from": source, "demand": demand})
        if below and rng.random() < 0.5:
            diversions[-1] |= {"to": below, "return_share": rng.uniform(0.1, 0.4)}
    return {
        "name": f"river-{seed}",
        "synthetic": True,
        "time": {"start": "2001-01", "periods": periods},
        "reservoirs": reservoirs,
        "junctions": junctions,
        "diversions": diversions,
        "objectives": [{"kind": "shortage"}],
    }


def intricate_river(seed: int, dams: int | None = None, periods: int = 36) -> dict[str, Any]:
    """A random river with every other feature too, a lake off the river, and every measure of a river listed."""
    river, rng = random_river(seed, dams, periods), np.random.default_rng([seed, 1])
    for index, dam in enumerate(river["reservoirs"]):
        capacity = dam["storage"]["max"]
        storages = np.linspace(0, capacity, int(rng.choice([3, 9, 40])))
        dam["level"] = {"storage": storages.tolist(), "value": (100 + 60 * (storages / capacity) ** 0.5).tolist()}
        if rng.random() < 0.6:
            dam["area"] = {"storage": storages.tolist(), "value": (0.5 + 0.25 * storages**0.7).tolist()}
            dam["evaporation"] = _by_month(rng, 100, 1.2)
        if index == 0 or rng.random() < 0.5:
            rating = {"outflow": [0, 40, 200], "value": [95, 97, 99], "outflow_unit": "m3/s"}
            dam["plant"] = {
                "capacity_mw": rng.uniform(10, 30),
                "tailwater": rating if rng.random() < 0.5 else 96,
                "max_flow": rng.uniform(80, 200),
                "price": _by_month(rng, 60, 0.4),
            }
        if rng.random() < 0.5:
            dam["release"]["max_by_storage"] = {
                "storage": [0, 0.3 * capacity, capacity],
                "value": [5, 50, 90],
                "unit": "m3/s",
            }
        if rng.random() < 0.4:
            dam["release"]["min_by_storage"] = {"storage": [0.8 * capacity, capacity], "value": [0, 20]}
    for junction in river["junctions"]:
        if junction["to"] is None or rng.random() < 0.4:
            junction["max_flow"] = rng.uniform(60, 200)
    last = river["junctions"][-1]["name"]
    river["reservoirs"].append({"name": "pond", "storage": {"max": 60, "initial": 20}, "release_to": last})
    river["diversions"].append({"name": "pump", "from": str(rng.choice(["dam0", "weir0"])), "max": 15, "to": "pond"})
    of_all = ["shortage", "squared_shortage", "worst_shortage", "flood", "peak_flow", "annual_energy", "revenue"]
    river["objectives"] = [{"kind": kind} for kind in (*of_all, "firm_power")]
    river["objectives"] += [{"kind": kind, "at": ["dam0"]} for kind in ("lowest_level", "lowest_storage")]
    return river


def forked_river(seed: int, delays: Sequence[float] = (), periods: int = 24) -> dict[str, Any]:
    """Lakes and junctions joined at random, with spillways that lead elsewhere, transfers and return flows.

    A reach has one of the `delays`, or none. Many targets go short in the dry season, and many lakes spill in the wet.
    """
    rng = np.random.default_rng([seed, 2])
    is_lake = [True, *(rng.random(rng.integers(3, 8)) < 0.45), False]
    names = [f"{'lake' if lake else 'weir'}{index}" for index, lake in enumerate(is_lake)]
    reservoirs, junctions, diversions = [], [], []

    def below(index: int) -> str | None:
        return names[rng.integers(index + 1, min(index + 4, len(names)))] if index + 1 < len(names) else None

    for index, name in enumerate(names):
        node: dict[str, Any] = {"name": name}
        if is_lake[index] or rng.random() < 0.4:
            node["inflow"] = seasonal_inflow(rng, periods, rng.uniform(2, 20)).tolist()
        if is_lake[index]:
            capacity = rng.uniform(5, 80)
            node["storage"] = {"min": 0.1 * capacity, "max": capacity, "initial": capacity * rng.uniform(0.3, 1)}
            node |= {"release_to": below(index), "release": {"max": rng.uniform(15, 80)}}
            if rng.random() < 0.4:
                node["spill_to"] = below(index)
            reservoirs.append(node)
        else:
            node |= {"to": below(index), "loss_share": float(rng.choice([0, 0, 0.1]))}
            if rng.random() < 0.4:
                node["min_flow"] = rng.uniform(1, 10)
            if delays and node["to"] and rng.random() < 0.6:
                node |= {"delay": float(rng.choice(delays)), "in_transit": rng.uniform(0, 10)}
            junctions.append(node)
        if rng.random() < 0.6 or not below(index):
            user = {"name": f"user{index}", "from": name, "demand": _by_month(rng, rng.uniform(3, 16), 0.6)}
            returns = {"to": below(index), "return_share": 0.3} if below(index) and rng.random() < 0.3 else {}
            diversions.append(user | returns)
        if below(index) and rng.random() < 0.25:
            diversions.append({"name": f"canal{index}", "from": name, "to": below(index), "max": rng.uniform(2, 15)})
    return {
        "name": f"forked-{seed}",
        "synthetic": True,
        "time": {"start": "2001-01", "periods": periods},
        "reservoirs": reservoirs,
        "junctions": junctions,
        "diversions": [diversions[at] for at in rng.permutation(len(diversions))],
        "objectives": [{"kind": "shortage"}],
    }


def limited_river(seed: int, dams: int | None = 3, periods: int = 36) -> dict[str, Any]:
    """A random river with ramps, licences, a fork, a pump to a lake off the river, flood pools and weights."""
    river, rng = random_river(seed, dams, periods), np.random.default_rng([seed, 2])
    for index, dam in enumerate(river["reservoirs"]):
        usual, capacity = float(np.mean(dam["inflow"])), dam["storage"]["max"]
        if index == 0 or rng.random() < 0.5:
            up, down = (usual * rng.uniform(0.15, 0.6) for _ in range(2))
            dam["release"]["ramp"] = {"up": up, "down": down} | ({"before": usual / 2} if rng.random() < 0.5 else {})
        if index == 0 or rng.random() < 0.5:
            dam["storage"]["flood_pool"] = {"by_day": {"01-15": 0.6 * capacity, "06-15": 0.95 * capacity}}
    for index, district in enumerate(river["diversions"]):
        if index == 0 or rng.random() < 0.5:
            volume = sum(district["demand"]["monthly"]) * rng.uniform(0.4, 0.9)
            district["licence"] = {"volume": volume, "from": str(rng.choice(["01-01", "04-01", "10-15"]))}
    last, weights = river["junctions"][-1]["name"], {"city": 3, "district0": float(rng.uniform(0.5, 2))}
    river["reservoirs"].append({"name": "pond", "storage": {"max": 60, "initial": 20}, "release": {"max": 0}})
    pump = {"head": 40, "efficiency": 0.8, "price": _by_month(rng, 60, 0.4)}
    share, rejoins = rng.uniform(0.1, 0.4), last if rng.random() < 0.6 else None
    river["diversions"] += [
        {"name": "lift", "from": last, "max": 25, "to": "pond", "pump": pump},
        {"name": "city", "from": "pond", "demand": 12},
        {"name": "old-channel", "from": "weir0", "share": share, "to": rejoins},
    ]
    others = [
        "squared_shortage",
        "rationed_periods",
        "mean_storage",
        "encroachment",
        "spill",
        "pumping_energy",
        "pumping_cost",
    ]
    river["objectives"] = [{"kind": "shortage", "weights": weights}, *({"kind": kind} for kind in others)]
    return river | {"optimise": ["shortage"]}
