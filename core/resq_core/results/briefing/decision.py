"""What to do, what it gains and what it risks, in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from resq_core.analysis.performance import Performance, users_of
from resq_core.problem.model import Problem
from resq_core.results.briefing.flows import FlowUnit
from resq_core.results.briefing.key_figures import VALUE, KeyFigure, key_figures, main_lakes, period_word
from resq_core.results.briefing.model import Briefing
from resq_core.results.years import span_of
from resq_core.rounding import rounded_percent, spoken, written
from resq_core.rules.operation import operate
from resq_core.rules.registry import FAMILIES
from resq_core.simulation.outcome import Schedule

_MOST_GAINS, _MOST_LOSSES = 3, 2
# A difference of less than this share of the standard policy's figure is not worth a sentence.
_TRIFLING = 0.005
_DRIER = 0.8
# The units of the figures that say what is delivered.
_DELIVERED = ("%", "GWh a year")


@dataclass(frozen=True)
class Decision:
    do: list[str]
    gains: list[str]
    risks: list[str]
    # Which years the figures are for.
    years: str

    @property
    def by_heading(self) -> dict[str, list[str]]:
        return {"What to do": self.do, "What it gains": self.gains, "What it risks": self.risks}


def decision_of(briefing: Briefing) -> Decision:
    listed = key_figures(briefing, briefing.judged)
    figures = sorted(listed, key=lambda figure: figure.rank)
    unfair = _won_by_breaking_limits(briefing, figures)
    gains = [figure for figure in figures if _lead(figure) > 0][:_MOST_GAINS]
    losses = [figure for figure in figures if _lead(figure) < 0 and figure is not unfair][:_MOST_LOSSES]
    harms = [figure for figure in figures if figure.is_harm and figure not in losses]
    risks = [*_broken(briefing), *_compared(losses), *map(_harm, harms), *_flattery(briefing), *_doubts(briefing)]
    gained = _gains(briefing, gains, listed, list(_limits_kept(briefing, unfair)))
    return Decision(list(_what_to_do(briefing)), gained, risks, _years(briefing))


def _alone_keeps_the_limits(briefing: Briefing) -> bool:
    part = briefing.judged
    return part.schedule.feasible and part.standard is not None and not part.standard.feasible


def _won_by_breaking_limits(briefing: Briefing, figures: list[KeyFigure]) -> KeyFigure | None:
    """A schedule's one objective, if the standard policy scores better and is not feasible. That is no loss."""
    if briefing.what != "schedule" or len(briefing.problem.objectives) > 1 or not _alone_keeps_the_limits(briefing):
        return None
    return next((figure for figure in figures if figure.is_objective and _lead(figure) < 0), None)


def _limits_kept(briefing: Briefing, unfair: KeyFigure | None) -> Iterator[str]:
    if not _alone_keeps_the_limits(briefing):
        return
    assert briefing.judged.standard is not None
    kept = f"It keeps every limit. The standard policy does not: {_first_miss(briefing.judged.standard)}"
    if unfair is None:
        yield f"{kept}."
    else:
        assert unfair.standard is not None
        yield f"{kept}, so its score of {_with_unit(unfair, unfair.standard)} is no fair comparison."


def _lead(figure: KeyFigure) -> int:
    """1 if the answer is the better by enough to matter, -1 if the standard policy is, else 0."""
    if figure.standard is None or figure.rounding(figure.value) == figure.rounding(figure.standard):
        return 0
    # A level is counted from the sea, so a small share of it may be a large change.
    if abs(figure.value - figure.standard) < _TRIFLING * abs(figure.standard) and figure.rank != 0:
        return 0
    return 1 if (figure.value > figure.standard) == figure.higher_is_better else -1


def _amount(figure: KeyFigure, value: float) -> str:
    value = figure.rounding(value)
    return (spoken(value) if abs(value) >= 1e6 else written(value)) + ("%" if figure.unit == "%" else "")


def _with_unit(figure: KeyFigure, value: float) -> str:
    unit = "" if figure.unit in ("", "%") else f" {figure.unit}"
    if value == 1 and figure.unit in ("months", "weeks", "days", "periods"):
        unit = unit.removesuffix("s")
    return _amount(figure, value) + unit


def _stated(figure: KeyFigure) -> str:
    return figure.wording.does.replace(VALUE, _with_unit(figure, figure.value))


def _compared(figures: list[KeyFigure]) -> Iterator[str]:
    for position, figure in enumerate(figures):
        assert figure.standard is not None
        gist = figure.wording.better if _lead(figure) > 0 else figure.wording.worse
        remark = f" ({figure.remark})" if figure.is_harm else ""
        whose = "" if position else " under the standard policy"
        yield f"{gist}: it {_stated(figure)}{remark}, against {_amount(figure, figure.standard)}{whose}."


def _harm(figure: KeyFigure) -> str:
    if figure.standard is not None and _lead(figure) < 0:
        return f"It {_stated(figure)} ({figure.remark}), against {_amount(figure, figure.standard)}."
    return f"It {'' if figure.standard is None else 'still '}{_stated(figure)} ({figure.remark})."


def _gains(briefing: Briefing, gains: list[KeyFigure], figures: list[KeyFigure], kept: list[str]) -> list[str]:
    if gains:
        return [*kept, *_compared(gains), *briefing.certainty]
    done = [f"It {_stated(figure)}." for figure in figures if figure.higher_is_better and figure.unit in _DELIVERED]
    if briefing.judged.standard is None:
        return done[:_MOST_GAINS] or ["It is the baseline against which gains are measured."]
    return [*(kept or ["Nothing that matters, on these years: the standard policy does as well."]), *done[:1]]


