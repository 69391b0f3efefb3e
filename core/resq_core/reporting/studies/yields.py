"""The answers of a yield study, as JSON, a table and words."""

from collections.abc import Iterator

from resq_core.figures.figure import TRIFLING
from resq_core.figures.units import FlowUnit
from resq_core.problem.model import Junction
from resq_core.reporting.report import SYNTHETIC
from resq_core.reporting.table import Digits, Table
from resq_core.rounding import counted, percent, rounded, rounded_like, some_of, spoken
from resq_core.studies.yields.study import DemandFigures, YieldStudy

_OF = {"time": "of the periods", "annual": "of the years", "volume": "of the volume"}
_SET_BY = {
    "drawdown": "That is set by the drawdown from {first} to {last}.",
    "running_limit": "That is set by a ramp or a licence in {last}, and not by the storage.",
    "capacity": "That is set by what the outlets or canals can carry in {last}, and not by the storage.",
    "others": "That is set by what the other targets need in {last}, and not by this lake's storage.",
}


class YieldReport:
    def __init__(self, study: YieldStudy) -> None:
        self.study, self.search, self.site, self.problem = study, study.search, study.site, study.problem
        self.unit = self.problem.units.volume.name

    def _period_labels(self) -> dict[str, str] | None:
        if (critical := self.search.critical_period) is None:
            return None
        labels = self.problem.calendar.labels
        record = {"record": self.problem.records[critical.record].name} if self.problem.records else {}
        return {"from": labels[critical.first], "to": labels[critical.last], **record}

    def to_document(self) -> dict[str, object]:
        """What `--json` prints."""
        study, site, labels = self.study, self.site, self.problem.calendar.labels
        return {
            "reservoir": site.dam.name,
            "unit": self.unit,
            "from": labels[0],
            "to": labels[-1],
            "reliability": study.reliability,
            "basis": self.search.basis,
            "yield": study.reliable_yield,
            "yield_per_period": rounded(study.per_period(study.reliable_yield), 9),
            "yield_starting_full": study.yield_starting_full,
            "firm_yield": self.search.firm_yield,
            "critical_period": self._period_labels(),
            "mean_inflow": site.mean_inflow,
            "active_storage": site.active_storage,
            **(study.for_demand or dict.fromkeys(DemandFigures.__annotations__)),
            "table": self.data_table().records(),
        }

    def data_table(self) -> Table:
        rows = [
            [size, reliability, found]
            for size, yields in self.study.curves.items()
            for reliability, found in zip(self.study.reliabilities, yields, strict=True)
        ]
        return Table("Storage, yield and reliability", ["active_storage", "reliability", "yield"], rows)

    def table(self) -> Table:
        largest = max(max(yields) for yields in self.study.curves.values())
        curves = self.study.curves.items()
        rows = [[rounded(size, 4), *(rounded_like(found, largest) for found in yields)] for size, yields in curves]
        title = f"Yield in {self.unit} a year, by the share {_OF[self.search.basis]} supplied, {self._years}"
        columns = [f"active storage ({self.unit})", *(f"{reliability:g}%" for reliability in self.study.reliabilities)]
        return Table(title, columns, rows, "Each lake starts full.", Digits.AS_GIVEN)

    @property
    def _years(self) -> str:
        calendar, count = self.problem.calendar, len(self.problem.records)
        span = f"{calendar.name(0)} to {calendar.name(calendar.periods - 1)}"
        return f"{span} in {count:,} records" if count else span

    def _volume(self, volume: float) -> str:
        return f"{spoken(volume, 4)} {self.unit}"

    def _rate(self, a_year: float) -> str:
        problem, unit = self.problem, FlowUnit(self.problem)
        if not problem.calendar.has_lengths:
            return f"{self._volume(a_year)} a year ({spoken(self.study.per_period(a_year), 4)} a period)"
        return f"{self._volume(a_year)} a year ({spoken(unit.steady(a_year * problem.years))} {unit.name})"

    def _of_yield(self) -> Iterator[str]:
        study, name, inflow = self.study, self.site.dam.name, self.site.mean_inflow
        whose = "its" if len(self.problem.catchments()[self.site.lake]) == 1 else "its catchment's"
        share = f", {spoken(100 * self.search.firm_yield / inflow, 2)}% of {whose} mean inflow" if inflow > 0 else ""
        if (critical := self.search.critical_period) is None:
            yield f"{name} has no firm yield in {self._years}: in some period it has nothing to give."
        else:
            firm = self._rate(self.search.firm_yield)
            yield f"The firm yield of {name} is {firm}{share}: it never runs short in {self._years}."
            record = f" of record {self.problem.records[critical.record].name}" if self.problem.records else ""
            first, last = map(self.problem.calendar.name, (critical.first, critical.last))
            yield _SET_BY[critical.set_by].format(first=first, last=f"{last}{record}")
        if self.study.reliability < 100:
            supplied = f"{self.study.reliability:g}% {_OF[self.search.basis]}"
            yield f"To supply {supplied}, the yield is {self._rate(study.reliable_yield)}."
        if study.yield_starting_full > study.reliable_yield * (1 + TRIFLING):
            yield (
                f"The lake starts with {self._volume(self.site.dam.initial)}. Starting full, it would yield "
                f"{self._rate(study.yield_starting_full)}."
            )

    def _of_demand(self, figures: DemandFigures) -> Iterator[str]:
        basis, met = _OF[self.search.basis], percent(figures["demand_reliability"])
        yield f"Asked for {self._rate(figures['demand'])}, it supplies {met} {basis}."
        once, for_ever = figures["sequent_peak"], figures["sequent_peak_repeating"]
        if once is None:
            limits = "ramps, licences, " if self.problem.running_limits else ""
            obstacles = f"{limits}the outlets, the canals or the other targets"
            yield f"No storage would meet that demand in full: {obstacles} forbid it."
            return
        yield (
            f"Never to run short, that demand needs {self._volume(once)} of active storage, starting full (the sequent "
            f"peak). The lake has {self._volume(self.site.active_storage)}."
        )
        if for_ever is None:
            yield "Such a lake would not refill if the record came again: in the long run no storage meets this demand."
        elif for_ever > once * (1 + 1e-6):
            yield f"The record ends in a drawdown, so if it came again the demand would need {self._volume(for_ever)}."
        if self.study.reliability < 100 and figures["storage_needed"] is not None:
            yield f"To supply {self.study.reliability:g}% {basis}, it needs {self._volume(figures['storage_needed'])}."

    def _of_the_river(self) -> Iterator[str]:
        site = self.site
        duties = [
            f"the {'min_flow at' if isinstance(node, Junction) else 'demand of'} {node.name}"
            for node in site.problem.nodes
            if node.name in site.others
        ]
        duties += [
            f"the least release of {dam.name}"
            for dam in site.problem.reservoirs
            if dam.release_min.any() or dam.min_by_storage
        ]
        if duties:
            anyway = " Some of that goes short even with no draft, and is only kept from getting worse."
            yield f"This is what is left after {some_of(duties)}.{anyway if self.search.others_lack_anyway else ''}"
        if site.lakes_drawn_on:
            yield f"It draws on {some_of(site.lakes_drawn_on)} too, so it is the yield of these lakes together."
        if site.left_out:
            yield f"It may harm {some_of(site.left_out)}: targets beyond the next lake or off its river are left out."

    def findings(self) -> list[str]:
        for_demand = self._of_demand(self.study.for_demand) if self.study.for_demand else ()
        return [*self._of_yield(), *self._of_the_river(), *for_demand]

    def assumptions(self) -> Iterator[str]:
        site, dam = self.site, self.site.dam
        if site.is_seasonal:
            yield f"The draft has the seasons of the demand of {some_of(site.users)}; --steady makes it even."
        else:
            yield "The draft is steady through the year."
        if dam.evaporation is not None and dam.area is not None and dam.area.storages is not None:
            top = self._volume(float(dam.area.storages[-1]))
            yield f"Evaporation follows the lake's area, which is taken to grow no further above a storage of {top}."
        else:
            yield f"The problem gives {dam.name} no evaporation{'' if dam.loss is None else ', only fixed losses'}."
        if site.problem.junctions:
            yield "The draft is what reaches the users, after the river's own inflows, losses and travel times."
        if excused := self.search.behaviour.periods_excused:
            yield f"No release can reach the users in the first {counted(excused, 'period')}, so they cannot fail then."
        if self.search.has_duties:
            yield "A period also fails if the draft leaves another target, or a least release, the shorter."
        yield "It is run for supply alone, within its outlets' limits, and nothing is rationed while there is water."
        if self.problem.synthetic:
            yield SYNTHETIC
