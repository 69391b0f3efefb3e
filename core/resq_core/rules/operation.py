"""The rule kernel with its arrays allocated; replaying a rule, or the standard operating policy."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.compiled.kernel import Step
from resq_core.measures.measuring import Measuring, new_evaluations
from resq_core.problem.model import Problem
from resq_core.rules.families.standard import STANDARD_RULE
from resq_core.rules.families.standard.aims import asking_for, standard_policy, standard_signals, with_standing_duties
from resq_core.rules.families.standard.scoring import Manuals, score_manuals
from resq_core.rules.kernel import Policies, score_policies
from resq_core.rules.manual.layout import ManualLayout
from resq_core.rules.manual.model import Manual
from resq_core.rules.manual.space import ManualSpace
from resq_core.rules.needs.plan import PLAN_FIELDS
from resq_core.rules.needs.travel_time import in_one_plan, period_by_period
from resq_core.rules.orders import ORDERS_AND_LIMITS, OVERFLOW, SHARE, SUPPLY, Operator
from resq_core.rules.rule import Rule
from resq_core.rules.space import RuleSpace, space_of_one
from resq_core.simulation.layout import Layout, tile_width
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.river import UNBOUNDED

Model: TypeAlias = Policies | Manuals

_kernels: dict[type, Step] = {}


class Operation:
    """Of the rules in a space, of one rule, or of decisions, [control, period], that are made already.

    `synthetic` records give the objectives in place of the problem's own: the mean of all, or of the `worst` few.
    With `everything`, all listed objectives are measured and the simulation is traced. The first `past` periods are
    not simulated: a rule only knows what flowed in them.
    """

    def __init__(
        self,
        problem: Problem,
        policy: RuleSpace | ManualSpace | Rule | Floats,
        synthetic: Sequence[Problem] = (),
        worst: int = 0,
        everything: bool = False,
        past: int = 0,
    ) -> None:
        known = [*problem.all_records, *synthetic]
        if past:
            problem, *synthetic = (each.part(past, each.periods) for each in (problem, *synthetic))
        real = problem.all_records
        if isinstance(policy, Manual):
            policy = ManualSpace(policy)
        elif isinstance(policy, Rule) and policy.family != STANDARD_RULE.family:
            policy = space_of_one(policy, problem)
        self.problem, self._records, self._policy = problem, [*real, *synthetic], policy
        self._counts = len(real), len(synthetic), worst
        self._layout = Layout(self._records, by_place=False)
        self._measuring = Measuring(problem, self._layout.variants, everything)
        self._traced = everything or self._measuring.needs_python
        if isinstance(policy, RuleSpace):
            # With the past, as what is wanted for a fractional delay depends on the periods before.
            lookahead = in_one_plan(known[: len(self._layout.variants)])
            self._lookahead = lookahead._replace(ahead=np.ascontiguousarray(lookahead.ahead[:, past:]))
            signals = [policy.layout.family.signals(record, policy.template) for record in known]
        else:
            manuals = policy if isinstance(policy, ManualSpace) else ManualSpace(Manual())
            manuals = replace(manuals, template=with_standing_duties(manuals.template, problem))
            self._lookahead, self._manuals = period_by_period(self._layout.variants), ManualLayout(problem, manuals)
            signals = [standard_signals(record, manuals.template) for record in known]
        self._signals = np.array([own[past:] for own in signals], dtype=float, order="C")

    def _operator(self, agents: int) -> Operator:
        problem, lanes = self.problem, tile_width(agents)
        orders = aligned(len(problem.nodes), ORDERS_AND_LIMITS, lanes)
        orders[:, SHARE] = orders[:, SUPPLY] = 1.0
        for index, dam in enumerate(problem.reservoirs):
            orders[index, OVERFLOW] = -UNBOUNDED if dam.spill else UNBOUNDED
        ahead, leads, reaches, planned = self._lookahead
        plans = aligned(planned, len(problem.nodes), len(PLAN_FIELDS), lanes)
        return Operator(
            self._layout.river(agents, self._measuring.measured, self._traced),
            problem.calendar.months, problem.calendar.year_shares, self._signals, orders,
            ahead, leads, reaches, plans, plans[0],
        )  # fmt: skip

    def model(self, agents: int) -> Model:
        """The arrays that `score` needs for so many agents."""
        policy, lanes, records = self._policy, tile_width(agents), len(self._records)
        operator, tally = self._operator(agents), self._measuring.tally(agents, *self._counts)
        if isinstance(policy, RuleSpace):
            parameters = aligned(policy.layout.size, lanes)
            parameters[:] = policy.decoding.fixed[:, None]
            return Policies(operator, tally, policy.layout.views(parameters), parameters, policy.decoding, 0, records)
        manuals, variants = self._manuals, self._layout.variants
        operator.river.dams["limits_vary"][manuals.capped_lakes] = True
        if isinstance(policy, ManualSpace):
            rule = standard_policy(variants, policy.template, manuals.zones(lanes), corrects=not policy.is_quick)
        elif isinstance(policy, Rule):
            rule = standard_policy(variants, policy, manuals.zones(lanes))
        else:
            rule = asking_for(standard_policy(variants, STANDARD_RULE, manuals.zones(lanes)), policy)
        return Manuals(operator, tally, rule, manuals.numbers(lanes), manuals.grid(lanes), 0, records)

    def _kernel(self, model: Model) -> Step:
        """Finding the arguments' types takes longer than a short replay, so it is done once for each family."""
        if type(model.rule) not in _kernels:
            function = score_manuals if isinstance(model, Manuals) else score_policies
            _kernels[type(model.rule)] = Step(function, model, aligned(1, WIDTH), aligned(2, WIDTH), 0)
        return _kernels[type(model.rule)]

    @functools.cached_property
    def score(self) -> Callable[..., int]:
        """score(model, points, evaluations, count): compiled, unless a plug-in needs Python."""
        return self._score_in_python if self._measuring.needs_python else self._kernel(self.model(1))

    def run_record(self, model: Model, number: int, points: Floats, evaluations: Floats, count: int = 1) -> None:
        """Leaves its series in the model's trace."""
        self._kernel(model)(model._replace(first_record=number, end_record=number + 1), points, evaluations, count)

    def _score_in_python(self, model: Model, points: Floats, evaluations: Floats, count: int) -> int:
        for number, record in enumerate(self._records):
            self.run_record(model, number, points, evaluations, count)
            self._measuring.add_in_python(model.tally, number, record, model.operator.river.trace, count)
        return self._measuring.evaluate(model.tally, evaluations, count)

    def schedule(self) -> Schedule:
        """Of a policy with nothing left to choose, with `everything`."""
        problem, model = self.problem, self.model(1)
        points, evaluations, schedules = aligned(1, WIDTH), new_evaluations(problem, 1), []
        for number, record in enumerate(self._records):
            self.run_record(model, number, points, evaluations)
            totals, trace = model.tally.totals[number], model.operator.river.trace
            schedules.append(self._measuring.schedule(record, totals, trace, by_rule=True))
        if not problem.records:
            return schedules[0]
        # Summed in the kernel's order, so that a mean here is what a search saw.
        sums = np.cumsum([list(schedule.objectives.values()) for schedule in reversed(schedules)], axis=0)[-1]
        means = dict(zip(schedules[0].objectives, (sums / len(schedules)).tolist(), strict=True))
        records = dict(zip(problem.each_record, schedules, strict=True))
        return replace(schedules[0], problem=problem, objectives=means, records=records)


def operate(problem: Problem, rule: Rule | None, past: int = 0) -> Schedule:
    """The schedule that a rule makes; with none, the standard operating policy's."""
    return Operation(problem, rule or STANDARD_RULE, everything=True, past=past).schedule()


def operate_asking(problem: Problem, decisions: Floats) -> Schedule:
    """What comes of asking for these decisions, [control, period], under the physics of rules, on one record."""
    assert not problem.records
    return Operation(problem, decisions, everything=True).schedule()
