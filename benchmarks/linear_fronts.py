"""Searched fronts of schedules beside the exact ones, on made-up rivers whose measures are linear."""

import numpy as np

from benchmarks.measuring import hardware, show
from resq_core import load_problem, optimise
from resq_core.figures.hypervolume import Scale
from resq_core.results.front import costs_of
from resq_core.solvers.front import trace_front


def _inflows(periods, mean, seed):
    noise = np.random.default_rng(seed).normal(0, 0.5, periods)
    return (mean * np.exp(np.sin(np.arange(periods) * np.pi / 6) + noise - 0.35)).round(2).tolist()


def _river(periods, objectives, second_lake=False):
    """A lake above a town with farms, and perhaps another lake on a tributary that takes a month and a half."""
    lakes = [
        {"name": "lake", "storage": {"min": 20, "max": 250, "initial": 150}, "inflow": _inflows(periods, 60, 1)},
        {"name": "side", "storage": {"min": 5, "max": 120, "initial": 60}, "inflow": _inflows(periods, 30, 2)},
    ][: 1 + second_lake]
    junctions = [{"name": "town", "min_flow": 15 + 25 * second_lake, "max_flow": 40 + 20 * second_lake}]
    if second_lake:
        junctions.append({"name": "reach", "to": "town", "delay": 1.5, "loss_share": 0.05})
    return {
        "time": {"start": "2001-01", "periods": periods, "step": "month"},
        "reservoirs": [
            lake | {"release": {"max": 300}, "release_to": below}
            for lake, below in zip(lakes, ("town", "reach"), strict=False)
        ],
        "junctions": junctions,
        "diversions": [{"name": "farms", "from": "town", "demand": {"monthly": [20] * 6 + [95] * 6}}],
        "objectives": objectives,
    }


FARMS = {"name": "farms", "kind": "shortage", "at": "farms"}
RIVER = {"name": "river", "kind": "shortage", "at": "town"}
RIVERS = {
    "farms against the reserve": _river(48, [FARMS, "lowest_storage"]),
    "the peak against the reserve": _river(120, ["peak_flow", "lowest_storage"]),
    "the worst cut against the reserve": _river(48, ["worst_shortage", "lowest_storage"]),
    "farms against the river, two lakes": _river(36, [FARMS, RIVER], second_lake=True),
    "farms against the river, two lakes, ten years": _river(120, [FARMS, RIVER], second_lake=True),
}


def exact_points(name):
    return [point["objectives"] for point in trace_front(load_problem(RIVERS[name]), 60, 300, exact_only=True).front]


def shares(name, exact):
    """The front is convex, so the straight lines between its points are attainable, and are counted as part of it."""
    objectives = load_problem(RIVERS[name]).objectives
    corners = np.array(sorted(costs_of(objectives, exact).tolist()))
    across = np.linspace(corners[0, 0], corners[-1, 0], 100_000)
    scale = Scale.of(corners)
    whole = scale.hypervolume(np.column_stack([across, np.interp(across, *corners.T)]))

    def percent(front):
        return (
            100
            * scale.hypervolume(np.column_stack([each.sign * np.array(front[each.name]) for each in objectives]))
            / whole
        )

    results = optimise(RIVERS[name], reference_seconds=0)
    runs = [percent(run["front"]) for run in results.records]
    return [name, results.records[0]["evaluations"], percent(results.front), np.mean(runs), min(runs)]


if __name__ == "__main__":
    print(hardware())
    columns = ["river", "evaluations", "ten runs merged", "mean run", "worst run"]
    show("% of the exact front's hypervolume", columns, [shares(name, exact_points(name)) for name in RIVERS])
