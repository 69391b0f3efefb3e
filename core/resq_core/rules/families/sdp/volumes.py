"""A look-up rule's tables as volumes, for an operator."""

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.hydrology.seasons import season_count, season_means, seasons_of
from resq_core.problem.model import Diversion, Problem, Reservoir
from resq_core.rules.families.sdp.kernel import LEVELS, STORAGES, LookUpTables, lake_inflow, need, seen_inflow
from resq_core.rules.family import MONTHS, declared_rows
from resq_core.rules.rule import Rule


def _asked(problem: Problem, rule: Rule, node: Reservoir | Diversion, storages: Floats) -> Floats:
    """[season, level, storage]: the volume that is asked for in a period, when the need or the limit is its usual."""
    count = season_count(problem.calendar)
    rows, grid = rule.nodes.get(node.name, {}), rule.nodes[problem.reservoirs[0].name]["storages"]

    def table(name: str, whole: Floats) -> Floats:
        values = rows.get(name, np.full(count * LEVELS * STORAGES, declared_rows(LookUpTables)[name].absent)).reshape(
            -1, STORAGES
        )
        shares = np.array([np.interp(storages, grid, row) for row in values]).reshape(count, LEVELS, -1)
        return shares * season_means(problem.calendar, whole)[:, None, None]

    if isinstance(node, Diversion):
        return table("take", node.most)
    return table("supply", need(problem)) + table("release", np.ones(problem.periods))


def _expected_inflow(problem: Problem, rule: Rule) -> Floats:
    """[season, level]: the lake's, net of fixed losses, by a straight line through that season's periods."""
    dam, seasons = problem.reservoirs[0], seasons_of(problem.calendar)
    inflow, seen = lake_inflow(problem) - (dam.inflow - dam.net_inflow), seen_inflow(problem, rule)
    levels = rule.nodes[dam.name]["recent_inflow"].reshape(-1, LEVELS)
    mean, mean_seen = season_means(problem.calendar, inflow), season_means(problem.calendar, seen)
    wetter = seen - mean_seen[seasons]
    slope = season_means(problem.calendar, wetter * inflow) / np.maximum(
        season_means(problem.calendar, wetter * wetter), 1e-300
    )
    expected: Floats = mean[:, None] + np.maximum(slope, 0)[:, None] * (levels - mean_seen[:, None])
    return np.maximum(expected, np.minimum(mean, 0)[:, None])


def looked_up(problem: Problem, rule: Rule, node: Reservoir | Diversion, storages: Floats) -> Floats:
    """[season, level, storage]: what is really given, within the limits and with the inflow that is to be expected."""
    dam, asked = problem.reservoirs[0], _asked(problem, rule, node, storages)
    if isinstance(node, Diversion) and node.source != dam.name:
        return asked
    limits = problem.release_limits(dam, np.repeat(storages[:, None], problem.periods, axis=1))
    least, most = (
        np.array(
            [season_means(problem.calendar, row) for row in np.broadcast_to(limit, (storages.size, problem.periods))]
        ).T[:, None]
        for limit in limits
    )
    water = (
        storages
        - season_means(problem.calendar, dam.storage_min)[:, None, None]
        + _expected_inflow(problem, rule)[..., None]
    )
    if dam.area is not None:
        water -= season_means(problem.calendar, np.add(*problem.evaporation_weights(dam)))[:, None, None] * dam.area(
            storages
        )
    # As in the water balance: the least release, then the diversions as listed, then the rest of the release.
    left = np.maximum(water - least, 0)
    for number in problem.diversions_at[0]:
        taken = np.minimum(_asked(problem, rule, problem.diversions[number], storages), left)
        if problem.diversions[number] is node:
            return taken
        left -= taken
    released: Floats = np.minimum(np.clip(asked, least, most), np.clip(water, 0, least) + left)
    return released


def seasons_in_mid_month(problem: Problem) -> Integers:
    return (2 * np.arange(MONTHS) + 1) * season_count(problem.calendar) // (2 * MONTHS)
