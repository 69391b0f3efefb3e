"""A chain of lakes and junctions under a manual, in plain Python, from the two files as a user writes them.

It shares no code with resq. On a chain, what the river needs of a dam can be worked out backwards from the sea.
"""

import datetime
import itertools
import math

import numpy as np
from scipy.optimize import brentq

START = datetime.date(2003, 10, 1)


def days_of(step, period):
    if step == "month":
        first, end = (datetime.date(2003 + (9 + at) // 12, (9 + at) % 12 + 1, 1) for at in (period, period + 1))
    else:
        first, end = (START + datetime.timedelta(at * {"day": 1, "week": 7}[step]) for at in (period, period + 1))
    return [first + datetime.timedelta(at) for at in range((end - first).days)]


def on_day(by_day, day):
    years = range(day.year - 1, day.year + 2)
    knots = sorted(
        (datetime.date(year, *map(int, key.split("-"))), value) for year in years for key, value in by_day.items()
    )
    (early, low), (late, high) = next(pair for pair in itertools.pairwise(knots) if pair[0][0] <= day < pair[1][0])
    return low + (high - low) * (day - early).days / (late - early).days


class ManualTwin:
    """A lake's flow is its release and its spill."""

    def __init__(self, problem, manual):
        self.problem, self.manual, self.step = problem, manual["reservoirs"], problem["time"]["step"]
        self.lakes = {lake["name"]: lake for lake in problem["reservoirs"]}
        places = self.lakes | {junction["name"]: junction for junction in problem["junctions"]}
        self.chain = [problem["reservoirs"][0]]
        while below := self.chain[-1].get("release_to", self.chain[-1].get("to")):
            self.chain.append(places[below])
        self.storage = {name: lake["storage"]["initial"] for name, lake in self.lakes.items()}
        self.flows, self.storages, self.zones = {}, {}, {}
        for self.period in range(problem["time"]["periods"]):
            self.days = days_of(self.step, self.period)
            self.operate()

    def mean(self, given):
        return np.mean([on_day(given["by_day"], day) for day in self.days]) if isinstance(given, dict) else given

    def volume(self, given):
        if not isinstance(given, dict):
            return given
        per_day = 86_400 / 1e6 if given.get("unit") == "m3/s" else 1
        return self.mean(given.get("value", given)) * per_day * len(self.days)

    def curve(self, given, names):
        if isinstance(given, dict) and "level" in given:
            level = self.lakes[names[0]]["level"]
            return np.interp(self.mean(given["level"]), level["value"], level["storage"])
        if isinstance(given, dict) and "percent" in given:
            return self.mean(given["percent"]) / 100 * sum(self.lakes[name]["storage"]["max"] for name in names)
        return self.mean(given)

    def zone_of(self, name):
        own = self.manual.get(name, {})
        watched, recent = own.get("watches", [name]), own.get("plus_inflow", {"periods": 0, "share": 0})
        before = [max(self.period - back - 1, 0) for back in range(recent["periods"])]
        index = sum(
            self.storage[each] + recent["share"] * sum(self.lakes[each]["inflow"][at] for at in before)
            for each in watched
        )
        zones = own.get("zones", [{"name": ""}])
        return next(zone for zone in zones if "above" not in zone or index > self.curve(zone["above"], watched) + 1e-7)

    def target(self, node, zones):
        share = min(zone.get("supply", {}).get(node["name"], 1) for zone in zones.values())
        return share * node.get("demand", node.get("min_flow", 0))

    def evaporation(self, lake, end):
        areas = np.interp([self.storage[lake["name"]], end], lake["area"]["storage"], lake["area"]["value"])
        return lake["evaporation"] / 1000 * areas.mean()

    def users(self, place):
        return [each for each in self.problem["diversions"] if each["from"] == place["name"]]

    def needs(self, zones):
        """What each place must send on."""
        needs, wanted_below = {}, 0.0
        for place in reversed(self.chain):
            name, taken = place["name"], sum(self.target(user, zones) for user in self.users(place))
            needs[name] = max(self.target(place, zones), wanted_below / (1 - place.get("loss_share", 0)))
            own = place["inflow"][self.period]
            if name in self.lakes:
                bottom, cap = place["storage"]["min"], self.volume(zones[name].get("max_release", math.inf))
                own += self.storage[name] - bottom - place["loss"] - self.evaporation(place, bottom)
                needs[name] = max(min(needs[name], place["release"]["max"], cap), place["release"]["min"])
            wanted_below = max(needs[name] + taken - own, 0.0)
        return needs

    def ceiling(self, lake, zones):
        """Thresholds are only below the last lake."""
        room = math.inf
        for place in reversed(self.chain[self.chain.index(lake) + 1 :]):
            taken = sum(self.target(user, zones) for user in self.users(place))
            room = min(place.get("max_flow", math.inf), room / (1 - place.get("loss_share", 0)))
            room += taken - place["inflow"][self.period]
        return room

    def operate(self):
        zones = {name: self.zone_of(name) for name in self.lakes}
        needs, arriving, ends = self.needs(zones), 0.0, {}
        for place in self.chain:
            name, arriving = place["name"], arriving + place["inflow"][self.period]
            if name in self.lakes:
                self.zones.setdefault(name, []).append(zones[name]["name"])
                arriving, ends[name] = self.operate_lake(place, arriving, needs[name], zones)
                continue
            for user in self.users(place):
                arriving -= self.note(user, min(self.target(user, zones), arriving))
            arriving = self.note(place, arriving) * (1 - place.get("loss_share", 0))
        self.storage |= ends

    def note(self, node, flow):
        self.flows.setdefault(node["name"], []).append(flow)
        return flow

    def operate_lake(self, lake, arriving, need, zones):
        name, limits = lake["name"], lake["release"]
        zone, own, (bottom, top) = (
            zones[name],
            self.manual.get(name, {}),
            (lake["storage"][key] for key in ("min", "max")),
        )
        water = self.storage[name] + arriving - lake["loss"]
        for user in self.users(lake):
            spare = max(water - bottom - self.evaporation(lake, bottom) - limits["min"], 0)
            water -= self.note(user, min(self.target(user, zones), spare))
        wish = self.volume(zone.get("release", 0)) + zone.get("pass", 0) * max(arriving, 0)
        if "guide_curve" in own:
            guide = self.curve(own["guide_curve"], [name])
            wish = max(wish, own.get("draw_down", 1) * (water - self.evaporation(lake, guide) - guide))
        asked = min(self.volume(zone.get("max_release", math.inf)), max(need, min(wish, self.ceiling(lake, zones))))
        release = min(max(asked, limits["min"]), limits["max"], max(water - bottom - self.evaporation(lake, bottom), 0))
        spill = max(water - release - top - self.evaporation(lake, top), 0)
        end = (
            top
            if spill
            else max(brentq(lambda end: water - release - self.evaporation(lake, end) - end, -1e4, 1e4, xtol=1e-12), 0)
        )
        self.storages.setdefault(name, []).append(end)
        return self.note(lake, release + spill), end


def _by_day(rng, low, high):
    dates = rng.choice(
        ["01-01", "02-28", "03-15", "06-01", "08-20", "11-18", "12-31"], rng.integers(2, 5), replace=False
    )
    return {"by_day": {str(date): float(rng.uniform(low, high)) for date in dates}}


def _curve(rng, lake, low, high, of_several=False):
    """Between those shares of 100 hm3, or of the watched lakes, in any of the ways that it can be written."""
    form = "percent" if of_several else rng.choice(["storage", "level", "percent"])
    if form == "level":
        low, high = np.interp([low, high], lake["level"]["storage"], lake["level"]["value"])
    series = _by_day(rng, low, high) if rng.random() < 0.7 else float(rng.uniform(low, high))
    return series if form == "storage" else {str(form): series}


def random_chain(seed, periods=40):
    """A synthetic problem, and a manual for it."""
    rng, lakes, junctions, diversions, manual = np.random.default_rng(seed), [], [], [], {}
    step, count = str(rng.choice(["day", "week", "month"])), int(rng.integers(1, 4))
    chain = []
    for number in range(count):
        lakes.append({
            "name": f"lake{number}", "storage": {"min": 8.0, "max": 100.0, "initial": float(rng.uniform(15, 95))},
            "inflow": (rng.gamma(0.6, 22, periods) + 0.9).tolist(), "loss": float(rng.uniform(0, 0.5)),
            "release": {"min": float(rng.choice([0, 0.3])), "max": float(rng.uniform(25, 70))},
            "evaporation": float(rng.uniform(0, 40)), "area": {"storage": [0, 30, 100], "value": [1, 5, 8]},
            "level": {"storage": [0, 20, 60, 100], "value": [300, 320, 338, 347]},
        } | ({"demand": float(rng.uniform(1, 6))} if rng.random() < 0.3 else {}))  # fmt: skip
        chain.append(lakes[-1])
        for _ in range(rng.integers(number == count - 1, 3)):
            junctions.append({
                "name": f"reach{len(junctions)}", "inflow": rng.uniform(0, 2, periods).tolist(),
                "min_flow": float(rng.uniform(1, 7)), "loss_share": float(rng.choice([0, 0.1])),
            } | ({"max_flow": float(rng.uniform(15, 40))} if count == 1 else {}))  # fmt: skip
            chain.append(junctions[-1])
    for above, below in itertools.pairwise(chain):
        above["release_to" if "storage" in above else "to"] = below["name"]
    for place in (place for place in chain if rng.random() < 0.6):
        diversions.append({"name": f"user{len(diversions)}", "from": place["name"], "demand": float(rng.uniform(1, 9))})
    targets = [node["name"] for node in (*chain, *diversions) if node.keys() & {"demand", "min_flow"}]
    a_flow = 1e6 / 86_400 / {"day": 1, "week": 7, "month": 30}[step]
    for lake in (lake for lake in lakes if count == 1 or rng.random() < 0.8):
        own, watches_all = {"zones": []}, count > 1 and rng.random() < 0.4
        own |= {"watches": [each["name"] for each in lakes]} if watches_all else {}
        own |= {"plus_inflow": {"periods": int(rng.integers(1, 5)), "share": 0.3}} if rng.random() < 0.5 else {}
        if rng.random() < 0.7:
            own |= {"guide_curve": _curve(rng, lake, 45, 100)} | ({"draw_down": 0.4} if rng.random() < 0.5 else {})
        for name, band in zip("abc", [(60, 90), (30, 59), None], strict=True):
            zone = {"name": name} | ({"above": _curve(rng, lake, *band, watches_all)} if band else {})
            optional = {
                "release": {"value": float(rng.uniform(1, 12)) * a_flow, "unit": "m3/s"},
                "pass": float(rng.uniform(0, 0.6)),
                "max_release": _by_day(rng, 6 * a_flow, 40 * a_flow) | {"unit": "m3/s"},
                "supply": {target: float(rng.uniform(0.2, 1)) for target in targets if rng.random() < 0.6},
            }
            own["zones"].append(zone | {key: value for key, value in optional.items() if rng.random() < 0.55})
        manual[lake["name"]] = own
    problem = {
        "synthetic": True, "time": {"start": str(START), "periods": periods, "step": step},
        "objective": "squared_shortage", "reservoirs": lakes, "junctions": junctions, "diversions": diversions,
    }  # fmt: skip
    return problem, {"format": 1, "rule": "zones", "reservoirs": manual}
