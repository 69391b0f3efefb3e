"""Stress tests and forecasts, on a synthetic town: `python -m benchmarks.what_if [grid] [hindcast]`."""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from resq_core import load_problem
from resq_core.reporting.table import Table
from resq_core.rules.operation import operate_asking
from resq_core.solvers.stochastic.fitting import programmed_rule
from resq_core.studies.advice.decision import Decision
from resq_core.studies.advice.forecast_decision import forecast_decision
from resq_core.studies.advice.today import Readings, Today, Traces
from tests.support.manuals import town_with_manual
from tests.support.streams import stream

YEARS_KNOWN, YEARS_TRIED, RECORDS, MEMBERS, LEAD = 60, 15, 4, 20, 6


def inflows(years, seed):
    return np.array(stream(years, seed=seed), dtype=float)


def grid():
    """Whole commands, with the cluster's start and the report. The two policies are a manual and an sdp rule."""
    inflow = inflows(50, 3)
    document = town_with_manual(inflow=(100 * inflow / inflow.mean()).tolist())
    document["time"]["periods"] = inflow.size
    records = []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "town.json").write_text(json.dumps(document))
        problem = load_problem(document)
        Path(folder, "sdp.json").write_text(json.dumps(programmed_rule(problem).to_document(problem)))
        stress = [sys.executable, "-m", "resq_cli", "stress", "town.json", "--rule=sdp.json", "--ensemble=100"]
        stress += ["--vary=inflow=0.6:1.2:21", "--vary=demand=0.8:1.4:21", "--require=supply<=40"]
        for slots in (2, 1):
            started = time.perf_counter()
            subprocess.run([*stress, f"--workers={slots}"], cwd=folder, check=True, capture_output=True)
            records.append({"slots": slots, "seconds": round(time.perf_counter() - started, 1)})
    print(Table.of("", records).spelt("md"))


def lake(inflow, initial=300.0):
    own = {"name": "lake", "storage": {"max": 500, "initial": initial}, "inflow": inflow.tolist(), "demand": 85}
    time = {"start": "1901-01", "periods": inflow.size}
    return load_problem({"time": time, "objective": "squared_shortage", "reservoirs": [own]})


def forecast(kind, truth, known, month, generator):
    """A skilful one is the truth with an error of 20% that all members share, and as much again for each.

    A useless one has a past year for each member. A misleading one is as sure as the skilful, but of some other year.
    """
    names = [str(number) for number in range(MEMBERS)]
    if kind == "useless":
        starts = 12 * generator.integers(YEARS_KNOWN - 1, size=(MEMBERS, 1)) + month % 12
        return Traces(names, {"lake": known[starts + np.arange(LEAD)]})
    other = 12 * generator.integers(YEARS_KNOWN - 1) + month % 12
    centre = truth[month : month + LEAD] if kind == "skilful" else known[other : other + LEAD]
    errors = generator.normal(0, 0.2) + generator.normal(0, 0.2, (MEMBERS, 1))
    return Traces(names, {"lake": centre * np.exp(errors - 0.04)})


def hindcast_of(kind, seed):
    """The squared shortage of following the advice month by month, beside an sdp rule, on years that it never saw."""
    known = inflows(YEARS_KNOWN, 100)
    known, truth = (100 * each / known.mean() for each in (known, inflows(YEARS_TRIED + 1, seed)))
    problem, generator = lake(known), np.random.default_rng(seed)
    rule, storage, total = programmed_rule(problem), 300.0, 0.0
    for month in range(12, 12 * YEARS_TRIED):
        date = f"{1901 + YEARS_KNOWN + 5}-{month % 12 + 1:02}-01"
        # What is asked for must not be cut by a guess at this month's inflow, so every kind is told it.
        readings = Readings(date, {"lake": storage}, {"lake": truth[month - 12 : month]}, {"lake": truth[month]})
        if kind == "none":
            asked = Decision(Today(problem, readings, rule), rule, 1).schedule
        else:
            traces = forecast(kind, truth, known, month, generator)
            asked = forecast_decision(problem, replace(readings, traces=traces), rule).schedule
        done = operate_asking(lake(truth[month : month + 1], storage), asked.decisions[:, :1].copy())
        storage, total = max(float(done.storage[0, 0]), 0.0), total + done.objective
    return total


def hindcast():
    kinds = ("none", "skilful", "useless", "misleading")
    with ProcessPoolExecutor(2) as pool:
        found = {kind: pool.map(hindcast_of, [kind] * RECORDS, range(RECORDS)) for kind in kinds}
        totals = {kind: list(own) for kind, own in found.items()}
    records = [
        {"forecast": kind, **{f"record {at + 1}": value for at, value in enumerate(own)}, "all": sum(own)}
        for kind, own in totals.items()
    ]
    print(Table.of("", records).spelt("md"))


if __name__ == "__main__":
    for name in sys.argv[1:] or ("grid", "hindcast"):
        {"grid": grid, "hindcast": hindcast}[name]()
