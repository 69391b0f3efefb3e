"""What a rule expects of the inflows, from how wet it has been and from the user's forecast.

For each place and month, least squares on the training years gives the period's inflow from the last period's, and
the coming half year's from the wetness. A forecast is a second predictor in both, so it may be for any horizon, and
counts for as much as it was worth in those years. Only arithmetic is used, for the same bits everywhere.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.errors import InputError
from resq_core.hydrology.wetness import wetness
from resq_core.problem.model import Calendar, Junction, Place, Problem, Reservoir
from resq_core.rules.family import MONTHS, Range, Ranges, Row, never
from resq_core.rules.inflow_statistics import largest_credible, monthly_means, with_upstream
from resq_core.rules.rule import Rows, Rule

_MONTHS_AHEAD = 6
# With so few years or fewer, a month's fit takes in the months beside it at half weight; with more years, at less.
_FEW_YEARS = 10
_MOST_WEIGHT, _YEARS_FOR_FULL_WEIGHT = 1.5, 1000
_WETNESS_AT_HALF = -1 / 3

READING = (
    "The outlook is how far the next half year's inflow is expected to be from normal. `dry_outlook` gives it for when "
    "recent inflow was half of normal; after twice the normal it is as far above zero. Any forecast adds "
    "`outlook_per_forecast` times its excess over `normal_forecast`. The lake counts a share of the outlook as stored."
)


def _row(*, is_volume: bool = False) -> Row:
    return Row(owners=(Reservoir, Junction), is_volume=is_volume, needed=never)


class InflowRegression(NamedTuple):
    """A place's own inflow, net of fixed losses. The slopes multiply departures from what is normal."""

    normal_inflow: Annotated[Floats, _row(is_volume=True)]
    largest_inflow: Annotated[Floats, _row(is_volume=True)]
    expected_per_last_inflow: Annotated[Floats, _row()]
    outlook_per_wetness: Annotated[Floats, _row(is_volume=True)]
    normal_forecast: Annotated[Floats, _row(is_volume=True)]
    expected_per_forecast: Annotated[Floats, _row()]
    outlook_per_forecast: Annotated[Floats, _row()]


# For a family in which a lake counts a share of its catchment's outlook as if it were stored.
OUTLOOK_WEIGHT = Row("share of the outlook that is counted as storage", length=1, least=0, needed=never)
# For a family that works out what the users below each dam need.
TRUST = Row("share of the expected inflows that is counted on to serve users", (), 1, least=0, needed=never)


class Expected(NamedTuple):
    """What is known at each period's start."""

    inflows: Floats  # [period, place]: its own, in the period
    outlooks: Floats  # [period, reservoir]: how far its catchment's inflow will be above normal, over half a year


def _before(series: Floats) -> Floats:
    """Each period has the value of the one before. Before the record, all was normal."""
    return np.concatenate([[0.0], series[:-1]])


def _slopes(months: Integers, target: Floats, predictors: Sequence[Floats], years: float) -> list[Floats]:
    """By month, for one predictor or two. None is negative: a wetter sign never promises less water."""
    if not months.size:
        return [np.zeros(MONTHS) for _ in predictors]
    beside = min(0.5, 0.5 * _FEW_YEARS / years)
    target, *predictors = (series - monthly_means(series, months)[months] for series in (target, *predictors))

    def moment(one: Floats, other: Floats) -> Floats:
        sums = np.bincount(months, one * other, minlength=MONTHS).astype(float)
        sums += beside * (np.roll(sums, 1) + np.roll(sums, -1))
        return sums

    def ratio(top: Floats, bottom: Floats) -> Floats:
        quotient: Floats = np.divide(top, bottom, out=np.zeros(MONTHS), where=bottom > 0)
        return quotient

    spreads, links = [moment(each, each) for each in predictors], [moment(each, target) for each in predictors]
    alone = [np.maximum(ratio(link, spread), 0.0) for link, spread in zip(links, spreads, strict=True)]
    if len(predictors) == 1:
        return alone
    shared, product = moment(*predictors), spreads[0] * spreads[1]
    determinant = np.where(shared * shared < 0.999 * product, product - shared * shared, 0.0)
    joint = [ratio(links[one] * spreads[1 - one] - links[1 - one] * shared, determinant) for one in (0, 1)]
    both_help, first_is_better = (joint[0] > 0) & (joint[1] > 0), alone[0] * links[0] >= alone[1] * links[1]
    return [
        np.where(both_help, joint[0], np.where(first_is_better, alone[0], 0.0)),
        np.where(both_help, joint[1], np.where(first_is_better, 0.0, alone[1])),
    ]


