"""Compiling every kernel ahead of need, by making a tiny study of each kind: `python -m resq_core.precompile`.

Building a wheel runs this, and ships the result. The work is shared among the machine's cores.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

from resq_core.processes import collect_garbage_seldom, python_command

_MOST_PROCESSES = 8


def _studies() -> Iterator[Callable[[], object]]:
    """The slowest to compile come first, so that the processes end together."""
    from resq_core.api import simulate
    from resq_core.optimisers.fronts.catalogue import FRONT_ALGORITHMS
    from resq_core.optimisers.single.catalogue import BUILT_IN
    from resq_core.rules.families import SEARCHED
    from resq_core.studies.planning import plan_experiment
    from resq_core.studies.registry import study_of

    inflow = [float(month * 7 % 12) for month in range(48)]
    lake = {"name": "lake", "storage": {"max": 20, "initial": 10}, "inflow": inflow, "demand": 5}
    aims = [{"name": kind, "kind": kind, "epsilon": 0.01} for kind in ("squared_shortage", "lowest_storage")]
    problem = {"time": {"start": "2001-01", "periods": 48}, "reservoirs": [lake], "objectives": aims}

    one_aim = problem | {"optimise": ["squared_shortage"]}

    def search(target: Any, arm: str, decide: str = "schedule") -> Callable[[], object]:
        return run(target, algorithms=[arm], decide=decide, runs=1, evals=600)

    def run(target: Any, **options: object) -> Callable[[], object]:
        return lambda: study_of(plan_experiment(target, options)).task(0).run()

    yield lambda: simulate(one_aim, standard=True)
    yield search(one_aim, "hybrid")
    yield search(one_aim, "hybrid", SEARCHED[0])
    yield run(one_aim, decide="sdp")
    for family in SEARCHED:
        yield search(problem, "hybrid", family)
        yield search(one_aim, "hybrid", family)
    yield from (search(problem, name) for name in FRONT_ALGORITHMS)
    yield from (search("sphere", name) for name in (*BUILT_IN, "bat:variant=published"))


def compile_all() -> None:
    """Each process takes the number of its next study from one pipe."""
    reading, writing = os.pipe()
    os.write(writing, bytes(range(256)))
    os.close(writing)
    cores = min(
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, _MOST_PROCESSES
    )
    command = python_command("resq_core.precompile", "--share")
    children = [subprocess.Popen(command, stdin=reading) for _ in range(cores)]
    os.close(reading)
    if sum(abs(child.wait()) for child in children):
        raise RuntimeError("the kernels could not be compiled; the lines above say why")


def _take_share() -> None:
    collect_garbage_seldom()
    studies = list(_studies())
    while (number := os.read(0, 1)) and number[0] < len(studies):
        print(f"Compiling kernels, part {number[0] + 1} of {len(studies)}", file=sys.stderr, flush=True)
        studies[number[0]]()


if __name__ == "__main__":
    _take_share() if "--share" in sys.argv else compile_all()
