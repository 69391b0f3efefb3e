"""Manuals for a search to start from, where there is none: one for the objectives, and one for fitting to a record."""

import numpy as np

from resq_core import size_limits
from resq_core.arrays import Floats, Integers
from resq_core.errors import InputError
from resq_core.figures.units import FlowUnit
from resq_core.problem.model import Diversion, Problem
from resq_core.rules.manual.model import Form, Manual, Outline, Part, Setting
from resq_core.rules.purposes import Purposes
from resq_core.studies.manuals.round_values import round_values

DEFAULT_WIGGLE = 3
_RECENT_MONTHS = 2
# From the top down, each with the share of the active storage that its curve starts at.
_FOR_SUPPLY = {"normal": 0.45, "watch": 0.3, "warning": 0.15, "emergency": None}
_FOR_POWER = {"high": 0.8, "normal": 0.5, "low": 0.2, "lowest": None}
# Of a fit to the record: the percentile of storage that a zone's floor starts at, the dates of that floor and of the
# zone's release, and the share of the usual release that this starts at.
_FOR_THE_RECORD = {"normal": (20, 1, 12, 1.0), "low": (5, 1, 4, 0.5), "lowest": (0, 0, 1, 0.25)}


def _firsts(count: int) -> list[int]:
    """So many months, evenly through the year, from 0."""
    return [12 * number // count for number in range(count)]


class _Draft:
    """Each number that is put in it is taken to the nearest round one."""

    def __init__(self, problem: Problem) -> None:
        """Releases are flows where periods have a length, so that the manual holds for any step."""
        self.problem, self.manual = problem, Manual()
        self._flow_unit = FlowUnit(problem).name if problem.calendar.has_lengths else None

    def put(self, part: Part, values: float | Floats, dates: int = 1) -> None:
        """`values` are storages, volumes in a period or shares: one for all year, or one for each month."""
        form, unit = self._form(part)
        by_month = np.broadcast_to(values, 12)
        ones: dict[str, object] = {"by_day": {f"{month + 1:02}-01": 1.0 for month in _firsts(dates)}}
        if dates <= 1:
            ones = {"value": 1.0}
        elif dates == 12 and self.problem.calendar.periods_per_year <= 12:
            # Twelve dates would be seen only through their means, and so could zigzag unnoticed.
            ones = {"monthly": [1.0] * 12}
        numbers = by_month[_firsts(dates)] if dates > 1 else by_month.mean(keepdims=True)
        self.manual.settings[part] = setting = Setting.of(form, ones, unit)
        if form == "level":
            level = self.manual.gauge(self.problem, part).level
            assert level is not None
            numbers = level(numbers)
        else:
            numbers = numbers / self.manual.values(self.problem, part).mean()
        rounds = round_values(self.manual, self.problem, part)
        self.manual.settings[part] = setting.with_numbers(
            rounds[np.abs(rounds - numbers.clip(max=rounds[-1])[:, None]).argmin(axis=1)].tolist()
        )

    def _form(self, part: Part) -> tuple[Form, str | None]:
        if part.key in ("release", "max_release"):
            return "amount", self._flow_unit
        if part.key not in ("guide_curve", "above"):
            return "share", None
        try:
            self.manual.gauge(self.problem, part).by_level()
        except InputError:
            return "storage", None
        return "level", None


def _lakes_serving(purposes: Purposes) -> dict[str, list[int]]:
    """For each target that any lake can serve, those lakes, the largest first."""
    problem, catchments, found = purposes.problem, purposes.problem.catchments(), {}
    for node in (node for node in problem.nodes if node.target is not None and node.target.any()):
        place = problem.positions[node.source if isinstance(node, Diversion) else node.name]
        if lakes := [lake for lake in catchments[place] if lake < len(problem.reservoirs)]:
            found[node.name] = sorted(lakes, key=lambda lake: -purposes.sizes[lake].active)
    return found


def _outline_lake(draft: _Draft, purposes: Purposes, index: int, serving: dict[str, list[int]], dates: int) -> None:
    problem, served = purposes.problem, purposes.from_here_on(index)
    lake, targets = problem.reservoirs[index].name, [name for name, lakes in serving.items() if lakes[0] == index]
    earns, floods = bool(served & purposes.earning), bool(served & purposes.flooding)
    if not (targets or earns or floods):
        return
    zones = _FOR_SUPPLY if targets else _FOR_POWER if earns and purposes.is_major(index) else {"normal": None}
    watched = [problem.reservoirs[at] for at in sorted({index}.union(*(serving[name] for name in targets)))]
    bottom, top = sum(dam.storage_min.min() for dam in watched), sum(dam.storage_max.min() for dam in watched)
    recent = max(round(_RECENT_MONTHS * problem.calendar.periods_per_year / 12), 1) if targets else 0
    draft.manual.lakes[lake] = Outline(tuple(zones), tuple(dam.name for dam in watched), recent)
    if earns or floods:
        draft.put(Part(lake, None, "guide_curve"), problem.reservoirs[index].capacity, dates)
        draft.put(Part(lake, None, "draw_down"), 1.0)
    if targets:
        draft.put(Part(lake, None, "plus_inflow"), 0.0)
    for position, (zone, fill) in enumerate(zones.items()):
        if fill is not None:
            draft.put(Part(lake, zone, "above"), bottom + fill * (top - bottom), dates)
        if earns:
            draft.put(Part(lake, zone, "release"), 0.0, dates if position < 2 else 1)
        if floods and not position:
            draft.put(Part(lake, zone, "max_release"), size_limits.MAGNITUDE)
        for target in targets if position else ():
            draft.put(Part(lake, zone, "supply", target), 1.0)


def draft_for_objectives(problem: Problem, wiggle: int | None) -> Manual:
    """Each target is rationed by the largest lake above it, which watches all those that could serve it."""
    purposes, draft = Purposes(problem), _Draft(problem)
    serving, dates = _lakes_serving(purposes), 2 * (DEFAULT_WIGGLE if wiggle is None else wiggle)
    for index in range(len(problem.reservoirs)):
        _outline_lake(draft, purposes, index, serving, dates if purposes.is_major(index) else 1)
    if not draft.manual.lakes:
        raise InputError("no lake can serve these objectives by zones. Choose others, or use --decide auto.")
    return draft.manual


def _by_month(series: Floats, months: Integers, percentile: float) -> Floats:
    """A month with nothing on record is taken to be as the whole year."""
    known = ~np.isnan(series)
    own = [known & (months == month) for month in range(12)]
    return np.array([np.percentile(series[each if each.any() else known], percentile) for each in own])


def draft_for_record(problem: Problem) -> Manual:
    """For each lake that was observed. It starts from the record's usual year."""
    purposes, draft, months = Purposes(problem), _Draft(problem), problem.calendar.months
    serving = _lakes_serving(purposes)
    for index, dam in enumerate(problem.reservoirs):
        if dam.observed is None:
            continue
        lake, storage, release = dam.name, dam.observed.storage, dam.observed.release
        storage = np.linspace(dam.storage_min.min(), dam.capacity, months.size) if np.isnan(storage).all() else storage
        release = purposes.natural[:, index] if np.isnan(release).all() else release
        draft.manual.lakes[lake] = Outline(tuple(_FOR_THE_RECORD), (lake,))
        guide = np.maximum(_by_month(storage, months, 75), np.nanpercentile(storage, 25))
        draft.put(Part(lake, None, "guide_curve"), guide, 12)
        draft.put(Part(lake, None, "draw_down"), min(36 / problem.calendar.periods_per_year, 1.0))
        for position, (zone, (percentile, floor_dates, release_dates, share)) in enumerate(_FOR_THE_RECORD.items()):
            if floor_dates:
                draft.put(Part(lake, zone, "above"), float(np.nanpercentile(storage, percentile)), floor_dates)
            draft.put(Part(lake, zone, "release"), share * _by_month(release, months, 50), release_dates)
            draft.put(Part(lake, zone, "pass"), 0.0)
            if not position:
                draft.put(Part(lake, zone, "max_release"), float(np.nanpercentile(release, 99.5)))
            for target in (name for name, lakes in serving.items() if position and lakes[0] == index):
                draft.put(Part(lake, zone, "supply", target), 1.0)
    return draft.manual
