"""The operator's table of a rule from stochastic dynamic programming."""

from collections.abc import Mapping

import numpy as np

from resq_core.hydrology.seasons import season_count
from resq_core.problem.model import Calendar, Diversion, Problem, Reservoir
from resq_core.reporting.table import Table
from resq_core.rounding import rounded_like, written
from resq_core.rules.families.sdp import FAMILY
from resq_core.rules.families.sdp.kernel import DRY, LEVEL_NAMES, LEVELS, USUAL, WET
from resq_core.rules.families.sdp.volumes import looked_up, seasons_in_mid_month
from resq_core.rules.rule import Rule


def _season_names(calendar: Calendar) -> list[str]:
    count = season_count(calendar)
    if calendar.periods_per_year == 12:
        return [name[:3] for name in calendar.month_names]
    return [f"{'week' if count == 52 else 'part'} {number}" for number in range(1, count + 1)]


def tabled_nodes(rule: Rule, problem: Problem) -> list[Reservoir | Diversion]:
    takers = [diversion for diversion in problem.diversions if "take" in rule.nodes.get(diversion.name, {})]
    return [problem.reservoirs[0], *takers]


def look_up_table(rule: Rule, problem: Problem, whole: bool) -> Table:
    rows, names = rule.nodes[problem.reservoirs[0].name], _season_names(problem.calendar)
    bottom, top = rows["storages"][[0, -1]].tolist()
    storages = np.unique([rounded_like(storage, top) for storage in np.linspace(bottom, top, 21 if whole else 11)])
    recent = rows["recent_inflow"].reshape(-1, LEVELS)
    seasons = range(len(names)) if whole else dict.fromkeys(seasons_in_mid_month(problem).tolist())
    records: list[Mapping[str, object]] = []
    for node in tabled_nodes(rule, problem):
        volumes = looked_up(problem, rule, node, storages)
        largest, wettest = float(volumes.max()), float(np.abs(recent).max())
        for season in seasons:
            for level in range(LEVELS) if whole else (DRY, USUAL, WET):
                record = {"at": node.name, "season": names[season], "wetness": LEVEL_NAMES[level]}
                inflow = {"recent_inflow": rounded_like(float(recent[season, level]), wettest, 5)}
                cells = zip(storages.tolist(), volumes[season, level].tolist(), strict=True)
                records.append(record | inflow | {written(at): rounded_like(volume, largest) for at, volume in cells})
    note = (
        f"{FAMILY.reading} Volumes are {problem.units.volume.name} for each {problem.calendar.step}, within the "
        "release limits, and for the season's usual demand: scale them with it. Near the minimum they are what the "
        "lake can give with the inflow to be expected for that row; the rule gives more if more comes."
    )
    if not whole:
        note += " rule.csv has more rows and columns."
    return Table.of("The rule", records, note + _sharing(rule, problem))


def _sharing(rule: Rule, problem: Problem) -> str:
    names = [diversion.name for diversion in problem.diversions if "cut" in rule.nodes.get(diversion.name, {})]
    if not names:
        return ""
    return (
        f" In a shortage the river is shared: {', '.join(names)} may take all only while that leaves `leave` in it, "
        "and `cut` less for each unit that is lacking. The rule file has both, by season."
    )
