"""What a walk needs to know of a problem, and never changes."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.compiled.structs import Structs, fill
from resq_core.measures.terms import Combine
from resq_core.optimisers.walk.loops import END, LINK
from resq_core.optimisers.walk.state import CONTROL_FIELDS
from resq_core.optimisers.walk.steering import CONTROL_ROWS, LIMITS
from resq_core.problem.model import Problem
from resq_core.schedules.scoring import Schedules
from resq_core.simulation.river import NONE, UNBOUNDED

_MOST_PARTNERS = 8
# The largest move, as a multiple of the mean flow.
_LARGEST = 100


class WalkLayout:
    def __init__(self, problem: Problem, model: Schedules) -> None:
        self._problem, self._model = problem, model
        inflows = np.abs(problem.known_inflows()).mean(axis=1)
        self._mean_flows = np.array([inflows[catchment].sum() for catchment in problem.catchments()])
        # Where nothing flows in, a lake's own water is all that there is to move.
        scales = problem.volume_scales[: len(problem.places)]
        self._mean_flows = np.maximum(self._mean_flows, scales / (10 * problem.periods))
        self._places_of_controls = [
            *range(len(problem.reservoirs)),
            *(problem.positions[diversion.source] for diversion in problem.diversions),
        ]
        self._lay_out_rows()
        self._lay_out_links()
        self.controls, self.partners = self._describe_controls(), self._nearest_controls()

    def _lay_out_rows(self) -> None:
        problem, tally = self._problem, self._model.tally
        self.control_rows = np.full(len(problem.controls), NONE, CONTROL_ROWS)
        self.control_rows["aim"] = len(problem.nodes) + np.arange(len(problem.controls))
        row = len(problem.nodes) + len(problem.controls)
        for index in np.flatnonzero(self._model.bands.river.dams["generates"]):
            fill(self.control_rows[index], level=row, full_power=row + 1)
            row += 2
        # The terms of a worst value are kept apart, and those of any other objective are added up in each period.
        self.term_rows, cost_rows = np.zeros(tally.terms.size, np.int64), [row]
        for objective, combine in enumerate(tally.rows["combine"]):
            terms = np.flatnonzero(tally.terms["row"] == objective)
            apart = combine == Combine.WORST
            self.term_rows[terms] = cost_rows[-1] + (np.arange(terms.size) if apart else 0)
            cost_rows.append(cost_rows[-1] + (terms.size if apart else 1))
        self.cost_rows, self.rows = np.array(cost_rows, np.int64), cost_rows[-1] + 1

    def _lay_out_links(self) -> None:
        """First the nodes' flows, in the nodes' order, and then each lake's storage and spill."""
        problem, bands = self._problem, self._model.bands
        links: list[tuple[float, ...]] = []
        limits: list[Structs] = []

        def link(
            source: int, to: str | None, row: int, lag: int = 0, control: int = NONE, full_power_row: int = NONE,
            **marks: Floats | None,
        ) -> None:  # fmt: skip
            place = NONE if to is None else problem.positions[to]
            links.append((source, place, lag, row, control, full_power_row, self._mean_flows[source]))
            limits.append(np.full(problem.periods, UNBOUNDED, LIMITS))
            fill(limits[-1], **{"low": 0.0} | {key: series for key, series in marks.items() if series is not None})

        for index, dam in enumerate(problem.reservoirs):
            full_power_row = self.control_rows[index]["full_power"]
            turbines = dam.plant.max_flow if dam.plant and full_power_row != NONE else None
            link(
                index, dam.release_to, index, full_power_row=full_power_row,
                low=dam.release_min, high=dam.release_max, target=dam.demand, ceiling=turbines,
            )  # fmt: skip
        for junction in problem.junctions:
            place, lag = problem.positions[junction.name], round(junction.delay)
            link(place, junction.to, place, lag, target=junction.min_flow, ceiling=junction.max_flow)
        for control, diversion in enumerate(problem.diversions, start=len(problem.reservoirs)):
            # A loop follows the greater part of the water.
            to, row = diversion.to if diversion.return_share > 0.5 else None, problem.positions[diversion.name]
            link(self._places_of_controls[control], to, row, control=control, high=diversion.most)
        for index, dam in enumerate(problem.reservoirs):
            windows, full = bands.windows[index], bands.river.dam_periods[0, index]["full"]
            low, high = np.r_[windows["floor"][:-1], windows["low"][-1]], np.r_[full[:-1], windows["high"][-1]]
            row = self.control_rows[index]["aim"]
            link(index, dam.name, row, lag=1, control=index, low=low, high=high)
            if dam.spill:
                link(index, dam.spill_to, row, control=index, low=full)
        self.links, self.limits = np.array(links, LINK), np.array(limits)
        places = np.r_[self.links["source"], self.links["to"]]
        order = np.argsort(places, kind="stable")[np.count_nonzero(places == NONE) :]
        self.ends = np.zeros(order.size, END)
        fill(self.ends, link=order % len(links), leaves=order < len(links))
        self.first_ends = np.searchsorted(places[order], np.arange(len(problem.places) + 1))

    def _describe_controls(self) -> Floats:
        problem = self._problem
        leads = np.zeros(len(problem.places))
        for place in reversed(problem.upstream_first):
            below = self.links[place]["to"]
            if below != NONE:
                is_junction = place >= len(problem.reservoirs)
                delay = problem.junctions[place - len(problem.reservoirs)].delay if is_junction else 0
                leads[place] = leads[below] + delay
        rooms = [(dam.storage_max - dam.storage_min).max() for dam in problem.reservoirs]
        rooms += [diversion.most.max() for diversion in problem.diversions]
        controls = np.zeros((len(CONTROL_FIELDS), len(rooms)))
        for control, (place, room) in enumerate(zip(self._places_of_controls, rooms, strict=True)):
            flow = self._mean_flows[place]
            largest = min(room or flow, _LARGEST * flow)
            controls[:, control] = control < len(problem.reservoirs), min(flow, largest), largest, leads[place]
        return controls

    def _nearest_controls(self) -> Floats:
        """By the number of links between them, up or down the river."""
        problem, places = self._problem, self._places_of_controls
        count, partners = min(len(places) - 1, _MOST_PARTNERS), []
        controls_at: list[list[int]] = [[] for _ in problem.places]
        for control, place in enumerate(places):
            controls_at[place].append(control)
        for control, place in enumerate(places):
            reached, nearest = [place], []
            for each in reached:
                nearest += [other for other in controls_at[each] if other != control]
                if len(nearest) >= count:
                    break
                reached += sorted({*problem.feeders[each], *problem.receivers[each]} - {*reached})
            partners.append(np.resize(nearest or [control], count))
        return np.array(partners, float).reshape(1, -1)
