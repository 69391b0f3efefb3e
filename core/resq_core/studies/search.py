"""What all searches share: arms that are algorithms, a landscape to search, and islands as tasks."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import replace

from resq_core import plugins, size_limits
from resq_core.arrays import padded
from resq_core.errors import InputError, choices
from resq_core.optimisers.islands.arms import Arm, SingleArms, label_of, parse_arm
from resq_core.optimisers.islands.front_arms import FrontArms
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.islands.run import build_kernels
from resq_core.optimisers.single.catalogue import BUILT_IN
from resq_core.results.experiment import Experiment, SweepCell
from resq_core.studies.options import Options
from resq_core.studies.study import Study
from resq_core.tasks import SearchTask

EVALUATIONS_PER_VARIABLE = 1000
# The arrays of variables by agents that an algorithm may keep.
_ARRAYS_OF_STATE = 4


class Search(Study, ABC):
    @property
    def variables(self) -> int:
        return self.experiment.problem.variables

    @abstractmethod
    def make_landscape(self) -> Landscape: ...

    @functools.cached_property
    def landscape(self) -> Landscape:
        return replace(self.make_landscape(), objectives=self.experiment.problem.objectives)

    def default_evaluations(self) -> int:
        return EVALUATIONS_PER_VARIABLE * self.variables

    def arm_maker(self, evals: int) -> SingleArms | FrontArms:
        return SingleArms(self.variables)

    def planned(self, options: Options) -> Experiment:
        evals = options.evals or self.default_evaluations()
        arms, cells = _arms(options, self.arm_maker(evals))
        return sized(replace(self.experiment, arms=arms, sweep=cells, evals=evals), self.variables)

    def description(self) -> str:
        return f"{super().description()} of {self.experiment.evals:,} evaluations"

    def needs(self) -> list[str]:
        """Every release with these numerics has the searches, so its workers may take them too."""
        return [*self.algorithms_needed(), *self.plugins_needed()]

    def algorithms_needed(self) -> list[str]:
        return algorithm_plugins(self.experiment)

    def task(self, run: int, island: int | None = None) -> SearchTask:
        return SearchTask(self.experiment.run_plan(run), self.landscape, island)

    def compile(self) -> None:
        build_kernels(self.experiment.arms, self.landscape, self.experiment.marks)


def algorithm_plugins(experiment: Experiment) -> list[str]:
    names = {member.algorithm for arm in experiment.arms for member in arm.members} - BUILT_IN.keys()
    return [plugins.identity(plugins.ALGORITHMS, name) for name in sorted(names)]


def _arms(options: Options, maker: SingleArms | FrontArms) -> tuple[tuple[Arm, ...], list[SweepCell]]:
    arms: dict[str, Arm] = {}
    cells: list[SweepCell] = []
    known: list[str] = []
    cure = "Sweep fewer values, or one at a time."
    too_many = InputError(f"the sweep makes over {size_limits.SETTINGS:,} settings. {cure}")
    for name, given in map(parse_arm, options.algorithms):
        known += (own := maker.parameter_names(name, given))
        swept = {key: list(dict.fromkeys(values)) for key, values in options.sweep.items() if key in own}
        if options.sweep_mode == "one-at-a-time" and swept:
            changes = [{key: value} for key, values in swept.items() for value in values]
        elif math.prod(map(len, swept.values())) <= size_limits.SETTINGS:
            changes = [dict(zip(swept, values, strict=True)) for values in itertools.product(*swept.values())]
        else:
            raise too_many
        if len(arms) + len(changes) > size_limits.SETTINGS:
            raise too_many
        for change in changes:
            arm = maker.make(name, given | change)
            arms[arm.label] = arm
            if change:
                cells.append({"base": label_of(name, given), "values": change, "algorithm": arm.label})
    for key in options.sweep.keys() - set(known):
        raise InputError(f"--sweep: no algorithm here has a parameter '{key}'. {choices(key, dict.fromkeys(known))}")
    return tuple(arms.values()), cells


def sized(experiment: Experiment, variables: int) -> Experiment:
    """The experiment, unless it is too large to run."""
    if experiment.total_runs > size_limits.RUNS:
        raise InputError(
            f"this is {experiment.total_runs:,} runs, and the limit is {size_limits.RUNS:,}. Lower --runs."
        )
    for arm in (arm for arm in experiment.arms if arm.members):
        if experiment.evals < arm.islands:
            raise InputError(
                f"{arm.label}: --evals {experiment.evals} leaves some of {arm.islands} islands none. Raise it."
            )
        members = [arm.member(island) for island in range(arm.islands)]
        # A member of an archive is one array of variables.
        agents = [padded(one.population) + int(one.settings.get("archive", 0)) // _ARRAYS_OF_STATE for one in members]
        in_a_task = sum(agents) if experiment.placement == "packed" else max(agents)
        if (size := in_a_task * variables * 8 * _ARRAYS_OF_STATE) > size_limits.STATE_BYTES:
            raise InputError(
                f"{arm.label}: {in_a_task} agents of {variables:,} variables need about {size // 10**6:,} MB, and the "
                f"limit for a task is {size_limits.STATE_BYTES // 10**6} MB. Lower the population, or use `resq solve`."
            )
    return experiment