def _years(briefing: Briefing) -> str:
    problem = briefing.problem
    span = span_of(problem.calendar) + (f", over {len(problem.records):,} records" if problem.records else "")
    if len(briefing.parts) == 1:
        return f"The figures are for {span}."
    return (
        f"The figures are for {span}: years that the rule never saw. It was fitted on {briefing.parts[1].years.span}."
    )


def _first_miss(schedule: Schedule) -> str:
    first = next(limit for each in (*schedule.records.values(), schedule) for limit in each.broken_limits)
    if first.limit == "require":
        return f"it misses the limit of {spoken(first.bound)} on {first.reservoir}, with {spoken(first.value)}"
    when = first.period if schedule.problem.calendar.start is not None else f"period {first.period}"
    return f"{first.reservoir} first misses its {first.limit} in {when}"


def _broken(briefing: Briefing) -> Iterator[str]:
    if not briefing.judged.schedule.feasible:
        yield f"It is not feasible: {_first_miss(briefing.judged.schedule)}."


def _flattery(briefing: Briefing) -> Iterator[str]:
    """With no users to serve, the standard policy runs the turbines flat out, and so throws away the head."""
    problem, standard = briefing.problem, briefing.judged.standard_performance
    if standard is None or problem.records or users_of(problem) or not any(dam.plant for dam in problem.reservoirs):
        return
    full = tuple(replace(dam, storage_min=dam.storage_max) if dam.plant else dam for dam in problem.reservoirs)
    kept_full = Performance(operate(replace(problem, reservoirs=full), None)).energy().mean_gwh
    if kept_full > (1 + _TRIFLING) * standard.energy().mean_gwh:
        yield (
            "The standard policy drains the storage for power, so it flatters any plan. Just staying full and "
            f"passing the inflow would generate {spoken(kept_full)} GWh a year."
        )


def _doubts(briefing: Briefing) -> Iterator[str]:
    if briefing.what == "schedule":
        yield (
            "A schedule knows every inflow beforehand. It shows what was possible; an operator, who does not, will "
            "get less."
        )
        return
    problem = briefing.problem
    drier = Performance(operate(problem.with_scaled_inflow(_DRIER), briefing.rule))
    effects = []
    if users := users_of(problem):
        effects.append(f"meet {rounded_percent(drier.supply(users, 0).percent_met):g}% of the demand")
    if any(dam.plant for dam in problem.reservoirs):
        effects.append(f"generate {spoken(drier.energy().mean_gwh)} GWh a year")
    if effects:
        yield f"With {100 * (1 - _DRIER):.0f}% less inflow it would {' and '.join(effects)}."
    if briefing.is_outdone:
        yield "The rule from --decide sdp scores better on these years."
    if briefing.is_untried:
        yield "It is judged on the years that it was fitted to, so expect less in others."


def _what_to_do(briefing: Briefing) -> Iterator[str]:
    if briefing.choices > 1:
        yield (
            f"No one {briefing.what} is best at everything, so choose among the {briefing.choices:,} in the trade-off. "
            "With no preference, take this balanced one."
        )
    if briefing.rule is not None:
        family = FAMILIES[briefing.rule.family]
        yield family.in_brief(briefing.problem, briefing.rule) or family.reading
    elif briefing.what == "standard policy":
        yield "Meet every demand in full for as long as there is water, and hold nothing back for later."
    elif briefing.choices <= 1:
        yield f"Follow the schedule, which gives a release for every {period_word(briefing.problem)}."
    if briefing.rule is None:
        yield _usual_year(briefing.judged.performance, main_lakes(briefing.problem)[0])


def _content(problem: Problem, reservoir: int, storage: float) -> str:
    level, units = problem.reservoirs[reservoir].level, problem.units
    volume = f"{spoken(storage if abs(storage) > 1e-6 * problem.volume_scales[reservoir] else 0.0)} {units.volume.name}"
    return (
        volume if level is None else f"{volume} (level {written(round(float(level(storage)), 1))} {units.length.name})"
    )


def _usual_year(performance: Performance, reservoir: int) -> str:
    problem = performance.problem
    name, calendar = problem.reservoirs[reservoir].name, problem.calendar
    storage = performance.series(lambda record: record.storage[reservoir])
    if calendar.start is None or calendar.whole_years < 2:
        high, low = int(storage[0].argmax()), int(storage[0].argmin())
        return (
            f"It has {name} at its fullest, {_content(problem, reservoir, storage[0, high])}, after "
            f"{calendar.name(high)}, and at its lowest, {_content(problem, reservoir, storage[0, low])}, after "
            f"{calendar.name(low)}."
        )
    unit, months = FlowUnit(problem), calendar.month_names
    release = performance.series(lambda record: record.release[reservoir]) * unit.per_volume
    stored = {month: float(np.median(values)) for month, values in performance.by_month(storage, True).items()}
    released = {month: float(np.median(values)) for month, values in performance.by_month(release).items()}
    full, low, most = (
        max(stored, key=stored.__getitem__),
        min(stored, key=stored.__getitem__),
        max(released, key=released.__getitem__),
    )
    if spoken(stored[full]) == spoken(stored[low]):
        lake = f"keep {name} at about {_content(problem, reservoir, stored[full])}"
    else:
        lake = (
            f"fill {name} to about {_content(problem, reservoir, stored[full])} by the end of {months[full]}, and draw "
            f"it down to {_content(problem, reservoir, stored[low])} by the end of {months[low]}"
        )
    return f"In a usual year, {lake}. Release the most in {months[most]}, about {spoken(released[most])} {unit.name}."
