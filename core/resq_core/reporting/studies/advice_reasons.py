"""Why a rule decides as it does today. The reasons come from running it, so they hold for every family."""

from collections.abc import Iterator

import numpy as np

from resq_core.figures import series
from resq_core.figures.binding import limits_reached
from resq_core.problem.model import Junction, Node
from resq_core.rounding import listed, rounded_level, some_of, spoken, whole_percent, written
from resq_core.rules.families import sdp
from resq_core.rules.families.sdp.kernel import seen_inflow
from resq_core.rules.manual.model import Manual
from resq_core.rules.manual.wording import index_words, supplies
from resq_core.simulation.river import FLOW
from resq_core.studies.advice.decision import Decision
from resq_core.studies.advice.outlook import cuts_of
from resq_core.studies.advice.today import Today
from resq_core.studies.advice.zones import NextZone

_HELD_BY = {
    "water": "is drawn to its minimum storage, so it gives all that there is; with more inflow it may give more",
    "overflow": "is full and may not spill, so it passes what would go over the top",
    "least": "is at its least release",
    "most": "is at its largest release",
}
_CAUSES = {
    "water": "There is not enough water for all",
    "limits": "There is water, but no release could bring enough of it in time and within the limits",
    "rationing": "The rule is rationing, to keep water for later",
    "rule": "There is water, but the rule gives less than is asked, and not because the lakes are low",
}


def _storages(decision: Decision) -> Iterator[str]:
    problem = decision.today.problem
    lakes = zip(problem.reservoirs, decision.storage, decision.bottom, decision.top, strict=True)
    for dam, storage, bottom, top in lakes:
        if storage < bottom:
            where = f"below its minimum of {spoken(bottom, 4)}"
        elif storage > top or top == bottom:
            where = f"against a maximum of {spoken(top, 4)} in this period"
        else:
            where = f"{whole_percent(100 * (storage - bottom) / (top - bottom))} of the way from its minimum to full"
        level = (
            f" (level {written(rounded_level(float(dam.level(storage))))} {problem.units.length.name})"
            if dam.level and decision.zones
            else ""
        )
        yield f"{dam.name} holds {spoken(storage, 4)} {problem.units.volume.name}{level}, {where}."


def _zones(decision: Decision) -> Iterator[str]:
    problem, manual = decision.today.problem, decision.rule
    units = problem.units

    def distance(other: NextZone) -> str:
        height = "" if other.height is None else f" ({spoken(other.height, 2)} {units.length.name})"
        return f"{spoken(other.volume)} {units.volume.name}{height}"

    for own in decision.zones:
        assert isinstance(manual, Manual)
        sides = [
            f"{distance(other)} {side} the {other.zone} zone"
            for side, other in (("above", own.down), ("below", own.up))
            if other
        ]
        line = f"{own.lake} is in the {own.zone} zone{': ' if sides else ''}{', and '.join(sides)}."
        if (words := index_words(manual, problem, own.lake)) != f"the storage of {own.lake}":
            line += f" That goes by {words}, which makes {spoken(own.index, 4)} {units.volume.name}."
        if cuts := supplies(manual, problem, own.lake, own.zone):
            line += f" The supply there is {some_of(cuts)}."
        yield line


def _recent_inflow(decision: Decision) -> Iterator[str]:
    today, rule = decision.today, decision.rule
    timeline, unit = today.timeline, today.problem.units.volume.name
    if rule is None or not today.past or not decision.heeds_recent_inflow:
        return
    recent = today.recent
    flowed = sum(float(place.inflow[recent].sum()) for place in timeline.places)
    usual = sum(float(today.usual(place.name)[recent].sum()) for place in timeline.places)
    line = f"Inflow since {timeline.calendar.name(recent.start)} has been {spoken(flowed)} {unit}, "
    if usual > 0:
        line += f"{whole_percent(100 * flowed / usual)} of the mean for that time of year."
    else:
        line += f"and is usually {spoken(usual)}."
    if rule.family == sdp.FAMILY.name:
        line += f" In the rule's table, recent inflow is {spoken(seen_inflow(timeline, rule)[today.past])}."
    now, otherwise = (float(each.release[:, 0].sum()) for each in (decision.schedule, decision.after_usual_inflows))
    if abs(now - otherwise) > 0.005 * max(now, otherwise):
        in_all = " in all" if len(timeline.reservoirs) > 1 else ""
        line += f" After mean inflows it would release {spoken(otherwise, 4)} {unit}{in_all}."
    yield line


def _target_name(node: Node) -> str:
    return f"the min_flow at {node.name}" if isinstance(node, Junction) else f"the demand of {node.name}"


