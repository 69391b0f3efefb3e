"""Rivers and their measures again, a period at a time in plain Python, straight from a resolved problem file.

It shares no code with the kernels.
"""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from tests.support.twin import METRES, curve, period_seconds

CFS = 0.3048**3


class Twin:
    """After `run`, `series[name][quantity]` is a list with a value for each period."""

    def __init__(self, document):
        self.document, self.seconds = document, period_seconds(document["time"])
        self.cubic_metres, self.metres = METRES[document["units"]["volume"]], METRES[document["units"]["length"]]
        self.dams = {dam["name"]: dam for dam in document["reservoirs"]}
        self.junctions = {junction["name"]: junction for junction in document.get("junctions", [])}
        self.diversions = {diversion["name"]: diversion for diversion in document.get("diversions", [])}
        self.series = {name: {} for name in (*self.dams, *self.junctions, *self.diversions)}

    def note(self, name, **values):
        for quantity, value in values.items():
            self.series[name].setdefault(quantity, []).append(value)

    def arriving(self, name, t):
        """None until everything upstream has had its turn."""
        total = 0.0
        for other, dam in self.dams.items():
            for quantity, to in (
                ("flow", dam.get("release_to")),
                ("spill", dam.get("spill_to", dam.get("release_to"))),
            ):
                if to == name:
                    if not self.done(other, t):
                        return None
                    total += self.series[other][quantity][t]
        for other, node in (self.junctions | self.diversions).items():
            if node.get("to") == name:
                if not self.done(other, t):
                    return None
                total += (
                    self.delayed(other, t)
                    if other in self.junctions
                    else self.series[other]["flow"][t] * node.get("return_share", 1)
                )
        return total

    def done(self, name, t):
        return len(self.series[name].get("flow", [])) > t

    def passed(self, name, t):
        junction = self.junctions[name]
        return (
            junction.get("in_transit", 0)
            if t < 0
            else self.series[name]["flow"][t] * (1 - junction.get("loss_share", 0))
        )

    def delayed(self, name, t):
        whole, fraction = divmod(self.junctions[name].get("delay", 0), 1)
        return (1 - fraction) * self.passed(name, t - int(whole)) + fraction * self.passed(name, t - int(whole) - 1)

    def run(self, decisions):
        for t in range(self.seconds.size):
            waiting = [*self.dams, *self.junctions]
            while waiting:
                name = next(name for name in waiting if self.arriving(name, t) is not None)
                waiting.remove(name)
                takers = [other for other, diversion in self.diversions.items() if diversion["from"] == name]
                there = max(0, (self.dams | self.junctions)[name]["inflow"][t] + self.arriving(name, t))
                for taker in takers:
                    share = self.diversions[taker].get("share")
                    self.note(taker, flow=share * there if share else decisions[taker][t])
                taken = sum(self.series[taker]["flow"][t] for taker in takers)
                if name in self.dams:
                    self.step_lake(name, t, self.arriving(name, t) - taken, decisions[name][t])
                else:
                    self.note(name, there=there, flow=max(there - taken, 0))
        return self

    def step_lake(self, name, t, gained, release):
        dam, top = self.dams[name], self.dams[name]["storage"]["max"][t]
        start = self.series[name]["storage"][-1] if t else dam["storage"]["initial"]
        area = curve(dam.get("area", {"polynomial": [0]}))
        depth = (
            dam["evaporation"][t] / 1000 * METRES[self.document["units"]["area"]] / self.cubic_metres
            if "evaporation" in dam
            else 0
        )

        def unexplained(end):
            loss = dam["loss"][t] if "loss" in dam else 0
            return start + dam["inflow"][t] + gained - loss - release - depth * (area(start) + area(end)) / 2 - end

        spill = max(unexplained(top), 0) if dam["spill"] else 0
        end = top if spill else brentq(unexplained, -1e6, 1e6, xtol=1e-13)
        least, most = dam["release"]["min"][t], dam["release"]["max"][t] if "max" in dam["release"] else math.inf
        if "min_by_storage" in dam["release"]:
            least = max(least, self.limit(dam["release"]["min_by_storage"], t, start))
        if "max_by_storage" in dam["release"]:
            outlet = self.limit(dam["release"]["max_by_storage"], t, start)
            least, most = min(least, outlet), min(most, outlet)
        self.note(name, flow=release, storage=end, spill=spill, least=least, most=most)
        self.note(
            name,
            evaporation=depth * (area(start) + area(end)) / 2,
            power=self.power(dam, t, start, end, release, spill),
        )

    def limit(self, spec, t, storage):
        return curve(spec)(storage) * (self.seconds[t] / self.cubic_metres if "unit" in spec else 1)

    def power(self, dam, t, start, end, release, spill):
        if "plant" not in dam:
            return 0
        plant, level, per_second = dam["plant"], curve(dam["level"]), self.cubic_metres / self.seconds[t]
        tailwater = plant["tailwater"]
        if isinstance(tailwater, dict):
            outflow = (release + spill) * (per_second if "outflow_unit" in tailwater else 1)
            tailwater = np.interp(outflow, tailwater["outflow"], tailwater["value"])
        flow = min(release, plant["max_flow"][t] if "max_flow" in plant else math.inf) * per_second
        head = ((level(start) + level(end)) / 2 - tailwater) * self.metres
        capacity = np.broadcast_to(plant["capacity_mw"], self.seconds.size)[t]
        return min(max(9.81 * plant["efficiency"] * flow * head / 1000 / plant["plant_factor"], 0), capacity)

    def ramp_bounds(self, name, t):
        """The least and the most release, from the flow of the period before."""
        ramp = self.dams[name]["release"].get("ramp", {})
        if not ramp or (t == 0 and "before" not in ramp):
            return -math.inf, math.inf
        same = self.series[name]["flow"][t - 1] / self.seconds[t - 1] * self.seconds[t] if t else ramp["before"][0]
        down, up = (ramp[key][t] if key in ramp else math.inf for key in ("down", "up"))
        return same - down, same + up

    def licence_left(self, name):
        """At each period's end, for a record of months."""
        licence, months = self.diversions[name]["licence"], pd.Period(self.document["time"]["start"], "M")
        used, left = {}, []
        for t, taken in enumerate(self.series[name]["flow"]):
            first_day = (months + t).start_time
            year = first_day.year - (first_day.strftime("%m-%d") < licence["from"])
            used[year] = used.get(year, 0) + taken
            left.append(licence["volume"][t] - used[year])
        return np.array(left)

    def measure(self, objective):
        kind, years = objective["kind"], self.seconds.sum() / 86400 / 365.25
        nodes = self.dams | self.junctions | self.diversions
        nodes = {name: nodes[name] for name in objective.get("at", nodes)}

        def of(name, quantity="flow"):
            return np.array(self.series[name][quantity])

        targets = {
            name: np.array(node.get("demand", node.get("min_flow")))
            for name, node in nodes.items()
            if node.keys() & {"demand", "min_flow"}
        }
        short = {name: np.maximum(target - of(name), 0) for name, target in targets.items()}
        plants = {name: node["plant"] for name, node in nodes.items() if "plant" in node}
        megawatt_hours = {
            name: of(name, "power") * plant["plant_factor"] * self.seconds / 3600 for name, plant in plants.items()
        }
        junctions, first = [name for name in nodes if name in self.junctions], next(iter(nodes))
        weights, lakes = objective.get("weights", {}), [name for name in nodes if name in self.dams]
        pumps = {name: node["pump"] for name, node in nodes.items() if "pump" in node}
        pumped_mwh = {
            name: of(name) * self.cubic_metres * 9810 * pump["head"] * self.metres / pump["efficiency"] / 3.6e9
            for name, pump in pumps.items()
        }
        match kind:
            case "shortage":
                return sum(weights.get(name, 1) * short[name].sum() for name in short) / years
            case "squared_shortage":
                return sum(weights.get(name, 1) * ((short[name] / targets[name].max()) ** 2).sum() for name in short)
            case "rationed_periods":
                return 100 * np.any([short[name] > 0.01 * targets[name] for name in short], axis=0).mean()
            case "mean_storage":
                return sum(of(name, "storage").mean() for name in lakes)
            case "encroachment":
                pools = {name: nodes[name]["storage"].get("flood_pool", math.inf) for name in lakes}
                return max(0, *((of(name, "storage") - pool).max() for name, pool in pools.items()))
            case "spill":
                return sum(of(name, "spill").sum() for name in lakes) / years
            case "pumping_energy":
                return sum(each.sum() for each in pumped_mwh.values()) / 1000 / years
            case "pumping_cost":
                return sum(pumped_mwh[name] @ pump["price"] for name, pump in pumps.items()) / years
            case "worst_shortage":
                return max(
                    100 * miss / want
                    for name in short
                    for miss, want in zip(short[name], targets[name], strict=True)
                    if want
                )
            case "flood":
                return (
                    sum(np.maximum(of(name) - nodes[name].get("max_flow", np.inf), 0).sum() for name in junctions)
                    / years
                )
            case "peak_flow":
                peak = max((of(name) * self.cubic_metres / self.seconds).max() for name in junctions)
                return peak / CFS if objective["unit"] == "cfs" else peak
            case "annual_energy":
                return sum(each.sum() for each in megawatt_hours.values()) / 1000 / years
            case "revenue":
                return (
                    sum((megawatt_hours[name] * plant.get("price", 0)).sum() for name, plant in plants.items()) / years
                )
            case "firm_power":
                together = sum(of(name, "power") for name in plants)
                return max(power for power in together if 100 * (together >= power).sum() >= 95 * together.size)
            case "lowest_level":
                return curve(nodes[first]["level"])(of(first, "storage")).min()
            case "lowest_storage":
                return of(first, "storage").min()
        raise AssertionError(kind)

    def objectives(self):
        return {each.get("name", each["kind"]): self.measure(each) for each in self.document["objectives"]}


def twin_of(schedule):
    problem = schedule.problem
    return Twin(problem.to_document()).run(problem.by_name(schedule.decisions, problem.controls))
