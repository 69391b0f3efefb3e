"""Scenarios and stress tests on a cluster."""

import time
from pathlib import Path

import pandas as pd
import pytest

from resq_core import load_problem, stress, whatif
from resq_core.studies.what_if.stress import plan_stress
from tests.support.cluster import resq, slot_processes, until
from tests.support.manuals import town_with_manual
from tests.support.what_if import written


def test_a_stress_test_has_the_same_bits_after_a_killed_worker_and_a_killed_server(shared):
    options = {"vary": ["inflow=0.6:1.2:12", "lake.storage.max=900:1000:8"], "ensemble": 60, "require": "supply<=20"}
    identifier = shared.client.submit(plan_stress(load_problem(town_with_manual()), (), options))

    def done():
        return shared.client.status(identifier)["runs"]["done"]

    until(done)
    for slot in slot_processes(shared.worker):
        slot.kill()
    shared.kill(shared.server)
    time.sleep(shared.lease + 0.5)
    shared.start_server()
    assert done() < 8
    runs = shared.finish(identifier)
    undisturbed = stress(town_with_manual(), **options).records
    assert [runs[number]["cells"] for number in range(8)] == [run["cells"] for run in undisturbed]


def test_scenarios_are_submitted_and_collected(shared):
    document = town_with_manual() | {"scenarios": {"drier": {"inflow": 0.8}}}
    options = ("--decide=zones", "--evals=400", "--runs=1", f"--broker={shared.url}")
    identifier = resq("whatif", written(document), *options, "--submit").stdout.strip()
    resq("collect", identifier, "--out=out", options[-1])
    collected = pd.read_csv("out/scenarios.csv")
    assert collected.policy.tolist() == ["practice", "fitted"] * 2
    here = whatif(document, decide="zones", evals=400, runs=1).cells
    assert collected.supply.tolist() == pytest.approx(here.supply.tolist(), rel=1e-14)
    assert "What each scenario does" in Path("out/report.html").read_text()
