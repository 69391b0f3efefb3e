"""What to do, what it gains and what it risks, in words."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from resq_core.figures.key_figures import TRIFLING, KeyFigure, main_lakes
from resq_core.figures.performance import Performance, plants_of, users_of
from resq_core.figures.units import FlowUnit
from resq_core.problem.model import Problem
from resq_core.reporting.briefing.key_figures import amount, gist, rank, remark, stated, with_unit
from resq_core.reporting.briefing.model import Briefing, Part
from resq_core.rounding import rounded_level, spoken, written
from resq_core.rules.operation import operate
from resq_core.simulation.outcome import Schedule

_MOST_GAINS, _MOST_LOSSES = 3, 2
_LESS_INFLOW_PERCENT = 20
# The kinds of figure that say what is delivered.
DELIVERED = ("demand_met", "user_met", "flow_target_met", "flow_targets_met", "annual_energy")


@dataclass(frozen=True)
class Recommendation:
    do: list[str]
    gains: list[str]
    risks: list[str]
    # Which years the figures are for.
    years: str

    @property
    def by_heading(self) -> dict[str, list[str]]:
        return {"What to do": self.do, "What it gains": self.gains, "What it risks": self.risks}


def recommendation_of(briefing: Briefing, said_already: Collection[str] = ()) -> Recommendation:
    part = briefing.judged
    figures = sorted(part.key_figures, key=rank)
    unfair = _won_by_breaking_limits(part)
    gains = [key for key in figures if key.lead > 0][:_MOST_GAINS]
    losses = [key for key in figures if key.lead < 0 and key is not unfair][:_MOST_LOSSES]
    harms = [key for key in figures if key.ours.is_harm and key not in losses]
    caveats = dict.fromkeys(each for key in figures for each in key.ours.caveats if each not in said_already)
    risks = [*_broken(part), *_compared(losses), *map(_harm, harms), *_flattery(part), *_drier(briefing), *caveats]
    do = [*briefing.instructions, *([] if briefing.rule else [_usual_year(part.answer)])]
    return Recommendation(do, _gains(briefing, gains, list(_limits_kept(part, unfair))), risks, _years(briefing))


def _alone_keeps_the_limits(part: Part) -> bool:
    return part.schedule.feasible and part.baseline is not None and not part.baseline.schedule.feasible


def _won_by_breaking_limits(part: Part) -> KeyFigure | None:
    """A schedule's one objective, if the baseline scores better and is not feasible. That is no loss."""
    if part.schedule.by_rule or len(part.schedule.problem.objectives) > 1 or not _alone_keeps_the_limits(part):
        return None
    return next((key for key in part.key_figures if key.is_objective and key.lead < 0), None)


def _limits_kept(part: Part, unfair: KeyFigure | None) -> Iterator[str]:
    if part.baseline and _alone_keeps_the_limits(part):
        line = f"It keeps every limit. The {part.baseline.whose} does not: {_first_miss(part.baseline.schedule)}"
        if unfair and unfair.baseline:
            line += f", so its score of {with_unit(unfair.baseline)} is no fair comparison"
        yield f"{line}."


def _compared(figures: list[KeyFigure]) -> Iterator[str]:
    for position, key in enumerate(figures):
        assert key.baseline is not None
        aside = f" ({remark(key.ours)})" if key.ours.is_harm else ""
        whose = "" if position else f" under the {key.baseline.whose}"
        yield f"{gist(key)}: it {stated(key.ours)}{aside}, against {amount(key.baseline)}{whose}."


def _harm(key: KeyFigure) -> str:
    harm = f"{stated(key.ours)} ({remark(key.ours)})"
    if key.baseline is None:
        return f"It {harm}."
    return f"It {harm}, against {amount(key.baseline)}." if key.lead < 0 else f"It still {harm}."


def _gains(briefing: Briefing, gains: list[KeyFigure], kept: list[str]) -> list[str]:
    if gains:
        return [*kept, *_compared(gains), *briefing.certainty]
    done = [f"It {stated(key.ours)}." for key in briefing.judged.key_figures if key.ours.kind in DELIVERED]
    if briefing.judged.baseline is None:
        return done[:_MOST_GAINS] or ["It is the baseline against which gains are measured."]
    return [*(kept or [f"Nothing that matters, on these years: the {briefing.baseline.name} does as well."]), *done[:1]]