def _fitted(calendar: Calendar, records: Sequence[Place]) -> Rows:
    """From one place, as it is in each record."""
    months, years = np.tile(calendar.months, len(records)), len(records) * calendar.periods / calendar.periods_per_year
    ahead = max(round(calendar.periods_per_year * _MONTHS_AHEAD / MONTHS), 1)
    inflows = np.array([place.net_inflow for place in records])
    largest = np.full(MONTHS, largest_credible(inflows))
    inflows = np.minimum(inflows, largest[0])
    normal = monthly_means(inflows.ravel(), months)
    extra = inflows - normal[calendar.months]
    totals, coming = np.column_stack([np.zeros(len(records)), extra.cumsum(axis=1)]), np.zeros_like(extra)
    seen_whole = max(calendar.periods + 1 - ahead, 0)
    coming[:, :seen_whole] = totals[:, ahead:] - totals[:, :seen_whole]
    known = np.tile(np.arange(calendar.periods) < seen_whole, len(records))
    last = np.concatenate([_before(each) for each in extra])
    wet = np.concatenate([wetness(each, normal[calendar.months], calendar) for each in inflows])
    given = [place.forecast for place in records if place.forecast is not None]
    forecasts = [np.concatenate(given)] if given else []
    now = _slopes(months, extra.ravel(), [last, *forecasts], years)
    then = _slopes(months[known], coming.ravel()[known], [each[known] for each in (wet, *forecasts)], years)
    rows = {"normal_inflow": normal, "largest_inflow": largest}
    rows |= {"expected_per_last_inflow": now[0], "outlook_per_wetness": then[0]}
    if forecasts:
        rows["normal_forecast"] = monthly_means(forecasts[0], months)
        rows |= {"expected_per_forecast": now[1], "outlook_per_forecast": then[1]}
    return rows


def outlook_weights(problem: Problem, dam: Reservoir) -> Range:
    """Wetness may count for more as the record is longer. On a short one, a search would lean on it by hindsight."""
    catchment = problem.catchments()[problem.positions[dam.name]]
    if any(problem.places[index].forecast is not None for index in catchment):
        return Range(0.0, _MOST_WEIGHT, margin=0.05, squared=True)
    years = max(len(problem.records), 1) * problem.periods / problem.calendar.periods_per_year
    return Range(0.0, min(years / _YEARS_FOR_FULL_WEIGHT, _MOST_WEIGHT), margin=0.05)


def outlook_ranges(problem: Problem) -> dict[str, Ranges]:
    """The fixed rows of each place that has an inflow of its own."""
    records, ranges = problem.all_records, dict[str, Ranges]()
    for same in zip(*(record.places for record in records), strict=True):
        if any(place.net_inflow.any() for place in same):
            ranges[same[0].name] = {name: (row, row) for name, row in _fitted(problem.calendar, same).items()}
    return ranges


def expected_inflows(record: Problem, rule: Rule) -> Expected:
    inflows, outlooks = np.zeros((2, record.periods, len(record.places)))
    for index, place in enumerate(record.places):
        rows = rule.nodes.get(place.name, {})
        if "normal_inflow" in rows:
            inflows[:, index], outlooks[:, index] = _expected_at(place, rows, record.calendar)
    return Expected(inflows, with_upstream(record, outlooks)[:, : len(record.reservoirs)])


def _expected_at(place: Place, rows: Rows, calendar: Calendar) -> tuple[Floats, Floats]:
    by_period = {name: rows.get(name, np.zeros(MONTHS))[calendar.months] for name in InflowRegression._fields}
    normal, inflow = by_period["normal_inflow"], place.net_inflow
    if "largest_inflow" in rows:
        inflow = np.minimum(inflow, by_period["largest_inflow"])
    expected = normal + by_period["expected_per_last_inflow"] * _before(inflow - normal)
    outlook = by_period["outlook_per_wetness"] * wetness(inflow, normal, calendar)
    if "normal_forecast" in rows:
        if place.forecast is None:
            raise InputError(
                f"the rule was fitted with a forecast for {place.name}, and this problem has none. Give it a "
                "`forecast`, or fit a rule without."
            )
        expected += by_period["expected_per_forecast"] * (place.forecast - by_period["normal_forecast"])
        outlook += by_period["outlook_per_forecast"] * (place.forecast - by_period["normal_forecast"])
    return np.maximum(expected, np.minimum(normal, 0.0)), outlook


def outlook_columns(problem: Problem, rule: Rule, dam: Reservoir) -> dict[str, Floats]:
    """For an operator's table; none if the lake heeds no outlook."""
    own = rule.nodes.get(dam.name, {})
    if not any(name.startswith("outlook_") and row.size == 1 and row.any() for name, row in own.items()):
        return {}
    catchment = [problem.places[index] for index in problem.catchments()[problem.positions[dam.name]]]
    slopes = [rule.nodes.get(place.name, {}).get("outlook_per_wetness", np.zeros(MONTHS)) for place in catchment]
    forecast = {name: own[name] for name in ("normal_forecast", "outlook_per_forecast") if name in own}
    return {"dry_outlook": np.sum(slopes, axis=0) * _WETNESS_AT_HALF + 0.0} | forecast
