"""One period of a river as a linear programme, written apart from resq's own, to judge a policy's decisions by."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

PLENTY = 1e4


class PeriodLP:
    """Any other way through the period that serves every target as well as the schedule did.

    A lake spills only when it is full. No more may enter a reach of which less than half would arrive in time.
    """

    def __init__(self, schedule, period):
        self.schedule, self.period, self.bounds, self.rows = schedule, period, {}, []
        problem = schedule.problem
        # For each place, what goes out of it less what comes in, and what that must come to.
        self.balance = {place.name: {} for place in problem.places}
        self.known = {place.name: place.net_inflow[period] for place in problem.places}
        for index, dam in enumerate(problem.reservoirs):
            self._add_lake(dam, index)
        for junction, flow in zip(problem.junctions, schedule.flow, strict=True):
            self._add_junction(junction, flow)
        for diversion in problem.diversions:
            self._move(("flow", diversion.name), diversion.source, diversion.to, diversion.return_share)
            self.bounds["flow", diversion.name] = 0, diversion.most[period]
        self.served = {}
        for node, flow in zip(problem.nodes, schedule.node_flows[:, period], strict=True):
            if node.target is not None:
                self.served["served", node.name] = min(flow, node.target[period])
                self.bounds["served", node.name] = self.served["served", node.name] - 1e-9, node.target[period]
                self.rows.append(({("served", node.name): 1, ("flow", node.name): -1}, -np.inf, 0))
        self.rows += [(terms, self.known[name], self.known[name]) for name, terms in self.balance.items()]

    def _move(self, variable, source, receiver, share=1.0):
        self.balance[source][variable] = 1
        if receiver is not None:
            self.balance[receiver][variable] = -share

    def _add_lake(self, dam, index):
        name, period = dam.name, self.period
        self.known[name] += self.schedule.start_storage[index, period]
        self._move(("flow", name), name, dam.release_to)
        self._move(("spill", name), name, dam.spill_to)
        self._move(("end", name), name, None)
        spills = self.schedule.spill[index, period] > 1e-9
        self.bounds["flow", name] = dam.release_min[period], dam.release_max[period]
        # No lake is filled to the brim only so that water may pass over its spillway.
        self.bounds["spill", name], self.bounds["full", name] = (0, PLENTY), (0, int(spills))
        self.bounds["end", name] = dam.storage_min[period], dam.storage_max[period]
        self.rows.append(({("spill", name): 1, ("full", name): -PLENTY}, -np.inf, 0))
        self.rows.append(({("end", name): 1, ("full", name): -dam.storage_max[period]}, 0, np.inf))

    def _add_junction(self, junction, flow):
        (lag, late), now = junction.lag, flow[self.period]
        in_time = 0.0 if lag else (1 - junction.loss_share) * (1 - late)
        self._move(("flow", junction.name), junction.name, junction.to, in_time)
        self.bounds["flow", junction.name] = 0, now + 1e-9 if 0.5 < junction.delay < 1 else np.inf
        if junction.to is not None:
            self.known[junction.to] += junction.arrivals(flow * (1 - junction.loss_share))[self.period] - in_time * now

    def _least(self, cost, bounds):
        names = list(bounds)
        matrix = [[terms.get(name, 0) for name in names] for terms, *_ in self.rows]
        found = milp(
            [cost.get(name, 0) for name in names],
            integrality=[kind == "full" for kind, _ in names],
            bounds=Bounds(*zip(*bounds.values(), strict=True)),
            constraints=LinearConstraint(matrix, [row[1] for row in self.rows], [row[2] for row in self.rows]),
            options={"mip_rel_gap": 0},
        )
        assert found.success, found.message
        return found.fun

    def needless_shortage(self):
        """How much more the targets could have had."""
        return -self._least(dict.fromkeys(self.served, -1), self.bounds) - sum(self.served.values())

    def needless_release(self):
        """How much less could have left the lakes, with no decision larger, and as much sent on for later periods."""
        schedule, problem, bounds = self.schedule, self.schedule.problem, dict(self.bounds)
        for control, decided in zip(problem.controls, schedule.decisions[:, self.period], strict=True):
            bounds["flow", control.name] = bounds["flow", control.name][0], decided + 1e-9
        for junction, flow in zip(problem.junctions, schedule.flow[:, self.period], strict=True):
            if junction.delay >= 0.4:
                bounds["flow", junction.name] = flow - 1e-9, bounds["flow", junction.name][1]
        outflows = {(kind, dam.name): 1 for dam in problem.reservoirs for kind in ("flow", "spill")}
        return (schedule.release + schedule.spill)[:, self.period].sum() - self._least(outflows, bounds)