def _years(briefing: Briefing) -> str:
    judged, *others = (part.years for part in briefing.parts)
    records = len(briefing.problem.records)
    line = f"The figures are for {judged.span}" + (f", over {records:,} records" if records else "")
    return f"{line}: years that the rule never saw. It was fitted on {others[0].span}." if others else f"{line}."


def _first_miss(schedule: Schedule) -> str:
    first = next(limit for each in (*schedule.records.values(), schedule) for limit in each.broken_limits)
    if first.limit == "require":
        return f"it misses the limit of {spoken(first.bound)} on {first.reservoir}, with {spoken(first.value)}"
    when = first.period if schedule.problem.calendar.start is not None else f"period {first.period}"
    return f"{first.reservoir} first misses its {first.limit} in {when}"


def _broken(part: Part) -> Iterator[str]:
    if not part.schedule.feasible:
        yield f"It is not feasible: {_first_miss(part.schedule)}."


def _flattery(part: Part) -> Iterator[str]:
    """With no users to serve, the standard policy runs the turbines flat out, and so throws away the head."""
    problem, standard = part.schedule.problem, part.baseline
    if standard is None or problem.records or users_of(problem) or not plants_of(problem):
        return
    full = tuple(replace(dam, storage_min=dam.storage_max) if dam.plant else dam for dam in problem.reservoirs)
    kept_full = replace(standard, schedule=operate(replace(problem, reservoirs=full), None)).energy()
    if kept_full.value > (1 + TRIFLING) * standard.energy().value:
        yield (
            "The standard policy drains the storage for power, so it flatters any plan. Just staying full and "
            f"passing the inflow would generate {with_unit(kept_full)}."
        )


def _drier(briefing: Briefing) -> Iterator[str]:
    """A schedule has no answer to other inflows."""
    problem, users = briefing.problem, users_of(briefing.problem)
    if not briefing.judged.schedule.by_rule or not (users or plants_of(problem)):
        return
    schedule = operate(problem.with_scaled_inflow(1 - _LESS_INFLOW_PERCENT / 100), briefing.rule)
    drier = replace(briefing.judged.answer, schedule=schedule)
    effects = [f"meet {with_unit(drier.share_met(users))} of the demand"] if users else []
    effects += [f"generate {with_unit(drier.energy())}"] if plants_of(problem) else []
    yield f"With {_LESS_INFLOW_PERCENT}% less inflow it would {' and '.join(effects)}."


def _content(problem: Problem, reservoir: int, storage: float) -> str:
    level, units = problem.reservoirs[reservoir].level, problem.units
    volume = f"{spoken(storage if abs(storage) > 1e-6 * problem.volume_scales[reservoir] else 0.0)} {units.volume.name}"
    if level is None:
        return volume
    return f"{volume} (level {written(rounded_level(float(level(storage))))} {units.length.name})"


def _usual_year(fared: Performance) -> str:
    problem, lake = fared.problem, main_lakes(fared.problem)[0]
    name, calendar = problem.reservoirs[lake].name, problem.calendar
    storage = fared.series(lambda record: record.storage[lake])
    if calendar.start is None or calendar.whole_years < 2:
        high, low = int(storage[0].argmax()), int(storage[0].argmin())
        return (
            f"It has {name} at its fullest, {_content(problem, lake, storage[0, high])}, after {calendar.name(high)}, "
            f"and at its lowest, {_content(problem, lake, storage[0, low])}, after {calendar.name(low)}."
        )
    unit, months = FlowUnit(problem), calendar.month_names
    stored = fared.usual_year(storage, at_month_end=True)
    released = fared.usual_year(unit.of(fared.series(lambda record: record.release[lake])))
    high, low = max(stored, key=stored.__getitem__), min(stored, key=stored.__getitem__)
    most = max(released, key=released.__getitem__)
    plan = f"keep {name} at about {_content(problem, lake, stored[high])}"
    if spoken(stored[high]) != spoken(stored[low]):
        plan = (
            f"fill {name} to about {_content(problem, lake, stored[high])} by the end of {months[high]}, and draw "
            f"it down to {_content(problem, lake, stored[low])} by the end of {months[low]}"
        )
    return f"In a usual year, {plan}. Release the most in {months[most]}, about {spoken(released[most])} {unit.name}."
