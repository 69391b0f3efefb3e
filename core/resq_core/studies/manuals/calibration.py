"""Fitting a manual to what the lakes really held and released."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from resq_core.errors import InputError
from resq_core.measures.objectives import with_measures
from resq_core.measures.registry import of_one_record
from resq_core.problem.model import Problem
from resq_core.records import Baselines
from resq_core.results.experiment import Experiment
from resq_core.rules.manual.model import Manual
from resq_core.rules.manual.space import ManualSpace
from resq_core.solvers.background import PendingReferences
from resq_core.studies.manuals.drafts import draft_for_record
from resq_core.studies.manuals.freedom import Bound, manual_space
from resq_core.studies.manuals.round_values import round_values
from resq_core.studies.manuals.tuning import ManualSearch
from resq_core.studies.options import NO_WIGGLE, Options
from resq_core.studies.rule_search import RuleSearch

# A run simulates about so many periods of a node, within these bounds on its evaluations for each variable.
_STEPS, _FEWEST_PER_VARIABLE, _MOST_PER_VARIABLE = 500_000_000, 2000, 10_000
_FEWEST_PERIODS = 12
# A largest release is no less than this percentile of those on record.
_CAP_PERCENTILE = 95


def _aiming_at_the_record(problem: Problem) -> Problem:
    if not any(dam.observed for dam in problem.reservoirs):
        raise InputError(
            f"{problem.name} has no record to fit a manual to. Give a reservoir `observed`, with its `storage`, its "
            "`release` or both."
        )
    if not of_one_record(problem.listed):
        problem = with_measures(problem, ["misfit"])
    misfit = of_one_record(problem.listed)
    if misfit is None:
        raise InputError("the objective called 'misfit' is of another kind. Rename it.")
    return replace(problem, chosen=(misfit.name,), requirements=())


def _borne_out_caps(draft: Manual, problem: Problem) -> Iterator[Bound]:
    """A low cap under a low guide curve can pass for a steady release, and a search that finds that stays there."""
    for part in (part for part in draft.settings if part.key == "max_release"):
        observed = problem.reservoirs[problem.positions[part.lake]].observed
        (number,), volume = draft.settings[part].numbers.values(), float(draft.values(problem, part).mean())
        if observed is not None and volume > 0 and not np.isnan(observed.release).all():
            least = np.nanpercentile(observed.release, _CAP_PERCENTILE) * number / volume
            rounds = round_values(draft, problem, part)
            yield Bound("the record", str(part), low=float(rounds[rounds <= least].max(initial=0)))


class Calibration(ManualSearch):
    default_runs = 4
    is_draft = True

    def default_evaluations(self) -> int:
        training = self.experiment.training
        affordable = _STEPS // (training.periods * len(training.nodes) * self.variables)
        return min(max(affordable, _FEWEST_PER_VARIABLE), _MOST_PER_VARIABLE) * self.variables

    @functools.cached_property
    def space(self) -> ManualSpace:
        training = self.experiment.training
        draft = draft_for_record(training)
        return manual_space(draft, training, list(_borne_out_caps(draft, training)), is_draft=True)

    def conflicts(self, options: Options) -> Iterator[str]:
        yield from RuleSearch.conflicts(self, options)
        if options.wiggle is not None:
            yield NO_WIGGLE
        if options.ensemble:
            yield "a manual is fitted to the real record alone. Remove --ensemble."
        for dam in self.experiment.training.reservoirs:
            series = (dam.observed.storage, dam.observed.release) if dam.observed else ()
            if series and (known := max(int((~np.isnan(each)).sum()) for each in series)) < _FEWEST_PERIODS:
                yield (
                    f"{dam.name} was observed in {known} of the training periods, and a fit needs {_FEWEST_PERIODS}. "
                    "Choose a later --validate-from, or give a longer record."
                )

    def planned(self, options: Options) -> Experiment:
        problem = self.experiment.problem
        assert isinstance(problem, Problem)
        fitting = Calibration(replace(self.experiment, problem=_aiming_at_the_record(problem)))
        return ManualSearch.planned(fitting, options)

    def references(self, seconds: float) -> PendingReferences:
        return PendingReferences()

    def rivals(self) -> Baselines:
        return {}
