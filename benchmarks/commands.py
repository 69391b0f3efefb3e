"""How long the other commands take; benchmarks.first_answer has those of the README."""

import contextlib
import tempfile
from statistics import median

from benchmarks.measuring import command_seconds, hardware, show
from tests.support.cluster import Cluster
from tests.support.shared import SHARED


def usual(*arguments, **environment):
    return median(command_seconds(*arguments, **environment) for _ in range(5))


def main():
    print(hardware())
    command_seconds("run", "four-reservoir")
    rows = [["report", usual("report", "results/four-reservoir")], ["--help", usual("--help")]]
    with Cluster() as cluster:
        rows += [
            [" ".join(words), usual(*words, RESQ_BROKER=cluster.url)]
            for words in (["submit", "four-reservoir"], ["status"])
        ]
    cases = [command_seconds("solve", path) for path in SHARED.glob("cases/*/*.yaml")]
    rows += [[f"solve, the slowest of {len(cases)} public cases", max(cases)]] if cases else []
    show("Commands", ["resq ...", "seconds"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        main()
