"""How a river fared under one policy, in the figures that a manager asks for.

With several records a share, a count or a total is the mean of theirs, and an extreme is the worst in any.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from resq_core.arrays import Floats
from resq_core.figures import series
from resq_core.figures.figure import Figure
from resq_core.figures.series import ByNode
from resq_core.figures.statistics import mean_of
from resq_core.figures.trifles import trifle_of
from resq_core.figures.units import FlowUnit, period_word
from resq_core.figures.years import Years
from resq_core.measures.registry import label_of, unit_of
from resq_core.problem.model import Objective, Problem
from resq_core.rounding import rounded, rounded_count, rounded_level, rounded_percent
from resq_core.simulation.outcome import Schedule

# A lake is near its minimum within this share of its active storage.
NEAR_MINIMUM = 0.1
# The weights of figures that are of one year, and of one period; and of a cut by over half, which may ruin a crop.
_OF_A_YEAR, _OF_A_PERIOD, _OF_A_DEEP_CUT = 0.5, 0.25, 4.0


def users_of(problem: Problem) -> list[str]:
    return [node.name for node in problem.controls if node.demand is not None and node.demand.any()]


def flow_targets_of(problem: Problem) -> list[str]:
    return [node.name for node in problem.junctions if node.min_flow is not None and node.min_flow.any()]


def plants_of(problem: Problem) -> list[str]:
    return [dam.name for dam in problem.reservoirs if dam.plant]


@dataclass(frozen=True, eq=False)
class Performance:
    schedule: Schedule
    whose: str
    years: Years
    # A period counts as short if it lacks more than this percentage of its need.
    failure_threshold: float
    caveats: tuple[str, ...] = ()

    @property
    def problem(self) -> Problem:
        return self.schedule.problem

    # Series, as [record, period], and their summaries

    def series(self, of: Callable[[Schedule], Floats]) -> Floats:
        return np.array([of(record) for record in self.schedule.all_records])

    @functools.cached_property
    def _by_target(self) -> list[tuple[ByNode, ByNode]]:
        return [(series.targets(each.problem), series.shortfalls(each)) for each in self.schedule.all_records]

    def shortfalls(self, names: Sequence[str]) -> tuple[Floats, Floats]:
        """What these targets together wanted, and what they lacked."""
        both = np.array([[sum(own[name] for name in names) for own in record] for record in self._by_target])
        return both[:, 0], both[:, 1]

    @functools.cached_property
    def generation(self) -> Floats:
        """Of all plants together, in GWh."""
        return self.series(lambda record: np.sum(list(series.energies(record).values()), axis=0))

    def _by_year(self, values: Floats) -> Floats:
        return np.array([np.bincount(self.problem.calendar.years, row) for row in values])

    def yearly(self, values: Floats) -> Floats:
        """Each year's total."""
        totals: Floats = self._by_year(values).mean(axis=0)
        return totals

    def a_year(self, values: Floats) -> float:
        return float(values.sum()) / len(values) / self.problem.years

    def usual_year(self, values: Floats, at_month_end: bool = False, percentile: float = 50) -> dict[int, float]:
        """The median of each month that the record has, in the order of its year."""
        months, kept = self.problem.calendar.months, np.ones(self.problem.periods, bool)
        if at_month_end:
            kept[:-1] = months[1:] != months[:-1]
        by_month = {month: values[:, kept & (months == month)] for month in ((months[0] + np.arange(12)) % 12).tolist()}
        return {month: float(np.percentile(own, percentile)) for month, own in by_month.items() if own.size}

    # Figures

    def _figure(self, kind: str, label: str, value: float, unit: str, sense: str, **more: Any) -> Figure:
        return Figure(kind, label, value, unit, sense == "max", self.whose, self.years, caveats=self.caveats, **more)

    def _when(self, values: Floats, position: int, by_year: bool = False) -> str:
        calendar, (record, column) = self.problem.calendar, divmod(position, values.shape[1])
        if by_year:
            name = ("year " if calendar.start is None else "") + calendar.year_labels[column]
        else:
            name = calendar.name(column)
        return f"{name} of record {list(self.schedule.records)[record]}" if self.schedule.records else name

    def share_met(self, names: Sequence[str], kind: str = "demand_met", label: str = "Demand met") -> Figure:
        wanted, short = self.shortfalls(names)
        share = mean_of(list(map(series.percent_met, wanted, short)))
        assert share is not None
        harm = 0.0 if kind == "demand_met" else 1 - share / 100
        return self._figure(
            kind, label, share, "%", "max", at=tuple(names), rounding=rounded_percent, share=share / 100, harm=harm
        )

    def worst_year_shortfall(self, names: Sequence[str]) -> Figure:
        wanted, short = map(self._by_year, self.shortfalls(names))
        worst, volume = int(short.argmax()), self.problem.units.volume.name
        lacking = float(short.flat[worst])
        share = lacking / float(wanted.max())
        return self._figure(
            "worst_year", "Shortfall in the worst year", lacking, volume, "min", at=tuple(names),
            when=self._when(short, worst, by_year=True) if lacking else "", against=float(wanted.flat[worst]),
            share=share, weight=_OF_A_YEAR, harm=_OF_A_YEAR * share,
        )  # fmt: skip

    def deepest_cut(self, names: Sequence[str]) -> Figure:
        cuts, label = series.cuts(*self.shortfalls(names)), f"Cut in the worst {period_word(self.problem)}"
        kind = "worst_shortage" if len(names) == 1 else "deepest_cut"
        when = self._when(cuts, int(cuts.argmax())) if cuts.any() else ""
        deepest = 100 * float(cuts.max())
        return self._figure(
            kind,
            label,
            deepest,
            "%",
            "min",
            at=tuple(names),
            when=when,
            rounding=rounded_percent,
            share=deepest / 100,
            weight=_OF_A_PERIOD,
        )

    def periods_halved(self, names: Sequence[str]) -> Figure:
        # A solver may halve a supply exactly, to within its tolerance.
        halved = series.is_deeper(series.cuts(*self.shortfalls(names)), 50 + 100 * series.NEGLIGIBLE)
        step, count = period_word(self.problem), float(halved.sum(axis=1).mean())
        return self._figure(
            "periods_halved", f"{step.capitalize()}s cut by over half", count, f"{step}s", "min", at=tuple(names),
            against=self.problem.periods, rounding=rounded_count, share=count / self.problem.periods,
            weight=_OF_A_DEEP_CUT,
        )  # fmt: skip

    def periods_short(self, names: Sequence[str]) -> Figure:
        share = 100 * float(series.is_deeper(series.cuts(*self.shortfalls(names)), self.failure_threshold).mean())
        label = f"{period_word(self.problem).capitalize()}s with any cut"
        return self._figure(
            "periods_short",
            label,
            share,
            "%",
            "min",
            at=tuple(names),
            rounding=rounded_percent,
            share=share / 100,
            weight=_OF_A_YEAR,
        )

    def energy(self) -> Figure:
        plants = tuple(plants_of(self.problem))
        return self._figure("annual_energy", "Energy", self.a_year(self.generation), "GWh a year", "max", at=plants)

    def poorest_year_energy(self) -> Figure | None:
        """Of the whole years, if there are two."""
        years = self._by_year(self.generation)[:, : self.problem.calendar.whole_years]
        if years.shape[1] < 2:
            return None
        when = self._when(years, int(years.argmin()), by_year=True)
        return self._figure(
            "poorest_year", "Energy in the poorest year", float(years.min()), "GWh", "max", when=when, weight=_OF_A_YEAR
        )

    def firm_power(self) -> Figure:
        power = self.series(lambda record: record.power)
        firm = float(np.mean(list(map(series.firm_power, power))))
        capacity = sum(dam.plant.capacity_mw for dam in self.problem.reservoirs if dam.plant)
        firm = firm if firm > series.NEGLIGIBLE * power.sum(axis=1).max() else 0.0
        return self._figure(
            "firm_power",
            "Firm power",
            firm,
            "MW",
            "max",
            at=tuple(plants_of(self.problem)),
            share=firm / capacity,
            weight=_OF_A_YEAR,
        )

    def peak_flow(self, junction: int) -> Figure:
        """At a junction with a max_flow."""
        unit, name = FlowUnit(self.problem), self.problem.junctions[junction].name
        flows = unit.of(self.series(lambda record: record.flow[junction]))
        thresholds = unit.of(self.series(lambda record: np.asarray(record.problem.junctions[junction].max_flow)))
        peak, floods = int(flows.argmax()), bool(self.series(lambda record: series.floods(record)[name]).any())
        over = float(np.max(1 - thresholds[flows > thresholds] / flows[flows > thresholds])) if floods else 0.0
        return self._figure(
            "peak_flow", f"Peak flow at {name}", float(flows.max()), unit.name, "min", at=(name,),
            when=self._when(flows, peak), against=float(thresholds.flat[peak]), harm=over,
            weight=1.0 if floods else _OF_A_PERIOD,
        )  # fmt: skip

    @functools.cached_property
    def _active_storages(self) -> Floats:
        return np.array([dam.storage_max.max() - dam.storage_min.min() for dam in self.problem.reservoirs])

    def _lake_weight(self, reservoir: int) -> float:
        """A small lake counts for less than the largest, though not in proportion."""
        return float(np.sqrt(self._active_storages[reservoir] / (self._active_storages.max() or 1.0)))

    def periods_near_minimum(self, reservoir: int) -> Figure:
        """The share of periods that the lake ends in the lowest tenth of its active storage."""
        dam, weight = self.problem.reservoirs[reservoir], self._lake_weight(reservoir)
        above = self.series(lambda record: record.storage[reservoir] - record.problem.reservoirs[reservoir].storage_min)
        share = float((above < NEAR_MINIMUM * self._active_storages[reservoir]).mean())
        return self._figure(
            "periods_near_minimum", f"{period_word(self.problem).capitalize()}s with {dam.name} near its minimum",
            100 * share, "%", "min", at=(dam.name,), rounding=rounded_percent, share=share, weight=weight,
            harm=share * weight,
        )  # fmt: skip

    def lowest(self, reservoir: int) -> Figure:
        """Its level if it has a curve of levels, and else its storage. It is set against the minimum if it is there."""
        problem, storages = self.problem, self.series(lambda record: record.storage[reservoir])
        dam, scale, lowest = problem.reservoirs[reservoir], problem.volume_scales[reservoir], float(storages.min())
        value = lowest if abs(lowest) >= series.NEGLIGIBLE * scale else 0.0
        what, unit = "storage", problem.units.volume.name
        if dam.level is not None:
            what, unit, value = "level", problem.units.length.name, float(dam.level(value))
        return self._figure(
            f"lowest_{what}", f"Lowest {what} of {dam.name}", value, unit, "max", at=(dam.name,),
            when=self._when(storages, int(storages.argmin())), rounding=rounded if dam.level is None else rounded_level,
            against=value if lowest <= dam.storage_min.min() + 1e-4 * scale else None,
            share=lowest / (self._active_storages[reservoir] or 1.0), weight=_OF_A_YEAR * self._lake_weight(reservoir),
        )  # fmt: skip

    def encroachment(self, reservoir: int) -> Figure:
        """Of a lake with a flood pool."""
        dam = self.problem.reservoirs[reservoir]
        assert dam.flood_pool is not None
        above = self.series(lambda record: series.above_flood_pool(record)[dam.name])
        share = min(float(above.max()) / (float((dam.storage_max - dam.flood_pool).max()) or dam.capacity), 1.0)
        return self._figure(
            "encroachment", f"Most held in the flood space of {dam.name}", float(above.max()),
            self.problem.units.volume.name, "min", at=(dam.name,),
            when=self._when(above, int(above.argmax())) if above.any() else "", share=share, weight=_OF_A_YEAR,
        )  # fmt: skip

    def pumping_energy(self) -> Figure:
        pumped = self.series(lambda record: np.sum(list(series.pumping_energies(record).values()), axis=0))
        pumps = tuple(each.name for each in self.problem.diversions if each.pump)
        return self._figure(
            "pumping_energy", "Energy for pumping", float(pumped.sum(axis=1).mean()), "GWh a year", "min", at=pumps,
            weight=_OF_A_PERIOD,
        )  # fmt: skip

    def final_storage(self) -> Figure:
        """Of all lakes together."""
        stored = float(self.series(lambda record: record.storage[:, -1].sum()).mean())
        share, unit = stored / (self._active_storages.sum() or 1.0), self.problem.units.volume.name
        return self._figure(
            "final_storage", "In store at the end", stored, unit, "max", share=share, weight=_OF_A_PERIOD
        )

    def objective(self, objective: Objective) -> Figure:
        """As it was measured, but for a total of energy, which says less than the same by the year."""
        problem, value, unit = self.problem, self.schedule.objectives[objective.name], unit_of(self.problem, objective)
        if unit == "GWh":
            value, unit = value / problem.years, "GWh a year"
        words = label_of(objective) if objective.name == objective.kind else f"{label_of(objective)} ({objective.name})"
        rounding = rounded_level if unit == problem.units.length.name else rounded
        # A hundredth of the targets, or of a lake's range, counts as a hundredth.
        trifle = trifle_of(problem, replace(objective, epsilon=None), typical=0.0) if unit else 0.0
        share = value / (100 * trifle) if trifle else None
        label = words[0].upper() + words[1:]
        return self._figure("objective", label, value, unit, objective.sense, rounding=rounding, share=share)
