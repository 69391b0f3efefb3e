"""Guide curves for a whole river: flood space above, rationing below, and releases that serve the users downstream."""

from collections.abc import Iterator

from resq_core.arrays import Floats
from resq_core.problem.model import Problem, Reservoir
from resq_core.rules.expected_inflow import READING as OUTLOOK_READING
from resq_core.rules.expected_inflow import outlook_columns
from resq_core.rules.families.guide.kernel import signals
from resq_core.rules.families.guide.parameters import Guide
from resq_core.rules.families.guide.ranges import ranges
from resq_core.rules.family import Family
from resq_core.rules.rule import Rows, Rule
from resq_core.rules.wording import largest_lakes, percent, through_the_year

_MONTHLY = ("flood_curve", "guide_curve", "ration_curve", "call_curve", "target", "cut", "normal_inflow")
# A larger share would be written as 100%.
_NEARLY_ALL = 0.995


def _table(problem: Problem, rule: Rule, dam: Reservoir) -> dict[str, Floats]:
    rows = rule.nodes.get(dam.name, {})
    return {name: rows[name] for name in _MONTHLY if name in rows} | outlook_columns(problem, rule, dam)


def _duties(problem: Problem, rows: Rows) -> Iterator[str]:
    if "flood_share" in rows and "flood_curve" in rows:
        yield f"make flood space above {_curve(problem, rows['flood_curve'])}"
    if "target" in rows:
        yield f"aim to release, each {problem.calendar.step}, {through_the_year(problem, rows['target'])}"
    if "guide_curve" in rows:
        verb = {(True, True): "steer towards", (True, False): "release more above", (False, True): "release less below"}
        if words := verb.get(("surplus" in rows, "holdback" in rows)):
            yield f"{words} {_curve(problem, rows['guide_curve'])}"
    if "cut" in rows and "ration_curve" in rows:
        yield f"ration the users below {_curve(problem, rows['ration_curve'])}"
    if "duty" in rows and rows["duty"][0] < _NEARLY_ALL:
        yield f"answer for only {percent(rows['duty'])} of what the users below need"
    if "support" in rows:
        yield "release more when the lakes below are low"


def _curve(problem: Problem, row: Floats) -> str:
    words = through_the_year(problem, row)
    return f"a curve that runs {words}" if words.startswith("from") else words


def _in_brief(problem: Problem, rule: Rule) -> str:
    sentences = ["Release what the users downstream need."] if problem.diversions or _has_targets(problem) else []
    allotments = {name: rows["allotment"] for name, rows in rule.nodes.items() if "allotment" in rows}
    if parts := [f"{percent(share)} at {name}" for name, share in allotments.items() if share[0] < _NEARLY_ALL]:
        sentences.append(f"Plan for only a part of the need: {', '.join(parts)}.")
    for dam in largest_lakes(problem):
        if duties := list(_duties(problem, rule.nodes.get(dam.name, {}))):
            last = "; and ".join(duties[-2:])
            sentences.append(f"At {dam.name}, {'; '.join([*duties[:-2], last])}.")
    return " ".join(sentences)


def _has_targets(problem: Problem) -> bool:
    return any(place.target is not None for place in problem.places)


FAMILY = Family(
    name="guide",
    parameters=Guide,
    ranges=ranges,
    signals=signals,
    reading=(
        "Work out the storage that the period is expected to end with, and release the largest of three amounts. For "
        "supply: what the users downstream need, times any `duty`, less the `cut` share of any gap below the ration "
        "curve. By the guide curve: the target, plus the `surplus` share of what is above the curve or less the "
        "`holdback` share of the gap below it, plus the `support` share of what the lakes downstream lack below their "
        "call curves. For flood space: the `flood_share` of what is above the flood curve. The curves are for the end "
        f"of each month, and the shares are among the rule's settings. {OUTLOOK_READING}"
    ),
    monthly_table=_table,
    wiggle=2,
    in_brief=_in_brief,
    diversion_reading=(
        "A user asks for its demand, times any `allotment`, less the `support` share of what the lakes downstream "
        "lack. At a lake it is cut as the lake's other users are, but not below its `ration`. At a junction, `yields` "
        "says who goes short when the river is low: those downstream at 0, all alike at 0.5, and the user itself at 1. "
        "A transfer leaves `keep` at its source and takes its `share` of the rest, until the lake that it fills is "
        "full; from a lake, it brings at least what the users beyond it need."
    ),
)
