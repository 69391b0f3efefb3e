"""Advice for today, as `resq advise` gives it: in words, in tables and as JSON."""

import functools
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from resq_core.arrays import Flags
from resq_core.figures.key_figures import main_lakes
from resq_core.figures.units import FlowUnit
from resq_core.figures.years import span_of
from resq_core.measures.registry import label_of, unit_of
from resq_core.problem.model import Problem
from resq_core.reporting.studies.advice_reasons import assumptions, reasons
from resq_core.reporting.table import NO_TABLE, Digits, Row, Table
from resq_core.rounding import rounded_like, rounded_percent, spoken, whole_percent
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule
from resq_core.rules.rule_file import practice_of
from resq_core.simulation.outcome import Schedule
from resq_core.studies.advice.decision import Decision
from resq_core.studies.advice.forecast_decision import forecast_decision
from resq_core.studies.advice.outlook import PERCENTILES, Outlook, chance, chance_by_period, outlook_of
from resq_core.studies.advice.today import Readings, Today

_BANDS = ("lowest", "low", "median", "high", "highest")
_STEP = 0.1
# A cut of more than this percentage is deep.
_DEEP = 10
_MOST_LAKES = 4


class Advice:
    """With no rule, that of the standard policy."""

    def __init__(self, problem: Problem, rule: Rule | None, readings: Readings, failure_threshold: float) -> None:
        self.problem, self.rule, self.today = problem, rule, Today(problem, readings, rule)
        self.depths = {"rationing": failure_threshold, "deep_rationing": _DEEP}
        self.decision = Decision(self.today, rule, failure_threshold)
        self.outlook = outlook_of(self.today, rule)
        self.by_forecast = forecast_decision(problem, readings, rule)

    @functools.cached_property
    def reasons(self) -> list[str]:
        return list(reasons(self.decision))

    @functools.cached_property
    def assumptions(self) -> list[str]:
        return list(assumptions(self.today))

    def _volume(self, volume: float) -> str:
        text = f"{spoken(volume, 4)} {self.problem.units.volume.name}"
        year = self.decision.schedule.problem
        if not year.calendar.has_lengths or volume == 0:
            return text
        unit = FlowUnit(year)
        return f"{text} ({spoken(volume * unit.per_volume[0])} {unit.name})"

    @property
    def orders(self) -> list[str]:
        return self._orders_of(self.decision.schedule)

    @property
    def forecast_lines(self) -> list[str]:
        found = self.by_forecast
        if found is None:
            return []
        label, value = (
            label_of(found.objective),
            f"{spoken(found.value)} {unit_of(self.problem, found.objective)}".strip(),
        )
        if not found.gain:
            return [f"Over the forecast's members, no other decision that was tried does clearly better in {label}."]
        return [
            "This does best over the forecast's members, if the rule is followed after it:",
            *self._orders_of(found.schedule),
            f"Its {label}, {span_of(found.schedule.problem.calendar)}, is {value} against "
            f"{spoken(found.by_the_rule)}: a gain of {spoken(found.gain, 2)}, with a standard error of "
            f"{spoken(found.standard_error, 2)}. That holds only as far as the forecast does.",
        ]

    def _orders_of(self, schedule: Schedule) -> list[str]:
        problem = self.problem
        releases = zip(problem.reservoirs, schedule.release[:, 0].tolist(), strict=True)
        takings = zip(problem.diversions, schedule.diverted[:, 0].tolist(), strict=True)
        return [f"Release {self._volume(volume)} from {dam.name}." for dam, volume in releases] + [
            f"Divert {self._volume(volume)} to {diversion.name}, from {diversion.source}."
            for diversion, volume in takings
            if not diversion.share
        ]

    @property
    def _is_practice(self) -> bool:
        return self.rule is not None and self.rule.to_document(self.problem) == self.problem.practice

    @property
    def headline(self) -> str:
        by = "the standard policy" if self.rule is None else f"the {self.rule.family} rule"
        by = "the current practice" if self._is_practice else by
        return f"{self.problem.name}{' (synthetic)' if self.problem.synthetic else ''}, {self.today.name}, by {by}"

    @functools.cached_property
    def _alternatives(self) -> dict[str, Schedule]:
        decision, lakes = self.decision, "every lake" if len(self.problem.reservoirs) > 1 else "the lake"
        found = {
            "as advised": decision.schedule,
            f"{lakes} {_STEP:.0%} emptier": decision.with_fill_changed(-_STEP),
            f"{lakes} {_STEP:.0%} fuller": decision.with_fill_changed(_STEP),
        }
        if self.rule is not None:
            found |= {"after usual inflows": decision.after_usual_inflows, "standard policy": decision.standard}
        if self.problem.practice is not None and not self._is_practice:
            found["current practice"] = operate(self.today.timeline, practice_of(self.problem), self.today.past)
        return found

    def alternatives_table(self) -> Table:
        volumes = np.array([schedule.decisions[:, 0] for schedule in self._alternatives.values()]).T
        rows = [
            [control.name, *(rounded_like(volume, max(own)) for volume in own)]
            for control, own in zip(self.problem.controls, volumes.tolist(), strict=True)
        ]
        note = (
            f"Releases and diversions in {self.today.name}, in {self.problem.units.volume.name}. Emptier and fuller "
            "are by a share of the storage between the limits."
        )
        return Table("If things stood otherwise", ["at", *self._alternatives], rows, note, Digits.AS_GIVEN)

    def _risks(self, outlook: Outlook, traces: list[int]) -> str:
        spills = f"{whole_percent(chance(outlook.spilling[traces]))} bring a spill"
        if not outlook.targets:
            return spills
        # Where today's cut is certain, only the later ones are news.
        later = self.decision.is_rationing and outlook.problem.periods > 1
        some, deep = (chance(outlook.rationing(depth)[traces, :, int(later) :]) for depth in self.depths.values())
        when = " after this period" if later else ""
        cuts = f"{whole_percent(some)} bring rationing{when}, {whole_percent(deep)} a cut of over {_DEEP}%"
        return f"{cuts}, and {spills}"

    def outlook_lines(self) -> Iterator[str]:
        outlook = self.outlook
        if outlook is None:
            yield "There is no outlook, as the record holds no whole year from this time of year."
            return
        count, labels = len(outlook.traces), outlook.problem.calendar.labels
        yield (
            f"From {labels[0]} to {labels[-1]}, with the inflows of each of {outlook.source}: "
            f"{self._risks(outlook, list(range(count)))}."
        )
        if outlook.alike:
            risks = self._risks(outlook, outlook.alike)
            yield f"Of the {len(outlook.alike):,} that began the most like this one, {risks}."
        yield from self._worst_served(outlook)
        yield from self._lakes_ahead(outlook)

    def _worst_served(self, outlook: Outlook) -> Iterator[str]:
        deepest = np.median(outlook.cuts.max(axis=2), axis=0)
        if len(outlook.targets) > 1 and 100 * deepest.max() > _DEEP:
            name, cut = outlook.targets[int(deepest.argmax())], whole_percent(100 * float(deepest.max()))
            yield f"{name} fares worst: in the median {outlook.trace_word} its deepest cut is {cut}."

    def _lakes_ahead(self, outlook: Outlook) -> Iterator[str]:
        """Those that are likeliest to be emptied come first."""
        lakes, unit, word = main_lakes(self.problem), self.problem.units.volume.name, outlook.trace_word
        emptied = {lake: chance(outlook.at_minimum[:, lake]) for lake in lakes}
        for lake in sorted(lakes, key=lambda lake: -emptied[lake])[:_MOST_LAKES]:
            _, low, median, high, _ = outlook.bands[:, lake, -1].tolist()
            falls = f"falls to its minimum in {whole_percent(emptied[lake])} of the {word}s. It " * bool(emptied[lake])
            yield (
                f"{self.problem.reservoirs[lake].name} {falls}ends with {spoken(median)} {unit} in the median {word}, "
                f"and with {spoken(low)} to {spoken(high)} in eight {word}s of ten."
            )

    def outlook_table(self) -> Table:
        """Weeks and days are gathered into months: the storage at the end, and what happens at any time within."""
        outlook, records = self.outlook, []
        if outlook is None:
            return NO_TABLE
        calendar, bands = outlook.problem.calendar, outlook.bands
        periods = np.arange(calendar.periods)
        months = np.split(periods, np.flatnonzero(np.diff(calendar.months)) + 1)
        for index, dam in enumerate(self.problem.reservoirs):
            for month in months:
                record: Row = {"reservoir": dam.name, "end_of": calendar.labels[month[-1]]}
                record |= {
                    name: rounded_like(float(storage), dam.capacity)
                    for name, storage in zip(_BANDS, bands[:, index, month[-1]], strict=True)
                }
                for name, depth in self.depths.items() if outlook.targets else ():
                    record[f"{name}_percent"] = rounded_percent(chance(outlook.rationing(depth)[..., month]))
                record["spilling_percent"] = rounded_percent(chance(outlook.spilling[:, index, month]))
                records.append(record)
        unit, word = self.problem.units.volume.name, outlook.trace_word
        note = (
            f"Storage is in {unit}; one {word} in ten is below low, and one above high. The "
            f"percentages are of {word}s in which it happens in that month. Rationing is any demand or min_flow being "
            f"short by over {self.depths['rationing']:g}%, and is deep if by over {_DEEP}%."
        )
        return Table.of("Outlook", records, note, Digits.AS_GIVEN)

    def to_document(self) -> dict[str, object]:
        problem, schedule, best = self.problem, self.decision.schedule, self.by_forecast

        def now(series: Any, nodes: Any = problem.reservoirs) -> dict[str, float]:
            return {name: values[0] for name, values in problem.by_name(series, nodes).items()}

        def decided(own: Schedule) -> dict[str, object]:
            diversions = {"diversions": now(own.diverted, problem.diversions)} if problem.diversions else {}
            return {"releases": now(own.release), **diversions}

        return {
            "problem": problem.name,
            "rule": "standard" if self.rule is None else self.rule.family,
            "period": schedule.problem.calendar.labels[0],
            "unit": problem.units.volume.name,
            "storage": now(schedule.start_storage),
            "expected_inflow": now(np.array([place.inflow for place in schedule.problem.places]), problem.places),
            **decided(schedule),
            "end_storage": now(schedule.storage),
            "rationing": self.decision.is_rationing,
            "zones": {
                own.lake: {key: value for key, value in asdict(own).items() if key != "lake"}
                for own in self.decision.zones
            },
            "reasons": self.reasons,
            "assumptions": self.assumptions,
            "alternatives": {name: decided(own) for name, own in self._alternatives.items()},
            "outlook": self.outlook and _outlook_document(self.outlook, self.depths),
            "best_over_members": best
            and decided(best.schedule)
            | {"objective": best.objective.name}
            | {key: getattr(best, key) for key in ("value", "by_the_rule", "gain", "standard_error")},
        }


def _outlook_document(outlook: Outlook, depths: dict[str, float]) -> dict[str, object]:
    problem = outlook.problem

    def chances(happens: Flags) -> dict[str, object]:
        return {"percent": chance(happens), "by_period": chance_by_period(happens).tolist()}

    def by_node(happens: Flags, names: list[str]) -> dict[str, object]:
        return chances(happens) | {"at": {name: chances(happens[:, [index]]) for index, name in enumerate(names)}}

    names = [dam.name for dam in problem.reservoirs]
    return {
        "periods": problem.calendar.labels,
        "years": [],
        f"{outlook.trace_word}s": outlook.traces,
        "years_alike": [outlook.traces[at] for at in outlook.alike],
        "storage": {
            name: {f"p{percentile}": band.tolist() for percentile, band in zip(PERCENTILES, bands, strict=True)}
            for name, bands in zip(names, outlook.bands.swapaxes(0, 1), strict=True)
        },
        **{name: by_node(outlook.rationing(at), outlook.targets) for name, at in depths.items() if outlook.targets},
        "spilling": by_node(outlook.spilling, names),
        "at_minimum": by_node(outlook.at_minimum, names),
    }
