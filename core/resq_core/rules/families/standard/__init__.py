"""The standard operating policy: meet every demand for as long as there is water, and hold nothing back for later.

As a rule it has nothing to fit. Its one setting keeps a lake full for power, in place of draining it.
"""

from typing import Annotated, NamedTuple

from resq_core.arrays import Floats
from resq_core.problem.model import Problem
from resq_core.rounding import listed
from resq_core.rules.families.standard.aims import standard_signals
from resq_core.rules.family import Family, Row, never
from resq_core.rules.rule import Rule


class Settings(NamedTuple):
    passing: Annotated[
        Floats,
        Row(
            "share of the inflow that the turbines pass before the lake is full",
            length=1,
            least=0,
            most=1,
            needed=never,
        ),
    ]


def _in_brief(problem: Problem, rule: Rule) -> str:
    sentences = ["Meet every demand in full for as long as there is water, and hold nothing back for later."]
    filling = [name for name, rows in rule.nodes.items() if not rows["passing"].any()]
    if filling:
        sentences.append(
            f"Draw nothing from {listed(filling)} for power: let it fill, and generate with what overflows."
        )
    if passing := [name for name in rule.nodes if name not in filling]:
        sentences.append(f"Draw nothing from {listed(passing)} for power: pass the inflow through the turbines.")
    return " ".join(sentences)


FAMILY = Family(
    name="standard",
    parameters=Settings,
    ranges=lambda problem: {},
    signals=standard_signals,
    reading="Release what the users and the flow targets need, for as long as there is water.",
    monthly_table=lambda problem, rule, dam: {},
    in_brief=_in_brief,
)
STANDARD_RULE = Rule(FAMILY.name, {}, {})
