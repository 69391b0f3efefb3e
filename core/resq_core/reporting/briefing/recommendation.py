"""What to do, what it gains and what it risks, in words."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from resq_core.figures.figure import Figure
from resq_core.figures.key_figures import KeyFigure, largest_gains, largest_risks, main_lakes
from resq_core.figures.performance import plants_of, users_of
from resq_core.figures.storage_spent import SpentStorage, storage_spent
from resq_core.figures.units import FlowUnit
from resq_core.problem.model import Problem
from resq_core.reporting.briefing.key_figures import amount, gist, remark, stated, with_unit
from resq_core.reporting.briefing.model import Briefing, Part
from resq_core.reporting.briefing.observed import fit_words
from resq_core.rounding import rounded_level, spoken, whole_percent, written
from resq_core.rules.operation import operate
from resq_core.simulation.outcome import Schedule
from resq_core.studies.baseline import PRACTICE

_MOST_DELIVERED = 3
# Spent storage is named if it is this percentage of a gain.
_WORTH_NAMING = 5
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
    headings: tuple[str, str, str]

    @property
    def by_heading(self) -> dict[str, list[str]]:
        return dict(zip(self.headings, (self.do, self.gains, self.risks), strict=True))


def recommendation_of(briefing: Briefing, said_already: Collection[str] = ()) -> Recommendation:
    part = briefing.judged
    figures, unfair = part.key_figures, _won_by_breaking_limits(part)
    caveats = dict.fromkeys(each for key in figures for each in key.ours.caveats if each not in said_already)
    harms = _risks(largest_risks([key for key in figures if key is not unfair]))
    risks = [*_broken(part), *harms, *_drier(briefing), *caveats]
    gains = _gains(briefing, largest_gains(figures), list(_limits_kept(part, unfair)))
    do = [*_not_to_adopt(briefing), *briefing.instructions, *([] if briefing.rule else [_usual_year(briefing)])]
    for fared in briefing.set_against_the_record(part):
        if words := fit_words(fared):
            if briefing.is_recommended:
                risks.append(f"The {fared.whose}, as it is modelled, matches the record of these years {words}.")
            else:
                do.append(f"It matches the record {words}.")
    headings = "What to do" if briefing.is_recommended else "What it does", "What it gains", "What it risks"
    return Recommendation(do, [*gains, *_stand_in(briefing)], risks, years_of(briefing), headings)


def _stand_in(briefing: Briefing) -> Iterator[str]:
    if briefing.baseline.key != PRACTICE and briefing.judged.baseline:
        yield (
            f"The {briefing.baseline.name} is only a stand-in for how the river is run today: give the real rule as "
            '"practice" in the problem file.'
        )


def _not_to_adopt(briefing: Briefing) -> Iterator[str]:
    part = briefing.judged
    aims = [key for key in part.key_figures if key.is_objective]
    is_worse = bool(aims) and all(key.lead <= 0 for key in aims) and any(key.lead < 0 for key in aims)
    if briefing.is_recommended and briefing.rule and is_worse and not _alone_keeps_the_limits(part):
        yield f"Keep to the {briefing.baseline.name}, which scores better on these years. The rule that lost is this."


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


def _compared(key: KeyFigure, names_baseline: bool) -> str:
    assert key.baseline is not None
    whose = f" under the {key.baseline.whose}" if names_baseline else ""
    return f"{gist(key)}: it {_with_remark(key.ours)}, against {amount(key.baseline)}{whose}."


def _with_remark(figure: Figure) -> str:
    return f"{stated(figure)} ({remark(figure)})" if figure.harm and figure.when else stated(figure)


def _risks(figures: list[KeyFigure]) -> Iterator[str]:
    first_loss = next((key for key in figures if key.lead < 0), None)
    for key in figures:
        if key.lead < 0:
            yield _compared(key, key is first_loss)
        elif key.ours.higher_is_better:
            yield f"It {stated(key.ours, only=True)}."
        else:
            yield f"It {'still ' if key.baseline and key.baseline.harm else ''}{_with_remark(key.ours)}."


def _spent(part: Part) -> Iterator[str]:
    unit = part.schedule.problem.units.volume.name
    for spent in storage_spent(part.answer, part.baseline) if part.baseline else ():
        if spent.percent_of_gain < _WORTH_NAMING or not _is_a_gain(part, spent):
            continue
        share = "all" if spent.percent_of_gain >= 100 else f"about {whole_percent(spent.percent_of_gain)}"
        worth = f", which could make {spoken(spent.worth, 2)} GWh" if spent.is_energy else ""
        yield (
            f"But {share} of its gain in {'energy' if spent.is_energy else 'supply'} is spent storage: it ends with "
            f"{spoken(spent.volume)} {unit} less{worth}."
        )


def _is_a_gain(part: Part, spent: SpentStorage) -> bool:
    """Large enough to have been named."""
    kinds = ["annual_energy"] if spent.is_energy else [kind for kind in DELIVERED if kind != "annual_energy"]
    return any(key.lead > 0 for key in part.key_figures if key.ours.kind in kinds)


def _gains(briefing: Briefing, gains: list[KeyFigure], kept: list[str]) -> list[str]:
    if gains:
        compared = [_compared(key, key is gains[0]) for key in gains]
        return [*kept, *compared, *_spent(briefing.judged), *briefing.certainty]
    done = [f"It {stated(key.ours)}." for key in briefing.judged.key_figures if key.ours.kind in DELIVERED]
    if briefing.judged.baseline is None:
        return done[:_MOST_DELIVERED] or ["It is the baseline against which gains are measured."]
    return [*(kept or [f"Nothing that matters over the {briefing.baseline.name}, on these years."]), *done[:1]]


def years_of(briefing: Briefing) -> str:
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


def _usual_year(briefing: Briefing) -> str:
    fared = briefing.judged.answer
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
    fullest, lowest = (_content(problem, lake, stored[month]) for month in (high, low))
    storage_words = f"{name} stays at about {fullest}"
    if spoken(stored[high]) != spoken(stored[low]):
        storage_words = (
            f"{name} fills to about {fullest} by the end of {months[high]}, and is drawn down to {lowest} by the end "
            f"of {months[low]}"
        )
    largest = f"{spoken(released[most])} {unit.name}"
    return f"In a usual year {storage_words}. It releases most in {months[most]}, about {largest}."
