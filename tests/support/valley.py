"""A made-up river in American units, on which every figure differs from its neighbours, so that a mix-up shows.

`Sums` works each figure out again in plain Python, from the simulated volumes alone.
"""

import calendar
import functools
import math
import statistics

from resq_core import load_problem
from resq_core.records import new_run
from resq_core.reporting.report import report_of
from resq_core.results.judging import Judging
from resq_core.rules.operation import operate
from resq_core.solvers.reference import Reference
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.rules import rule_of

CUBIC_FEET_IN_A_TAF, METRES_IN_A_FOOT = 43_560_000, 0.3048
MONTHS = [(2001 + month // 12, month % 12 + 1) for month in range(81)]
# The unseen years are two and three quarters. The last is the poorest in energy only because it is not whole.
FIRST_UNSEEN = 48
_SEASON = [27, 35, 44, 38, 26, 15, 8, 5, 4, 7, 12, 19]
_WETNESS = {2001: 1.5, 2002: 0.62, 2003: 0.8, 2004: 1.15, 2005: 1.55, 2006: 0.52, 2007: 0.45}
INFLOW = [round(_SEASON[month - 1] * _WETNESS[year], 2) for year, month in MONTHS]
SIDE_STREAM = [round(0.1 * flow, 3) for flow in INFLOW]
FARMS = [[6, 7, 10, 16, 24, 30, 33, 31, 22, 14, 8, 5][month - 1] for _, month in MONTHS]
TOWN, MIN_FLOW, MAX_FLOW = 3, 4, 45

VALLEY = {
    "name": "valley",
    "units": {"volume": "TAF", "length": "ft", "area": "acre"},
    "time": {"start": "2001-01", "periods": len(MONTHS)},
    "objectives": [{"name": "thirst", "kind": "squared_shortage"}, {"name": "reserve", "kind": "lowest_storage"}],
    "reservoirs": [
        {
            "name": "lake",
            "storage": {"min": 10, "max": 120, "initial": 70},
            "release": {"max": 52},
            "inflow": INFLOW,
            "level": {"polynomial": [500, 1.2]},
            "plant": {"capacity_mw": 15, "efficiency": 0.9, "tailwater": 400},
            "release_to": "weir",
        }
    ],
    "junctions": [{"name": "weir", "inflow": SIDE_STREAM, "min_flow": MIN_FLOW, "max_flow": MAX_FLOW}],
    "diversions": [
        {"name": "farms", "from": "weir", "demand": FARMS},
        {"name": "town", "from": "lake", "demand": TOWN},
    ],
}
CURVE = [62, 58, 66, 84, 110, 115, 112, 105, 96, 88, 80, 70]
RATION = [(2 + month) / 200 for month in range(12)]


def valley(**changes):
    return load_problem(VALLEY | changes)


def hedging(problem, curve=CURVE):
    return rule_of(problem, "hedging", lake={"curve": curve, "ration": RATION, "surplus": 0.7})


def cfs(volume, month):
    return volume * CUBIC_FEET_IN_A_TAF / (calendar.monthrange(*month)[1] * 86_400)


def level(storage):
    return 500 + 1.2 * storage


def label(month):
    return f"{month[0]}-{month[1]:02}"


@functools.cache
def rule_report():
    """Of a study with a validated rule, whose runs found two given rules. The first is the better."""
    options = {"objective": "thirst", "decide": "hedging", "validate_from": "2005-01", "runs": 2, "evals": 100}
    study = study_of(plan_experiment(VALLEY, options))
    runs = {}
    for number, curve in enumerate((CURVE, [120] * 12)):
        found = study.solution_of(hedging(study.experiment.training, curve))
        history = [found["objective"]] * study.experiment.marks.size
        runs[number] = new_run("hybrid", number, 7, 100, 1.0) | found | {"history": history}
    return report_of(study.results(runs, [Reference(0.25, "optimal"), Reference(0.75, "optimal")], Judging()))


class Sums:
    def __init__(self, first, end, by_rule=True, scale=1.0):
        """Over those months, from the initial storage; under the rule or else the standard policy."""
        problem = valley().part(first, end).with_scaled_inflow(scale)
        schedule = operate(problem, hedging(problem) if by_rule else None)
        self.months, self.inflow = MONTHS[first:end], [scale * flow for flow in INFLOW[first:end]]
        self.release, self.spill, self.storage = (
            getattr(schedule, key)[0].tolist() for key in ("release", "spill", "storage")
        )
        self.flow, (self.farms, self.town) = schedule.flow[0].tolist(), schedule.diverted.tolist()
        self.wanted = {"farms": FARMS[first:end], "town": [TOWN] * (end - first), "weir": [MIN_FLOW] * (end - first)}
        self.days = [calendar.monthrange(*month)[1] for month in self.months]
        self.years = sum(self.days) / 365.25

    def need(self, *names):
        return [sum(each) for each in zip(*(self.wanted[name] for name in names), strict=True)]

    def short(self, *names):
        got = {"farms": self.farms, "town": self.town, "weir": self.flow}
        each = [[max(round(a - b, 9), 0) for a, b in zip(self.wanted[name], got[name], strict=True)] for name in names]
        return [sum(month) for month in zip(*each, strict=True)]

    def cuts(self, *names):
        return [100 * short / need for short, need in zip(self.short(*names), self.need(*names), strict=True)]

    def met(self, *names):
        return 100 - 100 * sum(self.short(*names)) / sum(self.need(*names))

    def by_year(self, series):
        totals = {}
        for (year, _), value in zip(self.months, series, strict=True):
            totals[year] = totals.get(year, 0) + value
        return totals

    def by_month(self, series):
        return [
            [value for (_, own), value in zip(self.months, series, strict=True) if own == month]
            for month in range(1, 13)
        ]

    def usual(self, series):
        return [statistics.median(values) for values in self.by_month(series)]

    def in_cfs(self, series):
        return [cfs(volume, month) for volume, month in zip(series, self.months, strict=True)]

    @property
    def megawatts(self):
        ends = zip([70, *self.storage], self.storage, strict=False)
        heads = [((level(start) + level(end)) / 2 - 400) * METRES_IN_A_FOOT for start, end in ends]
        flows = [flow * METRES_IN_A_FOOT**3 for flow in self.in_cfs(self.release)]
        return [min(9.81 * 0.9 * flow * head / 1000, 15) for flow, head in zip(flows, heads, strict=True)]

    @property
    def gigawatt_hours(self):
        return [power * days * 24 / 1000 for power, days in zip(self.megawatts, self.days, strict=True)]

    @property
    def thirst(self):
        return sum((short / max(self.wanted[name])) ** 2 for name in self.wanted for short in self.short(name))

    def key_figures(self):
        """Each one's unit and value, by its label."""
        users, count = ("farms", "town"), len(self.months)
        whole_years = [
            energy for year, energy in self.by_year(self.gigawatt_hours).items() if (year, 12) in self.months
        ]
        return {
            "All demands met": ("%", self.met(*users)),
            "Demand met at farms": ("%", self.met("farms")),
            "Demand met at town": ("%", self.met("town")),
            "Flow target met at weir": ("%", self.met("weir")),
            "Shortfall in the worst year": ("TAF", max(self.by_year(self.short(*users)).values())),
            "Cut in the worst month": ("%", max(self.cuts(*users))),
            "Months cut by over half": ("months", sum(cut > 50 for cut in self.cuts(*users))),
            "Months with any cut": ("%", 100 * sum(cut > 1 for cut in self.cuts(*users)) / count),
            "Energy": ("GWh a year", sum(self.gigawatt_hours) / self.years),
            "Energy in the poorest year": ("GWh", min(whole_years)),
            "Firm power": ("MW", sorted(self.megawatts)[math.floor(0.05 * count)]),
            "Peak flow at weir": ("cfs", max(self.in_cfs(self.flow))),
            "Lowest level of lake": ("ft", level(min(self.storage))),
            "Months with lake near its minimum": ("%", 100 * sum(each < 21 for each in self.storage) / count),
            "Squared shortage (thirst)": ("", self.thirst),
        }

    def when(self, series, extreme=max):
        return label(self.months[series.index(extreme(series))])


@functools.cache
def sums(years, by_rule=True):
    return Sums(*{"training": (0, FIRST_UNSEEN), "unseen": (FIRST_UNSEEN, len(MONTHS))}[years], by_rule)
