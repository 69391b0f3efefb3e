import json

import pytest

from tests.support.cluster import resq
from tests.support.problems import dam, document


def test_collect_judges_the_runs_as_it_is_told(shared):
    # There are 8.4 for a demand of 9, so the best schedule is 6.7% short in each of the three periods.
    lake = dam(storage={"max": 10, "initial": 5.4}, inflow=1, demand=3)
    identifier = shared.submit(document(lake, objective="supply_deficit"), "lshade", runs=1, evals=3000)

    def reliability(percent):
        options = ["--broker", shared.url, "--no-report", "--reference-seconds=0", "--json"]
        (run,) = json.loads(resq("collect", identifier, f"--failure-threshold={percent}", *options).stdout)["runs"]
        return run["indices"]["time_reliability"]

    assert [reliability(6), reliability(7)] == pytest.approx([0, 100])
