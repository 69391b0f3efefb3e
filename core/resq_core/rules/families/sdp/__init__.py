"""Look-up tables for one reservoir, by season, recent inflow and storage. solvers/stochastic works them out."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Problem, Reservoir
from resq_core.rules.families.sdp.kernel import DRY, USUAL, LookUpTables, signals
from resq_core.rules.families.sdp.volumes import looked_up, seasons_in_mid_month
from resq_core.rules.family import Family
from resq_core.rules.rule import Rule
from resq_core.rules.wording import through_the_year, volume

_FILLS = np.arange(5) / 4


def _table(problem: Problem, rule: Rule, dam: Reservoir) -> dict[str, Floats]:
    bottom, top = rule.nodes[dam.name]["storages"][[0, -1]]
    releases = looked_up(problem, rule, dam, bottom + (top - bottom) * _FILLS)[seasons_in_mid_month(problem), USUAL]
    return {f"{fill:.0%} full": column for fill, column in zip(_FILLS, releases.T, strict=True)}


def _in_brief(problem: Problem, rule: Rule) -> str:
    dam, seasons = problem.reservoirs[0], seasons_in_mid_month(problem)
    half_full = rule.nodes[dam.name]["storages"][[0, -1]].mean(keepdims=True)
    usual, dry = (looked_up(problem, rule, dam, half_full)[seasons, level, 0] for level in (USUAL, DRY))
    month = int((usual - dry).argmax())
    text = (
        f"Read each {problem.calendar.step}'s release from the table, by the storage in {dam.name} and the recent "
        f"inflow. Half full, at {volume(problem, half_full[0])}, and after usual inflows, release "
        f"{through_the_year(problem, usual)}."
    )
    if usual[month] - dry[month] <= 0.01 * usual.max():
        return text
    return (
        f"{text} After dry months release less: in {problem.calendar.month_names[month]}, "
        f"{volume(problem, dry[month])} in place of {volume(problem, usual[month])}."
    )


FAMILY = Family(
    name="sdp",
    parameters=LookUpTables,
    # Nothing is left for a search to choose.
    ranges=lambda problem: {},
    signals=signals,
    reading=(
        "Find the season, and in it the row whose recent inflow is nearest to yours; then read the release under the "
        "storage at the period's start. Between rows and columns, go straight from one value to the next. Recent "
        "inflow is an average of the past periods' inflow to the lake, in which each month counts half as much as the "
        "month after it."
    ),
    monthly_table=_table,
    in_brief=_in_brief,
)
