"""Small problems for tests."""

import numpy as np

from resq_core import load_problem
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of


def dam(**changes):
    return {"name": "a", "storage": {"min": 0, "max": 10, "initial": 5}, "inflow": 2, "benefit": 1} | changes


def document(*dams, periods=3, objective="benefit", **more):
    return {"time": {"periods": periods}, "objective": objective, "reservoirs": list(dams or [dam()])} | more


def problem(*dams, **more):
    return load_problem(document(*dams, **more))


def read_series(path, start="2001-01", periods=24, step="month", **keys):
    """One column of a file, as a problem reads it, and the problem's warnings."""
    time = {"periods": periods} | ({"start": start, "step": step} if start else {})
    inflow = {"file": str(path), "column": "inflow"} | keys
    found = problem(dam(inflow={key: value for key, value in inflow.items() if value is not None}), time=time)
    return found.reservoirs[0].inflow, " ".join(found.warnings)


def tangled_network(seed, objective, periods=14):
    """Every piece of physics at once: both kinds of curve, net evaporation, and spill that goes its own way."""
    rng = np.random.default_rng(seed)
    dams = []
    for index, (release_to, spill_to) in enumerate([("d2", "d3"), ("d2", "d2"), ("d3", None), (None, None)]):
        points = np.linspace(0, 130, [5, 40, 2, 9][index])
        area = {"storage": points.tolist(), "value": (1 + points**0.6).tolist()}
        level = area | {"value": (100 + 4 * points**0.5).tolist()}
        dams.append({
            "name": f"d{index}",
            "storage": {"min": 10, "max": rng.uniform(90, 120, periods).tolist(), "initial": 60}
            | [{"final": 50}, {"final_min": 70}, {}, {"final_min": 30}][index],
            "release": {"min": 1, "max": [50, 30, 80, 105][index]},
            "inflow": rng.uniform(-2, 70, periods).tolist(),
            "loss": 0.5,
            "demand": rng.uniform(5, 40, periods).tolist(),
            "benefit": rng.uniform(-0.5, 3, periods).tolist(),
            "evaporation": rng.uniform(-80, 250, periods).tolist(),
            "evaporation_area": "start" if index == 1 else "mean",
            "area": {"polynomial": [1, 0.2, -0.0006]} if index == 2 else area,
            "level": {"polynomial": [100, 0.5, -0.001]} if index % 2 else level,
            "plant": {"capacity_mw": 6, "efficiency": 0.85, "tailwater": 105, "plant_factor": 0.8, "max_flow": 45},
            "release_to": release_to,
            "spill_to": spill_to,
        })  # fmt: skip
    return {"time": {"start": "2003-11", "periods": periods}, "objective": objective, "reservoirs": dams[::-1]}


def runs_of(target, *algorithms, **options):
    experiment = plan_experiment(target, options | ({"algorithms": list(algorithms)} if algorithms else {}))
    study = study_of(experiment)
    return [study.task(number).run() for number in range(experiment.total_runs)]


def bits(runs):
    """Everything in the runs that must not depend on where or when they were made."""
    ordered = [runs[number] for number in sorted(runs)] if isinstance(runs, dict) else runs
    return [{key: value for key, value in run.items() if key not in ("seconds", "indices")} for run in ordered]


def river(dams, junctions=(), diversions=(), periods=3, objectives=("shortage",), **more):
    nodes = {"reservoirs": list(dams), "junctions": list(junctions), "diversions": list(diversions)}
    return {"time": {"periods": periods}, "objectives": list(objectives)} | nodes | more
