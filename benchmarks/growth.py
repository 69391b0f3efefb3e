"""How the time of each command, with its report, grows with ten times the periods, the nodes or the records.

`python -m benchmarks.growth [periods nodes records]`. Times are the processor's, in one process that has loaded its
modules and kernels already, as start-up would hide the growth. Searches have a fixed budget, and solvers no reference.
"""

import contextlib
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import hardware, show
from benchmarks.random_rivers import random_river
from tests.support.commands import invoked

SEARCH = ["--in-process", "--runs=1", "--evals=400", "--reference-seconds=0"]


def daily_lake(years):
    days = np.arange(years * 365)
    inflow = (3 + 2 * np.sin(days / 58.13)) * np.random.default_rng(0).lognormal(0, 0.5, days.size // 30 + 1)[
        days // 30
    ]
    lake = {"name": "lake", "storage": {"max": 600, "initial": 400}, "inflow": inflow.round(2).tolist(), "demand": 3}
    time = {"start": "1801-01-01", "periods": int(days.size), "step": "day"}
    return {"time": time, "objective": "shortage", "reservoirs": [lake]}


def rivers(copies):
    """Copies of one river side by side, so that ten times the nodes is ten times the same work."""
    river, links = random_river(1, dams=3, periods=72), ("name", "release_to", "to", "from")
    for group in ("reservoirs", "junctions", "diversions"):
        river[group] = [
            node | {key: f"{node[key]}-{copy}" for key in links if node.get(key)}
            for copy in range(copies)
            for node in river[group]
        ]
    return river


def ensemble(records):
    river = rivers(1)
    inflow = np.array(river["reservoirs"][0]["inflow"])
    shares = np.random.default_rng(0).lognormal(0, 0.2, (records, inflow.size))
    river["reservoirs"][0]["inflow"] = {
        "records": {str(n): (inflow * share).round(2).tolist() for n, share in enumerate(shares)}
    }
    return river


SIZES = {"periods": (daily_lake, 30), "nodes": (rivers, 1), "records": (ensemble, 20)}


def commands(problem):
    start, first = problem["time"]["start"], problem["reservoirs"][0]["name"]
    storages = [f"--storage={dam['name']}={dam['storage']['initial']}" for dam in problem["reservoirs"]]
    yield "check", ["check", "p.json"]
    yield "simulate", ["simulate", "p.json", "--standard", "--report=replay"]
    yield "run --decide guide", ["run", "p.json", "--decide=guide", "--out=rule", *SEARCH]
    yield "report", ["report", "rule"]
    yield "advise", ["advise", "p.json", "--rule=rule", f"--date={start}", *storages, "--report=advice"]
    yield "yield", ["yield", "p.json", f"--reservoir={first}", "--report=yield"]
    if not isinstance(problem["reservoirs"][0]["inflow"], dict):
        yield "run", ["run", "p.json", "--out=schedule", *SEARCH]
        yield "solve", ["solve", "p.json", "--report=best"]


def seconds_of(problem):
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("p.json").write_text(json.dumps(problem))
        for name, words in commands(problem):
            started = time.process_time()
            invoked(*words)
            found[name] = time.process_time() - started
    return found


if __name__ == "__main__":
    print(hardware())
    seconds_of(rivers(1))
    for what in sys.argv[1:] or SIZES:
        make, size = SIZES[what]
        small, large = seconds_of(make(size)), seconds_of(make(10 * size))
        rows = [[name, small[name], large[name], large[name] / small[name]] for name in small]
        show(f"Ten times the {what}", ["resq ...", "seconds", "at ten times", "ratio"], rows)
