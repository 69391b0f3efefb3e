"""Tables that rank the algorithms by several criteria at once."""

from typing import Any

import numpy as np

from resq_core.figures import criteria
from resq_core.figures.indices import scalar_indices
from resq_core.figures.years import Years
from resq_core.records import Outcome
from resq_core.reporting.table import Table
from resq_core.results.judging import Criterion
from resq_core.results.model import Results
from resq_core.results.summaries import algorithms_best_first, pairs_shown

_HIGHER_IS_BETTER: dict[Criterion, bool] = {
    "volumetric_reliability": True,
    "vulnerability": False,
    "resilience": True,
    "energy_gwh": True,
    "firm_power_mw": True,
    "flood_volume": False,
}
# Differences below this, in percentage points, GWh, MW or volume, are within the tolerance of the water balance.
_INDEX_NOISE = 1e-5


def _values(outcome: Outcome) -> dict[Criterion, float]:
    indices = scalar_indices(outcome["indices"])
    found: dict[Criterion, float | None] = {key: indices[key] for key in _HIGHER_IS_BETTER if key in indices}
    found["objective"] = outcome["objective"]
    # With no failure to recover from, or no demand to miss, there is nothing better.
    return {key: 100.0 if value is None else value for key, value in found.items()}


def _feasible_values(results: Results, years: Years) -> dict[str, list[dict[Criterion, float]]]:
    """The criteria in each feasible run, for each algorithm that has any, the best first."""
    groups = {}
    for label in algorithms_best_first(results):
        outcomes = map(years.outcome, results.by_algorithm[label])
        if feasible := [_values(outcome) for outcome in outcomes if outcome["feasible"] and "indices" in outcome]:
            groups[label] = feasible
    return groups


def _wins(labels: list[str], ranking: criteria.Ranking) -> list[list[Any]]:
    rows = []
    for first, second in pairs_shown(labels):
        one, other = labels.index(first), labels.index(second)
        ours, theirs = int(ranking.wins[one, other]), int(ranking.wins[other, one])
        winner = first if ours > theirs else second
        rows.append([first, second, ours, theirs, "tie" if ours == theirs else winner])
    return rows


def ranking_tables(results: Results, years: Years) -> dict[str, Table]:
    """Among the algorithms that have runs feasible in those years, by the means of those runs."""
    groups = _feasible_values(results, years)
    if len(groups) < 2:
        return {}
    labels, present = list(groups), next(iter(groups.values()))[0]
    senses = {key: higher for key, higher in _HIGHER_IS_BETTER.items() if key in present}
    senses["objective"] = results.sign < 0
    weights = [results.judging.weights.get(key, 1.0) for key in senses]
    if not any(weights):
        return {}
    means = np.array([[np.mean([own[key] for own in group]) for key in senses] for group in groups.values()])
    noise = [results.noise if key == "objective" else _INDEX_NOISE for key in senses]
    ranking = criteria.rank(means, list(senses.values()), weights, noise)
    scores = np.column_stack([ranking.normalised, ranking.weighted_sum, ranking.weighted_product]).round(4).tolist()
    tables = {
        "ranking": Table(
            years.titled("Ranking by several criteria"),
            ["algorithm", *senses, "weighted_sum", "weighted_product"],
            [[label, *row] for label, row in zip(labels, scores, strict=True)],
            f"Criteria are normalised so that the best is 1. Their weights are {', '.join(f'{w:g}' for w in weights)}.",
        ),
        "blend": Table(
            years.titled("Blend of sum and product"),
            ["algorithm", *(f"{share:g}" for share in criteria.LAMBDAS)],
            [[label, *row] for label, row in zip(labels, ranking.blends.tolist(), strict=True)],
            "Each column is a lambda: the weighted sum's share of the score.",
        ),
        "wins": Table(
            years.titled("Pairwise wins"),
            ["first", "second", "first_wins", "second_wins", "winner"],
            _wins(labels, ranking),
            "Over the 11 values of lambda.",
        ),
    }
    return {name: table.with_columns(years.column) for name, table in tables.items()}
