"""The best known way to run the river, whoever found it, beside the standard policy."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace
from typing import Literal

from resq_core.analysis.performance import Performance
from resq_core.analysis.replaying import replay
from resq_core.experiment.model import SDP
from resq_core.problem.document import Document
from resq_core.problem.model import Problem
from resq_core.records import Run
from resq_core.reference.answer import EQUAL_WITHIN_PERCENT, Reference, gap_percent
from resq_core.results.choice import choice_line, gain_line, sdp_is_better
from resq_core.results.model import Results
from resq_core.results.years import Years
from resq_core.rounding import spoken
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule
from resq_core.rules.rule_file import rule_in
from resq_core.simulation.outcome import Schedule


@dataclass(frozen=True, eq=False)
class Part:
    """One stretch of the record."""

    years: Years
    schedule: Schedule
    # None if the answer is itself the standard policy.
    standard: Schedule | None

    @functools.cached_property
    def performance(self) -> Performance:
        return Performance(self.schedule)

    @functools.cached_property
    def standard_performance(self) -> Performance | None:
        return None if self.standard is None else Performance(self.standard)

    def titled(self, title: str) -> str:
        count = len(self.schedule.records)
        return self.years.titled(title) + (f", in {count:,} records" if count else "")


@dataclass(frozen=True, eq=False)
class Briefing:
    what: Literal["schedule", "rule", "standard policy"]
    # Who found it, and how good it is known to be.
    origin: str
    # The unseen years come first.
    parts: list[Part]
    rule: Rule | None
    # A period counts as short if it lacks more than this percentage of its demand.
    failure_threshold: float
    # Whether a rule was fitted to the very years that it is judged on.
    is_untried: bool = False
    # How many points a front offers, if this is one of them.
    choices: int = 0
    # How sure a rule's gain is, and whether stochastic dynamic programming does better.
    certainty: tuple[str, ...] = ()
    is_outdone: bool = False

    @property
    def label(self) -> str:
        """What a column or a line of it is called."""
        return self.what if self.what == "standard policy" else f"this {self.what}"

    @property
    def judged(self) -> Part:
        return self.parts[0]

    @property
    def in_time_order(self) -> list[Part]:
        return self.parts[::-1]

    @property
    def problem(self) -> Problem:
        """Over the years that it is judged on."""
        return self.judged.schedule.problem


@functools.lru_cache(maxsize=1)
def briefing_of(results: Results) -> Briefing | None:
    """None if there is no river, or nothing to show on it."""
    if not results.has_reservoirs:
        return None
    if results.replayed is not None:
        return _of_replay(results)
    if results.front is not None:
        return _of_front(results)
    if results.experiment.decide == "schedule":
        return _of_schedules(results)
    run = results.shown
    if run is None:
        return None
    among = (
        f", the best of {len(results.runs):,} runs on the years that the search saw" if len(results.runs) > 1 else ""
    )
    origin = f"This {run['rule']['rule']} rule was found by {run['algorithm']}{among}."
    if run["algorithm"] == SDP:
        origin = "This rule was worked out by stochastic dynamic programming."
    elif results.standings:
        origin = f"This {run['rule']['rule']} rule was found by a search."
    briefing = _of_rule(results, _rule(results, run["rule"]), " ".join([origin, *choice_line(results)]))
    return replace(briefing, certainty=tuple(gain_line(results)), is_outdone=sdp_is_better(results))


def _rule(results: Results, document: dict[str, object]) -> Rule:
    return rule_in(Document(document, "rule"), results.experiment.training)


def _of_rule(results: Results, rule: Rule, origin: str) -> Briefing:
    parts = [Part(years, operate(years.problem, rule), operate(years.problem, None)) for years in results.years]
    return Briefing("rule", origin, parts, rule, results.judging.failure_threshold, is_untried=len(parts) == 1)


def _of_schedule(results: Results, schedule: Schedule, origin: str) -> Briefing:
    # Beside a schedule, the standard policy is held to a schedule's limits, the final storage among them.
    part = Part(results.years[0], schedule, replace(operate(schedule.problem, None), by_rule=False))
    return Briefing("schedule", origin, [part], None, results.judging.failure_threshold)


def _of_replay(results: Results) -> Briefing:
    replayed, problem = results.replayed, results.experiment.training
    assert replayed is not None
    if "rule" in replayed:
        rule = _rule(results, replayed["rule"])
        return replace(
            _of_rule(results, rule, f"This {rule.family} rule is from {replayed['source']}."), is_untried=False
        )
    if "releases" in replayed:
        schedule = replay(problem, problem.stacked(replayed["releases"], replayed.get("diversions")))
        return _of_schedule(results, schedule, f"This schedule is from {replayed['source']}.")
    part = Part(results.years[0], operate(problem, None), None)
    origin = f"This is the standard operating policy{replayed['source']}; nothing has been optimised."
    return Briefing("standard policy", origin, [part], None, results.judging.failure_threshold)


def _of_front(results: Results) -> Briefing | None:
    front, problem = results.front, results.experiment.training
    if front is None or not front.points:
        return None
    position = front.balanced()
    point = front.points[position]
    among = "of those that beat the standard policy, " if front.beats_standard()[position] else ""
    origin = (
        f"This is point {position + 1} of the {len(front.points):,} on the front: {among}the one whose weakest "
        "objective is nearest to the best that any of them reaches."
    )
    if "rule" in point:
        briefing = _of_rule(results, _rule(results, point["rule"]), origin)
    else:
        schedule = replay(problem, problem.stacked(point["releases"], point.get("diversions")))
        briefing = _of_schedule(results, schedule, origin)
    return replace(briefing, choices=len(front.points))


def _of_schedules(results: Results) -> Briefing | None:
    problem, reference, run = results.experiment.training, results.reference, results.shown
    found: list[tuple[Schedule, str]] = []
    if reference is not None and reference.releases is not None:
        schedule = replay(problem, problem.stacked(reference.releases, reference.diversions))
        found.append((schedule, _solver_origin(reference, results.best, problem.sign)))
    if run is not None:
        found.append((results.schedules["training"], _search_origin(run, reference, problem.sign)))
    if not found:
        return None
    standard = replay(problem, operate(problem, None).decisions)
    if standard.feasible:
        found.append((standard, "This is the standard policy's schedule, as nothing that was found is better."))
    best, origin = found[0]
    for schedule, words in found[1:]:
        gain = problem.sign * (best.objective - schedule.objective)
        if schedule.feasible and (not best.feasible or gain > 1e-7 * abs(best.objective) + results.noise):
            best, origin = schedule, words
    return _of_schedule(results, best, origin)


def _within(value: float, reference: float, sign: float) -> str | None:
    gap = gap_percent(value, reference, sign)
    return None if gap is None else f"{spoken(max(gap, 0.001), 2)}%"


def _solver_origin(reference: Reference, run: Run | None, sign: float) -> str:
    origin = f"This schedule was found by the solver ({reference.method})"
    room = None if reference.bound is None else _within(reference.value, reference.bound, sign)
    if reference.kind == "optimal":
        origin += ", which proved that none is better."
    else:
        origin += ". It is the best known" + (f", and within {room} of a bound that none can beat." if room else ".")
    if run is None or run["objective"] is None:
        return origin
    if math.isclose(run["objective"], reference.value, rel_tol=EQUAL_WITHIN_PERCENT / 100):
        return f"{origin} The best search, by {run['algorithm']}, equalled it."
    gap = _within(run["objective"], reference.value, sign)
    return origin + (f" The best search, by {run['algorithm']}, came within {gap} of it." if gap else "")


def _search_origin(run: Run, reference: Reference | None, sign: float) -> str:
    if not run["feasible"]:
        return f"This schedule, from {run['algorithm']}, is the nearest to feasible that was found."
    origin = f"This schedule was found by {run['algorithm']}"
    if reference is None or run["objective"] is None:
        return f"{origin}. There is no reference to say how near it is to the best."
    if reference.releases is not None:
        return f"{origin}, and is better than the solver's ({reference.method})."
    room = _within(run["objective"], reference.value, sign)
    return origin + (f", and is within {room} of a bound that none can beat." if room else ".")
