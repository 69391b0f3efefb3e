"""The variables and rows of junctions and diversions."""

from collections.abc import Iterator

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Diversion, Junction
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.programmes.affine import Affine
from resq_core.solvers.programmes.formulation import Formulation, Switch


class DiversionRows:
    def __init__(self, formulation: Formulation, diversion: Diversion) -> None:
        self._diversion = diversion
        self.flow = formulation.volumes(diversion, 0.0, np.inf if diversion.share else diversion.most)

    def sent(self) -> Iterator[tuple[str | None, Affine]]:
        yield self._diversion.to, self.flow * self._diversion.return_share


class JunctionRows:
    def __init__(self, formulation: Formulation, junction: Junction, inflow: Affine, diverted: Affine) -> None:
        """`inflow` is its own, and all that arrives."""
        self._junction, limits = junction, formulation.physics.ranges.junctions[junction.name]
        self.flow = formulation.volumes(junction, 0.0, np.where(limits.most > 0, np.inf, 0.0))
        # A negative inflow takes no more than there is.
        most_untaken = np.maximum(-limits.least, 0)
        untaken = formulation.volumes(junction, 0.0, most_untaken)
        formulation.programme.equal(self.flow + diverted, inflow + untaken)
        formulation.programme.at_most(diverted[limits.most <= 0], 0.0)

        def read(schedule: Schedule) -> tuple[Floats, Floats]:
            there = junction.inflow + schedule.arrivals[formulation.problem.positions[junction.name]]
            return np.maximum(-there, 0), np.maximum(there, 0)

        there, words = self.flow + diverted, f"a negative inflow may leave '{junction.name}' dry"
        scale = formulation.scale_of(junction)
        formulation.add_switch(Switch(untaken, there, most_untaken, limits.most, read, scale, words))

    def sent(self) -> Iterator[tuple[str | None, Affine]]:
        """What was on its way at the start is among the known inflows."""
        passed, (whole, late_share) = self.flow * (1 - self._junction.loss_share), self._junction.lag
        yield self._junction.to, passed.delayed(whole) * (1 - late_share) + passed.delayed(whole + 1) * late_share
