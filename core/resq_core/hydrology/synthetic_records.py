"""Synthetic records, made from a real one by a bootstrap or by an autoregressive model."""

from dataclasses import replace
from typing import Any

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.hydrology.autoregressive import synthetic_inflows
from resq_core.problem.model import Calendar, Place, Problem

FEWEST_YEARS = 5
_BLOCK_YEARS = 4


def resampled_periods(calendar: Calendar, records: int, seed: int) -> Integers:
    """[record, period]: the period of the real record that each synthetic one repeats.

    This is a balanced circular block bootstrap of whole years. Blocks of consecutive years keep the persistence of
    droughts, and every year starts a block equally often, which keeps the monthly means.
    """
    year_of, years = calendar.years, calendar.whole_years
    lengths = np.bincount(year_of)
    firsts = np.cumsum(lengths) - lengths
    block = min(_BLOCK_YEARS, years // 2)
    blocks = -(-lengths.size // block)
    rounds = -(-records * blocks // years)
    # Raw bits, as NumPy promises their stream and not that of its shuffles.
    bits = np.random.PCG64(np.random.SeedSequence(seed)).random_raw(rounds * years).reshape(rounds, years)
    starts = bits.argsort(axis=1, kind="stable").ravel()[: records * blocks].reshape(records, blocks)
    source = (starts[:, year_of // block] + year_of % block) % years
    periods: Integers = firsts[source] + np.minimum(np.arange(calendar.periods) - firsts[year_of], lengths[source] - 1)
    return periods


def with_weather_of(problem: Problem, periods: Integers, inflows: Floats | None = None) -> Problem:
    """With the inflows, forecasts and fixed losses of those periods, or with other `inflows`.

    All places take the same periods, which keeps the correlation between them. Demands, limits and evaporation depths
    stay as they are.
    """

    def changed(place: Place) -> Any:
        theirs = {key: getattr(place, key, None) for key in ("inflow", "forecast", "loss")}
        weather: dict[str, Any] = {key: series[periods] for key, series in theirs.items() if series is not None}
        if inflows is not None:
            weather["inflow"] = inflows[:, problem.positions[place.name]]
        return replace(place, **weather)

    reservoirs, junctions = (tuple(map(changed, group)) for group in (problem.reservoirs, problem.junctions))
    return replace(problem, reservoirs=reservoirs, junctions=junctions)


def has_forecast(problem: Problem) -> bool:
    return any(place.forecast is not None for place in problem.places)


def resampled_records(problem: Problem, records: int, seed: int, method: str = "bootstrap") -> list[Problem]:
    if method == "bootstrap":
        return [with_weather_of(problem, row) for row in resampled_periods(problem.calendar, records, seed)]
    real = np.column_stack([place.inflow for place in problem.places])
    inflows, periods = synthetic_inflows(real, problem.calendar, records, seed)
    return [with_weather_of(problem, *each) for each in zip(periods, inflows, strict=True)]
