"""Manuals for a search to start from, where there is none: one for the objectives, and one for fitting to a record."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.errors import InputError
from resq_core.problem.model import Diversion, Problem, Reservoir
from resq_core.rules.inflow_statistics import monthly_means
from resq_core.rules.manual.model import Form, Key, Manual, Outline, Part, Setting
from resq_core.rules.manual.round_values import round_values
from resq_core.rules.purposes import Purposes

DEFAULT_WIGGLE = 3
_RECENT_MONTHS = 3
# From the top down, each with the share of the active storage that its curve starts at.
_FOR_SUPPLY = {"normal": 0.45, "watch": 0.3, "warning": 0.15, "emergency": None}
_FOR_POWER = {"high": 0.8, "normal": 0.5, "low": 0.2, "lowest": None}
_FOR_THE_RECORD = {"normal": 0.3, "low": 0.15, "lowest": None}


def _firsts(count: int) -> list[int]:
    """So many months, evenly through the year, from 0."""
    return [12 * number // count for number in range(count)]


class _Draft:
    """Each number that is put in it is taken to the nearest round one."""

    def __init__(self, problem: Problem, flow_unit: str | None) -> None:
        self.problem, self.manual, self._flow_unit = problem, Manual(), flow_unit

    def put(self, part: Part, values: float | Floats, dates: int = 1) -> None:
        """`values` are storages, volumes in a period or shares: one for all year, or one for each month."""
        form, unit = self._form(part)
        by_month = np.broadcast_to(values, 12)
        ones = 1.0 if dates <= 1 else {f"{month + 1:02}-01": 1.0 for month in _firsts(dates)}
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
            rounds[np.abs(rounds - numbers[:, None]).argmin(axis=1)].tolist()
        )

    def _form(self, part: Part) -> tuple[Form, str | None]:
        if part.key in ("release", "max_release"):
            return "amount", self._flow_unit
        if part.key not in ("guide_curve", "above"):
            return "share", None
        try:
            self.manual.gauge(self.problem, part).by_level()
        except InputError:
            return "percent", None
        return "level", None

    def put_zone(
        self, lake: str, zone: str, fill: float | None, dates: int, **releases: tuple[float | Floats, int]
    ) -> None:
        dams = [self.problem.reservoirs[self.problem.positions[name]] for name in self.manual.lakes[lake].watches]
        bottom, top = sum(dam.storage_min.min() for dam in dams), sum(dam.storage_max.min() for dam in dams)
        if fill is not None:
            self.put(Part(lake, zone, "above"), bottom + fill * (top - bottom), dates)
        keys: dict[str, Key] = {"release": "release", "passed": "pass", "max_release": "max_release"}
        for name, given in releases.items():
            self.put(Part(lake, zone, keys[name]), *given)


def _lakes_serving(purposes: Purposes) -> dict[str, list[int]]:
    """For each target that any lake can serve, those lakes, the largest first."""
    problem, catchments, found = purposes.problem, purposes.problem.catchments(), {}
    for node in (node for node in problem.nodes if node.target is not None and node.target.any()):
        place = problem.positions[node.source if isinstance(node, Diversion) else node.name]
        if lakes := [lake for lake in catchments[place] if lake < len(problem.reservoirs)]:
            found[node.name] = sorted(lakes, key=lambda lake: -purposes.sizes[lake].active)
    return found


def draft_for_objectives(problem: Problem, flow_unit: str | None, wiggle: int | None) -> Manual:
    """Each target is rationed by the largest lake above it, which watches all those that could serve it."""
    purposes, draft = Purposes(problem), _Draft(problem, flow_unit)
    serving, calendar = _lakes_serving(purposes), problem.calendar
    for index, dam in enumerate(problem.reservoirs):
        lake, served = dam.name, purposes.from_here_on(index)
        targets = [name for name, lakes in serving.items() if lakes[0] == index]
        earns, floods = bool(served & purposes.earning), bool(served & purposes.flooding)
        dates = 2 * (DEFAULT_WIGGLE if wiggle is None else wiggle) if purposes.is_major(index) else 1
        zones = _FOR_SUPPLY if targets else _FOR_POWER if earns and purposes.is_major(index) else {"normal": None}
        if not (targets or earns or floods):
            continue
        watched = sorted({index}.union(*(serving[name] for name in targets)))
        recent = max(round(_RECENT_MONTHS * calendar.periods_per_year / 12), 1) if targets else 0
        draft.manual.lakes[lake] = Outline(tuple(zones), tuple(problem.reservoirs[at].name for at in watched), recent)
        if earns or floods:
            draft.put(Part(lake, None, "guide_curve"), dam.capacity, dates)
            draft.put(Part(lake, None, "draw_down"), 1.0)
        if targets:
            draft.put(Part(lake, None, "plus_inflow"), 0.0)
        for position, (zone, fill) in enumerate(zones.items()):
            releases = {"release": (0.0, 1 if position else dates)} if earns else {}
            if floods and not position:
                releases["max_release"] = float(purposes.natural[:, index].max()) * 10, 1
            draft.put_zone(lake, zone, fill, dates, **releases)
            for target in targets if position else ():
                draft.put(Part(lake, zone, "supply", target), 1.0)
    if not draft.manual.lakes:
        raise InputError("no lake can serve these objectives by zones. Choose others, or use --decide auto.")
    return draft.manual


def _usual(series: Floats, dam: Reservoir, problem: Problem, otherwise: float) -> Floats:
    known = ~np.isnan(series)
    return monthly_means(series[known], problem.calendar.months[known]) if known.any() else np.full(12, otherwise)


def draft_for_record(problem: Problem, flow_unit: str | None) -> Manual:
    """For each lake that was observed. It starts from the record's usual year."""
    purposes, draft = Purposes(problem), _Draft(problem, flow_unit)
    serving = _lakes_serving(purposes)
    for index, dam in enumerate(problem.reservoirs):
        if dam.observed is None:
            continue
        lake, inflow = dam.name, purposes.natural[:, index]
        storage, release = (
            _usual(dam.observed.storage, dam, problem, dam.capacity),
            _usual(dam.observed.release, dam, problem, float(inflow.mean())),
        )
        draft.manual.lakes[lake] = Outline(tuple(_FOR_THE_RECORD), (lake,))
        draft.put(Part(lake, None, "guide_curve"), (storage + dam.capacity) / 2, 12)
        draft.put(Part(lake, None, "draw_down"), min(36 / problem.calendar.periods_per_year, 1.0))
        for position, (zone, fill) in enumerate(_FOR_THE_RECORD.items()):
            releases: dict[str, tuple[float | Floats, int]] = {"release": (0.7 * release / (1 + position), 4 if position else 12), "passed": (0.0, 1)}
            if not position:
                releases["max_release"] = float(inflow.max()) * 10, 1
            draft.put_zone(lake, zone, fill, 1, **releases)
            for target in (name for name, lakes in serving.items() if position and lakes[0] == index):
                draft.put(Part(lake, zone, "supply", target), 1.0)
    return draft.manual