def _service(decision: Decision) -> Iterator[str]:
    schedule = decision.schedule
    problem, unit = schedule.problem, schedule.problem.units.volume.name
    wanted = series.targets(problem)
    targets = [
        (problem.nodes[problem.positions[name]], float(cut), float(wanted[name][0]))
        for name, cut in zip(wanted, cuts_of(schedule)[:, 0], strict=True)
        if wanted[name][0] > 0
    ]
    if not targets:
        return
    if decision.is_rationing:
        short = [
            f"{whole_percent(100 * (1 - cut))} of {_target_name(node)} ({spoken(target, 4)} {unit})"
            for node, cut, target in targets
            if cut
        ]
        line = f"{_CAUSES[decision.cause_of_shortage]}: this meets {some_of(short)}."
    else:
        line = f"This meets {_target_name(targets[0][0]) if len(targets) == 1 else 'every demand and min_flow'}."
    by_storage = not decision.is_rationing or decision.cause_of_shortage in ("water", "rationing")
    if by_storage and not decision.zones and (turning := decision.turning_storage) is not None:
        lakes = zip(problem.reservoirs, turning, strict=True)
        storages = listed([f"{spoken(own)} {unit} in {dam.name}" for dam, own in lakes])
        line += (
            f" The shortage would end at {storages}."
            if decision.is_rationing
            else f" Cuts would begin below {storages}."
        )
    yield line


def _limits(decision: Decision) -> Iterator[str]:
    schedule = decision.schedule
    problem, unit = schedule.problem, schedule.problem.units.volume.name
    for index, dam in enumerate(problem.reservoirs):
        if held := decision.held_by(index):
            yield f"{dam.name} {_HELD_BY[held]}."
        power, spill = float(schedule.power[index, 0]), float(series.spills(schedule)[index, 0])
        effects = (
            [f"make {spoken(power)} MW of its {spoken(float(np.ravel(dam.plant.megawatts)[0]))}"] if dam.plant else []
        )
        effects += [f"spill {spoken(spill)} {unit}"] if spill > 0 else []
        effects.append(f"end the period with {spoken(float(schedule.storage[index, 0]))} {unit}")
        yield f"With the inflow that is expected, {dam.name} will {listed(effects)}."
    running = {bound.name for _, limit in problem.running_limits for bound in (limit.least, limit.most) if bound}
    for (name, limit_name), is_reached in limits_reached(schedule).items():
        if limit_name in running and is_reached[0]:
            yield f"{name} is at the limit of its {limit_name}."
    for name, excess in series.floods(schedule).items():
        if excess[0]:
            flow = schedule.series(name, FLOW)[0]
            yield f"Warning: {spoken(flow)} {unit} will pass {name}, above its max_flow of {spoken(flow - excess[0])}."
    for limit in schedule.broken_limits:
        if limit.period == problem.calendar.labels[0]:
            bound, value = spoken(limit.bound, 4), spoken(limit.value, 4)
            yield f"Warning: {limit.reservoir} misses its {limit.limit} of {bound} {unit}, with {value}."


def reasons(decision: Decision) -> Iterator[str]:
    for part in (_storages, _zones, _recent_inflow, _service, _limits):
        yield from part(decision)


def _about_traces(today: Today, unforecast: list[str]) -> Iterator[str]:
    if (traces := today.readings.traces) is None:
        return
    unit, last = today.problem.units.volume.name, today.timeline.calendar.name(today.past + traces.periods - 1)
    for name, inflows in traces.inflows.items():
        usual = float(today.usual(name)[today.past :][: traces.periods].sum())
        yield (
            f"Up to {last}, the forecast's members bring {name} {spoken(float(inflows.sum(axis=1).mean()))} {unit} on "
            f"average, where {spoken(usual)} is usual."
        )
    if traces.periods < today.year:
        yield f"After {last}, each member goes on with the inflows of a past year."
    if unforecast:
        yield f"The forecast says nothing of {listed(unforecast)}, where each member has the inflows of a past year."


def assumptions(today: Today) -> Iterator[str]:
    """What the user did not say, and what was taken in its place."""
    readings, timeline, now = today.readings, today.timeline, today.past
    unit = today.problem.units.volume.name
    flowing = [place for place in timeline.places if np.any(place.inflow)]
    if now and (unread := [place.name for place in flowing if place.name not in readings.inflow]):
        source = "are the record's" if today.recorded[now - 1] else "are taken to have been usual"
        yield f"Recent inflows to {listed(unread)} {source}; --inflow gives others."
    forecast = readings.traces.inflows if readings.traces else {}
    yield from _about_traces(today, [place.name for place in flowing if place.name not in forecast])
    unexpected = [place for place in flowing if place.name not in (*readings.expect, *forecast)]
    if unread := [f"{spoken(place.inflow[now])} {unit} at {place.name}" for place in unexpected]:
        usual = "the mean for the time of year, less in proportion after dry months"
        source = "the record's" if today.recorded[now] else usual
        yield f"The inflow expected in this period is {listed(unread)}: {source}. --expect gives another."
    unread = [at.name for at in timeline.places if at.forecast is not None and at.name not in readings.forecast]
    if unread and not today.recorded[now]:
        yield f"The forecast for {listed(unread)} is taken to be usual; --forecast gives today's."
    if today.unread_reaches:
        source = "what would have been sent at these storages" if now else "the problem's in_transit"
        yield f"The water on its way from {listed(today.unread_reaches)} is {source}; --in-transit gives today's."
    if today.date_system is not timeline.calendar.system:
        yield f"{readings.date} is taken as a {today.date_system.title} date, which falls in {today.name}."
    if today.is_beyond_record:
        yield "The date is beyond the record, so demands and limits are those of its last year."
