"""A behaviour analysis: the system is run by the standard policy, with any draft and a lake of any size.

A study tries a thousand of them, so each trial changes the kernel's arrays, and makes no new problem.
"""

import math
from typing import NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.measures.measuring import new_evaluations
from resq_core.problem.model import Diversion
from resq_core.rules.families.standard import STANDARD_RULE
from resq_core.rules.needs.travel_time import WANTED, ways_to
from resq_core.rules.operation import Operation
from resq_core.rules.rule import Rule
from resq_core.simulation.river import FLOW, STORAGE
from resq_core.studies.yields.site import Site


class Trial(NamedTuple):
    """Each is [record, period]."""

    asked: Floats
    # Of the draft; and of the other targets and the least releases together.
    short: Floats
    others_short: Floats
    # Of the lake.
    storage: Floats


class Behaviour:
    def __init__(self, site: Site) -> None:
        self.site, problem, records = site, site.problem, site.problem.all_records
        # A lake that has this row releases nothing for its own ends, so those above give only what is called for.
        holding = {dam.name: {"passing": np.zeros(1)} for dam in problem.reservoirs if len(problem.reservoirs) > 1}
        self._operation = Operation(problem, Rule(STANDARD_RULE.family, holding, {}), everything=True)
        self._model, self._buffers = self._operation.model(1), (aligned(1, WIDTH), new_evaluations(problem, 1))
        self._as_built = self._model.operator.river.dam_periods[:, site.lake].copy()
        self._users, self._others = ([problem.positions[name] for name in names] for names in (site.users, site.others))
        # [record, node, period]
        self._targets = np.array(
            [
                [np.zeros(problem.periods) if node.target is None else node.target for node in record.nodes]
                for record in records
            ]
        )
        self._initial = [dam.initial for dam in problem.reservoirs]
        # No release could reach a user on the river in the first periods.
        self._counts = np.ones((len(self._users), problem.periods), bool)
        ways = ways_to(problem)
        for counts, user in zip(self._counts, (problem.nodes[node] for node in self._users), strict=True):
            if isinstance(user, Diversion) and (source := problem.positions[user.source]) != site.lake:
                counts[: math.ceil(ways[source][1].delay)] = False

    @property
    def periods_excused(self) -> int:
        return int((~self._counts).sum(axis=1).max())

    def _ask_for(self, draft: float) -> None:
        problem, operator, asks = self.site.problem, self._model.operator, self._model.rule.asks
        for node in self._users:
            user, wanted = problem.nodes[node], draft * self._targets[: len(asks), node]
            if isinstance(user, Diversion):
                wanted = wanted if user.max is None else np.minimum(wanted, user.max)
                operator.river.diversion_limits[:, :, node - len(problem.places)] = wanted
            asks[:, :, problem.controls.index(user)] = operator.ahead[:, :, node, WANTED] = wanted

    def _resize(self, active_storage: float | None) -> float:
        """Each maximum moves by the same volume. Returns the storage to start with."""
        dam, built, periods = self.site.dam, self._as_built, self._model.operator.river.dam_periods[:, self.site.lake]
        enlargement = 0.0 if active_storage is None else active_storage - self.site.active_storage
        periods["storage_max"] = top = np.maximum(built["storage_max"] + enlargement, built["storage_min"])
        periods["full_area"] = dam.area(top) if dam.area else 0.0
        periods["full"] = top + periods["end_depth"] * periods["full_area"]
        return dam.initial if active_storage is None else float(top[0, 0])

    def _least_releases(self, record: int, starts: Floats, storage: Floats) -> Floats:
        problem = self.site.problem.all_records[record]
        at_start = np.column_stack([starts, storage[:, :-1]])
        return np.array(
            [problem.release_limits(dam, own)[0] for dam, own in zip(problem.reservoirs, at_start, strict=True)]
        )

    def run(self, draft: float, active_storage: float | None, repeats: int = 1) -> Trial:
        """`draft` is a year's. With no `active_storage` it is the file's lake; any other starts full.

        Of several `repeats` of the record, each begins where the last one ended, and follows it in the trial.
        """
        river, dams, rows = self._model.operator.river, len(self._initial), []
        self._ask_for(draft)
        initial = np.array(self._initial)
        initial[self.site.lake] = self._resize(active_storage)
        for record, targets in enumerate(self._targets):
            starts, passes = initial, []
            asked = draft * targets[self._users] * self._counts
            for _ in range(repeats):
                river.dams["initial"] = starts
                self._operation.run_record(self._model, record, *self._buffers)
                flows, storage = river.trace[FLOW, ..., 0], river.trace[STORAGE, :dams, :, 0]
                lacking = [
                    targets[self._others] - flows[self._others],
                    self._least_releases(record, starts, storage) - flows[:dams],
                ]
                short, others_short = np.maximum(asked - flows[self._users], 0), np.maximum(np.vstack(lacking), 0)
                passes.append(
                    np.array([asked.sum(axis=0), short.sum(axis=0), others_short.sum(axis=0), storage[self.site.lake]])
                )
                starts = storage[:, -1].copy()
            rows.append(np.hstack(passes))
        return Trial(*np.stack(rows, axis=1))
