"""Manuals, as a family of rules. rules/manual has the rest, as a manual has dates and zones in place of rows."""

from typing import NamedTuple, cast

from resq_core.rules.families.standard.aims import standard_signals
from resq_core.rules.family import Family
from resq_core.rules.manual.model import NAME, Manual
from resq_core.rules.manual.wording import in_brief


class _NoRows(NamedTuple):
    pass


FAMILY = Family(
    name=NAME,
    parameters=_NoRows,
    ranges=lambda problem: {},
    signals=standard_signals,
    reading="Find the lake's zone. Release the most of what the users need, the zone's release, and the draw-down.",
    monthly_table=lambda problem, rule, dam: {},
    in_brief=lambda problem, rule: in_brief(problem, cast(Manual, rule)),
)
