"""Searching the numbers of a manual: of the `practice`, in its own form, or else of a draft."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.optimisers.islands.landscape import INFEASIBLE
from resq_core.results.experiment import Experiment
from resq_core.rules.manual.model import Manual
from resq_core.rules.manual.space import ManualSpace
from resq_core.rules.operation import Operation
from resq_core.studies.baseline import manual_in_use
from resq_core.studies.manuals.drafts import draft_for_objectives
from resq_core.studies.manuals.freedom import bounds_of, manual_space
from resq_core.studies.manuals.tidying import Scorer, tidied
from resq_core.studies.options import Options
from resq_core.studies.rule_search import RuleFront, RuleSearch
from resq_core.studies.rules import ensemble_for
from resq_core.studies.study import Study

# Differential evolution does better than bats and particles where scores move in steps, as they do between zones.
_ALGORITHM = "hybrid:members=lshade"
_EVALUATIONS_PER_VARIABLE, _FEWEST_EVALUATIONS = 800, 6000


def tuning_space(experiment: Experiment) -> ManualSpace:
    training, bounds = experiment.training, bounds_of(experiment.hold, experiment.bound)
    if manual := manual_in_use(training):
        return manual_space(manual, training, bounds)
    draft = draft_for_objectives(training, experiment.wiggle)
    return manual_space(draft, training, bounds, is_draft=True)


class OfManuals(RuleSearch):
    @functools.cached_property
    def space(self) -> ManualSpace:
        return tuning_space(self.experiment)

    def conflicts(self, options: Options) -> Iterator[str]:
        yield from super().conflicts(options)
        if options.wiggle is not None and manual_in_use(self.experiment.training):
            yield "the manual keeps the dates of the `practice`. Remove --wiggle."

    def needs(self) -> list[str]:
        return [*Study.needs(self), *self.algorithms_needed()]

    @functools.cached_property
    def searched_operation(self) -> Operation:
        return self.operation(self.experiment.training, replace(self.space, is_quick=True))


class ManualSearch(OfManuals):
    default_runs = 4

    def default_evaluations(self) -> int:
        return max(_EVALUATIONS_PER_VARIABLE * self.variables, _FEWEST_EVALUATIONS)

    def planned(self, options: Options) -> Experiment:
        """One record has too few droughts to place curves by, so by default synthetic ones are scored."""
        given = options.model_fields_set
        experiment = replace(self.experiment, runs=options.runs if "runs" in given else self.default_runs)
        if "ensemble" not in given:
            experiment = replace(experiment, **ensemble_for(experiment.training, options))
        searching = options if "algorithms" in given else options.model_copy(update={"algorithms": [_ALGORITHM]})
        return RuleSearch.planned(type(self)(experiment), searching)

    @property
    def is_draft(self) -> bool:
        return manual_in_use(self.experiment.training) is None

    @functools.cached_property
    def _scorers(self) -> tuple[Scorer, Scorer]:
        """The search's, and that of the manual as it is really operated."""
        exact = self.operation(self.experiment.training, self.space)
        return Scorer(self.space, self.searched_operation), Scorer(self.space, exact)

    def finished(self, point: Floats, score: float) -> tuple[Manual, float]:
        space, (quick, exact), choices = self.space, self._scorers, self.space.choices_at(point)
        agree = np.allclose(quick.standings(choices), exact.standings(choices), rtol=1e-9, atol=0)
        choices = tidied(space, quick if agree else exact, choices, self.is_draft)
        ((violation, cost),) = exact.standings(choices)
        return space.rule_at(space.point_of(choices)), INFEASIBLE * (1 + violation) if violation else cost


class ManualFront(OfManuals, RuleFront):
    pass
