"""One replay, as `resq simulate` prints it and `resq_core.simulate` returns it."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from resq_core.figures.efficiency import fits_of
from resq_core.figures.indices import indices_by_place, indices_of, scalar_indices
from resq_core.figures.outcomes import outcome_of, score_of
from resq_core.figures.performance import Performance
from resq_core.figures.years import Years, span_of
from resq_core.measures.registry import unit_of
from resq_core.records import Fit, Indices
from resq_core.reporting.briefing.observed import fit_table
from resq_core.reporting.cautions import cautions
from resq_core.reporting.runs.indices import listed_objectives
from resq_core.reporting.schedule import schedule_table
from resq_core.reporting.table import Digits, Row, Table, seven_digits
from resq_core.rounding import NOISE, precisely, quiet
from resq_core.simulation.outcome import Schedule

if TYPE_CHECKING:
    import pandas as pd

_BROKEN_SHOWN = 15
# Why a rule, or the standard policy, is feasible though it breaks these limits.
_EXCUSES = {
    "storage.min": "nothing was drawn from below the minimum; losses took the lake there, or it began there",
    "storage.final": "a rule has no end to aim at",
    "storage.final_min": "a rule has no end to aim at",
}
_GIVES_WAY = "under a rule it gives way to the release limits, and to the water that is there"
_STRESS_INDICES = ("volumetric_reliability", "vulnerability", "energy_gwh", "firm_power_mw", "flood_volume")
_INDICES_OF_A_PLACE = (
    "volumetric_reliability", "time_reliability", "vulnerability", "energy_gwh", "flood_volume", "peak_flow_percent",
)  # fmt: skip


def _broken_limits(schedule: Schedule) -> list[Row]:
    """What a rule is excused from is listed too, with the reason."""
    if schedule.records:
        each = [limit | {"record": name} for name, own in schedule.records.items() for limit in _broken_limits(own)]
        return each + [asdict(limit) for limit in schedule.broken_limits if limit.limit == "require"]
    counted = set(schedule.broken_limits)
    return [
        asdict(limit) if limit in counted else asdict(limit) | {"excused": _EXCUSES.get(limit.limit, _GIVES_WAY)}
        for limit in replace(schedule, by_rule=False).broken_limits
    ]


def _series(schedule: Schedule) -> dict[str, object]:
    problem = schedule.problem
    names = ["storage", "spill", "evaporation", "power"] + (["stopped_losses"] if schedule.by_rule else [])
    series = {name: problem.by_name(getattr(schedule, name)) for name in names}
    return series | ({"flow": problem.by_name(schedule.flow, problem.junctions)} if problem.junctions else {})


class Simulation:
    """One replay, which prints as `resq simulate` does. On several records, objectives and indices are means."""

    def __init__(self, schedule: Schedule, failure_threshold: float) -> None:
        self._schedule, self._failure_threshold = schedule, failure_threshold
        score = score_of(schedule, with_objectives=True)
        self.objective, self.objectives = score["objective"], score["objectives"]
        self.feasible, self.violation = score["feasible"], score["violation"]

    @functools.cached_property
    def indices(self) -> Indices:
        return indices_of(self._schedule, self._failure_threshold)

    @functools.cached_property
    def observed(self) -> dict[str, dict[str, Fit]]:
        """By each lake that has a record, and then by `storage` and `release`: its `nse`, `kge` and `bias_percent`."""
        return fits_of(self._schedule)

    @functools.cached_property
    def broken_limits(self) -> list[Row]:
        return _broken_limits(self._schedule)

    @functools.cached_property
    def warnings(self) -> list[str]:
        return cautions(self._schedule)

    @functools.cached_property
    def schedule(self) -> pd.DataFrame:
        """With the columns of schedule.csv."""
        return schedule_table(self._schedule).to_frame()

    def to_document(self) -> dict[str, object]:
        """What `resq simulate --json` prints."""
        schedule = self._schedule
        findings = {"broken_limits": self.broken_limits, "indices": self.indices, "warnings": self.warnings}
        if not schedule.records:
            return {**outcome_of(schedule), **findings, **_series(schedule)}
        records = {}
        for name, own in schedule.records.items():
            replayed = Simulation(own, self._failure_threshold)
            records[name] = replayed.to_document() | {"objectives": replayed.objectives}
        return {**score_of(schedule), **findings, "records": records}

    def __repr__(self) -> str:
        parts = (
            self._headline(),
            self._objectives_text(),
            self._indices_text(),
            self._observed_text(),
            self._broken_text(),
        )
        return "\n\n".join(filter(None, parts))

    def _headline(self) -> str:
        problem = self._schedule.problem
        name = f"{problem.name} (synthetic)" if problem.synthetic else problem.name
        scope = span_of(problem.calendar) + (f", mean of {len(problem.records):,} records" if problem.records else "")
        verdict = "feasible" if self.feasible else "NOT feasible"
        if problem.lists_objectives:
            return f"{name}, {scope}: {verdict}."
        value = "unknown, as its plug-in is not installed"
        if self.objective is not None:
            value = f"{precisely(quiet(self.objective))} {unit_of(problem, problem.objective)}".strip()
        return f"{name}, {scope}: {problem.objective.name} is {value}; {verdict}."

    def _objectives_text(self) -> str:
        problem = self._schedule.problem
        return listed_objectives(problem, self.objectives).to_text() if problem.lists_objectives else ""

    def _indices_text(self) -> str:
        system, places = scalar_indices(self.indices), indices_by_place(self.indices)
        text = (
            Table("", ["index", "value"], list(system.items()), digits=Digits.SEVEN, noise=NOISE).to_text()
            if system
            else ""
        )
        if len(places) < 2:
            return text
        records = [{"at": name, **scalar_indices(own)} for name, own in places.items()]
        by_place = Table.of("", records).only("at", *_INDICES_OF_A_PLACE).to_text()
        return f"The whole river, with all demands and flow targets pooled:\n{text}\n\n{by_place}"

    def _observed_text(self) -> str:
        fared = Performance(self._schedule, "", Years("all", self._schedule.problem), self._failure_threshold)
        return f"Against the record:\n{fit_table('', [fared]).to_text()}" if self.observed else ""

    def _broken_text(self) -> str:
        """Those that make it infeasible come first."""
        broken = sorted(self.broken_limits, key=lambda limit: "excused" in limit)
        if not broken:
            return ""
        lines = [f"Broken limits: {len(broken):,}. Volumes are in {self._schedule.problem.units.volume.name}."]
        for limit, excuse in {each["limit"]: each["excused"] for each in broken if "excused" in each}.items():
            count = sum(each["limit"] == limit and "excused" in each for each in broken)
            lines.append(f"{count:,} of {limit} {'is' if count == 1 else 'are'} excused: {excuse}.")
        shown = [each | {"at": each["reservoir"]} for each in broken[:_BROKEN_SHOWN]]
        table = Table.of("", shown, digits=Digits.SEVEN).only("record", "at", "period", "limit", "bound", "value")
        lines.append(table.to_text())
        if len(broken) > _BROKEN_SHOWN:
            lines.append("... --json lists them all.")
        return "\n".join(lines)


def stress_records(by_scale: Mapping[float, Simulation]) -> list[dict[str, object]]:
    """Of the same replay with its inflows multiplied by each scale."""
    return [
        {"inflow_scale": scale, **score_of(each._schedule), **scalar_indices(each.indices)}
        for scale, each in by_scale.items()
    ]


def stress_text(by_scale: Mapping[float, Simulation]) -> str:
    records = []
    for scale, each in by_scale.items():
        listed = score_of(each._schedule).get("objectives", {"objective": each.objective})
        # A user's name for an objective may be that of an index.
        indices = {key: each.indices.get(key) for key in _STRESS_INDICES if key in each.indices and key not in listed}
        records.append({"inflow_scale": scale, **listed, "feasible": each.feasible, **indices})
    return replace(Table.of("", records, digits=seven_digits("objective")), noise=NOISE).to_text()
