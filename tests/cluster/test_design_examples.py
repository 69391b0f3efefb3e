"""The examples of docs/design.md, each added to resq as that page says, in processes of their own."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.cluster import at_startup, resq
from tests.support.problems import dam, document
from tests.support.shared import ROOT

QUICKLY = ("--in-process", "--no-report", "--reference-seconds=0", "--json")
LISTING = {
    "study": 'from resq_core.studies import registry; registry.STUDIES["resampled"] = "resampled.Resampled"',
    "limit": 'from resq_core.problem.limits import quota; package.LIMITS["quota"] = quota.LIMIT',
    "family of rules": 'package.SEARCHED += ("share",)',
}


def with_example(folder, kind):
    """The environment in which every process finds the example's file in its package, and its entry in the list."""
    section = (ROOT / "docs/design.md").read_text().partition(f"### Adding a {kind}\n")[2]
    package, name, code = re.search(r"`core/(\S+)/(\w+\.py)`:\s+```python\n(.*?)```", section, re.DOTALL).groups()
    (folder / "added").mkdir()
    (folder / "added" / name).write_text(code)
    found = f"import {package.replace('/', '.')} as package; package.__path__.append({str(folder / 'added')!r})"
    return {"PYTHONPATH": at_startup(folder, f"{found}\n{LISTING[kind]}")}


def printed(code, environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_study_runs_on_a_cluster_whose_worker_was_not_changed(cluster, tmp_path):
    # A lake with no storage, whose six years each lack 0, 12, 24... So a resampled record lacks a multiple of 12.
    lake = dam(storage={"max": 0, "initial": 0}, inflow=np.repeat(np.arange(6, 0, -1), 12).tolist(), demand=6)
    problem = document(lake, periods=72, objective="shortage")
    environment = with_example(tmp_path, "study") | {"RESQ_BROKER": cluster.url}
    identifier, in_process = printed(
        f"""
import json
from resq_core import load_problem
from resq_core.studies.resampled import Resampled, plan
from resq_worker.broker import find_broker
from resq_worker.client import Client
experiment = plan(load_problem({problem}), 8)
here = [Resampled(experiment).task(run).run()["objective"] for run in range(8)]
print(json.dumps([Client(find_broker()).submit(experiment), here]))
""",
        environment,
    )
    cluster.start_worker()
    assert "lacks study resampled" in cluster.client.status(identifier)["waiting_for"]
    cluster.start_worker(**environment)
    resq("collect", identifier, "--out=out", **environment)
    shortages = pd.read_csv("out/runs.csv").objective
    assert shortages.tolist() == pytest.approx(in_process)
    assert shortages.nunique() > 1
    assert (6 * shortages / 12).tolist() == pytest.approx((6 * shortages / 12).round().tolist())
    assert pd.read_csv("out/summary.csv")["mean"].item() == pytest.approx(shortages.mean())
    assert "Summary" in Path("out/report.html").read_text()


def test_the_limit_is_read_checked_solved_and_searched(tmp_path):
    # With 4 a year, December's 4 earn 8, and the next January's earn 12.
    lake = dam(storage={"max": 9, "initial": 9}, inflow=0, benefit=[1] * 11 + [2, 3], release={"quota": {"volume": 4}})
    problem = document(lake, time={"start": "2001-01", "periods": 13})
    found = printed(
        f"""
import json
from resq_core import load_problem, optimise, simulate, solve
problem = load_problem(load_problem({problem}).to_document())
print(json.dumps({{
    "solved": solve(problem).to_document(),
    "searched": optimise(problem, runs=1, evals=6000, reference_seconds=0).best,
    "broken": simulate(problem, releases=[0] * 10 + [3, 2, 4]).broken_limits,
    "standard": simulate(problem, standard=True).to_document()["releases"],
}}))
""",
        with_example(tmp_path, "limit"),
    )
    assert (found["solved"]["kind"], found["solved"]["releases"]["a"]) == ("optimal", pytest.approx([0] * 11 + [4, 4]))
    assert found["searched"]["objective"] == pytest.approx(20, rel=1e-3)
    assert found["broken"] == [
        {"reservoir": "a", "period": "2001-12", "limit": "release.quota", "bound": 1, "value": 2}
    ]
    assert found["standard"] == {"a": [4] + [0] * 11 + [4]}


def test_the_family_is_offered_read_from_a_file_and_followed(tmp_path):
    environment = with_example(tmp_path, "family of rules")
    Path("problem.json").write_text(json.dumps(document(dam(storage={"max": 20, "initial": 8}))))
    Path("rule.json").write_text(
        json.dumps({"rule": "share", "unit": "hm3", "reservoirs": {"a": {"release_share": [0.5] * 12}}})
    )
    replayed = resq("simulate", "problem.json", "--rule=rule.json", "--json", **environment).stdout
    assert json.loads(replayed)["releases"] == {"a": [4, 3, 2.5]}
    assert "|share|" in resq("run", "--help", **environment).stdout
    fitted = resq("run", "problem.json", "--decide=share", "--evals=100", "--runs=1", *QUICKLY, **environment).stdout
    assert json.loads(fitted)["runs"][0]["rule"]["rule"] == "share"
